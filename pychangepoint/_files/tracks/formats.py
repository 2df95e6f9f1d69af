"""Telling a genome track from a table, and one kind of track from another."""

import re
from itertools import pairwise

from ..source import Source

NOT_DATA = re.compile(r"^[ \t]*(?:#|(?:track|browser)\b).*$", re.M | re.I)
NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
GAPS = ("nan", "NaN", "NAN", "-nan", "NA")
"""Values that mark a stretch with no data."""
VALUE = f"(?:{NUMBER}|{'|'.join(GAPS)})"
# R writes 100000 as 1e+05.
_COORDINATE = r"\d+(?:\.0*)?|\d+(?:\.\d+)?[eE]\+?\d+"
BEDGRAPH_ROW = re.compile(rf"\s*\S+\s+({_COORDINATE})\s+({_COORDINATE})\s+{VALUE}\s*")
DECLARATION = re.compile(r"^[ \t]*((?:fixed|variable)Step)\b(.*)$", re.M | re.I)

_BIGWIG_MAGIC = (b"\x26\xfc\x8f\x88", b"\x88\x8f\xfc\x26")
_SEEN = 50
_ENDINGS = (".bedgraph", ".bdg", ".bg", ".bigwig", ".bw", ".wig", ".wiggle")


def track_format(source: Source) -> str | None:
    """``"bigWig"``, ``"WIG"`` or ``"bedGraph"``, by the content or else the name; or None."""
    if source.head(4) in _BIGWIG_MAGIC:
        return "bigWig"
    text = source.start()
    lines = [line for line in NOT_DATA.sub("", text).splitlines() if line.strip()][:_SEEN]
    if lines and (match := DECLARATION.match(lines[0])) and "=" in match[2]:
        return "WIG"
    declared = re.search(r"^track\b.*type=\"?(bedgraph|wiggle)", text, re.M | re.I)
    is_track = declared or is_named_track(source) or _are_intervals(lines, source.ending == ".bed")
    return "bedGraph" if is_track else None


def is_named_track(source: Source) -> bool:
    return source.ending in _ENDINGS


def _are_intervals(lines: list[str], is_bed: bool) -> bool:
    """Whether the first rows are a chromosome, a start, an end and a value.

    Depths of two samples have that shape too, but as intervals they would overlap or run
    backward. Where neither the file's name nor a "chr" shows chromosomes, the rows must adjoin.
    """
    found = [BEDGRAPH_ROW.fullmatch(line) for line in lines]
    if not found or not all(found[:3]):
        return False
    rows = [(row[0].split()[0], float(row[1]), float(row[2])) for row in found if row]
    pairs = [(a, b) for a, b in pairwise(rows) if a[0] == b[0]]
    faults = sum(start > end for _, start, end in rows)
    faults += sum(a[1] < b[1] < a[2] for a, b in pairs)
    if 2 * faults > len(rows):
        return False
    adjoin = len(pairs) > 1 and all(a[1] < a[2] == b[1] for a, b in pairs) and "\t" in lines[0]
    return is_bed or adjoin or all(row[0].lower().lstrip('"').startswith("chr") for row in rows[:3])
