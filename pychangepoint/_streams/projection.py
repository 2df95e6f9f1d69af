"""What a warm-up's model says of all later points: tables of its seasons and of its noise."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._engine.costs import Floats
from .._model.adjustment import Adjustment
from .._model.background.bases import Cyclic
from .._model.background.regression import Fit
from .._model.estimation import Fitted
from .._model.families import IDENTITY
from .._model.noise.scale import Curve
from .._time.clock import Clock, Period

_LEAST_FACTOR = 1e-3


class Cycle(NamedTuple):
    """The fitted shape of one period."""

    period: Period
    by_date: bool
    origin: float
    """The phase, in cycles, of the first entry of ``table``."""
    table: Floats
    """Departures from the level, at equal steps through the cycle."""
    parameters: float

    def at(self, clock: Clock) -> Floats:
        phases = np.arange(len(self.table)) / len(self.table)
        turns = clock.turns(self.period, self.by_date) - self.origin
        return np.interp(turns, phases, self.table, period=1)


class Season(NamedTuple):
    """Cycles that add to the level, or whose shares multiply it."""

    cycles: tuple[Cycle, ...] = ()
    multiplies: bool = False

    def at(self, clock: Clock) -> Floats:
        """The offset, or the factor, at each point."""
        shapes = np.array([cycle.at(clock) for cycle in self.cycles])
        return np.asarray(
            (1 + shapes).clip(_LEAST_FACTOR).prod(axis=0) if self.multiplies else shapes.sum(axis=0)
        )


def _season(fit: Fit | None, power: float) -> Season:
    """The cycles as departures from the typical level. ``power`` turns variances into sds."""
    if fit is None:
        return Season()
    cycles, offset = [], fit.effects[-1] - fit.link(fit.typical)
    for term, coefficients in zip(fit.terms, fit.coefficients(), strict=True):
        assert isinstance(term.basis, Cyclic)
        (period, _, by_date, origin), table, offset = term.basis, coefficients + offset, 0.0
        table = table if fit.link == IDENTITY else np.expm1(power * table)
        share = len(term.penalties) / (len(fit.effects) - 1)
        cycles.append(Cycle(period, by_date, origin, table, share * fit.freedom()))
    return Season(tuple(cycles), fit.link != IDENTITY)


@dataclass(frozen=True)
class Projection:
    season: Season = Season()  # noqa: RUF009
    volatility: Season = Season()  # noqa: RUF009
    """For the variance cost, the season of the sd."""
    scale: Curve | None = None
    """The noise's sd by the expected level."""
    pivot: float = 0.0
    """The typical level: for the variance cost, the mean about which the sd is scaled."""

    @classmethod
    def of(cls, fitted: Fitted) -> "Projection":
        background, scale = fitted.background, fitted.scale
        curve = scale and scale.by_level
        if scale and curve:
            curve = curve._replace(ratios=curve.ratios.clip(scale.least))
        seasons = _season(background.mean, 1.0), _season(background.variance, 0.5)
        return cls(*seasons, curve or None, fitted.model.background)

    def adjustment(self, cost: str, given: Adjustment, clock: Clock) -> Adjustment:
        adjustment, factor = given, None
        if self.season.cycles and self.season.multiplies:
            factor = self.season.at(clock)
        elif self.season.cycles:
            adjustment = adjustment.then(Adjustment(self.season.at(clock)))
        if self.volatility.cycles:
            factor = self.volatility.at(clock)
        if factor is not None and cost == "variance":
            adjustment = adjustment.then(Adjustment(self.pivot * (1 - factor), factor))
        elif factor is not None:
            adjustment = adjustment.then(
                Adjustment(None, factor, factor if cost == "poisson" else factor**2)
            )
        if self.scale and adjustment.moves:
            adjustment = adjustment.then(
                Adjustment(weights=self.scale.at(adjustment.applied(self.pivot)) ** -2)
            )
        return adjustment
