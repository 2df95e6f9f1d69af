"""The runs summed up beside the published figures."""

from typing import Any

import numpy as np
import pandas as pd

from . import published

TOLERANCE = 0.06
QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)
_CELL = ["scenario", "n"]


def _beside(
    values: pd.Series, paper: float, is_rate: bool, one_sided: bool = False
) -> dict[str, Any]:
    """A mean with its Monte Carlo error, and whether it is close to the paper's.

    Close is within `TOLERANCE`, or within three standard errors of the difference.
    """
    values = values.dropna().astype(float)
    ours, spread = values.mean(), values.std(ddof=0)
    error = spread / np.sqrt(max(len(values), 1))
    theirs = (paper * (1 - paper) if is_rate else spread**2) / published.REPLICATIONS
    gap = paper - ours if one_sided else abs(paper - ours)
    close = None if np.isnan(paper) else bool(gap <= max(TOLERANCE, 3 * np.sqrt(error**2 + theirs)))
    return {"paper": paper, "ours": ours, "error": error, "close": close}


def _rates(
    runs: pd.DataFrame, measures: tuple[str, ...], figures: Any, twins: dict[str, str]
) -> pd.DataFrame:
    """``twins`` pairs each of `detect`'s measures with the published one that it must reach."""
    rows = []
    for (scenario, n), cell in runs.groupby(_CELL):
        paper = dict(
            zip(measures, figures.get((scenario, n), [np.nan] * len(measures)), strict=True)
        )
        for measure in (*measures, *twins):
            if cell[measure].notna().any():
                is_rate, figure = "segments" not in measure, paper[twins.get(measure, measure)]
                found = _beside(cell[measure], figure, is_rate, one_sided=measure in twins)
                rows.append({"scenario": scenario, "n": n, "measure": measure, **found})
    return pd.DataFrame(rows)


def _long(runs: pd.DataFrame, prefix: str) -> Any:
    columns = {name: name.removeprefix(prefix) for name in runs if name.startswith(prefix)}
    long = runs[[*_CELL, *columns]].rename(columns=columns).melt(_CELL, var_name="method").dropna()
    return long.groupby([*_CELL, "method"], sort=False)["value"]


def tabulate(runs: dict[int, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Every table, by the name of its file."""
    first, second = runs[1], runs[2]
    cell = second[(second[_CELL] == published.EFFECTS_CELL).all(axis=1)]
    effects = published.EFFECTS | {"detect": published.EFFECTS["proposed"]}
    in_paper = second[second["scenario"] <= max(scenario for scenario, _ in published.TABLE_2)]
    changed = in_paper["pruned"] != in_paper["full"]
    share = published.PRUNING_CHANGED / published.PRUNING_RUNS
    quantiles = _long(first, "background: ").quantile(list(QUANTILES)).unstack()
    twins = {"detect (S)": "proposed (S)", "detect (N)": "proposed (N)"}
    return {
        "figure1": quantiles.rename(columns=lambda q: f"{q:.1%}").reset_index(),
        "table1": _rates(
            first, published.TABLE_1_MEASURES, published.TABLE_1, {"detect: TPR": "TPR"}
        ),
        "figure2": _long(second, "bias: ").agg(bias="mean", error="sem").reset_index(),
        "table2": _rates(second, published.TABLE_2_MEASURES, published.TABLE_2, twins),
        "effects": pd.DataFrame(
            {"method": method, **_beside(cell[f"effect: {method}"], figure, is_rate=False)}
            for method, figure in effects.items()
        ),
        "pruning": pd.DataFrame(
            [
                {
                    "runs": len(changed),
                    "changed": changed.sum(),
                    **_beside(changed, share, is_rate=True),
                }
            ]
        ).drop(columns="close"),
        "tableS1": in_paper.loc[changed, [*_CELL, "run", "full", "pruned"]],
    }
