"""A series folded into a table, with a row for each cycle and a column for each phase."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine.costs import Floats
from .._time.clock import DAY, Clock, Period

_MOST_BINS = 7 * 24 * 60
_MOST_CELLS_A_POINT = 16
_FINER = 8  # a curve is this much finer than the bins, for the points between them


class Fold(NamedTuple):
    """Where each point falls. Cycles and phases that have no point are left out."""

    turns: Floats
    by_date: bool
    origin: float
    """The phase, in cycles, of the middle of the first bin."""
    bins: int
    seen: NDArray[np.intp]
    """The bin of each column."""
    cells: NDArray[np.intp]
    shape: tuple[int, int]
    on_grid: bool
    """Whether every point is at the middle of its bin."""

    def summed(self, amounts: Floats) -> Any:
        return np.bincount(self.cells, amounts, self.shape[0] * self.shape[1]).reshape(self.shape)

    def curve(self, values: Floats) -> Floats:
        """A value for each column as a smooth curve, at equal steps through the whole cycle."""
        harmonics, seen = np.fft.rfft(values), self.seen
        if len(values) % 2 == 0:
            harmonics[-1] /= 2  # it stands for two, once there is room for both
        finer = np.fft.irfft(harmonics, _FINER * len(values)) * _FINER
        if len(seen) == self.bins:
            return finer
        columns = np.arange(len(finer)) / _FINER
        places = np.interp(columns, np.arange(len(seen) + 1), np.r_[seen, seen[0] + self.bins])
        return np.interp(np.arange(_FINER * self.bins) / _FINER, places, finer, period=self.bins)


def _renumbered(numbers: NDArray[np.int64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The numbers that occur, and the rank of each among them."""
    least = int(numbers.min())
    if numbers.max() - least > _MOST_BINS + 4 * len(numbers):
        return np.unique(numbers, return_inverse=True)
    numbers = numbers - least
    occurs = np.bincount(numbers) > 0
    return np.flatnonzero(occurs) + least, (occurs.cumsum() - 1)[numbers]


def folded(clock: Clock, period: Period, steps: float) -> Fold:
    """Fold by a period of about ``steps`` points."""
    by_date = period.unit == "months" and clock.step() <= DAY and period.length <= 24
    turns = clock.turns(period, by_date)
    if by_date:
        bins = 31 * int(period.length)
    else:
        cycles = len(np.unique(np.floor(turns[:: max(int(steps) // 64, 1)])))
        bins = max(min(round(steps), _MOST_BINS, _MOST_CELLS_A_POINT * len(turns) // cycles), 2)
    # Bins are centred on the points, wherever those stand on the clock.
    angles = 2 * np.pi * (turns[:: len(turns) // 2**10 + 1] * bins % 1)
    origin = float(np.arctan2(np.sin(angles).sum(), np.cos(angles).sum()) / (2 * np.pi * bins))
    places = (turns - origin) * bins
    slots = np.rint(places)
    on_grid = bool(np.abs(places - slots).max() < 1e-3)
    numbers, row = _renumbered(slots.astype(np.int64) // bins)
    seen, column = _renumbered(slots.astype(np.int64) - numbers[row] * bins)
    shape = len(numbers), len(seen)
    return Fold(turns, by_date, origin, bins, seen, row * len(seen) + column, shape, on_grid)


def running_mean(sums: Floats, weights: Floats) -> Floats:
    """Each cell's weighted mean over one cycle around it. A trend leaves no cycle of its own."""
    size = sums.shape[1]
    totals = [np.r_[0.0, table.cumsum()] for table in (sums, weights)]
    above, below = (total[size:] - total[:-size] for total in totals)
    means = above / np.maximum(below, 1e-9 * weights.max())
    return np.pad(means, (size // 2, (size - 1) // 2), "edge").reshape(sums.shape)
