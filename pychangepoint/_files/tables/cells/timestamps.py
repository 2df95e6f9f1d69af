"""Time stamps split into their day and their clock time, a whole array at once.

A column has few days and few shapes, such as ``0000-00-00 00:00``. So Python reads each shape and
each day once, and NumPy takes the clock's digits from the places that the shape shows.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

NO_OFFSET = -(2**15)
SECOND = 10**9
WIDEST = 96

_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "CET": 60, "CEST": 120}
_CLOCK = (
    r"(?P<hour>\d\d?)(?=:\d\d|(?<=T\d\d)|(?<=\d{8}:\d\d))(?::?(?P<minute>\d\d))?"
    r"(?::?(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?\s*(?:(?P<half>[ap])\.?m\.?)?\s*"
    r"(?:(?:UTC|GMT)?(?P<sign>[+-])(?P<hours>\d\d)(?::?(?P<minutes>\d\d))?|(?P<zone>[a-z]{1,5}))?"
)
# An interval, in ISO's form or as a range, is labelled by its start.
_END = r"(?:/\d{4}-\d\d-\d\d\S*|(?:\s+(?:-|to|bis)\s+|\s*–\s*)\d+[-./:]\d[^()]*(?:\(.*\))?)?"
CLOCK = re.compile(_CLOCK + _END, re.I)
STAMP = re.compile(
    rf"\s*(?P<day>.*?)(?:(?:^|,?[T\s_]+|(?<=\d{{8}}):){_CLOCK})?{_END}\s*", re.I | re.S
)


class Stamps(NamedTuple):
    """A stamp whose clock cannot be read is kept whole as its day, which is then no date."""

    days: Any
    """The distinct days, as text."""
    codes: Any
    """For each row, its place in ``days``."""
    clock: Any
    """Nanoseconds since midnight."""
    offsets: Any
    """Minutes ahead of UTC, or `NO_OFFSET`."""

    @classmethod
    def of(cls, days: Sequence[str], codes: Any, clock: Any = 0) -> "Stamps":
        clocks = np.zeros(len(codes), np.int64) + clock
        return cls(np.array(days, object), codes, clocks, np.full(len(codes), NO_OFFSET, np.int16))

    def take(self, rows: Any) -> "Stamps":
        codes, used = pd.factorize(self.codes[rows])
        return Stamps(self.days[used], codes, self.clock[rows], self.offsets[rows])


def joined(parts: list[Stamps]) -> Stamps:
    """One after another. The list is emptied, to free each part as it is copied."""
    merged, days = pd.factorize(np.concatenate([part.days for part in parts]))
    n, row, day = sum(len(part.codes) for part in parts), 0, 0
    whole = Stamps(days, np.empty(n, np.int32), np.empty(n, np.int64), np.empty(n, np.int16))
    while parts:
        part = parts.pop(0)
        rows = slice(row, row := row + len(part.codes))
        whole.codes[rows] = merged[day : (day := day + len(part.days))][part.codes]
        whole.clock[rows], whole.offsets[rows] = part.clock, part.offsets
    return whole


def _distinct(rows: Any) -> tuple[list[bytes], Any]:
    """The distinct rows of a matrix of bytes, and which each row is. Runs are cheap."""
    n, width = rows.shape
    if not width:
        return [b""], np.zeros(n, np.int32)
    rows = np.ascontiguousarray(rows)
    changes = np.flatnonzero(rows[1:] != rows[:-1]) // width + 1
    heads = np.r_[0, changes[np.diff(changes, prepend=0) > 0]]
    found, codes = np.unique(rows[heads].view(f"S{width}").ravel(), return_inverse=True)
    return found.tolist(), np.repeat(codes.astype(np.int32), np.diff(heads, append=n))


@lru_cache(1024)
def _places(shape: bytes) -> tuple[dict[str, slice], dict[str, str]]:
    """Where each field of such a stamp lies, in bytes; and its text, in capitals."""
    text = shape.decode(errors="ignore")
    match = STAMP.fullmatch(text)
    assert match is not None
    fields = {name: part.upper() for name, part in match.groupdict().items() if part is not None}
    spans = {name: [len(text[:i].encode()) for i in match.span(name)] for name in fields}
    return {name: slice(*span) for name, span in spans.items()}, fields


def _split_alike(cells: Any, shape: bytes) -> Stamps:
    places, fields = _places(shape)

    def number(name: str, dtype: Any = np.int32) -> Any:
        value = np.zeros(len(cells), dtype) if name == "hour" else dtype(0)
        for digit in cells[:, places.get(name, slice(0))].T[:9]:
            value = value * dtype(10) + (digit - np.uint8(48)).astype(dtype)
        return value

    hour, minute, second = number("hour"), number("minute"), number("second")
    bad = (hour > (12 if "half" in fields else 24)) | (minute > 59) | (second > 59)
    if "half" in fields:
        hour = hour % 12 + 12 * (fields["half"] == "P")
    seconds = (hour * 60 + minute) * 60 + second
    bad |= seconds > 86400
    clock = seconds.astype(np.int64) * SECOND
    if "fraction" in fields:
        clock += number("fraction", np.int64) * 10 ** max(9 - len(fields["fraction"]), 0)
    offsets = np.full(len(cells), _ZONES.get(fields.get("zone", ""), NO_OFFSET), np.int16)
    if "sign" in fields:
        offsets[:] = (number("hours") * 60 + number("minutes")) * int(f"{fields['sign']}1")
        # In 08:00-09:00 and 09:00-10:00, what looks like an offset is the end of a range.
        if np.ptp(offsets) > 60 and not np.ptp((offsets + seconds // 60) % 1440):
            offsets[:] = NO_OFFSET
        else:
            bad |= np.abs(offsets) >= 24 * 60
    bad |= fields.get("zone", "Z") not in _ZONES
    days, codes = _distinct(cells[:, places["day"]])
    if bad.any():
        whole, which = _distinct(cells[bad])
        codes[bad], days = len(days) + which, days + whole
    texts = [day.decode(errors="replace").strip("\ufeff\u200b") for day in days]
    return Stamps(np.array(texts, object), codes, clock, offsets)


def split_stamps(cells: Any) -> Stamps:
    """From an array of text, or of UTF-8 bytes."""
    if not len(cells):
        return Stamps.of([], np.zeros(0, np.int32))
    if cells.dtype.kind != "S":
        cells = np.array(
            [c[:WIDEST] if isinstance(c, bytes) else c[:WIDEST].encode() for c in cells]
        )
    raw = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    masked = raw - np.uint8(ord("0"))
    masked *= masked > 9
    masked += np.uint8(ord("0"))
    shapes, codes = _distinct(masked)
    del masked
    if len(shapes) == 1:
        return _split_alike(raw, shapes[0])
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(codes))[:-1])
    parts = [_split_alike(raw[rows], shape) for rows, shape in zip(groups, shapes, strict=True)]
    back = np.empty_like(order)
    back[order] = np.arange(len(order))
    return joined(parts).take(back)
