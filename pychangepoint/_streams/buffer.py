"""Rows that arrive in chunks."""

from typing import Any

import numpy as np
import pandas as pd

Rows = tuple[Any, ...]
"""Columns of one length: arrays, indexes, or None for a column that is not there."""

_MOST_CHUNKS = 128


def _joined(chunks: tuple[Rows, ...]) -> Rows:
    def join(first: Any, *more: Any) -> Any:
        if isinstance(first, pd.Index):
            return first.append(list(more))
        return None if first is None else np.concatenate([first, *more])

    return chunks[0] if len(chunks) == 1 else tuple(map(join, *chunks))


def some(rows: Rows, which: Any) -> Rows:
    return tuple(None if column is None else column[which] for column in rows)


class Buffer:
    """It never changes, so that an interrupted update leaves it whole. Adding gives another."""

    __slots__ = ("_chunks", "_size")

    def __init__(self, rows: Rows | None = None) -> None:
        self._size = 0 if rows is None else len(rows[0])
        self._chunks: tuple[Rows, ...] = (rows,) if rows and self._size else ()

    def __len__(self) -> int:
        return self._size

    def adding(self, rows: Rows) -> "Buffer":
        """Small chunks are joined now and then, so that there are never many."""
        buffer = Buffer(rows)
        chunks = self._chunks + buffer._chunks
        if len(chunks) >= _MOST_CHUNKS:
            sizes = np.array([len(chunk[0]) for chunk in chunks])
            split = int(np.argmax(2 * sizes <= sizes[::-1].cumsum()[::-1]))
            chunks = (*chunks[:split], _joined(chunks[split:]))
        buffer._chunks, buffer._size = chunks, self._size + buffer._size
        return buffer

    def rows(self) -> Rows:
        """All the rows, of which there must be some."""
        self._chunks = (_joined(self._chunks),)
        return self._chunks[0]

    def without_last(self, count: int) -> "Buffer":
        return Buffer(some(self.rows(), slice(self._size - count))) if self._size else self
