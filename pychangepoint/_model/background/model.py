"""A fitted background, which gives the expected level at any points."""

from typing import Any, NamedTuple

import numpy as np

from ..._engine.costs import Floats
from ..adjustment import NO_ADJUSTMENT, Adjustment
from ..families import IDENTITY, Link
from .bases import Predictors
from .regression import Fit


class Points(NamedTuple):
    """All that is known of some points."""

    values: Floats
    predictors: Predictors
    given: Adjustment
    """The user's own background, exposure and error bars."""
    errors: Floats | None = None
    """For the variance cost, each point's given sd over the typical one."""
    trials: Floats | None = None

    def at(self, rows: Any) -> "Points":
        if rows is None:
            return self
        errors, trials = (None if each is None else each[rows] for each in self[3:])
        return Points(
            self.values[rows], self.predictors.at(rows), self.given.at(rows), errors, trials
        )


class Background(NamedTuple):
    cost: str
    mean: Fit | None = None
    variance: Fit | None = None
    """The variance cost has a second regression, of the squared deviations from the first."""
    step_link: Link = IDENTITY
    """The scale on which a nuisance is a constant: it adds, or it multiplies."""
    centre: float = 0.0
    """For the variance cost, the typical mean."""

    @property
    def fits(self) -> list[Fit]:
        return [fit for fit in (self.mean, self.variance) if fit is not None]

    def _of_the_mean(self, predictors: Predictors) -> Adjustment:
        if self.mean is None:
            return NO_ADJUSTMENT
        means, typical = self.mean.at(predictors), self.mean.typical
        if self.cost == "binomial":
            return Adjustment.of_chances(means, typical)
        if self.step_link == IDENTITY or self.cost == "variance":
            return Adjustment(means - typical)
        gain = (means / typical).clip(1e-9)
        return Adjustment(None, gain, gain if self.cost == "poisson" else gain**2)

    def sd_factors(self, points: Points) -> Floats | None:
        """For the variance cost, each point's sd over the typical one."""
        if self.variance is None:
            return points.errors
        factors = np.sqrt(self.variance.at(points.predictors) / self.variance.typical)
        return np.asarray(factors if points.errors is None else factors * points.errors)

    def adjustment(self, points: Points) -> Adjustment:
        adjustment = points.given.then(self._of_the_mean(points.predictors))
        factors = self.sd_factors(points)
        return (
            adjustment
            if factors is None
            else adjustment.then(Adjustment(self.centre * (1 - factors), factors))
        )
