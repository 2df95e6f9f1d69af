"""The positions and index labels of a stream's points."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._engine.costs import Floats
from .._engine.pieces import bounds_of
from .._engine.stream import Past
from .._inputs.sample import Sample
from .buffer import Buffer, some

_GENOME = ("chrom", "bin_size", "end")


class Labels(NamedTuple):
    """Maps the engine's point numbers, which skip missing values, back to the input."""

    read: int = 0
    observed: int = 0
    held: Buffer = Buffer()
    """The number, position and label of each point that may yet be a segment's end or summit."""
    attrs: dict[str, Any] = {}  # noqa: RUF012

    def adding(self, sample: Sample) -> "Labels":
        series, size = sample.series, len(sample.values)
        numbers = np.arange(self.observed, self.observed + size)
        if sample.kept is None:
            held = self.held.adding((numbers, numbers + (self.read - self.observed), series.index))
        else:
            held = self.held.adding((numbers, self.read + sample.kept, series.index[sample.kept]))
        attrs = {key: series.attrs[key] for key in _GENOME if key in series.attrs}
        return Labels(
            self.read + len(series), self.observed + size, held, attrs if size else self.attrs
        )

    def of(self, numbers: NDArray[np.int64]) -> tuple[NDArray[np.int64], pd.Index]:
        """The positions and labels of points that are still held."""
        if not len(self.held):
            return np.empty(0, np.int64), pd.RangeIndex(0)[numbers]
        held, positions, labels = self.held.rows()
        rows = held.searchsorted(numbers)
        return positions[rows], labels[rows]

    def unobserved_at_end(self) -> int:
        return self.read - (int(self.held.rows()[1][-1]) + 1 if len(self.held) else 0)

    def forgetting(self, past: Past, summits: Floats) -> "Labels":
        """Without the points of the past, except the ends and summits of its spans."""
        rows = self.held.rows()
        starts, stops, _ = bounds_of(past.spans)
        wanted = np.r_[starts, stops - 1, summits[:, 0].astype(np.int64)]
        return self._replace(
            held=Buffer(some(rows, (rows[0] >= past.size) | np.isin(rows[0], wanted)))
        )
