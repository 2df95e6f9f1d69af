"""The size, mean and deviance of each segment and of the background."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .costs import Cost, Floats
from .search import Span


class Pieces(NamedTuple):
    """An entry for each span, and a last one for the background.

    A nuisance's entry covers its points outside signals. Deviances are about each mean.
    """

    sizes: Floats
    means: Floats
    deviances: Floats

    def deviance(self, cost: Cost, background: float) -> float:
        """The deviance of the whole fit, with the background at the given level."""
        offset = self.sizes[-1] * cost.deviance(self.means[-1], background)
        return float(self.deviances.sum() + offset)

    def joined(self, cost: Cost, later: "Pieces") -> "Pieces":
        """The pieces of two consecutive stretches, which share one background."""
        sizes = np.array([self.sizes[-1], later.sizes[-1]])
        means = np.array([self.means[-1], later.means[-1]])
        mean = sizes @ means / max(sizes.sum(), 1.0)
        deviance = self.deviances[-1] + later.deviances[-1] + sizes @ cost.deviance(means, mean)
        shared = sizes.sum(), mean, deviance
        return Pieces(
            *(np.r_[a[:-1], b[:-1], c] for a, b, c in zip(self, later, shared, strict=True))
        )


def bounds_of(spans: list[Span]) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
    """The starts, the stops, and which spans are nuisances."""
    starts, stops, kinds = np.array(spans, dtype=np.int64).reshape(-1, 3).T
    return starts, stops, kinds.astype(bool)


def stretches(spans: list[Span], n: int) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """Cut ``n`` points at every span's ends: the cuts, and the span that owns each stretch.

    Signals own their points even inside a nuisance. The background's number is ``len(spans)``.
    """
    starts, stops, is_nuisance = bounds_of(spans)
    cuts = np.unique(np.r_[0, starts, stops, n])
    owners = np.full(len(cuts) - 1, len(spans))
    firsts, lasts = cuts.searchsorted(starts), cuts.searchsorted(stops)
    for i in np.argsort(~is_nuisance, kind="stable"):
        owners[firsts[i] : lasts[i]] = i
    return cuts, owners


def measure(cost: Cost, y: Floats, spans: list[Span]) -> Pieces:
    """Measure the spans of ``y``."""
    count = len(spans) + 1
    if not len(y):
        return Pieces(*np.zeros((3, count)))
    cuts, owners = stretches(spans, len(y))
    lengths = np.diff(cuts)

    def totals(values: Floats) -> Floats:
        return np.bincount(owners, np.add.reduceat(values, cuts[:-1]), count).astype(float)

    sizes = np.bincount(owners, lengths, count).astype(float)
    means = totals(y) / np.maximum(sizes, 1.0)
    return Pieces(sizes, means, totals(cost.deviance(y, np.repeat(means[owners], lengths))))
