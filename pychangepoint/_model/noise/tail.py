"""The noise's tail: how far its own ups and downs go, nearby and in the whole series."""

from collections.abc import Callable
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
from ..robust import median, power_of_two, running_quantile
from .windows import Windows, ladder

_OFFSETS = 4  # at which "rare" starts its blocks, so that where the cuts fall matters little
_LEAST_USUAL = 2.0  # sd: a block's usual maximum, where most blocks are silent
_MOST_POINTS = 2**16
_GAP = 1.6  # t(5) has such a ratio between its two largest points once in ten series


def _between_rungs(windows: Windows, lengths: Any, at_rung: Callable[[int], Any]) -> Floats:
    """A value for each kind of score and each window, from those at the ladder's lengths."""
    rungs = ladder(windows.noise.longest)
    places = np.interp(np.log(lengths), np.log(rungs), np.arange(len(rungs)))
    shares = (1 - np.abs(places - np.arange(len(rungs))[:, None])).clip(0)
    return np.asarray(sum(shares[i] * at_rung(i) for i in shares.any(axis=1).nonzero()[0]))


def _block_size(windows: Windows) -> int:
    return max(min(windows.noise.longest, power_of_two(2 * windows.n // TAIL_BLOCKS)), LEAST_BLOCK)


def _factors(windows: Windows, rung: int, blocks: Any = None) -> Floats:
    """The upper quartile of the maxima around some blocks, or all, over the Gaussian one."""
    # Few windows of a great length fit in, so such lengths take the longest one that can be told.
    rungs = ladder(windows.noise.longest)[: rung + 1]
    length = max((each for each in rungs if each <= 2 * windows.n / TAIL_BLOCKS), default=1)
    maxima = windows.maxima(_block_size(windows), length)
    return (running_quantile(maxima, TAIL_BLOCKS, 0.75, blocks) / GAUSSIAN_QUARTILE).clip(1)


def nearby(rest: Windows, whole: Windows, starts: Any, stops: Any) -> Floats:
    """What multiplies the sd of some windows, by their neighbourhoods. It is 1 in Gaussian noise.

    The proposed events are in ``whole``, and not in ``rest``. They count as noise too, unless what
    they leave is close to Gaussian.
    """
    blocks, places = np.unique((starts + stops) // 2 // _block_size(rest), return_inverse=True)
    power = 1 + TAIL_GROWTH * max(np.log10(rest.n / 1000), 0)

    def at_rung(rung: int) -> Floats:
        factors = _factors(rest, rung, blocks)
        if factors.max() > 1 and whole is not rest:
            factors = np.clip(_factors(whole, rung, blocks), factors, factors**CROWDING)
        return np.asarray(factors[:, places] ** power)

    return _between_rungs(rest, stops - starts, at_rung)


def _bound(maxima: Floats, quantile: float, gaps: float) -> Floats:
    middle, upper = np.quantile(maxima, [0.5, quantile], axis=-1)
    return np.asarray(upper + gaps * (upper - middle))


def overall(windows: Windows, lengths: Any) -> Floats:
    """For ``penalty="rare"``: what multiplies the sd, to stand out from the whole series.

    Each length is scaled by its usual maximum. A block is then as remarkable as its most
    remarkable length, so that trying many lengths earns no extra chances.
    """
    rungs = ladder(windows.noise.longest)
    size = max(windows.n // (TAIL_BLOCKS * _OFFSETS), LEAST_BLOCK)
    parts = np.stack([windows.maxima(size, length) for length in rungs], axis=1)
    maxima = np.max([np.roll(parts, shift, axis=-1) for shift in range(_OFFSETS)], axis=0)
    usual = np.maximum(_bound(maxima, RARE_QUANTILES[0][0], 0.0), _LEAST_USUAL)
    most = (maxima / usual[..., None]).max(axis=(0, 1))
    times = min(float(_bound(most, *rule)) for rule in RARE_QUANTILES)
    table = usual * times * np.array(rungs) ** (RARE_LENGTH_POWER / 2)
    table = (table / np.sqrt(default_penalty(max(windows.n, 2)))).clip(1)
    return _between_rungs(windows, lengths, lambda rung: table[:, rung, None])


def typical(windows: Windows, lengths: Any, is_rare: bool) -> Floats:
    """What multiplies the sd of plain sums of these lengths, in a typical neighbourhood."""
    factors = _between_rungs(windows, lengths, lambda rung: np.median(_factors(windows, rung)[0]))
    return np.maximum(factors, overall(windows, lengths)[0]) if is_rare else factors


def _ordinary_sizes(points: Floats) -> Floats:
    """The absolute values in order, less those that are events and no part of the tail.

    A tail thins out steadily, so what lies beyond a wide gap in it is left out. The largest two
    that remain may still be events, and count as the next largest.
    """
    sizes = np.sort(np.abs(points))
    beyond = np.append(WINSOR, sizes[sizes.searchsorted(WINSOR) :])
    gaps = np.flatnonzero(beyond[1:] > _GAP * beyond[:-1])
    if len(gaps) and len(beyond) - gaps[0] < len(points) / 20:
        sizes = sizes[sizes <= beyond[gaps[0]]]
    return sizes.clip(max=min(sizes[-3:][0], 2 * WINSOR))


def as_overdispersed(scores: Floats, counts: Floats, dispersion: float) -> Floats:
    """Scores of rises over these expected ``counts``, which are in units of the ``dispersion``.

    Negative binomial sums are more skewed than the Poisson ones that the cost takes them for.
    """
    skew = max(1 - 1 / dispersion, 0.0) / np.sqrt(counts.clip(1))
    return np.asarray(scores / np.sqrt(1 + skew * scores.clip(0) / 3))


def as_gaussian(scores: Floats, lengths: Any, rest: Windows) -> Floats:
    """Gaussian scores that are as rare as these, under the tail that ``rest`` shows.

    The innovations are taken as normal inverse Gaussian. A sum of those is of the same family, with
    their excess kurtosis over its number of points, and a saddlepoint gives its tail.
    """
    noise = rest.noise
    innovations = noise.innovations(rest.points(slice(_MOST_POINTS)))
    squares = _ordinary_sizes(innovations - median(innovations)) ** 2
    variance = float(squares.mean()) or 1.0
    kurtosis = np.mean((squares / variance) ** 2) - 3 - np.sqrt(6 / len(squares))
    # The scale was measured with the tail cut off, but long sums have all of it.
    scores = scores.clip(0) ** 2 / max(variance, 1.0)
    # A plain sum has an innovation for each point. A whitened one rests mostly on a few.
    counts = np.array([lengths, noise.independent_points(lengths).clip(1)])[: len(scores)]
    heavy = 2 * scores / (1 + np.sqrt(1 + max(kurtosis, 0.0) / 3 / counts * scores))
    if noise.freedom < np.inf:  # Wallace's approximation of Student's t
        heavy = noise.freedom * np.log1p(heavy / noise.freedom)
    return np.asarray(np.sqrt(heavy))
