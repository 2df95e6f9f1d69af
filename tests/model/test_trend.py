"""Smooth growth is background up to the last point, however steep it is beside the noise."""

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc
from pychangepoint._model.robust import running_level, with_free_ends

from ..support import rows

TIME = np.linspace(0, 1, 240)
MONTHS = pd.date_range("2000", periods=len(TIME), freq="MS")
GROWTH = {
    "line": 2000 * TIME,
    "parabola": 2000 * TIME**2,
    "exponential": 100 * np.exp(3 * TIME),
    "season on a line": 2000 * TIME + 30 * np.sin(2 * np.pi * np.arange(len(TIME)) / 12),
}


def noisy(shape, seed=0):
    return pd.Series(np.random.default_rng(seed).normal(GROWTH[shape] + 500), MONTHS)


@pytest.mark.parametrize("shape", GROWTH)
@pytest.mark.parametrize("seed", range(2))
def test_steep_growth_has_no_segments(shape, seed):
    result = pc.detect(noisy(shape, seed), 6)
    assert rows(result) == []
    assert np.abs(result.expected - 500 - GROWTH[shape]).max() < 3


@pytest.mark.parametrize("shape", ["line", "season on a line"])
@pytest.mark.parametrize("start", [0, 100, 237])
def test_an_event_on_steep_growth_is_found_even_at_an_end(shape, start):
    data = noisy(shape)
    data.iloc[start : start + 3] += 40
    result = pc.detect(data, 6)
    assert rows(result) == [("signal", start, start + 3)]
    assert result.events["effect"].item() == pytest.approx(40, abs=4)


def test_the_end_rule_follows_a_line_and_not_an_event():
    line, event = np.arange(200.0), 50.0 * (np.arange(200) >= 195)
    assert np.abs(running_level(line, 24) - line).max() > 3
    np.testing.assert_allclose(with_free_ends(running_level(line, 24), line, 24), line, atol=1e-9)
    assert not with_free_ends(running_level(event, 24), event, 24).any()
