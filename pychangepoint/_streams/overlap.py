"""Rows that a stream has read before, as a job that fetches overlapping windows brings them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._engine.costs import Floats
from .._time.spacing import time_index
from .buffer import Buffer, some

REMEMBERED = 10_000
"""At least this many of the latest rows can be checked against a later chunk."""

Mask = NDArray[np.bool_]


def _greatest(times: pd.Index) -> pd.Index:
    return times if len(times) == 1 else times[[times.asi8.argmax()]]


class Seen(NamedTuple):
    """What a stream on a time index has read."""

    latest: pd.Index | None = None
    """The greatest stamp, as an index of one."""
    rows: Buffer = Buffer()
    """The stamps and values of the latest rows."""

    def adding(self, times: pd.Index, values: Floats) -> "Seen":
        if times.hasnans:
            times, values = times[times.notna()], values[times.notna()]
        if not len(times):
            return self
        rows = self.rows.adding((times, values))
        if len(rows) > REMEMBERED + REMEMBERED // 4:
            stamps, values = some(rows.rows(), slice(-REMEMBERED, None))
            rows = Buffer((stamps.copy(deep=True), values.copy()))
        return Seen(_greatest(times), rows)

    def is_before(self, times: pd.Index) -> bool:
        """Whether a chunk is plainly all new."""
        latest = self.latest
        return latest is None or (times.dtype == latest.dtype and times.asi8.min() > latest.asi8[0])

    def blanks_filled(self, times: pd.Index, values: Floats) -> int:
        """How many rows at the end were NaN, from the first stamp that now has a value."""
        known, known_values = self.rows.rows()
        filled = times[~np.isnan(values)]
        observed = np.flatnonzero(~np.isnan(known_values))
        if len(observed):
            filled = filled[filled > known[: observed[-1] + 1].max()]
        elif len(known) >= REMEMBERED:
            filled = filled[filled > known[0]]
        if not len(filled):
            return 0
        return int(np.cumprod(known[::-1] >= filled.min()).sum())

    def without_last(self, count: int) -> "Seen":
        rows = self.rows.without_last(count)
        return Seen(_greatest(rows.rows()[0]), rows) if len(rows) else Seen()


def labels_and_times(index: pd.Index, seen: Seen) -> tuple[pd.Index, pd.Index | None]:
    """A chunk's labels, and its times if it has any, both in the zone of the earlier ones."""
    times, latest = time_index(index), seen.latest
    # A climate model's calendar is counted from the chunk's start, which chunks do not share.
    if times is None or (times is not index and hasattr(index[0], "calendar")):
        return index, None
    if latest is None or times.dtype == latest.dtype:
        return index, times
    try:
        times[:1] > latest[0]  # noqa: B015
    except (TypeError, ValueError):
        raise ValueError(
            f"The chunk's times, such as {times[0]}, cannot be compared with the stream's, such as "
            f"{latest[0]}. Give every chunk the same kind of index, all with a zone or none."
        ) from None
    if getattr(latest, "tz", None) is None:
        return index, times
    times = times.tz_convert(latest.tz)
    return times, times


def _same(before: Floats, now: Floats) -> Any:
    return (before == now) | (np.isnan(before) & np.isnan(now))


def _places(known: pd.Index, before: Floats, times: pd.Index, now: Floats) -> NDArray[np.intp]:
    """For each row, the known row that it repeats, or -1. Rows of one stamp pair off in order."""
    if known.is_unique and times.is_unique:
        return np.asarray(known.get_indexer(times))

    def repeats(index: pd.Index) -> Any:
        return np.array(pd.Series(0, index).groupby(level=0).cumcount())

    # A window may open part-way through the rows of a stamp. Their values then show where.
    opening, numbers = np.asarray(times == times.min()), repeats(times)
    old, new = before[known == times.min()], now[opening]
    fits = (k for k in range(len(old)) if _same(old[k : k + len(new)], new[: len(old) - k]).all())
    numbers[opening] += next(fits, 0)
    keys = pd.MultiIndex.from_arrays([known, repeats(known)])
    return np.asarray(keys.get_indexer(pd.MultiIndex.from_arrays([times, numbers])))


def _note(rows: NDArray[np.intp], times: pd.Index, what: str) -> list[str]:
    if not len(rows):
        return []
    first = str(times[rows[0]]).removesuffix(" 00:00:00")
    first = f"position {rows[0]}" if first == "NaT" else first
    return [f"{len(rows):,} row(s) of the chunk, the first at {first}, {what}"]


def new_rows(times: pd.Index, values: Floats, seen: Seen) -> tuple[Mask, list[str]]:
    """Which rows to read, and a warning for each kind that differs from the past."""
    if seen.latest is None or not (old := np.asarray(times <= seen.latest[0])).any():
        return np.ones(len(times), bool), []
    rows = np.flatnonzero(old)
    stamps, now = times[rows], values[rows]
    known, before = seen.rows.rows()
    # The oldest stamp remembered may have lost some of its rows.
    checked = np.asarray(stamps > known[0]) | (len(known) < REMEMBERED)
    known, before = some((known, before), known >= stamps.min())
    places = _places(known, before, stamps, now)
    found = places >= 0
    changed = checked & found & ~_same(np.append(before, np.nan)[places], now)
    # A stamp may repeat, so a further row at the latest one is new.
    further = ~found & np.asarray(stamps == seen.latest[0])
    old[rows[further]] = False
    late = checked & ~found & ~further & ~np.isnan(now)
    unstamped = np.asarray(times.isna())
    cure = "To take them in, feed the whole series to a new detector."
    return ~old & ~unstamped, [
        *_note(
            rows[changed], times, f"have changed since they were read; the old values stand. {cure}"
        ),
        *_note(rows[late], times, f"came late, after newer rows, and are left out. {cure}"),
        *_note(
            np.flatnonzero(unstamped),
            times,
            "have no time stamp, so may have been read before, and are left out. Give them stamps.",
        ),
    ]
