"""Algorithm 2 from coarse to fine. Nuisances are long, so only their ends need single points."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from .costs import Floats, Integers, Weights
from .last_pass import Staircase
from .pieces import bounds_of, marked, pooled_evenly, sizes_and_means, stretches
from .search import FIXED, Progress, Search, Span
from .twins import untwinned

_ENDS = 3  # blocks


class Blocks:
    """A series as the means of ``search.block`` points, with the rules that suit those."""

    def __init__(self, search: Search, y: Floats, weights: Weights) -> None:
        self.size = size = search.block
        self.means, self.weights = self._y, self._weights = y, weights
        if size > 1:
            self.means, sizes = pooled_evenly(y, weights, size, max(len(y) // size, 1))
            self.weights = None if weights is None else sizes / size
        self.search = replace(search, rules=search.rules.on_blocks(size), block=1)

    def run(self, level: float, progress: Progress = None) -> list[Span]:
        """The segments, in blocks."""
        report = progress and (lambda blocks: progress(blocks * self.size))
        return self.search.run(self.means, level, FIXED, report, self.weights)

    def untwinned(self, spans: list[Span], level: float, padded: bool) -> list[Span]:
        return untwinned(self.search, self.means, spans, level, self.weights, padded)

    def plateaus(self, spans: list[Span]) -> list[Span]:
        """The spans, less any signal that is all of a nuisance but its ends.

        The blocks at a sharp edge are partly raised, and can pass for a level with a signal on it.
        """
        if self.means is self._y:
            return spans
        found: list[Span] = []
        for span in spans:
            outer = found[-1] if found and found[-1].is_nuisance else span
            is_inside = outer != span and not span.is_nuisance and span.stop <= outer.stop
            if not is_inside or (outer.stop - outer.start) - (span.stop - span.start) > _ENDS:
                found.append(span)
        return found

    def points(self, edges: Any) -> Integers:
        """The points before each edge between blocks. The last block has any that are left over."""
        return np.where(edges == len(self.means), len(self._y), edges * self.size)

    def in_points(self, spans: list[Span]) -> list[Span]:
        starts, stops, kinds = bounds_of(spans)
        return list(
            map(Span, *(x.tolist() for x in (self.points(starts), self.points(stops), kinds)))
        )

    def refined(self, spans: list[Span], level: float) -> Staircase:
        """`staircase`, with each level from the nuisance's own points outside signals."""
        found = self.staircase(spans, level)
        if self.means is self._y or not found.nuisances:
            return found
        outside = ~marked(self.in_points([s for s in spans if not s.is_nuisance]), len(self._y))
        weights = np.where(outside, 1.0 if self._weights is None else self._weights, 0.0)
        sizes, means = sizes_and_means(self._y, found.nuisances, weights)
        levels = np.where(sizes > 0, means, found.levels)
        return found._replace(levels=np.append(levels[:-1], level))

    def staircase(self, spans: list[Span], level: float) -> Staircase:
        """The nuisances among some segments, with each edge at the best point within a block."""
        found = Staircase.of(self.means, self.weights, spans, level)
        nuisances = self.in_points(found.nuisances)
        if self.means is self._y or not nuisances:
            return found._replace(nuisances=nuisances)
        cuts, owners = stretches(nuisances, len(self._y))
        size, deviance = self.size, self.search.cost.deviance
        # Neighbouring edges are a block apart or more, so each keeps to its half of the way.
        halves = (cuts[:-1] + cuts[1:] + 1) // 2
        lows = np.maximum(cuts[1:-1] - size, halves[:-1])[:, None]
        highs = np.minimum(cuts[1:-1] + size, halves[1:] - 1)[:, None]
        rows = lows + np.arange(2 * size)
        values, levels = self._y.take(rows, mode="clip"), found.levels[owners, None]
        costs = deviance(values, levels[:-1]) - deviance(values, levels[1:])
        costs *= 1 if self._weights is None else self._weights.take(rows, mode="clip")
        costs[rows >= highs] = 0
        cuts[1:-1] = lows[:, 0] + np.pad(costs.cumsum(axis=1), [(0, 0), (1, 0)]).argmin(axis=1)
        ends = zip(pairwise(cuts.tolist()), owners < len(nuisances), strict=True)
        return found._replace(nuisances=[Span(a, b, True) for (a, b), inside in ends if inside])
