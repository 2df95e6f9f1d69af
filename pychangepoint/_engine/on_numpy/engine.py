"""Algorithm 2 on NumPy alone, a block of points at a time.

The lanes of the nuisance starts do not depend on the outer recursion, so they go first. The outer
recursion has a fixed level, and is solved in *rounds*: guess the block's totals, make every offer
of a signal or a nuisance from that guess, and take the running best. Each total depends on earlier
ones alone, so the guess stops changing, and it is then exact. A round settles one more segment.
"""

import time

import numpy as np

from ..costs import Cost, Floats, Integers, Weights
from ..rules import ENVELOPE_EVERY, SLICE_SECONDS, Rules, Trace, tie_limit
from .blocks import LONGEST, Block, Points, row_minima
from .lanes import Lanes, Lengths
from .nuisances import Nuisances
from .survey import survey, with_deviances

# These affect speed and memory alone.
_MOST_SIGNALS = (
    2**20
)  # in the table of a block or a stretch, unless `max_length` is in the thousands
_SHORTEST_STRETCH = 192
_GRACE = 1.0  # seconds, in which to finish a stretch whose survey would otherwise be repeated


class NumpyEngine:
    """The state of one pass. Its level is learnt only without nuisances."""

    def __init__(self, cost: Cost, rules: Rules, level: float, count: float) -> None:
        self.cost, self.rules, self.clock = cost, rules, 0
        self._level, self._own_lane = level, None
        if count < np.inf:
            self._own_lane = Lanes(rules.max_length)
            self._own_lane.begin(level, count)
        self._nuisances = Nuisances(rules) if rules.nuisance else None
        self._totals = np.append(np.full(LONGEST, np.inf), 0.0)  # at the latest times

    @property
    def thinned(self) -> int:
        """How many starts the envelope has dropped."""
        return self._nuisances.thinned if self._nuisances else 0

    def live_starts(self) -> Integers:
        """The nuisance starts more than ``max_length`` back that pruning has kept, in order."""
        starts = self._nuisances.lanes.starts if self._nuisances else np.empty(0, np.int64)
        return np.sort(starts[starts < self.clock - self.rules.max_length])

    def advance(
        self, y: Floats, origin: int, trace: Trace, last_start: int, weights: Weights = None
    ) -> None:
        """Read on in ``y``, whose first point is number ``origin``, for one slice of time.

        No start after ``last_start`` will be wanted.
        """
        end, deadline = origin + len(y), time.monotonic() + SLICE_SECONDS
        reach = min(self.rules.max_length, end + 1)
        size = ENVELOPE_EVERY if self._nuisances else LONGEST
        size = min(size, 1 << (_MOST_SIGNALS // reach >> 1).bit_length())
        while self.clock < end and time.monotonic() < deadline:
            points, stop, surveyed = self._prepare(
                Points(self.cost, self.rules, y, weights, origin)
            )
            while self.clock < stop:
                block = Block(points, self.clock, min((self.clock | size - 1) + 1, stop))
                if self._nuisances:
                    mine = None if surveyed is None else surveyed[self.clock - stop :][: block.size]
                    self._nuisances.advance(points, block, mine, last_start)
                self._read(
                    block, trace, slice(self.clock - origin, self.clock - origin + block.size)
                )
                self.clock += block.size
                if time.monotonic() > deadline + _GRACE:
                    return

    def _prepare(self, points: Points) -> tuple[Points, int, Floats | None]:
        """The next stretch, its end, and the surveyed start that comes of age with each point."""
        rules, left = self.rules, points.origin + len(points.values) - self.clock
        surveys = rules.nuisance and rules.prunes_globally
        width = rules.max_length if surveys else min(rules.max_length, LONGEST)
        signals = min(max(3 * len(points.values), _MOST_SIGNALS // 4), _MOST_SIGNALS)
        size = max(min(signals // width, 8192), 2 * LONGEST) // LONGEST * LONGEST
        stop = self.clock + (left if left < size * 3 // 2 else size - self.clock % LONGEST)
        if left < min(4 * rules.max_length + 32, _SHORTEST_STRETCH):
            return points, stop, None
        stretch = points.cut(max(self.clock - rules.max_length, 0), stop)
        if not surveys:
            stretch = with_deviances(stretch, width) if rules.max_length <= LONGEST else points
            return stretch, stop, None
        surveyed = np.full(stop - self.clock, np.inf)
        if stop > rules.max_length:
            stretch, totals = survey(stretch)
            surveyed[-len(totals) :] = totals
        return stretch, stop, surveyed

    def _read(self, block: Block, trace: Trace, rows: slice) -> None:
        lengths = trace.lengths[rows]
        lengths[:] = 0
        if self._own_lane:
            self._own_lane.advance(block, lengths)
            if len(trace.states):
                trace.states[rows] = self._own_lane.latest(block.size)[:, 0].T
        else:
            totals = self._solve(block, lengths)
            if len(trace.states):
                trace.states[rows, 0], trace.states[rows, 1:] = totals, (self._level, np.inf)

    def _solve(self, block: Block, lengths: Lengths) -> Floats:
        """The outer recursion. Returns the total after each point, and fills ``lengths``."""
        rules, nuisances, before = self.rules, self._nuisances, self._totals[-1]
        steps = self.cost.deviance(block.values, self._level)
        steps = steps if block.weights is None else steps * block.weights
        # A point that costs over the penalty is no background, so a cap only spares digits.
        steps = np.minimum(steps, 2 * rules.penalty + 1)
        climb = steps.cumsum()

        def best_of(offers: Floats) -> Floats:
            return climb + np.minimum(np.minimum.accumulate(offers - climb), before)

        history = np.concatenate((self._totals, before + climb))
        totals, recent = history[-block.size :], history[-block.size - block.reach :]
        if nuisances:
            totals[:] = best_of(nuisances.first_guess() + rules.nuisance_penalty)
        has_moved = True
        while has_moved or (nuisances and nuisances.revise()):
            if has_moved:
                is_far = block.reach > block.near and block.far_doubts(recent).any()
                options = block.options(recent, block.reach if is_far else block.near)
                least = row_minima(options)
                offers = signal = least + rules.penalty
            if nuisances:
                nuisance = nuisances.offer(history) + rules.nuisance_penalty
                offers = np.minimum(signal, nuisance)
            better = best_of(offers)
            has_moved = bool(np.count_nonzero(abs(better - totals) > 1e-12 + 1e-15 * before))
            totals[:] = better
        background = tie_limit(history[-block.size - 1 : -1] + steps)
        is_signal = signal <= background
        if np.count_nonzero(is_signal):
            earliest = (options <= tie_limit(least)[:, None]).argmax(axis=1)
            lengths[is_signal] = options.shape[1] - earliest[is_signal]
        if nuisances:
            wins = np.where(is_signal, tie_limit(nuisance) < signal, nuisance <= background)
            if np.count_nonzero(wins):
                lengths[wins] = nuisances.lengths()[wins]
            nuisances.finish()
        self._totals = history[-min(rules.max_length + 1, len(history)) :]
        return totals
