"""From a column's stamps to its times: the order of day and month, the century, and the zone."""

import contextlib
import datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...._errors import DataWarning, warn
from ...choices import option
from ..cells.dates import DATE_ORDERS, NUMERIC, Day, day_of
from ..cells.numbers import refuse_uncomputed
from ..cells.timestamps import NO_OFFSET, Stamps

_UNIT = pd.to_datetime(["2000-01-01"]).unit  # what this version of pandas parses dates to
_NO_DAY = Day(0, 0, 0)


class Days(NamedTuple):
    """One reading of a column's distinct days."""

    dates: Any
    """NaT for each that is no date."""
    frequencies: Any


def with_century(years: Any) -> Any:
    """Two digits mean 1969 to 2068, as in POSIX, unless the years run on through 68 and 69."""
    present = np.unique(years)
    first = present[np.diff(present, prepend=present[-1] - 100).argmax()]
    return years + np.where(years >= (first if first < 69 <= present[-1] else 69), 1900, 2000)


def _read(labels: Any, order: str) -> Days:
    days = [day_of(label, order) or _NO_DAY for label in labels]
    year, month, day, frequency, short = (np.array(field) for field in zip(*days, strict=True))
    if short.any():
        year[short] = with_century(year[short])
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    dates = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    exists = (year > 0) & (month >= 1) & (month <= 12) & (dates.astype("M8[M]") == months)
    dates[~exists] = np.datetime64("NaT", "D")
    return Days(dates, frequency)


def _orders(labels: Any) -> tuple[str, ...]:
    """The orders that the first all-digit date could be in."""
    for label in labels:
        if (match := NUMERIC.fullmatch(label)) and len(match[1]) <= 2:
            orders = DATE_ORDERS if len(match[1]) == 2 and len(match[4]) <= 2 else DATE_ORDERS[:2]
            # No country writes the month first with dots.
            return tuple(order for order in orders if order != "mdy" or match[2] != ".")
    return DATE_ORDERS[:1]


def _likeliest(readings: list[Days], stamps: Stamps) -> list[Days]:
    """Of several readings of two-digit years, the one that makes a series, if only one does."""
    first, in_file = NUMERIC.fullmatch(stamps.days[0]), pd.unique(stamps.codes)
    if len(in_file) < 4 or not first or len(first[4]) == 4:
        return readings
    days = [reading.dates[in_file].astype(np.int64) for reading in readings]
    steps = [np.diff(np.unique(day)) for day in days]
    # Weekends and holidays leave steps of a few times the usual; a wrong order leaves far more.
    even = [i for i, step in enumerate(steps) if len(step) and step.max() <= 5 * np.median(step)]
    shortest = int(np.argmin([step.sum() for step in steps]))
    ordered = [i for i, day in enumerate(days) if len(set(np.sign(np.diff(day))) - {0}) == 1]
    kept = [shortest] if ordered == [shortest] and (shortest in even or not even) else even
    return [readings[i] for i in kept] or readings


def read_days(stamps: Stamps, lines: pd.Index, place: str, order: str | None) -> Days:
    """The reading under which the most days exist. A tie is the user's to settle."""
    labels = stamps.days
    readings = [_read(labels, each) for each in ([order] if order else _orders(labels))]
    failures = [np.isnat(reading.dates).sum() for reading in readings]
    readings = [r for r, count in zip(readings, failures, strict=True) if count == min(failures)]
    if len(readings) > 1 and not min(failures):
        best, *others = readings = _likeliest(readings, stamps)
        for other in others:
            if (differ := other.dates != best.dates).any():
                row = int(differ[stamps.codes].argmax())
                i = stamps.codes[row]
                dates = dict.fromkeys(f"{reading.dates[i].item():%d %B %Y}" for reading in readings)
                raise ValueError(
                    f"{place} {lines[row]}: {labels[i]!r} could be {' or '.join(dates)}. Say "
                    f"which part is first, as dmy, mdy or ymd, with {option('date_order')}."
                )
    return readings[0]


def bad_date(place: str, cell: str) -> ValueError:
    refuse_uncomputed(place, cell)
    return ValueError(
        f"{place}: {cell!r:.60} is not a date like the others, or does not exist. Correct it, "
        f"or give the dates' form with {option('date_format')}."
    )


def as_index(times: Any) -> pd.DatetimeIndex:
    """In pandas' usual unit, if the times lie in its range and need no finer one."""
    index = pd.DatetimeIndex(times, copy=False)
    if index.unit != _UNIT and (index.unit != "ns" or not np.any(index.asi8 % 1000)):
        with contextlib.suppress(ValueError):
            return index.as_unit(_UNIT)
    return index


def _zone(offsets: Any, lines: pd.Index, place: str, quiet: bool) -> datetime.timezone:
    zoned = offsets != NO_OFFSET
    if not zoned.all():
        odd = zoned != (zoned.mean() > 0.5)
        raise ValueError(
            f"{place} {lines[odd.argmax()]}: some times have a UTC offset, and others none. "
            "Write them all one way."
        )
    if offsets.min() == offsets.max():
        return datetime.timezone(datetime.timedelta(minutes=int(offsets[0])))
    if not quiet:
        shown = sorted(pd.unique(offsets))
        names = [f"{'-' if o < 0 else '+'}{abs(o) // 60:02}:{abs(o) % 60:02}" for o in shown]
        warn(
            f"{place}s have several UTC offsets ({', '.join(names)}), so times are shown in UTC. "
            f"To see local times, name the zone with {option('timezone')}.",
            DataWarning,
        )
    return datetime.timezone.utc


def times_of(
    stamps: Stamps, dates: Any, lines: pd.Index, place: str, quiet: bool = False
) -> pd.DatetimeIndex:
    """Each row's date and clock time. ``quiet`` leaves out the warning of several offsets."""
    if np.isnat(dates).any():
        row = int(np.isnat(dates)[stamps.codes].argmax())
        raise bad_date(f"{place} {lines[row]}", stamps.days[stamps.codes[row]])
    ticks = stamps.clock // 1000
    pieces = [slice(i, i + 2**16) for i in range(0, len(ticks), 2**16)]  # to save memory
    in_range = np.datetime64("1678") < dates.min() and dates.max() < np.datetime64("2262")
    fine = in_range and any(np.any(stamps.clock[rows] != ticks[rows] * 1000) for rows in pieces)
    unit, minute = ("M8[ns]", 60 * 10**9) if fine else ("M8[us]", 60 * 10**6)
    ticks = stamps.clock.copy() if fine else ticks
    midnights, zoned = dates.astype(unit).view(np.int64), stamps.offsets.max() != NO_OFFSET
    for rows in pieces:
        ticks[rows] += midnights[stamps.codes[rows]]
        if zoned:
            ticks[rows] -= stamps.offsets[rows].astype(np.int64) * minute
    index = as_index(ticks.view(unit))
    if zoned:
        return index.tz_localize("UTC").tz_convert(_zone(stamps.offsets, lines, place, quiet))
    return index


def in_zone(index: pd.DatetimeIndex, timezone: str) -> pd.DatetimeIndex:
    try:
        if index.tz:
            return index.tz_convert(timezone)
        # The hour that the clocks repeat is told apart by the order of the rows.
        step = -1 if index[0] > index[-1] else 1
        return index[::step].tz_localize(timezone, ambiguous="infer")[::step]
    except Exception as error:  # pandas raises its zone library's own types
        raise ValueError(
            f"The times cannot be put in the zone {timezone!r} ({error}). "
            "Give a name such as Europe/Madrid, or leave the zone out."
        ) from None
