"""Any kind of table, opened and read: the one way in for `read_series` and the command."""

import contextlib
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..choices import choose_table
from ..foreign import refuse_foreign
from ..source import Source, opened
from ..tracks.formats import track_format
from .formats import eurostat
from .formats.excel import is_archive, sheet_rows
from .formats.json import is_json, json_rows
from .formats.parquet import is_parquet, parquet_table
from .formats.r import r_table
from .formats.r_objects import is_r_file
from .frames import frames_of
from .settings import Reading
from .table import Table
from .text.grid import SEPARATOR, read_grid
from .text.layout import lay_out
from .text.stacked import one_table
from .wide import unfolded


def _quoted(cell: str) -> str:
    risky = '"' in cell or SEPARATOR in cell or cell.startswith("#")
    return '"{}"'.format(cell.replace('"', '""')) if risky else cell


@contextlib.contextmanager
def _as_text(rows: Iterable[list[str]], name: str) -> Iterator[Source]:
    """Rows as delimited text, a line each, so that the reader of text serves them too."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rows")
        with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
            for row in rows:
                file.write('""\n' if row == [""] else SEPARATOR.join(map(_quoted, row)) + "\n")
        yield Source(name, path)


@contextlib.contextmanager
def _table(source: Source, reading: Reading, plain: bool) -> Iterator[tuple[Table, bool]]:
    """The table, and whether it is a Eurostat export. ``plain`` reads one as any other table."""
    refuse_foreign(source)
    if (form := track_format(source)) in ("WIG", "bigWig"):
        raise ValueError(f"{source.name} is a {form} track, not a table. Use read_coverage.")
    workbook = is_archive(source)
    if reading.sheet is not None and not workbook:
        raise ValueError(
            f"{source.name} is not an xlsx workbook, so it has no sheet {reading.sheet!r}."
        )
    if is_r_file(source):
        yield r_table(source, reading), False
    elif is_parquet(source):
        choose_table(source.name, {"1": "the only table"}, reading.table)
        yield parquet_table(source, reading), False
    elif not workbook and is_json(source):
        rows, keys = json_rows(source, reading)
        with _as_text(rows, source.name) as text:
            grid = read_grid(text, replace(reading, encoding="utf-8"), SEPARATOR, first_line=0)
            at = None if plain else eurostat.header_row(grid)
            table = lay_out(grid, reading, exact_header=0)
            parts = table.columns[len(table.columns) - keys :]
            yield replace(table, row_word="record", part_keys=parts), at is not None
    else:
        with contextlib.ExitStack() as stack:
            if workbook:
                rows = sheet_rows(source, reading.sheet)
                source = stack.enter_context(_as_text(rows, source.name))
                reading = replace(reading, encoding="utf-8", delimiter=None)
            grid = read_grid(source, reading, SEPARATOR if workbook else reading.delimiter, 1)
            grid = one_table(grid, reading)
            at = None if plain else eurostat.header_row(grid)
            yield lay_out(grid, reading, at), at is not None


def read_frames(
    source: Any,
    reading: Reading,
    also: Sequence[tuple[str, str | int]] = (),
    every: bool = False,
    only_eurostat: bool = False,
) -> dict[str, pd.DataFrame]:
    """A frame for each group of ``reading.by``, by its name; or else one, under ``""``.

    The first column holds the values, or with ``every`` and no ``reading.column`` all the columns
    of values come first. The columns in ``also`` follow in their order, on the same rows;
    each comes after the name of the setting that chose it.
    """
    plain = reading.column is not None or bool(reading.time or also)
    with opened(source) as file, _table(file, reading, plain) as (table, is_eurostat):
        if is_eurostat:
            return eurostat.eurostat_frames(table, reading)
        if only_eurostat:
            raise ValueError(
                f"{table.name} is not a Eurostat export: it has no TIME and Value, TIME_PERIOD and "
                "OBS_VALUE, or geo\\time header. For an ordinary table, use read_series."
            )
        return frames_of(*unfolded(table, reading), also, every)
