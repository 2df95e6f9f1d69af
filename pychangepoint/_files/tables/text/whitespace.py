"""Cells set apart by white space, or by their place on the line."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from ..cells.kinds import is_date
from ..cells.timestamps import CLOCK

_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|(\S+)')
_INSIDE_WORD = re.compile(r"[\w.][\w.]|[-+][\d.]")


def words(line: str) -> list[str]:
    """R leaves a date and its time unquoted, so they are rejoined."""
    if '"' not in line and ":" not in line:
        return line.split()
    fields: list[str] = []
    for quoted, bare in _WORD.findall(line):
        is_clock = ":" in bare and CLOCK.fullmatch(bare)
        if fields and (is_clock or bare in ("AM", "PM")) and is_date(fields[-1]):
            fields[-1] += f" {bare}"
        else:
            fields.append(bare or quoted)
    return fields


def right_edges(lines: Sequence[str]) -> tuple[int, ...]:
    """Where each column ends, if the fullest rows keep their cells flush right at fixed places."""
    rows = [line for line in lines if re.match(r"\s*\d", line) and len(line) < 2000]
    found = Counter(tuple(word.end() for word in re.finditer(r"\S+", line)) for line in rows)
    # R prints a time series flush right under its months, with no name over the years.
    top = tuple(word.end() for word in re.finditer(r"\S+", lines[0])) if lines else ()
    if len(top) > 3 and lines[0][0] == " " and (ruled := [e for e in found if e[1:] == top]):
        return ruled[0]
    edges = max((ends for ends in found if found[ends] > 2), key=len, default=())
    fitting = [line for line in rows if "  " in line and _cut(line.rstrip(), edges)]
    return edges if len(fitting) > 0.8 * len(rows) else ()


def _cut(line: str, edges: Sequence[int]) -> list[str] | None:
    """The cells between the edges, if the line keeps to them."""
    if len(line) not in edges:
        return None
    pieces = [line[a:b].rjust(1) for a, b in pairwise((0, *edges))]
    flush = all(piece.isspace() or " " not in piece.lstrip() for piece in pieces)
    whole = not any(_INSIDE_WORD.fullmatch(line[edge - 1 : edge + 1]) for edge in edges)
    return [piece.strip() for piece in pieces] if flush and whole else None


def cells_of(line: str, edges: Sequence[int]) -> list[str]:
    """A line with too few words has empty cells, or cells that touch, and is cut at the edges."""
    found = words(line)
    return (_cut(line.rstrip(), edges) or found) if len(line.split()) < len(edges) else found
