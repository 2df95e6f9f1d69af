"""Which of the rows above the data names the columns, and whether the names are times."""

import re
from collections import Counter
from itertools import takewhile

import numpy as np

from ...._errors import DataWarning, warn
from ...choices import option
from ..cells.dates import month_number
from ..cells.kinds import is_date, is_year, kind_of
from ..cells.names import names_time, part_named
from ..cells.numbers import as_float
from ..times.components import packed_form
from ..times.epochs import epoch_of
from .grid import Grid

_UNIT = re.compile(
    r"[(\[].*|.*[%=°].*|deg ?\w*|[kmc]?m(/[sh])?|h?pa|[km]?[wv]h?|volts|kg|persons", re.I
)
_DRESSED = re.compile(r"(?:[XYF]|YR|year_?)?(\d.*?) ?(?:\[\w+\]|\*+|\(\w\))?", re.I)


def period_named(cell: str) -> str | None:
    """The time in a name such as ``2020-03``, ``X2020`` or ``2020 [YR2020]``."""
    bare = match[1] if (match := _DRESSED.fullmatch(cell)) else cell
    if cell.startswith("X"):  # R writes 1/22/20 as X1.22.20
        bare = bare.replace(".", "/")
    short = re.fullmatch(
        r"([A-Za-z]{3})[- ]\d\d|\d\d-([A-Za-z]{3})", cell
    )  # a spreadsheet's months
    if short and month_number(short[1] or short[2]):
        return cell
    return bare if is_year(bare) or is_date(bare) else None


def _numbered(row: list[str], labelled: bool) -> dict[int, str]:
    """A run of numbers that only times would make: months, days, 202001, or serial dates."""
    first = next((j for j, cell in enumerate(row[:60]) if cell.isdecimal()), len(row))
    cells = list(takewhile(str.isdecimal, row[first:]))
    part = part_named(row[first - 1]) if first else None
    if part == "year" and cells == [str(n) for n in range(1, 13)]:
        return {first + n - 1: f"M{n:02}" for n in range(1, 13)}
    if part == "month" and cells == [str(n) for n in range(1, 32)]:
        return dict(enumerate(cells, first))
    if not (labelled and first and len(cells) > 3 and all(4 < len(cell) < 9 for cell in cells)):
        return {}
    values = np.array(cells, np.int64)
    steps = set(np.diff(values).tolist())
    serial = epoch_of(values, "date") and (steps in ({1}, {7}) or steps <= {28, 29, 30, 31})
    packed = packed_form(values, "") and (min(steps) > 0 or max(steps) < 0)
    return dict(enumerate(cells, first)) if serial or packed else {}


def _in_year(cell: str) -> bool:
    return bool(month_number(cell) or re.fullmatch(r"Q(tr)?[1-4]|M(0[1-9]|1[0-2])", cell, re.I))


def _filled_on(row: list[str]) -> list[str]:
    """A merged cell is stored in its first column only."""
    cells = list(row)
    for j in range(1, len(cells)):
        cells[j] = cells[j] or cells[j - 1]
    return cells


def _are_years(years: list[int], below: list[str], labelled: bool) -> bool:
    """Whether a row of such numbers is a header, and no row of data."""
    steps = set(np.diff(years).tolist())
    if len(years) > 3 and len(steps) == 1:
        return True
    unlike = sum(map(is_year, below)) <= len(below) / 2
    ordered = (min(steps) > 0 or max(steps) < 0) and min(years) >= 1750 and max(years) <= 2100
    return labelled and unlike and (steps <= {1, -1} or (ordered and len(years) > 2))


def times_across(grid: Grid, at: int) -> dict[int, str]:
    """If the row names times, each one by its position. It may name months, or clock times."""
    row, below = grid.rows[at], grid.rows[at + 1 : at + 6]
    if found := _numbered(row, kind_of(row[0]) in ("text", "empty")):
        return found
    ends = row[:60] + row[60:][-30:]  # enough to pass over most rows, however long
    others = [c for c in ends if not (period_named(c) or _in_year(c) or kind_of(c) == "clock")]
    if len(ends) - len(others) < 2 or "number" in map(kind_of, others):
        return {}
    above = _filled_on(grid.rows[at - 1]) if at else []
    found = {j: cell for j, cell in enumerate(row) if cell.isascii() and kind_of(cell) == "clock"}
    if cycle := {j: cell for j, cell in enumerate(row) if len(cell) < 12 and _in_year(cell)}:
        if len(cycle) > 3 and all(j < len(above) and is_year(above[j]) for j in cycle):
            return {j: f"{above[j]} {cell}" for j, cell in cycle.items()}
        found = cycle
    is_cycle = len(found) > 3
    if not is_cycle:
        found = {j: period for j, cell in enumerate(row) if (period := period_named(cell))}
    rest = {kind_of(cell) for j, cell in enumerate(row) if j not in found}
    if len(found) < 2 or len(set(found.values())) < len(found) or rest - {"text", "empty"}:
        return {}
    some = [*found][:: max(len(found) // 50, 1)]
    cells = [cells[j] for cells in below for j in some if j < len(cells) and cells[j]]
    kinds = Counter(map(kind_of, cells))
    finer = kinds["date"] or kinds["clock"] or any(map(_in_year, cells))
    if finer or kinds["text"] > kinds["number"] + kinds["empty"]:
        return {}
    if all(is_year(row[j]) for j in found):
        under_names = at > 0 and all(
            j < len(grid.rows[at - 1]) and kind_of(grid.rows[at - 1][j]) == "text" for j in found
        )
        under_names = under_names and len({grid.rows[at - 1][j] for j in found}) == len(found)
        if under_names or not _are_years([int(y) for y in found.values()], cells, 0 not in found):
            return {}
    return found


def _header_row(grid: Grid, start: int, kinds: list[str]) -> int | None:
    """The fullest row of names. Titles are shorter, and units repeat or look like units."""
    used = [j for j, kind in enumerate(kinds[:300]) if kind != "empty"]
    spaced, ends = grid.delimiter == " ", [j for j in used if kinds[j] == "number"][-1:]

    def merit(i: int) -> tuple[float, ...]:
        row = grid.rows[i]
        cells = [row[j] for j in used if j < len(row) and row[j]]
        names = {cell for cell in cells if kind_of(cell) == "text" or is_year(cell)}
        overflows = any(row[len(kinds) + spaced :]) and not (i == start - 1 and not spaced)
        timed = any(map(names_time, cells)) and not any(map(is_date, cells))
        return (
            not overflows,
            2 * len(cells) > len(used),
            timed,
            grid.lines[start - 1] - grid.lines[i] == start - 1 - i,
            len(names) - sum(bool(_UNIT.fullmatch(name)) for name in names) / 2,
            any(row[j] for j in ends if j < len(row)),
            -i if timed else i,
        )

    # Under several rows of names, pandas writes the index's name on a row of its own.
    last = grid.rows[start - 1]
    if start > 2 and len(last) > 1 and last[0] and not any(last[1:]):
        stack = [i for i in range(start - 1) if len(grid.rows[i]) == len(last) and grid.rows[i][-1]]
        if len(stack) > 1:
            return stack[0]
    at = max(range(start), key=merit)
    return at if len(grid.rows[at]) >= used[-1] or len(grid.rows[at]) > 1 + len(used) // 2 else None


def comment_names(grid: Grid, line: int) -> list[str]:
    text = grid.text(line).lstrip("#% \t") + "\n"
    return [cell.rstrip(",") for _, row in grid.split(text.encode(), line) for cell in row]


def _commented(grid: Grid, start: int, width: int) -> list[str] | None:
    """The names in a comment just above the data, as in ``# year month mean``."""
    for line in range(grid.lines[start] - 1, max(grid.lines[start] - 4, 0), -1):
        if grid.text(line).startswith(("#", "%")) and grid.text(line).count('"') % 2 == 0:
            names = comment_names(grid, line)
            if len(names) == width > 1 and any(names_time(n) or "period" in n for n in names):
                return names
    return None


def _warn_of_numeric_names(grid: Grid) -> None:
    """Under no header, point out a first row that is unlike all the others, as names would be."""
    first, *others = (row[:50] for row in grid.rows[:200])
    if len(others) < 10 or any(len(row) != len(first) for row in others):
        return
    values = np.array([[as_float(cell) for cell in row] for row in (first, *others)])
    values = values[:, ~np.isnan(values).any(axis=0)]
    low, high = values[1:].min(axis=0), values[1:].max(axis=0)
    far = np.maximum(low - values[0], values[0] - high) > 3 * (high - low)
    numbered = len(first) > 2 and first == [str(j) for j in range(len(first))]  # by pandas
    if numbered or (far.any() and far.mean() >= 0.5):
        line = grid.lines[0]
        warn(
            f"{grid.name}, line {line} was read as data, but is unlike the rows below it. If it "
            f"holds the columns' names, pass --header {line} (header= in Python).",
            DataWarning,
        )


def _told_apart(names: list[str], stack: list[list[str]]) -> list[str]:
    """Where names repeat or lack, as under merged cells, the other header rows complete them."""
    counts = Counter(names)
    rows = [_filled_on(row) for row in stack[:-1]] + stack[-1:]
    whole = [" ".join(filter(None, dict.fromkeys(cells))) for cells in zip(*rows, strict=True)]
    named = [any(cells) for cells in zip(*stack, strict=True)]
    return [
        joined if has_name and (not name or counts[name] > 1) else name
        for name, joined, has_name in zip(names, whole, named, strict=True)
    ]


def find_names(
    grid: Grid, start: int, kinds: list[str], at: int | None
) -> tuple[list[str] | None, list[list[str]]]:
    """The columns' names, if any, and all the header's rows. ``at`` is the names' row if known."""
    rows, lines, given = grid.rows, grid.lines, at is not None
    at = _header_row(grid, start, kinds) if at is None and start else at
    if at is None:
        if any(kind_of(row[0]) == "number" for row in rows[:start]):
            warn(
                f"{grid.name}: the lines before {lines[start]} were left out as titles.",
                DataWarning,
            )
        if (commented := _commented(grid, start, len(kinds))) is None and not start:
            _warn_of_numeric_names(grid)
        return commented, []
    names = list(rows[at])
    near = [i for i in range(start) if i >= at or (not given and lines[at] - lines[i] == at - i)]
    # A skipped row as full as the header might have been meant as data, so it is named.
    full = [i for i in near if len(rows[i]) == len(names) == sum(map(bool, rows[i]))]
    if left := [i for i in near if i > at or (i < at and i in full)]:
        shown = (grid.delimiter if grid.delimiter.isprintable() else " ").join(rows[left[0]])
        more = f" with {len(left) - 1} more" if len(left) > 1 else ""
        cure = "" if given else f" If it is another, give its number with {option('header')}."
        warn(
            f"{grid.name}, line {lines[left[0]]}: {shown!r:.60} was left out{more}, and line "
            f"{lines[at]} taken as the header.{cure}",
            DataWarning,
        )
    stack = [rows[i] for i in near if len(rows[i]) == len(names) and (i == at or any(rows[i][1:]))]
    if len(stack) > 1:
        names = _told_apart(names, stack)
        if at < start - 1 and rows[start - 1][0] and not any(rows[start - 1][1:]):
            names[0] = rows[start - 1][0]
    return names, stack if len(stack) > 1 else []
