"""Summaries that events cannot move: blocks, running medians and winsorised values."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine.costs import Floats
from .constants import WINSOR

BLOCKS_A_WINDOW = 9
_SAMPLE = 2**15
_WILD = 1e4  # a residual this many times the usual one is a fill value, and sets no scale


def power_of_two(most: int) -> int:
    """The largest up to ``most``. A size that follows n by these seldom changes with a new row."""
    return 1 << max(most, 1).bit_length() - 1


def median(values: Floats) -> float:
    """Of a long series, that of every so many values."""
    ordered = np.sort(values[:: len(values) // _SAMPLE | 1])
    return (ordered.item(len(ordered) // 2) + ordered.item((len(ordered) - 1) // 2)) / 2


def block_means(values: Floats, size: int) -> Floats:
    """The points left over at the end go with the last block."""
    count = max(len(values) // size, 1)
    sums = np.add.reduceat(values, np.arange(0, count * size, size))
    means = sums / size
    means[-1] = sums[-1] / (len(values) - (count - 1) * size)
    return np.asarray(means)


def per_point(blocks: NDArray[np.generic], size: int, n: int) -> Floats:
    """The inverse of `block_means`: each block's value at each of its points."""
    sizes = np.full(len(blocks), size)
    sizes[-1] += n - len(blocks) * size
    return np.repeat(blocks, sizes)


def running_quantile(
    values: Floats, window: int, quantile: float = 0.5, places: Any = None
) -> Floats:
    """Along the last axis, at some places or all. Windows stay whole, by sliding inward."""
    count = values.shape[-1]
    window = min(window, count)
    firsts = (np.arange(count) if places is None else places) - window // 2
    ordered = values.take(firsts.clip(0, count - window)[:, None] + np.arange(window), axis=-1)
    ordered.sort()
    rank = quantile * (window - 1)
    low, high = ordered[..., int(rank)], ordered[..., int(np.ceil(rank))]
    return np.asarray(low + (high - low) * (rank % 1))


def _middle(a: Floats, b: Floats, c: Floats) -> Floats:
    return np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))


def _medians_of_nine(values: Floats) -> Floats:
    """Of each nine neighbours, from their three sorted triples, in a fifth of a sort's time."""
    triples = values[:-2], values[1:-1], values[2:]
    lows, middles, highs = (
        (each[:-6], each[3:-3], each[6:])
        for each in (reduce(np.minimum, triples), _middle(*triples), reduce(np.maximum, triples))
    )
    return _middle(reduce(np.maximum, lows), _middle(*middles), reduce(np.minimum, highs))


def block_levels(values: Floats, window: int) -> tuple[Floats, Floats, int]:
    """Block means, their running median over ``window`` points, and the blocks' size."""
    size = max(min(window, len(values)) // BLOCKS_A_WINDOW, 1)
    means = values if size == 1 else block_means(values, size)
    half = min(round(window / size) // 2, len(means) - 1)
    padded = np.concatenate((means[half:0:-1], means, means[-2 : -half - 2 : -1]), dtype=float)
    if half == 4:
        return means, _medians_of_nine(padded), size
    return means, running_quantile(padded, 2 * half + 1)[half : len(padded) - half], size


def running_level(values: Floats, window: int) -> Floats:
    """A line through the running median of block means."""
    _, medians, size = block_levels(values, window)
    if size == 1:
        return medians
    found, first = np.full(len(values), medians[-1]), size // 2
    found[:first] = medians[0]
    between = found[first : first + (len(medians) - 1) * size].reshape(-1, size)
    shares = (np.arange(size) + (size + 1) % 2 / 2) / size
    np.multiply((medians[1:] - medians[:-1])[:, None], shares, out=between)
    between += medians[:-1, None]
    return found


def with_free_ends(level: Floats, values: Floats, window: int) -> Floats:
    """Tukey's end rule for a `running_level`, which by itself flattens a trend at both ends.

    There the level takes each value that lies between it and a line of twice the slope further in.
    That slope must go on further still, as the flank of an event does not.
    """
    level, half = level.copy(), min(window // 2 + window // BLOCKS_A_WINDOW, len(level) // 4)
    for own, known in ((level, values), (level[::-1], values[::-1])) if half else ():
        first, second, third = own[half : 4 * half : half].tolist()
        slope = 2 * sorted((0.0, first - second, 2 * (second - third)))[1] / half
        line = first + slope * np.arange(half, 0, -1)
        own[:half] = _middle(own[:half], line, known[:half])
    return level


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


def _grouped_order(values: Floats, groups: NDArray[np.intp]) -> NDArray[np.intp]:
    """`np.lexsort`, in a fifth of the time: NumPy sorts short integers by radix."""
    order = values.argsort()
    return order[groups.astype(np.min_scalar_type(groups.max()))[order].argsort(kind="stable")]


def group_medians(values: Floats, groups: NDArray[np.intp]) -> Floats:
    """The median of each value's group."""
    ordered, counts = values[_grouped_order(values, groups)], np.bincount(groups)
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
    largest = max(residuals.max(initial=0.0), -residuals.min(initial=0.0))
    if not largest or largest / _WILD <= median(np.abs(residuals[:: len(residuals) // 256 + 1])):
        return residuals
    sizes = np.abs(residuals[residuals != 0])
    largest = sizes[sizes / _WILD <= np.quantile(sizes, 0.75, method="lower")].max()
    return np.asarray(residuals.clip(-largest, largest))
