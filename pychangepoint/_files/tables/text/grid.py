"""Delimited text: its encoding, its delimiter, and a sample of its rows from both ends."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import takewhile

from ...._errors import DataWarning, warn
from ... import limits
from ...choices import option
from ...source import Source
from ..cells.numbers import is_missing, is_number
from ..settings import Reading
from .blocks import Block, between, checked_ends, may_hold_names, row_blocks
from .whitespace import cells_of, right_edges, words

SEPARATOR = "\x1f"
"""Between the cells of text that this package writes for itself."""
PADDING = " \t\u00a0\ufeff\u200b"
# Empty cells or a comment. But a lone "" is how pandas writes a missing value, and #1 is a label.
BLANK = r'[ \t\f\x1f,;|]*|""(?:[\t,;|]"")+[ \t]*|#+(?:[ \t].*)?'

_SNIFFED = 400
_BLANK = re.compile(BLANK.replace(r"\f", r"\s"))


def _split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """Each line by itself."""
    if delimiter == " ":
        return map(words, lines)
    if not delimiter:
        return ([line.strip().strip('"')] for line in lines)
    return (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines)


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether commas and spaces are inside numbers, such as ``1,5`` or ``1 234``."""
    cells = [line.strip().strip('"') for line in lines]
    first = next((i for i, cell in enumerate(cells[:31]) if is_number(cell)), None)
    body = [cell for cell in cells[first:] if not is_missing(cell)]
    if first is None or sum(map(is_number, body)) <= 0.9 * len(body):
        return False
    mark = "," if any("," in cell for cell in body) else " "
    if any(mark not in cell and is_number(cell) for cell in body) or (decimal == "," and not first):
        return True
    return first > 0 and len(next(_split(lines[first - 1 : first], mark))) == 1


def _sniff(lines: list[str], decimal: str | None) -> str:
    sample = [line[:300] for line in lines if not _BLANK.fullmatch(line)][:_SNIFFED]
    if _is_one_column(sample, decimal):
        return ""
    # Titles and notes have words only, so the lines with a digit decide.
    sample = [line for line in sample if re.search(r"\d", line)] or sample
    numeric = [x for x in sample if sum(map(str.isdigit, x)) > sum(map(str.isalpha, x))]
    sample = numeric if 4 * len(numeric) > len(sample) > 20 else sample
    for delimiter in "\t;|, ":
        held = [line for line in sample if delimiter in line or delimiter == " "]
        widths = Counter(len(row) > 1 for row in _split(held, delimiter))
        if 2 * widths[True] > len(sample):
            return delimiter
    return ""


def _opening_remarks(lines: list[str]) -> int:
    """How many lines a block of comments takes at the top. Within it, ``#1.`` is no label."""
    marked = takewhile(lambda line: line[:1] in "#%", lines)
    remarks = [i for i, line in enumerate(marked, 1) if re.match(r"[#%]+(\s|$)", line)]
    return remarks[-1] if len(remarks) > 1 else 0


@dataclass
class Grid:
    """``rows`` are the rows at either end that are not blank, and ``lines`` their numbers."""

    source: Source
    encoding: str
    first_line: int
    """The number of the first line. It is 0 for names that the file itself has no line for."""
    errors: str = "strict"
    delimiter: str = ""
    """A space for any white space; empty for a single column."""
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    gap: int | None = None
    """How many of the rows come before the unsampled ones, if there are any."""
    top: list[str] = field(default_factory=list)
    """The first lines as they stand, comments included."""
    edges: tuple[int, ...] = ()
    """Where the columns end, if they have fixed widths."""
    span: tuple[int, float] = (0, math.inf)
    """The first line to read and the one to stop at, if the file holds other tables too."""
    worded: bool = False
    """Whether any line but the first might hold names, and so start another table."""

    @property
    def name(self) -> str:
        return self.source.name

    def blocks(self) -> Iterator[Block]:
        """Whole rows, after the numbers of their first line and of the one that follows."""
        blocks = row_blocks(self.source, self.encoding, self.errors, self.first_line)
        return between(blocks, *self.span)

    @property
    def start(self) -> int:
        """The number of the line that ``top`` starts with."""
        return max(self.first_line, self.span[0])

    def text(self, line: int) -> str:
        """One of the first lines as it stands; empty for any other."""
        return self.top[line - self.start] if 0 <= line - self.start < len(self.top) else ""

    def cells(self, text: str) -> list[str]:
        """The cells of one line by itself; none if it is blank or a comment."""
        if _BLANK.fullmatch(text) or len(text) > csv.field_size_limit():
            return []
        return [cell.strip(PADDING) for cell in next(_split([text], self.delimiter))]

    def _ends(self) -> list[tuple[int, bytes]]:
        def noted(blocks: Iterator[Block]) -> Iterator[Block]:
            for first, stop, block in blocks:
                whole = block if first == self.start else b"\n" + block
                self.worded = self.worded or may_hold_names(whole)
                yield first, stop, block

        return checked_ends(noted(self.blocks()), self.name, self.start)

    def split(self, block: bytes, first: int) -> Iterator[tuple[int, list[str]]]:
        """The rows that are not blank, each after the number of its line."""
        lines = block.decode().split("\n")  # the last is empty, and shows an unclosed quote
        kept = [i for i, line in enumerate(lines) if not _BLANK.fullmatch(line)]
        if self.delimiter in ("", " "):
            rows = _split([lines[i] for i in kept], "")
            if self.delimiter:
                rows = (cells_of(lines[i], self.edges) for i in kept)
            yield from zip([first + i for i in kept], rows, strict=True)
            return
        fed = (f"{lines[i]}\n" for i in [*kept, -1])
        reader, at = csv.reader(fed, delimiter=self.delimiter, skipinitialspace=True), 0
        try:
            for row in reader:
                if at == len(kept):
                    return
                if reader.line_num > len(kept):
                    raise csv.Error("a quote is never closed")
                if reader.line_num > at + 1:
                    row = [" ".join(cell.split()) for cell in row]
                yield first + kept[at], [cell.strip(PADDING) for cell in row]
                at = reader.line_num
        except csv.Error as error:
            raise ValueError(
                f"{self.name}, line {first + kept[at]}: the row cannot be split into cells "
                f"({error}). Look for a quote that is never closed."
            ) from None

    def survey(self, reading: Reading, delimiter: str | None) -> None:
        try:
            ends = self._ends()
        except UnicodeError as error:
            if reading.encoding or self.encoding != "utf-8":
                raise ValueError(
                    f"{self.name} is not valid {self.encoding} ({error}). Set {option('encoding')}."
                ) from None
            # Digits are the same in every code page, so a wrong guess can only garble names.
            self.encoding, self.errors = "cp1252", "replace"
            ends = self._ends()
            warn(
                f"{self.name} is not UTF-8, so it was read as Windows-1252. If names look "
                f"wrong, set {option('encoding')}.",
                DataWarning,
            )
        self.top = ends[0][1].decode().split("\n")
        skipped = _opening_remarks(self.top) if delimiter != SEPARATOR else 0
        if hint := re.fullmatch(r'"?sep=(.)"?[,;]*', self.top[0]):  # Excel's note of the delimiter
            delimiter, skipped = delimiter or hint[1], 1
        ends[0] = self.start + skipped, ends[0][1].split(b"\n", skipped)[-1]
        lines = self.top[skipped:]
        self.delimiter = _sniff(lines, reading.decimal) if delimiter is None else delimiter
        self.edges = right_edges(lines) if self.delimiter == " " else ()
        for text in lines[:_SNIFFED] if self.delimiter else ():
            width = len(text.split()) if self.delimiter == " " else text.count(self.delimiter) + 1
            limits.check(self.name, width, limits.COLUMNS, "columns")
        for first, block in ends:
            self.gap = len(self.rows) if len(ends) > 1 else None
            for line, row in self.split(block, first):
                self.rows.append(row)
                self.lines.append(line)
        if not self.rows:
            raise ValueError(f"{self.name} is empty. Give a file with at least one number.")


def read_grid(source: Source, reading: Reading, delimiter: str | None, first_line: int) -> Grid:
    grid = Grid(source, reading.encoding or source.encoding(), first_line)
    grid.survey(reading, delimiter)
    return grid
