"""Length-weighted means of intervals in fixed bins, without expanding them to single bases."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._engine.costs import Floats
from ..._errors import LimitError

Ints = NDArray[np.int64]
Batch = tuple[str, Ints, Ints, Floats]
"""A chromosome's name, and the starts, ends and values of some of its intervals."""

_MOST_BINS = 10**8
_MANY_BINS, _SPARSEST = 2 * 10**7, 1000


class Region(NamedTuple):
    """0-based and half-open, as in BED. With no ``end``, a whole chromosome."""

    chrom: str
    start: int = 0
    end: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Region":
        match = re.fullmatch(r"\s*([^\s:]+)(?::\s*(\d[\d,_]*)\s*[-–]\s*(\d[\d,_]*))?\s*", str(text))
        if match and not match[2]:
            return cls(match[1])
        if match:
            start, end = (int(re.sub("[,_]", "", number)) for number in match.group(2, 3))
            if start < end:
                return cls(match[1], start, end)
        raise ValueError(
            "region must be a chromosome, or a range with its start before its end, such as "
            f"chr1:120,100,000-120,700,000, not {text!r}."
        )


class Bins:
    """The running totals of one region. Intervals may come in any order, but must not overlap."""

    def __init__(self, region: Region, size: int) -> None:
        self.region, self.size = region, size
        self._first, self._totals, self._reach = 0, np.zeros(0), 0
        self._touched = 0
        self._latest: list[tuple[int, int]] = []
        """The last few intervals along the chromosome."""

    def _cover(self, first: int, stop: int) -> None:
        if len(self._totals):
            first, stop = min(first, self._first), max(stop, self._first + len(self._totals))
        if stop - first > _MOST_BINS:
            raise LimitError(
                f"{self.region.chrom} would have {stop - first:,} bins, over the limit of "
                f"{_MOST_BINS:,}. Use a larger bin size, or a region."
            )
        if self.region.end is None and stop - first > max(_MANY_BINS, _SPARSEST * self._touched):
            raise LimitError(
                f"{self.region.chrom} would have {stop - first:,} bins, nearly all empty, over the "
                f"limit of {_MANY_BINS:,} for so few rows. Check its last coordinate, "
                f"{self._reach:,}; or use a larger bin size, or a region."
            )
        if stop - first > len(self._totals):
            totals = np.zeros(stop - first)
            if len(self._totals):
                totals[self._first - first :][: len(self._totals)] = self._totals
            self._first, self._totals = first, totals

    def add(self, starts: Ints, ends: Ints, values: Floats) -> None:
        _, origin, limit = self.region
        starts, ends = np.maximum(starts, origin) - origin, np.minimum(ends, limit or ends) - origin
        inside, size = (starts < ends) & ~np.isnan(values), self.size  # NaN marks a gap
        if not inside.all():
            starts, ends, values = starts[inside], ends[inside], values[inside]
        if not len(starts):
            return
        firsts, lasts = starts // size, (ends - 1) // size
        self._reach = max(self._reach, int(ends.max()))
        last = np.argpartition(starts, -min(len(starts), 3))[-3:]
        self._latest = sorted([*self._latest, *zip(starts[last], ends[last], strict=True)])[-3:]
        self._touched += int(np.sum(lasts - firsts)) + len(firsts)
        self._cover(int(firsts.min()), int(lasts.max()) + 1)
        totals, offset = self._totals, self._first
        heads = np.minimum(ends, (firsts + 1) * size) - starts
        totals += np.bincount(firsts - offset, heads * values, len(totals))
        # An interval that crosses bins owns those in between, and has a tail in its last.
        long = (lasts > firsts).nonzero()[0]
        firsts, lasts, ends, values = firsts[long], lasts[long], ends[long], values[long]
        totals += np.bincount(lasts - offset, (ends - lasts * size) * values, len(totals))
        counts = lasts - firsts - 1
        between = np.arange(counts.sum()) + np.repeat(firsts + 1 - counts.cumsum() + counts, counts)
        totals[between - offset] += np.repeat(values * size, counts)

    @property
    def empty(self) -> bool:
        return not self._reach

    def _last_gap(self) -> int:
        """The gap that belongs after the last value, in a track that is sampled at points.

        Every other value is averaged with such a gap, so without it the last bin would be a peak.
        """
        widths = {end - start for start, end in self._latest}
        gaps = [b[0] - a[1] for a, b in pairwise(self._latest)]
        return int(min(gaps, default=0)) if len(widths) == 1 else 0

    def series(self) -> pd.Series:
        """The means, over the region's range or else from the first to the last covered bin."""
        chrom, origin, end = self.region
        if end is None:
            end = origin + self._reach
        else:
            self._cover(0, -(-(end - origin) // self.size))
        index = pd.RangeIndex(origin + self._first * self.size, end, self.size, name="position")
        means = self._totals / self.size
        gap = self._last_gap() if self.region.end is None else 0
        means[-1] = self._totals[-1] / min(end + gap - index[-1], self.size)
        series = pd.Series(means, index, name="coverage", copy=False)
        series.attrs = {"chrom": chrom, "bin_size": self.size, "end": end}
        return series
