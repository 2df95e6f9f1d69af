"""The plots that set several results side by side."""

from collections.abc import Mapping

import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from . import axes


def plot_tracks(
    series: pd.Series,
    segments: Mapping[str, pd.DataFrame],
    notes: Mapping[str, str],
    figure: Figure | None,
) -> Figure:
    """The data over one track for each method, as in the paper's Figure 5."""
    count = len(segments)
    figure = axes.prepared(figure, 9, 3.2 + 0.34 * count)
    top, tracks = figure.subplots(2, sharex=True, height_ratios=[2.6, 0.34 * count])
    x = axes.horizontal_axis(tracks, series)
    axes.draw_series(top, x, series.to_numpy(), color="0.2")
    top.set_ylabel(axes.literal(series.name) or "value")
    edges = axes.edges_of(x)
    top.set_xlim(edges.min(), edges.max())
    for row, table in enumerate(segments.values()):
        middle = 1 - (row + 0.5) / count
        tracks.axhline(middle, color="0.85", linewidth=0.8, zorder=0)
        for kind, half in (("nuisance", 0.36 / count), ("signal", 0.22 / count)):
            rows, colour = table[table["kind"] == kind], axes.COLOURS[kind]
            # Neighbours alternate in height, so that two that touch still read as two.
            touching = rows["start"] == rows["stop"].shift()
            odd = touching.groupby((~touching).cumsum()).cumsum() % 2 == 1
            for part, reach in ((rows[~odd], half), (rows[odd], 0.65 * half)):
                heights = middle - reach, middle + reach
                axes.draw_bars(tracks, edges, part, *heights, color=colour, linewidth=0.6)
    middles = [1 - (row + 0.5) / count for row in range(count)]
    tracks.set_yticks(middles, [axes.literal(name) for name in segments])
    tracks.set_ylim(0, 1)
    right = tracks.secondary_yaxis("right")
    right.set_yticks(middles, [notes[name] for name in segments], fontsize="small", color="0.35")
    for ax in (tracks, right):
        ax.tick_params(axis="y", length=0)
    right.spines["right"].set_visible(False)
    tracks.spines[["top", "left", "right"]].set_visible(False)
    axes.tidy(top)
    axes.legend_above(
        top, [Patch(color=colour, label=kind) for kind, colour in axes.COLOURS.items()]
    )
    return figure


def plot_sweep(table: pd.DataFrame, default: float, figure: Figure | None) -> Figure:
    """Segment counts and SIC against the penalty."""
    figure = axes.prepared(figure, 9, 3.4)
    counts, scores = figure.subplots(1, 2, sharex=True)
    for kind, marker in (("signal", "o"), ("nuisance", "s")):
        style = {"marker": marker, "markersize": 4, "color": axes.COLOURS[kind]}
        counts.plot(table.index, table[f"{kind}s"], label=f"{kind}s", **style)
    scores.plot(table.index, table["sic"], marker="o", markersize=4, color=axes.FIT_COLOUR)
    if table["signals"].max() > 30:
        counts.set_yscale("symlog", linthresh=10)
        counts.yaxis.set_major_formatter(ticker.ScalarFormatter())
    else:
        counts.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    for ax, label in ((counts, "segments"), (scores, "SIC")):
        ax.axvline(default, color="0.5", linestyle=":", label="default penalty")
        ax.set(xscale="log", xlabel="penalty", ylabel=label)
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(ticker.ScalarFormatter())
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
        axes.tidy(ax)
    counts.set_ylim(bottom=-0.3)
    counts.legend(frameon=False, fontsize="small")
    return figure
