"""Time indexes of every kind, and how their stamps are spaced."""

import datetime
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._errors import DataWarning, warn
from .calendars import elapsed, is_cftime
from .closures import Clock
from .steps import Steps, measure

TIME_INDEXES = (pd.DatetimeIndex, pd.PeriodIndex, pd.TimedeltaIndex)
TimeIndex: TypeAlias = pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex

_SECONDS = {"D": 86_400, "h": 3_600, "min": 60}
_WARNED = "warned"  # in a series' attrs, what has been said of its index


def _from_objects(index: pd.Index) -> TimeIndex | None:
    first = next((label for label in index if label is not None and label == label), None)
    if is_cftime(first):
        # A climate model's calendar (cftime) may have a 30 February, so count from its start.
        return elapsed(index, first)
    if isinstance(first, pd.Period):
        return pd.PeriodIndex(index)
    if isinstance(first, datetime.timedelta | np.timedelta64):
        return pd.TimedeltaIndex(index)
    if not isinstance(first, datetime.date | np.datetime64):
        return None
    if pd.api.types.infer_dtype(index.dropna()) not in ("date", "datetime", "datetime64"):
        return None
    try:
        return pd.DatetimeIndex(index)
    except pd.errors.OutOfBoundsDatetime:  # pandas 2 tries only nanoseconds
        return pd.DatetimeIndex(np.array(index.where(index.notna(), None), "datetime64[us]"))
    except ValueError:  # offsets from UTC that change with summer time
        return pd.to_datetime(index, utc=True)


def time_index(index: pd.Index) -> TimeIndex | None:
    """The index as one of pandas' three time indexes, or None if it does not hold times."""
    if isinstance(index, TIME_INDEXES):
        return index
    if isinstance(index, pd.CategoricalIndex):
        return time_index(pd.Index(np.asarray(index), name=index.name))
    if isinstance(index.dtype, pd.ArrowDtype) and index.dtype.kind in "mM":
        times = index.array.__arrow_array__().to_pandas(date_as_object=False)
        return pd.Index(times).rename(index.name)
    if index.dtype != object or isinstance(index, pd.MultiIndex):
        return None
    try:
        times = _from_objects(index)
    except (TypeError, ValueError):  # times mixed with other labels
        return None
    return None if times is None else times.rename(index.name)


def ticks_of(index: TimeIndex) -> tuple[NDArray[np.int64], Clock]:
    """The stamps as integers, and what those count. A period counts from its start."""
    if isinstance(index, pd.PeriodIndex):  # faster than to_timestamp, and good for any year
        unit = index.freq.rule_code
        if unit in ("s", "ms", "us", "ns"):
            return index.asi8, Clock(unit, True, None)
        if unit not in _SECONDS:
            index, unit = index.asfreq("D", "start"), "D"
        return index.asi8 * _SECONDS[unit], Clock("s", True, None)
    if index.unit == "ns" and len(index) and int(index.asi8.max()) - int(index.asi8.min()) > 2**62:
        index = index.as_unit("us")  # a difference of centuries would overflow
    dated = isinstance(index, pd.DatetimeIndex)
    return index.asi8, Clock(index.unit, dated, index.tz if dated else None)


def steps_of(index: TimeIndex) -> Steps:
    """The steps between the rows that have a stamp."""
    return measure(*ticks_of(index.dropna() if index.hasnans else index))


def irregularities(index: pd.Index) -> list[str]:
    """In words, the missing and repeated stamps, gaps and uneven steps of times or numbers."""
    times, notes = time_index(index), []
    index = index if times is None else times
    if not isinstance(index, pd.PeriodIndex) and getattr(index, "freq", None) is not None:
        return []  # pandas vouches for it, with whatever calendar it was given
    if index.hasnans:
        notes.append(f"{index.isna().sum():,} row(s) have no time stamp; all rows are kept")
        index = index.dropna()
    if times is None and index.dtype.kind not in "iuf":
        return notes
    ticks, clock = (index.to_numpy(float), None) if times is None else ticks_of(index)
    steps = measure(ticks, clock)

    def label(stamp: float) -> str:
        return str(index[int(np.argmax(ticks == stamp))]).removesuffix(" 00:00:00")

    if repeats := len(ticks) - len(steps.distinct):
        first = label(steps.stamps[np.argmax(steps.stamps[1:] == steps.stamps[:-1])])
        notes.append(f"{repeats:,} repeated time stamp(s), first {first}; all rows are kept")
    if count := len(steps.odd):
        step, first = steps.step_text(), label(steps.distinct[steps.odd[0]])
        what = f"uneven steps: {count:,} differ from the usual {step}"
        if steps.absent:
            what = f"{count:,} gap(s), with {steps.absent:,} row(s) absent at a step of {step}"
        notes.append(f"{what}, first after {first}; lengths count the rows that are there")
    return notes


def warn_of_spacing(series: pd.Series, index: pd.Index, name: str) -> None:
    """Give a `DataWarning` for each irregularity of ``index``, once in the life of ``series``.

    The record is in ``attrs``, so it goes with the series into copies and other processes.
    """
    if notes := irregularities(index):
        for note in notes:
            if note not in series.attrs.get(_WARNED, ()):
                warn(f"{name}: {note}.", DataWarning)
        series.attrs[_WARNED] = notes
