"""Eurostat's exports: the Data Explorer CSV, both bulk TSV layouts, and SDMX-CSV."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .. import groups
from ..cells.numbers import parse_numbers
from ..cells.timestamps import split_stamps
from ..frames import with_values
from ..settings import Reading
from ..table import Column, Rows, Table
from ..text.grid import Grid
from ..times.datetimes import in_zone
from ..times.index import from_stamps
from ..times.sorting import in_time_order
from ..wide import cells_across

_NOT_KEYS = re.compile(
    r"dataflow|last update|structure.*|obs_.*|observation .*|conf.*status.*|flag.*|value|"
    r"time|time.period|time_label|"
)
_FLAGGED = re.compile(r"(.*?[\d:])\s*([a-z@|]+)", re.I)


def _code(name: str | None) -> str:
    """SDMX may add a label, as in ``geo: Geopolitical entity``."""
    return (name or "").partition(":")[0].strip()


def _is_bulk(cell: str) -> bool:
    return "\\time" in cell.lower()


def header_row(grid: Grid) -> int | None:
    """Where the header is, if this is a Eurostat export."""
    for i, row in enumerate(grid.rows[:20]):
        names = {_code(cell).lower() for cell in row[:200]}
        explorer = {"time", "value"} <= names and bool(names & {"geo", "flag and footnotes"})
        if explorer or {"time_period", "obs_value"} <= names or any(map(_is_bulk, row[:200])):
            return i
    return None


def _bulk_keys(table: Table) -> Table:
    """A row is a series, with its keys joined by commas."""
    last = next(column for column in table.columns if _is_bulk(column.name))
    joined = [c for c in table.columns[: last.number] if not c.name[0].isdigit()]
    names = ",".join(column.name for column in joined).split("\\")[0].split(",")
    lines, cells = table.read(dict.fromkeys(joined, "text"))
    rows = [",".join(row).split(",") for row in zip(*cells.values(), strict=True)]
    for row, line in zip(rows, lines, strict=True):
        if len(row) != len(names):
            raise ValueError(
                f"{table.name}, line {line}: the keys {row} do not match the header's {names}."
            )
    keys = np.array(rows, object).T
    return table.holding(
        lines, {Column(j + 1, n, "text", ()): keys[j] for j, n in enumerate(names)}
    )


def _long_keys(table: Table) -> Table:
    """A row is an observation."""
    keys = [c for c in table.columns if not _NOT_KEYS.fullmatch(_code(c.header).lower())]
    return replace(
        table, columns=[replace(c, header=_code(c.name), aliases=[c.name]) for c in keys]
    )


def _observations(rows: Rows, table: Table, bulk: bool) -> tuple[Any, Any, Any, list[Any]]:
    """For each observation: its position among the rows, its period, its cell, and its flags."""
    if bulk:
        columns = [column for column in table.columns if column.name[0].isdigit()]
        periods = np.array([column.name for column in columns], object)
        cells = cells_across(rows, table, columns).ravel()
        return np.arange(len(rows)).repeat(len(columns)), np.tile(periods, len(rows)), cells, []
    named = {_code(column.name).lower(): column for column in table.columns[::-1]}
    wanted = [named.get("time_period") or named["time"], named.get("obs_value") or named["value"]]
    wanted += [named[n] for n in ("obs_flag", "flag and footnotes", "conf_status") if n in named]
    rows.load((column, "text") for column in wanted)
    periods, cells, *flags = (_before_label(rows.cells(column)) for column in wanted)
    return np.arange(len(rows)), periods, cells, flags


def _before_label(cells: Any) -> Any:
    codes, distinct = pd.factorize(cells)
    return np.array([re.sub(r"(?<=\w): .*", "", cell) for cell in distinct], object)[codes]


def eurostat_frames(table: Table, reading: Reading) -> dict[str, pd.DataFrame]:
    name, bulk = table.name, any(_is_bulk(column.name) for column in table.columns[:200])
    rows = Rows(_bulk_keys(table) if bulk else _long_keys(table))
    keys, by = rows.table.columns, [rows.table.find(key, "by") for key in reading.by]
    rows.load((column, "text") for column in keys or table.columns[:1])
    rows = groups.selected(rows, reading.where)
    for _, members in groups.groups_of(rows, by):
        group = rows if members is None else rows.only(members)
        if open_keys := [key for key in keys if len(pd.unique(group.cells(key))) > 1]:
            raise groups.several_series(group, open_keys)
    of_row, periods, cells, flags = _observations(rows, table, bulk)
    rows = rows.only(of_row)
    codes, distinct = pd.factorize(cells)
    parts = [m.groups() if (m := _FLAGGED.fullmatch(cell)) else (cell, "") for cell in distinct]
    cells, attached = np.array(parts, object)[codes].T
    # SDMX never groups thousands. The other exports group them with commas.
    sdmx = any(_code(column.name).lower() == "obs_value" for column in table.columns[:200])
    place = f"{name}, {table.row_word}"
    values = parse_numbers(cells, rows.lines, place, replace(table.spelling, grouped=not sdmx))
    codes, distinct = pd.factorize(periods)
    stamps = split_stamps(distinct)
    frames = {}
    for label, members in groups.groups_of(rows, by):
        members = np.arange(len(rows)) if members is None else members
        counts = Counter(flag for column in (*flags, attached) for flag in column[members] if flag)
        lines, whose = rows.lines[members], f"{name}, {label}" if label else name
        times = from_stamps(stamps.take(codes[members]), lines, place, reading, values[members])
        title = ", ".join(rows.only(members[:1]).cells(key)[0] for key in keys) or None
        found = values[members] if times.kept is None else values[members][times.kept]
        index = in_zone(times.index, reading.timezone) if reading.timezone else times.index
        frame = pd.DataFrame({title: found}, index.rename("time"))
        if times.frequencies is None:
            groups.check_no_frequency(rows.table, reading.where)
        else:
            frame = frame[groups.one_frequency(times.frequencies, found, rows, reading.where)]
        # Every series in a file is padded to the same periods. The padding is not a gap.
        if len(observed := frame.dropna().index):
            frame = frame[(frame.index >= observed.min()) & (frame.index <= observed.max())]
            frame = in_time_order(frame, whose)
        elif not by:
            raise ValueError(f"{name} has no values for {title}. Choose another series.")
        frame.attrs["flags"] = dict(counts)
        frames[label] = frame
    return with_values(frames, name)
