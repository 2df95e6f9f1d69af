"""The recursion of `last_pass`, compiled."""

import numpy as np
from numpy.typing import NDArray

from .costs import Cost, Floats, Integers, growth
from .jit import entry_point
from .rules import safe_bound, tie_limit


@entry_point
def recursion(
    cost: Cost,
    y: Floats,
    base: Floats,
    weights: Floats,
    edges: Integers,
    penalties: Floats,
    reach: NDArray[np.int32],
    totals: Floats,
    first: int,
    last: int,
) -> None:
    """Fill ``totals[first + 1 : last + 1]``, and turn ``reach`` there into the winning lengths."""
    highest = fall = 0.0  # the most that a penalty falls as a signal grows
    for penalty in penalties:
        highest = max(highest, penalty)
        fall = max(fall, highest - penalty)
    for t in range(first + 1, last + 1):
        totals[t] = totals[t - 1] + weights[t - 1] * cost.deviance(y[t - 1], base[t - 1])
        # Sums are taken about the last point, so a large shift costs no digits.
        centre = mean = y[t - 1]
        least, length, size, total, deviance = np.inf, 0, 0.0, 0.0, 0.0
        for i in range(t - 1, t - 1 - reach[t], -1):
            weight = weights[i]
            total += weight * (y[i] - centre)
            new_mean = centre + total / (size + weight)
            deviance += growth(cost, size, mean, new_mean, y[i], weight)
            size, mean = size + weight, new_mean
            # Proposition 1: a signal from further back costs no less than its part from here on.
            if safe_bound(totals[i] + deviance - fall) > totals[t]:
                break
            offer = totals[i] + deviance + penalties[edges[t] - edges[i] - 1]
            if offer <= tie_limit(least):
                least, length = min(offer, least), t - i
        reach[t] = 0
        if least <= tie_limit(totals[t]):
            totals[t], reach[t] = least, length
