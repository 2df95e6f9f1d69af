"""Summaries that events cannot move: blocks, running medians and winsorised values."""

import numpy as np
from numpy.typing import NDArray

from .._engine.costs import Floats
from .constants import WINSOR

BLOCKS_A_WINDOW = 9
_SAMPLE = 2**16
_WILD = 1e4  # a residual this many times the usual one is a fill value, and sets no scale


def power_of_two(most: int) -> int:
    """The largest up to ``most``. A size that follows n by these seldom changes with a new row."""
    return 1 << max(most, 1).bit_length() - 1


def block_means(values: Floats, size: int) -> Floats:
    """The points left over at the end go with the last block."""
    starts = np.arange(max(len(values) // size, 1)) * size
    return np.asarray(np.add.reduceat(values, starts) / np.diff(starts, append=len(values)))


def per_point(blocks: NDArray[np.generic], size: int, n: int) -> Floats:
    """The inverse of `block_means`: each block's value at each of its points."""
    return np.repeat(blocks, np.diff(np.arange(len(blocks)) * size, append=n))


def _sorted_windows(values: Floats, window: int) -> Floats:
    return np.sort(np.lib.stride_tricks.sliding_window_view(values, window, axis=-1))


def running_quantile(values: Floats, window: int, quantile: float = 0.5) -> Floats:
    """Along the last axis. Windows stay whole at the ends, by sliding inward."""
    window = min(window, values.shape[-1])
    rank = quantile * (window - 1)
    ordered = _sorted_windows(values, window)
    low, high = ordered[..., int(rank)], ordered[..., int(np.ceil(rank))]
    ends = [(0, 0)] * (values.ndim - 1) + [(window // 2, (window - 1) // 2)]
    return np.pad(low + (high - low) * (rank % 1), ends, "edge")


def running_level(values: Floats, window: int) -> Floats:
    """A line through the running median of block means."""
    size = max(min(window, len(values)) // BLOCKS_A_WINDOW, 1)
    means = values if size == 1 else block_means(values, size)
    half = min(round(window / size) // 2, len(means) - 1)
    medians = _sorted_windows(np.pad(means, half, "reflect"), 2 * half + 1)[:, half]
    if size == 1:
        return medians.copy()
    return np.interp(np.arange(len(values)), (np.arange(len(means)) + 0.5) * size - 0.5, medians)


def upper_sd(gaps: Floats) -> float:
    """The sd of Gaussian gaps with this upper decile, which holds even if most of them are zero."""
    sizes = np.abs(gaps[:: len(gaps) // _SAMPLE | 1])
    rank = int(0.9 * len(sizes))
    return float(np.partition(sizes, rank)[rank]) / 1.645


def winsorised(gaps: Floats, least: float = 0.0) -> Floats:
    """Gaps cut down to `WINSOR` sd, or to ``least`` if that is more."""
    limit = max(WINSOR * upper_sd(gaps), least)
    return gaps.clip(-limit, limit)


def redescended(gaps: Floats, least: float = 0.0) -> Floats:
    """Hampel's function: past the limit of `winsorised` a gap fades, to nothing at twice that."""
    cut = winsorised(gaps, least)
    return np.asarray(np.sign(gaps) * (2 * np.abs(cut) - np.abs(gaps)).clip(0))


def group_medians(values: Floats, groups: NDArray[np.intp]) -> Floats:
    """The median of each value's group."""
    ordered, counts = values[np.lexsort((values, groups))], np.bincount(groups)
    middles = 2 * counts.cumsum() - counts - 1
    return (
        np.asarray(
            ordered[middles // 2] + ordered[(middles + 1).clip(max=2 * len(values) - 1) // 2]
        )[groups]
        / 2
    )


def robust_sd(values: Floats) -> float:
    """The median absolute deviation, scaled to be the sd of Gaussian values."""
    deviations = np.abs(values - np.median(values)) if len(values) else np.zeros(1)
    return float(np.median(deviations)) / 0.6744897501960817


def tamed(residuals: Floats) -> Floats:
    """The residuals, with any wild ones cut down to the size of the largest other."""
    sizes = np.abs(residuals)
    if sizes.max(initial=0.0) / _WILD <= np.median(sizes[:: len(sizes) // 256 + 1]):
        return residuals
    sizes = sizes[sizes > 0]
    largest = sizes[sizes / _WILD <= np.quantile(sizes, 0.75, method="lower")].max()
    return np.asarray(residuals.clip(-largest, largest))
