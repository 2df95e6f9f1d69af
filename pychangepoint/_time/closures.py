"""Which unusual steps belong to a timetable: nights, breaks, weekends and public holidays."""

from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Ticks = NDArray[np.int64]
Mask = NDArray[np.bool_]

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_SHORTEST_SECONDS = 300  # of a break that a timetable would list
_MOST_A_DAY = 48  # breaks of one length
_HOLIDAY_DAYS, _YEAR_END_DAYS, _FESTIVAL_DAYS = 2, 4, 6  # working days in a row
_HOLIDAY_SHARE = 0.1  # of all working days; the exchanges of Tokyo and Shanghai lose about 0.06
_EARLY_CLOSE_HOURS = 4


@dataclass(frozen=True)
class Clock:
    """What the integers of a time index mean."""

    unit: str
    dated: bool
    zone: tzinfo | None

    @property
    def second(self) -> int:
        return _PER_SECOND[self.unit]

    @property
    def day(self) -> int:
        return 86_400 * self.second

    def local(self, ticks: Ticks) -> Ticks:
        """The times on the wall, which a timetable follows through summer time."""
        if self.zone is None:
            return ticks
        times = pd.DatetimeIndex(ticks.view(f"M8[{self.unit}]"), tz="UTC")
        return np.asarray(times.tz_convert(self.zone).tz_localize(None).asi8)


def spread_over(size: int, most: int) -> NDArray[np.intp]:
    """Up to ``most`` positions in order. A fixed stride could fall in step with a cycle."""
    if size <= most:
        return np.arange(size)
    return np.sort((np.arange(most) * (5**0.5 - 1) / 2 % 1 * size).astype(np.intp))


def _repeated(starts: Ticks, ends: Ticks, cycle: int, margin: int) -> Mask:
    """Which steps come again one cycle earlier or later."""
    later = np.minimum(starts.searchsorted(starts + (cycle - margin)), len(starts) - 1)
    again = np.abs(starts[later] - starts - cycle) <= margin
    again &= np.abs(ends[later] - ends - cycle) <= margin
    again[later[again]] = True
    return again


def _throughout(stamps: Ticks, times: Ticks, cycle: int) -> bool:
    """Whether most rows have one of ``times`` in the cycle before them, and most in that after."""
    before, at, after = (stamps.searchsorted(times + shift) for shift in (-cycle, 0, cycle))
    spacing = np.diff(at, prepend=0, append=len(stamps))
    covered = np.minimum(at - before, spacing[:-1]), np.minimum(after - at, spacing[1:])
    return bool(min(rows.sum() for rows in covered) >= 0.6 * len(stamps))


@dataclass(frozen=True)
class _Steps:
    """Some steps of a series, by the clock on the wall."""

    stamps: Ticks
    rows: NDArray[np.intp]
    starts: Ticks
    ends: Ticks
    clock: Clock
    usual: float
    steady: bool

    def margin(self, length: float) -> int:
        """How far an end may stray. Stamps that come at random mark a closure only roughly."""
        return int(max(0.49 * self.usual, 0 if self.steady else 0.05 * length))

    def recurring(self) -> Mask:
        """The steps that come every day or week, all through the series.

        Each length is judged apart, so that regular nights do not excuse a change of step.
        """
        lengths, day = self.ends - self.starts, self.clock.day
        sizes = np.unique(lengths[spread_over(len(lengths), 20_000)])
        cuts = sizes[1:][sizes[1:] > 1.2 * sizes[:-1]]
        families, found = cuts.searchsorted(lengths, "right"), np.zeros(len(lengths), bool)
        days = (int(self.stamps[-1]) - int(self.stamps[0])) / day
        for family in range(len(cuts) + 1):
            members = np.flatnonzero(families == family)
            if not 2 <= len(members) <= _MOST_A_DAY * days:
                continue
            starts, ends = self.starts[members], self.ends[members]
            length = float(lengths[members].mean())
            for cycle in (day, 7 * day):
                if max(length, 2 * self.usual) < cycle:
                    again = _repeated(starts, ends, cycle, self.margin(length))
                    times = self.stamps[self.rows[members[again]]]
                    if again.mean() >= 0.75 and _throughout(self.stamps, times, cycle):
                        found[members[again]] = True
        return found

    def near(self, times: Ticks, marks: Ticks, early: int = 0) -> Mask:
        """Whether each time of day is that of a mark, or up to ``early`` before one."""
        day, margin = self.clock.day, self.margin(self.clock.day)
        marks = np.unique(marks % day)
        soonest = (times - margin) % day
        wait = np.r_[marks, marks[0] + day][marks.searchsorted(soonest)] - soonest
        return wait <= 2 * margin + early

    def days_off(self, recurring: Mask) -> Mask:
        """The steps from a closing time to an opening time, over weekends and holidays only."""
        day = self.clock.day
        dates, hours = np.divmod(
            self.clock.local(self.stamps[spread_over(len(self.stamps), 5_000)]), day
        )
        weekdays = np.bincount((dates + 3) % 7, minlength=7)  # 1 January 1970 was a Thursday
        working = weekdays > weekdays.max() / 4
        working[:5] |= dates[-1] - dates[0] < 21  # too few weeks to show another working week
        closes = np.r_[self.starts[recurring], hours.max()]
        opens = np.r_[self.ends[recurring], hours.min()]
        left, back = self.starts // day, self.ends // day
        lengths, night = self.ends - self.starts, day - int(np.ptp(hours))
        overnight = (night > max(day // 24, 2 * self.usual)) & (lengths > night / 2)
        reopens = (back > left + 1) | (overnight & (back > left))
        reopens[reopens] = self.near(self.ends[reopens], opens)
        found, steps = np.zeros(len(left), bool), np.flatnonzero(reopens)
        left, back, starts = left[steps], back[steps], self.starts[steps]
        lost = np.busday_count((left + 1).view("M8[D]"), back.view("M8[D]"), working.tolist())
        on_time = self.near(starts, closes)
        found[steps] = on_time & (lost == 0)
        if 4 <= working.sum() < 7 and (back - left - 1 > lost).any():
            holiday = _holidays(left, back, lost)
            early = self.near(starts, closes, _EARLY_CLOSE_HOURS * day // 24)
            holiday = early & (holiday | ((lost == 0) & np.isin(left, back[holiday])))
            all_days = (dates[-1] - dates[0]) * working.mean()
            if lost[holiday].sum() <= _HOLIDAY_SHARE * all_days + _YEAR_END_DAYS:
                found[steps[holiday]] = True
        return found


def _holidays(left: Ticks, back: Ticks, lost: Ticks) -> Mask:
    """Which closures are short, or span the end of December, or return each year."""
    new_year = (left.view("M8[D]").astype("M8[Y]") + 1).astype("M8[D]").view(np.int64)
    year_end = (back > new_year - 7) & (lost <= _YEAR_END_DAYS)
    festival = (lost > _HOLIDAY_DAYS) & (lost <= _FESTIVAL_DAYS)
    if festival.any():  # Easter and the lunar feasts move by up to three weeks
        festival[festival] = _repeated(left[festival], back[festival], 365, 23)
    return (lost > 0) & ((lost <= _HOLIDAY_DAYS) | year_end | festival)


def explain(
    stamps: Ticks, rows: NDArray[np.intp], clock: Clock, usual: float, steady: bool
) -> tuple[Mask, Mask]:
    """Of the steps after ``rows``: which are closures, and which only a change of the clocks."""
    closed, shifted = np.zeros((2, len(rows)), bool)
    lengths = np.maximum(stamps[rows + 1] - stamps[rows], int(usual))
    long = np.flatnonzero(lengths >= _SHORTEST_SECONDS * clock.second)
    if len(long) and usual < 4 * clock.day:
        rows = rows[long]
        starts, ends = clock.local(stamps[rows]), clock.local(stamps[rows + 1])
        steps = _Steps(stamps, rows, starts, ends, clock, usual, steady)
        found = steps.recurring()
        if clock.dated and usual < 1.4 * clock.day:
            found |= steps.days_off(found)
        closed[long] = found
        shifted[long] = np.abs(ends - starts - usual) < 0.01 * usual
    return closed, shifted
