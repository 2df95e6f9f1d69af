"""The paper's Figures 1 and 2."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from .._results import axes

_ESTIMATORS = {"Algorithm 1": "#D55E00", "median": "#0072B2", "oracle": "#009E73"}
_METHODS = {
    "proposed (S)": (axes.COLOURS["signal"], "o"),
    "proposed (N)": (axes.COLOURS["nuisance"], "s"),
    "anomaly": ("#CC79A7", "^"),
    "not": ("0.35", "v"),
}


def _panels(
    table: pd.DataFrame, figure: Figure, label: str, share: bool
) -> list[tuple[Any, pd.DataFrame]]:
    groups = table.groupby("scenario")
    panels = axes.prepared(figure, 10, 3.5).subplots(1, len(groups), sharey=share)
    for ax, (scenario, _) in zip(panels, groups, strict=True):
        ax.axhline(0, color="0.8", linewidth=0.8)
        ax.set_title(f"Scenario {scenario}", fontsize="medium")
        ax.set_xlabel("n")
        axes.tidy(ax)
    panels[0].set_ylabel(label)
    return [(ax, rows.set_index("method")) for ax, (_, rows) in zip(panels, groups, strict=True)]


def _legend(figure: Figure, title: str | None = None) -> None:
    entries = figure.axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=4, frameon=False, title=title)


def background_estimates(table: pd.DataFrame, figure: Figure) -> None:
    for ax, cells in _panels(table, figure, "estimated background", share=True):
        for method, colour in _ESTIMATORS.items():
            rows = cells.loc[method]
            ax.plot(rows["n"], rows[["25.0%", "75.0%"]], color=colour)[0].set_label(method)
            ax.plot(rows["n"], rows[["2.5%", "97.5%"]], color=colour, alpha=0.35, linewidth=1)
    _legend(figure, "quartiles (solid) and 95% range (faint)")


def count_bias(table: pd.DataFrame, figure: Figure) -> None:
    for ax, cells in _panels(table, figure, "relative bias in the number of segments", share=False):
        for method, (colour, marker) in _METHODS.items():
            if method in cells.index:
                rows = cells.loc[method]
                style = {"color": colour, "marker": marker, "markersize": 4, "label": method}
                ax.errorbar(rows["n"], rows["bias"], rows["error"], **style)
    _legend(figure)
