"""A Parquet file as a table, of which only the wanted columns are read."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...._errors import LimitError
from ... import limits
from ...source import Source
from ..cells.kinds import usual_kind
from ..cells.timestamps import joined, split_stamps
from ..settings import Reading
from ..table import Cells, Column, Form, Table
from ..text.header import period_named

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


def _text(array: Any) -> Any:
    import pyarrow

    if isinstance(array.type, pyarrow.BaseExtensionType):  # such as pandas' periods
        values = array.type.to_pandas_dtype().__from_arrow__(array)
        array = pyarrow.array(
            values.to_timestamp() if hasattr(values, "freq") else values.astype(str)
        )
    if getattr(array.type, "tz", None):
        array = array.cast(pyarrow.timestamp(array.type.unit, "UTC"))
    if pyarrow.types.is_duration(array.type):
        array = pyarrow.array(array.to_pandas().dt.total_seconds())
    return array.cast(pyarrow.string()).fill_null("").to_numpy(zero_copy_only=False)


def _piece(array: Any, form: Form) -> Any:
    if form == "number":
        return array.to_numpy(zero_copy_only=False)
    return split_stamps(_text(array)) if form == "stamp" else _text(array)


def parquet_table(source: Source, reading: Reading) -> Table:
    with _opened(source) as file:
        from pyarrow import types

        n = file.metadata.num_rows
        limits.check(source.name, n, limits.ROWS, "rows")
        limits.check(source.name, file.metadata.num_columns, limits.COLUMNS, "columns")
        fields = [field for field in file.schema_arrow if not types.is_nested(field.type)]
        fields = [field for field in fields if "binary" not in str(field.type)]
        if not n or not fields:
            raise ValueError(f"{source.name} is empty. Give a file with at least one number.")
        first = next(file.iter_batches(200, columns=[field.name for field in fields]))
        # pandas stores an index that has no name last, under a name of its own.
        fields.sort(key=lambda field: not field.name.startswith("__index_level_"))
        samples = [_text(first[field.name]).tolist() for field in fields]
    numeric = [types.is_integer(f.type) or types.is_floating(f.type) for f in fields]
    columns = [
        Column(
            j + 1,
            re.sub(r"^__index_level_\d+__$", "", field.name),
            "number" if numeric[j] else usual_kind(samples[j], reading.spelling.words),
            samples[j],
        )
        for j, field in enumerate(fields)
    ]

    def read(wanted: Mapping[Column, Form]) -> Cells:
        forms: dict[Column, Form] = {
            c: "text" if form == "number" and not numeric[c.number - 1] else form
            for c, form in wanted.items()
        }
        names, size = {column: fields[column.number - 1].name for column in wanted}, 0
        pieces: dict[Column, list[Any]] = {column: [] for column in wanted}
        with _opened(source) as file:
            for batch in file.iter_batches(_BATCH, columns=list(names.values())):
                size += batch.nbytes
                limits.check(source.name, size, limits.TABLE_BYTES, "bytes, once unpacked")
                for column, form in forms.items():
                    pieces[column].append(_piece(batch[names[column]], form))
        cells: dict[Column, Any] = {
            c: joined(p) if forms[c] == "stamp" else np.concatenate(p) for c, p in pieces.items()
        }
        for column in [c for c in cells if forms[c] == "number" and np.isinf(cells[c]).any()]:
            cells[column] = cells[column].astype(str).astype(object)  # to be refused, with its row
        return pd.RangeIndex(1, n + 1), cells

    across = {c: period for c in columns if c.kind == "number" and (period := period_named(c.name))}
    zone = next((field.type.tz for field in fields if getattr(field.type, "tz", None)), None)
    spelling = reading.spelling.of_true_numbers()
    return Table(
        source.name, columns, spelling, read, None, across if len(across) > 2 else {}, "row", zone
    )
