"""aPELT-profile (Zhao and Yau): the background level that minimises the penalised cost."""

import heapq

import numpy as np

from .._engine.costs import Floats
from .._engine.search import Search
from .._engine.two_pass import Fit, fixed_fit, total_cost

EXPECTED_PASSES = 40
_MOST_PASSES = 2000


def profile(search: Search, z: Floats) -> Fit:
    """The global minimum over the level, by branch and bound.

    The cost is a minimum of parabolas no steeper than ``n * level**2``. So between two levels
    it lies above their chord less a parabola of that steepness, and most ranges are ruled out.
    Only if `_MOST_PASSES` does not suffice is the result merely the best level seen.
    """
    n, reach = len(z), np.sqrt(search.rules.penalty)
    values = np.sort(z)
    costs: dict[float, float] = {}
    best = fixed_fit(search, z, float(z.mean()))

    def cost_at(level: float) -> float:
        """Also follows the cost downhill whenever this level's segments beat the best so far."""
        nonlocal best
        fit = fixed_fit(search, z, level)
        costs[level] = total_cost(search, fit)
        while True:
            fit = fit._replace(level=float(fit.pieces.means[-1]) if fit.pieces.sizes[-1] else level)
            if total_cost(search, fit) >= total_cost(search, best) - 1e-11:
                return costs[level]
            best = fit = fixed_fit(search, z, fit.level)

    def entry(low: float, high: float) -> tuple[float, float, float]:
        sag, rise = n * (high - low) ** 2, costs[high] - costs[low]
        share = min(max(0.5 - rise / (2 * sag), 0.0), 1.0)
        return costs[low] + share * rise - sag * share * (1 - share), low, high

    for level in (best.level, float(values[0]), float(values[-1])):
        cost_at(level)
    levels = sorted(costs)
    ranges = sorted(map(entry, levels, levels[1:]))
    while ranges and len(costs) < _MOST_PASSES:
        bound, low, high = heapq.heappop(ranges)
        if max(bound, 0.0) >= total_cost(search, best) - 1e-7:
            break
        # A point further than sqrt(penalty) from the level is cheaper as a signal.
        if values.searchsorted(low - reach) == values.searchsorted(high + reach, "right"):
            continue
        middle = (low + high) / 2
        if low < middle < high:
            cost_at(middle)
            heapq.heappush(ranges, entry(low, middle))
            heapq.heappush(ranges, entry(middle, high))
    return best
