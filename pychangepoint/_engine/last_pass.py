"""The last pass: the signals on known levels, with a penalty for each length.

With the background and the nuisances held fixed, this is Algorithm 1's second pass. Most points
can end no signal that earns its penalty. A bound on sums rules those out, and the recursion
visits the rest. `last_kernel` is its compiled twin.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .costs import Cost, Floats, MeanCost, Weights, part, running_deviance
from .pieces import stretches
from .rules import safe_bound, tie_limit
from .search import Span

_CHUNK = 2**15
_LARGEST = 1e10  # running sums take a value as no further off than this, to keep their digits
_STEPS_PER_SLICE = 10**7


class Staircase(NamedTuple):
    """What signals stand on: the nuisances, their levels, and last the background's."""

    nuisances: list[Span]
    levels: Floats

    @classmethod
    def under(cls, spans: list[Span], means: Floats, background: float) -> "Staircase":
        """The staircase of a fit, given the mean of each of its spans."""
        rows = [i for i, span in enumerate(spans) if span.is_nuisance]
        return cls([spans[i] for i in rows], np.r_[means[rows], background])

    def cuts_and_levels(self, n: int) -> tuple[NDArray[np.int64], Floats]:
        """Where the staircase changes, which no signal may cross, and its level at each point."""
        cuts, owners = stretches(self.nuisances, n)
        return cuts, np.repeat(self.levels[owners], np.diff(cuts))


def running_sums(y: Floats, base: Floats, weights: Weights) -> tuple[Floats, Floats | None]:
    """The sums of the first 0, 1, 2... weighted departures from ``base``, and of their weights."""
    sums = np.zeros(len(y) + 1)
    gaps = np.subtract(y, base, out=sums[1:])
    if weights is not None:
        gaps *= weights
    np.cumsum(gaps.clip(-_LARGEST, _LARGEST, out=gaps), out=gaps)
    return sums, None if weights is None else np.r_[0.0, weights.cumsum()]


def gains(cost: Cost, sums: Floats, sizes: Floats | int, base: Floats) -> Floats:
    """What windows save by a level of their own, given their sums of departures from ``base``."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        means = np.maximum(base + sums / sizes, min(cost.floor, 0.0))
        return np.asarray(sizes * cost.deviance(means, base))


def _cells(sums: Floats, most: int) -> Iterator[tuple[int, Floats, Floats]]:
    """For cells of 1, 2, 4... running sums: the cell's size, and each cell's extremes."""
    size, lows, highs = 1, sums, sums
    while size == 1 or 2 * size < most:
        yield size, lows, highs
        if len(lows) % 2:
            lows, highs = np.append(lows, lows[-1]), np.append(highs, highs[-1])
        lows, highs = np.minimum(lows[::2], lows[1::2]), np.maximum(highs[::2], highs[1::2])
        size *= 2


def _may_earn(
    cost: Cost, highs: Floats, lows: Floats, sizes: Floats | int, base: Floats, penalty: float
) -> NDArray[np.intp]:
    """Which windows might earn ``penalty``, if their sums lie between ``lows`` and ``highs``."""
    bar = safe_bound(penalty)
    if isinstance(cost, MeanCost):  # the same, in a third of the time
        largest = np.abs(highs) if lows is highs else np.maximum(highs, -lows)
        return np.flatnonzero(largest >= np.sqrt(max(bar, 0.0) * np.maximum(sizes, 0.0)))
    bound = gains(cost, highs, sizes, base)
    if lows is not highs:
        bound = np.maximum(bound, gains(cost, lows, sizes, base))
    return np.flatnonzero(~(bound < bar))


def _reaches(
    cost: Cost, y: Floats, base: Floats, weights: Weights, penalties: Floats
) -> NDArray[np.int32]:
    """For each stop from 0 to ``len(y)``, a length beyond which no signal earns its penalty.

    A signal of 2g to 4g points starts two to four cells of g before the cell in which it stops.
    Its sum lies between the differences of those cells' extremes.
    """
    sums, sizes = running_sums(y, base, weights)
    base = np.concatenate([base[:1], base])  # the level under the point before each stop
    # A cell in which the level changes has no one level, which only the mean cost does not need.
    changes = (
        np.flatnonzero(base[1:] != base[:-1]) + 1 if cost.floor > -np.inf else np.zeros(0, int)
    )
    reach = np.zeros(len(sums) + len(penalties), np.int32)
    for cell, lows, highs in _cells(sums, len(penalties)):
        cells = reach[: len(lows) * cell].reshape(-1, cell)
        for back in range(1 if cell == 1 else 2, min(5, len(lows))):
            least = back if cell == 1 else max(back - 1, 2) * cell + 1
            most = min((back + 1) * cell - 1, 4 * cell, len(penalties))
            if least > most:
                continue
            levels = base[back * cell :: cell]
            weight: Floats | int = least
            if sizes is not None:
                weight = sizes[back * cell :: cell] - sizes[cell - 1 :: cell][: len(levels)]
            largest = highs[back:] - lows[:-back]
            smallest = largest if cell == 1 else lows[back:] - highs[:-back]
            penalty = float(penalties[least - 1 : most].min())
            cells[back + _may_earn(cost, largest, smallest, weight, levels, penalty)] = most
            if cell > 1:
                cells[changes // cell] = most
    return reach[: len(sums)]


def _recursion(
    cost: Cost,
    y: Floats,
    base: Floats,
    weights: Weights,
    penalties: Floats,
    reach: NDArray[np.int32],
    totals: Floats,
    first: int,
    last: int,
) -> None:
    """Fill ``totals[first + 1 : last + 1]``, and turn ``reach`` there into the winning lengths."""
    own = cost.deviance(y[first:last], base[first:last])
    if weights is not None:
        own *= weights[first:last]
    done = first
    for t in [*(first + 1 + np.flatnonzero(reach[first + 1 : last])).tolist(), last]:
        totals[done + 1 : t + 1] = totals[done] + own[done - first : t - first].cumsum()
        done, start = t, t - int(reach[t])
        if start == t:
            continue
        recent = None if weights is None else weights[start:t][::-1]
        offers = running_deviance(cost, y[start:t][::-1], recent) + penalties[: t - start]
        offers = offers[::-1] + totals[start:t]
        least, reach[t] = offers.min(), 0
        if least <= tie_limit(totals[t]):
            totals[t], reach[t] = least, t - start - (offers <= tie_limit(least)).argmax()


def last_pass(
    cost: Cost,
    y: Floats,
    staircase: Staircase,
    penalties: Floats,
    engine: str,
    weights: Weights = None,
) -> list[Span]:
    """The nuisances, with the best signals in and between them.

    ``penalties[l - 1]`` is the penalty of a signal of ``l`` points, and none is longer.
    """
    n, longest = len(y), len(penalties)
    cuts, base = staircase.cuts_and_levels(n)
    reach = np.zeros(n + 1, np.int32)
    chunk = max(_CHUNK, 8 * longest)
    for a in range(0, n, chunk):
        first, last = max(a - longest, 0), min(a + chunk, n)
        rows = y[first:last], base[first:last], part(weights, first, last)
        reach[a + 1 : last + 1] = _reaches(cost, *rows, penalties)[a + 1 - first :]
    stops = reach.nonzero()[0]
    reach[stops] = np.minimum(reach[stops], stops - cuts[cuts.searchsorted(stops) - 1])

    recursion = _recursion
    if engine == "numba":
        from .last_kernel import recursion
    # Slices of bounded work let Ctrl-C through.
    work = reach[stops].cumsum(dtype=np.int64) // _STEPS_PER_SLICE
    ends = np.union1d(np.r_[0:n:_CHUNK, n], stops[np.diff(work, prepend=0) > 0])
    totals = np.zeros(n + 1)
    for first, last in pairwise(ends.tolist()):
        recursion(cost, y, base, weights, penalties, reach, totals, first, last)

    spans, stops, t = list(staircase.nuisances), reach.nonzero()[0], n
    while (before := int(stops.searchsorted(t, "right"))) > 0:
        stop = stops.item(before - 1)
        t = stop - reach.item(stop)
        spans.append(Span(t, stop))
    spans.sort(key=lambda span: (span.start, not span.is_nuisance))
    # A nuisance that signals now fill has no points, and so no level.
    return [spans[i] for i in np.unique(stretches(spans, n)[1]) if i < len(spans)]
