"""The scikit-learn estimator."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc

pytest.importorskip("sklearn", reason="needs scikit-learn")
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from pychangepoint.estimator import EpidemicDetector

TRUTH = [[200, 210], [900, 912]]


def hourly(swing=10):
    hours = np.arange(1200)
    values = np.random.default_rng(0).normal(50 + swing * np.sin(hours * np.pi / 12))
    for start, stop in TRUTH:
        values[start:stop] += 7
    return pd.Series(values, pd.date_range("2024", periods=1200, freq="h"))


def test_its_parameters_are_those_of_detect():
    own, theirs = (
        {name: p.default for name, p in inspect.signature(f).parameters.items()}
        for f in (EpidemicDetector, pc.detect)
    )
    assert own == {k: v for k, v in theirs.items() if k not in ("data", "progress", "reference")}


def test_on_the_fitted_data_it_gives_what_detect_does():
    data = hourly()
    detector = pickle.loads(pickle.dumps(EpidemicDetector("1D", direction="up").fit(data)))
    pd.testing.assert_frame_equal(detector.predict_events(data), pc.detect(data, 24).events)
    assert detector.predict(data).tolist() == [200, 210, 900, 912]
    assert detector.predict(data[205:500]).tolist() == [5]


@pytest.mark.parametrize("first", [0, 500, 700, 830])
def test_later_data_may_overlap_or_follow_a_gap(first):
    data = hourly()
    found = EpidemicDetector(24).fit(data[:700]).predict_segment_anomalies(data[first:])
    assert (found + first).tolist() == [pair for pair in TRUTH if pair[0] >= first]


def test_a_plain_array_goes_on_from_the_fitted_one_or_repeats_it():
    data = hourly().to_numpy()
    detector = EpidemicDetector(24, season=24).fit(data[:707])
    assert detector.predict_segment_anomalies(data[707:]).tolist() == [[193, 205]]
    assert detector.predict_segment_anomalies(data).tolist() == TRUTH


def test_later_data_are_judged_by_the_fitted_noise():
    generator = np.random.default_rng(0)
    later = generator.normal(np.repeat([0, 4, 0], [100, 5, 195]))
    quiet, loud = (EpidemicDetector(20).fit(generator.normal(0, sd, 500)) for sd in (1, 5))
    assert quiet.predict(later).tolist() == [100, 105] and not len(loud.predict(later))


def test_an_exposure_by_date_serves_the_later_data_too():
    generator, days = np.random.default_rng(0), pd.date_range("2020", periods=600)
    exposure = pd.Series(generator.uniform(50, 500, 600), days)
    counts = pd.Series(generator.poisson(exposure * np.repeat([1, 2, 1], [500, 5, 95])), days)
    detector = EpidemicDetector(14, cost="poisson", exposure=exposure).fit(counts[:400])
    assert detector.predict(counts[400:]).tolist() == [100, 105]


def test_clone_and_a_pipeline():
    column = hourly(0).to_numpy()[:, None]
    pipeline = make_pipeline(StandardScaler(), EpidemicDetector(24))
    assert pipeline.fit(column[:700]).predict(column[700:]).tolist() == [200, 212]
    copy = clone(pipeline).set_params(epidemicdetector__direction="down")
    with pytest.raises(NotFittedError):
        copy[-1].predict(column)
    assert not len(copy.fit_predict(column))


def test_skchange_scores_it_unchanged():
    metrics = pytest.importorskip("skchange.metrics", reason="needs skchange")
    data = hourly(0).to_numpy()[:, None]
    detector = EpidemicDetector(24).fit(data)
    assert metrics.segment_anomaly_f1_score(TRUTH, detector.predict_segment_anomalies(data)) == 1
    scorer = metrics.make_detector_scorer(metrics.changepoint_f1_score)
    assert scorer(detector, data, np.ravel(TRUTH)) == 1
    rows, grid = np.arange(len(data)), {"direction": ["down", "up"]}
    search = GridSearchCV(detector, grid, scoring=metrics.n_segment_anomalies, cv=[(rows, rows)])
    assert search.fit(data).best_params_ == {"direction": "up"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data + 1, "before the end of the fitted data"),
        (lambda data: data.shift(-1, "h"), "before the end"),
        (lambda data: data.to_numpy(), "time index in both"),
        (lambda data: data.tz_localize("UTC"), "index must be"),
        (lambda data: data.to_period(), "index must be"),
        (lambda data: pd.concat([data, data], axis=1), "2 columns"),
    ],
)
def test_data_that_cannot_follow_are_refused(change, message):
    data = hourly()[:300]
    with pytest.raises(ValueError, match=message):
        EpidemicDetector(24).fit(data).predict(change(data))
