"""Algorithms 1 and 2 as the R code has them.

In R the first point is always background and costs nothing, so the engine starts at the second.
"""

from collections.abc import Sized
from typing import Any

import numpy as np

from .._engine.costs import Floats
from .._engine.rules import PRUNE_GLOBAL, PRUNE_NONE
from .._engine.search import FIXED, Span
from .._errors import UnitsWarning, warn
from .._inputs import checks
from .._inputs.options import default_penalty
from .lists import RList, segs_matrix
from .settings import Settings, series


def _run(
    ts: Floats, level: float, count: float, settings: Settings, **nuisance: Any
) -> tuple[list[Span], Floats, Floats]:
    """The spans, and R's F and w at every point."""
    y = settings.standardise(ts[1:], level)
    search = settings.search(len(ts), **nuisance)
    trace = search.trace(y, 0.0, count, states=True)
    spans = [span.shifted(1) for span in search.spans(y, trace.lengths)]
    costs = np.r_[0.0, trace.states[:, 0]] + settings.point_cost * np.arange(len(ts))
    return spans, costs, level + settings.sd * np.r_[0.0, trace.states[:, 1]]


def autoset_penalty(data: Sized, alpha: float = 3, delta: float = 1.1) -> float:
    """``alpha * delta * log(len(data))``: the penalty behind the paper's tables.

    >>> round(autoset_penalty(range(100)), 4)
    15.1971
    """
    if isinstance(data, str) or not isinstance(data, Sized) or not len(data):
        raise ValueError("data must be the series itself, with at least one value.")
    return default_penalty(len(data), checks.finite("alpha", alpha), checks.finite("delta", delta))


def shortsgd(ts: Any, MAXLOOKBACK: int, PEN: float, SD: float) -> RList:
    """Algorithm 1's first pass, which estimates the background as it goes.

    Returns ``segs`` (start, end, mean), ``wt`` (the estimate at each point) and ``cost``.

    >>> shortsgd([0, 0, 9, 9, 0], MAXLOOKBACK=3, PEN=5, SD=1).segs
    array([[3., 4., 9.]])
    """
    ts = series(ts)
    spans, costs, wt = _run(ts, ts[0], 1.0, Settings.checked(MAXLOOKBACK, PEN, SD))
    return RList(segs=segs_matrix(ts, spans, 3), wt=wt, cost=float(costs[-1]))


def shortfixed(ts: Any, theta0: float, MAXLOOKBACK: int, PEN: float, SD: float) -> RList:
    """Algorithm 1 at the known background ``theta0``: ``segs`` (start, end, mean) and ``cost``."""
    ts, settings = series(ts), Settings.checked(MAXLOOKBACK, PEN, SD)
    spans, costs, _ = _run(ts, checks.finite("theta0", theta0), FIXED, settings)
    return RList(segs=segs_matrix(ts, spans, 3), cost=float(costs[-1]))


def fulldetector_prune(
    ts: Any,
    theta0: float,
    MAXLOOKBACK: int,
    PEN: float,
    PEN2: float,
    SD: float,
    prune: int,
    BURNIN: int = 2,
) -> RList:
    """Algorithm 2, with ``PEN`` for a signal and ``PEN2`` for a nuisance.

    ``prune=2`` is global pruning; 0 and 1 are none. As in R, ``BURNIN`` has no effect.
    Returns ``segs`` (start, end, level, and type: 1 signal, 2 nuisance) and ``bestcost``, the
    least cost up to each point. Warns with `UnitsWarning` when the units decide the result.
    """
    ts, settings = series(ts), Settings.checked(MAXLOOKBACK, PEN, SD)
    theta0, PEN2 = checks.finite("theta0", theta0), checks.non_negative("PEN2", PEN2)
    if np.ndim(prune) or prune not in (0, 1, 2):
        raise ValueError(f"prune must be 0, 1 (both no pruning) or 2 (global), not {prune!r}.")
    discount = settings.point_cost  # R charges nothing for a nuisance's first point
    if abs(discount) > 0.75 * PEN2:
        effect = "false nuisances are likely" if discount > 0 else "true nuisances may be missed"
        warn(
            f"log(2*pi*SD^2) is {discount:.1f} against PEN2={PEN2:.1f}, so the units of the data "
            f"decide this result, as they do in R: {effect}. pychangepoint.detect does not "
            "depend on units.",
            UnitsWarning,
        )
    spans, costs, _ = _run(
        ts,
        theta0,
        FIXED,
        settings,
        nuisance=True,
        nuisance_penalty=PEN2 - discount,
        prune=PRUNE_GLOBAL if prune == 2 else PRUNE_NONE,
        prune_margin=discount,
    )
    return RList(segs=segs_matrix(ts, spans, 4), bestcost=costs)


def fulldetector_noprune(
    ts: Any, theta0: float, MAXLOOKBACK: int, PEN: float, PEN2: float, SD: float
) -> RList:
    """Algorithm 2 without pruning: the ``segs`` of `fulldetector_prune` with ``prune=0``."""
    return RList(segs=fulldetector_prune(ts, theta0, MAXLOOKBACK, PEN, PEN2, SD, 0).segs)


# R's three versions differ in speed alone.
fulldetector_noprune_reference = fulldetector_noprune_noopt = fulldetector_noprune
