"""A Parquet file as a table, of which only the wanted columns are read."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...._errors import LimitError
from ... import limits
from ...source import Source
from ..cells.names import names_time
from ..settings import Reading
from ..table import Table
from .typed import SAMPLED, typed_table

Route = tuple[str | int, ...]
"""The way to some plain values: a column's name, then fields of structs and places in lists."""

_BATCH = 2**16


def is_parquet(source: Source) -> bool:
    return source.head(4) == b"PAR1" and b"\0" in source.head(2**16)


@contextlib.contextmanager
def _opened(source: Source) -> Iterator[Any]:
    try:
        import pyarrow.parquet
    except ImportError:
        raise ImportError("Reading Parquet needs pyarrow: `pip install pyarrow`.") from None
    with source.open() as stream:
        try:
            yield pyarrow.parquet.ParquetFile(stream)
        except (LimitError, MemoryError):
            raise
        except (pyarrow.ArrowException, OSError) as error:
            raise ValueError(
                f"{source.name} is a damaged Parquet file ({error}). Get a fresh copy."
            ) from None


def _plain(array: Any) -> Any:
    """Without a wrapper that changes nothing here. pandas' periods become their first moments."""
    import pyarrow as pa

    if isinstance(array.type, pa.BaseExtensionType):
        if array.type.extension_name == "pandas.period":
            return pa.array(array.type.to_pandas_dtype().__from_arrow__(array).to_timestamp())
        return _plain(array.storage)
    if pa.types.is_map(array.type):
        return array.cast(pa.list_(pa.struct([array.type.key_field, array.type.item_field])))
    return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array


def _lengths(lists: Any) -> Any:
    import pyarrow.compute

    return pyarrow.compute.list_value_length(lists).fill_null(0).to_numpy()


def _inside(array: Any, route: Route) -> Any:
    """The values at the end of a route. A list that is too short gives a null."""
    import pyarrow as pa

    array = _plain(array)
    if not route:
        return array
    step, rest = route[0], route[1:]
    if isinstance(step, str):
        return _inside(array.flatten()[array.type.get_field_index(step)], rest)
    sizes = _lengths(array)
    places = pa.array(np.cumsum(sizes) - sizes + step, mask=sizes <= step)
    return _inside(array.flatten().take(places), rest)


def _routes(array: Any, route: Route, name: str) -> Iterator[Route]:
    """The routes to every field of a struct, and to every place that a list fills."""
    from pyarrow import types

    array = _plain(array)
    if not types.is_nested(array.type):
        yield route
        return
    if types.is_struct(array.type):
        steps: Any = [field.name for field in array.type]
    else:
        steps = range(max(_lengths(array).max(), 1))
    cure = "Give each value a row of its own, as pandas' explode does"
    limits.check(name, len(steps), limits.LIST_ITEMS, "values in a cell", cure)
    for step in steps:
        yield from _routes(_inside(array, (step,)), (*route, step), name)


def _name(route: Route) -> str:
    steps = (f".{step}" if isinstance(step, str) else f"[{step + 1}]" for step in route[1:])
    return re.sub(r"^__index_level_\d+__$", "", str(route[0])) + "".join(steps)


def _as_pandas(array: Any) -> pd.Series:
    import pyarrow as pa

    kind, types = array.type, pa.types
    if types.is_duration(kind):
        return array.to_pandas().dt.total_seconds()
    if types.is_timestamp(kind) or types.is_date(kind) or types.is_integer(kind):
        return array.to_pandas(date_as_object=False)
    if types.is_floating(kind):
        return array.to_pandas().astype(float)
    try:
        text = array.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # bytes that are no text, such as a UUID
        return pd.Series([cell and f"0x{cell.hex()}" for cell in array.to_pylist()], dtype=object)
    return (text.cast(pa.float64()) if types.is_decimal(kind) else text).to_pandas()


def _range_index(file: Any) -> list[tuple[str, pd.Series]]:
    """An index of evenly spaced integers, such as years, which pandas keeps in the metadata."""
    for index in (file.schema_arrow.pandas_metadata or {}).get("index_columns", ()):
        if isinstance(index, dict) and (name := index.get("name")):
            labels = range(index["start"], index["stop"], index["step"])
            counts_rows = labels == range(len(labels)) and not names_time(str(name))
            if len(labels) == file.metadata.num_rows and not counts_rows:
                return [(str(name), pd.Series(labels))]
    return []


def parquet_table(source: Source, reading: Reading) -> Table:
    with _opened(source) as file:
        limits.check(source.name, file.metadata.num_rows, limits.ROWS, "rows")
        limits.check(source.name, file.metadata.num_columns, limits.COLUMNS, "columns")
        first: Any = next(file.iter_batches(SAMPLED), None)
        # pandas stores an index that has no name last, under a name of its own.
        names = sorted(first.schema.names if first else [], key=lambda name: _name((name,)) != "")
        if len(set(names)) < len(names):
            raise ValueError(f"{source.name} has two columns of one name. Rename one.")
        routes = [route for name in names for route in _routes(first[name], (name,), source.name)]
        limits.check(source.name, len(routes), limits.COLUMNS, "columns")
        samples = [(_name(r), _as_pandas(_inside(first[r[0]], r[1:]))) for r in routes]
        index = _range_index(file)
        samples += [(name, labels[:SAMPLED]) for name, labels in index]

    def load(wanted: list[int]) -> list[pd.Series]:
        pieces: dict[Route, list[pd.Series]] = {routes[j]: [] for j in wanted if j < len(routes)}
        size = 0
        with _opened(source) as file:
            for batch in file.iter_batches(_BATCH, columns=list({route[0] for route in pieces})):
                size += batch.nbytes
                limits.check(source.name, size, limits.TABLE_BYTES, "bytes, once unpacked")
                for route, found in pieces.items():
                    found.append(_as_pandas(_inside(batch[route[0]], route[1:])))
        return [
            pd.concat(pieces[routes[j]], ignore_index=True) if j < len(routes) else index[0][1]
            for j in wanted
        ]

    return typed_table(source.name, samples, load, reading)
