"""An xlsx sheet as rows of text, so that one reader serves every table."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any

from ...._errors import DataWarning, LimitError, warn
from ... import limits
from ...choices import listed, option
from ...source import Source
from ..cells.numbers import UNCOMPUTED, number_text

Sheet = dict[int, dict[int, str]]
"""The filled cells, by row and column from 1."""

_FAR_ROWS, _FAR_COLUMNS, _MOST_STRAYS = 1000, 100, 10
_DAY_ONE = datetime.datetime(1900, 1, 1), datetime.datetime(1904, 1, 2)
"""What openpyxl makes of one whole day, in either of a workbook's epochs."""


def is_archive(source: Source) -> bool:
    return source.head(4) == b"PK\x03\x04"


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float):
        return number_text(value)
    if value in _DAY_ONE and not re.search(
        "[yd]", re.sub(r"\[.*?\]", "", cell.number_format), re.I
    ):
        value = datetime.timedelta(1)
    if isinstance(value, datetime.timedelta) and value.days == 1:  # a clock that reads 24:00
        hours, rest = str(value - datetime.timedelta(1)).split(":", 1)
        return f"{24 + int(hours)}:{rest}"
    return " ".join(str(value).replace("\0", "").split())


def _holds_data(page: Any) -> bool:
    rows = islice(page.values, _FAR_ROWS)
    return sum(any(str(v).lstrip("-")[:1].isdigit() for v in row) for row in rows) > 2


def _chosen(pages: list[Any], sheet: str | int | None, name: str) -> Any:
    """The named sheet, or the only visible one that holds data."""
    visible = [page for page in pages if page.sheet_state == "visible"] or pages
    if sheet is None:
        found = visible if len(visible) == 1 else [page for page in visible if _holds_data(page)]
        found, choices = found or visible[:1], found
    else:
        found = [page for page in pages if page.title.casefold() == str(sheet).casefold()]
        found = found or [page for n, page in enumerate(pages, 1) if str(n) == str(sheet)]
        choices = pages
    if len(found) != 1:
        problem = "has several sheets with data" if sheet is None else f"has no sheet {sheet!r}"
        raise _Refusal(
            f"{name} {problem}. Choose from {listed(page.title for page in choices)} with "
            f"{option('sheet')}."
        )
    return found[0]


class _Refusal(ValueError):
    """One of this module's own errors, among the many that a damaged archive raises."""


def _check_archive(source: Source, content: io.BytesIO) -> None:
    archive = zipfile.ZipFile(content)
    members = archive.infolist()
    names = [member.filename for member in members]
    if any(name.endswith("workbook.bin") for name in names):
        raise _Refusal(f"{source.name} is a binary Excel file (xlsb). Save it as xlsx or CSV.")
    if not any(name.startswith("xl/") for name in names):
        raise _Refusal(
            f"{source.name} is a zip archive, which is not read. Unpack it, and give the file "
            f"with the data. It holds {listed(names)}."
        )
    size = sum(member.file_size for member in members)
    limits.check(source.name, size, limits.TABLE_BYTES, "bytes, once unpacked")
    limits.check_expansion(source.name, source.path.stat().st_size, size)
    count = 0  # openpyxl would take minutes to reach the limit
    for name in [name for name in names if "worksheets/" in name and size > limits.CELLS]:
        with archive.open(name) as sheet:
            while chunk := sheet.read(2**22):
                limits.check(
                    source.name, count := count + chunk.count(b"<c "), limits.CELLS, "cells"
                )


def _cells(source: Source, content: io.BytesIO, sheet: str | int | None) -> Sheet:
    import openpyxl
    from openpyxl.cell.read_only import EMPTY_CELL

    def pages(results: bool) -> list[Any]:
        found = openpyxl.load_workbook(content, read_only=True, data_only=results).worksheets
        for page in found:
            page.reset_dimensions()  # some writers record a wrong size
        return list(found)

    page = _chosen(pages(results=True), sheet, source.name)
    cells: Sheet = {}
    blanks = set()
    for row in filter(None, page.rows):
        for cell in row:
            if cell is EMPTY_CELL:
                continue
            if cell.value is None and cell.data_type == "n":
                blanks.add(cell.row)
            elif cell.value is not None and (text := _text(cell)):
                cells.setdefault(cell.row, {})[cell.column] = text
    if blanks:  # a formula that was never worked out looks like one, until formulas are asked for
        (page,) = (other for other in pages(results=False) if other.title == page.title)
        for row in page.iter_rows(min_row=min(blanks), max_row=max(blanks)):
            for cell in row:
                if cell.data_type == "f" and cell.row in blanks:
                    note = f"cell {cell.coordinate} is {UNCOMPUTED}"
                    cells.setdefault(cell.row, {}).setdefault(cell.column, note)
    return cells


def _without_strays(cells: Sheet, name: str) -> Sheet:
    """A few cells far below or beside all the rest are slips, which would stretch the table."""
    from openpyxl.utils import get_column_letter

    def reach(places: set[int], far: int) -> int:
        ordered = sorted(places)
        return next((a for a, b in pairwise(ordered) if b - a > far), ordered[-1])

    bottom = reach(set(cells), _FAR_ROWS)
    edge = reach({j for row in cells.values() for j in row}, _FAR_COLUMNS)
    strays = [(i, j) for i, row in cells.items() for j in row if i > bottom or j > edge]
    if 0 < len(strays) <= min(_MOST_STRAYS, len(cells) // 2):
        for i, j in strays:
            del cells[i][j]
        names = ", ".join(f"{get_column_letter(j)}{i}" for i, j in strays)
        warn(f"{name}: far from the table, and left out, are the cell(s) {names}.", DataWarning)
    return {i: row for i, row in cells.items() if row}


def sheet_rows(source: Source, sheet: str | int | None) -> Iterator[list[str]]:
    """Every row from the first, all of one width. An empty row has no cells."""
    content = io.BytesIO(b"".join(source.chunks(2**22, limits.TABLE_BYTES)))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which play no part here
            _check_archive(source, content)
            cells = _cells(source, content, sheet)
    except ImportError:
        raise ImportError("Reading xlsx needs openpyxl: `pip install openpyxl`.") from None
    except _Refusal as error:
        raise ValueError(*error.args) from None
    except (LimitError, MemoryError):
        raise
    except Exception as error:
        raise ValueError(
            f"{source.name} is not a readable xlsx workbook ({error}). Get a fresh copy."
        ) from None
    if not cells:
        return
    cells = _without_strays(cells, source.name)
    width = max(map(max, cells.values()))
    limits.check(source.name, width * len(cells), limits.CELLS, "cells")
    for i in range(1, max(cells) + 1):
        yield [cells[i].get(j, "") for j in range(1, width + 1)] if i in cells else []
