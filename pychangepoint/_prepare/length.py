"""The longest signal in points, from a count, a duration or a number of bases."""

import datetime
import math
import re
from typing import Any

import numpy as np
import pandas as pd

from .checks import whole
from .sample import TIME_INDEXES

Length = int | float | str | datetime.timedelta | np.timedelta64

_NAME = "max_signal_length"
_BASES = {"": 1, "b": 1, "bp": 1, "kb": 10**3, "kbp": 10**3, "mb": 10**6, "mbp": 10**6}
_MONTHS = {"M": 1, "ME": 1, "MS": 1, "month": 1, "Q": 3, "quarter": 3, "Y": 12, "y": 12, "year": 12}
_UNITS = {"w": "W", "week": "W", "d": "D", "H": "h", "T": "min", "S": "s"}
_MONTH = pd.Timedelta(days=365.2425 / 12)


def _split(text: str) -> tuple[float, str] | None:
    match = re.fullmatch(r"\s*([+-]?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?)\s*([A-Za-z]*)\s*", text)
    return (float(match[1].replace(",", "")), match[2]) if match else None


def parse_bases(name: str, value: object) -> int:
    """A whole number of bases from ``500``, ``"1,500"`` or ``"50kb"``."""
    if isinstance(value, str):
        parts = _split(value)
        if parts is None or parts[1].lower() not in _BASES:
            raise ValueError(
                f"{name} must be a number of bases, such as 500 or 50kb, not {value!r}."
            )
        value = round(parts[0] * _BASES[parts[1].lower()], 6)
    return whole(name, value)


def _duration(length: Any) -> pd.Timedelta:
    try:
        if isinstance(length, str) and (parts := _split(length)):
            number, unit = parts
            unit = unit.lower().removesuffix("s") if len(unit) > 3 else unit
            if unit in _MONTHS:
                return number * _MONTHS[unit] * _MONTH
            return pd.Timedelta(number, unit=_UNITS.get(unit, unit))
        return pd.Timedelta(length)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{_NAME} must be a number of points, a duration such as '10W', '36h' or "
            f"'3 months', or a number of bases such as '50kb', not {length!r}."
        ) from None


def _time_step(index: pd.Index) -> pd.Timedelta | None:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    stamps = index.dropna().unique().sort_values()
    if len(stamps) < 2:
        return None
    step = (stamps[1:] - stamps[:-1]).median()
    months = round(step / _MONTH)
    # Months and years vary in length; both sides of the division use the average one.
    calendar = (
        isinstance(stamps, pd.DatetimeIndex)
        and months
        and (stamps.day.nunique() == 1 or stamps.is_month_end.all())
    )
    return months * _MONTH if calendar else step


def in_points(length: Length, series: pd.Series) -> tuple[int, str | None]:
    """The length in points, and how it was converted (None if it was a count already)."""
    if isinstance(length, pd.offsets.BaseOffset):
        length = re.sub(r"^(?=\D)", "1", length.freqstr.split("-")[0])
    if not isinstance(length, str | datetime.timedelta | np.timedelta64):
        return whole(_NAME, length), None
    parts = _split(length) if isinstance(length, str) else None
    if parts and not parts[1]:
        return whole(_NAME, parts[0]), None
    if parts and parts[1].lower() in _BASES:
        if "bin_size" not in series.attrs:
            raise ValueError(
                f"{_NAME}={length!r} is in bases, which needs data from read_coverage. "
                "Give a number of points instead."
            )
        step = series.attrs["bin_size"]
        ratio, unit = parse_bases(_NAME, length) / step, f"bins of {step:,} bases"
    else:
        duration = _duration(length)
        if not duration > pd.Timedelta(0):
            raise ValueError(f"{_NAME} must be positive, but is {length!r}.")
        if not isinstance(series.index, TIME_INDEXES):
            raise ValueError(
                f"{_NAME}={length!r} is a duration, which needs a Series with a time index. "
                "Give a number of points instead, or index the data by date."
            )
        step = _time_step(series.index) or duration
        ratio, unit = duration / step, f"steps of {str(step).removesuffix(' 00:00:00')}"
    points = math.floor(ratio + 1e-6)
    if points < 1:
        raise ValueError(
            f"{_NAME}={length!r} is shorter than the data's {unit}. Give a longer one."
        )
    return points, f"{length} in {unit}"
