"""The plot of a joint result: a lane for each channel, on one axis of time."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._engine.costs import Floats
from .._errors import warn
from .._joint.channel import Channel
from .._joint.fit import Signal
from . import axes
from .joint_tables import Tabulator

_MOST_LANES = 60
_LEAST_SPAN = 3.5  # sd on either side of the expected level
_ELSEWHERE = "0.9"


def _departures(channel: Channel, n: int) -> Floats:
    """The data less their expected level, in sd, at every position of the input."""
    problem, model = channel.problem, channel.problem.model
    gaps = problem.sample.values - model.adjustment.applied(model.background)
    found, kept = np.full(n, np.nan), problem.sample.kept
    found[slice(None) if kept is None else kept] = gaps / model.adjustment.spread(model.sd)
    return found


def _lanes(count: int, signals: list[Signal]) -> list[int]:
    """The channels to draw: all, or those in which signals gain most."""
    if count <= _MOST_LANES:
        return list(range(count))
    warn(
        f"The plot shows only the {_MOST_LANES} of {count:,} channels in which signals gain most.",
        UserWarning,
    )
    gains = np.zeros(count)
    for signal in signals:
        gains[signal.named] += signal.savings[signal.named]
    return sorted(np.argsort(-gains, kind="stable")[:_MOST_LANES].tolist())


def plot_joint(
    tables: Tabulator, signals: list[Signal], nuisances: pd.DataFrame, figure: Figure | None
) -> Figure:
    lanes, table = _lanes(len(tables.channels), signals), tables.signals(signals)
    count, frame = len(lanes), tables.frame
    figure = axes.prepared(figure, 9, 1.0 + count * float(np.clip(7 / count, 0.2, 1.2)))
    ax = figure.add_subplot()
    x = axes.horizontal_axis(ax, frame.iloc[:, 0])
    edges = axes.edges_of(x)
    axes.draw_bars(ax, edges, table, 0, 1, facecolor=_ELSEWHERE, linewidth=0, zorder=0.2)
    for lane, j in enumerate(lanes):
        channel, bottom, top = tables.channels[j], count - lane - 0.96, count - lane - 0.04
        values = _departures(channel, len(frame))
        low, high = min(np.nanmin(values), -_LEAST_SPAN), max(np.nanmax(values), _LEAST_SPAN)
        heights = np.interp([0, *values], [low, high], [bottom + 0.1, top - 0.02])
        ax.axhline(heights[0], color="0.75", linewidth=0.4, zorder=1)
        # A line needs two points, which a channel that is measured less often never has in a row.
        lone = np.mean(np.diff(channel.rows) > 1) > 0.5 if len(channel.rows) > 1 else True
        look = {"linestyle": "", "marker": ".", "markersize": 2} if lone else {"linewidth": 0.5}
        ax.plot(*axes.thinned(x, heights[1:]), color="0.2", zorder=2, **look)
        own = np.array([name == channel.name for name in nuisances["channel"]], bool)
        named = np.array([j in signal.named for signal in signals], bool)
        for kind, rows, depth in (("nuisance", nuisances[own], 0.4), ("signal", table[named], 0.6)):
            tint, colour = axes.TINTS[kind], axes.COLOURS[kind]
            shares = bottom / count, top / count
            axes.draw_bars(ax, edges, rows, *shares, facecolor=tint, linewidth=0, zorder=depth)
            # The outline keeps a segment in view when it is narrower than a pixel.
            shares = bottom / count, (bottom + (0.12 if kind == "signal" else 0.03)) / count
            axes.draw_bars(ax, edges, rows, *shares, color=colour, linewidth=0.7, zorder=2 + depth)
    names = [axes.literal(tables.channels[j].name) for j in lanes]
    ax.set_yticks(count - 0.5 - np.arange(count), names, fontsize="small" if count > 25 else None)
    ax.set(ylim=(0, count), ylabel="data − expected, each channel on its own scale")
    if count < 3:
        ax.set_ylabel("data − expected")
    ax.tick_params(axis="y", length=0)
    handles = [
        Patch(facecolor=axes.TINTS[kind], edgecolor=colour, label=kind)
        for kind, colour in axes.COLOURS.items()
    ]
    handles.insert(1, Patch(facecolor=_ELSEWHERE, label="signal in other channels"))
    axes.legend_above(ax, handles)
    ax.spines[["top", "left", "right"]].set_visible(False)
    return figure
