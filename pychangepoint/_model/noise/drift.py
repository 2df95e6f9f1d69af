"""The slowest part of the noise: a wandering level, which flat nuisances can only approximate."""

import numpy as np

from ..._engine.costs import Cost, Floats, MeanCost, PoissonCost, Weights
from ..constants import LEVEL_WINDOW, SHRINKAGE
from ..robust import BLOCKS_A_WINDOW, block_levels, block_means, per_point, running_level, upper_sd

_LEAST_WINDOWS = 5  # fewer cannot show how much a level wanders


def _jumps(y: Floats, edges: np.ndarray, reach: int) -> Floats:
    """The median of the points just after each edge, less that of those just before."""
    near = edges[:, None] + np.arange(reach)
    sides = y.take(np.array([near, near - reach]), mode="clip")
    sides.sort()
    after, before = sides[..., reach // 2] + sides[..., (reach - 1) // 2]
    return np.asarray(after - before) / 2


def _sharp_steps(y: Floats, cuts: np.ndarray, base: Floats, reach: int, brief: int) -> Floats:
    """The steps less those that stand for a ramp, as the data close to each edge show."""
    if not len(edges := cuts[1:-1]):
        return np.zeros(len(y))
    heights, jumps = base[edges] - base[edges - 1], _jumps(y, edges, reach)
    usual = upper_sd(_jumps(y, np.arange(reach, len(y), reach * (len(y) // 2**16 + 1)), reach))
    # A median cannot follow a brief rise and fall, however it is shaped.
    bumps = (np.diff(edges) < brief) & (heights[1:] * heights[:-1] < 0)
    sharp = jumps * np.sign(heights) > np.maximum(np.abs(heights) / 2, SHRINKAGE * usual)
    sharp[1:] |= bumps
    sharp[:-1] |= bumps
    return np.append(0.0, heights * sharp).cumsum().repeat(np.diff(cuts))


def _share(values: Floats, window: int) -> float:
    """How much of their running median's variance is more than chance would give."""
    means, level, _ = block_levels(values, window)
    error = np.pi / 2 * upper_sd(means - level) ** 2 / BLOCKS_A_WINDOW  # the variance of a median
    return max(1 - SHRINKAGE * error / float(np.var(level)), 0.0) if np.ptp(level) else 0.0


def local_level(
    cost: Cost,
    y: Floats,
    weights: Weights,
    cuts: np.ndarray,
    base: Floats,
    longest: int,
    events: np.ndarray,
) -> Floats:
    """The level beneath the signals: ``base``, or as far as the level wanders, a running median.

    ``base`` is flat between ``cuts``, and the median keeps those of its edges that are sharp. The
    median is shrunk toward it by empirical Bayes, so noise that does not wander leaves it as it is.
    ``events`` marks the points that are known to be in signals.
    """
    window = max(LEVEL_WINDOW * longest, 2 * BLOCKS_A_WINDOW)
    if not isinstance(cost, MeanCost | PoissonCost) or len(y) < _LEAST_WINDOWS * window:
        return base
    if np.count_nonzero(y == 0) > len(y) / 2:  # a median says nothing of sparse counts
        return base
    if weights is not None:  # so that each block's mean is a weighted one
        size = window // BLOCKS_A_WINDOW
        y = base + (y - base) * weights / per_point(block_means(weights, size), size, len(y))
    outside = ~events if 0 < np.count_nonzero(events) < len(y) / 2 else slice(None)
    if not _share(np.subtract(y, base)[outside], window):
        return base
    steps = _sharp_steps(y, cuts, base, max(longest // 4, 3), window // 2 + longest // 2)
    even = y - steps
    if not (share := _share(even[outside], window)):
        return base
    found = running_level(even, window)
    found += steps
    found -= base
    found *= share
    found += base
    return np.asarray(found if isinstance(cost, MeanCost) else np.maximum(found, base / 100))
