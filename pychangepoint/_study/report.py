"""The tables as text."""

import numpy as np
import pandas as pd

from . import published
from .tables import TOLERANCE


def _cell(row: pd.Series) -> str:
    paper = "" if np.isnan(row["paper"]) else f"{row['paper']:.3f} | "
    return f"{paper}{row['ours']:.3f} ±{row['error']:.3f}{'*' if row['close'] is False else ' '}"


def _wide(table: pd.DataFrame, cells: pd.Series, by: str) -> str:
    wide = table.assign(cell=cells).pivot(index=["scenario", "n"], columns=by, values="cell")
    wide = wide[list(table[by].unique())].fillna("").rename_axis(columns=None).reset_index()
    return str(wide.to_string(index=False))


def _rates(table: pd.DataFrame) -> str:
    return _wide(table, table.astype(object).apply(_cell, axis=1), "measure")


def describe(tables: dict[str, pd.DataFrame], replications: int, seed: int) -> str:
    figure1, figure2, table2 = tables["figure1"], tables["figure2"], tables["table2"]
    ranges = figure1.apply(
        lambda r: f"{r['50.0%']:+.2f} ({r['2.5%']:+.2f}, {r['97.5%']:+.2f})", axis=1
    )
    biases = figure2.apply(lambda r: f"{r['bias']:+.2f} ±{r['error']:.2f}", axis=1)
    effects, (pruning,) = tables["effects"].astype(object), tables["pruning"].itertuples()
    judged = pd.concat([tables["table1"], table2, effects])["close"].dropna()
    sections = {
        f"{replications} replications a cell, seed {seed}.": (
            "A cell reads: paper | ours ±Monte Carlo standard error. A * marks a gap of over "
            f"{TOLERANCE} and over three\nstandard errors of the difference; for detect, only a "
            "shortfall. anomaly and not are the native CAPA and NOT."
        ),
        "Figure 1: background estimates, median (2.5%, 97.5%). The truth is 0.": _wide(
            figure1, ranges, "method"
        ),
        "Table 1: Algorithm 1": _rates(tables["table1"]),
        "Figure 2: relative bias in the number of segments": _wide(figure2, biases, "method"),
        "Table 2: true positive rates": _rates(table2[table2["paper"].notna()]),
        "The later scenarios: 3, a nuisance that triples the sd; 4, nine signals": _rates(
            table2[table2["paper"].isna()]
        ),
        "The signal's effect in scenario 1 at n = 240. The truth is 2.": "\n".join(
            f"{row['method']:>9} {_cell(row)}" for _, row in effects.iterrows()
        ),
        "Table S1: runs that global pruning changed": (
            f"paper {published.PRUNING_CHANGED} of {published.PRUNING_RUNS} | "
            f"ours {pruning.changed} ±{pruning.error * pruning.runs:.1f} of {pruning.runs}"
            + (f"\n{tables['tableS1'].to_string(index=False)}" if pruning.changed else "")
        ),
        "In all": f"{judged.sum()} of {len(judged)} figures are close to the paper's.",
    }
    text = "\n\n".join(f"{title}\n{body}" for title, body in sections.items())
    return "".join(f"{line.rstrip()}\n" for line in text.splitlines())
