"""Which columns tell the time, judged by their names and their samples."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..cells.kinds import is_year
from ..cells.names import (
    hints_at_time,
    names_date,
    names_position,
    names_time,
    names_zone,
    part_named,
    prefixed_parts,
)
from ..cells.numbers import as_float, is_missing, is_number
from ..table import Column, Table
from .components import LARGEST, UNITS, packed_form, part_of
from .epochs import EPOCHS, epoch_of

Timing = dict[str, Column]
"""Columns by role: ``date``, ``label`` (plain numbers), ``clock``, ``unit``, or a part's name."""

_SEARCHED = 1000
_OF_YEAR = ("week", "yearday", "month", "quarter", "period")
_BY_POSITION = ("year", "month", "day", "hour", "minute", "second")


def _filled(column: Column) -> list[str]:
    return [cell for cell in column.sample if not is_missing(cell) and cell != column.header]


def _repeats(column: Column) -> bool:
    return len(set(column.sample)) < 0.8 * len(column.sample)


def _holds_years(column: Column, short: bool = False) -> bool:
    cells = [cell.removesuffix(".0") for cell in _filled(column)]
    return bool(cells) and all(
        is_year(c) or (short and len(c) == 2 and c.isdecimal()) for c in cells
    )


def _holds_seasons(column: Column) -> bool:
    """Years such as 2018-19, which have the shape of months."""
    pairs = [re.fullmatch(r"\d\d(\d\d)[-/](\d\d)", cell) for cell in column.sample]
    return all(m and int(m[2]) == (int(m[1]) + 1) % 100 for m in pairs) and _repeats(column)


def _own_unit(column: Column) -> str | None:
    """The unit that the cells themselves name, as ``Mar`` and ``Q2`` do."""
    cells = _filled(column) if column.kind == "text" else []
    units = [part_of(cell)[0] for cell in cells]
    named = [unit for unit in units if unit not in (None, "year")]
    return named[0] if named and units.count(None) <= len(units) / 10 else None


def _fits(column: Column, role: str) -> bool:
    if role == "year":
        return _holds_years(column, short=True)
    if column.kind == "text":
        return role in ("month", "week", "quarter")
    values = np.array([as_float(cell.replace(",", ".")) for cell in _filled(column)])
    largest = 2400 if role == "hour" else LARGEST[role]
    fits = (values >= 0) & ((values <= largest) | ((values == 99) & (role == "week")))
    fits &= (values % 1 == 0) | (role == "second")
    return column.kind == "number" and bool(len(values)) and fits.mean() > 0.9


def calendar_parts(columns: Sequence[Column]) -> Timing:
    """The first column for each part of a date or time."""
    parts: Timing = {}
    before, prefixed = None, prefixed_parts([column.name for column in columns])
    for column in columns:
        role = part_named(column.name) or prefixed.get(column.name)
        if role == "month" and before == "hour":  # mm
            role = "minute"
        if role in ("minute", "second") and before not in ("hour", "minute"):
            role = None if len(column.name) < 6 else role  # min is more often a minimum
        if role == "day" and not _fits(column, role):
            role = "yearday"
        if role is None and _holds_clock_numbers(column, before, columns):
            role = "hour"
        if role is None and not column.header:
            role = _unnamed_role(column, before, columns)
        if column.kind == "text" and role != "year":
            role = _own_unit(column) or role
        if role is None and "year" in parts and names_time(column.name):
            role = "period" if _repeats(parts["year"]) and not names_position(column.name) else None
        before = role if role and role not in parts and _fits(column, role) else None
        if before:
            parts[before] = column
    return parts


def _holds_clock_numbers(column: Column, before: str | None, columns: Sequence[Column]) -> bool:
    """Whether numbers straight after a day that repeats are its times, as 1330 is half past one."""
    if column.kind != "number" or not all(map(str.isdecimal, column.sample)):
        return False
    day = next((c for c in columns[:50] if c.number == column.number - 1), None)
    if day is None or not (day.kind == "date" or before in ("day", "yearday")) or not _repeats(day):
        return False
    values = np.array(column.sample[:100], float)
    if values.max() > 2400 or np.any(values % 100 > 59):
        return False
    if names_zone(column.name) or names_time(column.name):
        return True
    # With no such name, the steps must be even on a clock, and uneven as numbers.
    steps = np.diff(values // 100 * 60 + values % 100) % 1440
    return len(set(steps)) == 1 and len(set(np.diff(values))) > 1 and values.max() >= 100


def _unnamed_role(column: Column, before: str | None, columns: Sequence[Column]) -> str | None:
    """Without names, a year shows by repeating beside a cycle, and each part by the one before."""
    if before is None:
        ordered = list(column.sample) in (sorted(column.sample), sorted(column.sample)[::-1])
        return "year" if ordered and _holds_years(column) and _repeats(column) else None
    if column is columns[-1] or before not in _BY_POSITION[:4]:
        return None
    above = next(c for c in reversed(columns) if c.number < column.number)
    pairs = list(zip(above.sample, map(as_float, column.sample), strict=True))[:60]
    steps = [b[1] - a[1] for a, b in pairwise(pairs) if a[0] == b[0]]
    if not steps or min(steps) < 0 or not max(steps) > 0:
        return None
    if before == "year":
        monthly = _fits(column, "month") and max(map(as_float, column.sample)) > 4
        return "month" if monthly else "period"
    return _BY_POSITION[_BY_POSITION.index(before) + 1]


def _within_day(table: Table, parts: Timing, after: Column, repeats: bool) -> Timing:
    """The time of day: a clock in the next column, or wherever it is if the days repeat."""
    clocks = [column for column in table.columns[:_SEARCHED] if column.kind == "clock"]
    if any(":" in cell for cell in after.sample[:9]) and not repeats:
        return {}
    if beside := [column for column in clocks if column.number == after.number + 1]:
        return {"clock": beside[0]}
    named = [column for column in clocks if names_time(column.name)] or clocks
    if not repeats or any(":" in cell for cell in after.sample[:9]):
        return {}
    if len(named) == 1:
        return {"clock": named[0]}
    if "hour" not in parts:
        return {}
    return {role: parts[role] for role in ("hour", "minute", "second") if role in parts}


def _from_year(table: Table, parts: Timing) -> Timing:
    """The year with the parts that divide it most finely; empty if there are none."""
    roles = [role for role in _OF_YEAR if role in parts]
    if "year" in parts and "day" in parts and "month" in parts:
        roles = ["month", "day"]
    elif "week" in roles and "month" in roles and len(set(parts["week"].sample)) < 7:
        roles = ["month"] if len(set(parts["month"].sample)) > 2 else ["week"]  # weeks of a month
    elif roles[:1] == ["week"] and "day" in parts and set(parts["day"].sample) <= set("1234567"):
        return {role: parts[role] for role in ("year", "week", "day") if "year" in parts}
    else:
        roles = roles[:1]
    if "year" not in parts or not roles:
        return {}
    timing = {role: parts[role] for role in ("year", *roles)}
    if roles[-1] in ("day", "yearday"):
        timing |= _within_day(table, parts, parts[roles[-1]], repeats=True)
    return timing | _unit_column(table, timing)


def _unit_column(table: Table, timing: Timing) -> Timing:
    """A column that says, row by row, whether the period is a week or a month."""
    for column in table.columns[:_SEARCHED] if "period" in timing else ():
        if column.kind == "text" and {cell.lower() for cell in column.sample} <= UNITS.keys():
            return {"unit": column}
    return {}


def _holds_dates(column: Column, named: bool) -> bool:
    """Whether the column's numbers stand for dates. With only a hint of a name, they must rise."""
    values = np.array([as_float(cell) for cell in _filled(column)])
    if column.kind != "number" or not len(values) or np.isnan(values).any():
        return False
    hinted = hints_at_time(column.name) if column.header else column.number == 1
    if not named and not (hinted and len(values) > 3 and np.all(np.diff(values) >= 0)):
        return False
    if names_position(column.name):
        return False
    form = packed_form(values, column.name)
    return bool((form and (named or form == "days")) or epoch_of(values, column.name))


def candidates(table: Table, values: Sequence[Column], date_format: str | None) -> list[Timing]:
    """The ways to tell the time that a table offers, apart from these columns of values."""
    others = [column for column in table.columns[:_SEARCHED] if column not in values]
    numeric = [column for column in others if column.kind == "number"]
    parts = calendar_parts(others)
    calendar = _from_year(table, parts)
    # Whether the values are known to be, or to be missing from, another column.
    elsewhere = bool(values) or any(column.kind == "empty" and column.header for column in others)
    if not elsewhere and all(column in calendar.values() for column in numeric):
        calendar = {}  # under "year,mm" is rain
    dates = [column for column in others if column.kind == "date" and not _holds_seasons(column)]
    if not dates and (values or len(numeric) > 1):
        named = {c: names_time(c.name) or names_date(c.name) for c in numeric}
        dates = [column for column in numeric if _holds_dates(column, named[column])]
        if date_format in EPOCHS and not dates and not any(named.values()):
            dates = numeric[:1]
    # A date that never changes, such as that of the export, is not the time.
    varying = [column for column in dates if len(set(column.sample)) > 1]
    if dates and (varying or not calendar):
        return [dated(table, column, parts) for column in varying or dates]
    if calendar:
        return [calendar]
    labels = [
        c
        for c in others
        if c.kind in ("number", "text") and (names_time(c.name) or names_date(c.name))
        if c.kind == "text" or names_time(c.name)
    ]
    # The only numbers are the values, whatever their name, unless others lie among text.
    among_text = any(is_number(cell) for c in others if c.kind == "text" for cell in c.sample)
    if not elsewhere and not among_text and all(column in labels for column in numeric):
        labels = [column for column in labels if column.kind == "text"]
    if len(labels) > 1 and all(column in parts.values() for column in labels):
        return [{role: column for role, column in parts.items() if column in labels}]
    return [labelled(column) for column in labels]


def dated(table: Table, column: Column, parts: Timing) -> Timing:
    return {"date": column} | _within_day(table, parts, column, _repeats(column))


def labelled(column: Column) -> Timing:
    """A lone column that is no date: a part, which may cycle, or numbers, or unknown text."""
    parts = calendar_parts([column])
    if parts and "year" not in parts and (column.kind == "number" or _own_unit(column)):
        return parts
    return {"label" if column.kind == "number" else "date": column}


def chosen(table: Table, columns: Sequence[Column], values: Sequence[Column]) -> Timing:
    """The roles of the columns that the user named."""
    others = [column for column in table.columns[:_SEARCHED] if column not in values]
    parts = calendar_parts(others)
    if len(columns) == 1:
        (column,) = columns
        if column.kind == "date" or _holds_dates(column, named=True):
            return dated(table, column, parts)
        # One part of a date is joined to the others, if by itself it would repeat.
        calendar = _from_year(table, parts)
        if column not in calendar.values() or len(set(calendar["year"].sample)) == 1:
            return calendar if column is calendar.get("year") else labelled(column)
        counts_on = "period" in calendar and len(set(column.sample)) == len(column.sample)
        return labelled(column) if counts_on else calendar
    timing: Timing = {}
    roles = {column: role for role, column in (parts | calendar_parts(columns)).items()}
    for column in columns:
        if column.kind in ("date", "clock"):
            role = column.kind
        elif column in roles:
            role = roles[column]
        elif not timing and _holds_dates(column, named=True):
            role = "date"
        elif "date" in timing:
            role = next((r for r in _BY_POSITION[3:] if r not in timing), "")
        elif len(columns) == 2 and not _holds_years(column) and (timing or columns[0] is column):
            role = "period" if timing or _holds_years(columns[1]) else "year"
        else:
            role = next((r for r in _BY_POSITION if r not in timing), "")
        timing[role if role not in timing else f"another {role}"] = column
    return timing | _unit_column(table, timing)
