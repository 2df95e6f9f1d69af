"""Stretches of a series that the user names by their labels: a reference, or a period to sum."""

from typing import Any

import numpy as np
import pandas as pd

from .._time.calendars import first_cftime
from .._time.spacing import time_index
from .given import check_length, in_order
from .sample import Sample

_LEAST_REFERENCE = 10


def _shown(label: Any) -> str:
    return str(label).removesuffix(" 00:00:00")


def _extent(index: pd.Index) -> str:
    return f"{_shown(index[0])} to {_shown(index[-1])}"


def _as_label(label: Any, index: pd.Index) -> Any:
    """Text stands for a number on an index of numbers, as a command line gives it."""
    if isinstance(label, str) and index.dtype.kind in "iuf":
        return float(label)
    if index.dtype.kind == "M" and not isinstance(label, str | None):
        if isinstance(label, int | np.integer):  # a year
            return str(label)
        stamp = pd.Timestamp(label)
        return stamp.tz_localize(index.tz) if stamp.tz is None else stamp
    return label


def rows_between(name: str, index: pd.Index, first: Any, last: Any) -> np.ndarray:
    """Which rows lie between two labels, both included. "2019" means all of that year."""
    if first_cftime(index) is not None:  # such dates sort as their text does
        texts, (low, high) = (
            np.array([str(date) for date in index]),
            (str(x or "") for x in (first, last)),
        )
        return np.asarray((texts >= low) & (texts.astype(f"U{len(high) or 1}") <= (high or "9")))
    times = time_index(index)
    labels = index if times is None else times
    positions = pd.Series(np.arange(len(index)), labels)
    if times is not None or labels.dtype.kind in "iuf":
        positions = positions[labels.notna()].sort_index(kind="stable")
    try:
        ends = [_as_label(label, labels) for label in (first, last)]
        if labels.dtype.kind in "iuf":
            positions.index = positions.index.astype(float)
        chosen = positions.loc[ends[0] : ends[1]].to_numpy()
    except (KeyError, TypeError, ValueError, OverflowError):
        raise ValueError(
            f"{name} runs from {first!r:.40} to {last!r:.40}, which are not labels of the data's "
            f"kind. Give labels from {_extent(index)}."
        ) from None
    rows = np.zeros(len(index), bool)
    rows[chosen] = True
    return rows


def observed_between(name: str, sample: Sample, first: Any, last: Any) -> np.ndarray:
    """`rows_between`, less those that were skipped. There must be some."""
    rows = rows_between(name, sample.series.index, first, last) & observed_rows(sample)
    if not rows.any():
        raise ValueError(
            f"{name} runs from {_shown(first)} to {_shown(last)}, which holds no data. Give a "
            f"first and then a last label, within {_extent(sample.series.index)}."
        )
    return rows


def observed_rows(sample: Sample) -> np.ndarray:
    rows = np.zeros(len(sample.series), bool)
    rows[slice(None) if sample.kept is None else sample.kept] = True
    return rows


def read_reference(reference: Any, sample: Sample) -> np.ndarray:
    """Which observed rows of the input are in the reference."""
    if isinstance(reference, slice):
        reference = reference.start, reference.stop
    is_pair = isinstance(reference, tuple | list) and len(reference) == 2
    if is_pair and not isinstance(reference[0], bool | np.bool_):
        rows = observed_between("reference", sample, *reference)
    else:
        mask = np.asarray(in_order("reference", reference, sample))
        if mask.dtype == object and mask.ndim == 1:  # NaN where the data have none either
            mask = np.asarray(pd.Series(mask).fillna(False).infer_objects())
        if mask.dtype != bool or mask.ndim != 1:
            raise ValueError(
                "reference must be a first and a last label, such as ('2015', '2019'), or True or "
                f"False for each point, not {reference!r:.40}."
            )
        check_length("reference", len(mask), sample)
        rows = mask & observed_rows(sample)
    if rows.sum() < _LEAST_REFERENCE:
        raise ValueError(
            f"reference holds {rows.sum()} points, and a background and its noise need at least "
            f"{_LEAST_REFERENCE}. Widen it."
        )
    return rows
