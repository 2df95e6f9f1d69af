"""Any kind of table as checked channels, and the options of each channel."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataWarning, LimitError, warn
from .._inputs.foreign import as_pandas
from .._inputs.options import Options
from .._inputs.sample import as_column

_BY_CHANNEL = "background", "sd", "dispersion", "exposure", "season", "trend"
_BY_POINT = "background", "exposure", "sd"
_OF_THE_ROWS = "reference", "covariates", "holidays"
_SHAPE = "a row for each time and a column for each channel"


@contextmanager
def in_channel(name: Hashable) -> Iterator[None]:
    """Say which channel an error is about."""
    try:
        yield
    except ValueError as error:
        kind = LimitError if isinstance(error, LimitError) else ValueError
        raise kind(f"In channel {name!r}: {error}") from None


def _from_mapping(data: Mapping[Hashable, Any]) -> pd.DataFrame:
    """Series are aligned by their labels, and anything else by position."""
    columns = {name: as_pandas(column) for name, column in data.items()}
    for name, column in columns.items():
        if not isinstance(column, pd.Series):
            with in_channel(name):
                columns[name] = as_column("data", column)
    try:
        return pd.DataFrame(columns)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"The channels cannot be lined up ({error}). Give them one length, or pass Series "
            "with labels of one kind that do not repeat."
        ) from None


def _from_array(data: Any) -> pd.DataFrame:
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise ValueError(
            f"data must be a table, not the text or path {str(data)[:60]!r}. Read the file first, "
            "for example with pandas.read_csv."
        )
    if np.ma.isMaskedArray(data):
        data = data.tolist()  # None where masked
    array = data if isinstance(data, np.ndarray | pd.Series) else np.asarray(data, dtype=object)
    if array.ndim != 2:
        raise ValueError(
            f"data must be a table with {_SHAPE}, and rows of one length, but has the shape "
            f"{array.shape}. For one series, use detect."
        )
    if array.shape[1] > len(array) > 0:
        warn(
            f"data has {len(array):,} rows and {array.shape[1]:,} columns, and is read with "
            f"{_SHAPE}. Transpose it if its rows are the channels.",
            DataWarning,
        )
    return pd.DataFrame(np.asarray(array)).infer_objects()


def as_frame(data: Any) -> pd.DataFrame:
    """A private copy of the input, as floats."""
    data = as_pandas(data)
    if not isinstance(data, pd.DataFrame):
        data = _from_mapping(data) if isinstance(data, Mapping) else _from_array(data)
    names = data.columns.to_flat_index()
    if names.has_duplicates:
        name = names[names.duplicated()].tolist()[0]
        raise ValueError(f"Two channels are named {name!r}. Rename one.")
    if data.empty:
        raise ValueError(f"data is empty, with the shape {data.shape}. Give {_SHAPE}.")
    values = np.empty(data.shape[::-1])
    for j, (name, column) in enumerate(data.items()):
        try:
            values[j] = as_column(f"The channel {name!r}", column)
        except ValueError as error:
            raise ValueError(f"{error} A column of times or labels must be the index.") from None
    frame = pd.DataFrame(values.T, data.index, names, copy=False)
    frame.attrs = dict(data.attrs)
    return frame


def _each(key: str, value: Any, frame: pd.DataFrame) -> list[Any]:
    """One setting's value for each channel."""
    names, (n, count) = frame.columns.tolist(), frame.shape
    table = as_pandas(value)
    if isinstance(value, pd.Series) and key in _BY_POINT:
        # Its labels tell whether it runs along the channels or along time.
        by_name = len(table) != n and any(name in names for name in table.index[: count + 1])
        by_name = by_name and not table.index.isin(frame.index[count:]).any()
        if not (by_name or set(table.index) == set(names)):
            return [value] * count
    if isinstance(value, Mapping | pd.DataFrame | pd.Series) or isinstance(table, pd.DataFrame):
        if absent := [name for name in names if name not in table]:
            raise ValueError(
                f"{key} has no entry for the channel {absent[0]!r}. Name every channel, with None "
                "for any that is to be estimated."
            )
        # A foreign table with no times has no labels to align by.
        bare = table is not value and isinstance(table.index, pd.RangeIndex)
        return [table[name].to_numpy() if bare else table[name] for name in names]
    if key in ("season", "trend") or isinstance(value, str) or not hasattr(value, "__len__"):
        return [value] * count
    array = value if isinstance(value, np.ndarray) else np.asarray(table, dtype=object)
    if array.ndim == 0 or (key in _BY_POINT and array.shape == (n,) != (count,)):
        return [value] * count
    if key in _BY_POINT and array.shape == (n,) and n > 1:
        raise ValueError(
            f"{key} has {n} values, which could be one for each channel or for each time. "
            "Pass a dict by channel, or a table."
        )
    if array.shape == (count,) or (key in _BY_POINT and array.shape == (n, count)):
        return list(array.T)
    more = f", or one for each of the {n:,} times, or a table of both" if key in _BY_POINT else ""
    raise ValueError(
        f"{key} must be one value, or one for each of the {count} channels{more}, but has the "
        f"shape {array.shape}."
    )


def channel_options(frame: pd.DataFrame, given: Mapping[str, Any]) -> tuple[Options, list[Options]]:
    """The options that all channels share, and those of each."""
    shared = {key: value for key, value in given.items() if key not in _BY_CHANNEL}
    for key, value in shared.items():
        if key not in _OF_THE_ROWS and isinstance(value, Mapping | pd.Series | list | tuple):
            raise ValueError(
                f"{key} must be one value for all channels. Those that may differ are "
                f"{', '.join(_BY_CHANNEL)}."
            )
    own = {key: _each(key, given[key], frame) for key in _BY_CHANNEL if key in given}
    alike = {key: values[0] for key, values in own.items() if values[0] is given[key]}
    common, each = Options(**shared, **alike), []
    for j, name in enumerate(frame.columns):
        with in_channel(name):
            chosen = {key: values[j] for key, values in own.items() if values[j] is not None}
            each.append(Options(**shared, **chosen).for_series(name))
    return common, each
