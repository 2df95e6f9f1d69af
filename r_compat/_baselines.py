"""The R packages, called as the paper calls them, and the SIC in base R."""

import tempfile
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from pychangepoint._baselines.narrowest import signals_between
from pychangepoint._engine.costs import Floats
from pychangepoint._engine.pieces import bounds_of
from pychangepoint._engine.search import Span
from pychangepoint._prepare import checks
from pychangepoint._prepare.length import Length
from pychangepoint._prepare.problem import Options, Problem, prepare
from pychangepoint._prepare.sample import as_floats
from pychangepoint._results.table import score, spans_of

from ._session import call, require

_PEAKSEG_PENALTIES = (1e1, 1e2, 1e3, 1e4, 1e5, 1e6)
_FEWEST_PEAKS, _MOST_PEAKS = 2, 10


def _spans(found: Mapping[str, Floats]) -> list[Span]:
    return [Span(int(a) - 1, int(b)) for a, b in zip(found["start"], found["end"], strict=True)]


def _prepare(data: Any, length: Length | None, sd: float | str | None, **options: Any) -> Problem:
    """The default sd needs a signal length; without one it is the plain sd, as in the paper."""
    if length is None:
        length, sd = 1, "std" if sd is None else sd
    return prepare(data, length, Options(sd=sd, **options))


def run_anomaly(
    data: Any,
    max_signal_length: Length,
    *,
    background: float | None = None,
    sd: float | str | None = None,
    penalty: float | str | None = None,
    missing: str = "raise",
    **r_arguments: Any,
) -> pd.DataFrame:
    """CAPA from the R package anomaly, as a segment table. A point anomaly is a 1-point signal.

    The data are standardised first, and the settings default as in `pychangepoint.detect`.
    ``r_arguments`` go to ``capa`` (``capa.uv`` in older versions), over the paper's
    ``type="mean"``, ``min_seg_len=2``, ``max_seg_len``, ``beta`` and ``beta_tilde``.
    """
    problem = _prepare(
        data, max_signal_length, sd, background=background, penalty=penalty, missing=missing
    )
    require("anomaly")
    rules = problem.rules
    settings = {
        "type": "mean",
        "min_seg_len": 2,
        "max_seg_len": min(rules.max_length, len(problem.y)),
        "beta": rules.penalty,
        "beta_tilde": rules.penalty,
    }
    found = call("run_anomaly", problem.y, settings | r_arguments, what="anomaly::capa")
    return score(problem.sample, problem.model, _spans(found))[0]


def not_in_r(
    values: Floats, seed: int, settings: Mapping[str, Any], selection: Mapping[str, Any]
) -> tuple[list[int], dict[str, Floats]]:
    """R's changepoints, and its intervals with their best splits."""
    require("not")
    if not np.ptp(values):
        return [], {}
    z = (values - values.mean()) / values.std()  # the package refuses a small variance
    settings = {"method": "not", "contrast": "pcwsConstMean", **settings}
    dotted = ({k.replace("_", "."): v for k, v in group.items()} for group in (settings, selection))
    found = call("run_not", z, checks.r_seed(seed), *dotted, what="not::not")
    return sorted(int(c) for c in found["changes"] if not np.isnan(c)), found["intervals"]


def run_not(
    data: Any,
    max_signal_length: Length | None = None,
    *,
    background: float | None = None,
    sd: float | str | None = None,
    seed: int = 0,
    missing: str = "raise",
    features: Mapping[str, Any] | None = None,
    **r_arguments: Any,
) -> pd.DataFrame:
    """The R package not, after ``set.seed(seed)``. Pieces outside ``background ± sd`` are signals.

    ``r_arguments`` go to ``not``, and the dict ``features`` to ``features``; an underscore in a
    name stands for R's dot. ``max_signal_length`` serves only to estimate ``sd``. All of R's
    changepoints are in the table's ``attrs["changepoints"]``.
    """
    problem = _prepare(data, max_signal_length, sd, background=background, missing=missing)
    changes, _ = not_in_r(problem.y, seed, r_arguments, features or {})
    table, _ = score(problem.sample, problem.model, signals_between(problem.y, changes))
    table.attrs["changepoints"] = [problem.sample.position(change) for change in changes]
    return table


def run_peakseg(
    data: Any,
    max_signal_length: Length | None = None,
    *,
    background: float | None = None,
    sd: float | str | None = None,
    penalties: Any = _PEAKSEG_PENALTIES,
    missing: str = "raise",
    **r_arguments: Any,
) -> pd.DataFrame:
    """The peaks that the R package PeakSegDisk finds in the rounded data.

    Each of ``penalties`` is tried, in a temporary folder. Of those that give 2 to 10 peaks, or
    come nearest, the one with the least SIC is kept; it is in the table's ``attrs["penalty"]``.
    ``r_arguments`` go to ``PeakSegFPOP_df``. The other settings serve only the table and the SIC.
    """
    if "penalty" in r_arguments:
        raise ValueError("PeakSegDisk's penalty has its own scale. Pass it as penalties=[value].")
    problem = _prepare(data, max_signal_length, sd, background=background, missing=missing)
    counts, penalties = problem.sample.values.round(), as_floats("penalties", penalties)
    if (bad := (counts < 0) | (counts >= 2**31)).any():
        i = int(bad.argmax())
        raise ValueError(
            f"PeakSegDisk needs counts from 0 to 2**31 - 1, but data has {counts[i]:g} at position "
            f"{problem.sample.position(i)}. Leave this method out for such data."
        )
    require("PeakSegDisk")
    trials = []
    for penalty in penalties.tolist():
        with tempfile.TemporaryDirectory() as folder:
            found = call("run_peakseg", counts, penalty, folder, r_arguments, what="PeakSegDisk")
        table, sic = score(problem.sample, problem.model, _spans(found))
        table.attrs["penalty"] = penalty
        trials.append((max(_FEWEST_PEAKS - len(table), len(table) - _MOST_PEAKS, 0), sic, table))
    return min(trials, key=lambda trial: trial[:2])[2]


def sic_in_r(segments: Any, data: Any, background: float, sd: float) -> float:
    """The SIC of a segmentation under the mean cost, computed from densities in base R.

    ``segments`` is a result, a segment table or 0-based ``(start, stop)`` pairs.
    """
    values = as_floats("data", data)
    starts, stops, is_nuisance = bounds_of(spans_of("segments", segments, len(values)))
    settings = checks.finite("background", background), checks.positive("sd", sd)
    return float(call("sic", values, starts + 1, stops, is_nuisance, *settings)[0])


METHODS = MappingProxyType(
    {"R anomaly": run_anomaly, "R not": run_not, "R PeakSegDisk": run_peakseg}
)
"""The R methods, for ``compare(..., methods=[*pychangepoint.METHODS, r_compat.METHODS])``."""
