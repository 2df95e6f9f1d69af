"""The background's regression, against a dense solve and against statsmodels."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from pychangepoint._model.background import bases, terms, trend
from pychangepoint._model.background.regression import Regression
from pychangepoint._model.families import IDENTITY, LOG, LOGIT, Response
from pychangepoint._time.clock import CALENDAR, clock_of

from ..support import seeds

N = 400
DAY, WEEK = CALENDAR[1:3]


def design(generator, penalty):
    """A trend, two seasons, one that changes, and a covariate; and the same as a dense matrix."""
    clock = clock_of(pd.date_range("2024", periods=N, freq="3h"))
    predictors = bases.Predictors(clock, {"x": generator.normal(size=N)}, {})
    found = [trend.line(predictors), *terms.candidates(predictors, [DAY, WEEK], False, True)]
    found = [term._replace(modes=term.basis.modes().first(4).vectors) for term in found]
    found = [t._replace(penalties=penalty * generator.random(t.modes.shape[1])) for t in found]
    columns = [t.basis.at(predictors).matrix(t.basis.size).toarray() @ t.modes for t in found]
    return predictors, found, np.column_stack([*columns, np.ones(N)])


def roles(generator):
    steps = np.repeat([0, 1, 0, 2, 3, 0], [90, 60, 50, 70, 80, 50])
    return generator.random(N) > 0.1, steps, (steps[:, None] == [1, 2, 3]) * 1.0


@settings(max_examples=15)
@given(seeds)
def test_it_equals_a_dense_solve(seed):
    generator = np.random.default_rng(seed)
    (predictors, found, dense), (used, steps, boxes) = design(generator, 50), roles(generator)
    assert any(term.changes for term in found)
    values, weights = generator.normal(5 * steps, 3), generator.uniform(0.2, 5, N)
    fit = Regression(IDENTITY, found, predictors).fit(
        Response("mean", values, weights), used, steps, IDENTITY
    )
    whole = np.c_[dense, boxes]
    penalties = np.r_[np.concatenate([t.penalties for t in found]), np.zeros(4)]
    normal = whole.T * (weights * used) @ whole + np.diag(penalties / np.mean(1 / weights))
    effects = np.linalg.solve(normal, whole.T @ (weights * used * values))[:-3]
    np.testing.assert_allclose(fit.at(predictors.at(slice(None))), dense @ effects, atol=1e-6)
    covariance = np.linalg.inv(fit.factor @ fit.factor.T)
    np.testing.assert_allclose(covariance, np.linalg.inv(normal)[:-3, :-3], atol=1e-7)


@pytest.mark.parametrize("cost", ["poisson", "binomial", "variance"])
def test_without_penalties_it_is_the_glm_of_statsmodels(cost):
    import statsmodels.api as sm

    generator = np.random.default_rng(0)
    (predictors, found, dense), (used, steps, boxes) = design(generator, 0), roles(generator)
    predictor = dense @ generator.normal(0, 0.15, dense.shape[1]) + steps / 3
    sizes = generator.integers(5, 50, N) * 1.0
    link, family, values = {
        "poisson": (LOG, sm.families.Poisson(), generator.poisson(sizes * np.exp(predictor))),
        "binomial": (
            LOGIT,
            sm.families.Binomial(),
            generator.binomial(sizes.astype(int), LOGIT.inverse(predictor)),
        ),
        "variance": (
            LOG,
            sm.families.Gamma(sm.families.links.Log()),
            generator.gamma(sizes, np.exp(predictor)),
        ),
    }[cost]
    fit = Regression(link, found, predictors).fit(
        Response(cost, values / sizes, sizes), used, steps, link
    )
    theirs = sm.GLM(
        (values / sizes)[used], np.c_[dense, boxes][used], family, var_weights=sizes[used]
    ).fit()
    np.testing.assert_allclose(fit.means, link.inverse(dense @ theirs.params[:-3]), rtol=5e-3)


def test_a_step_may_add_where_the_terms_multiply():
    generator = np.random.default_rng(1)
    (predictors, found, dense), (used, steps, _) = design(generator, 0), roles(generator)
    truth = 50 * np.exp(dense @ generator.normal(0, 0.1, dense.shape[1]))
    response = Response("mean", truth + 9 * steps)
    fit = Regression(LOG, found, predictors).fit(response, used, steps, IDENTITY)
    np.testing.assert_allclose(fit.means, truth, rtol=1e-4)
