"""The joint pass against a naive twin, and its penalties and answers against anomaly's."""

import json
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pychangepoint as pc
from pychangepoint._engine import joint
from pychangepoint._engine.costs import MeanCost, PoissonCost, VarianceCost
from pychangepoint._engine.panel import Panel
from pychangepoint._joint import penalties

from ..record_joint import FILE, LENGTH, simulated
from ..support import ENGINES, costs, eventful, seeds

COSTS = {"mean": MeanCost(), "variance": VarianceCost(1e-4), "poisson": PoissonCost(1e-6)}
ANOMALY = {"background": 0, "sd": 1, "nuisance": False, "correlation": False}


def naive_earning(panel, y, table, start, stop):
    """Tries every subset of the channels."""
    savings = []
    for values, weights, scales in zip(y, panel.weights, panel.scales, strict=True):
        values, weights = values[start:stop], weights[start:stop]
        mean = np.average(values, weights=weights) if weights.any() else panel.level
        saved = panel.cost.deviance(values, panel.level) - panel.cost.deviance(values, mean)
        savings.append(weights @ saved * scales[[np.count_nonzero(weights), -1]])
    earned, own, even = max(
        (sum(subset)[0] - table[stop - start - 1, k - 1], *sum(subset))
        for k in range(1, len(y) + 1)
        for subset in combinations(savings, k)
    )
    return earned * even / own if earned > 0 else earned


@pytest.mark.parametrize("engine", ENGINES)
@given(seeds, costs, st.integers(1, 30), st.integers(1, 5), st.integers(1, 7), st.booleans())
def test_the_pass_is_the_naive_optimum(engine, seed, cost, n, count, longest, uneven):
    generator, longest = np.random.default_rng(seed), min(longest, n)
    y = np.array([eventful(seed + j, n, cost) for j in range(count)])
    y, level = {"mean": (y, 0.0), "variance": (y**2, 1.0), "poisson": (y / 2, 1.0)}[cost]
    weights = generator.choice([0, 0.5, 1, 3], y.shape) if uneven else np.ones(y.shape)
    scales = generator.uniform(0.5, 2, (count, longest + 1))
    table = generator.uniform(0, 6, (longest, count)).cumsum(axis=1)
    panel = Panel(COSTS[cost], level, weights * (y - level), weights, scales)
    best = [0.0]
    for stop in range(1, n + 1):
        starts = range(max(stop - longest, 0), stop)
        best.append(
            max(best[-1], *(best[a] + naive_earning(panel, y, table, a, stop) for a in starts))
        )
    spans = joint.joint_pass(panel, table, engine)
    assert all(a.stop <= b.start for a, b in pairwise(spans))
    earned = sum(naive_earning(panel, y, table, *span[:2]) for span in spans)
    assert earned == pytest.approx(best[-1], rel=1e-7, abs=1e-6)


@pytest.mark.parametrize("count", [1, 4, 60])
def test_chunks_and_the_screen_change_nothing(engine, count, monkeypatch):
    z = np.array([eventful(j, 1500) / 2 + eventful(99, 1500) / 4 for j in range(count)])
    panel = Panel(MeanCost(), 0.0, z, np.ones(z.shape), np.ones((count, 13)))
    table = penalties.independent(count, 12, 15.0)
    found = joint.joint_pass(panel, table, engine)
    monkeypatch.setattr(joint, "_MOST_WINDOWS", 1)
    monkeypatch.setattr(joint, "_hurdles", lambda _: (np.zeros(1), np.full((12, 1), -1.0)))
    assert joint.joint_pass(panel, table, engine) == found != []


def test_the_penalties_are_anomalys():
    found = pc.detect_joint(np.zeros((2000, 10)), 50, **ANOMALY).penalties
    in_r = [27.408, 32.013, 36.618, 41.223, 45.829, 50.434, *[54.158] * 4]
    assert found.tolist() == pytest.approx(in_r, abs=1e-3)


def test_correlation_gives_the_bound_for_weighted_chi_squares():
    matrix, base = 0.5 + 0.5 * np.eye(10), 22.0
    added, weights = penalties.for_correlation(matrix, base), np.linalg.eigvalsh(matrix)
    bound = weights.sum() + 2 * np.sqrt(weights @ weights * base / 2) + base * weights.max()
    assert penalties.for_segments(10, base)[-1] + added[-1] == pytest.approx(bound)
    assert added[0] == 0 and np.all(np.diff(added) > 0)
    assert not penalties.for_correlation(np.eye(10), base).any()


@pytest.mark.parametrize("case", json.loads(FILE.read_text()), ids=lambda case: case["seed"])
def test_the_signals_are_those_recorded_from_capa(case, engine):
    z = simulated(case["seed"], case["channels"])
    found = pc.detect_joint(z, LENGTH, engine=engine, **ANOMALY).signals
    assert found[["start", "stop"]].to_numpy().tolist() == [row[:2] for row in case["signals"]]
    for ours, (start, stop, channels, gain) in zip(
        found.itertuples(), case["signals"], strict=True
    ):
        savings = z[start:stop].sum(axis=0) ** 2 / (stop - start)
        extra = sorted(set(ours.channels) - set(channels))
        assert ours.gain == pytest.approx(gain + savings[extra].sum())
        assert {j for j in channels if savings[j] > 16} <= set(ours.channels)
        assert savings[list(ours.channels)].min() > 0.5
