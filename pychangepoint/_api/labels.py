"""The positions and index labels of a stream's points."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._engine.pieces import bounds_of
from .._engine.search import Span
from .._prepare.sample import Sample


class Labels:
    """Maps the engine's point numbers, which skip missing values, back to the input."""

    def __init__(self) -> None:
        self.count = self.observed = 0
        self.attrs: dict[str, Any] = {}
        self._numbers: list[NDArray[np.int64]] = []
        self._positions: list[NDArray[np.int64]] = []
        self._labels: list[pd.Index] = []

    def add(self, sample: Sample, labelled: bool) -> pd.Series:
        """Record a chunk. Returns its series, numbered along the stream if it had no labels."""
        series, size = sample.series, len(sample.values)
        if not labelled:
            series.index = pd.RangeIndex(self.count, self.count + len(series))
        if size:
            self._numbers.append(np.arange(self.observed, self.observed + size))
            self._positions.append(
                self.count + (np.arange(size) if sample.kept is None else sample.kept)
            )
            self._labels.append(series.index if sample.kept is None else series.index[sample.kept])
            self.attrs = series.attrs
        self.count, self.observed = self.count + len(series), self.observed + size
        return series

    def _joined(self) -> tuple[NDArray[np.int64], NDArray[np.int64], pd.Index]:
        if not self._labels:
            return np.empty(0, np.int64), np.empty(0, np.int64), pd.RangeIndex(0)
        if len(self._labels) > 1:
            self._numbers = [np.concatenate(self._numbers)]
            self._positions = [np.concatenate(self._positions)]
            self._labels = [self._labels[0].append(self._labels[1:])]
        return self._numbers[0], self._positions[0], self._labels[0]

    def of(self, numbers: NDArray[np.int64]) -> tuple[NDArray[np.int64], pd.Index]:
        """The positions and labels of points that are still held."""
        held, positions, labels = self._joined()
        rows = held.searchsorted(numbers)
        return positions[rows], labels[rows]

    def forget(self, before: int, spans: list[Span]) -> None:
        """Drop the points numbered under ``before``, except the ends of ``spans``."""
        held, positions, labels = self._joined()
        starts, stops, _ = bounds_of(spans)
        kept = (held >= before) | np.isin(held, np.r_[starts, stops - 1])
        self._numbers, self._positions, self._labels = (
            [held[kept]],
            [positions[kept]],
            [labels[kept]],
        )
