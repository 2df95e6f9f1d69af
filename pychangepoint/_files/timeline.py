"""Putting a series in time order, and reporting what is irregular about its steps."""

import numpy as np
import pandas as pd

from .._errors import DataWarning, warn


def _label(index: pd.Index, i: int) -> str:
    return str(index[i]).removesuffix(" 00:00:00")


def _steps(index: pd.Index) -> tuple[pd.Index, str]:
    """The steps between points, in the terms in which a regular series has equal ones."""
    unit = ""
    if isinstance(index, pd.DatetimeIndex):
        local = index.tz_localize(None)
        # Daily data keep to the clock, although a change of clocks makes a day 23 or 25 hours.
        if (local - local.normalize()).nunique() == 1:
            index = local
            if local.day.nunique() == 1 or local.is_month_end.all():
                index, unit = local.year * 12 + local.month, " month(s)"
    steps = index[1:] - index[:-1]
    if steps.dtype.kind == "f":  # 0.3 - 0.2 is not 0.1
        steps = pd.Index([float(f"{step:.6g}") for step in steps])
    return steps, unit


def in_time_order(series: pd.Series, name: str) -> pd.Series:
    """Sort the rows. None is added, dropped or merged; a `DataWarning` names each irregularity."""
    notes = []
    if not series.index.is_monotonic_increasing:
        if not series.index.is_monotonic_decreasing:
            notes.append("the rows were not in time order, and have been sorted")
        series = series.sort_index(kind="stable")
    repeats = series.index.duplicated()
    if repeats.any():
        first = _label(series.index, int(repeats.argmax()))
        notes.append(f"{repeats.sum():,} repeated time stamp(s), first {first}; all rows are kept")
    index = series.index[~repeats]
    if len(index) > 2:
        steps, unit = _steps(index)
        usual = pd.Series(steps).mode().iloc[0]
        ratios = np.asarray(steps / usual, float)
        odd = np.abs(ratios - 1) > 1e-4
        step = str(usual).removesuffix(" 00:00:00").removeprefix("0 days ") + unit
        if odd.any():
            first = _label(index, int(odd.argmax()))
            what = f"uneven steps: {odd.sum():,} differ from the usual {step}"
            if np.allclose(ratios, ratios.round(), rtol=0, atol=1e-4) and ratios.min() > 0.5:
                absent = int(ratios.round().sum()) - len(ratios)
                what = f"{odd.sum():,} gap(s), with {absent:,} row(s) absent at a step of {step}"
            notes.append(f"{what}, first after {first}; lengths count the rows that are there")
    for note in notes:
        warn(f"{name}: {note}.", DataWarning)
    return series
