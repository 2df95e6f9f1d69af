"""Containers of polars and xarray as those of pandas. Neither library is ever imported here."""

import re
import sys
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._errors import DataWarning, warn
from .._time.spacing import time_index

_TIME_NAME = re.compile(
    r"(.*[_ ])?(t|(date)?time(stamp)?|date|year|quarter|month|week|day|hour|step|period)s?", re.I
)


def _is(obj: Any, library: str, *classes: str) -> bool:
    """An object can only be of a library that its owner has imported."""
    module = sys.modules.get(library)
    return any(isinstance(obj, getattr(module, name, ())) for name in classes)


def _polars_values(column: Any) -> Any:
    """Goes through NumPy, since polars' own ``to_pandas`` needs pyarrow."""
    if str(column.dtype).endswith("Int128"):  # which NumPy lacks
        column = column.cast(float)
    if column.dtype.is_nested():
        return pd.Series(column.to_list(), dtype=object).to_numpy()
    values = column.to_numpy()
    if zone := getattr(column.dtype, "time_zone", None):
        return pd.DatetimeIndex(values, tz="UTC").tz_convert(zone)
    return values


def _polars_frame(frame: Any) -> pd.DataFrame:
    columns = {column.name: _polars_values(column) for column in frame.get_columns()}
    times = [name for name, dtype in frame.schema.items() if dtype.is_temporal()]
    if len(times) != 1 or len(columns) == 1:
        return pd.DataFrame(columns)
    index = pd.Index(columns.pop(times[0]), name=times[0])
    return pd.DataFrame(columns, index)


def _time_coordinate(array: Any, dims: tuple[Hashable, ...]) -> pd.Index | None:
    """The times along ``dims``. They need not be the dimension's own coordinate."""
    names = [name for name, coordinate in array.coords.items() if coordinate.dims == dims]
    for name in sorted(names, key=lambda name: (name not in dims, name != "time")):
        index = array.indexes.get(name) if name in dims else None
        if index is None:
            index = pd.Index(np.atleast_1d(array.coords[name].values), name=name)
        if time_index(index) is not None:
            return index
    return None


def _labels(array: Any, dim: Hashable) -> pd.Index | None:
    times = _time_coordinate(array, (dim,))
    return array.indexes.get(dim) if times is None else times


def _time_first(array: Any) -> list[Hashable]:
    """The dimensions, from the likeliest to be time to the least likely.

    A dimension's own dates and its name count for more than dates that only describe it, such as
    the day on which each station opened.
    """

    def rank(dim: Hashable) -> tuple[bool, ...]:
        own = array.indexes.get(dim)
        return (
            array.size > 1 and array.sizes[dim] == 1,
            dim != "time",
            own is None or time_index(own) is None,
            not _TIME_NAME.fullmatch(str(dim)),
            own is not None and own.inferred_type == "string",
            _time_coordinate(array, (dim,)) is None,
        )

    dims = sorted(array.dims, key=rank)
    tied = len(dims) == 2 and array.size > 1 and rank(dims[0]) == rank(dims[1])
    if tied and dims != ["dim_0", "dim_1"]:
        warn(
            f"The DataArray does not show whether {dims[0]!r} or {dims[1]!r} is time, so its "
            f"series run along {dims[0]!r}. To choose, rename one dimension to 'time'.",
            DataWarning,
        )
    return dims


def _data_array(array: Any) -> Any:
    if not array.ndim:
        return pd.Series(array.values[None], _time_coordinate(array, ()), name=array.name)
    along, *others = _time_first(array)
    index = _labels(array, along)
    across = [dim for dim in others if array.sizes[dim] != 1 or array.ndim == 2]
    if len(across) > 1:
        raise ValueError(
            f"The DataArray has the dimensions {dict(array.sizes)}, which is too many. "
            f"Select or average over all but {along!r}, for example with .sel or .mean."
        )
    values = array.transpose(along, ...).values
    if not across:
        return pd.Series(values.ravel(), index, name=array.name)
    shape = len(values), array.sizes[across[0]]
    return pd.DataFrame(values.reshape(shape), index, array.indexes.get(across[0]))


def _variables(dataset: Any) -> dict[Hashable, Any]:
    """A Dataset's variables, without the cell bounds and scalars that describe them."""
    bounds = {coordinate.attrs.get("bounds") for coordinate in dataset.coords.values()}
    arrays = {name: array for name, array in dataset.data_vars.items() if name not in bounds}
    return {name: array for name, array in arrays.items() if array.ndim} or arrays


def as_pandas(obj: Any) -> Any:
    """A Series or DataFrame for a container of polars or xarray; anything else as it is.

    A frame's only temporal column, or an array's time coordinate, becomes the index.
    """
    if _is(obj, "polars", "LazyFrame"):
        obj = obj.collect()
    if _is(obj, "polars", "Series"):
        return pd.Series(_polars_values(obj), name=obj.name or None)
    if _is(obj, "polars", "DataFrame"):
        return _polars_frame(obj)
    if _is(obj, "xarray", "DataArray"):
        return _data_array(obj)
    if _is(obj, "xarray", "Dataset"):
        columns = [_data_array(array) for array in _variables(obj).values()]
        return pd.concat(columns, axis=1, sort=False) if columns else pd.DataFrame()
    return obj


def as_columns(obj: Any) -> dict[Hashable, Any] | None:
    """The series of a polars frame, a Dataset, or a 2-D DataArray or array; else None."""
    if isinstance(obj, np.ndarray) and obj.ndim == 2:
        return dict(enumerate((np.asarray(obj) if isinstance(obj, np.matrix) else obj).T))
    if _is(obj, "xarray", "Dataset"):
        # A variable that is no series is passed on, to fail alone and by name.
        return {
            name: _data_array(array) if array.ndim == 1 else array
            for name, array in _variables(obj).items()
        }
    frame = as_pandas(obj)
    if frame is obj or not isinstance(frame, pd.DataFrame):
        return None
    if frame.columns.has_duplicates:
        name = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"Two series are named {name!r}. Rename one.")
    return dict(frame.items())
