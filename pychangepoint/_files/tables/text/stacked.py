"""Several tables in one text, one below another, as reports and dashboards export them."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, takewhile
from typing import NamedTuple

from ...._errors import DataWarning, warn
from ... import limits
from ...choices import choose_table, listed, matching, option
from ..cells.kinds import kind_of
from ..settings import Reading
from .blocks import lines_without_digits
from .grid import SEPARATOR, Grid

_LEAST_ROWS = 3  # fewer are facts about the file, or totals
_CONTEXT = 12  # lines on each side of a header, which hold its titles and its first rows
_VALUES = ("number", "date")


class _Header(NamedTuple):
    top: int
    """The first line of its titles and names."""
    line: int
    names: list[str]
    heads_series: bool


def _lines_of_words(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    """The lines in which no cell opens with a number, and their cells. Titles have too few."""
    mark, number = re.escape(grid.delimiter).encode(), rb'[ "]*[-+.($]?\d'
    words = re.compile(
        rb"(?!#|%s)(?!.*?%s%s)(?=.*?%s)(?=.*?[A-Za-z\x80-\xff])" % (number, mark, number, mark)
    )
    for first, _, block in grid.blocks():
        at = quotes = 0
        for i, start in lines_without_digits(block, grid.delimiter or SEPARATOR):
            if words.match(block, start):
                quotes += block.count(b'"', at, at := start)
                if quotes % 2 == 0:  # the line is not inside a quoted cell
                    yield first + i, grid.cells(block[start : block.find(b"\n", start)].decode())


def _rows_near(grid: Grid, lines: list[int]) -> dict[int, list[str]]:
    """The rows around these lines, by line. An empty line or a comment has no cells."""
    wanted = {near for line in lines for near in range(line - _CONTEXT, line + _CONTEXT)}
    rows: dict[int, list[str]] = {}
    for first, stop, block in grid.blocks():
        if held := [line for line in wanted if first <= line < stop]:
            texts = block.split(b"\n")
            rows |= {line: grid.cells(texts[line - first].decode()) for line in held}
    return rows


def _is_words(row: list[str]) -> bool:
    return bool(row) and not any(kind_of(cell) in _VALUES for cell in row)


def _header_at(line: int, rows: dict[int, list[str]], first: _Header | None) -> _Header | None:
    """The header whose last row is on this line, if rows of values follow, and it stands apart."""
    below = [row for near in range(line + 1, line + _CONTEXT) if (row := rows.get(near))]
    above = list(takewhile(lambda n: _is_words(rows.get(n, [])), range(line, line - _CONTEXT, -1)))
    if not above or not below or _is_words(below[0]):
        return None
    at = max(above[::-1], key=lambda n: sum(map(bool, rows[n])))
    names = rows[at]
    named = [j for j, name in enumerate(names) if kind_of(name) == "text"]
    repeats_start = first is not None and names[0] == first.names[0] != ""
    if len(named) < min(len(names) - 1, 2) or (rows.get(above[-1] - 1) and not repeats_start):
        return None
    body = [
        row
        for row in takewhile(lambda row: kind_of(row[-1]) != "text" or not _is_words(row), below)
        if len(row) in (len(names), len(names) + 1)
        and any(kind_of(row[j]) in _VALUES for j in named)
    ]
    if not body:
        return None
    facts = first is None and all(kind_of(row[0]) == "text" and not any(row[2:]) for row in body)
    return _Header(above[-1], at, names, len(body) >= _LEAST_ROWS and not facts)


def _headers(grid: Grid) -> list[_Header]:
    """Every header from that of the first series on."""
    worded = islice(_lines_of_words(grid), limits.TABLES if grid.worded else 0)
    lines = [line for line, row in worded if all(kind_of(cell) != "empty" for cell in row if cell)]
    if not lines or lines[-1] - lines[0] < len(lines):
        return []
    rows = _rows_near(grid, lines)
    found: list[_Header] = []
    for line in lines:
        header = _header_at(line, rows, found[0] if found else None)
        if header and (found or header.heads_series):
            found.append(header)
    return found


def one_table(grid: Grid, reading: Reading) -> Grid:
    """The grid of the table that is wanted. A header that only comes again starts no new table."""
    headers = _headers(grid)
    tables = {str(n): h for n, h in enumerate((h for h in headers if h.heads_series), 1)}
    if len(tables) < 2:
        choose_table(grid.name, {"1": "the only table"}, reading.table)
        return grid
    if reading.table is None and all(h.names == headers[0].names for h in tables.values()):
        return grid
    fitting = [key for key, h in tables.items() if matching(reading.column, h.names)]
    if isinstance(reading.header, int):
        fitting = [key for key, h in tables.items() if h.top <= reading.header][-1:] or ["1"]
    if reading.table is None and len(fitting) == 1:
        key = fitting[0]
        other = next(h for name, h in tables.items() if name != key)
        warn(
            f"{grid.name} holds {len(tables)} tables, and only the one at line {tables[key].line} "
            f"was read. {'A second' if key == '1' else 'The first'} table starts at line "
            f"{other.line}; {option('table')} chooses among them.",
            DataWarning,
        )
    else:
        choices = {
            key: f"starts at line {h.line}, with {listed(h.names)}" for key, h in tables.items()
        }
        key = choose_table(grid.name, choices, reading.table)
    top = tables[key].top
    stop = next((header.top for header in headers if header.top > top), math.inf)
    part = replace(grid, span=(top, stop), rows=[], lines=[])
    part.survey(reading, grid.delimiter)
    return part
