"""How much the readers take on. Each limit is checked before the slow or large part of a read."""

from .._errors import LimitError

TABLE_BYTES = 2**30
TRACK_BYTES = 2**36
JSON_BYTES = 2**27
LINE_BYTES = 2**24
ROWS = 20_000_000
COLUMNS = 250_000
JSON_CONTAINERS = 5_000_000
CELLS = 20_000_000
"""In a workbook, or in the table that JSON makes."""
LIST_ITEMS = 1_000
"""In one cell of a table, where each becomes a column."""
R_BYTES = 2**29
R_TEXTS = 5_000_000
R_OBJECTS = 200_000
"""Vectors, lists and their attributes."""
TABLES = 10_000
GROUPS = 10_000
EXPANSION = 200
"""How many times its own size a compressed file may expand to, once past `FREE_BYTES`."""
FREE_BYTES = 2**28

IN_PARTS = "Split it, or load the part that you need with pandas and pass that to detect"


def check(name: str, amount: int, limit: int, what: str, cure: str = IN_PARTS) -> None:
    """``what`` is the plural that was counted, such as rows."""
    if amount > limit:
        shown = f"{limit:,} {what}"
        if what.startswith("bytes") and limit >= 2**20:
            size = f"{limit >> 30} GiB" if limit >= 2**30 else f"{limit >> 20} MiB"
            shown = size + what.removeprefix("bytes")
        raise LimitError(f"{name} is over the limit of {shown}. {cure}.")


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    if unpacked > max(FREE_BYTES, EXPANSION * packed):
        raise LimitError(
            f"{name} expands past the limit of {EXPANSION} times its size, as real data hardly "
            "do. If you trust it, unpack it first."
        )
