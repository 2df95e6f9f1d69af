"""The size, mean and deviance of each segment and of the background."""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .costs import Cost, Floats, Integers, Weights
from .search import Span

CHUNK = 2**15
"""Points at a time, so that a long series' work stays in the cache and takes little memory."""


class Pieces(NamedTuple):
    """An entry for each span, and a last one for the background.

    A nuisance's entry covers its points outside signals. Deviances are about each mean.
    A size is a sum of weights, and an entry of size 0 has the mean 0.
    """

    sizes: Floats
    means: Floats
    deviances: Floats

    def deviance(self, cost: Cost, background: float) -> float:
        """The deviance of the whole fit, with the background at the given level."""
        offset = self.sizes[-1] * cost.deviance(self.means[-1], background)
        return float(self.deviances.sum() + offset)

    def without(self, cost: Cost, dropped: NDArray[np.bool_]) -> "Pieces":
        """The pieces once the points of some spans have gone back to the background."""
        pooled = np.r_[dropped, True]
        sizes, means, deviances = (column[pooled] for column in self)
        mean = sizes @ means / (sizes.sum() or 1.0)
        shared = sizes.sum(), mean, deviances.sum() + sizes @ cost.deviance(means, mean)
        return Pieces(
            *(np.r_[column[~pooled], last] for column, last in zip(self, shared, strict=True))
        )

    def joined(self, cost: Cost, later: "Pieces") -> "Pieces":
        """The pieces of two consecutive stretches, which share one background."""
        both = Pieces(
            *(np.r_[a[:-1], b[:-1], a[-1], b[-1]] for a, b in zip(self, later, strict=True))
        )
        return both.without(cost, np.arange(len(both.sizes) - 1) == len(both.sizes) - 2)


def running(values: Floats) -> Floats:
    """The sums of the first 0, 1, 2... values."""
    sums = np.zeros(len(values) + 1)
    np.cumsum(values, out=sums[1:])
    return sums


def bounds_of(spans: list[Span]) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
    """The starts, the stops, and which spans are nuisances."""
    starts, stops, kinds = np.fromiter(chain.from_iterable(spans), np.int64).reshape(-1, 3).T
    return starts, stops, kinds.astype(bool)


def points_of(starts: Any, stops: Any) -> Integers:
    """The points of each window, one window after another."""
    sizes = stops - starts
    return np.asarray((stops - sizes.cumsum()).repeat(sizes) + np.arange(sizes.sum()))


def covered(starts: Any, stops: Any, n: int) -> NDArray[np.bool_]:
    """Which of ``n`` points lie in some window. The windows may overlap."""
    order = starts.argsort(kind="stable")
    ends = np.empty(2 * len(starts) + 2, np.int64)
    ends[0], ends[1:-1:2], ends[2:-1:2], ends[-1] = 0, starts[order], stops[order], n
    ends = np.maximum.accumulate(np.minimum(ends, n))
    return (np.arange(len(ends) - 1) % 2 > 0).repeat(ends[1:] - ends[:-1])


def pooled(y: Floats, weights: Weights, edges: Integers) -> tuple[Floats, Floats]:
    """The mean and the weight of the points from each edge to the next."""
    firsts = edges[:-1]
    sizes = np.diff(edges) * 1.0 if weights is None else np.add.reduceat(weights, firsts)
    return np.add.reduceat(y if weights is None else y * weights, firsts) / sizes, sizes


def pooled_evenly(y: Floats, weights: Weights, size: int, count: int) -> tuple[Floats, Floats]:
    """`pooled` for ``count`` blocks of one size, in a third of the time. The last has the rest."""
    cut = (count - 1) * size
    blocks = y[:cut].reshape(-1, size)
    if weights is None:
        sizes = np.append(np.full(count - 1, size * 1.0), len(y) - cut)
        return np.append(np.einsum("ij->i", blocks), y[cut:].sum()) / sizes, sizes
    each, rest = weights[:cut].reshape(-1, size), weights[cut:]
    sizes = np.append(np.einsum("ij->i", each), rest.sum())
    return np.append(np.einsum("ij,ij->i", blocks, each), (y[cut:] * rest).sum()) / sizes, sizes


def stretches(spans: list[Span], n: int) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """Cut ``n`` points at every span's ends: the cuts, and the span that owns each stretch.

    Signals own their points even inside a nuisance. The background's number is ``len(spans)``.
    """
    if not spans:
        return np.array([0, n][: 1 + (n > 0)]), np.zeros(int(n > 0), np.intp)
    starts, stops, is_nuisance = bounds_of(spans)
    cuts = np.sort(np.concatenate(([0, n], starts, stops)))
    cuts = cuts[np.append(cuts[:-1] != cuts[1:], True)]
    owners = np.full(len(cuts) - 1, len(spans))
    firsts, lasts = cuts.searchsorted(starts), cuts.searchsorted(stops)
    nuisances = is_nuisance.nonzero()[0]
    sizes = lasts[nuisances] - firsts[nuisances]
    owners[points_of(firsts[nuisances], lasts[nuisances])] = nuisances.repeat(sizes)
    signals = (~is_nuisance).nonzero()[0]  # nothing lies inside a signal, so it is one stretch
    owners[firsts[signals]] = signals
    return cuts, owners


def _totals(owners: NDArray[np.intp], amounts: Any, count: int) -> Floats:
    return np.bincount(owners, amounts, count).astype(float)


def sizes_and_means(y: Floats, spans: list[Span], weights: Weights = None) -> tuple[Floats, Floats]:
    """The first two fields of `Pieces`, which need no cost."""
    cuts, owners = stretches(spans, len(y))
    each = np.diff(cuts) if weights is None else np.add.reduceat(weights, cuts[:-1])
    sums = np.add.reduceat(y if weights is None else y * weights, cuts[:-1])
    sizes = _totals(owners, each, len(spans) + 1)
    return sizes, _totals(owners, sums, len(sizes)) / np.where(sizes > 0, sizes, 1.0)


def measure(cost: Cost, y: Floats, spans: list[Span], weights: Weights = None) -> Pieces:
    """Measure the spans of ``y``, a block at a time, to spare memory."""
    sizes, means = sizes_and_means(y, spans, weights)
    cuts, owners = stretches(spans, len(y))
    blocks = np.r_[0 : len(y) : CHUNK, len(y)]
    fine = np.union1d(cuts, blocks)
    owners, lengths = owners[cuts.searchsorted(fine[:-1], "right") - 1], np.diff(fine)
    levels, deviances = means[owners], np.empty(len(owners))
    for a, b in pairwise(np.ravel(fine.searchsorted(blocks))):
        each = cost.deviance(y[fine[a] : fine[b]], np.repeat(levels[a:b], lengths[a:b]))
        if weights is not None:
            each *= weights[fine[a] : fine[b]]
        deviances[a:b] = np.add.reduceat(each, fine[a:b] - fine[a])
    return Pieces(sizes, means, _totals(owners, deviances, len(sizes)))


def averages(columns: Sequence[Floats], spans: list[Span]) -> Floats:
    """For each span's own points, a row of their count and then each column's plain mean."""
    cuts, owners = stretches(spans, len(columns[0]))
    counts = _totals(owners, np.diff(cuts), len(spans) + 1)
    sums = [_totals(owners, np.add.reduceat(c, cuts[:-1]), len(counts)) for c in columns]
    return np.column_stack([counts, *(total / counts.clip(1) for total in sums)])[:-1]


def marked(spans: list[Span], n: int) -> NDArray[np.bool_]:
    """Which of ``n`` points lie in some span."""
    return covered(*bounds_of(spans)[:2], n)


def levels_at(spans: list[Span], levels: Floats, n: int) -> Floats:
    """The level of each point's owner. The background's comes last in ``levels``."""
    cuts, owners = stretches(spans, n)
    return np.repeat(levels[owners], np.diff(cuts))
