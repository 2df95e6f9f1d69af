"""The costs: each is the deviance of one standardised value from a level.

A cost needs one method, ``deviance(value, level)``, which must be a Bregman divergence:
the best level of any set of values is then their mean, and all else follows. The same
source runs on NumPy arrays and, compiled, on floats and rows. So it may use only arithmetic,
`at_least` and `log_ratio`, which `on_numba/simd.py` compiles.

Levels below ``floor`` are costed at ``floor``. That is the likelihood under the
constraint ``level >= floor``, which keeps runs of zeros finite.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Weights = Floats | None
"""A positive weight for each point, which multiplies its deviance. None means ones."""


def at_least(value: Any, floor: Any) -> Any:
    return np.maximum(value, floor)


def log_ratio(top: Any, bottom: Any) -> Any:
    return np.log(top / bottom)


class MeanCost(NamedTuple):
    """Gaussian values of unit variance."""

    floor: float = -np.inf

    def deviance(self, value: Any, level: Any) -> Any:
        gap = value - level
        return gap * gap


class VarianceCost(NamedTuple):
    """Squares of centred Gaussian values; the level is their variance."""

    floor: float

    def deviance(self, value: Any, level: Any) -> Any:
        own = at_least(value, self.floor)
        level = at_least(level, self.floor)
        return log_ratio(level, own) + value / level - value / own


class PoissonCost(NamedTuple):
    """Counts; the level is their rate."""

    floor: float

    def deviance(self, value: Any, level: Any) -> Any:
        own = at_least(value, self.floor)
        level = at_least(level, self.floor)
        return 2.0 * (value * log_ratio(own, level) - (own - level))


class BinomialCost(NamedTuple):
    """Shares of trials that succeeded; the level is their chance. The trials are the weights."""

    floor: float

    def deviance(self, value: Any, level: Any) -> Any:
        won, chance = at_least(value, self.floor), at_least(level, self.floor)
        lost, risk = at_least(1.0 - value, self.floor), at_least(1.0 - level, self.floor)
        logs = value * log_ratio(won, chance) + (1.0 - value) * log_ratio(lost, risk)
        return 2.0 * (logs - (won - chance) - (lost - risk))


Cost = MeanCost | VarianceCost | PoissonCost | BinomialCost


def growth(
    cost: Cost, size: Any, old_mean: Any, new_mean: Any, value: Any, weight: Any = 1.0
) -> Any:
    """How much the deviance about the mean grows when a value joins others that weigh ``size``."""
    return size * cost.deviance(old_mean, new_mean) + weight * cost.deviance(value, new_mean)


def part(weights: Weights, start: int | None, stop: int | None, step: int = 1) -> Weights:
    """``weights[start:stop:step]``, if there are any."""
    return None if weights is None else weights[start:stop:step]


def running_deviance(cost: Cost, values: Floats, weights: Weights = None) -> Floats:
    """The deviance of ``values[..., :1]``, ``values[..., :2]``, ... each about its own mean.

    Sums are taken about the first of the heaviest values, so a large shift costs no digits.
    """
    if weights is None:
        sizes, centre = np.arange(1.0, values.shape[-1] + 1), values[..., :1]
        means = (values - centre).cumsum(axis=-1)
    else:
        sizes = weights.cumsum(axis=-1)
        centre = np.take_along_axis(values, weights.argmax(axis=-1, keepdims=True), axis=-1)
        means = ((values - centre) * weights).cumsum(axis=-1)
    means /= sizes
    means += centre
    joining = values[..., 1:], 1.0 if weights is None else weights[..., 1:]
    grown = growth(cost, sizes[..., :-1], means[..., :-1], means[..., 1:], *joining)
    means[..., 0] = 0.0
    grown.cumsum(axis=-1, out=means[..., 1:])
    return means
