"""The usual step between stamps, the steps that depart from it, and the rows in a duration."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .closures import Clock, explain, spread_over

MONTH_DAYS = 365.2425 / 12

_JITTER = 0.4  # of a step
_DRIFT, _DRIFT_STEPS = 0.08, 50  # jitter averages out over so many steps; a new step does not
_RUN = 6  # so many long steps alike, one after another, are a new step rather than gaps
_STEADY = 0.6  # the share of usual steps at which the step alone gives the rows in a duration


def _no_rows() -> NDArray[np.intp]:
    return np.empty(0, np.intp)


@dataclass
class Steps:
    """How sorted stamps are spaced. A step goes by the position in ``distinct`` of its start."""

    stamps: NDArray[Any]
    distinct: NDArray[Any]
    clock: Clock | None
    usual: float = 0.0
    months: int = 0
    """The usual step, if it follows the calendar."""
    jitter: float = 0.0
    """How far a usual step may be from ``usual``."""
    closures: NDArray[np.intp] = field(default_factory=_no_rows)
    odd: NDArray[np.intp] = field(default_factory=_no_rows)
    absent: int = 0
    """The rows that the odd steps leave out; 0 unless they are all gaps."""
    steady: bool = True

    def step_text(self) -> str:
        if self.clock is None:
            return f"{self.usual:.6g}"
        if self.months:
            return "1 month" if self.months == 1 else f"{self.months} months"
        step = pd.Timedelta(round(self.usual), self.clock.unit)
        if self.jitter:
            units = [unit for unit in ("h", "min", "s", "ms") if step > pd.Timedelta(20, unit)]
            step = step.round(units[0]) if units else step
        return str(step).removesuffix(" 00:00:00").removeprefix("0 days ")

    def _held(self, starts: NDArray[np.int64], duration: float) -> NDArray[np.intp]:
        """The rows that lie, with their step, within ``duration`` of each start."""
        assert self.clock is not None
        ends = starts + math.floor(duration - self.usual * (1 - 1e-6) + self.jitter)
        if len(self.closures) and duration >= self.clock.day:
            ends += (self.clock.local(starts) - starts) - (self.clock.local(ends) - ends)
        return np.maximum(
            self.stamps.searchsorted(ends, "right") - self.stamps.searchsorted(starts), 0
        )

    def _in_timetable(self, duration: float, span: float) -> int:
        """The most that a week's windows hold, in a week with no holiday."""
        assert self.clock is not None
        day = self.clock.day
        cycle = 7 * day if span >= 7 * day else day
        if duration > max(span - cycle, cycle):
            cycles, rest = divmod(duration, cycle)
            return int(cycles) * self._in_timetable(cycle, span) + self._in_timetable(rest, span)
        # A window gains nothing by starting later than its session.
        starts = self.distinct[np.sort(np.r_[0, self.closures, self.closures + 1])]
        fitting = starts[starts <= int(starts[0]) + int(span - duration)]
        starts = fitting if duration > cycle and len(fitting) else starts
        weeks = np.flatnonzero(np.diff(starts // (7 * day), prepend=-(2**62)))
        most = np.maximum.reduceat(self._held(starts, duration), weeks)
        # Where the step changes or the stamps come at random, no week is a model of the rest.
        alike = self.absent or len(self.odd) < 0.05 * len(self.stamps)
        return int(np.quantile(most, 0.9 if alike else 0.5, method="higher"))

    def rows_in(self, seconds: float) -> int:
        """How many rows a duration holds. Gaps do not lessen it; closures do."""
        assert self.clock is not None
        duration = seconds * self.clock.second
        if not self.usual:
            return max(len(self.stamps), 1)
        span = int(self.stamps[-1]) - int(self.stamps[0]) + self.usual
        if len(self.closures):
            return self._in_timetable(duration, span)
        if self.steady and len(self.distinct) >= 0.9 * len(self.stamps):
            return math.floor((duration + self.jitter) / self.usual + 1e-6)
        if duration >= span:
            return round(len(self.stamps) * duration / span)
        fitting = self.stamps.searchsorted(int(self.stamps[0]) + int(span - duration), "right")
        held = self._held(self.stamps[spread_over(int(fitting), 2_000)], duration)
        return int(np.quantile(held, 0.5, method="higher"))


def _commonest(lengths: NDArray[Any]) -> float:
    """The middle of the densest cluster of lengths; of two about as dense, the shorter."""
    lengths = np.sort(lengths[spread_over(len(lengths), 2_000)]).astype(float)
    alike = lengths.searchsorted(1.25 * lengths, "right") - np.arange(len(lengths))
    first = int(np.argmax(alike >= 0.9 * alike.max()))
    usual = float(lengths[first + (alike[first] - 1) // 2])
    for _ in range(3):  # wide jitter is more than one cluster
        near = lengths[np.abs(lengths - usual) <= _JITTER * usual]
        usual = float(near[(len(near) - 1) // 2])
    return usual


def _months(stamps: NDArray[np.int64], usual: float, day: int) -> int:
    """The step in months, if the stamps keep to one part of the month, as last Fridays do."""
    months = round(usual / day / MONTH_DAYS)
    if not months or abs(usual / day - months * MONTH_DAYS) > 5:
        return 0
    phases = (stamps / day - stamps[0] / day + MONTH_DAYS / 2) % MONTH_DAYS
    return months if np.ptp(phases) <= 10 else 0


def _drifts(errors: NDArray[np.float64], usual: float) -> bool:
    """Whether small departures keep to one side for long, as when 10 minutes become 12."""
    size = min(_DRIFT_STEPS, len(errors) // 4)
    if size < _RUN:
        return False
    means = errors[: len(errors) // size * size].reshape(-1, size).mean(axis=1)
    chance = 6 * np.abs(np.diff(errors[:5_000])).mean() / math.sqrt(size)
    return bool(np.ptp(means) > max(_DRIFT * usual, chance))


def _absent(steps: Steps, lengths: NDArray[Any]) -> int:
    """The rows that the odd steps, of these lengths, leave out; 0 if they are not all gaps."""
    if lengths.min() < 1.5 * steps.usual:
        return 0
    multiples = np.round(lengths / steps.usual)
    same = (np.diff(steps.odd) == 1) & (np.diff(multiples) == 0)
    if np.diff(np.flatnonzero(np.r_[True, ~same, True])).max() >= _RUN:
        return 0
    if steps.clock and len(steps.closures):  # count what other weeks have at those times
        week, stamps, half = 7 * steps.clock.day, steps.distinct, int(steps.usual / 2)
        shifts = np.outer([-2, -1, 1, 2], (lengths // week + 1) * week)
        first, last = stamps[steps.odd] + half + shifts, stamps[steps.odd + 1] - half + shifts
        held = (stamps.searchsorted(last) - stamps.searchsorted(first)).max(axis=0)
        return int(np.maximum(held, 1).sum())
    errors = np.abs(lengths - multiples * steps.usual)
    whole = errors.max() <= max(2 * steps.jitter, 0.1 * steps.usual)
    return int(multiples.sum()) - len(lengths) if whole else 0


def measure(stamps: NDArray[Any], clock: Clock | None) -> Steps:
    """Study stamps, in any order. With no ``clock`` they are plain numbers."""
    lengths = np.diff(stamps)
    if len(lengths) and (shortest := lengths.min()) < 0:
        return measure(np.sort(stamps), clock)
    steps = Steps(stamps, stamps, clock)
    if len(lengths) and not shortest:
        steps.distinct, lengths = stamps[np.r_[True, lengths > 0]], lengths[lengths > 0]
    if not len(lengths):
        return steps
    # Three months, or four years, can be of one length.
    if len(lengths) > 3 and shortest == lengths.max():
        steps.usual = float(shortest)
        return steps

    steps.usual = _commonest(lengths)
    if clock and (months := _months(steps.distinct, steps.usual, clock.day)):
        steps.months, steps.usual = months, months * MONTH_DAYS * clock.day
        steps.jitter = 2.0 * clock.day  # so 90 days are three months, and 52 weeks a year
    errors = lengths - steps.usual
    near = np.abs(errors) <= _JITTER * steps.usual
    odd = np.flatnonzero(~near)
    steps.steady = len(odd) <= (1 - _STEADY) * len(lengths)
    if clock and len(odd):
        closed, shifted = explain(steps.distinct, odd, clock, steps.usual, steps.steady)
        steps.steady = int((~closed & ~shifted).sum()) <= (1 - _STEADY) * len(lengths)
        # Among stamps that come at random, a few lulls look regular by chance.
        closed &= steps.steady or lengths[odd[closed]].sum() > 0.2 * lengths.sum(dtype=float)
        steps.closures, odd = odd[closed], odd[~closed & ~shifted]

    if not steps.months and np.count_nonzero(errors) > len(lengths) - 0.9 * near.sum():
        errors = errors[near]
        if _drifts(errors, steps.usual):
            near[near] = np.abs(errors) > _DRIFT / 2 * steps.usual
            near[odd] = True
            steps.odd, steps.steady = np.flatnonzero(near), False
            return steps
        steps.usual += float(errors.mean())
        steps.jitter = float(np.ptp(errors)) / 2
    if len(odd):
        steps.odd = odd
        steps.absent = _absent(steps, lengths[odd])
    return steps
