"""The tables of events, nuisances and series, as text with the keys to sort it by."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._numbers import plain
from .._results.joint import JointResult, listed

if TYPE_CHECKING:
    from .._results.result import Result

Column = dict[str, Any]
Table = list[Column]

_LEAST_P = 1e-15


def _column(title: str, text: Iterable[str], keys: Any = None, *, down: bool = False) -> Column:
    """Without ``keys`` it sorts as text. With ``down``, the first click puts the largest first."""
    keys = None if keys is None else np.asarray(keys, float)
    return {"title": title, "text": list(text), "keys": keys, "down": down}


def _amounts(title: str, values: Any, sign: bool = False) -> Column:
    text = ("" if np.isnan(value) else plain(value, 4, sign) for value in values)
    return _column(title, text, values, down=True)


def label_texts(labels: Iterable[Any]) -> list[str]:
    """Labels in words, with no time of day if all are at midnight."""
    values = list(labels)
    if all(isinstance(value, pd.Timestamp) and value == value.normalize() for value in values):
        return [str(value).partition(" ")[0] for value in values]
    return [str(value) for value in values]


def _places(spans: pd.DataFrame) -> Table:
    if "chrom" in spans:
        ends = [f"{base:,}" for base in (*spans["chrom_start"], *spans["chrom_end"])]
    else:
        ends = label_texts([*spans["first"], *spans["last"]])
    return [
        _column("From", ends[: len(spans)], spans["start"]),
        _column("To", ends[len(spans) :], spans["stop"]),
        _amounts("Points", spans["stop"] - spans["start"]),
    ]


def ranks(events: pd.DataFrame) -> Any:
    """Zero for the strongest. Gains settle ties, since the smallest p-values all round to zero."""
    p_values = events.get("p_value", np.zeros(len(events)))
    return np.argsort(np.lexsort((-events["gain"], p_values)))


def _p_values(title: str, events: pd.DataFrame) -> Column:
    text = (
        "" if np.isnan(p) else f"{p:.2g}" if p >= _LEAST_P else f"< {_LEAST_P}"
        for p in events["p_value"]
    )
    return _column(title, text, ranks(events))


def _filled(table: Table) -> Table:
    """Without the columns that the result has nothing for, as a stream has no intervals."""
    return [column for column in table if any(column["text"]) or not column["text"]]


def event_table(events: pd.DataFrame) -> Table:
    intervals = (
        "" if np.isnan(low) else f"{plain(low, 4)} to {plain(high, 4)}"
        for low, high in zip(events["excess_low"], events["excess_high"], strict=True)
    )
    sizes = [
        _amounts("Effect", events["effect"], sign=True),
        _amounts("Excess", events["excess"], sign=True),
        _column("95% interval", intervals, events["excess_low"], down=True),
    ]
    strengths = [_p_values("p-value", events), _amounts("Gain", events["gain"])]
    return _filled([*_places(events), *sizes, *strengths])


def joint_event_table(result: JointResult, events: pd.DataFrame) -> Table:
    """Each event's channels come with their effects, averaged over its signals."""
    signals, effects, named = result.signals, result.effects.to_numpy(), []
    lengths = (signals["stop"] - signals["start"]).to_numpy()
    columns = {name: j for j, name in enumerate(result.channels)}
    bounds = signals["start"].to_numpy().searchsorted(events[["start", "stop"]].to_numpy())
    for (first, last), names in zip(bounds, events["channels"], strict=True):
        own = np.ma.masked_invalid(effects[first:last, [columns[name] for name in names]])
        means = np.ma.filled(np.ma.average(own, axis=0, weights=lengths[first:last]), np.nan)
        sized = [f"{name} ({plain(x, sign=True)})" for name, x in zip(names, means, strict=True)]
        named.append(listed(sized, 0))
    counts = events["channels"].map(len)
    channels = [_amounts("Channels", counts), _column("Effects", named)]
    return [*_places(events), _amounts("Gain", events["gain"]), *channels]


def nuisance_table(nuisances: pd.DataFrame) -> Table:
    whose = [_column("Channel", map(str, nuisances["channel"]))] if "channel" in nuisances else []
    sizes = [_amounts("Effect", nuisances["effect"], True), _amounts("Gain", nuisances["gain"])]
    return [*whose, *_places(nuisances), *sizes]


def series_table(results: Mapping[Hashable, "Result"]) -> tuple[Table, Any]:
    """A row for each series, and its rank by its strongest event."""
    events = [result.events for result in results.values()]
    strongest = pd.DataFrame(
        [each.iloc[ranks(each).argmin()] if len(each) else pd.Series() for each in events],
        columns=["p_value", "gain"],
        dtype=float,
    )
    table = [
        _column("Series", map(str, results)),
        _amounts("Events", [len(each) for each in events]),
        _p_values("Least p-value", strongest),
        _amounts("Its gain", strongest["gain"]),
    ]
    return _filled(table), ranks(strongest)
