"""The memory of the compiled recursions, which allocate none themselves."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..costs import Cost, Floats, Integers, Weights
from ..memory import check_memory
from ..rules import SLICE_SECONDS, Rules, Trace
from . import kernel
from .blocks import BLOCK, deepest
from .culling import SAVING
from .simd import WIDTH
from .tiles import BOUND, ENTRY, HEAD, START, Pool, tile_rows

_ROWS_PER_SLICE = int(SLICE_SECONDS / 50e-9)  # a row takes about that long with logarithms
_FIRST_SPAN = 1664  # of the first pool's tiles together: at L=100, room for the crowd of "auto"
_ONES = np.empty(0)


class State(NamedTuple):
    """Two passes that agree on ``starts`` and ``costs`` will agree from then on."""

    starts: NDArray[np.int64]
    costs: Floats
    """Up to each live start, and to each time that a signal can reach, less the cost up to now."""
    thinned: int


def _new_pool(tiles: int, span: int, depths: int) -> Pool:
    size = tile_rows(span) * WIDTH
    check_memory(8 * tiles * size)
    heads, room = np.zeros(tiles, HEAD), np.empty(tiles * size + 8)
    # Rows begin on a cache line, so that no vector load straddles two.
    heads["base"] = -room.ctypes.data % 64 // 8 + size * np.arange(tiles)
    return Pool(heads, room, WIDTH, span, depths)


_NO_POOL = _new_pool(0, WIDTH, 1)


class NumbaEngine:
    """The state of one pass. It has the methods of `NumpyEngine`, `state` and `rerun`.

    The pass begins at the time ``clock``, a multiple of `ENVELOPE_EVERY`.
    """

    def __init__(
        self, cost: Cost, rules: Rules, level: float, count: float, clock: int = 0
    ) -> None:
        self.cost, self.rules, self.clock = cost, rules, clock
        span, depths = (
            1 << (max(rules.max_length, WIDTH) + 1).bit_length(),
            deepest(rules.max_length),
        )
        check_memory((8 * 4 + 4 * BLOCK.itemsize) * span)
        heads, cells = np.zeros(1, HEAD), np.zeros(tile_rows(span))
        self._outer, self._ring = Pool(heads, cells, 1, span, depths), len(cells) - 3 * span
        heads[0] = 0, clock, clock, clock, 0, 0
        cells[BOUND], cells[START] = np.inf, np.nan
        cells[self._ring + 1], cells[self._ring + 2] = level, count
        self._pool = _NO_POOL
        if rules.nuisance:
            self._pool = _new_pool(max(_FIRST_SPAN // span, 2), span, depths)
        self._blocks, self._status = np.zeros(4 * span, BLOCK), np.zeros(1, kernel.STATUS)
        self._status[0] = 0, clock, clock, 0
        self._savings = np.zeros(span // WIDTH + 2, SAVING)  # the time 0 is never asked for

    @property
    def thinned(self) -> int:
        return int(self._status["thinned"][0])

    def _live(self) -> tuple[NDArray[np.int64], Floats]:
        """The live starts in order, and the best path's cost up to each."""
        bases = self._pool.heads["base"][: self._status["tiles"][0]]
        lanes = (bases[:, None] + np.arange(WIDTH)).ravel()
        starts, entries = (self._pool.cells[lanes + row * WIDTH] for row in (START, ENTRY))
        live = np.flatnonzero(~np.isnan(entries))
        live = live[starts[live].argsort()]
        return starts[live].astype(np.int64), entries[live]

    def live_starts(self) -> NDArray[np.int64]:
        return self._live()[0]

    def state(self) -> State:
        """All that the future depends on, at a fixed level, once ``max_length`` points are read."""
        starts, entries = self._live()
        times = self.clock - self._outer.heads["first"][0] - np.arange(self.rules.max_length + 1)
        totals = self._outer.cells[self._ring + 3 * (times % self._outer.span)]
        return State(starts, np.concatenate((entries, totals)) - totals[0], self.thinned)

    def advance(
        self, y: Floats, origin: int, trace: Trace, last_start: int, weights: Weights = None
    ) -> None:
        # Tiles open late, so no start after ``last_start`` is ever worked on.
        state = self._outer, self._pool, self._blocks, self._status, self._savings
        points = y, _ONES if weights is None else weights, origin
        if kernel.advance(self.cost, self.rules, *state, *points, trace, _ROWS_PER_SLICE):
            self._grow()
        self.clock = self._outer.heads.item(0)[2]

    def rerun(
        self, y: Floats, weights: Weights, starts: Integers, stops: Integers
    ) -> NDArray[np.int32]:
        """In place of a pass: `Trace.lengths` of the lanes from some starts to their stops."""
        lengths, done = np.zeros(len(y), np.int32), 0
        state = self.cost, self.rules, self._outer, self._blocks
        points = y, _ONES if weights is None else weights, starts, stops
        while done < len(starts):
            done = kernel.rerun(*state, *points, lengths, done, _ROWS_PER_SLICE)
        return lengths

    def _grow(self) -> None:
        old, tiles = self._pool, len(self._pool.heads)
        new = self._pool = _new_pool(tiles * 3 // 2 + 1, old.span, old.depths)
        source, target = old.heads["base"].min(), new.heads["base"][0]
        new.cells[target : target + len(old.cells) - 8] = old.cells[source : source - 8]
        new.heads[:tiles] = old.heads
        new.heads["base"][:tiles] += target - source
