"""What is written of a run's results: its rows, and its settings."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._results import events, summary
from ..._results.excess import Excess
from ..._results.result import Result
from .formats import Report, records

_SIDES = ("low", "high")


class Wanted(NamedTuple):
    """What the output is to hold."""

    events: bool
    """Events in place of segments."""
    level: float | None
    """That of the intervals, if there are to be any."""
    grouped: bool
    """A first column that names the series."""
    bare: bool
    """No more than BED has room for."""
    excess: tuple[str, str] | None = None
    """The labels of a period whose excess JSON is to give."""


def _labelled(bounds: pd.DataFrame, data: pd.Series) -> pd.DataFrame:
    """The bounds of the ends as the data's labels too, or as genome coordinates."""
    binned = "chrom" in data.attrs
    if not binned and data.index.equals(pd.RangeIndex(len(data))):
        return bounds
    first, last = ("chrom_start", "chrom_end") if binned else ("first", "last")
    labels = {f"{first}_{side}": data.index[bounds[f"start_{side}"]] for side in _SIDES}
    for side in _SIDES:
        ends = data.index[bounds[f"stop_{side}"] - 1]
        if binned:
            ends = np.minimum(ends + data.attrs["bin_size"], data.attrs["end"])
        labels[f"{last}_{side}"] = ends
    return bounds.assign(**labels)


def _rows(result: Result, of: str, wanted: Wanted) -> pd.DataFrame:
    if of == "segments":
        table = result.segments
    elif wanted.bare or wanted.level:  # spare the work of `Result.events`' own intervals
        table = events.tabulate(result, events.runs(result._whole))
    else:
        table = result.events
    if wanted.level is not None:
        table = table.join(_labelled(result.intervals(wanted.level, of=of), result.data))
    if of == "segments" or "p_value" in table:
        return table
    logs = events.log_p_values(result, events.runs(result._whole))
    # narrowPeak wants logs, which a p-value too small for a float would lose.
    return table.assign(log_p=logs) if wanted.bare else table.assign(p_value=np.exp(logs))


def _stacked(
    results: Mapping[Any, Result], rows_of: Callable[[Result], pd.DataFrame], grouped: bool
) -> pd.DataFrame:
    """One table, in which ``parent`` still counts the rows of all the segments from the top."""
    tables, offset = [], 0
    for result in results.values():
        rows = rows_of(result)
        tables.append(rows.assign(parent=rows["parent"] + offset) if "parent" in rows else rows)
        offset += len(result.segments)
    table = pd.concat([rows for rows in tables if len(rows)] or tables[:1], ignore_index=True)
    if grouped:
        names = np.repeat(list(results), list(map(len, tables)))
        table.insert(0, "series", pd.Series(names, dtype=str))
    return table


def settings_of(name: str, result: Result) -> dict[str, Any]:
    """What JSON output says of a series."""
    keys = ("n", "cost", *summary.SETTINGS, "sic", "estimated")
    return {"name": name, **{key: getattr(result, key) for key in keys}}


def period_excess(result: Result, wanted: Wanted) -> Excess:
    assert wanted.excess is not None
    return result.excess(*wanted.excess, wanted.level or 0.95)


def _as_text(table: pd.DataFrame, of: str, scale: float) -> str:
    if table.empty:
        return f"No {of}.\n"
    if "first_low" in table or "chrom_start_low" in table:  # once is enough on a screen
        table = table.drop(columns=[f"{end}_{s}" for end in ("start", "stop") for s in _SIDES])
    return summary.format_table(table, scale) + "\n"


def report_of(results: Mapping[Any, Result], wanted: Wanted) -> Report:
    """The results of one run, ready for any format."""

    def stacked(of: str) -> pd.DataFrame:
        return _stacked(results, lambda result: _rows(result, of, wanted), wanted.grouped)

    def document() -> dict[str, Any]:
        tables = {"segments": stacked("segments") if wanted.events else table, of: table}
        tables["outliers"] = _stacked(results, lambda result: result.outliers, wanted.grouped)
        series = [settings_of(name, result) for name, result in results.items()]
        for each, result in zip(series, results.values(), strict=True) if wanted.excess else ():
            each["excess"] = period_excess(result, wanted)._asdict()
        return {"series": series} | {key: records(rows) for key, rows in tables.items()}

    of = "events" if wanted.events else "segments"
    table, scale = stacked(of), min(result.sd for result in results.values())
    bin_size = next(iter(results.values())).data.attrs.get("bin_size", 1)
    return Report(table, lambda: _as_text(table, of, scale), document, bin_size)
