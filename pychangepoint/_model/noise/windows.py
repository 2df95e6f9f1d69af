"""The scores of windows: how many standard errors their points lie from the level beneath."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..._engine.costs import BinomialCost, Cost, Floats, MeanCost, PoissonCost, Weights
from ..._engine.pieces import CHUNK, running
from ..._engine.reaches import halved
from ..robust import median
from .noise import Noise

_FURTHEST = 1e8  # sd: running sums take a value as no further off than this, to keep their digits
_STARTS_A_LENGTH = 4


def unit_variance(cost: Cost, level: Any) -> Any:
    """The variance that a cost gives a value of unit weight at a level."""
    if isinstance(cost, MeanCost):
        return np.ones_like(level)
    if isinstance(cost, BinomialCost):
        return np.maximum(level * (1 - level), cost.floor)
    level = np.maximum(level, cost.floor)
    return level if isinstance(cost, PoissonCost) else 2 * level**2


def _signed_roots(cost: Cost, means: Any, base: Any, sizes: Any) -> Floats:
    """The signed root of the deviance, which is close to Gaussian for every cost."""
    roots = np.sqrt(np.abs(sizes * cost.deviance(means, base)))
    return np.asarray(np.copysign(roots, means - base))


def _possible(cost: Cost, values: Floats) -> Floats:
    if isinstance(cost, MeanCost):
        return values
    return values.clip(0, 1 if isinstance(cost, BinomialCost) else None)


def ladder(longest: int) -> list[int]:
    """The lengths 1, 2, 4... and the longest."""
    return sorted({longest, *(2**k for k in range(longest.bit_length()))})


class Windows:
    """Two scores for any window.

    The **plain** one is that of its sum, and suits a slow, rounded event. The **whitened** one is
    that of generalised least squares. In autocorrelated noise it rests on the window's edges.
    """

    def __init__(self, cost: Cost, y: Floats, base: Floats, weights: Weights, noise: Noise) -> None:
        self.cost, self.noise, self.n = cost, noise, len(y)
        self._base, self._weights = base, weights
        self._gaps = _possible(cost, y) - base
        least = unit_variance(cost, np.array([base.min(), base.max()])).min() / np.max(self._each())
        if max(self._gaps.max(), -self._gaps.min()) > _FURTHEST * np.sqrt(least):
            reach = _FURTHEST * np.sqrt(unit_variance(cost, base) / self._each())
            self._gaps.clip(-reach, reach, out=self._gaps)

    def _each(self, rows: slice = slice(None)) -> Any:
        return 1.0 if self._weights is None else self._weights[rows]

    def _running(self, values: Floats) -> Floats:
        return running(values if self._weights is None else values * self._weights)

    def points(self, rows: slice = slice(None)) -> Floats:
        """The plain score of each point by itself, but for the noise's memory."""
        gaps, base = self._gaps[rows], self._base[rows]
        if isinstance(self.cost, MeanCost):
            return gaps if self._weights is None else gaps * np.sqrt(self._weights[rows])
        return _signed_roots(self.cost, base + gaps, base, self._each(rows))

    @cached_property
    def _sums(self) -> Floats:
        return self._running(self._gaps)

    @cached_property
    def _sizes(self) -> Floats | None:
        return None if self._weights is None else running(self._weights)

    @cached_property
    def _bases(self) -> Floats:
        return self._running(self._base)

    @cached_property
    def _whitened(self) -> Floats:
        points = np.concatenate([self.points(slice(a, a + CHUNK)) for a in range(0, self.n, CHUNK)])
        points -= median(points)
        points = self.noise.whitened(points)
        return running(points)

    def plain(self, starts: Any, stops: Any, lengths: Any) -> Floats:
        sums, sizes = self._sums[stops] - self._sums[starts], lengths
        if self._sizes is not None:
            sizes = np.maximum(self._sizes[stops] - self._sizes[starts], 1e-300)
        variances = self.noise.relative_variance(lengths)
        if isinstance(self.cost, MeanCost):
            return np.asarray(sums / np.sqrt(sizes * variances))
        base = self.expected(starts, stops) / sizes
        means = _possible(self.cost, sums / sizes + base)
        return _signed_roots(self.cost, means, base, sizes / variances)

    def expected(self, starts: Any, stops: Any) -> Floats:
        """The weighted sum of the level beneath."""
        return np.asarray(self._bases[stops] - self._bases[starts])

    def whitened(self, starts: Any, stops: Any, lengths: Any) -> Floats:
        variances = self.noise.whitened_variances[np.minimum(lengths, self.noise.longest) - 1]
        return np.asarray((self._whitened[stops] - self._whitened[starts]) / np.sqrt(variances))

    @property
    def _kinds(self) -> Sequence[Callable[[Any, Any, Any], Floats]]:
        return [self.plain, self.whitened][: 1 + self.noise.whitens]

    def scores(self, starts: Any, stops: Any, lengths: Any) -> Floats:
        """A row of plain scores, and a row of whitened ones if the noise has memory."""
        return np.array([kind(starts, stops, lengths) for kind in self._kinds])

    def maxima(self, size: int, length: int) -> Floats:
        """For each kind of score, the largest absolute one of this length in each block."""
        step = max(min(length, size) // _STARTS_A_LENGTH, 1)
        starts, stops = slice(0, self.n + 1 - length, step), slice(length, None, step)
        # A window belongs to the block of its middle.
        firsts = (np.arange(max(self.n // size, 1)) * size - length // 2) // step
        firsts = firsts.clip(0, (self.n - length) // step)
        scores = (kind(starts, stops, length) for kind in self._kinds)
        return np.array([np.maximum.reduceat(np.abs(each, out=each), firsts) for each in scores])

    def boxes(self, penalty: float) -> tuple[np.ndarray, np.ndarray]:
        """The starts and stops of the best windows whose whitened scores earn ``penalty``.

        A window's whitened sum is a difference of two running sums. So the best one between two
        cells of them runs from the lowest in one to the highest in the other, or the reverse.
        """
        sums, longest, found = self._whitened, self.noise.longest, [np.empty((2, 0), int)]
        bars = np.sqrt(penalty * self.noise.whitened_variances[:longest].clip(0))
        cell, lows, highs = 1, sums, sums
        while cell == 1 or cell < longest:
            for back in range(1, min(5, len(lows))):
                if not len(near := bars[(back - 1) * cell : (back + 1) * cell - 1]):
                    break
                for sign in (1, -1):
                    rises = highs[back:] - lows[:-back] if sign > 0 else highs[:-back] - lows[back:]
                    if len(cells := (rises > near.min()).nonzero()[0]):
                        starts = _extremes(sums, cells, cell, -sign)
                        stops = _extremes(sums, cells + back, cell, sign)
                        lengths = stops - starts
                        good = rises[cells] > bars.take(lengths - 1, mode="clip")
                        found.append(np.array([starts, stops])[:, good & (lengths <= longest)])
            cell, lows, highs = 2 * cell, halved(np.minimum, lows), halved(np.maximum, highs)
        starts, stops = np.hstack(found)
        return starts, stops


def _extremes(values: Floats, cells: np.ndarray, size: int, sign: int) -> np.ndarray:
    """Where each of some cells of the values is highest, or with a ``sign`` of -1 lowest."""
    if size == 1:
        return cells
    table = values.take(cells[:, None] * size + np.arange(size), mode="clip")
    return np.asarray(cells * size + (table.argmax(axis=1) if sign > 0 else table.argmin(axis=1)))
