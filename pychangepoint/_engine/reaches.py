"""How far back a signal could start, by a bound on sums. For most points it is nowhere."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .costs import Cost, Floats, MeanCost, Weights, part
from .pieces import CHUNK, running
from .rules import safe_bound

_LARGEST = 1e10  # running sums take a value as no further off than this, to keep their digits


def gains(cost: Cost, sums: Floats, sizes: Floats | int, base: Floats) -> Floats:
    """What windows save by a level of their own, given their sums of departures from ``base``."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        means = np.maximum(base + sums / sizes, min(cost.floor, 0.0))
        return np.asarray(sizes * cost.deviance(means, base))


def halved(pick: np.ufunc, values: Floats) -> Floats:
    """One value picked from each pair. An odd one at the end stays."""
    found, pairs = np.empty((len(values) + 1) // 2), len(values) // 2
    found[-1] = values[-1]
    pick(values[: 2 * pairs : 2], values[1::2], out=found[:pairs])
    return found


def _cells(sums: Floats, most: int) -> Iterator[tuple[int, Floats, Floats]]:
    """For cells of 1, 2, 4... running sums: the cell's size, and each cell's extremes."""
    size, lows, highs = 1, sums, sums
    while size == 1 or 2 * size < most:
        yield size, lows, highs
        size, lows, highs = 2 * size, halved(np.minimum, lows), halved(np.maximum, highs)


def _may_earn(
    cost: Cost, highs: Floats, lows: Floats, sizes: Floats | int, base: Floats, penalty: float
) -> NDArray[np.intp]:
    """Which windows might earn ``penalty``, if their sums lie between ``lows`` and ``highs``."""
    bar = safe_bound(penalty)
    if isinstance(cost, MeanCost):  # the same, in a third of the time
        largest = highs if lows is highs else np.maximum(highs, -lows)
        return (largest * largest >= max(bar, 0.0) * sizes).nonzero()[0]
    bound = gains(cost, highs, sizes, base)
    if lows is not highs:
        bound = np.maximum(bound, gains(cost, lows, sizes, base))
    return np.flatnonzero(~(bound < bar))


def _reaches(
    cost: Cost, y: Floats, base: Floats, weights: Weights, penalties: Floats
) -> NDArray[np.int32]:
    """For each stop from 0 to ``len(y)``, a length beyond which no signal earns its penalty.

    A signal of 2g to 4g points starts two to four cells of g before the cell in which it stops.
    Its sum lies between the differences of those cells' extremes.
    """
    gaps = y - base if weights is None else (y - base) * weights
    sums = running(gaps.clip(-_LARGEST, _LARGEST, out=gaps))
    sizes = None if weights is None else running(weights)
    base = np.concatenate([base[:1], base])  # the level under the point before each stop
    # A cell in which the level changes has no one level, which only the mean cost does not need.
    changes = (
        np.flatnonzero(base[1:] != base[:-1]) + 1 if cost.floor > -np.inf else np.zeros(0, int)
    )
    reach = np.zeros(len(sums) + len(penalties), np.int32)
    for cell, lows, highs in _cells(sums, len(penalties)):
        cells = reach[: len(lows) * cell].reshape(-1, cell)
        for back in range(1 if cell == 1 else 2, min(5, len(lows))):
            least = back if cell == 1 else max(back - 1, 2) * cell + 1
            most = min((back + 1) * cell - 1, 4 * cell, len(penalties))
            if least > most:
                continue
            levels = base[back * cell :: cell]
            weight: Floats | int = least
            if sizes is not None:
                weight = sizes[back * cell :: cell] - sizes[cell - 1 :: cell][: len(levels)]
            largest = highs[back:] - lows[:-back]
            smallest = largest if cell == 1 else lows[back:] - highs[:-back]
            penalty = float(penalties[least - 1 : most].min())
            cells[back + _may_earn(cost, largest, smallest, weight, levels, penalty)] = most
            if cell > 1:
                cells[changes // cell] = most
    return reach[: len(sums)]


def reaches(
    cost: Cost, y: Floats, base: Floats, weights: Weights, penalties: Floats
) -> NDArray[np.int32]:
    """`_reaches`, a chunk at a time, so that the work stays in the cache."""
    n, longest = len(y), len(penalties)
    reach, chunk = np.zeros(n + 1, np.int32), max(CHUNK, 8 * longest)
    for a in range(0, n, chunk):
        first, last = max(a - longest, 0), min(a + chunk, n)
        rows = y[first:last], base[first:last], part(weights, first, last)
        reach[a + 1 : last + 1] = _reaches(cost, *rows, penalties)[a + 1 - first :]
    return reach
