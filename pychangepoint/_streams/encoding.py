"""Arrays, labels and indexes as plain JSON values, and back."""

import contextlib
import datetime
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._time.spacing import time_index

_TIMES = datetime.datetime, datetime.timedelta, np.datetime64, np.timedelta64, pd.Period


def numbers_out(values: Floats | None) -> Any:
    """Nested lists, with null for NaN."""
    if values is None or not np.isnan(values).any():
        return None if values is None else values.tolist()
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    return cells.tolist()


def numbers_in(values: Any) -> Any:
    return None if values is None else np.array(values, dtype=float)


def _zone_out(zone: Any) -> str | None:
    if zone is None:
        return None
    if isinstance(offset := zone.utcoffset(None), datetime.timedelta):
        return str(datetime.timezone(offset))
    # The libraries zoneinfo, pytz and dateutil each keep a zone's name in their own way.
    for attribute in ("key", "zone", "_filename"):
        if name := str(getattr(zone, attribute, None) or "").rpartition("zoneinfo/")[2]:
            with contextlib.suppress(ValueError, LookupError):  # a path is no name
                pd.Timestamp(0, tz=name)
                return name
    raise ValueError(
        f"The time zone {zone!r} has no name, so it cannot be saved. Give the chunks a named zone, "
        "such as with tz_convert('Europe/Madrid')."
    )


def label_out(label: Any) -> Any:
    """A JSON scalar, or an object with one key that names the type."""
    if isinstance(label, np.generic) and label.dtype.kind in "biufU":
        label = label.item()
    if (
        label is None
        or isinstance(label, str | int)
        or (isinstance(label, float) and np.isfinite(label))
    ):
        return label
    if isinstance(label, tuple):
        return {"tuple": [label_out(part) for part in label]}
    if label is pd.NaT or label is pd.NA:
        return None
    if isinstance(label, float | Decimal):
        return {type(label).__name__.lower(): str(label)}
    if isinstance(label, _TIMES):
        return {"time": index_out(pd.Index([label]))}
    if isinstance(label, datetime.date):
        return {"date": label.isoformat()}
    raise ValueError(
        f"The label {label!r} is a {type(label).__name__}, which cannot be saved. Label the chunks "
        "with times, numbers or text."
    )


def name_out(name: Any) -> Any:
    """As a label. Nothing rests on a name, so one of another type is kept as text."""
    try:
        return label_out(name)
    except ValueError:
        return str(name)


def label_in(label: Any) -> Any:
    if not isinstance(label, dict):
        return label
    ((kind, value),) = label.items()
    if kind == "tuple":
        return tuple(map(label_in, value))
    if kind == "time":
        return index_in(value)[0]
    readers: dict[str, Any] = {
        "float": float,
        "decimal": Decimal,
        "date": datetime.date.fromisoformat,
    }
    return readers[kind](value)


def index_out(index: pd.Index) -> dict[str, Any]:
    found: dict[str, Any] = {"name": name_out(index.name)}
    times = time_index(index) if index.dtype != object else None
    if isinstance(index.dtype, pd.ArrowDtype) and times is not None:
        found["arrow"] = str(index.dtype)
    if isinstance(times, pd.PeriodIndex):
        return found | {"kind": "period", "frequency": times.freqstr, "values": times.asi8.tolist()}
    if times is not None:
        kind = "datetime" if isinstance(times, pd.DatetimeIndex) else "timedelta"
        zone = _zone_out(getattr(times, "tz", None))
        return found | {
            "kind": kind,
            "unit": times.unit,
            "zone": zone,
            "values": times.asi8.tolist(),
        }
    if isinstance(index, pd.MultiIndex):
        found["names"] = [name_out(name) for name in index.names]
    if isinstance(index.dtype, np.dtype) and index.dtype.kind in "iu":
        return found | {"kind": "integer", "values": index.tolist()}
    kind = "objects" if index.dtype == object else "labels"
    return found | {"kind": kind, "values": [label_out(label) for label in index]}


def index_in(stored: dict[str, Any]) -> pd.Index:
    kind, values = stored["kind"], stored["values"]
    if "names" in stored:
        names = [label_in(name) for name in stored["names"]]
        return pd.MultiIndex.from_tuples([label_in(label) for label in values], names=names)
    if kind == "period":
        index = pd.PeriodIndex.from_ordinals(np.array(values, np.int64), freq=stored["frequency"])
    elif kind in ("datetime", "timedelta"):
        index = pd.Index(np.array(values, np.int64).view(f"{kind}64[{stored['unit']}]"))
        if stored["zone"]:
            index = index.tz_localize("UTC").tz_convert(stored["zone"])
    elif kind == "integer":
        index = pd.Index(values)
    else:
        dtype = object if kind == "objects" else None
        index = pd.Index([label_in(label) for label in values], dtype, tupleize_cols=False)
    if "arrow" in stored:
        with contextlib.suppress(ImportError):  # without pyarrow, the same times will do
            index = index.astype(stored["arrow"])
    return index.rename(label_in(stored["name"]))
