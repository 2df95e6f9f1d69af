"""Times that are spread over several columns, or packed into a number, as stamps."""

import datetime
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...choices import option
from ..cells.dates import WEEK, day_of, month_number, week_start
from ..cells.names import names_weeks
from ..cells.numbers import as_float, is_missing
from ..cells.timestamps import SECOND, Stamps
from ..table import Column, Rows
from .datetimes import with_century

LARGEST = {
    "quarter": 4, "month": 12, "week": 53, "yearday": 366, "day": 31, "period": 366,
    "hour": 24, "minute": 59, "second": 60,
}  # fmt: skip
UNITS = {
    "monthly": "month", "month": "month", "weekly": "week", "week": "week", "quarterly": "quarter",
    "quarter": "quarter", "daily": "yearday",
}  # fmt: skip
_LETTERS = {"q": "quarter", "qtr": "quarter", "m": "month", "w": "week", "wk": "week", "kw": "week"}
_LETTERED = re.compile(
    r"([a-z]+)\.? ?(\d+)|([1-4])(?:st|nd|rd|th|\.)? ?(?:q|quarter|quartal)", re.I
)
_WHOLE_YEAR = re.compile(r"M13|Q0?5|total|annual|year|all|ann", re.I)
_SUNDAY_WEEKS = {"mmwr", "cdc", "epi", "epid", "epidemiologic", "epidemiological"}
_YEAR_AND_NUMBER = re.compile(r"(\d{4})[-/](\d\d?)")
_FULL_CYCLES = {4: "quarter", 12: "month", 52: "week", 53: "week", 365: "yearday", 366: "yearday"}


def part_of(cell: str) -> tuple[str | None, int | None]:
    """The unit that a cell such as ``Mar``, ``Q2`` or ``7`` names, if any, and its number."""
    if (number := as_float(cell.replace(",", "."))).is_integer():
        return None, int(number)
    if _WHOLE_YEAR.fullmatch(cell):
        return "year", 1
    if month := month_number(cell):
        return "month", month
    if match := _LETTERED.fullmatch(cell):
        unit = (_LETTERS | UNITS).get((match[1] or "q").lower())
        return (unit, int(match[2] or match[3])) if unit else (None, None)
    return None, None


def _names_sunday_weeks(names: str) -> bool:
    """Whether a whole word of the names is MMWR, CDC or epi, and none is ISO."""
    words = set(re.split(r"[^a-z]+|week|wk|year|yr", names.lower()))
    return "iso" not in words and not words.isdisjoint(_SUNDAY_WEEKS)


def with_weeks(stamps: Stamps, name: str) -> Stamps:
    """Labels such as ``2021-07`` are weeks if the column's name says so, or they pass 12.

    Those and labels such as ``2021-W07`` then follow the calendar that the name gives.
    """
    filled = [i for i, day in enumerate(stamps.days) if not is_missing(day)]
    sunday = _names_sunday_weeks(name)
    weeks = []
    for i in filled:
        match = _YEAR_AND_NUMBER.fullmatch(day := stamps.days[i]) or (
            sunday and WEEK.fullmatch(day)
        )
        if not match or match.lastindex != 2:
            return stamps
        weeks.append((int(match[1]), int(match[2])))
    numbers = {number for _, number in weeks}
    if not (
        sunday
        or names_weeks(name)
        or (sum(12 < n < 54 for n in numbers) > 2 and not _are_seasons(weeks))
    ):
        return stamps
    days = stamps.days.copy()
    days[filled] = week_labels(weeks, name)
    return stamps._replace(days=days)


def _are_seasons(pairs: Sequence[tuple[int, int]]) -> bool:
    return all((year + 1) % 100 == number for year, number in pairs)


def week_labels(weeks: Sequence[tuple[int, int]], names: str) -> list[str]:
    """ISO weeks; or MMWR weeks, if the columns' names or the years with a week 53 say so."""
    long_years = {year for year, week in weeks if week == 53}
    sunday = _names_sunday_weeks(names) or (
        all(week_start(year, 53, True) for year in long_years)
        and not all(week_start(year, 53) for year in long_years)
    )
    return [
        str(week_start(year, week, True) or f"{year} MMWR week {week}")
        if sunday and week != 99
        else f"{year:04}-W{week:02}"
        for year, week in weeks
    ]


def _label(year: int, unit: str | None, n: int, day: int | None) -> str:
    if unit == "yearday":
        date = datetime.date(year, 1, 1) + datetime.timedelta(min(abs(n), 400) - 1)
        return str(date) if date.year == year and n > 0 else f"day {n} of {year}"
    if unit == "month":
        return f"{year:04}-{n:02}" + ("" if day is None else f"-{day:02}")
    return f"{year:04}-Q{n}" if unit == "quarter" else f"{year:04}"


def combinations(columns: Sequence[Any]) -> tuple[Any, Any]:
    """A number for each row, the same where all its cells are; and the first row with each."""
    codes: Any = 0
    for cells in columns:
        found, distinct = pd.factorize(cells)
        codes = pd.factorize(codes * len(distinct) + found)[0]
    return codes, np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def calendar_stamps(rows: Rows, parts: Mapping[str, Column]) -> Stamps:
    """From a year with a quarter, month, week or day. Cells that make no date are kept as text."""
    roles = [role for role in parts if role not in ("hour", "minute", "second", "clock")]
    cells = [rows.cells(parts[role]) for role in roles]
    at = roles.index("year")
    if (empty := cells[at] == "").any():  # a merged cell, or a year written only where it changes
        kept = ~empty | (cells[at - 1] == "")
        cells[at] = cells[at][np.maximum.accumulate(np.arange(len(empty)) * kept)]
    codes, firsts = combinations(cells)
    texts = {role: column[firsts].tolist() for role, column in zip(roles, cells, strict=True)}
    labels = [" ".join(row) for row in zip(*texts.values(), strict=True)]
    years = np.array([as_float(cell) for cell in texts["year"]])
    if (short := years < 100).any():
        years[short] = with_century(years[short])
    role = next((r for r in ("week", "yearday", "month", "quarter", "period") if r in parts), None)
    found = [part_of(cell) for cell in texts[role]] if role else [("year", 1)] * len(years)
    default = role
    if role == "period":
        default = _FULL_CYCLES.get(max(n or 0 for _, n in found)) if len(set(years)) > 1 else None
    units = [UNITS.get(cell.lower()) for cell in texts.get("unit", [""] * len(years))]
    weeks = {}
    for i, (year, (unit, n)) in enumerate(zip(years, found, strict=True)):
        day = part_of(texts["day"][i])[1] if "day" in texts else None
        if role == "week" and texts["week"][i].upper() in ("UNK", "UNKNOWN"):
            n = 99
        if n is None or not 1 <= year <= 9990 or year % 1 or ("day" in texts and day is None):
            labels[i] = "" if all(map(is_missing, labels[i].split())) else f"{labels[i]} (?)"
        elif (unit := unit or units[i] or default) == "week":
            weeks[i] = int(year), n
        elif unit is None:
            raise ValueError(
                f"{rows.table.name}: {parts['period'].name!r} does not show whether it counts "
                "months, weeks or quarters. Give the form of the time columns, joined by spaces, "
                f"with {option('date_format')}, such as '%Y %m'."
            )
        else:
            labels[i] = _label(int(year), unit, n, day)
    names = " ".join(column.name for column in parts.values())
    for i, label in zip(weeks, week_labels(list(weeks.values()), names), strict=True):
        labels[i] = label
        if "day" in texts and (start := day_of(label)) and start.month:
            days = datetime.timedelta((part_of(texts["day"][i])[1] or 0) - 1)
            labels[i] = str(datetime.date(*start[:3]) + days)
    merged, distinct = pd.factorize(np.array(labels, object))
    return Stamps.of(distinct, merged[codes])


def with_clock(stamps: Stamps, rows: Rows, parts: Mapping[str, Column]) -> Stamps:
    """Add the time of day from a clock column, or from hours, minutes and seconds."""
    for role, seconds in (("clock", 0), ("hour", 3600), ("minute", 60), ("second", 1)):
        if (column := parts.get(role)) is None:
            continue
        if role == "clock":
            clock = rows.stamps(column)
            bad = np.array([not is_missing(day) for day in clock.days])[clock.codes]
            stamps = stamps._replace(clock=stamps.clock + clock.clock, offsets=clock.offsets)
        else:
            values = rows.numbers(column, coded=False)
            if role == "hour" and np.fmax.reduce(values) >= 100:  # 1330 is half past one
                values = np.where(values % 100 < 60, values // 100 + values % 100 / 60, np.nan)
            bad = ~((values >= 0) & (values <= LARGEST[role] + (role != "hour")))
            ticks = np.round(np.where(bad, 0, values) * seconds * 1e6).astype(np.int64) * 1000
            stamps = stamps._replace(clock=stamps.clock + ticks)
        if bad.any():
            i = int(bad.argmax())
            raise ValueError(
                f"{rows.table.place(column)} {rows.lines[i]}: {rows.cells(column)[i]!r:.60} is no "
                "time of day. Correct it."
            )
    return stamps


def packed_form(values: Any, name: str) -> str | None:
    """Whether all the numbers look like 202003, 20200323 or 202003231200: and if so, which."""
    if not len(values) or values.min() < 10**5 or values.max() >= 10**14 or np.any(values % 1):
        return None
    digits = len(str(int(values.max())))
    days = values // 10 ** max(digits - 8, 0)
    years = values // 10 ** (digits - 4)
    if digits % 2 or years.min() < (1900 if digits == 6 else 1600) or years.max() > 2100:
        return None
    if digits == 6:
        ends = values % 100
        weekly = names_weeks(name) or (ends.max() >= 52 and np.ptp(years))
        if weekly and ends.min() >= 1 and np.all((ends <= 53) | (ends == 99)):
            return "weeks"
        return "months" if ends.min() >= 1 and ends.max() <= 12 else None
    months, clock = days // 100 % 100, values % 10 ** (digits - 8) * 10 ** (14 - digits)
    fits = (months >= 1) & (months <= 12) & (days % 100 >= 1) & (days % 100 <= 31)
    fits &= (clock <= 240000) & (clock // 100 % 100 < 60) & (clock % 100 < 60)
    return "days" if fits.all() else None


def packed_stamps(values: Any, form: str, name: str) -> Stamps:
    values = values.astype(np.int64)
    extra = max(len(str(values.max())) - 8, 0)
    codes, days = pd.factorize(values // 10**extra)
    if form == "weeks":
        return Stamps.of(week_labels([divmod(int(day), 100) for day in days], name), codes)
    if form == "months":
        return Stamps.of([f"{day // 100}-{day % 100:02}" for day in days], codes)
    clock = values % 10**extra * 10 ** (6 - extra)
    seconds = clock // 10000 * 3600 + clock // 100 % 100 * 60 + clock % 100
    return Stamps.of([str(day) for day in days], codes, seconds * SECOND)
