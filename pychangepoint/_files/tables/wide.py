"""Tables with their times across the columns, unfolded to a row for each time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import DataWarning, warn
from .. import limits
from ..choices import listed, option
from .cells.kinds import is_year, kind_of
from .cells.names import part_named
from .groups import FREQUENCY, fewest_keys, groups_of, key_columns, selected, several_series
from .settings import Reading
from .table import Column, Rows, Table
from .times.components import part_of
from .times.detection import calendar_parts

_ROW_NAME = "row name"


def cells_across(rows: Rows, table: Table, columns: Sequence[Column]) -> Any:
    """The text of these rows of ``table`` in these columns, as a matrix."""
    limits.check(table.name, len(rows) * len(columns), limits.ROWS, "rows, once unfolded")
    if table.whole_rows is None:
        cells = table.read(dict.fromkeys(columns, "text"))[1]
        matrix = np.column_stack(list(cells.values()))
        return matrix if rows.positions is None else matrix[rows.positions]
    places = [column.number - 1 for column in columns]
    return np.array([[row[j] for j in places] for row in table.whole_rows(rows.lines)], object)


def _unnamed_months(table: Table) -> dict[Column, str]:
    """Twelve numbers after each of a run of years, under no header."""
    first, *others = table.columns
    years = [int(cell) for cell in first.sample[:20] if is_year(cell)]
    if (
        first.header is not None
        or len(others) != 12
        or len(years) < 3
        or set(np.diff(years)) != {1}
    ):
        return {}
    warn(f"{table.name}: the twelve numbers after each year were read as its months.", DataWarning)
    return {column: f"M{n:02}" for n, column in enumerate(others, 1)}


def _role_of(labels: Sequence[str]) -> str:
    """What the times across are: a year, period, day or clock, which need more; or a date."""
    if all(map(is_year, labels)):
        return "year"
    if all(part_of(label)[0] for label in labels[:50]):
        return "period"
    return "day" if labels[0] == "1" else "clock" if kind_of(labels[0]) == "clock" else "date"


def _times_down(keys: list[Column], role: str) -> list[Column] | None:
    """The columns that complete the times across. None if the table is not to be unfolded."""
    parts, dates = calendar_parts(keys), [c for c in keys if c.kind == "date"]
    if role == "clock":
        return dates[:1] or None
    if role == "day":
        return [parts["year"], parts["month"]] if {"year", "month"} <= parts.keys() else None
    if role == "period":
        years = [c for c in keys if all(is_year(cell) or cell == c.header for cell in c.sample)]
        return [parts["year"]] if "year" in parts else years[:1] or None
    if dates and len(set(dates[0].sample)) == len(dates[0].sample) > 1 and keys[0] is dates[0]:
        return None
    down = [parts[part] for part in ("week", "month", "quarter") if part in parts]
    return down[:1] if role == "year" else []


def _one_line(table: Table) -> Table | None:
    """A lone line of numbers, as a column."""
    columns = table.columns
    if len(columns) < 5 or any(c.header or c.kind == "text" or c.sample[1:] for c in columns):
        return None
    cells = np.array([column.sample[0] for column in columns], object)
    lines = Rows(table).lines.repeat(len(cells))
    return table.holding(lines, {Column(1, None, "number", cells[:200].tolist()): cells})


def _one_row_each(rows: Rows, keys: list[Column], by: Sequence[Column]) -> None:
    rows.load((column, "text") for column in keys)
    for _, members in groups_of(rows, by):
        group = rows if members is None else rows.only(members)
        if len(group) > 1:
            names = [column for column in keys[-2:] if column.header == _ROW_NAME]
            if names and len(pd.unique(group.cells(names[0]))) == len(group):
                raise several_series(group, names)
            ordered = sorted(keys, key=lambda column: column.kind == "number")
            found = fewest_keys(group, np.zeros(len(group), int), ordered[:-1] or ordered)
            cells = {tuple(row) for row in zip(*map(group.cells, found), strict=True)}
            raise several_series(group, found if len(cells) == len(group) else keys[-1:])


def _row_names(table: Table, lines: pd.Index, labels: list[Any]) -> Any:
    """Each row's labels after those of the heading above it. A heading, having no values, gets "".

    This tells apart such rows as "0-14" under "Males" and "0-14" under "Females".
    """
    first, *_, last = table.across
    assert table.whole_rows is not None
    ends = table.read({first: "text", last: "text"})[1]
    bare = (ends[first] == "") & (ends[last] == "")
    bare[bare] = [not any(row[first.number - 1 :]) for row in table.whole_rows(lines[bare])]
    names, heading = [], ""
    for is_heading, cells in zip(bare, zip(*labels, strict=True), strict=True):
        own = " ".join(filter(None, cells))
        heading = own if is_heading else heading
        names.append("" if is_heading else f"{heading} {own}".strip() or "(unnamed)")
    return np.array(names, object)


def _keys_of_rows(table: Table, keys: list[Column], series: bool) -> Rows:
    """The keys alone, and last the line's number, for rows that nothing else tells apart.

    Where each row is a series and labels repeat under headings, a fuller name comes before that.
    """
    lines, cells = table.read(dict.fromkeys(keys or table.columns[:1], "text"))
    found, n = {column: cells[column] for column in keys}, len(table.columns)
    labels, named = [cells[c] for c in keys if c.kind != "number"], np.ones(len(lines), bool)
    if series and labels and table.whole_rows and len(table.across) > 1:
        blurred = "" in labels[0] or len(set(zip(*labels, strict=True))) < len(lines)
        if blurred and "" in (names := _row_names(table, lines, labels)):
            found[Column(n + 2, _ROW_NAME, "text", names[:9].tolist())], named = names, names != ""
    numbers = np.array(list(map(str, lines)), object)
    found[Column(n + 1, table.row_word, "number", numbers[:9].tolist())] = numbers
    return Rows(table.holding(lines, found)).only(named)


def _warn_of_other_columns(table: Table, used: set[Column], first: Column) -> None:
    """Name the columns of numbers that stand among the times or after them, but are no times."""
    others = [c for c in table.columns[first.number :] if c.kind == "number" and c not in used]
    if others:
        warn(
            f"{table.name}: the column(s) {listed(c.name for c in others)} were left out, since "
            "their names are not times like the others.",
            DataWarning,
        )


def unfolded(table: Table, reading: Reading) -> tuple[Table, Reading]:
    """The table with a row for each time, and the settings that read it. Others are unchanged."""
    plain = reading.column is not None
    if not plain and (column := _one_line(table)):
        return column, reading
    across = table.across or ({} if plain or reading.time else _unnamed_months(table))
    if not across or (reading.time and (plain or not reading.timeless)):
        return table, reading
    first, labels = next(iter(across)), np.array(list(across.values()), object)
    keys = [c for c in table.columns if c not in across and c.number < first.number]
    keys += [c for c in table.columns[first.number :] if c.kind == "text" and c.header]
    if "year" not in calendar_parts(keys):
        keys += [c for c in table.columns[first.number :] if part_named(c.name) == "year"][:1]
    role = _role_of(labels.tolist())
    down = _times_down(keys, role)
    if down is None or (plain and down):
        return table, reading
    if plain:
        raise ValueError(
            f"{table.name} has its times across the columns, so a series is a row. Leave out "
            f"{option('column')}, and pick the row with {option('where')}."
        )
    rows = selected(_keys_of_rows(table, keys, series=not down), reading.where)
    by = [rows.table.find(name, "by") for name in reading.by]
    if down:
        # The header may be repeated, and a row of units under it has no time.
        cells = rows.cells(down[0])
        rows = rows.only((cells != down[0].header) & np.logical_or.accumulate(cells != ""))
    else:
        _one_row_each(rows, rows.table.columns, by)
    _warn_of_other_columns(table, {*across, *keys}, first)
    matrix = cells_across(rows, table, list(across))
    of_row, of_label = np.indices(matrix.shape)
    order: Any = "F" if down and role == "year" else "C"  # a year's rows come before the next
    of_row, of_label, values = (a.ravel(order) for a in (of_row, of_label, matrix))
    if down and down[0].header == "":  # R pads a printed time series to whole years
        filled = values != ""
        inside = np.logical_or.accumulate(filled) & np.logical_or.accumulate(filled[::-1])[::-1]
        of_row, of_label, values = of_row[inside], of_label[inside], values[inside]
    if all(kind_of(cell, table.spelling.words) == "empty" for cell in pd.unique(values)):
        raise ValueError(f"{table.name} has no values in the chosen row. Choose another.")
    chosen = [
        str(rows.cells(c)[0]) for c in key_columns(rows.table, reading.where) if c not in down
    ]
    n = len(table.columns) + 2
    kind = "date" if role == "year" and not down else kind_of(labels[0])
    header = role if down and role != "clock" else "date" if kind == "number" else "time"
    time = Column(n + 1, header, kind, labels[of_label[:200]].tolist())
    value = Column(
        n + 2, ", ".join(filter(None, chosen)) or "value", "number", values[:200].tolist()
    )
    cells = {c: rows.cells(c)[of_row] for c in rows.table.columns if c in keys or c in by}
    long = table.holding(rows.lines[of_row], cells | {time: labels[of_label], value: values})
    times = [time, *down] if header == "year" else [*down, time]
    where = {
        k: v for k, v in reading.where.items() if not table.named(k) and k.lower() == FREQUENCY
    }
    return long, replace(reading, column=value, time=reading.time or times, where=where, by=by)
