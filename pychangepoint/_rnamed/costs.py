"""The R code's cost functions: -2 log-likelihoods of Gaussian points."""

from typing import Any

import numpy as np

from .._inputs import checks
from .._model.models import LOG_2PI, point_cost
from .settings import series


def _log2pi(sd: float) -> float:
    return point_cost(checks.positive("sd", sd))


def cost0sq(xs: Any, theta0: float, sd: float, log2pi: float) -> float:
    """``n * log2pi + RSS / sd**2``, about ``theta0``."""
    z = (series(xs, "xs") - checks.finite("theta0", theta0)) / checks.positive("sd", sd)
    return float(len(z) * checks.finite("log2pi", log2pi) + z @ z)


def cost1sq(xs: Any, sd: float, log2pi: float) -> float:
    """``n * log2pi + RSS / sd**2``, about the mean."""
    xs = series(xs, "xs")
    return cost0sq(xs, xs.mean(), sd, log2pi)


def cost1sq_rec(sx2: Any, sx: Any, n: Any, sd: float, log2pi: float) -> Any:
    """`cost1sq` from the sum of squares, the sum and the count, which may be arrays."""
    squares, sums, sizes = series(sx2, "sx2"), series(sx, "sx"), series(n, "n")
    checks.positive("n", sizes.min())
    spread = (squares - sums**2 / sizes) / checks.positive("sd", sd) ** 2
    costs = sizes * checks.finite("log2pi", log2pi) + spread
    return costs if any(map(np.ndim, (sx2, sx, n))) else float(costs[0])


def cost0(xs: Any, theta0: float, sd: float) -> float:
    """-2 log-likelihood at the mean ``theta0``."""
    return cost0sq(xs, theta0, sd, _log2pi(sd))


def cost1(xs: Any, sd: float) -> float:
    """-2 log-likelihood at the points' own mean."""
    return cost1sq(xs, sd, _log2pi(sd))


def cost0_var(xs: Any, theta0: float) -> float:
    """-2 log-likelihood at mean 0 and sd ``theta0``, less one ``log(2 * pi)``."""
    return cost0(xs, 0.0, checks.positive("theta0", theta0)) - LOG_2PI


def cost1_var(xs: Any) -> float:
    """`cost0_var` at the points' root mean square; minus infinity, as in R, if all are zero."""
    spread = float(np.sqrt(np.mean(series(xs, "xs") ** 2)))
    return cost0_var(xs, spread) if spread else -np.inf
