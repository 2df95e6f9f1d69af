"""The plots of one result."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .._engine.costs import Floats
from .._errors import warn
from . import axes, events
from .components import components
from .diagnostics import LEAST_POINTS, diagnose
from .record import Record

_WIDTH, _HEIGHT = 9.0, 3.6
_MOST_PANELS = 30
_MOST_CYCLES_DRAWN = 40


def _draw_fit(ax: Axes, result: Record, x: Floats, origin: Floats | float) -> None:
    """The fitted mean, or for the variance cost the band of two sd, less ``origin``."""
    curves, label = [result.fitted.to_numpy() - origin], "fitted level"
    if result.cost == "variance":
        mean, sd = result.expected.to_numpy() - origin, result.fitted.to_numpy()
        curves, label = [mean + 2 * sd, mean - 2 * sd], "fitted ± 2 sd"
    seen = result._kept()[0].kept
    rows = slice(None) if seen is None else slice(seen[0], seen[-1] + 1)
    x = x[rows]
    for curve in (whole[rows] for whole in curves):
        moves = np.diff(curve)
        moves[np.abs(moves) < 1e-9 * result.sd] = 0
        changes = np.r_[0, np.flatnonzero(moves) + 1]
        style: dict[str, Any] = {"color": axes.FIT_COLOUR, "lw": 1.2, "zorder": 3, "label": label}
        if len(changes) <= 2 * len(result._whole.spans) + 1:
            corners = axes.edges_of(x)[np.r_[changes, len(x)]]
            ax.step(corners, np.r_[curve[changes], curve[-1]], where="post", **style)
            continue
        ax.plot(*axes.thinned(x, curve), **style | _weight_of(curve))


def _weight_of(curve: Floats) -> dict[str, Any]:
    """A curve of many full swings is drawn lightly, or it would hide the data."""
    swings = np.nansum(np.abs(np.diff(curve))) / 2
    is_busy = swings > _MOST_CYCLES_DRAWN * (np.nanmax(curve) - np.nanmin(curve))
    return {"lw": 0.5, "alpha": 0.6} if is_busy else {"lw": 1.2}


def _draw_expected(ax: Axes, result: Record, x: Floats) -> list[Any]:
    """Over the fit, which therefore shows only where a segment takes it elsewhere."""
    curve = result.expected.to_numpy()
    style: dict[str, Any] = {"color": axes.EXPECTED_COLOUR, "zorder": 4, "label": "expected"}
    return ax.plot(*axes.thinned(x, curve), **style | _weight_of(curve))


def plot_result(result: Record, ax: Axes | None, adjusted: bool = False) -> Axes:
    """The data and the whole fit, with the reported nuisances and events shaded."""
    data = result.data
    origin = result.expected.to_numpy() if adjusted else 0.0
    if ax is None:
        ax = axes.prepared(None, _WIDTH, _HEIGHT).add_subplot()
    x = axes.horizontal_axis(ax, data)
    edges, values = axes.edges_of(x), data.to_numpy() - origin
    axes.draw_series(ax, x, values, label="data", zorder=2)
    handles: list[object] = [ax.lines[-1]]
    _draw_fit(ax, result, x, origin)
    handles.append(ax.lines[-1])
    if not adjusted and result.cost != "variance":
        handles += _draw_expected(ax, result, x)
    found = events.extents(result)
    sure = ~found["marginal"]
    for kind, label, rows, top, alpha in (
        ("nuisance", "nuisance", result.nuisances, 1.0, 1.0),
        ("signal", "signal", found[sure], 0.965, 1.0),
        ("signal", "marginal signal", found[~sure], 0.965, 0.4),
    ):
        if len(rows):
            colour, tint = (to_rgba(each[kind], alpha) for each in (axes.COLOURS, axes.TINTS))
            axes.draw_bars(ax, edges, rows, 0, top, facecolor=tint, linewidth=0, zorder=0.5)
            # The outline keeps a segment in view when it is narrower than a pixel.
            axes.draw_bars(ax, edges, rows, top - 0.03, top, color=colour, linewidth=1.2 * alpha)
            handles.append(Patch(facecolor=tint, edgecolor=colour, label=label))
    if len(outliers := result.outliers):
        rows = outliers["start"].to_numpy()
        style: dict[str, Any] = {
            "mfc": "none",
            "mec": axes.DATA_COLOUR,
            "ms": 5,
            "label": "outlier",
        }
        handles += ax.plot(x[rows], values[rows], "o", **style)
    ax.margins(y=0.1)
    name = axes.literal(data.name) or "value"
    ax.set_ylabel(f"{name} − expected" if adjusted else name)
    axes.legend_above(ax, handles)
    axes.tidy(ax)
    return ax


def plot_panels(results: list[Record], figure: Figure, adjusted: bool = False) -> None:
    """`plot_result` for each series, one under the other."""
    if len(results) > _MOST_PANELS:
        warn(
            f"The plot shows only the {_MOST_PANELS} longest of {len(results)} series.", UserWarning
        )
        results = sorted(results, key=lambda result: -result.n)[:_MOST_PANELS]
    axes.prepared(figure, _WIDTH, max(_HEIGHT, 2.4 * len(results)))
    for result, ax in zip(results, figure.subplots(len(results), squeeze=False)[:, 0], strict=True):
        plot_result(result, ax, adjusted)


def plot_components(result: Record, figure: Figure | None) -> Figure:
    data, parts = result.data, components(result)
    figure = axes.prepared(figure, _WIDTH, 1.5 * (parts.shape[1] + 2) + 0.5)
    top, *panels, bottom = figure.subplots(parts.shape[1] + 2, sharex=True)
    x = axes.horizontal_axis(bottom, data)
    axes.draw_series(top, x, data.to_numpy(), label="data")
    axes.legend_above(top, [top.lines[-1], *_draw_expected(top, result, x)])
    top.set_ylabel(axes.literal(data.name) or "value")
    for ax, (name, column) in zip(panels, parts.items(), strict=True):
        curve = column.to_numpy()
        ax.plot(*axes.thinned(x, curve), color=axes.EXPECTED_COLOUR, lw=_weight_of(curve)["lw"])
        ax.set_ylabel(axes.literal(name))
    axes.draw_series(bottom, x, (data - result.expected).to_numpy())
    bottom.axhline(0, color=axes.FIT_COLOUR, linewidth=0.8)
    bottom.set_ylabel("remainder")
    for ax in figure.axes:
        axes.tidy(ax)
    return figure


def plot_diagnostics(result: Record, figure: Figure | None) -> Figure:
    from scipy.special import ndtri
    from statsmodels.tsa.stattools import acf

    residuals, checks = result.standardised_residuals, diagnose(result)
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
