"""The R packages, called as the paper calls them, and the SIC in base R."""

import tempfile
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from pychangepoint._baselines.narrowest import signals_between
from pychangepoint._engine.costs import Floats
from pychangepoint._engine.search import Span
from pychangepoint._inputs import checks
from pychangepoint._inputs.foreign import as_pandas
from pychangepoint._inputs.length import Length
from pychangepoint._inputs.options import Options
from pychangepoint._inputs.sample import as_floats
from pychangepoint._model.problem import Problem, prepare
from pychangepoint._results.table import score, spans_of

from . import _channels
from ._errors import UnsuitedError
from ._session import call, require

_PEAKSEG_PENALTIES = (1e1, 1e2, 1e3, 1e4, 1e5, 1e6)
_FEWEST_PEAKS, _MOST_PEAKS = 2, 10
# How the names of not's contrasts begin, where they are not proportional to the data's scale.
_UNIT_FREE, _QUADRATIC = ("pcwsConstMeanH", "pcwsConstMeanV"), "pcwsQ"
_LEAST_SD_FOR_NOT = 2e-4  # it takes less for a constant series


def _spans(found: Mapping[str, Floats]) -> list[Span]:
    return [Span(int(a) - 1, int(b)) for a, b in zip(found["start"], found["end"], strict=True)]


def _vectors(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A user's tuple is a vector, where `call` would make it an R list."""
    return {k: list(v) if isinstance(v, tuple) else v for k, v in settings.items()}


def _prepare(data: Any, length: Length | None, sd: float | str | None, **options: Any) -> Problem:
    """A trend and the default sd need a signal length. Without one, both are as in the paper."""
    if length is None:
        length, sd = 1, "std" if sd is None else sd
        options = {"trend": False} | options
    return prepare(data, length, Options(sd=sd, **options))


def _capa(
    z: Floats, length: int, penalty: float | None, r_arguments: Mapping[str, Any]
) -> dict[str, Floats]:
    """R's rows, for standardised data. With no ``penalty``, the package's own defaults hold."""
    require("anomaly")
    settings: dict[str, Any] = {"type": "mean", "min_seg_len": 2}
    settings["max_seg_len"] = min(length, len(z))
    if penalty is not None:
        settings |= {"beta": penalty, "beta_tilde": penalty}
    settings |= _vectors(r_arguments)
    if np.size(settings.get("beta", 0)) not in (1, z[0].size):  # R would fail with no message
        raise ValueError(f"beta must be one number, or one for each channel ({z[0].size}).")
    if settings["max_seg_len"] == 1 and settings["min_seg_len"] in (1, 2):
        # Its segments have at least two points. Priced out, they leave the point anomalies.
        settings |= {"min_seg_len": 2, "max_seg_len": 2, "beta": np.inf}
    found: dict[str, Floats] = call("run_anomaly", z, settings, what="anomaly::capa")
    return found


def run_anomaly(
    data: Any,
    max_signal_length: Length,
    *,
    background: Any = None,
    sd: Any = None,
    penalty: float | str | None = None,
    missing: str = "raise",
    **r_arguments: Any,
) -> pd.DataFrame:
    """CAPA from the R package anomaly, as a segment table. A point anomaly is a 1-point signal.

    The data are standardised first, and the settings default as in `pychangepoint.detect`.
    ``r_arguments`` go to ``capa`` (``capa.uv`` in older versions), over the paper's
    ``type="mean"``, ``min_seg_len=2``, ``max_seg_len``, ``beta`` and ``beta_tilde``.

    A DataFrame or 2-D array with several columns is several channels, for multivariate CAPA. The
    table then has ``start``, ``stop``, ``first``, ``last``, ``channels`` (a tuple of names) and
    ``gain``. ``background`` and ``sd`` are one value, a sequence, or a dict or Series by name. The
    penalties default to the package's; a given ``penalty`` is charged for each affected channel.
    With ``missing="skip"``, empty rows are left out and other gaps count as background.
    """
    data = as_pandas(data)
    options = {"penalty": penalty, "missing": missing}
    if (frame := _channels.as_frame(data)) is None:
        problem = _prepare(data, max_signal_length, sd, background=background, **options)
        found = _capa(problem.evened, problem.rules.max_length, problem.rules.penalty, r_arguments)
        return score(problem.sample, problem.model, _spans(found))[0]
    z, rules = np.full(frame.shape, np.nan), []
    backgrounds = _channels.each("background", background, frame.columns)
    sds = _channels.each("sd", sd, frame.columns)
    for j, (name, column) in enumerate(frame.items()):
        try:
            problem = _prepare(
                column, max_signal_length, sds[j], background=backgrounds[j], **options
            )
        except ValueError as error:
            raise ValueError(f"In channel {name!r}: {error}") from None
        z[problem.sample.series.notna().to_numpy(), j] = problem.evened
        rules.append(problem.rules)
    kept = _channels.observed_rows(z)
    charged = None if penalty is None else max(rule.penalty for rule in rules)
    found = _capa(np.nan_to_num(z[kept]), rules[0].max_length, charged, r_arguments)
    return _channels.signal_table(found, z[kept], kept, frame)


def not_in_r(
    values: Floats,
    seed: int,
    settings: Mapping[str, Any],
    selection: Mapping[str, Any],
    sd: float = 1.0,
) -> tuple[list[int], dict[str, Floats]]:
    """R's changepoints, and its intervals with their best splits, for ``values`` times ``sd``."""
    require("not")
    if not np.ptp(values):
        return [], {}
    settings = {"method": "not", "contrast": "pcwsConstMean", **settings}
    contrast, unit = str(settings["contrast"]), sd * values.std()
    z = (values - values.mean()) / values.std()  # the package refuses a small variance
    if contrast.startswith(_QUADRATIC) and unit > _LEAST_SD_FOR_NOT:
        z = z * unit  # R's answer depends on the units, in a way that no threshold undoes
    elif selection.get("th") is not None and not contrast.startswith(_UNIT_FREE):
        selection = {**selection, "th": as_floats("th", selection["th"]) / unit}
    dotted = (
        {k.replace("_", "."): v for k, v in _vectors(group).items()}
        for group in (settings, selection)
    )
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
    name stands for R's dot. ``th`` and ``intervals`` mean what they would in R, for the data as
    given. ``max_signal_length`` serves only to estimate ``sd``. All of R's changepoints are in the
    table's ``attrs["changepoints"]``.
    """
    problem = _prepare(data, max_signal_length, sd, background=background, missing=missing)
    if (kept := problem.sample.kept) is not None and r_arguments.get("intervals") is not None:
        first, last = np.asarray(r_arguments["intervals"]).reshape(-1, 2).T
        ends = np.c_[np.searchsorted(kept, first - 1) + 1, np.searchsorted(kept, last)]
        r_arguments["intervals"] = ends[ends[:, 0] < ends[:, 1]]
    changes, _ = not_in_r(problem.evened, seed, r_arguments, features or {}, problem.model.sd)
    table, _ = score(problem.sample, problem.model, signals_between(problem.evened, changes))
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
    counts, penalties = problem.adjusted.round(), as_floats("penalties", penalties)
    if problem.sample.values.min() >= 0:  # taking a season out may leave a count under zero
        counts = counts.clip(0)
    if (bad := (counts < 0) | (counts >= 2**31)).any():
        i = int(bad.argmax())
        raise UnsuitedError(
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
    spans = spans_of("segments", segments, len(values))
    starts, stops, is_nuisance = np.array(spans, dtype=int).reshape(-1, 3).T
    settings = checks.finite("background", background), checks.positive("sd", sd)
    return float(call("sic", values, starts + 1, stops, is_nuisance > 0, *settings)[0])


METHODS = MappingProxyType(
    {"R anomaly": run_anomaly, "R not": run_not, "R PeakSegDisk": run_peakseg}
)
"""The R methods, for ``compare(..., methods=[*pychangepoint.METHODS, r_compat.METHODS])``."""
