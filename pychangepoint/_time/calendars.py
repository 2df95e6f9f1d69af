"""The calendars of climate models, whose dates come as `cftime` objects."""

from typing import Any

import numpy as np
import pandas as pd

_COMMON = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_LEAP = (31, 29, *_COMMON[2:])
MONTH_LENGTHS = {
    "360_day": (30,) * 12,
    "noleap": _COMMON,
    "all_leap": _LEAP,
    "julian": _COMMON * 2 + _LEAP + _COMMON,
}
"""The days of each month from January 1970 on, until they repeat, by the calendar's CF name."""


def is_cftime(label: Any) -> bool:
    return hasattr(label, "calendar") and hasattr(label, "dayofyr")


def first_cftime(index: pd.Index) -> Any:
    """The first label if it is a `cftime` date, and otherwise None."""
    return index[0] if index.dtype == object and len(index) and is_cftime(index[0]) else None


def elapsed(index: pd.Index, origin: Any) -> pd.TimedeltaIndex:
    """The time from ``origin`` to each date, in a unit that can hold thousands of years."""
    return pd.TimedeltaIndex(np.array([label - origin for label in index], "m8[us]"))


def month_days(calendar: str | None) -> float:
    """The days in the calendar's average month. Any other name means the Gregorian calendar."""
    lengths = MONTH_LENGTHS.get(calendar or "")
    return sum(lengths) / len(lengths) if lengths else 365.2425 / 12


def month_starts(months: Any, calendar: str | None) -> Any:
    """The day on which each month starts. Both count from the start of 1970."""
    lengths = MONTH_LENGTHS.get(calendar or "")
    if lengths is None:
        return months.astype("M8[M]").astype("M8[D]").astype(float)
    cycles, month = np.divmod(months.astype(np.int64), len(lengths))
    return (cycles * sum(lengths) + np.cumsum((0, *lengths))[month]).astype(float)
