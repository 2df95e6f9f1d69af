"""Algorithm 1, compiled, for a tile of lanes that share vector instructions.

Most points need no scan over signal starts. At a *review* each start is filed as *near*
(some lane could soon use it) or *far*. Near starts are then tried exactly at every point.
The others are covered by two lower bounds for each lane:

- far starts cost at least their least cost at the review, plus the deviance of the points
  since about their own mean, because splitting a segment never raises its deviance;
- starts since the review cost at least the lane's least total since the review.

The next review comes when a bound no longer rules its starts out. Results are exact.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .costs import Cost, Floats, growth
from .jit import inlined
from .rules import Rules, safe_bound, tie_limit

_NEAR_SHARE = 0.25  # a start is near within this share of the penalty; it affects speed alone

HEAD = np.dtype(
    [
        ("first", np.int64),  # the start of lane 0; lane j starts j points later
        ("clock", np.int64),
        ("reviewed", np.int64),  # the time of the last review
        ("oldest", np.int64),  # earlier signal starts are pruned in every lane (Proposition 1)
        ("near", np.int64),  # how many starts are near
        ("length", np.int64),  # of the signal that last won, in any lane
        ("alive", np.int64),  # how many lanes are not yet dropped
        ("mean", np.float64),  # of the points since the review
        ("deviance", np.float64),
    ]
)
NEAR = np.dtype([("start", np.int64), ("mean", np.float64), ("deviance", np.float64)])


class Pool(NamedTuple):
    """Room for tiles of one width. A lane that is unborn or dropped has a NaN total."""

    heads: NDArray[Any]
    near: NDArray[Any]
    """For each tile, its near starts, newest first."""
    bounds: Floats
    """For each tile, the far bound of each lane, then the recent bound of each."""
    history: Floats
    """For each tile, a ring of rows: each lane's total, then level, then count."""
    scratch: NDArray[Any]
    rows: int
    width: int


@inlined
def at(base: int, offset: int) -> Any:
    """An unsigned index: Numba's test for negative ones would block vector instructions."""
    return np.uint64(base) + np.uint64(offset)


@inlined
def row_of(pool: Pool, tile: int, width: int, t: int) -> int:
    """Where the tile's state at time ``t`` begins in ``history``."""
    return (tile * pool.rows + (t & (pool.rows - 1))) * 3 * width


@inlined
def _lanes(pool: Pool, width: int) -> int:
    """The width again, hidden from LLVM, which unrolls a known count instead of vectorising."""
    return 1 if width == 1 else pool.width


@inlined
def _extend(cost: Cost, stretch: Any, size: int, value: float) -> None:
    mean = stretch.mean + (value - stretch.mean) * (1.0 / (size + 1))
    stretch.deviance += growth(cost, size, stretch.mean, mean, value)
    stretch.mean = mean


@inlined
def _try_signal(pool: Pool, tile: int, width: int, t: int, start: int, price: float) -> None:
    """Take the signal in each lane where it is no dearer. Callers try later starts first."""
    history, old, new = pool.history, row_of(pool, tile, width, start), row_of(pool, tile, width, t)
    wins = 0
    for j in range(_lanes(pool, width)):
        offer = history[at(old, j)] + price
        if offer <= tie_limit(history[at(new, j)]):
            history[at(new, j)] = offer
            history[at(new + width, j)] = history[at(old + width, j)]
            history[at(new + 2 * width, j)] = history[at(old + 2 * width, j)]
            wins += 1
    if wins:
        pool.heads[tile].length = t - start


@inlined
def _file(rules: Rules, pool: Pool, tile: int, width: int, t: int, filed: int) -> int:
    """File the start in ``scratch[filed]``. Returns 2 if near, 1 if far, 0 if pruned."""
    history, bounds, entry = pool.history, pool.bounds, pool.scratch[filed]
    old, new = row_of(pool, tile, width, entry.start), row_of(pool, tile, width, t)
    least, deviance = (2 * tile + 1) * width, entry.deviance
    near_gap = (1 - _NEAR_SHARE) * rules.penalty
    near = useful = 0
    for j in range(_lanes(pool, width)):
        gap = history[at(new, j)] - safe_bound(history[at(old, j)] + deviance)
        near += gap >= near_gap
        useful += gap >= 0
    if near:
        _try_signal(pool, tile, width, t, entry.start, deviance + rules.penalty)
        return 2
    if not useful:
        return 0
    for j in range(_lanes(pool, width)):
        offer, bound = history[at(old, j)] + deviance, bounds[at(least, j)]
        bounds[at(least, j)] = offer if offer < bound else bound
    return 1


@inlined
def _beaten(pool: Pool, bound: int, width: int, new: int, price: float) -> bool:
    """Whether the bound at ``bound``, plus ``price``, fails to rule a signal out in some lane."""
    failures = 0
    for j in range(_lanes(pool, width)):
        failures += pool.bounds[at(bound, j)] + price <= pool.history[at(new, j)]
    return failures > 0


@inlined
def _review(cost: Cost, rules: Rules, pool: Pool, tile: int, width: int, y: Floats, i: int) -> int:
    """Try and file the starts that the bounds no longer cover. Returns how many."""
    head, bounds, scratch = pool.heads[tile], pool.bounds, pool.scratch
    t, far, recent = head.clock, 2 * tile * width, (2 * tile + 1) * width
    new = row_of(pool, tile, width, t)
    # The recent bound is reset below. Until then its room collects the new far bound.
    for j in range(_lanes(pool, width)):
        bounds[at(recent, j)] = np.inf
    start, limit = t - 1, max(head.oldest, t - rules.max_length)
    filed, oldest, mean, deviance = 0, t, 0.0, 0.0
    while start >= limit:
        if start == head.reviewed - 1 and not _beaten(
            pool, far, width, new, head.deviance + rules.penalty
        ):
            break
        size = t - 1 - start
        value = y[at(i, -size)]
        before, mean = mean, mean + (value - mean) * (1.0 / (size + 1))
        deviance += growth(cost, size, before, mean, value)
        entry = scratch[filed]
        entry.start, entry.mean, entry.deviance = start, mean, deviance
        kind = _file(rules, pool, tile, width, t, filed)
        filed += kind == 2
        oldest = start if kind else oldest
        start -= 1
    carried = np.inf
    if start < limit:
        head.oldest = oldest
    else:
        carried = head.deviance
        for k in range(head.near):
            if pool.near[tile, k].start >= limit:
                scratch[filed] = pool.near[tile, k]
                filed += _file(rules, pool, tile, width, t, filed) == 2
    for k in range(filed):
        pool.near[tile, k] = scratch[k]
    for j in range(_lanes(pool, width)):
        older, newer = bounds[at(far, j)] + carried, bounds[at(recent, j)]
        newer = safe_bound(newer) if newer < np.inf else newer
        bounds[at(far, j)] = older if older < newer else newer
        bounds[at(recent, j)] = safe_bound(pool.history[at(new, j)])
    head.reviewed, head.near, head.mean, head.deviance = t, filed, 0.0, 0.0
    return int(t - start)


@inlined
def step(cost: Cost, rules: Rules, pool: Pool, tile: int, width: int, y: Floats, i: int) -> int:
    """Steps 4-11 of Algorithm 1 for the point ``y[i]``. Returns the work done, in rows."""
    head, history, value = pool.heads[tile], pool.history, y[at(i, 0)]
    t = head.clock = head.clock + 1
    old, new = row_of(pool, tile, width, t - 1), row_of(pool, tile, width, t)
    for j in range(_lanes(pool, width)):
        level, count = history[at(old + width, j)], history[at(old + 2 * width, j)] + 1.0
        history[at(new, j)] = history[at(old, j)] + cost.deviance(value, level)
        history[at(new + width, j)] = level + (value - level) * (1.0 / count)
        history[at(new + 2 * width, j)] = count
    head.length = 0
    _extend(cost, head, t - 1 - head.reviewed, value)
    work = 1 + head.near
    for k in range(head.near):
        entry = pool.near[tile, k]
        if entry.start < t - rules.max_length:
            head.near = k
            break
        _extend(cost, entry, t - 1 - entry.start, value)
        _try_signal(pool, tile, width, t, entry.start, entry.deviance + rules.penalty)
    far, recent = 2 * tile * width, (2 * tile + 1) * width
    if _beaten(pool, recent, width, new, rules.penalty) | _beaten(
        pool, far, width, new, head.deviance + rules.penalty
    ):
        work += _review(cost, rules, pool, tile, width, y, i)
    return int(work)
