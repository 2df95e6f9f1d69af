"""Both engines against the naive twin, and the properties of every segmentation."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import pychangepoint as pc
from pychangepoint._engine.rules import PRUNING, Rules
from pychangepoint._engine.search import FIXED, Search

from .. import naive
from ..support import costs, eventful, known, needs, rows, seeds
from .test_weights import COSTS, named

lengths = st.integers(1, 12)
penalties = st.floats(1, 25)
prunings = st.sampled_from(["global", "local", "none"])


@given(
    seeds,
    st.integers(1, 75),
    lengths,
    costs,
    st.booleans(),
    penalties,
    penalties,
    prunings,
    st.booleans(),
)
def test_engine_equals_naive(
    engine, seed, n, length, cost, rounded, penalty, other, prune, nuisance
):
    data, settings = eventful(seed, n, cost, rounded), known(cost)
    y, level = (data**2, 1) if cost == "variance" else (data, settings["background"])
    search = Search(COSTS[cost], Rules(length, penalty, nuisance, other, PRUNING[prune]), engine)
    expected = naive.algorithm_2(
        cost, y, level, length, penalty, other if nuisance else None, prune
    )
    assert named(search.run(y, level, FIXED)) == expected


@given(seeds, st.integers(1, 90), lengths, st.booleans(), penalties)
def test_online_pass_equals_naive(engine, seed, n, length, rounded, penalty):
    data = eventful(seed, n, rounded=rounded)
    table = naive.signal_costs("mean", data, length)
    states = naive.algorithm_1("mean", data, length, penalty, 0, table)
    result = pc.shortsgd(data, length, penalty, 1)
    assert [("signal", a - 1, b) for a, b, _ in result.segs] == states[n][2]
    np.testing.assert_allclose(result.wt, [np.mean(data[s[1]]) for s in states.values()], atol=1e-9)
    assert result.cost == pytest.approx(states[n][0] + (n - 1) * np.log(2 * np.pi))


@given(seeds, st.integers(2, 60), lengths, penalties)
def test_pruning_signal_starts_changes_nothing(seed, n, length, penalty):
    arguments = "mean", eventful(seed, n), 0, length, penalty, penalty, "global"
    assert naive.algorithm_2(*arguments, prune_signals=True) == naive.algorithm_2(*arguments)


@pytest.mark.slow
@needs("numba")
@given(
    seeds,
    st.integers(200, 1200),
    st.integers(1, 150),
    costs,
    st.booleans(),
    st.floats(5, 60),
    prunings,
)
def test_engines_agree_across_many_tiles(seed, n, length, cost, rounded, penalty, prune):
    data = eventful(seed, n, cost, rounded)
    first, second = (
        pc.detect(data, length, penalty=penalty, prune=prune, engine=engine, **known(cost))
        for engine in ("numpy", "numba")
    )
    pd.testing.assert_frame_equal(first.segments, second.segments)


@given(seeds, st.integers(1, 300), lengths, costs, st.booleans(), st.booleans())
def test_segments_nest_and_obey_the_limits(engine, seed, n, length, cost, rounded, nuisance):
    data = eventful(seed, n, cost, rounded)
    result = pc.detect(data, length, cost=cost, nuisance=nuisance, engine=engine)
    table = result.segments
    assert ((table.stop - table.start > length) == (table.kind == "nuisance")).all()
    assert ((table.start >= 0) & (table.start < table.stop) & (table.stop <= n)).all()
    for group in (table[table.parent.isna()], result.signals):
        assert all(a.stop <= b.start for a, b in pairwise(group.itertuples()))
    for row in table[table.parent.notna()].itertuples():
        parent = table.loc[row.parent]
        assert parent.kind == "nuisance" and parent.start < row.start and row.stop <= parent.stop
    assert np.isfinite(table[["level", "effect", "gain"]].to_numpy()).all()
    assert np.isfinite(result.sic)


@given(seeds, st.integers(1, 300), lengths, costs)
def test_with_the_scale_given_an_effect_is_measured_from_the_parent(seed, n, length, cost):
    table = pc.detect(eventful(seed, n, cost), length, **known(cost)).segments
    for row in table[table.parent.notna()].itertuples():
        assert row.effect == pytest.approx(row.level - table.loc[row.parent].level)


@given(seeds, st.integers(1, 200), lengths, costs)
def test_sic_follows_from_the_table(seed, n, length, cost):
    data = eventful(seed, n, cost)
    result = pc.detect(data, length, **known(cost))
    level = np.full(n, 1.0 if cost == "variance" else result.background)
    for row in result.segments.itertuples():
        level[row.start : row.stop] = row.level
    np.testing.assert_allclose(result.fitted, level)
    likelihood = {
        "mean": lambda: stats.norm.logpdf(data, level),
        "variance": lambda: stats.norm.logpdf(data, 0, np.maximum(level, 0.01)),
        "poisson": lambda: stats.poisson.logpmf(data, np.maximum(level, 1e-6)),
    }[cost]()
    assert result.sic == pytest.approx(
        -2 * likelihood.sum() + (3 * len(result.segments) + 2) * np.log(n)
    )


@pytest.mark.slow
@given(seeds, lengths, st.sampled_from([(1e-6, 0), (1e6, 0), (1, 1e12), (-3.7, 11)]), st.booleans())
def test_units_and_offset_change_nothing_even_with_ties(engine, seed, length, change, nuisance):
    data, (scale, offset) = eventful(seed, 150, rounded=True), change
    plain = pc.detect(data, length, nuisance=nuisance, engine=engine)
    moved = pc.detect(data * scale + offset, length, nuisance=nuisance, engine=engine)
    assert rows(moved) == rows(plain)


def test_a_huge_shift_costs_no_digits(engine):
    data = np.random.default_rng(0).normal(size=600)
    data[100:500] += 1e9
    data[300:310] += 6
    found = pc.detect(data, 20, background=0, sd=1, engine=engine)
    assert rows(found) == [("nuisance", 100, 500), ("signal", 300, 310)]


def test_a_trailing_signal_stays_outside_the_nuisance(engine):
    data = np.repeat([0.0, 5, 15, 0], [20, 30, 4, 20])
    found = pc.detect(data, 6, sd=1, background=0, engine=engine)
    assert rows(found) == [("nuisance", 20, 50), ("signal", 50, 54)]
