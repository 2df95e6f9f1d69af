"""The rows under the header, read by pandas a block at a time.

A block goes to pandas as it stands if each line is a row of the right width. Any other is first
split in Python, which finds the line of a fault, and written out clean.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...._errors import DataWarning, warn
from ...ahead import in_threads
from ...choices import option
from ..cells.numbers import MISSING, Spelling
from ..cells.timestamps import WIDEST, joined, split_stamps
from ..table import Cells, Column, Form
from .blocks import between, line_ends
from .grid import BLANK, PADDING, SEPARATOR, Grid

_AHEAD = 2
_BLANK_LINE = re.compile(rf"\n(?:{BLANK})\n".encode())
_MAY_BE_BLANK = np.isin(np.arange(256), list(b' \t\f\x1f\n,;|"#'))
_MISSING = sorted({f(m) for m in MISSING for f in (str, str.upper, str.title)} | {"NaN"})
# Newer pandas always reads a float exactly, and no longer takes the setting.
_EXACT: dict[str, Any] = {}
if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
    _EXACT = {"float_precision": "round_trip"}


class _NotPlain(Exception):
    """A column, the argument, has a cell that pandas cannot read in the form that was asked."""


def as_text(rows: Iterable[Iterable[str]]) -> bytes:
    """Rows as this package's own delimited text, a line each."""
    text = io.StringIO()
    csv.writer(text, delimiter=SEPARATOR, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def _stripped(cells: Any) -> Any:
    codes, distinct = pd.factorize(cells)
    return np.array([cell.strip(PADDING) for cell in distinct], object)[codes]


def _closed_up(block: bytes) -> bytes:
    """With one separator for each run of white space between cells, and none around them."""
    raw = np.frombuffer(block, np.uint8)
    space = (raw == ord(" ")) | (raw == ord("\t"))
    kept = np.where(space, np.uint8(ord(SEPARATOR)), raw)
    # Only the last of a run stays, unless it ends its line; then any that starts a line goes.
    kept = kept[~space | ~np.roll(space | (raw == ord("\n")), -1)]
    return bytes(kept[(kept != ord(SEPARATOR)) | (np.roll(kept, 1) != ord("\n"))])


def _joined_lines(parts: list[Any]) -> pd.Index:
    first, stop = parts[0][0], parts[-1][-1] + 1
    if sum(map(len, parts)) == stop - first:
        return pd.RangeIndex(first, stop)
    return pd.Index(np.concatenate([np.asarray(part) for part in parts]))


@dataclass
class Body:
    """The rows on the lines from ``first`` to before ``stop``."""

    grid: Grid
    first: int
    stop: float
    width: int
    spelling: Spelling
    complete: bool = False
    """Whether a row with too few cells is a fault."""
    _notes: dict[int, str] = field(default_factory=dict)

    def _blocks(self) -> Iterator[tuple[int, bytes]]:
        blocks = between(self.grid.blocks(), self.first, self.stop)
        return ((first, block) for first, _, block in blocks)

    def _fitted(self, line: int, row: list[str]) -> list[str]:
        width, spaced = self.width, self.grid.delimiter == " "
        if spaced and len(row) > width and re.match(r"[(#*]|[^\W\d]", row[width]):
            self._notes[line] = " ".join(row[width:])
        elif any(row[width:]) or (len(row) < width and (spaced or self.complete)):
            cure = "Put quotes around cells that hold the delimiter"
            if len(row) < width:
                cure = (
                    "Write NA in its empty cells" if spaced else "The file is cut short or edited"
                )
            raise ValueError(
                f"{self.grid.name}, line {line}: {len(row)} cells where the table has {width}. "
                f"{cure}. If the header is another line, give its number with {option('header')}."
            )
        return row[:width] + [""] * (width - len(row))

    def _regular_lines(self, block: bytes, separator: bytes) -> int:
        """The number of lines if each is a row of the table's width, and otherwise 0."""
        ends, raw = line_ends(block), np.frombuffer(block, np.uint8)
        starts = np.r_[0, ends[:-1]]
        firsts = raw[starts]
        if b'"' in block:  # a row of empty quoted cells starts with two quotes
            firsts = raw[starts + (firsts == ord('"'))]
        if _MAY_BE_BLANK.take(firsts).any() and _BLANK_LINE.search(b"\n" + block):
            return 0
        marks = np.flatnonzero(raw == separator[0])
        if b'"' in block:
            quotes = np.flatnonzero(raw == ord('"'))
            # Each pair must open a cell, or follow another pair, and close on the same line.
            opening = np.isin(raw[quotes[::2] - 1], list(separator + b'"\n')).all()
            if not opening or np.any(np.searchsorted(quotes, ends) & 1):
                return 0
            marks = marks[np.searchsorted(quotes, marks) & 1 == 0]
        each = self.width - 1
        if len(marks) != each * len(ends):
            return 0
        if each and (
            np.any(marks[each - 1 :: each] >= ends) or np.any(marks[each::each] < ends[:-1])
        ):
            return 0
        return len(ends)

    def _regular(self, first: int, block: bytes) -> tuple[Any, bytes, bytes]:
        """The line of each row, the rows as text that pandas will split rightly, and the mark."""
        own = SEPARATOR.encode()
        clean, separator = block, self.grid.delimiter.encode() or own
        if separator == b" " and b'"' not in block:
            clean, separator = _closed_up(block), own
        if (
            len(separator) == 1
            and separator != b" "
            and (n := self._regular_lines(clean, separator))
        ):
            return range(first, first + n), clean, separator
        rows = dict(self.grid.split(block, first))
        return np.array(list(rows), int), as_text(map(self._fitted, rows, rows.values())), own

    def _parse(
        self, first: int, block: bytes, forms: Mapping[Column, Form], marks: Mapping[Column, Any]
    ) -> tuple[Any, dict[Column, Any]]:
        """``marks`` holds the decimal marks that are settled. A point is tried for any other."""
        lines, block, separator = self._regular(first, block)
        if not len(lines):
            return lines, {}
        decimal = "," if "," in marks.values() and separator != b"," else "."
        room = {c: min(max(map(len, c.sample), default=0) + 6, WIDEST) for c in forms}
        types = {c: f"S{room[c]}" if f == "stamp" else object for c, f in forms.items()}
        frame = pd.read_csv(
            io.BytesIO(block),
            sep=separator.decode(),
            header=None,
            usecols=[column.number - 1 for column in forms],
            dtype={c.number - 1: types[c] for c, form in forms.items() if form != "number"},
            na_values={c.number - 1: _MISSING for c, form in forms.items() if form == "number"},
            keep_default_na=False,
            decimal=decimal,
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            **_EXACT,
        )
        found = {}
        for column, form in forms.items():
            cells = frame[column.number - 1].to_numpy()
            if form == "stamp":
                cells = np.ascontiguousarray(cells, types[column])
                if cells.view(np.uint8)[room[column] - 1 :: room[column]].any():  # cut short
                    raise _NotPlain(column)
                found[column] = split_stamps(cells)
            elif form == "text":
                found[column] = _stripped(cells)
            elif cells.dtype.kind == "i" or (
                cells.dtype.kind == "f"
                and (marks[column] or ".") == decimal
                and not np.isinf(cells).any()
            ):
                found[column] = cells
            else:
                raise _NotPlain(column)
        return lines, found

    def read(self, wanted: Mapping[Column, Form]) -> Cells:
        forms, known = dict(wanted), len(self._notes)
        marks = {c: self.spelling.plain_mark(c.sample) for c in forms if forms[c] == "number"}
        while True:
            try:
                jobs = ((first, block, forms, marks) for first, block in self._blocks())
                parts = [part for part in in_threads(self._parse, jobs, _AHEAD) if len(part[0])]
                for column in [c for c in marks if marks[c] is None and forms[c] == "number"]:
                    values = np.concatenate([found[column] for _, found in parts])
                    if values.dtype.kind == "f" and self.spelling.may_group(values):
                        raise _NotPlain(column)
                break
            except _NotPlain as error:
                forms[error.args[0]] = "text"
        if self._notes and not known:
            line = min(self._notes)
            warn(
                f"{self.grid.name}: notes after the last cell of {len(self._notes):,} row(s) were "
                f"passed over, first {self._notes[line]!r:.40} on line {line}.",
                DataWarning,
            )
        cells = {}
        for column, form in forms.items():
            pieces = [found.pop(column) for _, found in parts]
            cells[column] = joined(pieces) if form == "stamp" else np.concatenate(pieces)
        return _joined_lines([lines for lines, _ in parts]), cells

    def whole_rows(self, lines: pd.Index) -> Iterator[list[str]]:
        wanted = set(lines)
        for first, block in self._blocks():
            if not wanted.isdisjoint(range(first, first + block.count(b"\n"))):
                rows = self.grid.split(block, first)
                yield from (self._fitted(line, row) for line, row in rows if line in wanted)
