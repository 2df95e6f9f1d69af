"""The line that says what was read, by which a person can catch a misread."""

from collections.abc import Mapping

import pandas as pd

from .._time.spacing import ticks_of
from .._time.steps import measure

_MOST_NAMED = 3
_SECONDS = {"week": 604_800, "day": 86_400, "hour": 3_600, "minute": 60, "second": 1}


def _number(value: float, digits: int = 10) -> str:
    """Years stay without a separator."""
    return f"{value:,.{digits}g}" if abs(value) >= 10_000 else f"{value:.{digits}g}"


def _count(amount: float, unit: str) -> str:
    return f"{amount:,.10g} {unit}{'' if amount == 1 else 's'}"


def _duration(seconds: float) -> str:
    """In the largest unit that makes it a whole number, to within a thousandth of that unit."""
    for unit, size in _SECONDS.items():
        if round(seconds / size) and abs(seconds / size - round(seconds / size)) < 1e-3:
            return _count(round(seconds / size), unit)
    return _count(float(f"{seconds:.4g}"), "second")


def _step(index: pd.Index) -> str:
    """The usual step, and whether all are like it."""
    ticks, clock = ticks_of(index) if index.dtype.kind == "M" else (index.to_numpy(float), None)
    steps = measure(ticks, clock)
    if not steps.usual:
        return ""
    months = steps.months
    if clock is None:
        step = _number(steps.usual, 6)
    elif months:
        step = _count(months, "month") if months % 12 else _count(months // 12, "year")
    else:
        step = _duration(steps.usual / clock.second)
    even = not (len(steps.odd) or len(steps.closures) or len(steps.distinct) < len(ticks))
    return f", {'in' if even else 'mostly in'} steps of {step}"


def _extent(series: list[pd.Series]) -> str:
    """The first and last times of all the series, and the step of the longest."""
    longest = max(series, key=len)
    index = longest.index
    if "bin_size" in longest.attrs:
        first, last = min(s.index[0] for s in series), max(s.attrs["end"] for s in series)
        return f"from base {first:,} to {last:,}, in bins of {longest.attrs['bin_size']:,}"
    if index.name is None and index.equals(pd.RangeIndex(len(index))):
        return "in the file's order, with no times"
    alike = [s.index for s in series if (s.index.dtype.kind == "M") == (index.dtype.kind == "M")]
    ends = min(each.min() for each in alike), max(each.max() for each in alike)
    if index.dtype.kind != "M":
        first, last = (_number(end, 15 if index.dtype.kind == "i" else 10) for end in ends)
    elif (index[:100] == index[:100].normalize()).all() and ends[1] == ends[1].normalize():
        first, last = (end.date().isoformat() for end in ends)
    else:
        first, last = map(str, ends)
    return f"from {first} to {last}{_step(index)}"


def _few(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(f"{name!r:.80}" for name in names[:_MOST_NAMED]) + more


def described(series: Mapping[str, pd.Series]) -> str:
    """The column, the counts of points and of missing ones, the first and last time, the step."""
    each = list(series.values())
    columns = list(dict.fromkeys(s.attrs["column"] for s in each if s.attrs.get("column")))
    what = _few(columns) or "the only column of values"
    if "chrom" in each[0].attrs:
        what = f"the coverage of {_few(list(series))}"
    elif len(series) > max(len(columns), 1):
        what += f" in {len(series):,} series"
    points, missing = sum(map(len, each)), sum(int(s.isna().sum()) for s in each)
    counts = f"{_count(points, 'point')}{' in all' * (len(each) > 1)}, {missing:,} missing"
    return f"Read {what}: {counts}, {_extent(each)}."
