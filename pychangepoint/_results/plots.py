"""The plots of one result."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._errors import warn
from . import axes
from .diagnostics import LEAST_POINTS

if TYPE_CHECKING:
    from .result import Result

_WIDTH, _HEIGHT = 9.0, 3.6
_MOST_PANELS = 30


def plot_result(result: "Result", shown: pd.DataFrame, ax: Axes | None) -> Axes:
    """The data and the whole fit, with the segments of ``shown`` shaded."""
    data, fitted = result.data, result.fitted.to_numpy()
    if ax is None:
        ax = axes.prepared(None, _WIDTH, _HEIGHT).add_subplot()
    x = axes.horizontal_axis(ax, data)
    edges = axes.edges_of(x)
    axes.draw_series(ax, x, data.to_numpy(), label="data", zorder=2)
    handles: list[object] = [ax.lines[-1]]
    changes = np.r_[0, np.flatnonzero(np.diff(fitted)) + 1]
    corners = edges[np.r_[changes, len(x)]]
    levels, label = [np.r_[fitted[changes], fitted[-1]]], "fitted level"
    if result.cost == "variance":
        levels, label = [result.background + side * levels[0] for side in (2, -2)], "fitted ± 2 sd"
    for level in levels:
        (line,) = ax.step(corners, level, where="post", color=axes.FIT_COLOUR, lw=1.2, zorder=3)
    line.set_label(label)
    handles.append(line)
    for kind, top in (("nuisance", 1.0), ("signal", 0.965)):
        if len(rows := shown[shown["kind"] == kind]):
            colour, tint = axes.COLOURS[kind], axes.TINTS[kind]
            axes.draw_bars(ax, edges, rows, 0, top, facecolor=tint, linewidth=0, zorder=0.5)
            # The outline keeps a segment in view when it is narrower than a pixel.
            axes.draw_bars(ax, edges, rows, top - 0.03, top, color=colour, linewidth=0.7)
            handles.append(Patch(facecolor=tint, edgecolor=colour, label=kind))
    ax.margins(y=0.1)
    ax.set_ylabel(axes.literal(data.name) or "value")
    axes.legend_above(ax, handles)
    axes.tidy(ax)
    return ax


def plot_panels(panels: list[tuple["Result", pd.DataFrame]], figure: Figure) -> None:
    """`plot_result` for each series, one under the other."""
    if len(panels) > _MOST_PANELS:
        warn(
            f"The plot shows only the {_MOST_PANELS} longest of {len(panels)} series.", UserWarning
        )
        panels = sorted(panels, key=lambda panel: -panel[0].n)[:_MOST_PANELS]
    axes.prepared(figure, _WIDTH, max(_HEIGHT, 2.4 * len(panels)))
    for panel, ax in zip(panels, figure.subplots(len(panels), squeeze=False)[:, 0], strict=True):
        plot_result(*panel, ax)


def plot_diagnostics(result: "Result", figure: Figure | None) -> Figure:
    from scipy.special import ndtri
    from statsmodels.tsa.stattools import acf

    residuals, checks = result.standardised_residuals, result.diagnostics()
    if np.isnan(checks.spread):
        raise ValueError(f"Diagnostics need at least {LEAST_POINTS} residuals that vary.")
    observed = residuals.dropna().to_numpy()
    n = len(observed)
    figure = axes.prepared(figure, 9, 5.6)
    panels = figure.subplot_mosaic([["series", "series"], ["lags", "tails"]])

    ax = panels["series"]
    axes.draw_series(ax, axes.horizontal_axis(ax, result.data), residuals.to_numpy())
    ax.axhline(0, color=axes.FIT_COLOUR, linewidth=0.8)
    ax.set(ylabel="residual / fitted sd", title=f"Residuals (spread {checks.spread:.2f})")

    ax = panels["lags"]
    correlations = acf(observed, nlags=min(max(result.max_signal_length, 10), n // 4, 200))[1:]
    ax.axhspan(-1.96 / np.sqrt(n), 1.96 / np.sqrt(n), color="0.88")
    ax.vlines(np.arange(1, len(correlations) + 1), 0, correlations, color=axes.COLOURS["signal"])
    ax.set(xlabel="lag", ylabel="autocorrelation", title=f"Ljung-Box p = {checks.ljung_box_p:.2g}")

    ax = panels["tails"]
    # Ranks thin out toward the middle, so a long series keeps its tails.
    lower = np.geomspace(1, n / 2, 400).astype(int) - 1
    ranks = np.unique(np.r_[lower, n - 1 - lower])
    expected = ndtri((ranks + 0.5) / n)
    ax.plot(expected, np.sort(observed)[ranks], ".", color=axes.COLOURS["signal"], markersize=3)
    ax.axline((0, 0), slope=checks.spread, color=axes.FIT_COLOUR, linewidth=0.8)
    title = f"{checks.tail_share:.2%} in the tails (0.27% expected)"
    ax.set(xlabel="Gaussian quantile", ylabel="residual / fitted sd", title=title)
    for ax in panels.values():
        ax.title.set_fontsize("medium")
        axes.tidy(ax)
    return figure
