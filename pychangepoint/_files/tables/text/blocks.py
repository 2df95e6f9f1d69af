"""A table's text in blocks of whole rows, and the pass that checks it all and keeps its ends."""

import re
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from ... import limits
from ...source import Source

Block = tuple[int, int, bytes]
"""Whole rows, after the numbers of their first line and of the one that follows."""

_BLOCK = 2**21
_SAMPLE_LINES, _SAMPLE_BYTES, _LEAST_LINES = 600, 2**21, 12
_LONGEST_CELL = 200  # lines. A quote that stays open for longer is taken for a stray one
_NUMERALS = np.isin(np.arange(256), list(b"0123456789-"))


def line_ends(block: bytes) -> np.ndarray:
    return np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n")) + 1


def _count(block: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(character)))


def _whole_rows(block: bytes) -> bytes:
    """Without the last lines, if they are the start of a quoted cell."""
    end, quotes = len(block), _count(block, '"') if b'"' in block else 0
    for _ in range(_LONGEST_CELL):
        if quotes % 2 == 0:
            return block[:end]
        start = block.rfind(b"\n", 0, max(end - 1, 0)) + 1
        end, quotes = start, quotes - block.count(b'"', start, end)
    return block


def row_blocks(source: Source, encoding: str, errors: str, line: int) -> Iterator[Block]:
    rest = b""
    for text in source.blocks(encoding, errors, _BLOCK, limits.TABLE_BYTES):
        text = rest + text
        block = _whole_rows(text) or (text if text.count(b"\n") > _LONGEST_CELL else b"")
        rest = text[len(block) :]
        if block:
            yield line, (line := line + _count(block, "\n")), block
    if rest:
        yield line, line + _count(rest, "\n"), rest


def between(blocks: Iterable[Block], begin: int, end: float) -> Iterator[Block]:
    """The blocks, cut to the lines from ``begin`` to before ``end``."""
    for first, stop, block in blocks:
        if first < begin < stop or first < end < stop:
            starts, low, high = np.r_[0, line_ends(block)], max(begin, first), int(min(end, stop))
            yield low, high, block[starts[low - first] : starts[high - first]]
        elif begin <= first < end:
            yield first, stop, block


def _opens_number(raw: np.ndarray, places: np.ndarray) -> np.ndarray:
    return _NUMERALS.take(raw[places + (raw[places] == ord('"'))])


def may_hold_names(block: bytes) -> bool:
    """False if, past the first line, all lines open with a number or all end with a digit."""
    raw = np.frombuffer(block, np.uint8)[block.find(b"\n") :]
    breaks = raw == ord("\n")
    if not np.any(breaks[:-1] & (raw[1:] - np.uint8(ord("-")) > ord("9") - ord("-"))):
        return False
    return b"#" in block or bool(np.any(breaks[1:] & (raw[:-1] - np.uint8(ord("0")) > 9)))


def lines_without_digits(block: bytes, delimiter: str) -> Iterator[tuple[int, int]]:
    """The number and place of each line in which no cell plainly opens with a number."""
    raw, ends = np.frombuffer(block, np.uint8), line_ends(block)
    starts = np.r_[0, ends[:-1]]
    cells = np.flatnonzero(raw == delimiter.encode()[-1]) + 1
    counts = np.diff(cells[_opens_number(raw, cells)].searchsorted(ends), prepend=0)
    found = np.flatnonzero((counts == 0) & (ends - starts > 1) & ~_opens_number(raw, starts))
    return zip(found.tolist(), starts[found].tolist(), strict=True)


def _sample_size(distances: np.ndarray) -> int:
    """How many of the lines that end at these distances make a sample."""
    fitting = int(np.searchsorted(distances, _SAMPLE_BYTES))
    return min(max(min(fitting, _SAMPLE_LINES), _LEAST_LINES), len(distances))


def _head(text: bytes) -> bytes:
    """The first lines. Comments at the top do not count toward them."""
    remarks = re.match(rb"(?:(?:[#%].*)?\n)*", text[:_SAMPLE_BYTES])
    ends = line_ends(text)
    ends = ends[min(remarks[0].count(b"\n") if remarks else 0, len(ends) - 1) :]
    head = text[: ends[_sample_size(ends) - 1]]
    return _whole_rows(head) or head


def _tail(text: bytes, most: int) -> bytes:
    """At most so many of the last lines, from outside any quoted cell."""
    starts = np.r_[0, line_ends(text)][::-1]
    count = min(_sample_size(len(text) - starts[1:]), most)
    for start in starts[count::-1][:_LONGEST_CELL]:
        if text.count(b'"', start) % 2 == 0:
            return text[start:]
    return text[starts[count] :]


def checked_ends(blocks: Iterable[Block], name: str, first: int) -> list[tuple[int, bytes]]:
    """A stretch from each end, or else all the text, after the number of its first line."""
    head, stop = b"", first
    last: deque[bytes] = deque(maxlen=2)
    for line, stop, block in blocks:
        if b"\0" in block:
            raise ValueError(f"{name} is not a text file. Save it as CSV, TSV or xlsx.")
        if not block.isascii():
            block.decode()
        limits.check(name, stop - first - _SAMPLE_LINES, limits.ROWS, "rows")  # spares the titles
        if line <= _LEAST_LINES or len(head) < _SAMPLE_BYTES // 2:
            head += block
        last.append(block)
    if not head or (stop <= _SAMPLE_LINES and _count(head, "\n") == stop - first):
        return [(first, head)]
    head = _head(head)
    left = stop - first - _count(head, "\n")
    tail = _tail(b"".join(last), left)
    count = _count(tail, "\n")
    return [(first, head + tail)] if count == left else [(first, head), (stop - count, tail)]
