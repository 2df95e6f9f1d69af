"""How the noise's sd follows the expected level, and slow time.

Both are one smoother. Innovations, in the order of their level or of their time, are cut into
blocks. A running median of the blocks' log variances keeps a sharp change sharp, and ignores
events. It is shrunk toward a constant by empirical Bayes, so even noise keeps one sd.
"""

from typing import NamedTuple

import numpy as np

from ..._engine.costs import Floats
from ..constants import LEAST_BLOCK, LEAST_SCALE, SCALE_BLOCKS, SHRINKAGE
from ..robust import block_means, robust_sd, running_quantile

_LEVEL_BLOCKS, _LEVEL_WINDOW = 48, 5
_NOTABLE = 0.05  # of the sd: a smaller change is not worth a weight for each point
_MOST_POINTS = 2**17


class Curve(NamedTuple):
    """The sd at some levels or times, over the typical sd, with straight lines between."""

    places: Floats
    ratios: Floats
    silent: float = 0.0
    """The least ratio. Where that holds, the noise is less than it is taken to be."""

    def at(self, places: Floats) -> Floats:
        return np.interp(places, self.places, self.ratios)

    def capped(self, power: float) -> "Curve":
        """The curve by level, rising no faster than this power of a positive level.

        Noise grows at most in proportion to its level. More than that is events, such as the
        epidemics of some winters, which are not to hide each other.
        """
        if self.places[0] <= 0:
            return self
        middle = len(self.places) // 2
        most = self.ratios[middle] * (self.places / self.places[middle]) ** power
        return self._replace(
            ratios=np.r_[self.ratios[:middle], np.minimum(self.ratios, most)[middle:]]
        )


def _smoothed(
    innovations: Floats, size: int, window: int, least: float, loud: float
) -> tuple[Floats, float] | None:
    """Each block's sd over the typical one, and `Curve.silent`; None if they hardly differ."""
    squares = block_means(np.abs(innovations), size) ** 2 * (np.pi / 2)  # a spike moves it less
    floor = max(LEAST_SCALE**2 * float(np.quantile(squares, loud)), least**2)
    if len(squares) < 2 * window or not floor:
        return None
    logs = np.log(squares.clip(floor))
    smooth = running_quantile(logs, window)
    silent = (smooth <= np.log(floor) + 1e-9) & (floor > least**2)
    smooth -= np.median(smooth)
    scatter = max(robust_sd(np.diff(logs)) ** 2 / 2, 2 / size)
    error = np.pi / 2 * scatter / window  # the variance of a median
    # A departure counts if there are many, or if it is larger than any that chance would give.
    chance = max(2 * np.log(len(logs)) / SHRINKAGE**2, 1.0)
    power = np.maximum(np.mean(smooth**2) * SHRINKAGE, smooth**2 / chance) + 1e-300
    smooth *= (1 - SHRINKAGE**2 * error / power).clip(0)
    ratios = np.exp(smooth / 2)
    return (ratios, float(ratios[silent].max(initial=0.0))) if np.ptp(ratios) > _NOTABLE else None


def by_level(innovations: Floats, expected: Floats, least: float) -> Curve | None:
    stride = len(expected) // _MOST_POINTS + 1
    if stride > 1:  # at random, since every so many points could follow a season
        rows = np.random.default_rng(0).integers(stride, size=len(expected) // stride)
        rows += stride * np.arange(len(rows))
        innovations, expected = innovations[rows], expected[rows]
    order = np.argsort(expected, kind="stable")
    size = max(len(order) // _LEVEL_BLOCKS, LEAST_BLOCK)
    if not (found := _smoothed(innovations[order], size, _LEVEL_WINDOW, least, 0.9)):
        return None
    ratios, silent = found
    levels, ties = np.unique(block_means(expected[order], size), return_inverse=True)
    return Curve(levels, np.bincount(ties, ratios) / np.bincount(ties), silent)


def by_time(innovations: Floats, rows: Floats, size: int, least: float) -> Curve | None:
    if not (found := _smoothed(innovations, size, SCALE_BLOCKS, least, 0.75)):
        return None
    ratios, silent = found
    # A sharp change may fall anywhere in a block, so the block beside it takes the larger sd.
    padded = np.pad(ratios, 1, "edge")
    rises = np.maximum(np.maximum(padded[:-2], padded[2:]) / ratios, 1)
    return Curve(block_means(rows, size), ratios * rises ** np.log2(rises).clip(max=1), silent)
