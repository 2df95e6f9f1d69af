"""The points that the NumPy engine takes in one go, and the signals that can end among them.

Arrays of totals have a column for each time. The first ``reach`` columns are the past, up to
the block's beginning, and one follows for each of its points. So the signals that end with the
point ``i`` start at the columns ``i : i + reach``. A start that does not exist costs infinity.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..costs import Cost, Floats, Weights, part, running_deviance
from ..rules import Rules, safe_bound

LONGEST = 256
"""The most points in a block."""


def windows(array: Floats, width: int) -> Floats:
    """``sliding_window_view`` along the last axis, in a tenth of its time."""
    array = np.ascontiguousarray(array)
    shape = *array.shape[:-1], array.shape[-1] - width + 1, width
    return np.ndarray(shape, array.dtype, array, 0, (*array.strides, array.itemsize))


def row_minima(table: Floats) -> Floats:
    """``table.min(axis=1)``, which is several times slower on short rows."""
    return table[np.arange(len(table)), table.argmin(axis=1)]


class Points(NamedTuple):
    """The points at hand, the first of which is number ``origin``."""

    cost: Cost
    rules: Rules
    values: Floats
    weights: Weights
    origin: int
    deviances: Floats | None = None
    """If it is made, a row for each point: the deviances of signals that end with it, as below."""

    def cut(self, start: int, stop: int) -> "Points":
        """The points from number ``start`` to ``stop``."""
        first, last = start - self.origin, stop - self.origin
        values, weights = self.values[first:last], part(self.weights, first, last)
        return Points(self.cost, self.rules, values, weights, start)


class Block:
    """The points from the time ``clock`` to ``stop``, for lanes no older than ``since``."""

    def __init__(self, points: Points, clock: int, stop: int, since: int = 0) -> None:
        self.cost, self.penalty = points.cost, points.rules.penalty
        self.clock, self.size = clock, stop - clock
        self.reach = min(points.rules.max_length, stop - since)
        self.near = min(self.reach, LONGEST)
        """A reach that covers every start inside the block."""
        self._points, self._first, last = points, clock - points.origin, stop - points.origin
        self.values = points.values[self._first : last]
        self.weights = part(points.weights, self._first, last)
        self._table = part(points.deviances, self._first, last)

    def _backwards(self, last: int, count: int) -> tuple[Floats, Weights]:
        """Values and weights, from the point ``last`` of the block. The first at hand pads them."""
        back, weights = self._first + last - np.arange(count), self._points.weights
        values = self._points.values.take(back, mode="clip")
        return values, None if weights is None else weights.take(back, mode="clip")

    def deviances(self, reach: int) -> Floats:
        """A row for each point: the deviance of each signal that ends with it, longest first."""
        if self._table is None or self._table.shape[1] < reach:
            values, weights = self._backwards(self.size - 1, self.size + reach - 1)
            weights = None if weights is None else windows(weights, reach)
            table = running_deviance(self.cost, windows(values, reach), weights)
            self._table = table[::-1, ::-1].copy()
        return self._table[:, -reach:]

    def options(self, totals: Floats, reach: int) -> Floats:
        """Like `deviances`, plus the total at each start."""
        return windows(totals[..., self.reach - reach : -1], reach) + self.deviances(reach)

    def far_doubts(self, totals: Floats) -> NDArray[np.bool_]:
        """At which points a signal from before the block might win.

        Such a signal costs at least its two parts, on either side of the block's beginning.
        """
        past = running_deviance(self.cost, *self._backwards(-1, self.reach - 1))
        least = (totals[..., : self.reach - 1] + past[::-1]).min(axis=-1, keepdims=True)
        since = running_deviance(self.cost, self.values, self.weights)
        return totals[..., self.reach :] - since >= safe_bound(least) + self.penalty
