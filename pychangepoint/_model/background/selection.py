"""The first, robust fit, which settles the link and the smoothness of every term.

It works on the link's scale, by backfitting around a running median as STL does. So neither the
trend nor a nuisance leaks into a season. The choices then stay fixed, which keeps later rounds from
trading one part of the model for another.
"""

from typing import NamedTuple

import numpy as np

from ..._engine.costs import Floats
from ..constants import LEVEL_WINDOW, WINSOR
from ..estimators import rms
from ..families import LOG, Link, Response
from ..robust import group_medians, redescended, running_level, tamed, upper_sd, with_free_ends
from .bases import Cyclic, Indicators, LastDay, Predictors, Product
from .smoothness import Design, design_of, penalised, shrinkage
from .terms import Term
from .trend import Level, first_level

_MOST_PASSES, _SETTLED = 10, 0.9  # they end once one leaves this share of the misfit
_ROUNDING = 1e-7  # of the largest gap: less is no noise, and no season either
_MOST_POINTS = 2**17  # a longer series is represented by every so many points


class Selection(NamedTuple):
    link: Link
    terms: list[Term]
    level: Level
    """Its cuts count all the points."""
    outliers: np.ndarray
    """The points that lie far from this fit."""
    spread: float
    """`Response.spread`."""


class _Backfit(NamedTuple):
    terms: list[Term]
    adjusted: Floats
    """The values less the terms, with outliers winsorised."""
    outliers: np.ndarray
    sd: float


def _stride(n: int) -> int:
    """A prime that no calendar period is a multiple of, so that every phase is still seen."""
    if n <= _MOST_POINTS:
        return 1
    stride = max(-(-n // _MOST_POINTS), 11)
    while stride in (13, 31, 73) or any(stride % k == 0 for k in range(2, int(stride**0.5) + 1)):
        stride += 1
    return stride


class _Part(NamedTuple):
    """A fitted term."""

    term: Term
    values: Floats
    harmonics: Floats
    """For a cycle, those that stand out by themselves."""


def _fit_term(design: Design, gaps: Floats, before: Floats, weights: Floats, least: float) -> _Part:
    """One term again, given its values ``before`` and the ``gaps`` that the whole fit leaves."""
    cells, roots, rounding = design.cells, np.sqrt(weights), _ROUNDING * np.abs(gaps + before).max()
    medians = group_medians(gaps, cells)
    totals = np.bincount(cells, weights)
    freedom = max(1 - np.count_nonzero(totals) / len(gaps), 0.1)
    own = (gaps - medians) * roots
    # A few points lie nearer their own median than their true level, so the limit widens.
    gaps = medians + redescended(own, max(least, WINSOR * upper_sd(own) / freedom)) / roots
    means = np.bincount(cells, weights * gaps) / np.where(totals > 0, totals, 1.0)
    residuals = (gaps - means[cells]) * roots / np.sqrt(freedom)
    gaps += before
    is_usual = (cells == 0) | (not isinstance(design.term.basis, Indicators | LastDay))
    gaps -= np.average(gaps, weights=weights * is_usual if is_usual.any() else None)
    size = design.term.basis.size
    scores = design.vectors.T @ design.entries.sums(weights * gaps, size)
    shares, squares = shrinkage(design, scores, residuals, rounding**2)
    term = penalised(design.term, design.vectors, design.sizes, shares)
    if not shares.any():
        return _Part(term, np.zeros(len(gaps)), np.empty(0))
    gram = term.modes.T @ design.products[:, shares > 0]
    effects = np.linalg.solve(gram + np.diag(term.penalties), scores[shares > 0])
    harmonics = np.empty(0) if design.turns is None else design.turns[squares > WINSOR**2]
    return _Part(term, design.entries.times(term.modes @ effects), harmonics)


def _what_may_change(design: Design, fitted: list[_Part]) -> Design | None:
    """Only a harmonic that is there can change with time. With the year, one may come and go."""
    basis = design.term.basis
    if not isinstance(basis, Product) or isinstance(basis.slow, Cyclic):
        return design
    own = [p.harmonics for p in fitted if p.term.name == design.term.name and not p.term.changes]
    allowed = np.isin(np.asarray(design.turns), np.concatenate([[], *own])) * design.sizes
    return design._replace(sizes=allowed) if allowed.any() else None


def _level(values: Floats, window: int) -> Floats:
    return with_free_ends(running_level(values, window), values, window)


def _backfit(values: Floats, weights: Floats, designs: list[Design], window: int) -> _Backfit:
    centre = float(np.median(values))
    gaps = tamed(values - centre)
    # Rounded values and low counts are no outliers for lying a step or two from the rest.
    distinct = np.unique(gaps)
    least = 2 * float(np.diff(distinct[:3]).max(initial=0)) * (len(distinct) < len(gaps) / 4)
    parts = [_Part(design.term, np.zeros(len(gaps)), np.empty(0)) for design in designs]
    misfit = np.inf
    for turn in range(_MOST_PASSES if designs else 1):
        for i, design in enumerate(designs):
            # Changes wait until the steady terms have their share.
            allowed = None if design.term.changes and not turn else _what_may_change(design, parts)
            if allowed is not None:
                before, beneath = parts[i].values, _level(gaps, max(window, round(design.steps)))
                parts[i] = _fit_term(allowed, gaps - beneath, before, weights, least)
                gaps += before - parts[i].values
        level = _level(gaps, window)
        earlier, misfit = misfit, float(np.mean(np.abs(gaps - level)))
        has_terms = any(len(part.term.penalties) for part in parts)
        if (turn >= 1 and not has_terms) or (turn >= 2 and misfit >= _SETTLED * earlier):
            break
    standard = (gaps - level) * np.sqrt(weights)
    calm = redescended(standard, least)
    outliers = np.abs(standard) > 2 * max(WINSOR * upper_sd(standard), least)
    kept = [part.term for part in parts if len(part.term.penalties)]
    adjusted = centre + level + calm / np.sqrt(weights)
    return _Backfit(kept, adjusted, outliers, rms(calm))


def _spread(response: Response, link: Link, sd: float) -> float:
    """The variance on the log scale, less what counting explains of it."""
    if response.cost == "poisson":
        counts = response.values * (1.0 if response.weights is None else response.weights)
        return max(sd**2 - float(np.mean(1 / (counts + 1))), 0.0)
    return sd**2 if response.cost == "mean" and link == LOG and response.weights is None else 0.0


def select(
    response: Response,
    predictors: Predictors,
    terms: list[Term],
    longest: int,
    price: float,
    trend: bool | str,
    has_past: bool,
) -> Selection:
    """``price`` is the penalty of a nuisance, and ``trend`` the option."""
    n, stride = len(response.values), _stride(len(response.values))
    sample, predictors = response.at(slice(0, n, stride)), predictors.at(slice(0, n, stride))
    weights = np.ones(len(sample.values))
    if sample.weights is not None:
        weights = sample.weights / sample.weights.mean()
    designs = [design_of(t, t.basis.at(predictors), weights, predictors.clock) for t in terms]
    window = max(LEVEL_WINDOW * longest // stride, 11)
    fits = {
        link: _backfit(sample.linearised(link), weights, designs, window) for link in sample.links()
    }

    def misfit(link: Link) -> float:
        """Box and Cox's criterion. The log must earn its place as a term does."""
        jacobian = fits[link].adjusted.mean() + price / len(weights) / 2 if link == LOG else 0.0
        return float(np.log(fits[link].sd + 1e-300) + jacobian)

    link = min(fits, key=misfit)
    fit = fits[link]
    covariates = list(predictors.numbers.values())
    for term in terms:
        if term.kind == "covariate" and term.name in predictors.labels:
            cells = predictors.labels[term.name].columns[:, 0]
            covariates += [1.0 * (cells == k) for k in range(1, min(term.basis.size, 12))]
    level = first_level(
        fit.adjusted, predictors, covariates, longest / stride, price, trend, has_past
    )
    level = level._replace(cuts=(level.cuts * stride).clip(max=n))
    outliers = fit.outliers
    if stride > 1:  # of the points between, only those beyond all the sample's ordinary ones
        ordinary = sample.values[~outliers]
        reach = np.ptp(ordinary)
        outliers = np.abs(response.values - np.median(ordinary)) > 2 * reach
    return Selection(
        link,
        [*filter(None, [level.trend]), *fit.terms],
        level,
        outliers,
        _spread(sample, link, fit.sd),
    )
