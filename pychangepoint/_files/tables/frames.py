"""From a table to its series: the columns of values on one index, a frame for each group."""

import contextlib
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataWarning, warn
from ..choices import listed, option
from . import groups
from .cells.kinds import kind_of
from .cells.numbers import is_missing, warn_of_codes
from .columns import value_column, value_columns, with_quantities, with_sparse_kinds
from .settings import Reading
from .table import Column, Form, Rows, Table
from .times import detection
from .times.index import Times, forms, read_times
from .times.sorting import in_time_order


def with_values(frames: dict[str, pd.DataFrame], name: str) -> dict[str, pd.DataFrame]:
    """Without the groups whose every value is missing."""
    empty = [label for label, frame in frames.items() if frame.iloc[:, 0].isna().all()]
    if len(empty) == len(frames):
        raise ValueError(
            f"{name}: {frames[empty[0]].columns[0]!r} is empty. Choose another column or series."
        )
    if empty:
        warn(f"{name} has no values for {listed(empty)}, which are left out.", DataWarning)
    return {label: frame for label, frame in frames.items() if label not in set(empty)}


def _without_repeated_header(rows: Rows, column: Column) -> Rows:
    cells = rows.cells(column, "number")
    if cells.dtype != object or not column.header or kind_of(column.header) != "text":
        return rows
    repeats = cells == column.header
    if repeats.any() and not repeats.all():
        line = rows.lines[repeats.argmax()]
        warn(
            f"{rows.table.name}: the header comes again on line {line}, and is left out.",
            DataWarning,
        )
        return rows.only(~repeats)
    return rows


def _idle(rows: Rows, columns: detection.Timing, numbers: list[Any]) -> Any:
    """With neither a numeric time nor a value, a row marks no missing point."""
    idle = np.isnan(numbers[0])
    time = columns.get("label") or columns.get("date")
    if time is None or time.kind != "number" or not idle.any():
        return np.zeros(1, bool)
    cells = rows.cells(time, "number")
    return idle & (
        np.array(list(map(is_missing, cells))) if cells.dtype == object else np.isnan(cells)
    )


def _times(
    rows: Rows, timings: list[detection.Timing], reading: Reading, values: Any
) -> Times | None:
    """Under ``time="none"``, times serve only to show whether there are several series."""
    if timings and not reading.timeless:
        return read_times(rows, timings, reading, values)
    for each in timings[:1]:
        with contextlib.suppress(ValueError), warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            times = read_times(rows, [each], reading, values)
            return None if times.cycles else times
        if "date" in each:  # labels that cannot be read can still be seen to repeat
            codes = pd.factorize(
                rows.cells(each["date"]) + rows.cells(each.get("clock", each["date"]))
            )[0]
            return Times(pd.Index(codes)) if codes.max() > 12 else None
    return None


def _check_repeats(index: pd.Index, name: str, stacked: bool) -> None:
    """Refuse times that cannot be those of one series. ``stacked`` says that the header repeats."""
    if stacked and index.duplicated().mean() > 0.2:
        raise ValueError(
            f"{name} holds several tables with one header, and their times repeat. Choose one "
            f"with {option('table')}, such as --table 1."
        )
    if len(index) > 9 and index[0] == index[-1] and index.min() == index.max():
        raise ValueError(
            f"{name}: every row has the time {str(index[0]).removesuffix(' 00:00:00')}. Name all "
            f"the columns that tell the time with {option('time')}; or, to take the rows as they "
            "stand, pass --time none."
        )


def frames_of(
    table: Table, reading: Reading, also: Sequence[tuple[str, str | int]] = (), every: bool = False
) -> dict[str, pd.DataFrame]:
    """See `read_frames`."""
    if reading.column is None:
        table = with_quantities(with_sparse_kinds(table))
    values = [] if reading.column is None else [table.find(reading.column, "column")]
    extra = [table.find(name, setting) for setting, name in also]
    by = [table.find(name, "by") for name in reading.by]
    keys = [*groups.key_columns(table, reading.where), *by]
    if reading.time and not reading.timeless:
        given = [table.find(name, "time") for name in reading.time]
        timings = [detection.chosen(table, given, values + extra)]
    else:
        rest = [column for column in table.columns if column not in table.part_keys]
        timings = detection.candidates(
            replace(table, columns=rest), values + extra, reading.date_format
        )
        timings = [t for t in timings if not all(column in keys for column in t.values())]
    taken = [*keys, *extra, *(column for each in timings for column in each.values())]
    used = [*taken, *table.part_keys]
    values = values or (value_columns(table, used) if every else [value_column(table, used)])
    values += extra

    rows = Rows(table)
    wanted: dict[Column, Form] = dict.fromkeys(values, "number")
    wanted |= dict(form for each in timings for form in forms(each, reading))
    rows.load([*wanted.items(), *((column, "text") for column in keys)])
    chosen = groups.selected(rows, reading.where)
    rows = _without_repeated_header(chosen, values[0])
    stacked = rows is not chosen
    numbers = [np.asarray(rows.numbers(column), float) for column in values]
    for column, found in zip(values, numbers, strict=True):
        warn_of_codes(found, f"{table.name}, {column.name!r}")
    if timings and not reading.timeless and (idle := _idle(rows, timings[0], numbers)).any():
        rows, numbers = rows.only(~idle), [found[~idle] for found in numbers]
    times = _times(rows, timings, reading, numbers[0])
    rows.forget(keep=keys)
    frame = pd.DataFrame(dict(enumerate(numbers)), copy=False)
    frame.columns = pd.Index([column.header or None for column in values], dtype=object)
    if times is not None and times.kept is not None:
        if reading.timeless:
            times = times._replace(index=times.index[np.maximum(np.cumsum(times.kept) - 1, 0)])
            times = times._replace(frequencies=None)
        else:
            rows, frame = rows.only(times.kept), frame[times.kept]
    if times is not None:
        frame.index = times.index
    if times is None or times.frequencies is None:
        groups.check_no_frequency(table, reading.where)

    frames = {}
    for label, members in groups.groups_of(rows, by):
        if times is not None and times.frequencies is not None:
            members = np.arange(len(rows)) if members is None else members
            periods = times.frequencies[members], frame.iloc[members, 0].to_numpy()
            members = members[groups.one_frequency(periods[0], periods[1], rows, reading.where)]
        group, part = (
            (rows, frame) if members is None else (rows.only(members), frame.iloc[members])
        )
        groups.check_one_part(group, None if times is None else part.index)
        if times is not None:
            groups.check_one_series(group, part.index, [*taken, *values])
        if times is not None and not reading.timeless:
            _check_repeats(part.index, table.name, stacked)
        if times is None or "label" in timings[0]:
            groups.check_one_chromosome(group)
        frames[label] = part
    if by or values[0].kind == "empty":
        frames = with_values(frames, table.name)
    if times is None or reading.timeless:
        return {label: part.reset_index(drop=True) for label, part in frames.items()}
    return {
        label: in_time_order(
            part, f"{table.name}, {label}" if label else table.name, times.cycles, times.joined
        )
        for label, part in frames.items()
    }
