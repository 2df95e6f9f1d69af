"""bedGraph, read a block at a time so that a large file never sits in memory."""

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .bins import Ints
from .source import Source

_BLOCK = 2**23
_NOT_DATA = re.compile(r"^[ \t]*(?:#|(?:track|browser)\b).*$", re.M | re.I)
_HEADER = re.compile(r'^"?chr\w*"?[ \t]+"?[a-z_]*start.*$', re.M | re.I)
_ROW = re.compile(r"\s*\S+\s+(\d+)\s+(\d+)\s+[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?\s*")
_TYPES = {0: "category", 1: np.int64, 2: np.int64, 3: np.float64}


def looks_like_bedgraph(source: Source) -> bool:
    """By a track line, or by rows of a chromosome's name, a range and a value."""
    text = source.head().decode(source.encoding(), errors="ignore")
    if re.search(r"^track\b.*type=\"?bedgraph", text, re.M | re.I):
        return True
    lines = [line for line in _NOT_DATA.sub("", text).splitlines() if line.strip()][:3]
    return bool(lines) and all(_ROW.fullmatch(x) and x.lower().startswith("chr") for x in lines)


def _bad_row(name: str, block: str, first_line: int) -> ValueError:
    """Look for the fault line by line, once the fast parser has met one."""
    for number, line in enumerate(block.split("\n"), first_line):
        row = _ROW.fullmatch(line)
        if line.strip() and (row is None or not int(row[1]) <= int(row[2]) < 2**40):
            return ValueError(
                f"{name}, line {number}: {line!r:.80} is not a bedGraph row. It needs a "
                "chromosome, a start, an end no earlier, and a finite value with a decimal point."
            )
    return ValueError(
        f"{name} cannot be read as bedGraph after line {first_line}. Check its values."
    )


def _parse(name: str, block: str, first_line: int) -> pd.DataFrame:
    if "#" in block or "rack" in block or "rowser" in block or first_line == 1:
        head, tail = (block[:9999], block[9999:]) if first_line == 1 else ("", block)
        block = _HEADER.sub("", head) + tail
        if any(word in block for word in ("#", "rack", "rowser", "TRACK")):
            block = _NOT_DATA.sub("", block)
    if block.isspace() or not block:
        return pd.DataFrame()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a failed cast warns before it raises
            rows = pd.read_csv(
                io.BytesIO(block.encode()), sep=r"\s+", header=None, dtype=_TYPES, na_filter=False
            )
    except (ValueError, OverflowError):
        raise _bad_row(name, block, first_line) from None
    if (
        rows.shape[1] != 4
        or not ((rows[1] >= 0) & (rows[1] <= rows[2]) & np.isfinite(rows[3])).all()
    ):
        raise _bad_row(name, block, first_line)
    return rows


def _check_overlaps(name: str, chrom: str, parts: list[Any]) -> None:
    starts, ends = np.concatenate(parts, axis=1)
    if np.any(starts[1:] < ends[:-1]):  # out of order, or overlapping
        order = np.lexsort((ends, starts))
        starts, ends = starts[order], ends[order]
        if (clash := starts[1:] < ends[:-1]).any():
            raise ValueError(
                f"{name} has overlapping rows at {chrom}:{starts[1:][clash.argmax()]}. Keep "
                "one track to a file, or merge the rows into one value for each base."
            )


def read_bedgraph(source: Source) -> Iterator[tuple[str, Ints, Ints, Floats]]:
    """Batches of a chromosome's starts, ends and values. Overlaps are refused after the last."""
    covered: dict[str, list[Any]] = defaultdict(list)
    with source.open() as stream:
        text, line = io.TextIOWrapper(stream, source.encoding(), errors="replace"), 1
        while block := text.read(_BLOCK) + text.readline():
            rows = _parse(source.name, block, line)
            line += block.count("\n")
            for chrom, group in rows.groupby(0, sort=False, observed=True) if len(rows) else ():
                starts, ends = group[1].to_numpy(), group[2].to_numpy()
                # Rows that follow on are remembered as one, in the least room that holds them.
                opens = np.r_[True, starts[1:] != ends[:-1]]
                runs = np.array([starts[opens], ends[np.roll(opens, -1)]])
                covered[chrom].append(runs.astype(np.min_scalar_type(runs.max())))
                yield chrom, starts, ends, group[3].to_numpy()
    for chrom, parts in covered.items():
        _check_overlaps(source.name, chrom, parts)
