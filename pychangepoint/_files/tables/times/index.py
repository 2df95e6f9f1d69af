"""The time of each row, from the columns that tell it."""

import calendar
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...._errors import DataWarning, warn
from ...choices import listed, option
from ..cells.dates import WEEK, week_start
from ..cells.kinds import is_date, is_year
from ..cells.names import names_position, names_time
from ..cells.numbers import is_missing
from ..cells.timestamps import Stamps
from ..settings import Reading
from ..table import Column, Form, Rows
from .components import (
    LARGEST,
    calendar_stamps,
    packed_form,
    packed_stamps,
    part_of,
    with_clock,
    with_weeks,
)
from .datetimes import bad_date, in_zone, read_days, times_of
from .detection import Timing
from .epochs import EPOCHS, epoch_of, from_epoch

_OF_DAY = {"clock", "hour", "minute", "second"}
_CALENDARS = [
    {"date"}, {"year", "month", "day"}, {"year", "yearday"}, {"year", "month"}, {"year", "week"},
    {"year", "week", "day"},
    {"year", "quarter"}, {"year", "period"}, {"year", "period", "unit"}, {"year", "period", "day"},
]  # fmt: skip


class Times(NamedTuple):
    index: pd.Index
    kept: Any = None
    """A mask of the rows that have a place in time; None if all do."""
    frequencies: Any = None
    """A letter for each kept row, if they mix years, quarters, months or days."""
    cycles: bool = False
    """Whether the labels are such as weeks without their year, which come round again."""
    joined: bool = False
    """Whether a year was joined to them."""


def forms(timing: Timing, reading: Reading) -> Iterator[tuple[Column, Form]]:
    """How the columns will be needed."""
    for role, column in timing.items():
        if _is_strptime(reading.date_format):
            yield column, "text"
        elif role in ("date", "clock") and column.kind == role:
            yield column, "stamp"
        else:
            plain = role in ("date", "label", *_OF_DAY) and column.kind == "number"
            yield column, "number" if plain else "text"


def _is_strptime(form: str | None) -> bool:
    return bool(form) and form not in (*EPOCHS, "number")


def _by_format(rows: Rows, timing: Timing, form: str) -> Times:
    columns = [column for role, column in timing.items() if role != "unit"]
    cells = rows.cells(columns[0])
    for column in columns[1:]:
        cells = cells + " " + rows.cells(column)
    if "%" not in form and form not in ("ISO8601", "mixed"):
        raise ValueError(
            f"date_format must be 'unix', 'excel', 'number' or such as '%b-%y', not {form!r}."
        )
    texts = cells
    if re.search("%[UWV]", form) and not re.search("%[aAuw]", form):  # a week is its first day
        texts, form = (
            cells + (" 0" if "%U" in form else " 1"),
            f"{form} %{'u' if '%V' in form else 'w'}",
        )
    try:
        parsed = pd.to_datetime(texts, format=form, errors="coerce", utc="%z" in form)
    except (ValueError, re.error) as error:
        raise ValueError(f"date_format is no strptime format ({error}). Correct it.") from None
    times = pd.DatetimeIndex(parsed)
    if times.hasnans:
        i = int(times.isna().argmax())
        raise bad_date(f"{rows.table.place(columns[0])} {rows.lines[i]}", cells[i])
    if "%y" in form and {1969, 2068} <= set(times.year):  # years that run on through 68 and 69
        first = max(set(range(2000, 2069)) - set(times.year), default=1999) + 1
        times = times.where(times.year < first, times - pd.DateOffset(years=100))
    return Times(times)


def _placed(stamps: Stamps, values: Any, name: str) -> Any:
    """Which rows have a time. Week 99 is the unknown week; empty rows may pad a year or month."""
    unknown, padding = np.zeros((2, len(stamps.days)), bool)
    for i, day in enumerate(stamps.days):
        if week := WEEK.fullmatch(day):
            unknown[i], padding[i] = week[2] == "99", not week_start(int(week[1]), int(week[2]))
        elif past_month := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])-(29|30|31)", day):
            year, month, number = map(int, past_month.groups())
            padding[i] = number > calendar.monthrange(year, month)[1]
        else:
            padding[i] = is_missing(day) or day.endswith("MMWR week 53")
    if not (unknown.any() or padding.any()):
        return None
    if total := np.nansum(values[unknown[stamps.codes]]):
        warn(
            f"{name}: a total of {total:,.10g} has no known week (W99), and is left out.",
            DataWarning,
        )
    kept = ~(unknown[stamps.codes] | (padding[stamps.codes] & np.isnan(values)))
    return kept if kept.any() else None


def from_stamps(
    stamps: Stamps, lines: pd.Index, place: str, reading: Reading, values: Any
) -> Times:
    kept = _placed(stamps, values, place.rpartition(",")[0])
    if kept is not None:
        stamps, lines = stamps.take(np.flatnonzero(kept)), lines[kept]
    days = read_days(stamps, lines, place, reading.date_order)
    index = times_of(stamps, days.dates, lines, place, quiet=reading.timezone is not None)
    mixed = len(set(days.frequencies)) > 1
    return Times(index, kept, days.frequencies[stamps.codes] if mixed else None)


def _numbers(rows: Rows, column: Column) -> Any:
    if column.kind == "text":
        codes, cells = pd.factorize(rows.cells(column))
        values = np.array([part_of(cell)[1] for cell in cells], float)[codes]
    else:
        values = rows.numbers(column, coded=False)
    if np.isnan(values).any():
        line = rows.lines[np.isnan(values).argmax()]
        raise ValueError(
            f"{rows.table.place(column)} {line}: no time. Fill it in or delete the row."
        )
    whole = values.dtype.kind == "i" or not (np.any(values % 1) or np.abs(values).max() > 2**62)
    return values.astype(np.int64, copy=False) if whole else values


def _stamps_or_index(rows: Rows, timing: Timing, reading: Reading) -> Stamps | pd.Index:
    column, form = timing.get("date") or timing.get("label"), reading.date_format
    if column is None:
        return calendar_stamps(rows, timing)
    if column.kind != "number":
        odd = [cell for cell in column.sample if not (is_date(cell) or is_year(cell))]
        if len(odd) == len(column.sample):  # spares a search of every cell
            raise bad_date(f"{rows.table.place(column)} {rows.lines[0]}", rows.cells(column)[0])
        return with_weeks(rows.stamps(column), column.name)
    values = _numbers(rows, column)
    if form is None and not names_position(column.name):
        if packed := packed_form(values, column.name):
            return packed_stamps(values, packed, column.name)
        form = epoch_of(values, column.name)
    if form not in EPOCHS:
        return pd.Index(values)
    index = from_epoch(values, str(form), rows.table.place(column))
    if timing.keys() & _OF_DAY:
        index += with_clock(Stamps.of([""], np.zeros(len(index), int)), rows, timing).clock.view(
            "m8[ns]"
        )
    return index


def _read(rows: Rows, timing: Timing, reading: Reading, values: Any) -> Times:
    first = next(iter(timing.values()))
    if reading.date_format and _is_strptime(reading.date_format):
        return _by_format(rows, timing, reading.date_format)
    if not timing.keys() & {"date", "label", "year"} and timing.keys() <= LARGEST.keys():
        count: Any = 0
        for role in [role for role in LARGEST if role in timing]:
            count = count * 10**4 + _numbers(rows, timing[role])
        return Times(pd.Index(count), cycles=True)
    if timing.keys() != {"label"} and timing.keys() - _OF_DAY not in _CALENDARS:
        raise ValueError(
            f"{rows.table.name}: {listed(c.name for c in timing.values())} do not make one time. "
            f"Give a year with its month, week or quarter, or a date with its hour, to "
            f"{option('time')}; or give their form, joined by spaces, with {option('date_format')}."
        )
    found = _stamps_or_index(rows, timing, reading)
    if not isinstance(found, Stamps):
        return Times(found)
    stamps = with_clock(found, rows, timing)
    return from_stamps(stamps, rows.lines, rows.table.place(first), reading, values)


def _agree(index: pd.Index, other: pd.Index) -> bool:
    """Whether they are the same times, though perhaps shown in different zones."""
    zones = [getattr(each, "tz", None) for each in (index, other)]
    return bool(index.equals(other.tz_convert(zones[0]) if all(zones) else other))


def read_times(rows: Rows, timings: list[Timing], reading: Reading, values: Any) -> Times:
    """Several timings need no choice if they agree, or if only one is plainly named the time."""
    readings, errors = {}, []
    for i, timing in enumerate(timings):
        try:
            readings[i] = _read(rows, timing, reading, values)
        except ValueError as error:
            errors.append(error)
    firsts = [next(iter(timing.values())) for timing in timings]
    if len(timings) == 1 and errors:
        raise ValueError(
            f"{errors[0]} If the rows are in time order, {option('time')} none takes them as "
            "they stand."
        )
    zones = {str(getattr(times.index, "tz", None)) for times in readings.values()}
    at = len(timings) - 1 if len(zones) == 1 else 0
    if errors or not all(_agree(readings[0].index, other.index) for other in readings.values()):
        named = [i for i, c in enumerate(firsts) if c.kind == "date" and names_time(c.name)]
        at = named[0] if len(named) == 1 else -1
        if at not in readings or (at and "stamp" not in firsts[at].name.lower()):
            raise ValueError(
                f"{rows.table.name} has several time columns. Choose from "
                f"{listed(column.name for column in firsts)} with {option('time')}."
            )
    times, zone = readings[at], reading.timezone or firsts[at].timezone
    index = times.index
    if zone and isinstance(index, pd.DatetimeIndex) and (reading.timezone or index.tz):
        index = in_zone(index, zone)
    if "year" in timings[at] and not _is_strptime(reading.date_format):
        times = times._replace(joined=True)
    whole = "year" not in timings[at] and not (times.cycles and len(timings[at]) > 1)
    return times._replace(index=index.rename((firsts[at].header or None) if whole else "time"))
