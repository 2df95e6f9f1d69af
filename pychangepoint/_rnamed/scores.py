"""The R code's scores of a given segmentation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._engine.search import Span
from .._inputs import checks
from .._inputs.foreign import as_pandas
from .._results.table import sic
from .costs import cost0, cost1
from .settings import series

_IS_NUISANCE = {"S": False, "N": True, 1: False, 2: True}


def segment_frame(df: Any, by_name: bool) -> pd.DataFrame:
    """``start``, ``end`` and ``segtype`` from a data frame, a dict or a ``segs`` matrix."""
    df = as_pandas(df)
    if isinstance(df, Mapping):
        df = df["segs"] if "segs" in df else pd.DataFrame({k: np.atleast_1d(df[k]) for k in df})
    if not isinstance(df, pd.DataFrame):
        df = pd.DataFrame(np.atleast_2d(df) if np.size(df) else None)
        df, by_name = df.rename(columns={3: "segtype"}), False
    if df.empty:
        return pd.DataFrame({"start": [], "end": [], "segtype": []})
    if "stop" in df:
        raise ValueError(
            "df has a stop column, so it is a 0-based table from detect. Use its result's sic, "
            "or pass R's positions: start + 1 as start, and stop as end."
        )
    if df.shape[1] < 2 or (by_name and not {"start", "end"} <= set(df.columns)):
        raise ValueError(f"df must have start and end columns, but has {list(df.columns)}.")
    ends = df[["start", "end"]] if by_name else df.iloc[:, :2]
    kinds = list(df["segtype"]) if "segtype" in df else ["S"] * len(df)
    if unknown := [kind for kind in kinds if kind not in _IS_NUISANCE]:
        raise ValueError(f"segtype in df must be 'S' or 'N', not {unknown[0]!r}.")
    return pd.DataFrame(
        {
            "start": series(ends.iloc[:, 0], "start in df"),
            "end": series(ends.iloc[:, 1], "end in df"),
            "segtype": ["N" if _IS_NUISANCE[kind] else "S" for kind in kinds],
        }
    )


def _spans(df: Any, ts: Floats, by_name: bool) -> list[Span]:
    spans = []
    for row, (start, end, kind) in enumerate(segment_frame(df, by_name).to_numpy(), 1):
        if not 1 <= start <= end <= len(ts) or start % 1 or end % 1:
            raise ValueError(
                f"Row {row} of df runs from {start:g} to {end:g}. Positions must be whole numbers "
                f"from 1 to {len(ts)}, with both ends included."
            )
        spans.append(Span(int(start) - 1, int(end), kind == "N"))
    return spans


def _fit_cost(spans: list[Span], ts: Floats, background: float | None, sd: float) -> float:
    """-2 log-likelihood. As in R, a point in two overlapping signals is counted in both."""
    in_signal, in_any = np.zeros((2, len(ts)), bool)
    for start, stop, is_nuisance in spans:
        in_any[start:stop] = True
        in_signal[start:stop] |= not is_nuisance
    groups = [ts[a:b][~in_signal[a:b]] if is_nuisance else ts[a:b] for a, b, is_nuisance in spans]
    total, rest = sum(cost1(group, sd) for group in groups if len(group)), ts[~in_any]
    if not len(rest):
        return total
    return total + (cost1(rest, sd) if background is None else cost0(rest, background, sd))


def getBIC(df: Any, ts: Any, mu0: float, sigma0: float) -> float:
    """The paper's SIC: -2 log-likelihood plus ``(3 * rows + 2) * log(n)``.

    ``df`` has ``start``, ``end`` and optionally ``segtype`` (``"S"`` or ``"N"``); a ``segs``
    matrix will do. A signal is scored at its mean, a nuisance at the mean of its points outside
    signals, and the rest at ``mu0``.
    """
    ts = series(ts)
    spans = _spans(df, ts, by_name=True)
    fit = _fit_cost(spans, ts, checks.finite("mu0", mu0), checks.positive("sigma0", sigma0))
    return sic(fit, len(spans), len(ts))


def getLik(df: Any, ts: Any, sigma0: float, pen: float, mu0: float | bool = False) -> float:
    """Negative log-likelihood (not doubled) plus ``rows * pen``.

    The first two columns of ``df`` are start and end. As in R, a false or zero ``mu0`` stands
    for the mean of the background points.
    """
    ts = series(ts)
    background = None if mu0 is False or mu0 is None else checks.finite("mu0", mu0) or None
    spans = [Span(start, stop) for start, stop, _ in _spans(df, ts, by_name=False)]
    fit = _fit_cost(spans, ts, background, checks.positive("sigma0", sigma0))
    return fit / 2 + len(spans) * checks.finite("pen", pen)
