"""Any kind of one-dimensional input as checked floats, with its labels."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._engine.costs import Floats
from .._errors import DataWarning, warn
from .._time.spacing import TIME_INDEXES as TIME_INDEXES
from .._time.spacing import time_index, warn_of_spacing
from .checks import one_of
from .foreign import as_pandas

_SKIP_CURE = "Fill the gaps, or pass missing='skip' to leave them out."


@dataclass(frozen=True)
class Sample:
    """A private copy of the input, and the points that were observed."""

    series: pd.Series
    values: Floats
    kept: NDArray[np.intp] | None
    """Where each of ``values`` stands in ``series``; None when nothing is missing."""
    labelled: bool = False
    """Whether the input brought its own labels, as a list or a polars Series does not."""

    def position(self, i: int) -> int:
        """Where ``values[i]`` stands in the input."""
        return i if self.kept is None else int(self.kept[i])


def _one_column(name: str, data: Any) -> Any:
    """An array or Series with one dimension."""
    data = as_pandas(data)
    if isinstance(data, str | bytes):
        raise ValueError(
            f"{name} must hold numbers, but is the text {data[:40]!r}. "
            "To load a file, use read_series."
        )
    if isinstance(data, Mapping | Set):
        raise ValueError(
            f"{name} must be a sequence of numbers, not a {type(data).__name__}. "
            "Pass one series, or use detect_many for several."
        )
    if isinstance(data, Iterator):
        data = list(data)
    if np.ma.isMaskedArray(data):
        data = data.tolist()  # None where masked
    if not isinstance(data, pd.DataFrame | pd.Series):
        try:
            array = np.asarray(data)
        except ValueError:
            array = np.asarray(data, dtype=object)
        # NumPy turns a whole list into text for one string, which would hide its position.
        data = np.atleast_1d(np.asarray(data, dtype=object) if array.dtype.kind in "USc" else array)
    if data.ndim == 1:
        return data
    if data.ndim > 2 or data.shape[1] > 1:
        cure = "Select one, or use detect_many for several."
        if isinstance(data, pd.DataFrame) and any(t.kind not in "biuf" for t in data.dtypes):
            cure += " A column of times must have a date type and, in pandas, be the index."
        raise ValueError(
            f"{name} must be one column, but has several columns (shape {data.shape}). {cure}"
        )
    if not data.size:
        return np.empty(0)
    return data.iloc[:, 0] if isinstance(data, pd.DataFrame) else data[:, 0]


def _to_floats(name: str, column: Any, offset: int) -> Floats:
    if column.dtype.kind in "biuf":
        if isinstance(column.dtype, np.dtype):
            return np.array(column, dtype=np.float64)
        return np.array(column.to_numpy(dtype=np.float64, na_value=np.nan))
    values = np.empty(len(column))
    for i, item in enumerate(column):
        if item is None or item is pd.NA:
            values[i] = np.nan
        elif isinstance(item, Real | Decimal | np.bool_) and not isinstance(item, np.timedelta64):
            values[i] = float(item)
        else:
            what = "the text " if isinstance(item, str) else ""
            raise ValueError(
                f"{name} must hold real numbers, but has {what}{item!r} at position {i + offset}. "
                "Convert or remove it, for example with pandas.to_numeric."
            )
    return values


def _refuse(name: str, values: Floats, bad: NDArray[np.bool_], offset: int, nan_cure: str) -> None:
    if bad.any():
        i = int(bad.argmax())
        if np.isnan(values[i]):
            count = int(np.isnan(values).sum())
            more = f", the first of {count:,} missing values" if count > 1 else ""
            raise ValueError(
                f"{name} has a missing value (NaN) at position {i + offset}{more}. {nan_cure}"
            )
        raise ValueError(
            f"{name} has an infinite value at position {i + offset}. Replace or remove it."
        )


def _is_binned(series: pd.Series) -> bool:
    """Whether the points are still the bins of `read_coverage`, perhaps with some dropped."""
    index = series.index
    if index.name != "position" or index.dtype.kind != "i":
        return False
    return len(index) < 2 or bool(np.diff(index).min() == series.attrs["bin_size"])


def _check_times(series: pd.Series, name: str, whole: bool) -> None:
    times = time_index(series.index)
    if times is None:
        return
    ticks = (times.dropna() if times.hasnans else times).asi8
    if (ticks[1:] < ticks[:-1]).any():
        warn(
            f"The index of {name} is not in time order, and the points are taken as they "
            "stand. Call sort_index() first if that is not what you mean.",
            DataWarning,
        )
    if whole:
        warn_of_spacing(series, times, name)
    elif (ticks[1:] == ticks[:-1]).any():
        # Always the same words, which Python shows once however many chunks there are.
        warn(f"The index of {name} has repeated time stamps; all rows are kept.", DataWarning)


def as_column(name: str, data: Any, first_position: int = 0) -> Floats:
    """One column of numbers, with NaN for what is missing."""
    return _to_floats(name, _one_column(name, data), first_position)


def as_floats(name: str, data: Any, first_position: int = 0) -> Floats:
    """Non-empty, finite data, for functions that have no way to skip a missing value."""
    values = as_column(name, data, first_position)
    if not len(values):
        raise ValueError(f"{name} is empty. Pass at least one value.")
    _refuse(name, values, ~np.isfinite(values), first_position, "Fill or remove it.")
    return values


def as_sample(
    data: Any, missing: str = "raise", name: str = "data", empty_ok: bool = False
) -> Sample:
    """Check the input of the Python interface.

    ``empty_ok`` marks a chunk of a stream, which is too little to tell a gap from a weekend.
    """
    skip = one_of("missing", missing, ("raise", "skip")) == "skip"
    column = _one_column(name, data)
    values = _to_floats(name, column, 0)
    observed = np.isfinite(values)
    kept = None
    if not observed.all():
        _refuse(name, values, np.isinf(values) if skip else ~observed, 0, _SKIP_CURE)
        kept = observed.nonzero()[0]
    if not empty_ok and not observed.any():
        why = "every value is missing" if len(values) else "it has no values"
        raise ValueError(f"{name} is empty: {why}. Pass at least one number.")
    series = pd.Series(values, copy=False)
    if isinstance(column, pd.Series):
        series.index, series.name, series.attrs = column.index, column.name, dict(column.attrs)
        if "bin_size" in series.attrs and not _is_binned(series):
            series.attrs = {}  # pandas keeps attrs through thinning, when they no longer hold
        _check_times(series, name, whole=not empty_ok)
    labelled = isinstance(data, pd.Series | pd.DataFrame) or not isinstance(
        series.index, pd.RangeIndex
    )
    return Sample(series, values if kept is None else values[kept], kept, labelled)
