"""From the data and the options to the background at each point, and the pilot fit on it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._engine.costs import Floats
from .._engine.pieces import levels_at, sizes_and_means
from .._inputs.options import Options
from .._time.clock import Clock, Period, size_of
from .course import Course
from .noise import step_of
from .pilot import Pilot, pilot_search, run_pilot
from .season import Evidence, Season, fit_season, representative
from .spread import Spread, fit_spread
from .trend import Trend, fit_trend

_SLIGHT = 0.5  # in deviance a point: 0.7 sd
_SIGNAL_WEIGHT = 0.01  # not zero, so that what happens in every cycle is still learnt


@dataclass(frozen=True)
class Movement:
    """What was learnt of how the background moves. It gives the course at any points."""

    season: Season = Season()  # noqa: RUF009
    volatility: Season = Season()  # noqa: RUF009
    """For the variance cost, the season of the sd."""
    trend: Trend | None = None
    trend_multiplies: bool = False
    spread: Spread | None = None
    pivot: float = 0.0
    """The typical level: for the variance cost, the mean about which the sd is scaled."""

    def course(self, cost: str, given: Course, clock: Clock) -> Course:
        course, factor = given, None
        if self.season.cycles and self.season.multiplies:
            factor = self.season.at(clock)
        elif self.season.cycles:
            course = course.then(Course(self.season.at(clock)))
        if self.volatility.cycles:
            factor = self.volatility.at(clock)
        if self.trend and self.trend_multiplies:
            factor = np.exp(self.trend.at(clock.ticks)) * (1.0 if factor is None else factor)
        elif self.trend:
            course = course.then(Course(self.trend.at(clock.ticks)))
        if factor is not None and cost == "variance":
            course = course.then(Course(self.pivot * (1 - factor), factor))
        elif factor is not None:
            course = course.then(Course(None, factor, factor if cost == "poisson" else factor**2))
        if self.spread and course.moves:
            course = course.then(Course(weights=self.spread.weights(course.applied(self.pivot))))
        return course

    @property
    def parameters(self) -> float:
        trend = self.trend.degree if self.trend else 0
        return round(self.season.parameters + self.volatility.parameters) + trend


@dataclass(frozen=True)
class Fitter:
    """The observed points, and what to look for in them."""

    values: Floats
    clock: Clock
    given: Course
    max_length: int
    options: Options
    periods: list[Period]
    forced: bool
    """Whether the periods were named, and so need not prove themselves."""
    trend: bool | str

    @cached_property
    def _step(self) -> float:
        return step_of(self.values)

    def _course(self, movement: Movement) -> Course:
        return movement.course(self.options.cost, self.given, self.clock)

    def _pilot(self, movement: Movement, always: bool = False) -> Pilot:
        course = self._course(movement)
        return run_pilot(self.values, course, self.max_length, self.options, always)

    def _cleared(self, pilot: Pilot, multiplies: bool) -> tuple[Floats, Floats]:
        """For each point, its nuisance's shift or factor, and how far to trust it."""
        model, spans, n = pilot.model, pilot.spans or [], len(self.values)
        means = sizes_and_means(model.standardise(self.values), spans, model.weights)[1]
        # A slight nuisance may be no more than the first season's error, which is to be mended.
        clear = model.cost.deviance(means, model.baseline) > _SLIGHT
        rows = [i for i, span in enumerate(spans) if span.is_nuisance and clear[i]]
        levels = model.restore(np.r_[means[rows], model.baseline])
        moves = (levels / (levels[-1] or 1.0)).clip(0.01) if multiplies else levels - levels[-1]
        trust = np.r_[[1.0 if span.is_nuisance else _SIGNAL_WEIGHT for span in spans], 1.0]
        return levels_at([spans[i] for i in rows], moves, n), levels_at(spans, trust, n)

    def _seasons(self, before: Movement, pilot: Pilot | None) -> Movement:
        """Fit the season. With a pilot fit, its nuisances and signals are taken out first."""
        cost, values, weights = (
            self.options.cost,
            self.given.removed(self.values),
            self.given.weights,
        )
        undecided = cost == "mean" and pilot is None and not self.given.moves
        multiplies = cost == "poisson" or before.season.multiplies
        moves: Floats | float = 1.0
        if pilot is not None:
            moves, trust = self._cleared(pilot, multiplies or cost == "variance")
            weights = trust if weights is None else trust * weights
            if multiplies:
                values, weights = values / moves, weights * moves
            elif cost == "mean":
                values = values - moves
        data = Evidence(self.clock, values, weights, self._step)
        season = fit_season(data, self.periods, self.forced, None if undecided else multiplies)
        if cost != "variance" or isinstance(self.options.sd, float):
            return replace(before, season=season)
        values = values - season.at(self.clock)
        given = self.options.background
        centre = given if isinstance(given, float) else float(np.median(values))
        data = data._replace(values=np.abs(values - centre) / moves)
        return Movement(season, fit_season(data, self.periods, False, True), pivot=centre)

    def _seasonal(self) -> Movement:
        """Fit the season, find the segments on it, and fit it again without them."""
        steps = max(size_of(period, self.clock)[0] for period in self.periods)
        if (rows := representative(len(self.values), steps)) is not None:
            sample: dict[str, Any] = {
                "values": self.values[rows],
                "clock": self.clock.at(rows),
                "given": self.given.at(rows),
            }
            return replace(self, **sample)._seasonal()
        movement = self._seasons(Movement(), None)
        if not (movement.season.cycles or movement.volatility.cycles):
            return self._with_spread(Movement())
        movement = self._with_spread(movement)
        return self._with_spread(self._seasons(movement, self._pilot(movement, always=True)))

    def _with_trend(self, movement: Movement, pilot: Pilot) -> Movement:
        cost, model = self.options.cost, pilot.model
        multiplies = cost != "mean" or movement.season.multiplies
        search, _ = pilot_search(model, len(self.values), self.max_length, self.options)
        y, forced = model.standardise(self.values), self.trend is True
        trend = fit_trend(search, model, y, self.clock.ticks, multiplies, forced)
        if trend is None:
            return movement
        # From the engine's units to the data's. The variance cost's level is an sd.
        unit = 0.5 if cost == "variance" else 1.0 if multiplies else model.scale
        trend = trend._replace(coefficients=trend.coefficients * unit)
        pivot = (
            model.centre
            if cost == "variance" and not movement.volatility.cycles
            else movement.pivot
        )
        return replace(movement, trend=trend, trend_multiplies=multiplies, pivot=pivot)

    def _with_spread(self, movement: Movement) -> Movement:
        cost, movement = self.options.cost, replace(movement, spread=None)
        course = self._course(movement)
        if cost == "variance" or self.options.scale != "auto" or not course.moves:
            return movement
        values = course.removed(self.values)
        sample = values[:: len(values) // 2**12 + 1]
        level = float(np.median(sample)) or float(sample.mean())
        roots = None if course.weights is None else np.sqrt(course.weights)
        least = np.sqrt(abs(level)) * (self._step == 1) if cost == "poisson" else self._step / 2
        spread = fit_spread(values, roots, course.applied(level), self.max_length, least)
        return replace(movement, spread=spread, pivot=level)

    def run(self) -> tuple[Movement, Pilot]:
        movement = self._seasonal() if self.periods else self._with_spread(Movement())
        pilot = self._pilot(movement)
        if self.trend is True or (self.trend and pilot.spans != []):
            movement = self._with_trend(movement, pilot)
        if not movement.trend:
            return movement, pilot
        movement = self._with_spread(movement)
        return movement, self._pilot(movement)
