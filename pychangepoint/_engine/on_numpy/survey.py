"""A first look at thousands of nuisance starts at once, on NumPy.

A start must run for ``max_length`` + 1 points before pruning can judge it, and nearly all are then
dropped. So the survey runs them together by *age*, where each operation covers the whole stretch,
and keeps only each one's total when it comes of age. The few that survive are run again as `Lanes`.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..costs import Floats, Integers, growth
from ..memory import check_memory
from ..rules import safe_bound, tie_limit
from .blocks import Points, row_minima
from .lanes import with_background


def _segments(points: Points, table: Floats) -> Iterator[tuple[int, Floats, Floats]]:
    """Fill a table for `Points.deviances`, yielding each length with its means and deviances.

    Those have an entry for each point at which a segment of that length can start.
    """
    cost, _, values, weights = points[:4]
    means, deviances = values, np.zeros(len(values))
    sizes: Any = 1.0 if weights is None else weights
    for length in range(1, table.shape[1] + 1):
        if length > 1:
            old, value = means[:-1], values[length - 1 :]
            size, weight = (sizes, 1.0) if weights is None else (sizes[:-1], weights[length - 1 :])
            sizes = size + weight
            means = old + (value - old) * (weight / sizes)
            deviances = deviances[:-1] + growth(cost, size, old, means, value, weight)
            table[length - 1 :, -length] = deviances
        yield length, means, deviances


def _empty_table(points: Points, longest: int) -> Floats:
    check_memory(8 * len(points.values) * longest)
    return np.zeros((len(points.values), min(longest, len(points.values))))


def with_deviances(points: Points, longest: int) -> Points:
    """The same points with their table, for signals of up to ``longest`` points."""
    table = _empty_table(points, longest)
    for _ in _segments(points, table):
        pass
    return points._replace(deviances=table)


def _guide(points: Points) -> Floats:
    """The running cost of a moving mean. Any fit would do, but a close one gives tight bounds."""
    values, half = points.values, points.rules.max_length // 2 + 1
    at = np.arange(len(values))
    low, high = np.maximum(at - half, 0), np.minimum(at + half, len(values))
    sums = np.concatenate(([0.0], values.cumsum()))
    steps = points.cost.deviance(values, (sums[high] - sums[low]) / (high - low))
    steps = steps if points.weights is None else steps * points.weights
    return np.concatenate(([0.0], np.fmin(steps, points.rules.penalty).cumsum()))


def _run_exactly(points: Points, starts: Integers) -> Floats:
    """The totals with which some starts come of age, signals included."""
    cost, rules, values, weights, _, deviances = points
    assert deviances is not None
    check_memory(32 * len(starts) * rules.max_length)
    totals, levels, counts = np.empty((3, len(starts), rules.max_length + 1))
    state = (
        np.zeros(len(starts)),
        values[starts],
        np.ones(len(starts)) if weights is None else weights[starts],
    )
    # While a lane's total is under its bound, no signal can win: a start's cost never falls.
    bounds = np.full(len(starts), safe_bound(rules.penalty))
    for age in range(1, rules.max_length + 1):
        totals[:, age - 1], levels[:, age - 1], counts[:, age - 1] = state
        at = starts + age
        total, level, count = state = with_background(
            cost, state, values[at], None if weights is None else weights[at]
        )
        lanes = (total >= bounds).nonzero()[0]
        if not len(lanes):
            continue
        options = totals[lanes, :age]
        options += deviances[at[lanes], -age:]
        least, background = row_minima(options), total[lanes]
        bounds[lanes] = safe_bound(np.minimum(least, background) + rules.penalty)
        won = (least + rules.penalty <= tie_limit(background)).nonzero()[0]
        if len(won):
            earliest = (options <= tie_limit(least)[:, None]).argmax(axis=1)[won]
            lanes = lanes[won]
            total[lanes] = least[won] + rules.penalty
            level[lanes], count[lanes] = levels[lanes, earliest], counts[lanes, earliest]
    return state[0]


def survey(points: Points) -> tuple[Points, Floats]:
    """The points with their table, and the total of each start that comes of age among them.

    Every lane first takes all its points as background. A signal would save it what it saves the
    guide, plus what the lane loses to the guide over the same points. Only the lanes where those
    two might add up to the penalty are run exactly.
    """
    cost, rules, values, weights = points[:4]
    count, table, guide = (
        len(values) - rules.max_length,
        _empty_table(points, rules.max_length),
        _guide(points),
    )
    totals, savings = np.zeros(count), np.full(count, -np.inf)
    least_lead, least_option = np.full(count, np.inf), np.full(len(guide), np.inf)
    for length, means, deviances in _segments(points, table):
        now = slice(length, length + count)
        np.minimum(least_option[length:], guide[:-length] + deviances, out=least_option[length:])
        np.minimum(least_lead, totals - guide[now], out=least_lead)
        steps = cost.deviance(values[now], means[:count])
        totals += steps if weights is None else steps * weights[now]
        np.maximum(savings, totals - least_lead - least_option[1:][now], out=savings)
    points = points._replace(deviances=table)
    doubtful = (savings >= safe_bound(rules.penalty)).nonzero()[0]
    if len(doubtful):
        totals[doubtful] = _run_exactly(points, doubtful)
    return points, totals
