"""Narrowest-over-threshold (Baranowski, Chen and Fryzlewicz 2019), for changes in mean."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from .._engine.costs import Floats
from .._engine.pieces import running
from .._engine.search import Span
from .._rstream import RStream

INTERVALS = 10_000
MOST_CHANGES = 25
_LEAST_POINTS = 4


class Interval(NamedTuple):
    """``z[start:stop]`` and its best split. Intervals sort as they are preferred."""

    width: int
    minus_cusum: float
    start: int
    stop: int
    split: int


def draw_intervals(z: Floats, seed: int) -> list[Interval]:
    """The random intervals that R draws under this seed, each with its CUSUM maximum."""
    n, stream = len(z), RStream(seed)
    draws = np.array([stream.below(n - 1, INTERVALS) for _ in range(2)])
    starts, stops = draws.min(axis=0), draws.max(axis=0) + 2
    widths, starts = np.divmod(np.unique((stops - starts) * n + starts), n)
    sums, intervals = running(z - z.mean()), []
    for width in np.unique(widths[widths >= _LEAST_POINTS]).tolist():
        begins, left = starts[widths == width], np.arange(1, width)
        windows = np.lib.stride_tricks.sliding_window_view(sums, width + 1)[begins]
        windows -= windows[:, :1]
        cusum = np.abs(windows[:, 1:-1] - windows[:, -1:] * (left / width))
        cusum *= np.sqrt(width / (left * (width - left)))
        columns = (-cusum.max(axis=1), begins, begins + width, begins + cusum.argmax(axis=1) + 1)
        intervals += [
            Interval(width, *row) for row in zip(*(c.tolist() for c in columns), strict=True)
        ]
    return intervals


def _split(pool: list[Interval], n: int) -> tuple[list[int], dict[int, Interval], list[int]]:
    """Split at each interval, narrowest first, that no earlier split has cut.

    This is the paper's recursion, unrolled. Returns the cuts with 0 and ``n``, the interval
    behind each, and the cuts that are far enough from their piece's ends to be reported.
    """
    cuts, sources, reported = [0, n], {}, []
    for interval in pool:
        after = bisect_right(cuts, interval.start)
        if cuts[after] >= interval.stop:
            split = interval.split
            if split - cuts[after - 1] > 3 and cuts[after] - split > 2:
                reported.append(split)
            cuts.insert(after, split)
            sources[split] = interval
    return cuts, sources, sorted(reported)


def _added(pool: list[Interval], interval: Interval) -> bool:
    """Add to a pool that is in order of position, and in which no interval holds another.

    One that holds a narrower one is always cut before its turn comes, so it has no place there.
    """
    last = bisect_left(pool, interval.start, key=attrgetter("start"))
    if last < len(pool) and pool[last].stop <= interval.stop:
        return False
    last += last < len(pool) and pool[last].start == interval.start
    pool[bisect_left(pool, interval.stop, hi=last, key=attrgetter("stop")) : last] = [interval]
    return True


def _solution_path(intervals: list[Interval], n: int) -> Iterator[list[int]]:
    """The reported changes as the threshold falls, until there are far too many."""
    pool: list[Interval] = []
    cuts, sources, reported = _split(pool, n)
    yield reported
    for interval in sorted(intervals, key=attrgetter("minus_cusum")):
        if not _added(pool, interval):
            continue
        inside = cuts[bisect_right(cuts, interval.start) : bisect_left(cuts, interval.stop)]
        if not any(sources[cut] < interval for cut in inside):
            cuts, sources, reported = _split(sorted(pool), n)
            if len(reported) > 2 * MOST_CHANGES:
                return
            yield reported


def criterion(z: Floats, changes: Sequence[int]) -> float:
    """The method's own SIC, with the variance unknown."""
    n, cuts = len(z), np.array([0, *changes, len(z)])
    sizes = cuts[1:] - cuts[:-1]
    residuals = z - np.repeat(np.add.reduceat(z, cuts[:-1]) / sizes, sizes)
    rss = max(float(residuals @ residuals), 1e-20 * n)  # a perfect fit is judged by its size alone
    return n * float(np.log(rss / n)) + (2 * len(changes) + 2) * float(np.log(n))


def changepoints(values: Floats, seed: int) -> list[int]:
    """The start of every piece but the first: the set with the least `criterion`."""
    if len(values) < _LEAST_POINTS or not np.ptp(values):
        return []
    z = (values - values[0]) / np.ptp(values)
    path = _solution_path(draw_intervals(z, seed), len(z))
    sets = dict.fromkeys(tuple(changes) for changes in path if len(changes) <= MOST_CHANGES)
    return list(min(sets, key=lambda changes: criterion(z, changes)))


def signals_between(z: Floats, changes: Sequence[int]) -> list[Span]:
    """The paper's rule: a piece is a signal if its mean is over one sd from the background."""
    pieces = pairwise([0, *changes, len(z)])
    return [Span(start, stop) for start, stop in pieces if abs(z[start:stop].mean()) > 1]
