"""A level that wanders, and an sd that follows the level: both hold still as the data change."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from scipy.signal import lfilter

import pychangepoint as pc
from pychangepoint._model.noise.scale import by_level

from ..support import seeds


def wandering(seed, n=4000):
    generator = np.random.default_rng(seed)
    return lfilter([0.4], [1, -0.98], generator.standard_t(4, n)) + generator.normal(0, 0.3, n)


def overlapping(table, start, stop):
    return table[(table["start"] < stop) & (table["stop"] > start)]


@pytest.mark.parametrize("seed", range(4))
def test_a_wandering_level_keeps_its_sd_when_rows_go_or_an_event_comes(seed):
    data = wandering(seed)
    whole, shorter = pc.detect(data, 50), pc.detect(data[:-16], 50)
    data[2000:2012] += 12
    planted = pc.detect(data, 50)
    assert "drift" in whole.estimated
    assert shorter.sd == pytest.approx(whole.sd, rel=0.03)
    assert planted.sd == pytest.approx(whole.sd, rel=0.1)
    assert overlapping(planted.events, 2000, 2012)["excess"].sum() == pytest.approx(144, rel=0.25)


@pytest.mark.parametrize("length", [80, 600])
def test_a_clear_step_in_a_wandering_level_is_no_event_and_carries_one(length):
    data = wandering(0)
    data[1400 : 1400 + length] += 30
    data[1430:1440] += 15
    result = pc.detect(data, 50)
    events = overlapping(result.events, 1380, 1420 + length)
    assert "drift" in result.estimated
    assert events[["start", "stop"]].to_numpy().tolist() == [[1430, 1440]]
    assert events["effect"].item() == pytest.approx(15, abs=3)


def test_many_nuisances_in_noise_with_long_memory_stay_out_of_the_background():
    n = 100_000
    raised = np.arange(n) % 1000 >= 700
    data = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=n)) + 15 * raised
    result = pc.detect(data, 50)
    assert result.background == pytest.approx(0, abs=0.3)
    assert len(result.nuisances) == pytest.approx(100, abs=3)


def test_boxes_in_even_noise_have_no_drift():
    data = np.random.default_rng(0).normal(np.repeat([0, 2, 5, 2, 0], [600, 300, 20, 480, 600]))
    assert "drift" not in pc.detect(data, 30).estimated


def test_one_blurred_edge_among_many_clear_ones_is_no_drift():
    level = 2.0 * (np.arange(100_000) % 2500 >= 1700)
    level[51_600:51_800] = np.linspace(0, 2, 200)
    result = pc.detect(np.random.default_rng(0).normal(level), 100)
    assert "drift" not in result.estimated and result.events.empty


@settings(max_examples=15, derandomize=True)
@given(seeds)
def test_the_sd_by_level_is_right_and_moves_little_when_the_levels_do(seed):
    generator = np.random.default_rng(seed)
    levels = generator.uniform(10, 100, 5000)
    noise = generator.normal(0, 1 + levels / 20)
    noise[::100] += 200
    curve = by_level(noise, levels, 0.0, False)
    moved = by_level(noise, levels + generator.normal(0, 0.3, 5000), 0.0, False)
    places = np.array([20.0, 55, 90])
    assert curve.at(places) == pytest.approx((1 + places / 20) / 3.75, rel=0.15)
    assert moved.at(places) == pytest.approx(curve.at(places), rel=0.01)


def test_even_noise_has_one_sd_at_every_level():
    generator = np.random.default_rng(0)
    curves = [by_level(*generator.normal(size=(2, 1000)), 0.0, False) for _ in range(100)]
    assert sum(curve is not None for curve in curves) <= 5


def test_a_short_product_has_an_sd_in_proportion_to_its_level():
    months = np.arange(96)
    mean = 50 * np.exp(months / 40) * (1 + 0.3 * np.cos(months * np.pi / 6))
    data = mean * np.random.default_rng(0).lognormal(0, 0.03, 96)
    data[14:17] *= 0.75
    events = pc.detect(pd.Series(data, pd.date_range("2005", periods=96, freq="MS")), 6).events
    assert events[["start", "stop"]].to_numpy().tolist() == [[14, 17]]


@pytest.mark.slow
def test_weak_walks_in_many_channels_seldom_give_a_joint_signal():
    def alarms(generator):
        noise, steps = generator.normal(size=(2, 2000, 10))
        return len(pc.detect_joint(noise + 0.03 * steps.cumsum(axis=0), 50).signals) > 0

    assert sum(alarms(np.random.default_rng(seed)) for seed in range(12)) <= 2
