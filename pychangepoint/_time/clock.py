"""Periods, and where in its cycle each point falls."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._inputs.length import seconds_in
from .calendars import MONTH_LENGTHS, elapsed, first_cftime, month_days, month_starts
from .spacing import steps_of, ticks_of, time_index

DAY = 86_400.0
MONTH = 365.2425 / 12 * DAY
_LEAST_CYCLES = 2
_SAMPLE = 2**12


class Period(NamedTuple):
    """A length in ``"points"``, ``"seconds"`` on the wall clock, or calendar ``"months"``."""

    name: str
    length: float
    unit: str


CALENDAR = (
    Period("hour", 3_600.0, "seconds"),
    Period("day", DAY, "seconds"),
    Period("week", 7 * DAY, "seconds"),
    Period("month", 1.0, "months"),
    Period("year", 12.0, "months"),
)


class Clock(NamedTuple):
    """When each point was."""

    numbers: Floats | range
    """Its position in the input. A range takes no memory."""
    seconds: Floats | None
    """Its local time, since 1970 began. None without a time index."""

    @property
    def rows(self) -> Floats:
        """`numbers`, as an array."""
        known = self.numbers
        if isinstance(known, range):
            return np.arange(known.start, known.stop, known.step, dtype=float)
        return known

    def at(self, rows: Any) -> "Clock":
        if rows is None:
            return self
        known = self.numbers[rows] if isinstance(rows, slice) else self.rows[rows]
        return Clock(known, None if self.seconds is None else self.seconds[rows])

    @property
    def calendar(self) -> str | None:
        """The name of a climate model's calendar, or None for the Gregorian one."""
        return None

    @property
    def month(self) -> float:
        """The seconds in the calendar's average month."""
        return month_days(self.calendar) * DAY

    def later(self, seconds: float) -> "Clock":
        """The same rows at later times."""
        assert self.seconds is not None
        if self.calendar is None:
            return Clock(self.numbers, self.seconds + seconds)
        return _ModelClock.of(self.calendar, self.numbers, self.seconds + seconds)

    @property
    def ticks(self) -> Floats:
        """The best measure of time that there is."""
        return self.rows if self.seconds is None else self.seconds

    def step(self) -> float:
        """The usual time between points; 0 if they have none."""
        stride = max(len(self.numbers) // _SAMPLE, 1) | 1
        steps = np.abs(self.at(slice(1, None, stride)).ticks - self.at(slice(0, -1, stride)).ticks)
        return float(np.median(steps[steps > 0])) if steps.any() else 0.0

    def turns(self, period: Period, by_date: bool = False) -> Floats:
        """The cycles gone by at each point.

        ``by_date`` gives every month 31 days, so that a date always has the same phase.
        """
        if period.unit == "points":
            return self.rows / period.length
        if self.seconds is None:
            raise ValueError(
                f"season={period.name!r} goes by the clock, so it needs a Series with a time "
                "index. Give the period as a number of points instead, or index the data by date."
            )
        if period.unit == "seconds" or not len(self.numbers):
            return self.seconds / period.length
        first, last = self.seconds.min() // self.month, self.seconds.max() // self.month
        months = np.arange(first - 1, last + 3)
        firsts = month_starts(months, self.calendar) * DAY
        month = firsts.searchsorted(self.seconds, "right") - 1
        sizes = 31 * DAY if by_date else np.diff(firsts)[month]
        return np.asarray((months[month] + (self.seconds - firsts[month]) / sizes) / period.length)


class _ModelClock(Clock):
    """A clock in a climate model's calendar. Like any other, it unpacks to rows and seconds."""

    _calendar: str

    @classmethod
    def of(cls, calendar: str, rows: Floats | range, seconds: Floats | None) -> Clock:
        clock = cls(rows, seconds)
        clock._calendar = calendar
        return clock

    @property
    def calendar(self) -> str:
        return self._calendar

    def at(self, rows: Any) -> Clock:
        return self.of(self.calendar, *super().at(rows))


def clock_of(index: pd.Index, first_row: int = 0) -> Clock:
    """The clock of a series with these labels. `cftime` dates keep their own calendar."""
    rows, times = range(first_row, first_row + len(index)), time_index(index)
    if times is None or times.hasnans:
        return Clock(rows, None)
    if (first := first_cftime(index)) is not None:
        origin = first.replace(year=1970, month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
        seconds = (times.asi8 + elapsed(index[:1], origin).asi8[0]) / 1e6
        own = first.calendar in MONTH_LENGTHS
        return _ModelClock.of(first.calendar, rows, seconds) if own else Clock(rows, seconds)
    if getattr(times, "tz", None) is not None:
        times = times.tz_localize(None)
    ticks, meaning = ticks_of(times)
    return Clock(rows, ticks / meaning.second)


def nominal(period: Period, month: float = MONTH) -> float:
    """A period's length in points or seconds, where a month has ``month`` seconds."""
    return period.length * (month if period.unit == "months" else 1.0)


def size_of(period: Period, clock: Clock) -> tuple[float, float]:
    """How many steps a cycle has, and how many cycles the clock covers."""
    if period.unit == "points":
        return period.length, (np.ptp(clock.rows) + 1) / period.length
    step, length = clock.step(), nominal(period, clock.month)
    return length / (step or np.inf), (np.ptp(clock.ticks) + step) / length


def _in_time(name: str, seconds: float) -> Period:
    months = seconds / MONTH
    if round(months) and abs(months - round(months)) < 1e-6:
        return Period(name, float(round(months)), "months")
    return Period(name, seconds, "seconds")


def _parsed(period: Any) -> Period:
    named = {known.name: known for known in CALENDAR}
    if isinstance(period, str) and period in named:
        return named[period]
    try:
        if isinstance(period, str) and period.replace(".", "", 1).strip().isdigit():
            period = float(period)
        if isinstance(period, bool | np.bool_):
            raise ValueError
        if isinstance(period, Real) and not isinstance(period, np.timedelta64):
            found = Period(f"{float(period):g} points", float(period), "points")
        else:
            found = _in_time(str(getattr(period, "freqstr", period)), seconds_in(period))
        if 0 < found.length < np.inf:
            return found
    except (ValueError, OverflowError, TypeError):
        pass
    raise ValueError(
        "season must be 'auto', False, a period such as 24 or '1Y', or a list of periods, "
        f"not {str(period)[:40]!r}."
    )


def parse_season(_: str, season: Any) -> tuple[Period, ...] | str:
    """``"auto"``, or the periods named."""
    if isinstance(season, str) and season == "auto":
        return season
    if season is None or season is False:
        return ()
    several = isinstance(season, list | tuple | np.ndarray | set) and not isinstance(season, Period)
    periods = season if several else [season]
    return tuple(p if isinstance(p, Period) else _parsed(p) for p in periods)


def by_the_clock(periods: tuple[Period, ...], index: pd.Index, clock: Clock) -> list[Period]:
    """The periods, shortest first. Where steps are steady, points become time, to survive gaps."""
    if not periods:
        return []
    step, times = clock.step(), time_index(index)
    if clock.seconds is not None and step and not len(steps_of(times).closures):
        months = round(step / MONTH)
        step = months * MONTH if months and abs(step / MONTH - months) < 0.1 else step
        periods = tuple(
            _in_time(p.name, p.length * step) if p.unit == "points" else p for p in periods
        )
    distinct = {period[1:]: period for period in periods}.values()
    return sorted(distinct, key=lambda period: size_of(period, clock)[0])


def check_periods(periods: list[Period], clock: Clock, data: str = "the data") -> None:
    for period in periods:
        clock.at(slice(1)).turns(period)
        steps, cycles = size_of(period, clock)
        if cycles < _LEAST_CYCLES - 0.02:
            raise ValueError(
                f"season has the period {period.name}, which is too long: it needs "
                f"{_LEAST_CYCLES} cycles, and there are {cycles:.2g} in {data}. Leave it out."
            )
        if steps < 1.9:
            raise ValueError(
                f"season has the period {period.name}, which is under two points. Leave it out."
            )
