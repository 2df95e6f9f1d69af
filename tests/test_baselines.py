"""The native baselines against recorded R output and naive twins."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pychangepoint as pc
from pychangepoint import baselines
from pychangepoint._baselines import narrowest

from . import naive
from .support import CASES, eventful, every_case, planted, rows, seeds


@every_case
def test_capa_and_jeng_give_r_results(case):
    ts, theta0, length, sd = case["ts"], case["theta0"], case["MAXLOOKBACK"], case["SD"]
    if jeng := case.get("segmenter_jeng"):
        assert pc.segmenter_jeng(ts, theta0, length, jeng["PEN"], sd).segs.tolist() == jeng["segs"]
    if recorded := case.get("anomaly"):
        expected = recorded["collective"] + [[point, point] for point in recorded["point"]]
        found = baselines.capa(ts, length, background=theta0, sd=sd, penalty=case["PEN"])
        assert [[start + 1, stop] for _, start, stop in rows(found)] == sorted(expected)


@pytest.mark.parametrize(
    "case", [c for c in CASES if "aPELT_profile" in c], ids=lambda c: c["name"]
)
def test_apelt_never_costs_more_than_r(case):
    ts, settings = case["ts"], (case["MAXLOOKBACK"], case["PEN"], case["SD"])
    result = pc.aPELT_profile(ts, *settings)
    assert result.cost <= case["aPELT_profile"]["cost"] + 1e-8
    fixed = pc.shortfixed(ts, result.theta, *settings)
    assert result.cost == pytest.approx(fixed.cost, rel=1e-10)
    np.testing.assert_allclose(result.segs, fixed.segs)


@settings(max_examples=15)
@given(seeds, st.integers(2, 50), st.integers(1, 12), st.floats(2, 20))
def test_apelt_beats_a_grid(seed, n, length, penalty):
    data = eventful(seed, n)
    grid = np.linspace(data.min(), data.max(), 60)
    least = min(pc.shortfixed(data, level, length, penalty, 1).cost for level in grid)
    assert pc.aPELT_profile(data, length, penalty, 1).cost <= least + 1e-6


def test_not_gives_r_changepoints():
    cases = [case for case in CASES if "not" in case]
    agree = [
        baselines.not_changepoints(case["ts"], seed=case["not"]["seed"]).tolist()
        == case["not"]["cpt"]
        for case in cases
    ]
    assert len(cases) == 53
    assert sum(agree) >= 46


@given(seeds, st.integers(1, 60), st.integers(1, 12), st.floats(0.5, 5))
def test_jeng_equals_naive(seed, n, length, threshold):
    data = eventful(seed, n)
    found = pc.segmenter_jeng(data, 0, length, threshold, 1).segs
    assert [(a - 1, b) for a, b in found] == naive.jeng(data, length, threshold)


@settings(max_examples=20)
@given(seeds, st.integers(4, 26))
def test_not_equals_naive(seed, n):
    data = eventful(seed, n) + 4 * (np.arange(n) > n // 2)
    drawn = narrowest.draw_intervals(data, seed)
    intervals = [(*naive.cusum(data, i.start, i.stop), i.start, i.stop) for i in drawn]
    path = [[]] + [naive.narrowest_over_threshold(intervals, 0, n, i[0]) for i in intervals]

    def criterion(changes):
        rss = sum(piece.var() * len(piece) for piece in np.split(data, changes))
        return n * np.log(rss / n) + (2 * len(changes) + 2) * np.log(n)

    assert baselines.not_changepoints(data, seed=seed).tolist() == min(path, key=criterion)


@pytest.mark.parametrize(
    "run",
    [
        lambda data: baselines.capa(data, 12, sd=1),
        lambda data: baselines.apelt(data, 12, sd=1),
        lambda data: baselines.jeng(data, 12, sd=1),
        lambda data: baselines.narrowest_over_threshold(data, sd=1),
    ],
)
def test_every_baseline_returns_the_segment_table(run):
    table = run(planted())
    assert table.dtypes.equals(pc.detect(planted(), 12).segments.dtypes)
    assert ("signal", 300, 305) in rows(table)
    assert rows(run([4.0])) == rows(run(np.full(30, 4.0))) == []
