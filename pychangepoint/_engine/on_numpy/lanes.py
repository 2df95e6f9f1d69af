"""Algorithm 1 on NumPy, for many lanes and a block of points at once.

Most points are background in every lane, and then a whole block follows from running sums.
So the lanes first *coast* through the block as if that were so. Lower bounds then show in which
of them a signal might have won, and from which point. Only those go a point at a time.

A table holds the totals, the levels and the counts, each with a row for every lane and a
column for every time.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..costs import Cost, Floats, Integers
from ..memory import check_memory
from ..rules import safe_bound, tie_limit
from .blocks import LONGEST, Block, Points, row_minima

Lengths = NDArray[np.int32]

# These affect speed alone.
_FEW = 6  # so many lanes are checked exactly, when the bounds leave them in doubt
_PATIENCE = 6  # after so many points with no signal, lanes coast again


def with_background(
    cost: Cost, state: Any, value: Any, weight: Any
) -> tuple[Floats, Floats, Floats]:
    """The totals, levels and counts after one more point as background. No weight means one."""
    total, level, count = state
    deviance, pull = cost.deviance(value, level), value - level
    if weight is not None:
        deviance, pull = deviance * weight, pull * weight
    count = count + (1.0 if weight is None else weight)
    return total + deviance, level + pull / count, count


def _coast(table: Floats, starts: Integers, block: Block, first: int) -> None:
    """Fill the table from the point ``first`` on, with every point as background."""
    totals, levels, counts = table[:, :, block.reach + first - 1 :]
    values, now = block.values[first:], block.clock + first
    weights = np.ones(len(values)) if block.weights is None else block.weights[first:]
    before, unborn = totals[:, 0], None
    if starts.max() >= now:
        # A lane holds its first estimate from the outset, and only later points count.
        ages = np.arange(now, now + len(values), dtype=float) - starts[:, None].astype(float)
        weights, before, unborn = weights * (ages > 0), np.where(starts < now, before, 0), ages < 0
    if unborn is None or block.weights is not None:
        np.add(counts[:, :1], weights.cumsum(axis=-1), out=counts[:, 1:])
    else:  # the same, without a slow sum along each row
        np.add(
            counts[:, :1] - np.maximum(ages[:, :1] - 1, 0), np.maximum(ages, 0), out=counts[:, 1:]
        )
    pulls = ((values - levels[:, :1]) * weights).cumsum(axis=1)
    np.add(levels[:, :1], pulls / counts[:, 1:], out=levels[:, 1:])
    deviances = block.cost.deviance(values, levels[:, :-1]) * weights
    deviances[:, 0] += before
    deviances.cumsum(axis=1, out=totals[:, 1:])
    if unborn is not None:
        totals[:, 1:][unborn] = np.inf


def _near_doubts(totals: Floats, starts: Integers, block: Block) -> NDArray[np.bool_]:
    """At which points a signal from within ``block.near`` might win in each lane.

    A signal saves a lane what it saves any other, plus what the lane loses to that other over the
    same points. So one lane, the best fit among the oldest, is tried exactly for all.
    """
    recent = totals[:, block.reach - block.near :]
    rises = np.where(recent[:, 0] < np.inf, recent[:, -1] - recent[:, 0], np.inf)
    guide = rises.argmin() if rises.min() < np.inf else starts.argmin()
    least = row_minima(block.options(totals[guide], block.near))
    least_lead = np.fmin.reduce(recent - recent[guide], axis=1, keepdims=True)
    return totals[:, block.reach :] - (safe_bound(least) + block.penalty) >= least_lead


def _doubts(totals: Floats, starts: Integers, block: Block, first: int) -> tuple[Integers, int]:
    """The lanes in which a signal might win, oldest first, and the first point where one might."""
    doubts = _near_doubts(totals, starts, block)
    if block.reach > block.near:
        doubts |= block.far_doubts(totals)
    doubts &= totals[:, block.reach :] < np.inf
    doubts[:, :first] = False
    lanes = np.flatnonzero(doubts.any(axis=1))
    if not len(lanes):
        return lanes, block.size
    doubts = doubts[lanes]
    if len(lanes) <= _FEW and len(totals) > 1:
        options = block.options(totals[lanes], block.reach)
        least = row_minima(options.reshape(-1, block.reach)).reshape(doubts.shape)
        doubts &= safe_bound(least) + block.penalty <= totals[lanes, block.reach :]
        lanes = lanes[doubts.any(axis=1)]
    return lanes[starts[lanes].argsort()], int(doubts.any(axis=0).argmax())


def _walk(
    table: Floats, starts: Integers, block: Block, first: int, patience: int, lengths: Lengths
) -> int:
    """Go a point at a time, until ``patience`` points bring no signal. Returns the next point."""
    (totals, levels, counts), reach, stop = table, block.reach, first + patience
    # The last option is background, which the new column holds, so that any signal wins a tie.
    prices = np.zeros((block.size, reach + 1))
    np.add(block.deviances(reach)[first:], block.penalty, out=prices[first:, :-1])
    largest = totals[:, reach + first - 1].max(initial=0.0, where=starts < block.clock + first)
    tolerance = np.array(tie_limit(largest) - largest)
    born, active = starts.searchsorted(block.clock + np.arange(block.size)).tolist(), -1
    state: Any = None
    for i in range(first, block.size):
        if i == stop:
            return i
        new, weight = reach + i, None if block.weights is None else block.weights[i]
        if born[i] != active:
            active = born[i]
            lanes, state = np.arange(active), table[:, :active, new - 1]
            totals, levels, counts = table[:, :active]
        totals[:, new], levels[:, new], counts[:, new] = state = with_background(
            block.cost, state, block.values[i, ...], weight
        )
        options = totals[:, i : new + 1] + prices[i]
        least = options[lanes, options.argmin(axis=1)]
        chosen = (options <= (least + tolerance)[:, None]).argmax(axis=1)
        if np.count_nonzero(chosen - reach):
            lengths[i], stop = reach - chosen.item(0), i + 1 + patience
            chosen += i
            totals[:, new], levels[:, new], counts[:, new] = state = (
                least,
                levels[lanes, chosen],
                counts[lanes, chosen],
            )
    return block.size


def _settle(
    table: Floats, starts: Integers, block: Block, first: int, patience: int, lengths: Lengths
) -> None:
    """Fill the table from the point ``first`` on."""
    _coast(table, starts, block, first)
    lanes, first = _doubts(table[0], starts, block, first)
    if len(lanes):
        doubtful, starts = table.take(lanes, axis=1), starts[lanes]
        first = _walk(doubtful, starts, block, first, patience, lengths)
        if first < block.size:
            _settle(doubtful, starts, block, first, 2 * patience, lengths)
        table[:, lanes, block.reach :] = doubtful[:, :, block.reach :]


class Lanes:
    """Lanes in no particular order. ``starts`` has the number of each one's first point."""

    def __init__(self, max_length: int) -> None:
        self._max_length, self.starts = max_length, np.empty(0, np.int64)
        # The column of the present. Those before it are a past in which no lane existed.
        self._now = min(max_length, LONGEST)
        self._table = np.empty((3, 0, self._now + 1 + LONGEST))

    @classmethod
    def raised(cls, points: Points, starts: Integers, stop: int) -> "Lanes":
        """Lanes for some starts, in order, that have run from their first points up to ``stop``."""
        lanes, clock = cls(points.rules.max_length), int(starts[0])
        lanes.open(points, starts)
        while clock < stop:
            block = Block(
                points, clock, stop - (stop - clock - 1) // LONGEST * LONGEST, int(starts[0])
            )
            lanes.advance(block)
            clock += block.size
        return lanes

    def _extend(self, starts: Integers) -> Floats:
        """The past of new lanes, for the caller to fill."""
        old, new = len(self.starts), len(self.starts) + len(starts)
        if new > self._table.shape[1]:
            self._resize(max(new, old * 5 // 4), self._table.shape[2], self._now)
        self.starts = np.concatenate((self.starts, starts))
        past = self._table[:, old:new, : self._now + 1]
        past[0] = np.inf
        return past

    def _resize(self, lanes: int, columns: int, past: int) -> None:
        kept = self._table[:, : len(self.starts), self._now - past : self._now + 1]
        if (lanes, columns) != self._table.shape[1:]:
            check_memory(24 * lanes * columns)
            self._table = np.empty((3, lanes, columns))
        self._table[:, : len(self.starts), : past + 1], self._now = kept, past

    def begin(self, level: float, count: float) -> None:
        """Add the series' own lane, which has an estimate before its first point."""
        self._extend(np.array([-1]))[:, 0, -1] = 0.0, level, count

    def open(self, points: Points, starts: Integers) -> None:
        """Add lanes whose first points are yet to be read."""
        _, levels, counts = self._extend(starts)
        at = starts - points.origin
        levels[:, -1], counts[:, -1] = (
            points.values[at],
            1.0 if points.weights is None else points.weights[at],
        )

    def absorb(self, other: "Lanes") -> None:
        """Add the lanes of another set, which is at the same time."""
        reach = min(self._now, other._now)
        past = other._table[:, : len(other.starts), other._now - reach : other._now + 1]
        self._extend(other.starts)[:, :, -reach - 1 :] = past

    def advance(self, block: Block, lengths: Lengths | None = None) -> None:
        """Read a block. If there is one lane, ``lengths`` receives those of its signals."""
        if self._now + block.size >= self._table.shape[2]:
            past = min(self._max_length, self._now)
            self._resize(self._table.shape[1], past * 5 // 4 + 1 + 2 * LONGEST, past)
        self._now += block.size
        if len(self.starts):
            lengths = np.zeros(block.size, np.int32) if lengths is None else lengths
            with np.errstate(invalid="ignore"):  # an unborn lane's infinity less another's
                _settle(
                    self.latest(block.reach + block.size), self.starts, block, 0, _PATIENCE, lengths
                )

    def latest(self, times: int) -> Floats:
        """The table's last columns."""
        return self._table[:, : len(self.starts), self._now + 1 - times : self._now + 1]

    def keep(self, kept: NDArray[np.bool_]) -> Integers:
        """Drop the other lanes. The last ones fill the gaps; returns where each lane was."""
        order = np.arange(np.count_nonzero(kept))
        gaps = (~kept[: len(order)]).nonzero()[0]
        if len(gaps):
            order[gaps] = movers = kept[len(order) :].nonzero()[0] + len(order)
            past = self.latest(min(self._max_length, self._now) + 1)
            past[:, gaps] = past[:, movers]
        self.starts = self.starts[order]
        return order
