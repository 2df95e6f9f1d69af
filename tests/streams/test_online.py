"""A stream gives `detect`'s result, however its data are cut."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import pychangepoint as pc

from ..support import PLANTED, costs, eventful, known, planted, rows, seeds
from .support import KNOWN, assert_same, fed, hourly, slices


def chunks(data, seed):
    return [data[part] for part in slices(len(data), seed)]


@settings(max_examples=30)
@given(
    seeds,
    st.integers(1, 400),
    st.integers(1, 20),
    costs,
    st.booleans(),
    st.booleans(),
    st.booleans(),
)
def test_any_chunking_equals_detect(
    forgetful, engine, seed, n, length, cost, nuisance, rounded, auto
):
    data = eventful(seed, n, cost, rounded)
    options = {"penalty": 15, "nuisance": nuisance, **known(cost)}
    expected = pc.detect(data, length, engine=engine, **options)
    detector = pc.OnlineDetector(length, engine="auto" if auto else engine, **options)
    for chunk in chunks(data, seed):
        detector.update(chunk)
        final = expected.segments[expected.segments.stop <= detector.settled]
        assert_frame_equal(detector.final, final, atol=1e-9)
    result = detector.result()
    assert_frame_equal(result.segments, expected.segments, atol=1e-9)
    assert_frame_equal(pd.concat([detector.final, detector.provisional]), result.segments)
    assert_same(result, expected)
    np.testing.assert_allclose(result.fitted, expected.fitted, atol=1e-9)


@pytest.mark.slow
@settings(max_examples=30)
@given(seeds, st.integers(1, 300), costs, st.booleans(), st.integers(1, 150))
def test_estimates_do_not_depend_on_chunking(forgetful, engine, seed, n, cost, nuisance, warmup):
    data = eventful(seed, n, cost)
    options = {
        "penalty": 15,
        "nuisance": nuisance,
        "cost": cost,
        "warmup": warmup,
        "engine": engine,
    }
    whole, parts = pc.OnlineDetector(6, **options), pc.OnlineDetector(6, **options)
    whole.update(data)
    for i, chunk in enumerate(chunks(data, seed)):
        parts.update(chunk)
        if i % 3 == 0:
            assert set(rows(parts.final)) <= set(rows(whole.result()))
    assert_frame_equal(parts.result().segments, whole.result().segments, atol=1e-9)
    assert parts.result().sic == pytest.approx(whole.result().sic)


def test_algorithm_1_learns_the_background_despite_an_early_event():
    data = np.random.default_rng(0).normal(50, 1, 1000)
    data[:8] += 9
    detector = pc.OnlineDetector(10, nuisance=False, sd=1, penalty=25)
    for point in data:
        detector.update(point)
    assert rows(detector.final) == [("signal", 0, 8)]
    assert detector.result().background == pytest.approx(data[8:].mean())


def test_labels_and_missing_values_survive_forgetting(forgetful):
    data = pd.Series(planted(), pd.date_range("2020", periods=400, tz="UTC"))
    data.iloc[[0, 7, 145, 399]] = np.nan
    detector = pc.OnlineDetector(12, missing="skip", keep_data=True, **KNOWN)
    for start in range(0, 400, 7):
        detector.update(data.iloc[start : start + 7])
    expected = pc.detect(data, 12, missing="skip", **KNOWN)
    assert_frame_equal(detector.final, expected.segments)
    pd.testing.assert_series_equal(
        detector.result().residuals, expected.residuals, check_freq=False
    )


def test_a_provisional_signal_can_become_a_nuisance():
    detector = pc.OnlineDetector(12, **KNOWN)
    assert detector.result().segments.empty and detector.settled == 0
    detector.update(planted()[:108])
    assert (rows(detector.final), rows(detector.provisional)) == ([], [("signal", 100, 108)])
    detector.update(planted()[108:])
    assert (rows(detector.final), rows(detector.provisional)) == (PLANTED, [])
    assert "2 signals" in detector.result().summary()
    with pytest.raises(ValueError, match="keep_data=True"):
        detector.result().plot()


def test_memory_does_not_grow_with_a_quiet_stream(engine):
    detector, sizes = pc.OnlineDetector(10, engine=engine, **KNOWN | {"penalty": 50}), []
    generator, size = np.random.default_rng(0), 4000 if engine == "numpy" else 100_000
    for _ in range(16):
        detector.update(generator.normal(size=size))
        sizes.append(len(pickle.dumps(detector)))
    assert min(sizes[12:]) - max(sizes[:4]) < 8 * size


@pytest.mark.parametrize(
    "chunk", [[1, np.nan], [1, np.inf], [1, "x"], np.ones((3, 2)), [1, -1], [1e300]]
)
def test_a_refused_chunk_changes_nothing(chunk):
    detector = pc.OnlineDetector(5, cost="poisson", background=2, dispersion=1, penalty=20)
    detector.update([2, 3, 30, 1])
    before = pickle.dumps(detector)
    with pytest.raises(ValueError):
        detector.update(chunk)
    assert pickle.dumps(detector) == before


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"penalty": "strengthened"}, "penalty must be a number"),
        ({"prune": "envelope"}, "not for streams"),
        ({"trend": True}, "fits no trend"),
        ({"background": np.zeros(9)}, "background with each chunk"),
        ({"cost": "poisson", "sd": None, "exposure": [1, 2]}, "exposure with each chunk"),
        ({"min_signal_length": 13}, "more than max_signal_length"),
        ({"season": 1}, "under two points"),
        ({"season": 24, "warmup": 30}, "too long.*warmup"),
    ],
)
def test_bad_settings_are_refused_at_once(options, words):
    with pytest.raises(ValueError, match=words):
        fed(**options)


def test_a_huge_value_cannot_block_the_warm_up():
    detector = fed(planted()[:50], background=None, warmup=100)
    with pytest.raises(ValueError, match="too far to cost"):
        detector.update(1e200)
    detector.update(planted()[50:])
    assert rows(detector.final) == PLANTED


def test_the_warm_up_takes_a_mean_from_the_fit():
    data = np.random.default_rng(0).normal(20.3, 1, 4000).round()
    data[600:1400] += 3
    result = fed(data, background=None, sd=None, warmup=2000, length=50).result()
    assert result.background == pytest.approx(20.3, abs=0.08)  # the median is 21
    assert [kind for kind, _, _ in rows(result)] == ["nuisance"]
    assert result.background == pc.detect(data[:2000], 50, trend=False).background


@pytest.mark.parametrize("keep_data", [False, True])
def test_the_error_of_the_warm_up_is_no_nuisance(restart, keep_data):
    data = np.tile([0.1, -0.1], 600) + 0.3 * (np.arange(1200) < 20)
    data[700:705] += 9
    assert len(fed(data, background=0.3).result().nuisances) == 1
    result = restart(fed(data, background=None, warmup=20, keep_data=keep_data)).result()
    assert rows(result) == [("signal", 700, 705)] and result.events["summit"].tolist() == [700]
    assert result.segments["effect"][0] == pytest.approx(8.72)
    assert rows(fed(planted(), background=None, warmup=80).result()) == PLANTED


@pytest.mark.parametrize("keep_data", [False, True])
@pytest.mark.parametrize("chunk", [[], [np.nan], [3.0], hourly()[:1], hourly()[:2] * np.nan])
def test_a_result_of_next_to_nothing(restart, chunk, keep_data):
    options = {"background": None, "sd": None, "missing": "skip", "season": 24}
    detector = restart(fed(chunk, keep_data=keep_data, **options))
    result = detector.result()
    assert result.segments.empty and result.events.empty and detector.final.empty
    assert f"in {len(chunk)} point" in result.summary() and detector.settled == 0


def test_a_copy_goes_its_own_way(engine):
    detector = fed(planted()[:200], engine=engine)
    other = copy.copy(detector)
    other.update(np.full(200, 50.0))
    detector.update(planted()[200:])
    assert rows(detector.result()) == PLANTED
    assert rows(other.result())[-1] == ("nuisance", 200, 400)
