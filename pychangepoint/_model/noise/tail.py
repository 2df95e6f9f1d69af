"""The noise's tail: how far its own ups and downs go, nearby and in the whole series."""

from typing import Any

import numpy as np

from ..._engine.costs import Floats
from ..._inputs.options import default_penalty
from ..constants import (
    CROWDING,
    GAUSSIAN_QUARTILE,
    LEAST_BLOCK,
    RARE_LENGTH_POWER,
    RARE_QUANTILES,
    TAIL_BLOCKS,
    TAIL_GROWTH,
    WINSOR,
)
from ..estimators import rms
from ..robust import power_of_two, running_quantile, winsorised
from .windows import Windows, ladder

_OFFSETS = 4  # at which "rare" starts its blocks, so that where the cuts fall matters little
_THRESHOLD = 2.0  # sd, over which points show the tail's shape
_MOST_POINTS = 2**17
_GAP = 1.6  # t(5) has such a ratio between its two largest points once in ten series
_SHAPES = np.linspace(0.01, 1 / 3, 17)


def _looked_up(table: Floats, longest: int, lengths: Any, blocks: Any) -> Floats:
    """From a table by kind of score, length of the ladder and block, a row for each kind."""
    rungs = ladder(longest)
    places = np.interp(np.log(lengths), np.log(rungs), np.arange(len(rungs)))
    below, blocks = places.astype(int), np.minimum(blocks, table.shape[2] - 1)
    above, share = np.minimum(below + 1, len(rungs) - 1), places - below
    return np.asarray(table[:, below, blocks] * (1 - share) + table[:, above, blocks] * share)


def factors_by_block(windows: Windows) -> tuple[Floats, int]:
    """The upper quartile of nearby blocks' maxima over the Gaussian one, and the blocks' size."""
    size = max(min(windows.noise.longest, power_of_two(2 * windows.n // TAIL_BLOCKS)), LEAST_BLOCK)
    quartiles = running_quantile(windows.maxima(size), TAIL_BLOCKS, 0.75)
    # Few windows of a great length fit in, so such lengths take the longest one that can be told.
    told = max(
        sum(rung <= 2 * windows.n / TAIL_BLOCKS for rung in ladder(windows.noise.longest)), 1
    )
    quartiles[:, told:] = quartiles[:, told - 1 : told]
    return (quartiles / GAUSSIAN_QUARTILE).clip(1), size


def nearby(rest: Windows, whole: Windows, starts: Any, stops: Any) -> Floats:
    """What multiplies the sd of some windows, by their neighbourhoods. It is 1 in Gaussian noise.

    The proposed events are in ``whole``, and not in ``rest``. They count as noise too, unless what
    they leave is close to Gaussian.
    """
    table, size = factors_by_block(rest)
    if table.max() > 1:
        table = np.clip(factors_by_block(whole)[0], table, table**CROWDING)
        table **= 1 + TAIL_GROWTH * max(np.log10(rest.n / 1000), 0)
    return _looked_up(table, rest.noise.longest, stops - starts, (starts + stops) // 2 // size)


def _bound(maxima: Floats, quantile: float, gaps: float) -> Floats:
    middle, upper = np.quantile(maxima, [0.5, quantile], axis=-1)
    return np.asarray(upper + gaps * (upper - middle))


def overall(windows: Windows, starts: Any, stops: Any) -> Floats:
    """For ``penalty="rare"``: what multiplies the sd, to stand out from the whole series.

    Each length is scaled by its usual maximum. A block is then as remarkable as its most
    remarkable length, so that trying many lengths earns no extra chances.
    """
    longest = windows.noise.longest
    parts = windows.maxima(max(windows.n // (TAIL_BLOCKS * _OFFSETS), LEAST_BLOCK))
    maxima = np.max([np.roll(parts, shift, axis=-1) for shift in range(_OFFSETS)], axis=0)
    usual = np.maximum(_bound(maxima, RARE_QUANTILES[0][0], 0.0), _THRESHOLD)
    most = (maxima / usual[..., None]).max(axis=(0, 1))
    times = min(float(_bound(most, *rule)) for rule in RARE_QUANTILES)
    table = usual * times * np.array(ladder(longest)) ** (RARE_LENGTH_POWER / 2)
    table = (table / np.sqrt(default_penalty(max(windows.n, 2)))).clip(1)
    return _looked_up(table[..., None], longest, stops - starts, 0 * starts)


def typical(windows: Windows, lengths: Any, is_rare: bool) -> Floats:
    """What multiplies the sd of plain sums of these lengths, in a typical neighbourhood."""
    table = np.median(factors_by_block(windows)[0], axis=-1, keepdims=True)
    factors = _looked_up(table, windows.noise.longest, lengths, 0 * lengths)[0]
    return np.maximum(factors, overall(windows, 0 * lengths, lengths)[0] * is_rare)


def _heaviness(points: Floats) -> float:
    """One over the degrees of freedom of Student's t that has the standardised points' tail.

    It matches the mean log excess over a threshold, as Hill's estimator does, less a standard
    error. The largest few points may be events, so they count as the next largest.
    """
    beyond = np.sort(np.abs(points)[np.abs(points) > _THRESHOLD])
    if len(beyond) < LEAST_BLOCK:
        return 0.0
    from scipy.special import stdtr, stdtrit

    excess = np.log(beyond.clip(max=beyond[-3]) / _THRESHOLD)
    freedom = 1 / _SHAPES[:, None]
    bar = _THRESHOLD * np.sqrt(freedom / (freedom - 2))
    shares = (np.arange(len(beyond[:200])) + 0.5) / len(beyond[:200])
    means = np.log(stdtrit(freedom, shares * stdtr(freedom, -bar)) / -bar).mean(axis=1)
    found = excess.mean() - excess.std() / np.sqrt(len(excess))
    return float(np.interp(found, means, _SHAPES, left=0.0))


def _without_outliers(points: Floats) -> Floats:
    """A tail thins out steadily. What lies beyond a wide gap in it is events."""
    sizes = np.abs(points)
    beyond = np.sort(np.r_[WINSOR, sizes[sizes > WINSOR]])
    gaps = np.flatnonzero(beyond[1:] > _GAP * beyond[:-1])
    is_few = len(gaps) and len(beyond) - gaps[0] < len(points) / 20
    return points[sizes <= beyond[gaps[0]]] if is_few else points


def as_gaussian(scores: Floats, lengths: Any, rest: Windows) -> Floats:
    """Gaussian scores that are as rare as these, under the tail that ``rest`` shows.

    The tail's shape fades with the root of the number of independent points in a sum.
    """
    noise = rest.noise
    innovations = noise.innovations(rest.points[:_MOST_POINTS])
    innovations = _without_outliers(innovations - np.median(innovations))
    # The scale was measured with the tail cut off, but long sums have all of it.
    spread = rms(winsorised(innovations, 2 * WINSOR)) or 1.0
    scores = scores.clip(0) / max(spread, 1.0)
    if shape := _heaviness(innovations / spread):
        from scipy.special import ndtri, stdtr

        freedom = np.sqrt(noise.independent_points(lengths).clip(1)) / shape
        chances = stdtr(freedom, -scores * np.sqrt(freedom / (freedom - 2)))
        scores = np.minimum(scores, -ndtri(chances))
    if noise.freedom < np.inf:  # Wallace's approximation of Student's t
        scores = np.sqrt(noise.freedom * np.log1p(scores**2 / noise.freedom))
    return scores
