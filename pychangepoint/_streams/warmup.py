"""A stream's settings, and what its first points settle."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._engine.costs import Floats, PoissonCost
from .._engine.limits import choose_engine
from .._engine.rules import Rules
from .._inputs.given import Given, Typical
from .._inputs.options import Options
from .._model.adjustment import NO_ADJUSTMENT, Adjustment
from .._model.background.bases import Predictors
from .._model.background.fitting import Request
from .._model.background.model import Points as Known
from .._model.constants import LEAST_CYCLES
from .._model.description import describe
from .._model.fit import fit_model
from .._model.models import COSTS, Model, mean_model
from .._results.table import adjustment_columns
from .._time import clock as clocks
from .buffer import some
from .projection import Projection

_SMALL = 5_000  # with engine="auto", a stream moves to the compiled engine once past this


@dataclass(frozen=True)
class Settings:
    """What the detector was created with."""

    max_length: int
    options: Options
    warmup: int | None
    keep_data: bool

    @cached_property
    def rules(self) -> Rules:
        return self.options.rules(0, self.max_length)

    @property
    def periods(self) -> tuple[clocks.Period, ...]:
        return () if isinstance(self.options.season, str) else self.options.season

    def engine_for(self, points: int, present: str | None = None) -> str:
        """The engine for a stream that has this many points to read in this process."""
        if present == "numba" or (present and points <= _SMALL):
            return present
        # Past its first points a stream is taken to be endless.
        expected = 10**9 if points > _SMALL else 1
        return choose_engine(self.options.engine, COSTS[self.options.cost], expected, self.rules)


class Points(NamedTuple):
    """Points as they came, with their clock and what was given of each."""

    values: Floats
    rows: Floats
    seconds: Floats | None
    background: Floats | None
    exposure: Floats | None

    @property
    def clock(self) -> clocks.Clock:
        return clocks.Clock(self.rows, self.seconds)

    @property
    def given(self) -> Given:
        return Given(self.background, self.exposure)

    def at(self, rows: Any) -> "Points":
        return self if rows is None else Points(*some(self, rows))


class Learnt(NamedTuple):
    """What the warm-up settled."""

    model: Model
    projection: Projection
    typical: Typical
    estimated: dict[str, str]
    size: int
    """How many points the warm-up had."""
    level_error: float
    """The variance of the background's estimate, in the engine's units; 0 if it was given."""

    def adjustment(self, points: Points) -> Adjustment:
        given = points.given.adjustment(self.model.name, self.typical)
        return self.projection.adjustment(self.model.name, given, points.clock)

    def for_engine(self, points: Points) -> tuple[Floats, float]:
        """`Stream.points`, and their `Model.saturated`."""
        adjustment = self.adjustment(points)
        model = replace(self.model, adjustment=adjustment) if adjustment.moves else self.model
        y = model.standardise(points.values)
        rows = [y]
        if model.adjustment.moves:
            rows.append(np.ones(len(y)) if model.weights is None else model.weights)
            rows += adjustment_columns(points.values, model.adjustment)
        return np.array(rows), model.saturated(y)


def learn(settings: Settings, points: Points, index: pd.Index, final: bool) -> Learnt:
    """Estimates from the warm-up's points. Until it is ``final``, a season may have to wait."""
    periods = clocks.by_the_clock(settings.periods, index, points.clock)
    try:
        clocks.check_periods(periods, points.clock, "the warm-up")
    except ValueError as error:
        if final:
            cure = " Or create the detector with a longer warmup." * ("too long" in str(error))
            raise ValueError(f"{error}{cure}") from None
        periods = []
    typical = points.given.typical(settings.options.cost)
    options = points.given.settled(settings.options, typical)
    given = points.given.adjustment(options.cost, typical)
    known = Known(points.values, Predictors(points.clock, {}, {}), given)
    request = Request(settings.max_length, periods, True, False, changing=False, is_projected=True)
    fitted = fit_model(known, request, options)
    notes = fitted.estimated | describe(fitted, known, options)
    parameters = round(sum(fit.freedom() for fit in fitted.background.fits))
    model = replace(
        fitted.model, adjustment=NO_ADJUSTMENT, unit=typical.exposure, parameters=parameters
    )
    if len(points.values) == 1 and given.gain is not None and 0 < model.baseline < 1:
        # The first point stands for the typical one, but may have a tiny share of its exposure.
        model = replace(model, cost=PoissonCost(model.cost.floor * model.baseline))
    notes = {name: f"{how}, in the warm-up" for name, how in notes.items()}
    return Learnt(
        model,
        Projection.of(fitted),
        typical,
        notes,
        len(points.values),
        (options.level_setting in notes) / len(points.values),
    )


def warmup_size(settings: Settings, points: Points) -> float:
    """How many points the warm-up has. Infinite while a season has too few cycles to tell."""
    options = settings.options
    has_level = isinstance(options.background, float) or points.background is not None
    if has_level and isinstance(options.scale, float) and not settings.periods:
        return 1
    if settings.warmup is not None:
        return settings.warmup
    size = max(10 * settings.max_length, 200)
    for period in settings.periods:
        turns = points.clock.turns(period)
        done = turns - turns[0] >= LEAST_CYCLES
        if not done.any():
            return np.inf
        size = max(size, int(done.argmax()) + 1)
    return size


def check_waiting(options: Options, values: Floats) -> None:
    """Refuse now a value too large to cost, or it would stop the warm-up from ever ending."""
    level = options.background if isinstance(options.background, float) else 0.0
    mean_model(level, options.scale if isinstance(options.scale, float) else 1.0).standardise(
        values
    )
