"""The joint pass: signals that some of several channels share, on known levels.

A window earns its k largest savings less a penalty for k channels, at the best k, and the windows
that earn most in all are chosen. This is subset multivariate CAPA (Fisch, Eckley and Fearnhead),
with weights, gaps and a penalty for each length. Most windows can earn nothing. A bound that needs
no sorting rules those out, and `joint_kernel` is its compiled twin.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .costs import Cost, Floats
from .panel import Flags, Panel, Sums, saving
from .rules import safe_bound, tie_limit
from .search import Progress, Span

_CELLS = 2**15  # values worked on at once, which stay in the cache
_MOST_WINDOWS = 2**21
_SLOPES = np.array([1.0, 0.55, 0.2, 0.0])  # as shares of 2 log(channels)


def _hurdles(penalties: Floats) -> tuple[Floats, Floats]:
    """Some slopes c, and for each length what the sum of max(saving - c, 0) must pass for one.

    The k largest savings come to at most that sum plus c * k. So any c gives a valid bound for a
    given k, and each k takes the one that noise is least likely to pass.
    """
    count = penalties.shape[1]
    slopes = _SLOPES * 2 * np.log(max(count, 2))
    grid = np.linspace(0, 8, 200)
    density = np.exp(-(grid**2) / 2) / np.exp(-(grid**2) / 2).sum()
    excess = np.maximum(grid**2 - slopes[:, None], 0)
    mean, square = excess @ density, excess**2 @ density
    room = penalties[:, :, None] - np.arange(1, count + 1)[:, None] * slopes
    # Bernstein's scale, since a sum of few large excesses has a long tail.
    above = room - count * mean
    best = (above / np.sqrt(count * (square - mean**2) + 2 * np.abs(above))).argmax(axis=2)
    hurdles = np.where(best[:, :, None] == np.arange(len(slopes)), room, np.inf).min(axis=1)
    used = np.isfinite(hurdles).any(axis=0)
    hurdles = np.where(hurdles > 0, safe_bound(hurdles), -1.0)
    return slopes[used], np.ascontiguousarray(hurdles[:, used])


def _screen(
    cost: Cost,
    level: float,
    sums: Sums,
    scales: Floats,
    slopes: Floats,
    hurdles: Floats,
    work: Floats,
    passed: Flags,
) -> None:
    """Mark in ``passed[length - 1]`` which of the last stops of ``sums`` may end a signal."""
    end, width = sums.gaps.shape[1], passed.shape[1]
    whole = bool(np.all(sums.counts[:, -1] == end - 1))
    even = whole and bool(np.all(sums.weights == sums.counts))
    for length in range(1, min(len(passed) + 1, end)):
        first = max(end - width, length)
        stops, starts = np.s_[:, first:], np.s_[:, first - length : end - length]
        weights = length if even else sums.weights[stops] - sums.weights[starts]
        savings = saving(cost, level, sums.gaps[stops] - sums.gaps[starts], weights)
        if whole:
            savings *= scales[:, length, None]
        else:
            savings *= np.take_along_axis(scales, sums.counts[stops] - sums.counts[starts], axis=1)
        for slope, hurdle in zip(slopes, hurdles[length - 1], strict=True):
            if hurdle < np.inf:
                totals = np.maximum(savings, slope).sum(axis=0)
                passed[length - 1, first - end :] |= totals > hurdle + slope * len(savings)


def earnings(savings: Floats, penalties: Floats) -> Floats:
    """What each row of savings earns in its best 1, 2, 3... channels."""
    return np.asarray(np.sort(savings)[..., ::-1].cumsum(axis=-1) - penalties)


def _offers(
    panel: Panel, penalties: Floats, engine: str, progress: Progress
) -> Iterator[tuple[int, NDArray[np.intp], Floats]]:
    """Each stop at which some windows earn something, with their lengths and earnings."""
    screen = _screen
    if engine == "numba":
        from .joint_kernel import screen
    (count, n), longest = panel.gaps.shape, len(penalties)
    slopes, hurdles = _hurdles(penalties)
    chunk = max(min(max(_CELLS // count, 512), _MOST_WINDOWS // longest), 16)
    work, batch = np.empty((len(slopes) + 1, chunk)), max(4 * _CELLS // count, 1)
    for a in range(0, n, chunk):
        first, last = max(a - longest, 0), min(a + chunk, n)
        sums, passed = panel.sums(first, last), np.zeros((longest, last - a), bool)
        screen(panel.cost, panel.level, sums, panel.scales, slopes, hurdles, work, passed)
        if progress:
            progress(last - a)
        if not passed.any():
            continue
        stops, lengths = passed.T.nonzero()
        stops, lengths, earned = stops + a + 1 - first, lengths + 1, np.empty(len(stops))
        for i in range(0, len(stops), batch):
            rows = slice(i, i + batch)
            windows = panel.windows(sums, stops[rows] - lengths[rows], stops[rows])
            earned[rows] = windows.worth(penalties[lengths[rows] - 1])
        paying = earned >= 0
        stops, lengths, earned = stops[paying], lengths[paying], earned[paying]
        for i, j in pairwise(np.flatnonzero(np.diff(stops, prepend=-1, append=-1)).tolist()):
            yield first + stops.item(i), lengths[i:j], earned[i:j]


def joint_pass(
    panel: Panel, penalties: Floats, engine: str, progress: Progress = None
) -> list[Span]:
    """The best signals. ``penalties[l - 1, k - 1]`` is that of ``l`` points in ``k`` channels.

    Of signals that tie, as they do beside a gap in their channels, the shortest wins.
    """
    n, longest = panel.gaps.shape[1], len(penalties)
    totals, won, done = np.zeros(n + 1), np.zeros(n + 1, np.intp), 0
    for t, lengths, earned in _offers(panel, penalties, engine, progress):
        # Where no window reaches back, the count starts afresh, so a huge signal costs no digits.
        if t - done < longest:
            totals[done + 1 : t + 1] = totals[done]
        elif t - done == longest:
            totals[done] = 0.0
        offers, done = totals[t - lengths] + earned, t
        if (best := offers.max()) > tie_limit(totals[t]):
            totals[t], won[t] = best, lengths[(tie_limit(offers) >= best).argmax()]
    spans, t = [], n
    for stop in won.nonzero()[0][::-1].tolist():
        if stop <= t:
            t = stop - won.item(stop)
            spans.append(Span(t, stop))
    return spans[::-1]
