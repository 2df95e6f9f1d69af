"""The background's part of the loop: choose its terms once, and refit them as the segments move."""

from typing import NamedTuple

import numpy as np

from ..._engine.costs import Floats
from ..._engine.pieces import levels_at, sizes_and_means
from ..._engine.search import Span
from ..._inputs.options import Options, default_penalty
from ..._time.clock import Period
from ..families import IDENTITY, LOG, Link, Response
from ..robust import tamed
from .bases import Predictors
from .model import Background, Points
from .regression import Fit, Regression
from .selection import Selection, select
from .terms import Term, candidates


class Request(NamedTuple):
    """What to look for."""

    longest: int
    periods: list[Period]
    named: bool
    """Whether the periods were named, and so need not prove themselves."""
    trend: bool | str
    changing: bool = True
    """Whether the seasons and the noise may change over time, which a stream cannot project."""
    has_past: bool = True
    """Whether the points are in time, so that the opening level is the normal one."""
    is_track: bool = False
    is_projected: bool = False
    """Whether the fit will be applied to other points too."""

    def wants_terms(self, predictors: Predictors) -> bool:
        return bool(self.periods or self.trend or predictors.numbers or predictors.labels)


def _spans_of(selection: Selection, longest: int) -> list[Span]:
    """The first fit's boxes and outliers, as nuisances and signals."""
    cuts, usual = selection.level.cuts, selection.level.usual
    lasting = np.diff(cuts) > longest
    marks = selection.outliers | np.repeat(~usual & ~lasting, np.diff(cuts))
    edges = np.union1d(cuts, np.flatnonzero(np.diff(marks)) + 1)
    spans = [Span(a, b, True) for a, b in np.c_[cuts[:-1], cuts[1:]][lasting & ~usual].tolist()]
    spans += [Span(*pair) for pair in np.c_[edges[:-1], edges[1:]][marks[edges[:-1]]].tolist()]
    return sorted(spans, key=lambda span: (span.start, not span.is_nuisance))


def roles(spans: list[Span], n: int) -> tuple[np.ndarray, np.ndarray]:
    """Which points lie outside signals, and the number of each one's nuisance, from 1."""
    kinds = np.array([*(span.is_nuisance for span in spans), True])
    numbers = np.r_[np.cumsum(kinds[:-1]) * kinds[:-1], 0]
    return levels_at(spans, kinds, n).astype(bool), levels_at(spans, numbers, n).astype(np.intp)


def _step_link(
    response: Response, means: Floats, used: np.ndarray, steps: np.ndarray, link: Link
) -> Link:
    """Whether nuisances add or multiply: as the terms do, unless the other way is far better."""
    if means.min() <= 0.01 * means.mean():
        return IDENTITY
    weights = used / response.variance(means)
    gaps, saved = np.where(used, response.values - means, 0.0), {}
    for each in (IDENTITY, LOG):
        slopes = each.slope(means)
        sums, sizes = (np.bincount(steps, weights * slopes * x)[1:] for x in (gaps, slopes))
        saved[each] = np.sum(sums**2 / sizes.clip(1e-300))
    variance = (weights @ gaps**2 - max(saved.values())) / max(used.sum(), 1)
    saved[link] += default_penalty(len(means)) * variance
    return max(saved, key=saved.__getitem__)


class _Regressor:
    """One response's choices, and its latest fit."""

    regression: Regression | None
    latest: Fit | None
    may_drop_trend: bool

    def __init__(self, response: Response, predictors: Predictors, request: Request) -> None:
        terms = candidates(predictors, request.periods, request.named, request.changing)
        price = default_penalty(max(len(response.values), 2))
        self.selection = select(
            response, predictors, terms, request.longest, price, request.trend, request.has_past
        )
        self.link, self.predictors = self.selection.link, predictors
        self.is_free, self.trend_is_free = request.changing, request.trend is not True
        self.use(self.selection.terms)

    def fit(self, response: Response, used: np.ndarray, steps: np.ndarray) -> Fit | None:
        if self.regression is None:
            return None
        used = used & ~self.selection.outliers  # rough signals leave out the briefest
        if (
            self.latest is not None
            and self.is_free
            and response.cost == "mean"
            and response.may_multiply
            and response.known is None
        ):
            means = self.latest.at(self.predictors)
            self.step_link = _step_link(response, means, used, steps, self.link)
        start = self.latest and self.latest.effects
        self.latest = self.regression.fit(response, used, steps, self.step_link, start)
        values = response.values[used] if used.any() else response.values
        low, high = values.min(), values.max()
        reach = np.abs(self.latest.means - (low + high) / 2).max()
        if self.may_drop_trend and response.known is None and reach > 1.5 * (high - low):
            # Steps have cancelled the trend again and again, as on a sawtooth, and it has run away.
            self.use([term for term in self.terms if term.kind != "trend"])
            return self.fit(response, used, steps)
        return self.latest

    def use(self, terms: list[Term]) -> None:
        self.terms, self.step_link = terms, self.link
        self.regression = Regression(self.link, terms, self.predictors) if terms else None
        self.may_drop_trend = self.trend_is_free and any(term.kind == "trend" for term in terms)
        self.latest = None


class BackgroundFitter:
    """The mean's regression, and for the variance cost a second one for the squared gaps."""

    def __init__(self, points: Points, request: Request, options: Options) -> None:
        self.points, self.cost = points, options.cost
        values, known = points.given.removed(points.values), options.background
        known = (
            float(np.median(values))
            if isinstance(known, str) and options.cost != "poisson"
            else known
        )
        known = known if isinstance(known, float) else None
        self.response = Response(self.cost, values, points.given.weights, known)
        self.variance: _Regressor | None = None
        if self.cost != "variance":
            self.mean = _Regressor(self.response, points.predictors, request)
            self.first_spans = _spans_of(self.mean.selection, request.longest)
            return
        self.response = self.response._replace(cost="mean", may_multiply=False)
        self.mean = _Regressor(self.response, points.predictors, request._replace(trend=False))
        self.level = options.sd**2 if isinstance(options.sd, float) else None
        mean, centre = self._centre(~self.mean.selection.outliers * 1.0)
        quiet = request._replace(named=False, periods=request.periods * (self.level is None))
        self.variance = _Regressor(self._squares(mean, centre), points.predictors, quiet)
        self.first_spans = _spans_of(self.variance.selection, request.longest)

    def _centre(self, precisions: Floats) -> tuple[Fit | None, float]:
        """For the variance cost, the mean, in which each point counts by its precision."""
        response, used = self.response._replace(weights=precisions.clip(1e-300)), precisions > 0
        fit = self.mean.fit(response, used, np.zeros(len(used), np.intp))
        if fit is not None or response.known is not None:
            return fit, float(response.known if fit is None else fit.typical)  # type: ignore[arg-type]
        return None, float(np.average(response.values, weights=precisions))

    def _squares(self, mean: Fit | None, centre: float) -> Response:
        gaps = tamed(
            self.response.values - (centre if mean is None else mean.at(self.points.predictors))
        )
        gaps = gaps if self.points.errors is None else gaps / self.points.errors
        return Response("variance", gaps**2, None, self.level)

    def fit(self, spans: list[Span], sd_ratios: Floats | None) -> Background:
        """Signals get no weight, and each nuisance a step. ``sd_ratios`` is the noise's scale."""
        n = len(self.points.values)
        if self.variance is None:
            if self.mean.regression is None:
                return Background(self.cost)
            mean = self.mean.fit(self.weighted(sd_ratios), *roles(spans, n))
            return Background(self.cost, mean, None, self.mean.step_link)
        squares = self._squares(*self._centre(~self.mean.selection.outliers * 1.0))
        variance = self.variance.fit(squares, *roles(spans, n))
        shape = np.ones(n) if variance is None else variance.at(self.points.predictors)
        levels = sizes_and_means(squares.values / shape, spans)[1]
        shape = shape * levels_at(spans, levels.clip(levels[-1] or 1.0), n)
        errors = 1.0 if self.points.errors is None else self.points.errors
        mean, centre = self._centre(
            shape.mean() / shape / errors**2 * ~self.mean.selection.outliers
        )
        return Background(self.cost, mean, variance, LOG, centre)

    def restart(self, values: Floats) -> None:
        """Fit these values from now on, and forget what earlier fits found."""
        self.response = self.response._replace(values=self.points.given.removed(values))
        self.mean.use(self.mean.selection.terms)

    def weighted(self, sd_ratios: Floats | None) -> Response:
        weights = self.response.weights
        if spread := self.mean.selection.spread:  # the variance then follows the level already
            return self.response._replace(spread=spread)
        if sd_ratios is not None:
            weights = (1.0 if weights is None else weights) / sd_ratios**2
        return self.response._replace(weights=weights)
