"""The user's own background and exposure, checked against the data."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._model.adjustment import NO_ADJUSTMENT, Adjustment
from .checks import finite
from .foreign import as_pandas
from .options import COUNTS, Options, varies
from .sample import Sample, as_column


class Typical(NamedTuple):
    """The typical point's own background and exposure, which an adjustment is measured from."""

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

    def typical(self, cost: str) -> Typical:
        if cost == "binomial":  # its level is a chance, whatever the trials
            return Given(self.background).typical("mean")
        return Typical(
            *(1.0 if a is None else float(np.median(a)) for a in (self.product(), self.exposure))
        )

    def adjustment(self, cost: str, typical: Typical) -> Adjustment:
        if cost == "binomial":
            trials = Adjustment(None, self.exposure, self.exposure)
            if self.background is None:
                return trials
            return trials.then(Adjustment.of_chances(self.background, typical.level))
        values = self.product()
        if values is None:
            return NO_ADJUSTMENT
        if cost != "poisson":
            return Adjustment(values - typical.level)
        gain = values / typical.level
        return Adjustment(None, gain, gain)

    def settled(self, options: Options, typical: Typical) -> Options:
        """The options with any background as one number: the typical point's."""
        if self.background is not None:
            return replace(options, background=typical.level)
        if self.exposure is not None and isinstance(options.background, float):
            return replace(options, background=options.background * typical.exposure)
        return options


def first_of(sample: Sample, bad: Any) -> str:
    """Where the first bad point is, for a message."""
    i = int(np.argmax(bad))
    index = sample.series.index
    label = "" if isinstance(index, pd.RangeIndex) else f" ({index[i]})".replace(" 00:00:00", "")
    return f"position {i}{label}"


def _by_index(name: str, column: Any, sample: Sample) -> Any:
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
            f"The index of {name} lacks the data's label at {first_of(sample, absent)}. "
            "Give it the data's index, or pass an array to go by position."
        )
    return column.reset_index(drop=True).reindex(rows)


def in_order(name: str, value: Any, sample: Sample) -> Any:
    """A table or column with its rows in the data's order. Without labels, that is as it stands."""
    found = as_pandas(value)
    if not isinstance(found, pd.Series | pd.DataFrame) or not sample.labelled:
        return found
    unlabelled = found is not value and isinstance(found.index, pd.RangeIndex)
    if unlabelled or found.index.equals(sample.series.index):
        return found
    return _by_index(name, found, sample)


def check_length(name: str, length: int, sample: Sample) -> None:
    if length != (n := len(sample.series)):
        raise ValueError(
            f"{name} has {length:,} values, but the data have {n:,}, so position "
            f"{min(length, n)} has no partner. Give one value for each point."
        )


def aligned(name: str, value: Any, sample: Sample) -> Floats:
    """A finite number for each observed point of the input; NaN may stand at the others."""
    n = len(sample.series)
    if not varies(value):
        return np.full(n, finite(name, value))
    values = as_column(name, in_order(name, value, sample))
    check_length(name, len(values), sample)
    bad = ~np.isfinite(values) & sample.series.notna().to_numpy()
    if bad.any():
        what = "a missing (NaN)" if np.isnan(values[bad.argmax()]) else "an infinite"
        raise ValueError(
            f"{name} has {what} value at {first_of(sample, bad)}, where the data have a value. "
            "Fill it in, or make the data NaN there and pass missing='skip'."
        )
    return np.where(np.isfinite(values), values, np.nan)


def _factor(name: str, value: Any, sample: Sample) -> Floats:
    """`aligned`, for what multiplies the rate of counts."""
    values = aligned(name, value, sample)
    if (values < 0).any():
        raise ValueError(
            f"{name} is negative ({values[(values < 0).argmax()]:g}) at "
            f"{first_of(sample, values < 0)}. It must be zero or more."
        )
    impossible = (values == 0) & (sample.series.to_numpy() > 0)
    if impossible.any():
        raise ValueError(
            f"{name} is zero at {first_of(sample, impossible)}, where the count is "
            f"{sample.series.iloc[impossible.argmax()]:g}. Correct one of them, or make the count "
            "NaN and pass missing='skip'."
        )
    return values


def read_errors(value: Any, sample: Sample) -> Floats:
    """Each point's own sd."""
    values = aligned("sd", value, sample)
    bad = (values <= 0) & sample.series.notna().to_numpy()
    if bad.any():
        raise ValueError(
            f"sd is {values[bad.argmax()]:g} at {first_of(sample, bad)}, and must be above zero. "
            "Correct it, or make the data NaN there and pass missing='skip'."
        )
    return np.where(values > 0, values, np.nan)


def _check_binomial(sample: Sample, given: Given) -> None:
    if given.exposure is None:
        raise ValueError(
            "cost='binomial' needs the number of trials. Pass it as exposure: one number, such "
            "as 1 for data of 0 and 1, or one for each point."
        )
    values = sample.series.to_numpy()
    if (bad := values > given.exposure).any():
        raise ValueError(
            f"data has {values[bad.argmax()]:g} successes at {first_of(sample, bad)}, but exposure "
            f"has only {given.exposure[bad.argmax()]:g} trials. Correct one of them."
        )
    if given.background is not None and (bad := np.abs(given.background - 0.5) >= 0.5).any():
        raise ValueError(
            f"background is {given.background[bad.argmax()]:g} at {first_of(sample, bad)}. With "
            "cost='binomial' it is a chance, and must lie between 0 and 1."
        )


def read_given(sample: Sample, cost: str, background: Any, exposure: Any) -> tuple[Sample, Given]:
    """The sample comes back without any points where no count was possible: they tell nothing."""
    read = _factor if cost == "poisson" else aligned
    given = Given(
        None if background is None else read("background", background, sample),
        None if exposure is None else _factor("exposure", exposure, sample),
    )
    if cost == "binomial":
        _check_binomial(sample, given)
    product = given.product()
    if cost in COUNTS and product is not None and (product == 0).any():
        values = sample.series.to_numpy()
        kept = np.flatnonzero((product > 0) & ~np.isnan(values))
        sample = replace(sample, values=values[kept], kept=kept)
    return sample, given
