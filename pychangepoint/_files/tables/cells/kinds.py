"""What a cell holds: a number, a date, a clock time, text, or nothing."""

from collections import Counter
from collections.abc import Collection, Iterable
from functools import lru_cache

from .dates import day_of
from .numbers import MISSING, stands_for_number
from .timestamps import CLOCK, STAMP, WIDEST

_ONES = bytes.maketrans(b"023456789", b"1" * 9)


@lru_cache(4096)
def _kind_of_shape(masked: bytes) -> str:
    shape = masked.decode()
    if stands_for_number(shape):
        return "number"
    if CLOCK.fullmatch(shape):
        return "clock"
    match = STAMP.fullmatch(shape)
    return "date" if match and day_of(match["day"]) else "text"


def kind_of(cell: str, unread: Collection[str] = ()) -> str:
    """``unread`` are further words that count as empty, in lower case."""
    lower = cell.lower()
    if lower in MISSING or lower in unread:
        return "empty"
    return "text" if len(cell) > WIDEST else _kind_of_shape(cell.encode().translate(_ONES))


def holds_value(cells: Iterable[str]) -> bool:
    return any(kind_of(cell) in ("number", "date") for cell in cells)


def is_date(cell: str) -> bool:
    return kind_of(cell) == "date"


def is_year(cell: str) -> bool:
    return len(cell) == 4 and cell.isdecimal() and "1000" <= cell <= "2300"


def usual_kind(cells: Iterable[str], unread: Collection[str] = ()) -> str:
    """What most of the filled cells are. Years among other periods are dates too."""
    cells = list(cells)
    kinds = [kind_of(cell, unread) for cell in cells]
    if len(set(kinds)) == 1:
        return kinds[0]
    counts = Counter(kinds)
    del counts["empty"]
    if counts["date"] > 1 and counts["number"] == sum(map(is_year, cells)):
        counts["date"] += counts.pop("number", 0)
    return max(+counts, key=lambda kind: (counts[kind], kind != "text"), default="empty")
