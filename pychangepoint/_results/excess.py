"""The excess of a period over the background, with the doubt about both."""

from typing import Any, NamedTuple

import numpy as np

from .._engine.costs import Floats
from .._engine.pieces import marked
from .._inputs.periods import observed_between, observed_rows
from .._model.background import trend
from .._model.background.fitting import roles
from .._model.background.regression import Regression
from .._model.constants import LEAST_BLOCK
from .._model.families import IDENTITY, Response
from .._model.noise.estimate import estimate_noise
from .._model.noise.noise import Noise
from .._model.robust import tamed
from .intervals import least_residual
from .record import Record
from .table import spans_of


class Excess(NamedTuple):
    """Sums over a period's observed points. ``low`` and ``high`` bound the excess."""

    observed: float
    expected: float
    excess: float
    low: float
    high: float


def _sds(result: Record) -> Floats:
    """Each point's sd at the background. Under the variance cost, that is the fitted sd."""
    if result.cost == "variance":
        return np.asarray(result.fitted)
    return np.asarray(np.broadcast_to(result._moving().spread(result.sd), result.n))


def _noise(result: Record, rows: np.ndarray) -> Noise:
    """That of the standardised residuals in some rows, with all the wander that they have."""
    residuals, longest = (
        tamed(result.standardised_residuals.to_numpy()[rows]),
        result.max_signal_length,
    )
    if rows.sum() < 10 or np.ptp(residuals) < 1e-9:
        return Noise.white(1)
    return Noise(
        estimate_noise(residuals, longest, least_residual(result), errors=0.0).memory,
        min(longest, len(residuals)),
    )


def _doubt(result: Record, fitted: np.ndarray, period: np.ndarray, wide: float) -> float:
    """The mean square error of the period's expected sum.

    It comes from the regression, with a line added if that has no trend: a slope too weak to be
    fitted can still tell over a long period. ``wide`` multiplies the variance of long sums.
    """
    sds, points, model = _sds(result), result._points, result._fitted
    fit = model and model.background.mean
    is_known = "background" not in result.estimated
    if is_known and not fit:
        return 0.0
    if points is None or model is None:  # a stream has its level from its warm-up
        return float(wide * sds[period].sum() ** 2 / min(result._warmup, fitted.sum()))
    terms, link = (list(fit.terms), fit.link) if fit else ([], IDENTITY)
    known = points.at(np.flatnonzero(fitted))
    if not (is_known or result._options.trend is False or any(t.kind == "trend" for t in terms)):
        terms.append(trend.line(known.predictors))
    used, steps = (
        each[fitted] for each in roles(spans_of("segments", result._whole.table), result.n)
    )
    if result.cost == "variance":  # its segments leave the mean as it is
        used, steps = np.ones_like(used), np.zeros_like(steps)
    weights = (known.given.scaled(1.0) / sds[fitted]) ** 2
    response = Response(
        "mean",
        known.given.removed(known.values),
        weights,
        fit.typical if fit and is_known else None,
    )
    step_link = model.background.step_link if fit and result.cost != "variance" else link
    start = None
    if fit:
        start = np.insert(fit.effects, -1, np.zeros(len(terms) - len(fit.terms)))
    wider = Regression(link, terms, known.predictors).fit(response, used, steps, step_link, start)
    within = points.at(np.flatnonzero(period))
    means = wider.at(within.predictors)
    bias = within.given.applied(means).sum() - result.expected.to_numpy()[period].sum()
    return float(
        wide * wider.variance_of_sum(within.predictors, within.given.scaled(link.slope(means)))
        + bias**2
    )


def excess_of(result: Record, first: Any, last: Any, level: float) -> Excess:
    from scipy.special import stdtrit

    sample, _ = result._kept()
    period = observed_between("The period of excess", sample, first, last)
    fitted = observed_rows(sample) if result._reference is None else result._reference
    noise, count = _noise(result, fitted), int(period.sum())
    own, wide = noise.variance * noise.relative_variance(np.array([count, fitted.sum() // 4]))
    # Residuals show the background's error already, where it was fitted to the points themselves.
    seen = fitted & ~marked(spans_of("segments", result._whole.table), result.n)
    variance = own * np.sum(_sds(result)[period] ** 2)
    variance += np.mean(~seen[period]) * _doubt(result, fitted, period, wide)
    # The variance of long sums is known from few of them, so the quantile is Student's.
    margin = float(stdtrit(max(fitted.sum() / LEAST_BLOCK, 3), 0.5 + level / 2) * np.sqrt(variance))
    observed, expected = (
        float(x.to_numpy()[period].sum()) for x in (sample.series, result.expected)
    )
    found = observed - expected
    return Excess(observed, expected, found, found - margin, found + margin)
