"""Times counted from an epoch: Unix times, and a spreadsheet's serial dates."""

from typing import Any

import numpy as np
import pandas as pd

from ..cells.names import names_date, names_position
from .datetimes import as_index

EPOCHS = ("unix", "excel")

_UNIX = (631_152_000, 4_102_444_800)  # 1990 to 2100
_SERIAL = (29_221, 73_051)  # 1980 to 2100
_SERIAL_1970 = 25_569


def _per_second(largest: float) -> int:
    """Seconds, or their thousandths, millionths or billionths, by the size of the numbers."""
    return next((10**k for k in (0, 3, 6) if largest < 10 ** (11 + k)), 10**9)


def epoch_of(values: Any, name: str) -> str | None:
    """The epoch from which all the numbers would be recent dates."""
    low, high = values.min(), values.max()
    if names_position(name):
        return None
    if _UNIX[0] <= low / _per_second(high) and high / _per_second(high) <= _UNIX[1]:
        return "unix"
    return "excel" if names_date(name) and _SERIAL[0] <= low and high <= _SERIAL[1] else None


def from_epoch(values: Any, epoch: str, place: str) -> pd.DatetimeIndex:
    """Unix times come in UTC, and serial dates with no zone."""
    largest = float(np.abs(values).max())
    if largest > (2.9e6 if epoch == "excel" else 9e18):
        raise ValueError(f"{place}s hold {largest:g}, which is too large for an {epoch} time.")
    if epoch == "excel":
        # Spreadsheets count a 29 February 1900. They save too few digits for exact seconds.
        seconds = (values + (values < 60) - _SERIAL_1970) * 86400.0
        digits = 0 if np.abs(seconds - seconds.round()).max() < 0.45 else 3
        return as_index((seconds.round(digits) * 1000).round().astype(np.int64).view("M8[ms]"))
    per_second = _per_second(largest)
    if per_second == 10**9:
        return as_index(values.astype(np.int64).view("M8[ns]")).tz_localize("UTC")
    ticks = np.round(values * (10**6 // per_second)).astype(np.int64)
    return as_index(ticks.view("M8[us]")).tz_localize("UTC")
