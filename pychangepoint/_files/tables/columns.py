"""Which columns hold the values."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._errors import DataWarning, warn
from ..choices import listed, option
from .cells.dates import month_number
from .cells.kinds import usual_kind
from .cells.names import names_counter, names_time
from .cells.numbers import is_missing, unit_of
from .table import Column, Table
from .times.detection import calendar_parts

_MOST_SEARCHED = 200


def with_sparse_kinds(table: Table) -> Table:
    """A sparse column can slip through the sample, so the named ones that seem empty are read."""
    empty = [c for c in table.columns if c.kind == "empty" and c.header != ""]
    empty = [column for column in empty[:_MOST_SEARCHED] if column not in table.part_keys]
    if not empty:
        return table
    found = {}
    for column, cells in table.read(dict.fromkeys(empty, "text"))[1].items():
        distinct = pd.unique(cells)[:200].tolist()
        kind = usual_kind(distinct, table.spelling.words)
        found[column] = replace(column, kind=kind, sample=distinct)
    return replace(table, columns=[found.get(column, column) for column in table.columns])


def _holds_quantities(column: Column, alone: bool) -> bool:
    """Whether the cells are such as ``48.3 MiB``. A few that repeat, such as ages, are labels."""
    cells = [cell for cell in column.sample if not is_missing(cell)]
    if column.kind != "text" or names_time(column.name):
        return False
    found = [unit for cell in cells if (unit := unit_of(cell))]
    units = set(found)
    dated = any(month_number(unit) or unit in ("st", "nd", "rd", "th") for unit in units)
    varied = len(set(cells)) > max(len(cells) / 2, 5) and len(units) < 4
    return len(found) > 0.9 * len(cells) and not dated and (alone or varied)


def with_quantities(table: Table) -> Table:
    """Columns of numbers with a unit count as numeric."""
    alone = not any(c.kind == "number" and not names_time(c.name) for c in table.columns)
    found = [c for c in table.columns[:_MOST_SEARCHED] if _holds_quantities(c, alone)]
    found = [column for column in found if column not in table.part_keys]
    columns = [replace(c, kind="number") if c in found else c for c in table.columns]
    return replace(table, columns=columns) if found else table


def _is_row_number(column: Column) -> bool:
    """The first column, if it is R's row names, pandas' index or a count of the rows."""
    if column.number != 1 or not all(map(str.isdecimal, column.sample)):
        return False
    if column.header == "":
        return len(set(column.sample)) == len(column.sample)
    counts = np.array(column.sample[:100], float) - np.arange(len(column.sample[:100]))
    return names_counter(column.header or "") and counts[0] in (0, 1) and not np.ptp(counts)


def value_columns(table: Table, taken: Sequence[Column]) -> list[Column]:
    """The numeric columns, but for times, keys and a count of the rows."""
    numeric = [c for c in table.columns if c.kind == "number" and c not in taken]
    if "year" in (parts := calendar_parts(table.columns[:_MOST_SEARCHED])):
        numeric = [c for c in numeric if c not in parts.values() or not c.header] or numeric
    if numeric and _is_row_number(numeric[0]):
        # Unnamed, "1,5" is as likely one number as a count and a value.
        split = numeric[0].header is None and len(table.columns) == len(numeric) == 2
        split = (
            split and table.spelling.delimiter == "," and all(map(str.isdecimal, numeric[1].sample))
        )
        if not split and (len(numeric) > 1 or numeric[0].header == ""):
            numeric = numeric[1:]
    if numeric:
        return numeric
    if empty := [c.name for c in table.columns if c.kind == "empty" and c.header]:
        raise ValueError(
            f"{table.name}: {listed(empty)} {'is' if len(empty) == 1 else 'are'} empty, and no "
            "other column holds values. Give a file with numbers."
        )
    others = [c for c in table.columns if c not in taken] or table.columns
    raise ValueError(
        f"{table.name} has no column of mostly numbers. Choose from "
        f"{listed(column.name for column in others)} with {option('column')}."
    )


def value_column(table: Table, taken: Sequence[Column]) -> Column:
    numeric = value_columns(table, taken)
    if len(numeric) == 1:
        return numeric[0]
    whole = [column for column in numeric if not re.search(r"\[\d+\]", column.name)]
    if table.row_word != "line" and len(whole) == 1:
        warn(
            f"{table.name}: {whole[0].name!r} was read. The lists beside it hold numbers too: for "
            f"one of {listed(c.name for c in numeric if c not in whole)}, set {option('column')}.",
            DataWarning,
        )
        return whole[0]
    comma = ""
    if table.spelling.delimiter == "," and len(numeric) == 2 and numeric[0].header is None:
        comma = f" If the commas are decimal marks, set {option('decimal')} to ','."
    raise ValueError(
        f"{table.name} has several numeric columns. Choose from "
        f"{listed(column.name for column in numeric)} with {option('column')}.{comma}"
    )
