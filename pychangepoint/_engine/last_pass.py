"""The last pass: the signals on known levels, with a penalty for each length.

With the background and the nuisances held fixed, this is Algorithm 1's second pass. Few points can
be the edge of a signal that earns its penalty. Those between them are pooled into **cells**, and
the recursion runs on the cells. `last_kernel` is its compiled twin.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .costs import Cost, Floats, Integers, Weights, running_deviance
from .gaps import Gaps
from .pieces import bounds_of, covered, pooled, pooled_evenly, sizes_and_means, stretches
from .reaches import reaches
from .rules import tie_limit
from .search import Span

LONGEST_EXACT = 128
"""Up to this length, `Recursion.coarse_to_fine` is exact."""
_BLOCK = 8  # points
_SLACK = 0.8  # of the penalty, since blocks blur a signal's edges
_STEPS_PER_SLICE = {"numpy": 2**16, "numba": 10**7}


class Staircase(NamedTuple):
    """What signals stand on: the nuisances, their levels, and last the background's."""

    nuisances: list[Span]
    levels: Floats

    @classmethod
    def under(cls, spans: list[Span], means: Floats, background: float) -> "Staircase":
        """The staircase of a fit, given the mean of each of its spans."""
        rows = [i for i, span in enumerate(spans) if span.is_nuisance]
        return cls([spans[i] for i in rows], np.r_[means[rows], background])

    @classmethod
    def of(cls, y: Floats, weights: Weights, spans: list[Span], background: float) -> "Staircase":
        return cls.under(spans, sizes_and_means(y, spans, weights)[1], background)

    def longer_than(self, length: int) -> "Staircase":
        rows = [i for i, (start, stop, _) in enumerate(self.nuisances) if stop - start > length]
        return Staircase([self.nuisances[i] for i in rows], self.levels[[*rows, -1]])

    def cuts_and_levels(self, n: int) -> tuple[NDArray[np.int64], Floats]:
        """Where the staircase changes, which no signal may cross, and its level at each point."""
        cuts, owners = stretches(self.nuisances, n)
        return cuts, np.repeat(self.levels[owners], np.diff(cuts))


def _recursion(
    cost: Cost,
    y: Floats,
    base: Floats,
    weights: Floats,
    edges: Integers,
    penalties: Floats,
    reach: NDArray[np.int32],
    totals: Floats,
    first: int,
    last: int,
) -> None:
    """Fill ``totals[first + 1 : last + 1]``, and turn ``reach`` there into the winning lengths."""
    stops = first + 1 + reach[first + 1 : last + 1].nonzero()[0]
    widths = reach[stops]
    cells = stops[:, None] - np.minimum(np.arange(1, widths.max(initial=1) + 1), widths[:, None])
    prices = running_deviance(cost, y[cells], weights[cells])
    prices += penalties[edges[stops, None] - edges[cells] - 1]
    rows, total = iter(prices[:, ::-1]), totals.item(first)
    own = cost.deviance(y[first:last], base[first:last]) * weights[first:last]
    steps = zip(own.tolist(), reach[first + 1 : last + 1].tolist(), strict=True)
    for t, (step, width) in enumerate(steps, first + 1):
        total += step
        if width:
            offers = totals[t - width : t] + next(rows)[-width:]
            least, reach[t] = offers.item(offers.argmin()), 0
            if least <= tie_limit(total):
                total, reach[t] = least, width - (offers <= tie_limit(least)).argmax()
        totals[t] = total


class Recursion(NamedTuple):
    """Three searches for the best signals. Each gives them in order.

    No signal crosses one of the ``cuts``, between which ``base`` is flat. ``penalties[l - 1]`` is
    the penalty of a signal of ``l`` points, and none is longer.
    """

    cost: Cost
    y: Floats
    weights: Weights
    base: Floats
    cuts: Integers
    penalties: Floats
    engine: str

    def _edges(self, starts: Any, stops: Any) -> Integers:
        """The cuts, and every edge from each start to its stop."""
        marks = covered(starts, stops + 1, len(self.y) + 1)
        marks[self.cuts] = True
        return marks.nonzero()[0]

    def _among(self, edges: Integers, lengths: Any) -> list[Span]:
        """The best signals from edge to edge, each no longer than ``lengths`` at its stop."""
        latest_cuts = self.cuts[(self.cuts.searchsorted(edges) - 1).clip(0)]
        earliest = edges.searchsorted(np.maximum(edges - lengths, latest_cuts))
        reach = (np.arange(len(edges)) - earliest).astype(np.int32)
        y, weights = pooled(self.y, self.weights, edges)
        base, totals, recursion = self.base[edges[:-1]], np.zeros(len(edges)), _recursion
        if self.engine == "numba":
            from .last_kernel import recursion
        # Slices of bounded work let Ctrl-C through, and keep NumPy's tables in the cache.
        work = np.where(reach, reach.max(), 1).cumsum() // _STEPS_PER_SLICE[self.engine]
        for a, b in pairwise([0, *np.diff(work[:-1]).nonzero()[0].tolist(), len(y)]):
            recursion(self.cost, y, base, weights, edges, self.penalties, reach, totals, a, b)
        latest_stops = np.maximum.accumulate(np.arange(len(edges)) * (reach > 0))
        spans, t = [], len(y)
        while stop := latest_stops.item(t):
            t = stop - reach.item(stop)
            spans.append(Span(edges.item(t), edges.item(stop)))
        return spans[::-1]

    def _within(self, reach: NDArray[np.int32]) -> Integers:
        """The edges that some stop's reach takes in."""
        stops = reach.nonzero()[0]
        return self._edges((stops - reach[stops]).clip(0), stops)

    def exact(self) -> list[Span]:
        reach = reaches(self.cost, self.y, self.base, self.weights, self.penalties)
        edges = self._within(reach)
        return self._among(edges, reach[edges]) if reach.any() else []

    def _on_blocks(self, size: int) -> "Recursion":
        """The same for the means of so many points. A block that holds a cut stands by itself."""
        count = -(-len(self.y) // size)
        return Recursion(
            self.cost,
            *pooled_evenly(self.y, self.weights, size, count),
            pooled_evenly(self.base, self.weights, size, count)[0],
            np.union1d(self.cuts // size, -(-self.cuts // size)),
            _SLACK * self.penalties[size - 1 :: size],
            self.engine,
        )

    def _near(self, ends: Integers, reach: int) -> Integers:
        return self._edges((ends - reach).clip(0), (ends + reach).clip(max=len(self.y)))

    def rough(self) -> list[Span]:
        """Only the signals that show in blocks of an eighth of the longest, with exact ends."""
        size = min(len(self.penalties) // _BLOCK, _BLOCK)
        if size < 2:
            return self.exact()
        ends = size * np.append(*bounds_of(self._on_blocks(size).rough())[:2])
        return self._among(self._near(ends, size), len(self.penalties))

    def coarse_to_fine(self) -> list[Span]:
        """The signals that block means show, and short ones that stand out from those, refined."""
        n = len(self.y)
        if len(self.penalties) <= LONGEST_EXACT:
            return self.exact()
        starts, stops, _ = bounds_of(self._on_blocks(_BLOCK).coarse_to_fine())
        starts, stops = _BLOCK * starts, (_BLOCK * stops).clip(max=n)
        fitted, signals = self.base.copy(), Gaps(starts, stops, n)
        fitted[signals.points] = signals.each(signals.means(self.y[signals.points], self.weights))
        reach = reaches(self.cost, self.y, fitted, self.weights, self.penalties[: 4 * _BLOCK])
        edges = np.union1d(self._within(reach), self._near(np.append(starts, stops), 2 * _BLOCK))
        return self._among(edges, len(self.penalties))
