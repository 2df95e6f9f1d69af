"""Several channels side by side, and what a window saves in each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .costs import Cost, Floats

Flags = NDArray[np.bool_]

NO_WEIGHT = 1e-300  # added to a window's weight, so that an empty one saves 0


class Sums(NamedTuple):
    """For each channel, the sums over the first 0, 1, 2... points of a stretch."""

    gaps: Floats
    weights: Floats
    counts: NDArray[np.int32]


class Windows(NamedTuple):
    """What windows save, in a row for each window and a column for each channel."""

    savings: Floats
    """Against the channel's noise at the window's own length."""
    even: Floats
    """Against its noise at the longest length."""

    def worth(self, penalties: Floats) -> Floats:
        """What each earns in its best channels, in the units of `even`.

        Windows of different lengths compete in one unit. Otherwise a strong signal would break up
        into pieces of the length at which the noise is least.
        """
        ranked = np.sort(self.savings)[:, ::-1]
        earned = ranked.cumsum(axis=1) - penalties
        rows, best = np.arange(len(ranked)), earned.argmax(axis=1)
        if self.even is self.savings:
            return np.asarray(earned[rows, best])
        fitted = self.savings >= ranked[rows, best, None]
        even, own = (np.sum(each * fitted, axis=1) for each in (self.even, self.savings))
        return np.asarray(earned[rows, best] * (even + NO_WEIGHT) / (own + NO_WEIGHT))


class Panel(NamedTuple):
    """Channels that all rest at ``level``, in a row each."""

    cost: Cost
    level: float
    gaps: Floats
    """Each point's departure from the level, times its weight."""
    weights: Floats
    """0 where a point is missing."""
    scales: Floats
    """What multiplies the saving of a window with 0, 1, 2... observed points."""

    def sums(self, first: int, last: int) -> Sums:
        weights = self.weights[:, first:last]
        shape = len(weights), last - first + 1
        sums = Sums(np.zeros(shape), np.zeros(shape), np.zeros(shape, np.int32))
        np.cumsum(self.gaps[:, first:last], axis=1, out=sums.gaps[:, 1:])
        np.cumsum(weights, axis=1, out=sums.weights[:, 1:])
        np.cumsum(weights > 0, axis=1, out=sums.counts[:, 1:])
        return sums

    def windows(self, sums: Sums, starts: NDArray[np.intp], stops: NDArray[np.intp]) -> Windows:
        gaps, weights = (total[:, stops] - total[:, starts] for total in sums[:2])
        plain = saving(self.cost, self.level, gaps, weights)
        even = (plain * self.scales[:, -1:]).T
        if np.all(self.scales == self.scales[:, -1:]):
            return Windows(even, even)
        counts = (sums.counts[:, stops] - sums.counts[:, starts]).clip(max=self.scales.shape[1] - 1)
        return Windows((plain * np.take_along_axis(self.scales, counts, axis=1)).T, even)


def saving(cost: Cost, level: float, gaps: Floats, weights: Floats | float) -> Floats:
    """What windows save by a level of their own, given their summed gaps and weights."""
    return np.asarray(weights * cost.deviance(level + gaps / (weights + NO_WEIGHT), level))
