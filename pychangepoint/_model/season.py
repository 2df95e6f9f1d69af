"""Finding and fitting a season, one period at a time."""

from typing import Any, NamedTuple

import numpy as np

from .._engine.costs import Floats, Weights
from .._time.clock import Clock, Period, size_of
from .fold import folded, running_mean
from .plain import tamed
from .profile import fit_profile

_EVIDENCE = 12.0
_MOST_POINTS = 2**15  # a longer series is represented by runs of cycles, spread evenly
_RUN, _LEAST_RUNS = 6, 3
_LEAST_FACTOR = 1e-3


class Cycle(NamedTuple):
    """The fitted shape of one period."""

    period: Period
    by_date: bool
    origin: float
    """The phase, in cycles, of the first entry of ``table``."""
    table: Floats
    """Departures from the level, at equal steps through the cycle."""
    parameters: float

    def at_turns(self, turns: Floats) -> Floats:
        places = turns - self.origin
        places -= np.floor(places)
        places *= len(self.table)
        below = places.astype(np.intp)
        table = np.r_[self.table, self.table[:2]]
        places -= below
        places *= np.diff(table).take(below)
        return np.asarray(np.add(places, table.take(below), out=places))


class Season(NamedTuple):
    """Cycles that add to the level, or whose shares multiply it."""

    cycles: tuple[Cycle, ...] = ()
    multiplies: bool = False

    def at(self, clock: Clock) -> Floats:
        """The offset, or the factor, at each point."""
        total = np.full(len(clock.rows), float(self.multiplies))
        for cycle in self.cycles:
            shape = cycle.at_turns(clock.turns(cycle.period, cycle.by_date))
            if self.multiplies:
                total *= (1 + shape).clip(_LEAST_FACTOR)
            else:
                total += shape
        return total

    @property
    def parameters(self) -> float:
        return sum(cycle.parameters for cycle in self.cycles)


class Evidence(NamedTuple):
    """The points that a season is fitted to."""

    clock: Clock
    values: Floats
    weights: Weights
    step: float
    """The resolution of the values, or 0."""

    def at(self, rows: Any) -> "Evidence":
        if rows is None:
            return self
        weights = None if self.weights is None else self.weights[rows]
        return Evidence(self.clock.at(rows), self.values[rows], weights, self.step)


def representative(n: int, steps: float) -> Any:
    """The rows that stand for a long series with cycles of ``steps`` points; None for all."""
    length = int(max(_RUN * steps, _MOST_POINTS // 16))
    runs = max(_MOST_POINTS // length, _LEAST_RUNS)
    if n <= 2 * runs * length:
        return None
    return (np.linspace(0, n - length, runs).astype(int)[:, None] + np.arange(length)).ravel()


def _swing_grows(residuals: Floats, weights: Floats, shape: Floats, levels: Floats) -> bool:
    """Whether the cycles' amplitudes follow their levels more nearly than they stay put."""
    power = np.einsum("ij,j->i", weights, shape**2)
    whole = power > 0.5 * np.median(power)
    if whole.sum() < 3:
        return False
    amplitudes = np.einsum("ij,ij,j->i", weights, residuals, shape)[whole] / power[whole]
    heights = np.einsum("ij,ij->i", weights, levels)[whole] / weights.sum(axis=1)[whole]
    if heights.min() <= 0 or np.ptp(heights) < 1e-9 * heights.max():
        return False
    heights = heights / heights.mean() - 1
    slope = heights @ amplitudes / (heights @ heights)
    scatter = np.sum((amplitudes - amplitudes.mean() - slope * heights) ** 2) / (len(heights) - 2)
    return bool(slope > 0.5 and slope**2 * (heights @ heights) > 9 * scatter)


def _fit_cycle(
    data: Evidence, period: Period, others: Season, forced: bool
) -> tuple[Cycle | None, bool]:
    """The cycle in what ``others`` leave, if it earns its place; and whether it should multiply."""
    steps, _ = size_of(period, data.clock)
    clock, values, weights, step = data.at(representative(len(data.values), steps))
    fold = folded(clock, period, steps)
    if min(fold.shape) < 2:
        return None, False
    weights = np.ones(len(values)) if weights is None else weights
    known, multiplies = others.at(clock), others.multiplies
    values, weights = (values / known, weights * known) if multiplies else (values - known, weights)
    centre = float(np.median(values[:: len(values) // 2**12 + 1]))
    values = tamed(values - centre) + centre * multiplies
    sizes, sums = fold.summed(weights), fold.summed(weights * values)
    precision = sizes / sizes[sizes > 0].mean()
    own = np.zeros(fold.shape[1])
    # The level is followed first with the cycle left in, and then again with it taken out.
    for last in (False, True):
        means = sums / np.where(sizes > 0, sizes, 1.0)
        if multiplies:
            levels = running_mean(sums, sizes * (1 + own).clip(_LEAST_FACTOR))
            typical = float(levels.mean()) or 1.0
            table, trust = (
                means / np.where(levels > 0, levels, 1.0) - 1,
                (levels / typical).clip(1e-9),
            )
        else:
            levels = running_mean(sums - sizes * own, sizes)
            table, trust, typical = means - levels, np.ones(1), 1.0
        own, mean, parameters, evidence = fit_profile(
            table, precision * trust, step / typical, forced
        )
        if not forced and evidence < (_EVIDENCE if last else _EVIDENCE / 2):
            return None, False
        own /= max(1 + mean, _LEAST_FACTOR) if multiplies else 1.0
        if last or not fold.on_grid:
            cycle = Cycle(period, fold.by_date, fold.origin, fold.curve(own), parameters)
        if not (last or fold.on_grid):
            # Each value is moved to the middle of its bin, along the shape found so far.
            between = fold.summed(weights * cycle.at_turns(fold.turns)) - sizes * own
            sums = sums - between * (levels if multiplies else 1.0)
    return cycle, not multiplies and _swing_grows(table, precision, own, levels + centre)


def fit_season(
    data: Evidence, periods: list[Period], forced: bool, multiplies: bool | None
) -> Season:
    """Fit the periods, shortest first. Unless ``forced``, each must predict unseen cycles.

    ``multiplies=None`` lets the data decide: cycles multiply if their swing grows with the level.
    """
    cycles: list[Cycle] = []
    for period in periods:
        cycle, grows = _fit_cycle(data, period, Season(tuple(cycles), bool(multiplies)), forced)
        if grows and multiplies is None and data.values.min() >= 0:
            return fit_season(data, periods, forced, True)
        if cycle is not None:
            cycles.append(cycle)
    return Season(tuple(cycles), bool(multiplies and cycles))
