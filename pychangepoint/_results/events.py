"""Events: signals that touch and share a sign, merged."""

from typing import Any

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._engine.pieces import bounds_of
from .._model.noise.noise import Noise
from .._time.spacing import steps_of, ticks_of, time_index
from .record import Record, Whole

# An event is marginal if its p-value is this or more, unless its gain is so many penalties. Among
# many like it, even a plain event has a large p-value.
_MARGINAL, _CLEAR = 1e-3, 2.0
_GENOME = ["chrom", "chrom_start", "chrom_end"]


def runs(whole: Whole) -> list[Any]:
    """For each event that is to be reported, its rows of the whole table.

    A piece shorter than ``min_signal_length`` still belongs to an event that is long enough, and
    likewise for ``min_effect``.
    """
    starts, stops, is_nuisance = bounds_of(whole.spans)
    rows = np.flatnonzero(~is_nuisance & whole.goes_right(whole.table["effect"]).to_numpy())
    if not len(rows):
        return []
    raised = whole.table["effect"].to_numpy()[rows] > 0
    apart = (starts[rows[1:]] != stops[rows[:-1]]) | (raised[1:] != raised[:-1])
    groups = np.split(rows, np.flatnonzero(apart) + 1)
    sizes = stops - starts
    amounts = sizes * np.abs(whole.table["effect"].to_numpy())
    return [
        group
        for group in groups
        if sizes[group].sum() >= max(whole.min_length, 1)
        and amounts[group].sum() >= whole.min_effect * sizes[group].sum()
    ]


def log_p_values(result: Record, groups: list[Any]) -> Floats:
    """Where the last pass did not run, the noise is as its scale says: independent and Gaussian."""
    whole = result._whole
    n = result.n if result._sample is None else len(result._sample.values)
    if whole.judged is not None and result._fitted is not None:
        noise, scores = (
            result._fitted.noise,
            [whole.judged[whole.spans[g[0]]].score for g in groups],
        )
    else:
        gains, sizes = whole.table["gain"].to_numpy().clip(0), whole.pieces.sizes
        noise = Noise.white(max(min(result.max_signal_length, n), 1))
        joined = (np.sqrt(gains[g] * sizes[g]).sum() / np.sqrt(sizes[g].sum()) for g in groups)
        scores = [max(z, np.sqrt(gains[g].max())) for g, z in zip(groups, joined, strict=True)]
    return noise.log_p_values(scores, n)


def _ends(whole: Whole, groups: list[Any]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The first and the last row of each group."""
    firsts, lasts = ([group[k] for group in groups] for k in (0, -1))
    return tuple(whole.table.iloc[rows].reset_index(drop=True) for rows in (firsts, lasts))


def extents(result: Record) -> pd.DataFrame:
    """Where each event starts and stops, and whether it is marginal."""
    groups = runs(result._whole)
    firsts, lasts = _ends(result._whole, groups)
    p_values = np.exp(log_p_values(result, groups))
    gains = result._whole.table["gain"].to_numpy()
    is_small = np.array([gains[group].sum() for group in groups]) < _CLEAR * result.penalty
    marginal = (p_values >= _MARGINAL) & is_small
    return pd.DataFrame({"start": firsts["start"], "stop": lasts["stop"], "marginal": marginal})


def durations(result: Record, table: pd.DataFrame) -> Any:
    """From an event's first stamp to the end of its last step; without times, its length."""
    times = time_index(pd.Index(pd.concat([table["first"], table["last"]])))
    if times is None:
        return table["length"]
    first, last = times[: len(table)], times[len(table) :]
    if isinstance(first, pd.PeriodIndex):
        (ends, clock), (starts, _) = ticks_of(last + 1), ticks_of(first)
        return pd.to_timedelta(ends - starts, clock.unit)
    if result._sample is None:  # a stream knows its step, and adds it
        return last - first
    spacing = steps_of(time_index(result._sample.series.index))
    if spacing.months and isinstance(last, pd.DatetimeIndex):
        ends = pd.offsets.MonthEnd(spacing.months)
        if last.is_month_end.all():
            return last - (first - ends)
        return last + pd.DateOffset(months=spacing.months) - first
    assert spacing.clock is not None
    return last - first + pd.Timedelta(round(spacing.usual), spacing.clock.unit)


def _summits(result: Record, groups: list[Any], table: pd.DataFrame) -> Any:
    if result._sample is None:  # the middle of the highest signal is not known by its label
        return table["first"].where(table["length"] == 1)
    whole, model = result._whole, result._model
    sample, adjustment = result._kept()
    values, positions = sample.series.to_numpy(), []
    parents, means = whole.table["parent"].fillna(-1).to_numpy(int), whole.pieces.means
    ends, effects = whole.table[["start", "stop"]].to_numpy(), whole.table["effect"].to_numpy()
    for group in groups:
        heights = np.full(ends[group[-1], 1] - ends[group[0], 0], np.nan)
        for row in group:
            rows = slice(*ends[row])
            base = model.restore(means[parents[row]] if parents[row] >= 0 else model.baseline)
            gaps = values[rows] - adjustment.at(rows).applied(model.moments(base)[0])
            heights[slice(*ends[row] - ends[group[0], 0])] = gaps
        heights = np.abs(heights) if model.name == "variance" else heights
        positions.append(ends[group[0], 0] + np.nanargmax(heights * np.sign(effects[group[0]])))
    return sample.series.index[np.array(positions, np.intp)].to_flat_index()


def tabulate(result: Record, groups: list[Any]) -> pd.DataFrame:
    whole = result._whole
    firsts, lasts = _ends(whole, groups)
    starts, stops, _ = bounds_of(whole.spans)
    sizes = stops - starts
    amounts = np.column_stack([sizes, sizes * whole.table["effect"], whole.table["gain"]])
    points, excess, gain = np.reshape([amounts[group].sum(axis=0) for group in groups], (-1, 3)).T
    table = pd.DataFrame(
        {
            "start": firsts["start"],
            "stop": lasts["stop"],
            "first": firsts["first"],
            "last": lasts["last"],
            "length": lasts["stop"] - firsts["start"],
        }
    )
    binned = "chrom" in firsts
    table["duration"] = (
        lasts["chrom_end"] - firsts["chrom_start"] if binned else durations(result, table)
    )
    table["summit"] = _summits(result, groups, table)
    table = table.assign(effect=excess / points, excess=excess, gain=gain)
    if binned:
        table[_GENOME] = firsts[_GENOME].assign(chrom_end=lasts["chrom_end"])
    return table
