"""Noise that grows or shrinks with the expected level."""

from typing import NamedTuple

import numpy as np

from .._engine.costs import Floats
from .noise import ordinary_rows, slow_level
from .plain import in_blocks, window_of

_POINTS_A_BIN, _MOST_BINS = 150, 10
_CLIP = 2.5
_LEAST_RATIO = 1.25
_STANDARD_ERRORS = 4.0
_LEAST_SHARE = 0.15  # of the median spread, so that a silent phase has no infinite weight


class Spread(NamedTuple):
    """The noise's sd at some expected levels, over that at the typical one."""

    levels: Floats
    ratios: Floats

    def weights(self, expected: Floats) -> Floats:
        return np.interp(expected, self.levels, self.ratios) ** -2


def _size(sizes: Floats) -> float:
    """The root mean square, with events cut down."""
    limit = _CLIP * float(np.quantile(sizes, 0.9)) / 1.645
    return limit and limit * float(np.sqrt(np.mean((sizes.clip(0, limit) / limit) ** 2)))


def fit_spread(
    values: Floats, roots: Floats | None, expected: Floats, max_length: int, least: float
) -> Spread | None:
    """The spread of ``values`` about their running level, if it clearly follows ``expected``.

    ``roots`` standardises each residual, whose spread is then taken as ``least`` or more.
    """
    stretches, size = ordinary_rows(len(values), max_length)
    window, sizes, levels = window_of(len(values), max_length), [], []
    for rows in stretches:
        blocks = in_blocks(values[rows], size)
        each = np.abs(blocks - slow_level(blocks, window)).ravel()
        sizes.append(each if roots is None else each * roots[rows][: blocks.size])
        levels.append(expected[rows][: blocks.size])
    residuals, heights = np.concatenate(sizes), np.concatenate(levels)
    count = min(len(residuals) // _POINTS_A_BIN, _MOST_BINS)
    if count < 2 or not np.ptp(heights):
        return None
    edges = np.quantile(heights, np.arange(1, count) / count)
    bins = edges.searchsorted(heights)
    groups = [bins == k for k in range(count)]
    groups = [group for group in groups if group.sum() > _POINTS_A_BIN / 3]
    spreads = np.array([max(_size(residuals[group]), least) for group in groups])
    middle = float(np.median(spreads))
    if len(groups) < 2 or not middle:
        return None
    logs = np.log((spreads / middle).clip(_LEAST_SHARE))
    third = max(len(groups) // 3, 1)
    change = abs(logs[-third:].mean() - logs[:third].mean())
    error = np.sqrt(2 * count / (third * len(residuals)))
    if change < max(np.log(_LEAST_RATIO), _STANDARD_ERRORS * error):
        return None
    centres = np.array([heights[group].mean() for group in groups])
    if heights.min() > 0:
        # Noise grows at most in proportion to the level. More than that is events, such as the
        # epidemics of some winters, which are not to hide each other.
        most = np.abs(np.log(centres / np.median(heights)))
        logs = logs.clip(-most, most)
    # The outer bins' slopes go on to the extremes, but only upward.
    low, high = (
        logs[a]
        + max((logs[a] - logs[b]) * min((end - centres[a]) / (centres[a] - centres[b]), 1), 0)
        for a, b, end in ((0, 1, heights.min()), (-1, -2, heights.max()))
    )
    return Spread(np.r_[heights.min(), centres, heights.max()], np.exp(np.r_[low, logs, high]))
