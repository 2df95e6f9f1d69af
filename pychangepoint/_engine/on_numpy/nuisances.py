"""The nuisance starts on NumPy: what they offer at each point of a block, and their pruning."""

import numpy as np

from ..costs import Cost, Floats, Integers
from ..rules import (
    OUTER_PROBES,
    PRUNE_LOCAL,
    Rules,
    envelope_is_due,
    envelope_margin,
    local_window,
    outer_probe,
    tie_limit,
)
from .blocks import Block, Points
from .lanes import Lanes

_PAIRS_AT_ONCE = 2**15


def _envelope_gaps(cost: Cost, paths: Floats, levels: Floats, counts: Floats) -> Floats:
    """How near each lane comes to the cheapest, when all are costed at each one's level."""
    gaps, step = np.full(len(paths), np.inf), _PAIRS_AT_ONCE // len(paths) + 1
    probes = np.append(levels, outer_probe(levels.min(), levels.max(), np.arange(OUTER_PROBES)))
    for i in range(0, len(probes), step):
        there = paths + counts * cost.deviance(levels, probes[i : i + step, None])
        gaps = np.minimum(gaps, (there - there.min(axis=1, keepdims=True)).min(axis=0))
    return gaps


class Nuisances:
    """The live starts.

    For each block call `advance`, then `offer` and `revise` in turn, and at last `finish`.
    A *path* is the cost so far through a start, without the nuisance penalty.
    """

    def __init__(self, rules: Rules) -> None:
        self.rules, self.lanes = rules, Lanes(rules.max_length)
        self.thinned = 0
        self._entries = np.empty(0)  # for each lane that is of age, the outer total at its start
        self._opened = 0  # starts before this have had a lane, or need none

    def advance(
        self, points: Points, block: Block, surveyed: Floats | None, last_start: int
    ) -> None:
        """Take the lanes through a block.

        ``surveyed`` has the total of the start that comes of age with each point, and such a start
        gets a lane only if it survives. Without it, every start up to ``last_start`` gets one now.
        """
        self._points, self._block, stop = points, block, block.clock + block.size
        self._first = block.clock - self.rules.max_length  # it comes of age with the first point
        if surveyed is None:
            young = np.arange(max(self._opened, self._first), min(block.clock, last_start + 1))
            if len(young):
                self.lanes.absorb(Lanes.raised(points, young, block.clock))
            self.lanes.open(points, np.arange(block.clock, min(stop, last_start + 1)))
            self._surveyed, self._opened = np.full(block.size, np.inf), stop
        else:
            self._surveyed = surveyed.copy()
            self._surveyed[: max(self._opened - self._first, 0)] = np.inf
        self.lanes.advance(block)
        self._cutoffs = self._used_cutoffs = np.full(block.size, np.inf)
        self._index()

    def _index(self) -> None:
        """Note the lanes that are of age by the end of the block."""
        starts, size = self.lanes.starts, self._block.size
        self._entries = np.concatenate(
            (self._entries, np.full(len(starts) - len(self._entries), np.inf))
        )
        self._grown = (starts < self._first + size).nonzero()[0]
        self._due = starts[self._grown] - self._first
        self._totals = self.lanes.latest(size)[0, self._grown]
        self._ages = np.arange(size) - self._due[:, None]
        self._totals[self._ages < 0] = np.nan

    def first_guess(self) -> Floats:
        """The least path at each point, through the starts that were live before the block."""
        paths = self._totals + self._entries[self._grown, None]
        return np.fmin.reduce(paths, axis=0, initial=np.inf)

    def offer(self, totals: Floats) -> Floats:
        """The least path at each point, if ``totals`` are the outer ones up to the block's end."""
        rules, size = self.rules, self._block.size
        back = -size - rules.max_length - 1
        entries = totals.take(np.arange(len(totals) + back, len(totals) + back + size), mode="clip")
        self._newcomers = entries + self._surveyed
        if rules.prunes_globally:
            cutoffs = totals[-size:] + rules.prune_margin
            self._cutoffs = 2 * cutoffs - tie_limit(cutoffs)
        self._used_cutoffs, self._least = self._cutoffs, self._newcomers
        if not len(self._grown):
            self._paths = self._totals
            self._is_kept = np.empty(0, bool)
            return self._least
        is_new = self._due >= 0
        self._entries[self._grown[is_new]] = entries[self._due[is_new]]
        paths = self._paths = self._totals + self._entries[self._grown, None]
        is_dear = paths >= self._cutoffs
        if rules.prune == PRUNE_LOCAL:
            is_recent = self._ages < local_window(rules.max_length) - rules.max_length
            is_dear &= is_recent
        has_gone = np.logical_or.accumulate(is_dear, axis=1)
        paths[:, 1:][has_gone[:, :-1]] = np.nan
        self._is_kept = ~has_gone[:, -1]
        if rules.prune == PRUNE_LOCAL:
            cutoffs = np.fmin.reduce(paths, axis=0, initial=1e300, where=is_recent) + rules.penalty
            self._cutoffs = 2 * cutoffs - tie_limit(cutoffs)
        self._least = np.fmin(np.fmin.reduce(paths, axis=0), self._newcomers)
        return self._least

    def revise(self) -> bool:
        """Act on the last offer, once the outer totals are steady. True if they may now change."""
        if self.rules.prune == PRUNE_LOCAL:
            return not np.array_equal(self._cutoffs, self._used_cutoffs)
        survivors = (self._newcomers < self._cutoffs).nonzero()[0]
        if len(survivors):
            stop = self._block.clock + self._block.size
            self.lanes.absorb(Lanes.raised(self._points, survivors + self._first, stop))
            self._surveyed[survivors] = np.inf
            self._index()
        return bool(len(survivors))

    def lengths(self) -> Integers:
        """The length of the cheapest nuisance that ends with each point; on a tie, the longest."""
        ages = np.where(self._paths <= tie_limit(self._least), self._ages, 0).max(axis=0, initial=0)
        return ages + self.rules.max_length + 1

    def finish(self) -> None:
        """Drop the lanes that pruning has ruled out."""
        live, stop = self._grown[self._is_kept], self._block.clock + self._block.size
        if len(live) and envelope_is_due(self.rules, len(live), stop):
            totals, levels, counts = self.lanes.latest(1)[:, live, 0]
            gaps = _envelope_gaps(self._block.cost, totals + self._entries[live], levels, counts)
            live = live[gaps < envelope_margin(self.rules, len(live))]
            self.thinned += len(gaps) - len(live)
        if len(live) < len(self._grown):
            kept = self.lanes.starts >= stop - self.rules.max_length
            kept[live] = True
            self._entries = self._entries[self.lanes.keep(kept)]
