"""Several series in one table: selecting one, noticing that there are several, and splitting."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..choices import listed, matching, option, quoted
from .cells.dates import FREQUENCIES
from .cells.names import names_cycle, part_named
from .cells.numbers import as_float
from .table import Column, Rows, Table
from .times.components import combinations
from .times.detection import calendar_parts

_MOST_KEYS = 40
FREQUENCY = "freq"


def key_columns(table: Table, where: Mapping[str, Any]) -> dict[Column, Any]:
    """The wanted value of each column. ``freq`` need not be one."""
    keys = {}
    for key, value in where.items():
        if found := table.named(key):
            keys[found[0]] = value
        elif not matching(key, [FREQUENCY]):
            names = listed(column.name for column in table.columns if column not in table.across)
            raise ValueError(f"{table.name} has no key {key!r} to select by. It has {names}.")
    return keys


def selected(rows: Rows, where: Mapping[str, Any]) -> Rows:
    """The rows that have every wanted value. ``ES:Spain`` answers to either half."""
    keys = key_columns(rows.table, where)
    rows.load((column, "text") for column in keys)
    for column, value in keys.items():
        codes, distinct = pd.factorize(rows.cells(column))
        choices, number = distinct.tolist(), as_float(value)
        wanted = matching(str(value), choices)
        wanted = wanted or [
            i
            for i, cell in enumerate(choices)
            if matching(value, cell.split(":", 1)) or as_float(cell) == number
        ]
        if not wanted:
            raise ValueError(
                f"{rows.table.name} has no rows with {f'{column.name}={value}'!r}. "
                f"Choose from {listed(choices)}."
            )
        rows = rows.only(np.isin(codes, wanted))
    return rows


def several_series(rows: Rows, keys: Sequence[Column]) -> ValueError:
    table = rows.table
    names = [
        c.name if table.named(c.name) == [c] and "=" not in c.name else str(c.number) for c in keys
    ]
    cells = [rows.cells(column) for column in keys]
    example = " ".join(
        f"--where {quoted(f'{n}={c[0]}')}" for n, c in zip(names, cells, strict=True)
    )
    choices = "".join(f"\n  {n}: {listed(pd.unique(c))}" for n, c in zip(names, cells, strict=True))
    return ValueError(
        f"{table.name} holds several series. Choose one with {option('where')}, such as {example}; "
        f"or have detect run each, with {option('by')}. The choices are:{choices}"
    )


def _count(*columns: Any) -> int:
    return len(combinations(columns)[1])


def fewest_keys(rows: Rows, times: Any, keys: Sequence[Column]) -> list[Column]:
    """As few of the keys as tell apart the rows of each time. Earlier keys are preferred."""
    kept, cells = [], {column: pd.factorize(rows.cells(column))[0] for column in keys}
    codes, firsts = combinations([times])
    for column in keys:
        finer, more = combinations([codes, cells[column]])
        if len(more) > len(firsts):
            kept.append(column)
            codes, firsts = finer, more
    for column in kept[::-1]:
        if _count(times, *(cells[other] for other in kept if other is not column)) == len(firsts):
            kept.remove(column)
    return sorted(kept, key=lambda column: column.number)


def _evidence(times: Any, repeated: Any, cells: Any) -> tuple[float, bool]:
    """How fully a column's groups fill their stretches of time, and whether they overlap as series.

    A measurement also differs between rows of one time, but its equal values are scattered.
    ``times`` are ranks.
    """
    frame = pd.DataFrame({"key": pd.factorize(cells)[0], "time": times, "repeated": repeated})
    groups = frame.drop_duplicates(["key", "time"]).groupby("key")
    sizes, spans = groups.size(), groups["time"].max() - groups["time"].min() + 1
    overlapping = (groups["repeated"].mean() > 0.5) & (sizes > 1)
    extra = sizes.sum() - times.max() - 1
    fill = sizes.sum() / spans.sum() if 2 * len(sizes) <= len(cells) else 0.0
    return fill, bool(0 < extra <= 2 * sizes[overlapping].sum())


def check_one_series(rows: Rows, index: pd.Index, taken: Sequence[Column]) -> None:
    """Refuse repeated times that other columns explain. ``taken`` are no keys."""
    if index.is_unique:
        return
    times = pd.factorize(index, sort=True)[0]
    repeats, repeated = len(index) - times.max() - 1, index.duplicated(keep=False)
    common = repeats > 0.2 * len(index)
    keys = [column for column in rows.table.columns[:1000] if column not in taken]
    # The rest of a time is no key: to keep one month of each year is not what the user means.
    if index.dtype.kind != "M" or "year" in calendar_parts(taken):
        keys = [c for c in keys if not part_named(c.name) and not names_cycle(c.name)]
    keys = [c for c in keys if part_named(c.name) not in ("hour", "minute", "second")]
    keys = [c for c in keys if common or len(set(c.sample)) <= max(len(c.sample) / 4, 2)]
    keys = sorted(keys, key=lambda column: column.kind == "number")[:_MOST_KEYS]
    rows.load((column, "text") for column in keys)
    merits = {}
    for column in keys:
        fill, overlaps = _evidence(times, repeated, rows.cells(column))
        is_label = column.kind != "number" and common and fill > 0
        if is_label or (overlaps and fill > 0.6):
            merits[column] = (column.kind == "number", -round(fill, 1))
    found = fewest_keys(rows, times, sorted(merits, key=merits.__getitem__))
    left = len(index) - _count(times, *map(rows.cells, found))
    if found and (left <= repeats / 2 or (common and any(c.kind == "text" for c in found))):
        raise several_series(rows, found)


def check_one_part(rows: Rows, index: pd.Index | None) -> None:
    """Refuse to join the parts of a file, unless they are plainly pieces of one series.

    Those follow one another in time, and differ in no label that is a word.
    """
    keys = rows.table.part_keys
    if not keys or len(pd.unique(part := rows.cells(keys[-1]))) == 1:
        return
    keys = [column for column in keys if len(pd.unique(rows.cells(column))) > 1]
    if index is not None and all(column.kind != "text" for column in keys):
        spans = pd.Series(index).groupby(part).agg(["min", "max"]).sort_values("min").to_numpy()
        if np.all(spans[1:, 0] > spans[:-1, 1]):
            return
    keys.sort(key=lambda column: column.kind != "text")
    raise several_series(rows, fewest_keys(rows, np.zeros(len(rows), int), keys))


def check_one_chromosome(rows: Rows) -> None:
    """A table of windows has no times that repeat, but each chromosome is still a series."""
    first, *others = rows.table.columns[:2]
    if not others:
        return
    named = all(re.match(r"chr(\d|[XYMIV]+$|Un)", cell) for cell in first.sample)
    named |= bool(re.fullmatch(r"#?(chr|chrom|chromosome|contig|seqnames)", first.name, re.I))
    if first.header is None and rows.table.spelling.delimiter == "\t":  # Ensembl's names are bare
        places = others[0].sample
        named |= all(map(str.isdecimal, places)) and max(map(int, places)) > 2_400
    if named and 1 < len(pd.unique(rows.cells(first))) <= len(rows) / 2:
        raise several_series(rows, [first])


def one_frequency(frequencies: Any, values: Any, rows: Rows, where: Mapping[str, Any]) -> Any:
    """A mask of the periods of one length: the one wanted, or the only one with values."""
    table, present = rows.table, set(frequencies[~np.isnan(values)])
    choices = [letter for letter in FREQUENCIES if letter in (present or set(frequencies))]
    wanted = [str(v).upper() for key, v in where.items() if matching(key, [FREQUENCY])]
    if len(choices) > 1 or (wanted and not table.named(FREQUENCY)):
        if not wanted or wanted[0] not in choices:
            lengths = ", ".join(FREQUENCIES[letter] for letter in choices)
            raise ValueError(
                f"{table.name} has periods of several lengths ({lengths}). "
                f"Choose a frequency with {option('where')}, such as "
                f'--where "{FREQUENCY}={choices[-1]}". The choices are:\n  {FREQUENCY}: '
                f"{listed(choices)}"
            )
        choices = wanted
    return frequencies == choices[0]


def check_no_frequency(table: Table, where: Mapping[str, Any]) -> None:
    """For a table with one frequency, where a choice of it would be passed over in silence."""
    if not table.named(FREQUENCY) and any(matching(key, [FREQUENCY]) for key in where):
        raise ValueError(
            f"{table.name} has no key {FREQUENCY!r}, and only one frequency. Leave that key out."
        )


def groups_of(rows: Rows, by: Sequence[Column]) -> Iterator[tuple[str, Any]]:
    """Each group's name and the positions of its rows. With no ``by``, one unnamed group: None."""
    if not by:
        yield "", None
        return
    cells = [rows.cells(column) for column in by]
    codes, firsts = combinations(cells)
    cure = f"Give {option('by')} a column of labels, or keep fewer with {option('where')}"
    limits.check(rows.table.name, len(firsts), limits.GROUPS, "series", cure)
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    names = [", ".join(column[first] for column in cells) or "(empty)" for first in firsts]
    if len(set(names)) < len(names):
        names = [repr(tuple(column[first] for column in cells)) for first in firsts]
    yield from zip(names, members, strict=True)
