"""The terms that a series' background may have."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._engine.costs import Floats
from ..._time.clock import CALENDAR, DAY, Clock, Period, size_of
from ..constants import LEAST_CYCLES, MOST_CHANGING_PHASES, MOST_CURVE_KNOTS, MOST_PHASES
from .bases import Basis, Cyclic, Indicators, LastDay, Predictors, Product, Spline


class Term(NamedTuple):
    """A basis, with the modes that are fitted and the penalty on each."""

    name: str
    """The component that it belongs to."""
    kind: str
    """``"trend"``, ``"season"``, ``"covariate"`` or ``"holidays"``."""
    basis: Basis
    unpenalised: int = 0
    """How many of the first modes are always fitted, since the user asked for them."""
    repeats: int = 0
    """How often a shorter period fits into this one. Those harmonics are the shorter one's."""
    modes: Floats = np.empty((0, 0))
    penalties: Floats = np.empty(0)
    """For each mode, its prior precision, in units of a typical point's."""

    @property
    def changes(self) -> bool:
        return isinstance(self.basis, Product)

    @property
    def is_curve(self) -> bool:
        """Whether it is a trend, and more than a line."""
        return self.kind == "trend" and len(self.penalties) > 1


def cycles_seen(period: Period, clock: Clock) -> float:
    """How many cycles the points would fill, if there were no gaps between them."""
    steps, cycles = size_of(period, clock)
    gaps = np.diff(np.sort(clock.turns(period)))
    return float(cycles - np.sum(gaps[gaps > max(0.5, 3 / steps)]))


def calendar_periods(clock: Clock) -> list[Period]:
    """The calendar's periods that the series resolves, and repeats often enough to test."""
    if clock.seconds is None:
        return []
    is_daily = clock.step() < 1.5 * DAY  # a month's shape is that of its dates
    sizes = {p: size_of(p, clock) for p in CALENDAR if is_daily or p.name != "month"}
    return [p for p, (steps, n) in sizes.items() if steps > 1.9 and n > LEAST_CYCLES - 0.02]


def _cyclic(period: Period, clock: Clock, most: int) -> Cyclic:
    """Knots lie on the points where they can, so that one odd hour or date can stand alone."""
    steps, _ = size_of(period, clock)
    by_date = period.unit == "months" and clock.step() < 1.5 * DAY
    size = int(31 * period.length) if by_date else round(steps)
    origin = float(clock.at(slice(1)).turns(period, by_date)[0] % 1)
    return Cyclic(period, int(np.clip(size, 2, most)), by_date, origin)


def _repeats(period: Period, periods: list[Period]) -> int:
    ratios = [period.length / other.length for other in periods if other.unit == period.unit]
    return min((round(r) for r in ratios if r > 1 and abs(r - round(r)) < 1e-9), default=0)


def _seasons(periods: list[Period], clock: Clock, named: bool, tabled: bool) -> Iterator[Term]:
    for period in periods:
        cycle = _cyclic(period, clock, MOST_PHASES)
        if cycle.by_date and period.length == 1 and not tabled:
            yield Term(period.name, "season", LastDay())
        yield Term(
            period.name, "season", cycle, min(2, cycle.size - 1) * named, _repeats(period, periods)
        )


def _changes(periods: list[Period], clock: Clock) -> Iterator[Term]:
    """Each stretch between knots holds enough cycles for a season of its own."""
    ends = float(clock.ticks.min()), float(clock.ticks.max())
    for period in periods:
        cycle, (steps, cycles) = (
            _cyclic(period, clock, MOST_CHANGING_PHASES),
            size_of(period, clock),
        )
        repeats = _repeats(period, periods)
        if period.unit == "months" and period.length == 1:
            continue
        for year in (each for each in periods if each.unit == "months" and each.length == 12):
            knots = min(int(size_of(year, clock)[0] / steps // LEAST_CYCLES), MOST_CURVE_KNOTS)
            if knots >= 3:
                yield Term(
                    period.name, "season", Product(cycle, _cyclic(year, clock, knots)), 0, repeats
                )
        if (knots := min(int(cycles // LEAST_CYCLES) + 1, MOST_CURVE_KNOTS)) >= 3:
            yield Term(
                period.name, "season", Product(cycle, Spline(None, *ends, knots, False)), 0, repeats
            )


def candidates(
    predictors: Predictors, periods: list[Period], named: bool, changing: bool
) -> list[Term]:
    """All but the trend, in the order in which they first take their share."""
    terms = []
    for name, entries in predictors.labels.items():
        size, kind = int(entries.columns.max()) + 1, "holidays" if name == "holidays" else None
        if size > 1:
            terms.append(Term(name, kind or "covariate", Indicators(name, size), size * (not kind)))
    for name, values in predictors.numbers.items():
        size = int(np.clip(len(np.unique(values[: 2**12])), 3, MOST_CURVE_KNOTS))
        terms.append(Term(name, "covariate", Spline(name, values.min(), values.max(), size), 1))
    seasons = list(_seasons(periods, predictors.clock, named, not changing))
    return [*seasons, *terms, *(_changes(periods, predictors.clock) if changing else ())]
