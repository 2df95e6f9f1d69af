"""Finding the table in a sample of rows: where its data start and end, and what columns hold."""

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from ...._errors import DataWarning, warn
from ... import limits
from ...choices import option
from ..cells.kinds import holds_value, is_date, is_year, kind_of, usual_kind
from ..cells.numbers import unmarked
from ..settings import Reading
from ..table import Column, Table
from .body import Body
from .grid import SEPARATOR, Grid
from .header import comment_names, find_names, times_across

_MOST_TITLE_ROWS = 500
_SAMPLED_CELLS, _SAMPLED_ROWS, _TYPED = 200_000, 200, 60
_TOTAL = re.compile(r"(grand )?(total|sum|mean|average)s?:?", re.I)
_VALUES = {"number", "date"}


def _samples(rows: list[list[str]], width: int) -> list[tuple[str, ...]]:
    """For each column, the cells of the first rows and of some from all along."""
    most = max(min(_SAMPLED_ROWS, _SAMPLED_CELLS // max(width, 1)), 2)
    if len(rows) > most:
        rest = rows[most // 2 :]
        rows = rows[: most // 2] + rest[:: -math.ceil(len(rest) / (most // 2))][::-1]
    return list(zip(*(row[:width] + [""] * (width - len(row)) for row in rows), strict=True))


def _usual_width(rows: list[list[str]]) -> int:
    return Counter(map(len, rows[::-1])).most_common(1)[0][0]


def _no_numbers(grid: Grid) -> ValueError:
    if len(grid.rows) == 1 or not grid.rows:
        return ValueError(f"{grid.name} has no rows under its header. Give a file with numbers.")
    cure = "Give a table with a column of them"
    run_together = [row for row in grid.rows if len(row) == 1 and re.search(r"\d\W+\d", row[0])]
    if not grid.delimiter and 2 * len(run_together) > len(grid.rows):
        cure = f"If its cells are run together, set {option('delimiter')}"
    return ValueError(f"{grid.name} has no numbers. {cure}.")


def _first_data_row(grid: Grid, after: int, unread: Collection[str]) -> int:
    """The first row from ``after`` whose cells are of their columns' kinds, under any header."""
    rows = grid.rows[: grid.gap]
    valued = [r for r in rows[after:] if holds_value(r[:_TYPED] + r[-9:])]
    if not valued:
        raise _no_numbers(grid)
    width = _usual_width(valued)
    samples = _samples([row for row in valued if len(row) == width], min(width, 5 * _TYPED))
    kinds = [usual_kind(cells, unread) for cells in samples]
    typed = [j for j, kind in enumerate(kinds) if kind in _VALUES][:_TYPED]

    def seen(row: list[str]) -> list[str]:
        cells = [row[j] if j < len(row) else "" for j in typed]
        return [
            kinds[j] if is_year(cell) else kind_of(cell, unread)
            for j, cell in zip(typed, cells, strict=True)
        ]

    def is_header(row: list[str]) -> bool:
        """Names in the typed columns. Beside dates, a name may be a number, such as a year."""
        if len(row) == width - 1 and len(row) > 0:  # R writes no name over its row names
            names = [cell for cell in row if cell]
            return 2 * len(names) > len(row) and all(kind_of(cell) == "text" for cell in names)
        over_dates = [row[j] for j in typed if kinds[j] == "date" and j < len(row)]
        if over_dates and not any(c.isdigit() for c in "".join(over_dates)) and any(over_dates):
            return True
        return row == ["", "0"] or ("text" in seen(row) and not _VALUES & {*seen(row)})

    def is_whole(row: list[str]) -> bool:
        fits = (f in (kinds[j], "empty") for f, j in zip(seen(row), typed, strict=True))
        return len(row) >= width and all(fits) and set(seen(row)) != {"empty"}

    start, run = after, 0
    for i, row in enumerate(rows[after : after + _MOST_TITLE_ROWS], after):
        found = set(seen(row))
        under_header = start == i > 0 and sum(map(bool, rows[i - 1])) >= max(width, 2)
        # Several rows with words where the dates belong are notes on the columns.
        noted = "date" in kinds and all(map(is_header, rows[i : i + 2]))
        if (
            under_header
            and not noted
            and found & _VALUES
            and grid.lines[i] == grid.lines[i - 1] + 1
        ):
            titled = width < 4 and any(map(is_header, rows[i + 1 : i + 30])) and not is_whole(row)
            if not titled and (len(row) <= width or not any(map(is_header, rows[i + 1 : i + 9]))):
                break  # straight under a full header even a bad row is data, and will be reported
        run = run + 1 if is_whole(row) else 0
        if is_header(row):
            start = i + 1
        elif run and (start == i or "empty" not in found or run > 9):
            break
    # With no header above them, short rows of numbers are titles too, as "1948 2019" is.
    if not start or 2 * len(rows[start - 1]) <= width:
        while start < len(rows) - 1 and 3 * len(rows[start]) < 2 * width > 8:
            start += 1
    return start


def _wide_header(grid: Grid) -> tuple[int | None, dict[int, str]]:
    """The row of times across, if one comes before any row with as many numbers."""
    rows = grid.rows[: grid.gap]
    longest = max(map(len, rows))
    for at, row in enumerate(rows[:-1][:_MOST_TITLE_ROWS]):
        if 2 * len(row) > longest > 1:
            across = times_across(grid, at)
            if across and _usual_width(rows[at + 1 :]) <= len(row) + 1:
                return at, across
            filled = [kind_of(cell) for cell in row[:_TYPED] if cell]
            numbers = sum(kind in _VALUES for kind in filled)
            prose = grid.delimiter == " " and 2 * numbers < len(filled)
            counts = [int(cell) for cell in row[:_TYPED] if cell.isdecimal() and len(cell) < 4]
            # Weeks may be numbered in a row above their dates.
            numbered = len(counts) == numbers > 3 and counts == [*range(counts[0], counts[-1] + 1)]
            if (
                not numbered
                and numbers > 1
                and 2 * len(filled) > min(len(row), _TYPED)
                and not prose
            ):
                break
    return None, {}


def _is_footer(row: list[str], kinds: list[str], spaced: bool) -> bool:
    """Notes and totals under a table have words where its times or its first numbers are."""
    if spaced and 3 * len(row) < len(kinds):
        return True
    cells, first = row + [""] * len(kinds), row[0]
    words = kind_of(first) == "text" and not re.fullmatch(r"\d[\dWTQM\W]*", first)
    if words and not any(row[1:]):
        return len(kinds) > 2 or kinds[0] != "text" or len(row) == 1
    if times := [cells[j] for j, kind in enumerate(kinds) if kind == "date" and cells[j]]:
        return not any(cell[0].isdigit() or is_date(cell) for cell in times)
    valued = any(kind_of(c) == kind for c, kind in zip(row, kinds, strict=False) if kind in _VALUES)
    if words and kinds[0] != "text":
        return not valued or len(row) != len(kinds) or bool(_TOTAL.fullmatch(first))
    return len(row) < len(kinds) and not valued and bool(words or not first)


def _data_end(grid: Grid, start: int, kinds: list[str]) -> int:
    rows, end, least = grid.rows, len(grid.rows), max(start + 1, grid.gap or 0)
    if len(kinds) == 1:
        return end
    while end > least and _is_footer(rows[end - 1], kinds, grid.delimiter == " "):
        end -= 1
    # Among labels, "Total" is a footer only if it stands alone; else it names a group of rows.
    last = rows[end - 1]
    if _TOTAL.fullmatch(last[0]) and not any(map(is_date, last)) and end > least:
        end -= sum(row[0] == last[0] for row in rows[start:]) == 1
    return end


def _has_row_names(rows: list[list[str]], header: list[str], delimiter: str) -> bool:
    """Whether R's write.table left the first column without a name."""
    if any(len(row) != len(header) + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    # Under "date,value", the row 2020-01-01,1,5 is an unquoted decimal comma instead.
    splits_number = delimiter == "," and all(
        row[-1].isdecimal() and row[-2].lstrip("-").isdecimal() for row in rows
    )
    names = [row[0] for row in rows]
    return len(set(names)) == len(names) and not (
        splits_number and len(header) > 1 and not all(map(str.isdecimal, names))
    )


def _fitted_names(grid: Grid, names: list[str], rows: list[list[str]]) -> list[str]:
    """As many names as the rows have cells, where white space has split them otherwise."""
    if grid.delimiter and _has_row_names(rows, names, grid.delimiter):
        return ["", *names]
    width = _usual_width(rows)
    if grid.delimiter != " " or len(names) <= max(map(len, rows)):
        return names
    stamped = [j for j, cell in enumerate(rows[0]) if is_date(cell) and " " in cell]
    if len(names) == width + 1 and stamped:  # over a date and its time
        return names[: stamped[0] + 1] + names[stamped[0] + 2 :]
    for line in grid.top[:_MOST_TITLE_ROWS]:
        if line.split() == names and len(apart := re.split(r"\s{2,}|\t", line.strip())) == width:
            return apart
    return names


def _given_header(grid: Grid, line: int) -> int:
    """The row on that line. A comment becomes one."""
    at = sum(number < line for number in grid.lines)
    if line not in grid.lines[: grid.gap]:
        if not (names := comment_names(grid, line)):
            raise ValueError(
                f"{grid.name} has no names on line {line}. Set {option('header')} to the number "
                "of a line near the top, counted from 1 with empty lines included."
            )
        grid.rows.insert(at, names)
        grid.lines.insert(at, line)
        grid.gap = grid.gap and grid.gap + 1
    return at


def lay_out(grid: Grid, reading: Reading, exact_header: int | None = None) -> Table:
    """``exact_header`` is the row of names, in a format that has its data straight below it."""
    unread, at = reading.spelling.words, exact_header
    if isinstance(reading.header, int) and at is None:
        at = _given_header(grid, reading.header)
    if reading.header == "none":
        across: dict[int, str] = {}
    elif at is None:
        at, across = _wide_header(grid)
    else:
        across = times_across(grid, at)
    if at is not None and (across or exact_header is not None or at + 1 == len(grid.rows)):
        start = at + 1
    else:
        start = _first_data_row(grid, 0 if at is None else at + 1, unread)
    if start >= len(grid.rows[: grid.gap]):
        raise ValueError(f"{grid.name} has no rows under its header. Give a file with numbers.")
    rows = grid.rows[start:]
    full = [row for row in rows if holds_value(row[:_TYPED])] or rows
    width = len(grid.rows[at]) if across and at is not None else _usual_width(full)
    kinds = [usual_kind(cells, unread) for cells in _samples(full, min(width, 5 * _TYPED))]
    end = _data_end(grid, start, kinds + ["number"] * (width - len(kinds)))
    if end < len(grid.rows):
        warn(
            f"{grid.name}: the lines from {grid.lines[end]} on ({grid.rows[end][0]!r:.40}) were "
            "left out as a footer.",
            DataWarning,
        )
    rows = grid.rows[start:end]
    limits.check(grid.name, grid.lines[end - 1] - grid.lines[start] + 1, limits.ROWS, "rows")
    names, stack = (None, []) if reading.header == "none" else find_names(grid, start, kinds, at)
    if names is not None:
        given, names = names, _fitted_names(grid, names, rows)
        if names == ["", *given]:  # R writes no name over its row names
            across = {j + 1: label for j, label in across.items()}
    width = len(names) if names and grid.delimiter else width
    columns = [
        Column(
            j + 1,
            None if names is None else unmarked(names[j]),
            "number" if j in across else usual_kind(cells, unread),
            cells,
            [row[j] for row in stack if len(row) == width],
        )
        for j, cells in enumerate(_samples(rows, width))
    ]
    delimiter = "" if grid.delimiter == SEPARATOR else grid.delimiter
    # Dates such as 30.12.2019 mark a country that writes 1.234 for 1234, as semicolons do.
    if delimiter != "," and any(c.kind == "date" and c.sample[0].count(".") == 2 for c in columns):
        delimiter = ";"
    spelling = replace(reading.spelling, delimiter=delimiter, typed=grid.delimiter == SEPARATOR)
    stop = grid.lines[end] if end < len(grid.rows) else math.inf
    body = Body(grid, grid.lines[start], stop, width, spelling, exact_header is not None)
    labels = {columns[j]: label for j, label in across.items() if names and names[j:]}
    return Table(grid.name, columns, spelling, body.read, body.whole_rows, labels)
