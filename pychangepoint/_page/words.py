"""The settings and the checks of fit, in plain words."""

from typing import TYPE_CHECKING

import numpy as np

from .._numbers import plain
from .._results.summary import counted

if TYPE_CHECKING:
    from .._results.joint import JointResult
    from .._results.result import Result

Pairs = list[tuple[str, str]]

_COSTS = {
    "mean": "Changes in the mean",
    "variance": "Changes in the spread, so an effect is a change in the sd",
    "poisson": "Changes in the rate of counts",
    "binomial": "Changes in the share of trials that succeed",
}
_TITLES = {
    "max_signal_length": "Longest signal, in points",
    "background": "Typical background",
    "sd": "Typical noise (sd)",
    "dispersion": "Variance over that of plain counts",
    "penalty": "Gain that the longest signal needs",
    "nuisance_penalty": "Gain that a nuisance needs",
}


def headline(result: "Result | JointResult") -> str:
    found = f"{counted(len(result.events), 'event')} and "
    found += f"{counted(len(result.nuisances), 'nuisance')} in "
    if hasattr(result, "channels"):
        found += f"{counted(len(result.channels), 'channel')} of "
    return found + counted(result.n, "point")


def _pairs(result: "Result | JointResult", values: dict[str, str]) -> Pairs:
    """The values and the other estimates, each with how it was found."""
    notes = dict(result.estimated)
    rows = {k: f"{v} ({notes.pop(k)})" if k in notes else v for k, v in values.items()} | notes
    titled = [(_TITLES.get(k, k.replace("_", " ").capitalize()), v) for k, v in rows.items()]
    return [("Looked for", _COSTS.get(result.cost, result.cost)), *titled]


def _filters(direction: str, least: float, outliers: int) -> Pairs:
    left_out = {
        "Falls." if direction == "up" else "Rises.": direction != "both",
        f"Effects under {plain(least, 6)}.": least,
        f"{counted(outliers, 'outlier')}, too short for a signal and drawn ringed.": outliers,
    }
    said = " ".join(text for text, applies in left_out.items() if applies)
    return [("Not listed", said)] if said else []


def settings(result: "Result") -> Pairs:
    values = {name: getattr(result, name) for name in _TITLES}
    pairs = _pairs(result, {k: plain(v, 5) for k, v in values.items() if v is not None})
    if result.nuisance_penalty is None:
        pairs.append(("Nuisances", "Not looked for"))
    if missing := int(result.data.isna().sum()):
        pairs.append(("Missing", counted(missing, "point")))
    return pairs + _filters(result._whole.direction, result._whole.min_effect, len(result.outliers))


def joint_settings(result: "JointResult") -> Pairs:
    one, every = (plain(result.penalties.iloc[k], 4) for k in (0, -1))
    values = {
        "max_signal_length": f"{result.max_signal_length:,}",
        "penalty": f"{one} in one channel, {every} in all",
    }
    for name in ("background", "sd"):
        each = getattr(result, name).dropna().items()
        values[name] = "; ".join(f"{channel}: {plain(value, 5)}" for channel, value in each)
    tables = result._tables
    filters = _filters(tables.direction, tables.min_effect, len(result.outliers))
    return _pairs(result, values) + filters


def checks(result: "Result") -> list[str]:
    """The verdict, any advice, and then the figures."""
    found = result.diagnostics()
    if np.isnan(found.spread):
        return ["The residuals are too few, or too flat, to check."]
    correlation = round(found.autocorrelation, 2) + 0.0  # never -0.00
    return [
        "The checks find no misfit." if found.ok else "The model does not fit fully.",
        *found.advice,
        f"The residuals, which are the data less the fit, have {found.spread:.2f} times the fitted "
        f"sd. Each has a correlation of {correlation:.2f} with the next. "
        f"{found.tail_share:.2%} of them are beyond 3 times their spread, where Gaussian noise "
        "would have 0.27%.",
    ]
