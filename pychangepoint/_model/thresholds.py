"""The penalty of a signal of each length, from the noise at that length and from its tails.

A tail is measured by cutting the series into blocks and taking each block's largest standardised
sum. A bound lies above an upper quantile of those, by some number of *gaps*: that quantile's
distance from their median.
"""

import numpy as np

from .._engine.costs import Cost, Floats, MeanCost, PoissonCost, Weights
from .._engine.last_pass import gains, running_sums
from .._engine.rules import Rules
from .plain import stretches_of

_UPPER = 0.85
_STARTS_A_LENGTH = 4
_BLOCK, _LEAST_BLOCKS = 50, 10
_MOST_POINTS = 2**16  # a longer series is represented by evenly spaced stretches
_POINTS_AT_NO_GAP = 600  # a longer series reaches further into its tail: a gap for each doubling
_FEWEST_GAPS, _MOST_GAPS = 0.5, 3.5
_RARE_BLOCK, _FEWEST_RARE_BLOCKS, _MOST_RARE_BLOCKS = 40, 25, 35
_OFFSETS = 4
_RARE_GAPS = 0.3
_LOWER, _LOWER_GAPS = 0.7, 2.5
_LENGTH_POWER = 0.15  # a block holds few long windows, so its largest says less of their tail
_LEAST_USUAL = 0.4  # of a penalty's root: less than Gaussian noise reaches in any block


def _ladder(longest: int) -> list[int]:
    """The lengths 1, 2, 4... and the longest."""
    return sorted({longest, *(2**k for k in range(longest.bit_length()))})


def _largest_sums(
    cost: Cost, y: Floats, base: Floats, weights: Weights, longest: int, blocks: int
) -> Floats:
    """For each length of the ladder, the root of the largest gain in each block."""
    if not isinstance(cost, MeanCost):  # as shares of the level, so a window may cross a change
        levels = base.clip(cost.floor)
        if isinstance(cost, PoissonCost):
            weights = levels if weights is None else weights * levels
        y, base = y.clip(cost.floor) / levels, np.ones(len(y))
    sums, sizes = running_sums(y, base, weights)
    largest = []
    for length in _ladder(longest):
        step = max(length // _STARTS_A_LENGTH, 1)
        starts, stops = slice(0, len(sums) - length, step), slice(length, None, step)
        size = length if sizes is None else sizes[stops] - sizes[starts]
        each = gains(cost, sums[stops] - sums[starts], size, base[starts])
        largest.append(np.fmax.reduceat(each, np.arange(blocks) * len(each) // blocks))
    return np.asarray(np.sqrt(np.nan_to_num(largest).clip(0)))


def _bound(largest: Floats, gaps: float, quantile: float = _UPPER) -> Floats:
    middle, upper = np.quantile(largest, [0.5, quantile], axis=-1)
    return np.asarray(upper + gaps * (upper - middle))


def _at_every_length(roots: Floats, longest: int) -> Floats:
    return np.interp(np.log(np.arange(1, longest + 1)), np.log(_ladder(longest)), roots) ** 2


def for_the_noise(
    cost: Cost, rules: Rules, y: Floats, fitted: Floats, weights: Weights, shares: Floats | None
) -> Floats:
    """The penalty for the noise's variance at each length, raised to what its tails call for.

    The tails are those of the residuals. So events, however many, raise nothing, unless the noise
    around them has others that are nearly as large.
    """
    n, longest, flat = len(y), rules.max_length, rules.penalty
    stretches = stretches_of(n, max(longest, _BLOCK), _MOST_POINTS)
    if len(stretches) > 1:
        rows = np.r_[tuple(stretches)]
        y, fitted, weights = y[rows], fitted[rows], None if weights is None else weights[rows]
    gaps = float(np.clip(np.log2(n / _POINTS_AT_NO_GAP), _FEWEST_GAPS, _MOST_GAPS))
    blocks = max(len(y) // _BLOCK, _LEAST_BLOCKS)
    largest = _largest_sums(cost, y, fitted, weights, longest, blocks)
    tails = _at_every_length(_bound(largest, gaps), longest)
    return np.maximum(flat if shares is None else flat * shares, tails)


def for_the_rare(
    cost: Cost, penalties: Floats, y: Floats, ground: Floats, weights: Weights
) -> Floats:
    """``penalties``, raised to what stands out from the series' own ups and downs.

    Each length is scaled by its usual largest sum. A block is then as remarkable as its most
    remarkable length, so that trying many lengths earns no extra chances.
    """
    longest = len(penalties)
    blocks = int(np.clip(len(y) // _RARE_BLOCK, _FEWEST_RARE_BLOCKS, _MOST_RARE_BLOCKS))
    # A block starts at each of several offsets, so that where the cuts fall matters little.
    parts = _largest_sums(cost, y, ground, weights, longest, blocks * _OFFSETS)
    largest = np.max([np.roll(parts, shift, axis=1) for shift in range(_OFFSETS)], axis=0)
    least = _LEAST_USUAL * np.sqrt(penalties[np.array(_ladder(longest)) - 1])
    usual = np.maximum(_bound(largest, 0.0), least)
    most = (largest / usual[:, None]).max(axis=0)
    # A handful of events can reach the upper quantile, and must not hide each other.
    times = min(float(_bound(most, _RARE_GAPS)), float(_bound(most, _LOWER_GAPS, _LOWER)))
    rare = _at_every_length(usual * times, longest) * np.arange(1, longest + 1) ** _LENGTH_POWER
    return np.maximum(penalties, rare)
