"""The longest signal in points, from a count, a duration or a number of bases."""

import contextlib
import datetime
import re
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._time.calendars import first_cftime, month_days
from .._time.spacing import steps_of, time_index
from .._time.steps import MONTH_DAYS
from .checks import whole

Length: TypeAlias = int | float | str | datetime.timedelta | np.timedelta64 | pd.offsets.BaseOffset

_BASES = {"": 1, "b": 1, "bp": 1, "kb": 10**3, "kbp": 10**3, "mb": 10**6, "mbp": 10**6}
# With the names that pandas has dropped, so that a length means the same in every version.
_MONTHS = {
    **dict.fromkeys(["M", "ME", "MS", "BM", "mo", "month"], 1),
    **dict.fromkeys(["Q", "q", "BQ", "quarter"], 3),
    **dict.fromkeys(["Y", "y", "A", "AS", "yr", "yrs", "year"], 12),
}
_UNITS = {"w": "W", "week": "W", "d": "D", "H": "h", "hrs": "h", "T": "min", "S": "s", "BH": "bh"}
_DAY = 86_400
_MONTH = MONTH_DAYS * _DAY
_SECOND = pd.Timedelta(seconds=1)
# pandas misreads ISO 8601's months, and its fractions of anything but a second.
_ISO = re.compile(
    r"P(?=.*\d)(?:#Y)?(?:#M)?(?:#W)?(?:#D)?(?:T(?:#H)?(?:#M)?(?:#S)?)?".replace(
        "#", r"(\d+(?:[.,]\d+)?)"
    )
)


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


def _calendar_seconds(offset: pd.offsets.BaseOffset, month: float) -> float:
    """The length of an offset. Months count at their average, as they do in the data's step."""
    if isinstance(offset, pd.offsets.BusinessHour):
        # The last hour may end at closing time, from which pandas would move to the next day.
        last = pd.offsets.BusinessHour(offset.n - 1, start=offset.start, end=offset.end)
        opening = last.base.rollforward(pd.Timestamp("2024-01-01"))  # a Monday
        return float((opening + last - opening).total_seconds()) + 3_600
    if isinstance(offset, pd.offsets.BusinessDay):
        mask = getattr(offset, "weekmask", None) or "1111100"
        weeks, days = divmod(offset.n, int(np.busdaycalendar(mask).weekmask.sum()))
        return float(7 * weeks + days) * _DAY + offset.offset.total_seconds()
    if type(offset) is pd.DateOffset:
        parts = offset.kwds or {"days": 1}
        if not all(unit.endswith("s") for unit in parts):  # month=6 means June
            raise ValueError
        return float(offset.n * sum(seconds_in(f"{n} {unit}", month) for unit, n in parts.items()))
    if isinstance(offset, pd.offsets.Tick | pd.offsets.Day):
        return float(offset.nanos / 1e9)
    if isinstance(offset, pd.offsets.Week):
        return float(offset.n * 7 * _DAY)
    start = pd.Timestamp("2000-01-01") + offset.base
    months = (start + 24 * offset.base - start).total_seconds() / 24 / _MONTH
    return float(offset.n * round(2 * months) / 2 * month)


def seconds_in(length: Any, month: float = _MONTH) -> float:
    """A duration or offset in seconds, where a month has ``month`` of them.

    Anything else raises ValueError or OverflowError.
    """
    if isinstance(length, pd.offsets.BaseOffset):
        return _calendar_seconds(length, month)
    if isinstance(length, np.timedelta64) and (unit := np.datetime_data(length.dtype)[0]) in "YM":
        return seconds_in(f"{length.astype(int)}{unit}", month)
    if isinstance(length, str):
        if iso := _ISO.fullmatch(length.strip()):
            amounts = [float(amount.replace(",", ".")) for amount in iso.groups("0")]
            return float(np.dot(amounts, [12 * month, month, 7 * _DAY, _DAY, 3_600, 60, 1]))
        if length.lstrip(" +-").startswith("P"):
            raise ValueError
        if parts := _split(re.sub(r"(business|working|trading) ?days?", "B", length)):
            number, unit = parts
            unit = unit.lower().removesuffix("s") if len(unit) > 3 else unit
            if unit in _MONTHS:
                return number * _MONTHS[unit] * month
            length = f"{number:.17g}{_UNITS.get(unit, unit)}"
            with contextlib.suppress(ValueError):
                return number * (pd.Timedelta(1, _UNITS.get(unit, unit)) / _SECOND)
        with contextlib.suppress(ValueError):
            return float(pd.Timedelta(length) / _SECOND)
        return _calendar_seconds(pd.tseries.frequencies.to_offset(length), month)
    return float(pd.Timedelta(length) / _SECOND)


def _in_rows(name: str, length: Any, series: pd.Series) -> tuple[int, str]:
    """The rows that a duration holds, and what they are."""
    calendar = getattr(first_cftime(series.index), "calendar", None)
    try:
        seconds = seconds_in(length, month_days(calendar) * _DAY)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{name} must be a number of points, a duration such as '10W', '36h' or "
            f"'3 months', or a number of bases such as '50kb', not {length!r}."
        ) from None
    if not seconds > 0:
        raise ValueError(f"{name} must be positive, but is {length!r}.")
    index = time_index(series.index)
    if index is None:
        raise ValueError(
            f"{name}={length!r} is a duration, which needs a Series with a time index. "
            "Give a number of points instead, or index the data by date."
        )
    steps = steps_of(index)
    if series.hasnans:
        # Only observed points count towards a length, and closures may be rows of NaN.
        observed = steps_of(index[series.notna().to_numpy()])
        if len(observed.closures) > 1.5 * len(steps.closures) or observed.usual > 1.5 * steps.usual:
            steps = observed
    unit = f"steps of {steps.step_text()}"
    if len(steps.closures):
        unit += ", less regular closures"
    elif not steps.steady:
        unit = f"uneven steps, commonly of {steps.step_text()}"
    return steps.rows_in(seconds), unit


def in_points(
    length: Length, series: pd.Series, name: str = "max_signal_length"
) -> tuple[int, str | None]:
    """The length in points, and how it was converted (None if it was a count already)."""
    if not isinstance(length, str | datetime.timedelta | np.timedelta64 | pd.offsets.BaseOffset):
        return whole(name, length), None
    parts = _split(length) if isinstance(length, str) else None
    if parts and not parts[1]:
        return whole(name, parts[0]), None
    business_days = parts and parts[1] == "B" and time_index(series.index) is not None
    if parts and parts[1].lower() in _BASES and not business_days:
        if "bin_size" not in series.attrs:
            raise ValueError(
                f"{name}={length!r} is in bases, which needs data from read_coverage. "
                "Give a number of points instead."
            )
        size = series.attrs["bin_size"]
        points, unit = parse_bases(name, length) // size, f"bins of {size:,} bases"
    else:
        points, unit = _in_rows(name, length, series)
    if points < 1:
        raise ValueError(f"{name}={length!r} is shorter than the data's {unit}. Give a longer one.")
    if isinstance(length, pd.offsets.BaseOffset):
        length = length.freqstr.strip("<>").removeprefix("DateOffset: ")
    return points, f"{length} in {unit}"
