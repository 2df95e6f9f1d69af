"""What each cost means in the user's units.

A model turns data into the values that its engine cost reads, and turns levels back.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from .._engine.costs import (
    BinomialCost,
    Cost,
    Floats,
    MeanCost,
    PoissonCost,
    VarianceCost,
    Weights,
)
from .._engine.rules import Rules
from .._inputs.sample import Sample
from .adjustment import NO_ADJUSTMENT, Adjustment

LOG_2PI = float(np.log(2 * np.pi))
VARIANCE_FLOOR = 1e-4
"""The least variance that is costed, as a share of the background's."""
POISSON_FLOOR = 1e-6
"""The least rate that is costed, in counts over the dispersion."""
BINOMIAL_FLOOR = 1e-12
"""The least chance that is costed, of success or of failure."""
_LARGEST = 1e100


def point_cost(sd: float) -> float:
    """log(2π·sd²): what a Gaussian point's -2 log-likelihood has over its deviance."""
    return LOG_2PI + 2 * float(np.log(sd))


@dataclass(frozen=True)
class Model(ABC):
    """A cost with its standardisation. ``baseline`` is the background's standardised level.

    Levels are those of the data with their ``adjustment`` taken out.
    """

    name: ClassVar[str]
    cost: Cost
    centre: float
    scale: float
    baseline: float
    adjustment: Adjustment = NO_ADJUSTMENT
    """How the background moves, at each observed point."""
    inflation: float = 1.0
    """What autocorrelation multiplies the cost by, where the scale cannot allow for it."""
    unit: float = 1.0
    """The exposure at which the adjustment's gain is 1."""
    parameters: float = 0
    """How many were fitted to give the adjustment."""
    trials: Floats | None = None
    """For the binomial cost, at each observed point."""

    def _transform(self, z: Floats) -> Floats:
        """The engine's values, from the centred and scaled data."""
        return z

    def saturated(self, y: Floats) -> float:
        """-2 log-likelihood less the deviance: the part that no segmentation changes."""
        return len(y) * point_cost(self.scale) + self.adjustment.log_variance()

    @abstractmethod
    def moments(self, level: Any) -> tuple[Any, Any]:
        """The mean and sd at a level, all in the data's units."""

    @abstractmethod
    def at_level(self, level: float) -> "Model":
        """The model whose background is at a standardised level of this one."""

    @abstractmethod
    def widened(self, variance: float) -> "Model":
        """The model for noise that has this variance in the present one's units."""

    def restore(self, level: Any) -> Any:
        """A standardised level in the data's units."""
        return self.centre + self.scale * level

    def along(self, adjustment: Adjustment, level: Any) -> Any:
        """A level in the data's units, at each point of an adjustment."""
        return adjustment.applied(level)

    def standardise(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            z = self.adjustment.removed(values) - self.centre
            z /= self.scale
        if len(z) and max(z.max(), -z.min()) > _LARGEST:
            raise ValueError(
                f"The value {values[np.abs(z).argmax()]:g} lies over {_LARGEST:g} sd from the "
                "background, too far to cost. Remove it, or check the sd and background."
            )
        return self._transform(z)

    def inflated(self, rules: Rules) -> Rules:
        """The rules that the engine is to apply."""
        return rules._replace(
            penalty=rules.penalty * self.inflation,
            nuisance_penalty=rules.nuisance_penalty * self.inflation,
        )

    def precisions(self, n: int) -> Weights:
        """The weights under which a deviance needs no inflation."""
        if self.inflation == 1:
            return self.weights
        return (np.ones(n) if self.weights is None else self.weights) / self.inflation

    @property
    def weights(self) -> Weights:
        return self.adjustment.weights

    @property
    def background(self) -> float:
        return float(self.moments(self.restore(self.baseline))[0])

    @property
    def dispersion(self) -> float | None:
        """For counts, their variance over that which the cost implies."""
        return None

    @property
    def sd(self) -> float:
        return float(self.moments(self.restore(self.baseline))[1])


class MeanModel(Model):
    """The level is the mean of Gaussian data."""

    name = "mean"

    def moments(self, level: Any) -> tuple[Any, Any]:
        return level, self.scale

    def at_level(self, level: float) -> Model:
        return replace(self, centre=float(self.restore(level)), baseline=0.0)

    def widened(self, variance: float) -> Model:
        sd = float(np.sqrt(variance))
        return replace(self, scale=self.scale * sd, baseline=self.baseline / sd)


class VarianceModel(Model):
    """The level is the sd of Gaussian data about a fixed mean."""

    name = "variance"

    def _transform(self, z: Floats) -> Floats:
        return np.square(z, out=z)

    def saturated(self, y: Floats) -> float:
        own = np.maximum(y, self.cost.floor)
        return float(np.sum(np.log(own) + y / own)) + super().saturated(y)

    def moments(self, level: Any) -> tuple[Any, Any]:
        return self.centre, np.maximum(level, self.restore(self.cost.floor))

    def at_level(self, level: float) -> Model:
        return replace(self, scale=float(self.restore(max(level, self.cost.floor))), baseline=1.0)

    def widened(self, variance: float) -> Model:
        return replace(self, inflation=self.inflation * variance)

    def restore(self, level: Any) -> Any:
        return self.scale * np.sqrt(level)

    def along(self, adjustment: Adjustment, level: Any) -> Any:
        return adjustment.scaled(level)


class PoissonModel(Model):
    """The level is the rate of counts. ``scale`` is the dispersion, which divides the cost."""

    name = "poisson"

    def saturated(self, y: Floats) -> float:
        from scipy.special import gammaln

        counts = self.adjustment.scaled(y * self.scale)
        own = self.adjustment.scaled(np.maximum(y, self.cost.floor) * self.scale)
        return float(2 * np.sum(own - counts * np.log(own) + gammaln(counts + 1)) / self.scale)

    def moments(self, level: Any) -> tuple[Any, Any]:
        return level, np.sqrt(self.scale * np.maximum(level, self.restore(self.cost.floor)))

    def at_level(self, level: float) -> Model:
        return replace(self, baseline=level)

    def widened(self, variance: float) -> Model:
        return replace(self, scale=self.scale * variance, baseline=self.baseline / variance)

    @property
    def dispersion(self) -> float:
        return self.scale


class BinomialModel(Model):
    """The level is the chance of success. The gain is the trials, and they weigh each point."""

    name = "binomial"

    def saturated(self, y: Floats) -> float:
        from scipy.special import gammaln, xlogy

        assert self.trials is not None
        won = self.adjustment.applied(y).clip(0, self.trials)
        lost, trials = self.trials - won, self.trials
        ways = gammaln(trials + 1) - gammaln(won + 1) - gammaln(lost + 1)
        return float(-2 * np.sum(ways + xlogy(won, won / trials) + xlogy(lost, lost / trials)))

    def _transform(self, z: Floats) -> Floats:
        return z.clip(0, 1)  # only rounding lies beyond

    def moments(self, level: Any) -> tuple[Any, Any]:
        return level, np.sqrt(self.inflation * np.maximum(level * (1 - level), self.cost.floor))

    def at_level(self, level: float) -> Model:
        return replace(self, baseline=level)

    def widened(self, variance: float) -> Model:
        return replace(self, inflation=self.inflation * variance)

    @property
    def dispersion(self) -> float:
        return self.inflation


MODELS: dict[str, type[Model]] = {
    model.name: model for model in (MeanModel, VarianceModel, PoissonModel, BinomialModel)
}
COSTS: dict[str, type[Cost]] = {
    MeanModel.name: MeanCost,
    VarianceModel.name: VarianceCost,
    PoissonModel.name: PoissonCost,
    BinomialModel.name: BinomialCost,
}


def mean_model(background: float, sd: float) -> Model:
    return MeanModel(MeanCost(), background, sd, 0.0)


def variance_model(background: float, sd: float, floor: float = VARIANCE_FLOOR) -> Model:
    return VarianceModel(VarianceCost(floor), background, sd, 1.0)


def poisson_model(background: float, dispersion: float) -> Model:
    return PoissonModel(PoissonCost(POISSON_FLOOR), 0.0, dispersion, background / dispersion)


def binomial_model(background: float, dispersion: float) -> Model:
    return BinomialModel(BinomialCost(BINOMIAL_FLOOR), 0.0, 1.0, background, inflation=dispersion)


BUILDERS: dict[str, Callable[[float, float], Model]] = {
    MeanModel.name: mean_model,
    VarianceModel.name: variance_model,
    PoissonModel.name: poisson_model,
    BinomialModel.name: binomial_model,
}


def check_counts(sample: Sample, name: str = "data") -> None:
    """Refuse negative counts."""
    negative = sample.values < 0
    if negative.any():
        i = int(negative.argmax())
        raise ValueError(
            f"{name} has the negative count {sample.values[i]:g} at position {sample.position(i)}. "
            "The cost needs counts of zero or more; use cost='mean' for other data."
        )
