"""The scores of windows: how many standard errors their points lie from the level beneath."""

from typing import Any

import numpy as np

from ..._engine.costs import BinomialCost, Cost, Floats, MeanCost, PoissonCost, Weights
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


def signed_roots(cost: Cost, means: Any, base: Any, sizes: Any) -> Floats:
    """The signed root of the deviance, which is close to Gaussian for every cost."""
    if isinstance(cost, MeanCost):
        return np.asarray((means - base) * np.sqrt(sizes))
    return np.asarray(np.sign(means - base) * np.sqrt((sizes * cost.deviance(means, base)).clip(0)))


def _possible(cost: Cost, values: Floats) -> Floats:
    if isinstance(cost, MeanCost):
        return values
    return values.clip(0, 1 if isinstance(cost, BinomialCost) else None)


def ladder(longest: int) -> list[int]:
    """The lengths 1, 2, 4... and the longest."""
    return sorted({longest, *(2**k for k in range(longest.bit_length()))})


def _running(values: Floats) -> Floats:
    return np.r_[0.0, values.cumsum()]


class Windows:
    """Two scores for any window.

    The **plain** one is that of its sum, and suits a slow, rounded event. The **whitened** one is
    that of generalised least squares. In autocorrelated noise it rests on the window's edges.
    """

    def __init__(self, cost: Cost, y: Floats, base: Floats, weights: Weights, noise: Noise) -> None:
        self.cost, self.noise, self.n = cost, noise, len(y)
        each = np.ones(len(y)) if weights is None else weights
        reach = _FURTHEST * np.sqrt(unit_variance(cost, base) / each)
        gaps = (_possible(cost, y) - base).clip(-reach, reach)
        self._gaps, self._sizes = _running(each * gaps), _running(each)
        self._base = None if isinstance(cost, MeanCost) else _running(each * base)
        self.points = signed_roots(cost, base + gaps, base, each)
        self._whitened = None
        if noise.whitens:
            self._whitened = _running(noise.whitened(self.points - np.median(self.points)))

    def scores(self, starts: Any, stops: Any, lengths: Any) -> Floats:
        """A row of plain scores, and a row of whitened ones if the noise has memory."""
        sizes = (self._sizes[stops] - self._sizes[starts]).clip(1e-300)
        means = (self._gaps[stops] - self._gaps[starts]) / sizes
        base = 0.0 if self._base is None else (self._base[stops] - self._base[starts]) / sizes
        means = _possible(self.cost, means + base)
        rows = [signed_roots(self.cost, means, base, sizes / self.noise.relative_variance(lengths))]
        if self._whitened is not None:
            variances = self.noise.whitened_variances[np.minimum(lengths, self.noise.longest) - 1]
            rows.append((self._whitened[stops] - self._whitened[starts]) / np.sqrt(variances))
        return np.array(rows)

    def maxima(self, size: int) -> Floats:
        """The largest absolute score in each block, by kind of score, length and block."""
        firsts, found = np.arange(max(self.n // size, 1)) * size, []
        for length in ladder(self.noise.longest):
            step = max(min(length, size) // _STARTS_A_LENGTH, 1)
            starts, stops = slice(0, self.n + 1 - length, step), slice(length, None, step)
            scores = np.abs(self.scores(starts, stops, length))
            # A window belongs to the block of its middle.
            cuts = ((firsts - length // 2) // step).clip(0, scores.shape[1] - 1)
            found.append(np.maximum.reduceat(scores, cuts, axis=1))
        return np.stack(found, axis=1)

    def boxes(self, penalty: float) -> tuple[np.ndarray, np.ndarray]:
        """The starts and stops of the best windows whose whitened scores earn ``penalty``.

        A window's whitened sum is a difference of two running sums. So the best one between two
        cells of them runs from the lowest in one to the highest in the other, or the reverse.
        """
        assert self._whitened is not None
        longest, cell, found = self.noise.longest, 1, []
        while cell == 1 or cell < longest:
            count = -(-len(self._whitened) // cell)
            cells = np.pad(self._whitened, (0, count * cell - len(self._whitened)), "edge")
            cells, firsts = cells.reshape(count, cell), np.arange(count) * cell
            lows, highs = firsts + cells.argmin(axis=1), firsts + cells.argmax(axis=1)
            for back in range(1, min(5, count)):
                for first, last in ((lows, highs), (highs, lows)):
                    starts, stops = first[:-back], last[back:]
                    lengths = stops - starts
                    bars = penalty * self.noise.whitened_variances[lengths.clip(1, longest) - 1]
                    sums = self._whitened[stops] - self._whitened[starts]
                    good = (sums**2 > bars) & (lengths <= longest)
                    found.append([starts[good], stops[good]])
            cell *= 2
        starts, stops = np.hstack(found)
        return starts, stops
