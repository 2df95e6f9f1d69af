"""Covariates of any kind, as numbers and indicators that line up with the data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._model.background.bases import Entries
from .._model.robust import tamed
from .given import aligned, check_length, first_of, in_order
from .sample import Sample

_MOST_CATEGORIES = 200
_WILD = 1e6  # times the largest ordinary value
_RESERVED = ("trend", "holidays", "hour", "day", "week", "month", "year")


def _columns(covariates: Any, sample: Sample) -> list[tuple[Any, pd.Series]]:
    """Each covariate's name and values, in the data's order."""
    if isinstance(covariates, Mapping):
        return [(name, c) for name, each in covariates.items() for _, c in _columns(each, sample)]
    table = in_order("covariates", covariates, sample)
    if not isinstance(table, pd.Series | pd.DataFrame):
        array = table if isinstance(table, np.ndarray) else np.asarray(table, dtype=object)
        if isinstance(table, pd.Index | pd.Categorical):
            table = pd.Series(table)
        elif array.ndim in (1, 2):
            table = pd.DataFrame(array).infer_objects()
            table.columns = [f"covariate {k + 1}" for k in range(table.shape[1])]
        else:
            raise ValueError(
                "covariates must be a DataFrame, a Series or an array with a row for each point, "
                f"not {covariates!r:.40}. Pass the values themselves."
            )
    check_length("covariates", len(table), sample)
    if isinstance(table, pd.Series):
        return [("covariate" if table.name is None else table.name, table)]
    return list(table.items())


def _numbers(name: str, column: pd.Series, sample: Sample) -> Floats:
    values = aligned(name, column.astype(float).to_numpy(), sample)
    gaps = np.nan_to_num(values - np.nanmedian(values))
    if (wild := np.abs(gaps) > _WILD * np.abs(tamed(gaps))).any():
        raise ValueError(
            f"{name} is {values[wild.argmax()]:g} at {first_of(sample, wild)}, which looks like a "
            "fill value. Replace it, or make the data NaN there and pass missing='skip'."
        )
    return np.where(np.isnan(values), np.nanmedian(values), values)


def _categories(name: str, column: pd.Series, sample: Sample, fitted: np.ndarray) -> Entries:
    """The commonest category is the usual case, in column 0."""
    observed = sample.series.notna().to_numpy()
    if (gaps := column.isna().to_numpy() & observed).any():
        raise ValueError(
            f"{name} has a missing value at {first_of(sample, gaps)}, where the data have a value. "
            "Fill it in, or make the data NaN there and pass missing='skip'."
        )
    codes, labels = pd.factorize(column)
    counts = np.bincount(codes[fitted], minlength=len(labels))
    if len(labels) > _MOST_CATEGORIES:
        raise ValueError(
            f"{name} has {len(labels):,} categories, and at most {_MOST_CATEGORIES} can be fitted. "
            "Merge some, or if they are numbers, convert them with pandas.to_numeric."
        )
    if (unseen := (counts[codes] == 0) & observed).any() and np.count_nonzero(counts) > 1:
        raise ValueError(
            f"{name} is {labels[codes[unseen.argmax()]]!r} at {first_of(sample, unseen)}, but "
            "never in the reference, so its effect is unknown. Widen that, or merge categories."
        )
    ranks = np.argsort(np.argsort(-counts, kind="stable"))
    return Entries(ranks[codes][:, None], np.ones((len(codes), 1)))


def read_covariates(
    covariates: Any, sample: Sample, fitted: np.ndarray, has_reference: bool
) -> tuple[dict[str, Floats], dict[str, Entries]]:
    """The numbers, and the categories. ``fitted`` marks the rows that their effects come from."""
    numbers, labels = dict[str, Floats](), dict[str, Entries]()
    for key, column in _columns(covariates, sample):
        title, name = f"The column {key!r} of covariates", str(key)
        name += " (covariate)" * (name in _RESERVED)
        if name in numbers or name in labels:
            raise ValueError(f"covariates has two columns named {key!r}. Rename one.")
        column = column.reset_index(drop=True).infer_objects()
        if column.dtype.kind in "mM":
            raise ValueError(f"{title} holds times. Make them the index, or leave them out.")
        if column.dtype.kind in "iuf":
            values = numbers[name] = _numbers(title, column, sample)
        else:
            labels[name] = _categories(title, column, sample, fitted)
            values = labels[name].columns[:, 0].astype(float)
        if not np.ptp(values[fitted]):
            where, cure = (
                ("reference", "Widen that, or leave") if has_reference else ("data", "Leave")
            )
            raise ValueError(
                f"{title} has one value throughout the {where}, from {first_of(sample, fitted)} "
                f"on, so its effect cannot be fitted. {cure} it out."
            )
    return numbers, labels
