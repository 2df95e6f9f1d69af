"""The last pass and the twin-peak rule, against their definitions."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pychangepoint as pc
from pychangepoint._engine import last_pass, reaches
from pychangepoint._engine.costs import MeanCost, PoissonCost, VarianceCost
from pychangepoint._engine.last_pass import Recursion, Staircase
from pychangepoint._engine.pieces import covered, points_of, pooled, pooled_evenly
from pychangepoint._engine.search import Span

from ..support import costs, eventful, rows, seeds

COSTS = {"mean": MeanCost(), "variance": VarianceCost(1e-4), "poisson": PoissonCost(1e-6)}


def naive(cost, y, weights, base, cuts, penalties):
    """The least cost, and its signals, from trying every one."""
    best = [(0.0, [])]
    for t in range(1, len(y) + 1):
        total, signals = best[-1]
        options = [(total + weights[t - 1] * cost.deviance(y[t - 1], base[t - 1]), signals)]
        for s in range(max(t - len(penalties), *(c for c in cuts if c < t)), t):
            own = weights[s:t] @ cost.deviance(y[s:t], np.average(y[s:t], weights=weights[s:t]))
            options.append((best[s][0] + own + penalties[t - s - 1], [*best[s][1], Span(s, t)]))
        best.append(min(options, key=lambda option: option[0]))
    return best[-1]


@given(seeds, st.integers(1, 160), st.integers(1, 45), costs, st.booleans(), st.booleans())
def test_it_equals_trying_every_signal(
    engine, monkeypatch, seed, n, length, name, weighted, chunks
):
    monkeypatch.setattr(reaches, "CHUNK", 16 if chunks else 2**15)
    monkeypatch.setitem(last_pass._STEPS_PER_SLICE, engine, 50 if chunks else 2**16)
    generator, cost = np.random.default_rng(seed), COSTS[name]
    y = eventful(seed, n, name) ** (2 if name == "variance" else 1)
    weights = 10 ** generator.uniform(-1, 1, n) if weighted else np.ones(n)
    ends = np.unique(generator.integers(0, n + 1, 4)).tolist()
    nuisances = [Span(a, b, True) for a, b in zip(ends[::2], ends[1::2], strict=False)]
    staircase = Staircase(nuisances, generator.uniform(0.5, 3, len(nuisances) + 1))
    penalties = generator.uniform(4, 25) * np.arange(1, min(length, n) + 1) ** generator.uniform(
        -0.3, 0.5
    )
    cuts, base = staircase.cuts_and_levels(n)
    least, expected = naive(cost, y, weights, base, cuts, penalties)

    signals = Recursion(
        cost, y, weights if weighted else None, base, cuts, penalties, engine
    ).exact()
    levels = base.copy()
    for start, stop, _ in signals:
        levels[start:stop] = np.average(y[start:stop], weights=weights[start:stop])
    paid = sum(penalties[stop - start - 1] for start, stop, _ in signals)
    assert weights @ cost.deviance(y, levels) + paid == pytest.approx(least)
    assert signals == expected or name == "poisson"  # counts can tie


def on_zero(y, penalties, engine):
    return Recursion(
        MeanCost(), y, None, np.zeros(len(y)), np.array([0, len(y)]), penalties, engine
    )


@pytest.mark.parametrize(
    ("search", "longest"), [("exact", 20), ("coarse_to_fine", 200), ("rough", 40)]
)
def test_a_fill_value_costs_the_other_signals_no_digits(engine, search, longest):
    y = np.random.default_rng(0).normal(size=300)
    y[20], y[200:210] = 9.97e36, 4.0
    found = getattr(on_zero(y, np.full(longest, 25.0), engine), search)()
    assert found == [Span(20, 21), Span(200, 210)]


@settings(max_examples=10)
@given(seeds, st.integers(129, 1500))
def test_coarse_to_fine_costs_about_what_the_exact_search_does(engine, seed, longest):
    generator = np.random.default_rng(seed)
    y = generator.normal(size=4003)
    for length in (1, 3, 40, longest // 2, longest):  # they may overlap
        start = generator.integers(len(y) - length + 1)
        y[start : start + length] += generator.choice([-1, 1]) * max(9 / length**0.5, 1)

    def cost(signals):
        assert all(0 < stop - start <= longest for start, stop, _ in signals)
        assert all(a.stop <= b.start for a, b in pairwise(signals))
        return sum(30 - y[a:b].sum() ** 2 / (b - a) for a, b, _ in signals)

    search = on_zero(y, np.full(longest, 30.0), engine)
    assert 0 <= cost(search.coarse_to_fine()) - cost(search.exact()) + 1e-6 < 15


@given(seeds)
def test_windows_cover_and_pool_their_points(seed):
    generator = np.random.default_rng(seed)
    starts = generator.integers(0, 40, generator.integers(6))
    stops = starts + generator.integers(0, 12, len(starts))
    points = [t for start, stop in zip(starts, stops, strict=True) for t in range(start, stop)]
    assert points_of(starts, stops).tolist() == points
    assert covered(starts, stops, 42).tolist() == [t in points for t in range(42)]
    (y, weights), edges = generator.uniform(1, 2, (2, 42)), np.union1d(starts, [0, 42])
    means = [np.average(y[a:b], weights=weights[a:b]) for a, b in pairwise(edges)]
    np.testing.assert_allclose(pooled(y, weights, edges)[0], means)


@given(seeds, st.integers(1, 9), st.integers(1, 5), st.booleans())
def test_even_blocks_pool_as_any_others(seed, size, count, is_weighted):
    y, weights = np.random.default_rng(seed).uniform(1, 2, (2, 42))
    weights, edges = weights if is_weighted else None, np.append(size * np.arange(count), 42)
    np.testing.assert_allclose(pooled_evenly(y, weights, size, count), pooled(y, weights, edges))


def twins():
    data = np.zeros(200)
    data[50:55] = data[75:80] = 4
    return data


def test_twin_peaks_are_two_signals(engine):
    result = pc.detect(twins(), 25, background=0, sd=1, engine=engine)
    assert rows(result) == [("signal", 50, 55), ("signal", 75, 80)]


def test_the_r_named_function_keeps_its_nuisance_with_a_dip():
    penalty = pc.autoset_penalty(twins())
    segs = pc.fulldetector_prune(twins(), 0, 25, penalty, penalty, 1, 2).segs
    assert sorted(segs[:, 3]) == [1, 2]


def test_a_dip_that_stays_off_the_background_is_a_signal_in_a_nuisance():
    data = twins()
    data[55:75] = 1.5
    assert rows(pc.detect(data, 25, background=0, sd=0.5)) == [
        ("nuisance", 50, 80),
        ("signal", 55, 75),
    ]


def test_a_short_event_is_not_padded_into_a_nuisance():
    data = np.random.default_rng(0).normal(size=200)
    data[100:106] += [8, 8, 30, 30, 8, 8]
    assert rows(pc.detect(data, 10)) == [("signal", start, start + 2) for start in (100, 102, 104)]
