"""A table whose columns come with their types, as those of Parquet and R do."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..cells.kinds import usual_kind
from ..cells.numbers import number_text
from ..cells.timestamps import Stamps
from ..settings import Reading
from ..table import Cells, Column, Form, Table
from ..text.header import period_named

SAMPLED = 200


def _text(values: pd.Series) -> Any:
    codes, distinct = pd.factorize(values)
    write: Callable[[Any], str] = number_text if values.dtype.kind == "f" else str
    return np.array([*map(write, distinct.tolist()), ""], object)[codes]  # a null has the code -1


def _stamps(values: pd.Series) -> Stamps:
    zoned = values.dt.tz is not None
    times = (values.dt.tz_convert(None) if zoned else values).to_numpy()
    days = times.astype("M8[D]")
    codes, distinct = pd.factorize(days.view(np.int64))
    clock = np.where(np.isnat(days), 0, (times - days).astype("m8[ns]").view(np.int64))
    stamps = Stamps.of(distinct.view("M8[D]").astype(str).tolist(), codes, clock)
    return stamps._replace(offsets=np.zeros_like(stamps.offsets)) if zoned else stamps


def _cells(values: pd.Series, form: Form) -> Any:
    if form == "stamp" and values.dtype.kind == "M":
        return _stamps(values)
    # An infinite value comes as text, to be refused with its row.
    if form == "number" and values.dtype.kind in "iuf" and not np.isinf(values).any():
        return values.to_numpy()
    return _text(values)


def typed_table(
    name: str,
    samples: Sequence[tuple[str, pd.Series]],
    load: Callable[[list[int]], list[pd.Series]],
    reading: Reading,
) -> Table:
    """``samples`` has each column's name and first values; ``load`` reads columns by position."""
    if not samples or samples[0][1].empty:
        raise ValueError(f"{name} is empty. Give a file with at least one number.")
    columns = []
    for number, (header, values) in enumerate(samples, 1):
        cells = _text(values).tolist()
        kind = "number" if values.dtype.kind in "iuf" else usual_kind(cells, reading.spelling.words)
        zone = getattr(values.dtype, "tz", None)
        columns.append(Column(number, header, kind, cells, timezone=zone))

    def read(wanted: Mapping[Column, Form]) -> Cells:
        found = load([column.number - 1 for column in wanted])
        cells = dict(zip(wanted, map(_cells, found, wanted.values()), strict=True))
        return pd.RangeIndex(1, len(found[0]) + 1), cells

    across = {c: period for c in columns if c.kind == "number" and (period := period_named(c.name))}
    across = across if len(across) > 2 else {}
    return Table(name, columns, reading.spelling.of_typed_cells(), read, None, across, "row")
