"""The costs: each is the deviance of one standardised value from a level.

A cost needs one method, ``deviance(value, level)``, which must be a Bregman divergence:
the best level of any set of values is then their mean, and all else follows. The same
source runs on NumPy arrays and, compiled, on scalars.

Levels below ``floor`` are costed at ``floor``. That is the likelihood under the
constraint ``level >= floor``, which keeps runs of zeros finite.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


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
        own = np.maximum(value, self.floor)
        level = np.maximum(level, self.floor)
        return np.log(level / own) + value / level - value / own


class PoissonCost(NamedTuple):
    """Counts; the level is their rate."""

    floor: float

    def deviance(self, value: Any, level: Any) -> Any:
        own = np.maximum(value, self.floor)
        level = np.maximum(level, self.floor)
        return 2.0 * (value * np.log(own / level) - (own - level))


Cost = MeanCost | VarianceCost | PoissonCost


def growth(cost: Cost, size: Any, old_mean: Any, new_mean: Any, value: Any) -> Any:
    """How much the deviance of ``size`` values about their mean grows when one more joins."""
    return size * cost.deviance(old_mean, new_mean) + cost.deviance(value, new_mean)


def running_deviance(cost: Cost, values: Floats) -> Floats:
    """The deviance of ``values[:1]``, ``values[:2]``, ... each about its own mean.

    Sums are taken about the first value, so a large shift costs no digits.
    """
    sizes = np.arange(1.0, len(values) + 1)
    means = (values - values[0]).cumsum() / sizes + values[0]
    total = np.zeros(len(values))
    growth(cost, sizes[:-1], means[:-1], means[1:], values[1:]).cumsum(out=total[1:])
    return total
