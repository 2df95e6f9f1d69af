"""The user's own background and exposure, checked against the data."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._model.course import STILL, Course
from .checks import finite
from .foreign import as_pandas
from .options import Options, varies
from .sample import Sample, as_column


class Typical(NamedTuple):
    """The typical point's own background and exposure, which a course is measured from."""

    level: float = 1.0
    """Its expected value. For counts with no background of their own, its exposure."""
    exposure: float = 1.0


class Given(NamedTuple):
    """What the user said of each point of the input, where they said anything."""

    background: Floats | None = None
    exposure: Floats | None = None

    def at(self, rows: Any) -> "Given":
        return self if rows is None else Given(*(None if a is None else a[rows] for a in self))

    def product(self) -> Floats | None:
        if self.background is None or self.exposure is None:
            return self.exposure if self.background is None else self.background
        return self.background * self.exposure

    def typical(self) -> Typical:
        return Typical(
            *(1.0 if a is None else float(np.median(a)) for a in (self.product(), self.exposure))
        )

    def course(self, cost: str, typical: Typical) -> Course:
        values = self.product()
        if values is None:
            return STILL
        if cost != "poisson":
            return Course(values - typical.level)
        gain = values / typical.level
        return Course(None, gain, gain)

    def settled(self, options: Options, typical: Typical) -> Options:
        """The options with any background as one number: the typical point's."""
        if self.background is not None:
            return replace(options, background=typical.level)
        if self.exposure is not None and isinstance(options.background, float):
            return replace(options, background=options.background * typical.exposure)
        return options


def _first(sample: Sample, bad: Any) -> str:
    i = int(np.argmax(bad))
    index = sample.series.index
    label = "" if isinstance(index, pd.RangeIndex) else f" ({index[i]})".replace(" 00:00:00", "")
    return f"position {i}{label}"


def _by_index(name: str, column: pd.Series, sample: Sample) -> pd.Series:
    index = sample.series.index
    if column.index.has_duplicates:
        raise ValueError(
            f"{name} has the label {column.index[column.index.duplicated()][0]} twice, so it "
            "cannot be aligned with the data. Remove the repeats, or pass an array."
        )
    try:
        rows = column.index.get_indexer(index)
    except (TypeError, ValueError):
        rows = np.full(len(index), -1)
    absent = (rows < 0) & sample.series.notna().to_numpy()
    if absent.any():
        raise ValueError(
            f"The index of {name} lacks the data's label at {_first(sample, absent)}. "
            "Give it the data's index, or pass an array to go by position."
        )
    return column.iloc[rows].where(rows >= 0)


def _aligned(name: str, value: Any, sample: Sample) -> Floats:
    """A finite number for each observed point of the input; NaN may stand at the others."""
    n = len(sample.series)
    if not varies(value):
        return np.full(n, finite(name, value))
    value = as_pandas(value)
    if isinstance(value, pd.DataFrame) and value.shape[1] == 1:
        value = value.iloc[:, 0]
    labelled = isinstance(value, pd.Series) and sample.labelled
    if labelled and not value.index.equals(sample.series.index):
        value = _by_index(name, value, sample)
    values = as_column(name, value)
    if len(values) != n:
        raise ValueError(
            f"{name} has {len(values):,} values, but the data have {n:,}, so position "
            f"{min(len(values), n)} has no partner. Give one value for each point."
        )
    bad = ~np.isfinite(values) & sample.series.notna().to_numpy()
    if bad.any():
        what = "a missing (NaN)" if np.isnan(values[bad.argmax()]) else "an infinite"
        raise ValueError(
            f"{name} has {what} value at {_first(sample, bad)}, where the data have a value. "
            "Fill it in, or make the data NaN there and pass missing='skip'."
        )
    return np.where(np.isfinite(values), values, np.nan)


def _factor(name: str, value: Any, sample: Sample) -> Floats:
    """`_aligned`, for what multiplies the rate of counts."""
    values = _aligned(name, value, sample)
    if (values < 0).any():
        raise ValueError(
            f"{name} is negative ({values[(values < 0).argmax()]:g}) at "
            f"{_first(sample, values < 0)}. It must be zero or more."
        )
    impossible = (values == 0) & (sample.series.to_numpy() > 0)
    if impossible.any():
        raise ValueError(
            f"{name} is zero at {_first(sample, impossible)}, where the count is "
            f"{sample.series.iloc[impossible.argmax()]:g}. Correct one of them, or make the count "
            "NaN and pass missing='skip'."
        )
    return values


def read_given(sample: Sample, cost: str, background: Any, exposure: Any) -> tuple[Sample, Given]:
    """The sample comes back without any points where no count was possible: they tell nothing."""
    read = _factor if cost == "poisson" else _aligned
    given = Given(
        None if background is None else read("background", background, sample),
        None if exposure is None else _factor("exposure", exposure, sample),
    )
    product = given.product()
    if cost == "poisson" and product is not None and (product == 0).any():
        values = sample.series.to_numpy()
        kept = np.flatnonzero((product > 0) & ~np.isnan(values))
        sample = replace(sample, values=values[kept], kept=kept)
    return sample, given
