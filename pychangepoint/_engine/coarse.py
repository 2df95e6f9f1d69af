"""Algorithm 2 from coarse to fine. Nuisances are long, so only their ends need single points."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from .costs import Floats, Weights
from .last_pass import Staircase
from .pieces import pooled, stretches
from .search import FIXED, Progress, Search, Span
from .twins import untwinned


class Blocks:
    """A series as the means of ``search.block`` points, with the rules that suit those."""

    def __init__(self, search: Search, y: Floats, weights: Weights) -> None:
        size, self._y, self._weights = search.block, y, weights
        self.edges = np.append(np.arange(0, max(len(y) - size + 1, 1), size), len(y))
        self.means, self.weights = y, weights
        if size > 1:
            self.means, sizes = pooled(y, weights, self.edges)
            self.weights = None if weights is None else sizes / size
        self.search = replace(search, rules=search.rules.on_blocks(size), block=1)

    def run(self, level: float, progress: Progress = None) -> list[Span]:
        """The segments, in blocks."""
        size = len(self._y) // len(self.means)
        report = progress and (lambda blocks: progress(blocks * size))
        return self.search.run(self.means, level, FIXED, report, self.weights)

    def untwinned(self, spans: list[Span], level: float, padded: bool) -> list[Span]:
        return untwinned(self.search, self.means, spans, level, self.weights, padded)

    def in_points(self, spans: list[Span]) -> list[Span]:
        return [Span(self.edges.item(a), self.edges.item(b), kind) for a, b, kind in spans]

    def staircase(self, spans: list[Span], level: float) -> Staircase:
        """The nuisances among some segments, with each edge at the best point within a block."""
        found = Staircase.of(self.means, self.weights, spans, level)
        nuisances = self.in_points(found.nuisances)
        if self.means is self._y or not nuisances:
            return found._replace(nuisances=nuisances)
        cuts, owners = stretches(nuisances, len(self._y))
        size, deviance = self.edges[1], self.search.cost.deviance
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
