"""Algorithm 2, compiled: the outer recursion, over tiles of nuisance starts.

A lane does not depend on the outer recursion. So a tile is opened only when its first start
is old enough to be a nuisance, catches up in one go while it is in the processor's cache, and
then keeps up to `WIDTH` points ahead of the outer recursion.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..costs import Cost, Floats, Integers
from ..jit import entry_point
from ..rules import (
    ENVELOPE_EVERY,
    PRUNE_GLOBAL,
    Rules,
    Trace,
)
from .blocks import Blocks, read
from .culling import run_and_cull
from .nuisances import offer_nuisances, thin
from .packing import open_tile, repack
from .simd import WIDTH
from .tiles import BOUND, Pool, run, run_tile, total_at

STATUS = np.dtype(
    [
        ("tiles", np.int64),  # how many are in use
        ("next_first", np.int64),  # the first start that has had no tile
        ("read", np.int64),  # the time up to which the blocks are summarised
        ("thinned", np.int64),  # how many starts the envelope has dropped
    ]
)


@entry_point
def advance(
    cost: Cost,
    rules: Rules,
    outer: Pool,
    pool: Pool,
    blocks: Blocks,
    statuses: NDArray[Any],
    savings: NDArray[Any],
    y: Floats,
    weights: Floats,
    origin: int,
    trace: Trace,
    budget: int,
) -> bool:
    """Read on in ``y`` until it ends or the budget of rows is spent. True if the pool is full."""
    # Widths that the compiler knows make for quicker code.
    outer = Pool(outer.heads, outer.cells, 1, outer.span, outer.depths)
    pool = Pool(pool.heads, pool.cells, WIDTH, pool.span, pool.depths)
    series, status, end = outer.heads[0], statuses[0], origin + len(y)
    may_cull = cost.floor > -np.inf and rules.prune >= PRUNE_GLOBAL and not len(weights)
    while series.clock < end and budget > 0:
        t = series.clock
        stop = min(end, t + WIDTH, (t | ENVELOPE_EVERY - 1) + 1)
        if rules.nuisance:
            if t == status.next_first + rules.max_length:
                status.tiles = repack(pool, status.tiles, rules.max_length)
                if status.tiles == len(pool.heads):
                    return True
                open_tile(pool, pool.heads[status.tiles], status.next_first)
                status.tiles, status.next_first = status.tiles + 1, status.next_first + WIDTH
            stop = min(stop, status.next_first + rules.max_length)
        read(cost, blocks, outer.depths, y, weights, origin, status.read, stop)
        status.read = max(status.read, stop)
        for tile in range(status.tiles):
            head = pool.heads[tile]
            if may_cull and head.clock == head.first:
                budget = run_and_cull(
                    cost, rules, outer, pool, head, blocks, savings, y, origin, budget
                )
            budget = run_tile(cost, rules, pool, head, blocks, stop, budget, False)
            if head.clock < stop:
                return False
        for i in range(t - origin, stop - origin):
            budget -= 1 - run(cost, rules, outer, series, blocks, origin + i + 1, 1, False, np.inf)
            if status.tiles:
                offer_nuisances(rules, outer, pool, status.tiles)
            trace.lengths[np.uint64(i)] = series.length
            if len(trace.states):
                now = total_at(outer, series, series.clock)
                for field in range(3):
                    trace.states[i, field] = outer.cells[now + field]
        if stop % ENVELOPE_EVERY == 0:
            status.thinned += thin(cost, rules, pool, status.tiles, stop)
    return False


@entry_point
def rerun(
    cost: Cost,
    rules: Rules,
    lane: Pool,
    blocks: Blocks,
    y: Floats,
    weights: Floats,
    starts: Integers,
    stops: Integers,
    lengths: NDArray[np.int32],
    done: int,
    budget: int,
) -> int:
    """The lane of each start again, for its ``lengths``. Returns how many lanes are then done."""
    lane = Pool(lane.heads, lane.cells, 1, lane.span, lane.depths)
    head, cells = lane.heads[0], lane.cells
    for k in range(done, len(starts)):
        first = starts[k] + 1  # the point before is the first estimate
        if not head.clock:
            at, head.anchor, cells[BOUND] = total_at(lane, head, 0), 0, np.inf
            cells[at], cells[at + 1] = 0.0, y[first - 1]
            cells[at + 2] = weights[first - 1] if len(weights) else 1.0
        for t in range(head.clock, stops[k] - first):
            if budget <= 0:
                return k
            read(cost, blocks, lane.depths, y, weights, -first, t, t + 1)
            budget -= 1 - run(cost, rules, lane, head, blocks, t + 1, 1, False, np.inf)
            lengths[first + t] = head.length
        head.clock = 0
    return len(starts)
