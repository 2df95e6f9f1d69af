"""The slowest part of the noise: a wandering level, which flat nuisances can only approximate."""

import numpy as np

from ..._engine.costs import Cost, Floats, MeanCost, PoissonCost, Weights
from ..constants import LEVEL_WINDOW, SHRINKAGE
from ..robust import BLOCKS_A_WINDOW, block_means, per_point, running_level, upper_sd

_LEAST_WINDOWS = 5  # fewer cannot show how much a level wanders


def _jumps(y: Floats, edges: np.ndarray, reach: int) -> Floats:
    """The median of the points just after each edge, less that of those just before."""
    near = edges[:, None] + np.arange(reach)
    after, before = (
        np.median(y[rows.clip(0, len(y) - 1)], axis=1) for rows in (near, near - reach)
    )
    return np.asarray(after - before)


def _sharp_steps(y: Floats, cuts: np.ndarray, base: Floats, reach: int, brief: int) -> Floats:
    """The steps less those that stand for a ramp, as the data close to each edge show."""
    edges, kept = cuts[1:-1], np.zeros(len(y))
    if not len(edges):
        return kept
    heights, jumps = base[edges] - base[edges - 1], _jumps(y, edges, reach)
    usual = upper_sd(_jumps(y, np.arange(reach, len(y), reach * (len(y) // 2**16 + 1)), reach))
    # A median cannot follow a brief rise and fall, however it is shaped.
    bumps = (np.diff(edges) < brief) & (heights[1:] * heights[:-1] < 0)
    sharp = jumps * np.sign(heights) > np.maximum(np.abs(heights) / 2, SHRINKAGE * usual)
    sharp[1:] |= bumps
    sharp[:-1] |= bumps
    kept[edges] = heights * sharp
    return kept.cumsum()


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
    if np.mean(y == 0) > 0.5:  # a median says nothing of sparse counts
        return base
    if weights is not None:  # so that each block's mean is a weighted one
        size = window // BLOCKS_A_WINDOW
        y = base + (y - base) * weights / per_point(block_means(weights, size), size, len(y))
    steps = _sharp_steps(y, cuts, base, max(longest // 4, 3), window // 2 + longest // 2)
    rest = y - steps
    rest = rest[~events] if events.mean() < 0.5 else rest
    level = running_level(rest, window)
    scatter = upper_sd(block_means(rest - level, window // BLOCKS_A_WINDOW)) ** 2
    error = np.pi / 2 * scatter / BLOCKS_A_WINDOW  # the variance of a median
    if (share := 1 - SHRINKAGE * error / (np.var(level) + 1e-300)) <= 0 or not np.ptp(level):
        return base
    level = running_level(y - steps, window)
    found = base + share * (steps + level - base)
    return np.asarray(found if isinstance(cost, MeanCost) else np.maximum(found, base / 100))
