"""R's data frames, vectors, matrices and time series as tables."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ... import limits
from ...choices import choose_table
from ...source import Source
from ..cells.kinds import is_date, is_year
from ..settings import Reading
from ..table import Table
from .r_objects import RObject, read_objects
from .typed import SAMPLED, typed_table

Field = tuple[str, Callable[[slice], Any]]
"""A column's name, and a function that gives some of its rows."""

# tsibble's periods count days, as a Date does. zoo's count years.
_DAYS = {"Date", "yearmonth", "yearweek", "yearquarter"}
_YEARS = {"yearmon", "yearqtr"}
_DEEPEST = 5


def _months(years: Any) -> Any:
    return np.round((years - 1970) * 12).astype("m8[M]") + np.datetime64("1970-01-01", "M")


def _instants(seconds: Any, zone: str | None) -> pd.Series:
    """Times in R's zone. Where R leaves the zone to the reader's computer, they are in UTC."""
    times = pd.Series(np.round(seconds * 1e6).astype("m8[us]") + np.datetime64(0, "us"))
    try:
        return times.dt.tz_localize("UTC").dt.tz_convert(zone or "UTC")
    except (KeyError, ValueError):
        return times.dt.tz_localize("UTC")


def _converted(vector: RObject, rows: slice) -> Any:
    """Part of a vector as what its class says that it is."""
    values, classes = vector.values(rows), set(vector.get("class"))
    if vector.type == "STR":
        return values
    if "factor" in classes or vector.type == "LGL":
        levels = vector.get("levels") if classes else ["FALSE", "TRUE"]
        codes = np.nan_to_num(values - bool(classes), nan=-1).astype(int)
        return np.array([*levels, None], object)[codes]
    if "integer64" in classes:  # bit64 keeps its integers in the bits of doubles
        return np.where(values.view(np.int64) == -(2**63), np.nan, values.view(np.int64))
    if classes & _DAYS:
        return (np.floor(values).astype("m8[D]") + np.datetime64(0, "D")).astype("M8[s]")
    if classes & _YEARS:
        return _months(values).astype("M8[s]")
    if "POSIXct" in classes:
        return _instants(values, next(iter(vector.get("tzone")), None))
    if classes & {"hms", "ITime"}:
        return _instants(values, None).dt.strftime("%H:%M:%S.%f")
    return values


def _ts_times(vector: RObject, rows: slice) -> Any:
    """Dates for months, quarters and halves of calendar years. Otherwise, what `time` gives."""
    start, _, frequency = vector.get("tsp")
    steps = range(_height(vector))[rows]
    times = start + np.arange(steps.start, steps.stop) / frequency
    on_months = frequency in (2, 3, 4, 6, 12) and abs(start * 12 - round(start * 12)) < 1e-3
    return _months(times).astype("M8[s]") if on_months and is_year(f"{start:.0f}") else times


def _xts_times(index: RObject, rows: slice) -> Any:
    times = _instants(index.values(rows), next(iter(index.get("tzone")), None))
    return times if "POSIXct" in index.get("tclass") else times.dt.tz_localize(None)


def _height(table: RObject) -> int:
    if table.type == "VEC":
        names = table.attribute("row.names")
        if names is None:
            return 0
        compact = names.type == "INT" and len(names) == 2 and np.isnan(names.values()[0])
        return int(abs(names.values()[1])) if compact else len(names)
    return int((table.get("dim") or [len(table)])[0])


def _dimnames(table: RObject, axis: int) -> RObject | None:
    found = table.attribute("dimnames")
    names = found.members()[axis][1] if found is not None and len(found) > axis else None
    return names if names is not None and names.is_vector else None


def _labels(table: RObject) -> Iterator[Field]:
    """The times of a ts, zoo or xts, or else the names of the rows."""
    if table.get("tsp"):
        yield "time", partial(_ts_times, table)
    elif "zoo" in table.get("class") and (index := table.attribute("index")) is not None:
        yield "time", partial(_xts_times if "xts" in table.get("class") else _converted, index)
    else:
        names = table.attribute("row.names" if table.type == "VEC" else "names")
        names = _dimnames(table, 0) if names is None else names
        if names is not None and names.type == "STR":
            first = [str(name) for name in names.values(slice(SAMPLED))]
            # Names that only count the rows are no labels.
            if all(is_year(name) or is_date(name) for name in first):
                yield "time", names.values
            elif not all(map(str.isdecimal, first)):
                yield "", names.values


def _fields(item: RObject, name: str, n: int) -> Iterator[Field]:
    """The columns of a data frame, matrix or vector of ``n`` rows. Nested names are joined."""
    prefix = f"{name}." if name else ""
    if "data.frame" in item.get("class"):
        for inner, member in item.members():
            yield from _fields(member, prefix + inner, n)
    elif not item.is_vector:  # such as a list, which is named but holds nothing to read
        yield name, lambda rows: np.full(len(range(n)[rows]), "(an R list)", object)
    elif len(item.get("dim")) < 2:
        yield name or "value", partial(_converted, item)
    else:
        names = _dimnames(item, 1)
        headers = [f"V{j + 1}" for j in range(len(item) // n)] if names is None else names.values()

        def column(j: int, rows: slice) -> Any:
            part = range(j * n, (j + 1) * n)[rows]
            return _converted(item, slice(part.start, part.stop))

        yield from ((f"{prefix}{header}", partial(column, j)) for j, header in enumerate(headers))


def _tables(item: RObject, name: str, depth: int = 0) -> Iterator[tuple[str, RObject]]:
    """Each object that could hold a series, looking inside plain lists."""
    classes = set(item.get("class"))
    if "data.frame" in classes:
        yield name, item
    elif item.type in ("REAL", "INT"):
        labels = classes & {"factor", "POSIXct", *_DAYS, *_YEARS}
        if len(item) > 1 and len(item.get("dim")) < 3 and not labels:
            yield name, item
    elif depth < _DEEPEST and "POSIXlt" not in classes:
        for i, (key, member) in enumerate(item.members(), 1):
            if key != ".Random.seed":
                inner = f"{name}${key}".removeprefix("$") if key else f"{name}[[{i}]]"
                yield from _tables(member, inner, depth + 1)


def _with_siblings(root: RObject) -> list[Field]:
    """The columns of a plain list whose named vectors all have one length, as a frame's do."""
    members = root.members()
    sizes = {len(m) if key and m.is_vector and not m.get("dim") else 0 for key, m in members}
    plain = len(sizes) == 1 and min(sizes) > 1 and not any(m.get("tsp") for _, m in members)
    return [(key, partial(_converted, m)) for key, m in members] if plain else []


def _described(item: RObject) -> str:
    kind = next(iter(item.get("class")), "matrix" if item.get("dim") else "vector")
    return f"{kind} of {_height(item):,} rows"


def r_table(source: Source, reading: Reading) -> Table:
    root, name = read_objects(source), source.name
    tables: dict[str, RObject] = {}
    for key, item in _tables(root, ""):
        tables[key if key not in tables else f"{key} ({len(tables) + 1})"] = item
    if not tables:
        raise ValueError(
            f"{name} holds no data frame, ts, matrix or vector of numbers. Save one in R with "
            "saveRDS."
        )
    # Vectors saved together, such as dates and counts, are the columns of one table.
    fields = _with_siblings(root) if reading.table is None and "" not in tables else []
    if len(fields) < 2:
        choices = {key or "1": _described(item) for key, item in tables.items()}
        key = choose_table(name, choices, reading.table)
        key = key if key in tables else ""
        item, n = tables[key], _height(tables[key])
        limits.check(name, n, limits.ROWS, "rows")
        limits.check(name, len(item) // max(n, 1), limits.COLUMNS, "columns")
        alone = item.is_vector and len(item.get("dim")) < 2
        fields = [*_labels(item), *_fields(item, key if alone else "", n)] if n else []

    def load(wanted: list[int], rows: slice = slice(None)) -> list[pd.Series]:
        with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
            return [pd.Series(fields[j][1](rows)) for j in wanted]

    samples = load(list(range(len(fields))), slice(SAMPLED))
    return typed_table(name, list(zip([f[0] for f in fields], samples, strict=True)), load, reading)
