"""The two baselines that the original's simulation scripts define."""

from typing import Any

from .._baselines import apelt, jeng
from .._engine.two_pass import total_cost
from .._inputs import checks
from .lists import RList, segs_matrix
from .settings import Settings, series


def aPELT_profile(ts: Any, MAXLOOKBACK: int, PEN: float, SD: float) -> RList:
    """`shortfixed` at the background that minimises its cost: ``segs``, ``theta`` and ``cost``.

    R searches locally from the mean. This search is global, so it may cost less, never more.
    """
    ts, settings = series(ts), Settings.checked(MAXLOOKBACK, PEN, SD)
    if len(ts) == 1:
        return RList(segs=segs_matrix(ts, [], 3), theta=float(ts[0]), cost=0.0)
    centre, search = ts.mean(), settings.search(len(ts), apelt.EXPECTED_PASSES)
    fit = apelt.profile(search, settings.standardise(ts[1:], centre))
    return RList(
        segs=segs_matrix(ts, [span.shifted(1) for span in fit.spans], 3),
        theta=float(centre + settings.sd * fit.level),
        cost=total_cost(search, fit) + (len(ts) - 1) * settings.point_cost,
    )


def segmenter_jeng(ts: Any, theta0: float, MAXLOOKBACK: int, PEN: float, SD: float) -> RList:
    """Jeng's segmenter with the threshold ``PEN``: ``segs`` (start, end), in the order chosen."""
    ts, settings = series(ts), Settings.checked(MAXLOOKBACK, PEN, SD)
    z = settings.standardise(ts, checks.finite("theta0", theta0))
    return RList(segs=segs_matrix(ts, jeng.select(z, settings.max_length, settings.penalty), 2))
