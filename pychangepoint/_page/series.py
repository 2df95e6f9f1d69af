"""What the page shows of one result: lanes of curves, tables and words."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._engine.pieces import covered
from .._results.events import extents
from .._results.joint import JointResult
from .._results.result import Result
from . import tables, words
from .axis import Axis, axis_of
from .packing import rounded
from .thinning import Rows, kept_rows

_MARKED = ("marginal", "signal", "outlier")  # a point's mark is its place here, counted from 1
_KEPT_IN_A_STRETCH = 4  # typically: the extremes of the data, and of the data less the background


def _bounds(spans: pd.DataFrame) -> tuple[Rows, Rows]:
    return spans["start"].to_numpy(np.intp), spans["stop"].to_numpy(np.intp)


@dataclass
class Lane:
    """One series or channel."""

    name: str
    data: pd.Series
    axis: Axis
    sd: float
    curves: dict[str, Floats]
    """``expected``; and ``lift``, the fit less that, or for the variance cost ``spread``."""
    components: list[tuple[str, Floats]]
    spans: dict[str, pd.DataFrame]

    def contents(self, most: int) -> dict[str, Any]:
        """With every point, or if there are over ``most``, with about that many `kept_rows`."""
        n, axis, curves = len(self.data), self.axis, {"data": self.data.to_numpy(), **self.curves}
        marks, rows = np.zeros(n), np.arange(n)
        marked = [self.spans[kind] for kind in _MARKED]
        for mark, spans in enumerate(marked, 1):
            marks[covered(*_bounds(spans), n)] = mark
        stretch = 1 if n <= most else _KEPT_IN_A_STRETCH * n // most
        if stretch > 1:
            parts = [curves["data"] - curves["expected"], *(part for _, part in self.components)]
            events = _bounds(pd.concat([spans[["start", "stop"]] for spans in marked]))
            rows = kept_rows([*curves.values(), *parts], *events, n, stretch)
        scale = self.sd if self.sd > 0 else 1.0
        return {
            "name": self.name,
            "scale": scale,
            "stretch": stretch,
            "x": axis.x[rows],
            "shift": axis.shift[rows],
            "labels": tables.label_texts(self.data.index[rows]) if axis.kind == "label" else None,
            "marks": marks[rows],
            **{name: rounded(curve[rows], scale) for name, curve in curves.items()},
            "components": [(name, rounded(part[rows], scale)) for name, part in self.components],
            "spans": {kind: axis.edges(spans) for kind, spans in self.spans.items()},
        }


@dataclass
class Series:
    """A result's lanes, and the rest of what is shown, which is never thinned."""

    lanes: list[Lane]
    rest: dict[str, Any]


def _curves(cost: str, expected: Floats, fitted: Floats) -> dict[str, Floats]:
    fit = {"spread": fitted} if cost == "variance" else {"lift": fitted - expected}
    return {"expected": expected, **fit}


def _shared(result: Result | JointResult, axis: Axis, table: tables.Table) -> dict[str, Any]:
    def listing(spans: pd.DataFrame, columns: tables.Table) -> dict[str, Any]:
        return {"columns": columns, "ranks": tables.ranks(spans), **axis.edges(spans)}

    return {
        "headline": words.headline(result),
        "axis": {"kind": axis.kind, "title": axis.title, "step": axis.step},
        "events": listing(result.events, table),
        "nuisances": listing(result.nuisances, tables.nuisance_table(result.nuisances)),
    }


def of_result(result: Result, name: object = None) -> Series:
    if not result.n:
        raise ValueError("This stream has read no points, so there is nothing to draw.")
    data, events = result.data, result.events
    axis, marginal = axis_of(data), extents(result)["marginal"]
    spans = {
        "nuisance": result.nuisances,
        "marginal": events[marginal],
        "signal": events[~marginal],
        "outlier": result.outliers,
    }
    curves = _curves(result.cost, result.expected.to_numpy(), result.fitted.to_numpy())
    components = [(str(title), part.to_numpy()) for title, part in result.components.items()]
    title = next(str(each) for each in (name, data.name, "Series") if each is not None)
    said = {"name": title, "settings": words.settings(result), "checks": words.checks(result)}
    lane = Lane(title, data, axis, result.sd, curves, components, spans)
    return Series([lane], _shared(result, axis, tables.event_table(events)) | said)


def of_joint(result: JointResult) -> Series:
    """A channel's fit is its background, plus the effects of its nuisances and its signals."""
    data, events, expected, sds = result.data, result.events, result.expected, result.sd
    signals, nuisances, outliers = result.signals, result.nuisances, result.outliers
    axis, lanes = axis_of(data), []
    for j, name in enumerate(result.channels):
        in_event, in_signal, in_outlier = (
            np.array([name in names for names in table["channels"]], bool)
            for table in (events, signals, outliers)
        )
        own = nuisances[np.array([name == owner for owner in nuisances["channel"]], bool)]
        background, sd = expected.iloc[:, j].to_numpy(), float(sds.iloc[j])
        fitted = np.full(result.n, sd) if result.cost == "variance" else background.copy()
        for table in (own, signals.assign(effect=result.effects.iloc[:, j])[in_signal]):
            for start, stop, effect in zip(*_bounds(table), table["effect"], strict=True):
                fitted[start:stop] += effect
        spans = {
            "elsewhere": events[~in_event],
            "nuisance": own,
            "marginal": events[:0],
            "signal": events[in_event],
            "outlier": outliers[in_outlier],
        }
        curves = _curves(result.cost, background, fitted)
        lanes.append(Lane(str(name), data.iloc[:, j], axis, sd, curves, [], spans))
    said = {
        "name": "Joint detection",
        "settings": words.joint_settings(result),
        "checks": ["A joint fit has no checks or p-values. For those, run a channel by itself."],
    }
    return Series(lanes, _shared(result, axis, tables.joint_event_table(result, events)) | said)
