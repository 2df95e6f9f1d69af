"""What makes the engines quick changes nothing: blocks, surveys, packing, sections and rows.

The envelope is the one approximation, and both engines make it alike.
"""

import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pychangepoint._engine import cores
from pychangepoint._engine.costs import log_ratio
from pychangepoint._engine.rules import PRUNING, Rules, Trace
from pychangepoint._engine.search import FIXED, Search

from .. import naive
from ..support import costs, eventful, needs, seeds
from .test_weights import COSTS, named

fewer = settings(max_examples=max(settings().max_examples // 10, 1))
prunings = st.sampled_from(["auto", "envelope", "global"])


def drifting(seed, n, cost, is_weighted=False):
    """Events on a level that wanders a little, so that starts crowd. Values, level and weights."""
    generator = np.random.default_rng([seed, 1])
    drift = np.repeat(generator.normal(0.2, 0.3, n // 400 + 1), 400)[:n]
    events = np.where(np.arange(n) // 300 % 3 == 1, eventful(seed, n), generator.normal(size=n) / 2)
    weights = 10 ** generator.uniform(-1, 0.5, n) if is_weighted else None
    if cost == "mean":
        return events + drift, 0.0, weights
    y = np.exp(np.clip(events + drift, -9, 9) / 2)
    return (np.round(3 * y), 3.0, weights) if cost == "poisson" else (y, 1.0, weights)


def fed(search, y, level, weights, cuts, count=FIXED):
    """The trace and the live starts of an engine that is given ``y`` in chunks."""
    engine, trace = (
        search.open(level, count),
        Trace(np.zeros(len(y), np.int32), np.zeros((len(y), 3))),
    )
    for stop in [*sorted(cuts), len(y)]:
        while engine.clock < min(stop, len(y)):
            engine.advance(y[:stop], 0, trace, len(y), weights)
    return trace, engine.live_starts().tolist()


@pytest.mark.slow
@fewer
@given(seeds, st.integers(1, 8), costs, st.booleans(), st.sampled_from(["envelope", "global"]))
def test_live_starts_equal_naive(engine, seed, length, cost, is_weighted, prune):
    y, level, weights = drifting(seed, 500, cost, is_weighted)
    y, weights = y[150:360], None if weights is None else weights[150:360]
    search = Search(COSTS[cost], Rules(length, 14, True, 12, PRUNING[prune]), engine)
    trace, live = fed(search, y, level, weights, [])
    expected = naive.algorithm_2(cost, y, level, length, 14, 12, prune, False, weights, True)
    assert (named(search.spans(y, trace.lengths, weights)), live) == expected


@pytest.mark.slow
@needs("numba")
@given(
    seeds,
    st.sampled_from([1, 7, 8, 30, 62, 63, 64, 100, 126, 257, 520]),
    costs,
    st.booleans(),
    prunings,
    st.lists(st.integers(1, 1500), max_size=6),
)
def test_engines_keep_the_same_starts_however_fed(seed, length, cost, is_weighted, prune, cuts):
    y, level, weights = drifting(seed, 1500, cost, is_weighted)
    rules = Rules(length, 24, True, 22, PRUNING[prune], crowd=40)
    plain, compiled = (Search(COSTS[cost], rules, engine) for engine in ("numpy", "numba"))
    if prune == "auto":
        assert plain.run(y, level, FIXED, None, weights) == compiled.run(
            y, level, FIXED, None, weights
        )
        assert plain.notes == compiled.notes
        return
    (one, live), (other, also_live) = (fed(s, y, level, weights, cuts) for s in (plain, compiled))
    assert live == also_live
    np.testing.assert_allclose(one.states[:, 0], other.states[:, 0], atol=1e-7)
    assert plain.spans(y, one.lengths, weights) == compiled.spans(y, other.lengths, weights)


@needs("numba")
@given(seeds, st.integers(2, 130), st.sampled_from(["variance", "poisson"]), st.floats(18, 45))
def test_culling_drops_only_what_pruning_would(seed, length, cost, penalty):
    generator = np.random.default_rng(seed)
    scales = np.repeat(np.exp(generator.normal(0, 0.25, 60)), 25)
    noise = generator.normal(size=1500) ** 2 * scales
    y = noise if cost == "variance" else generator.poisson(2 * scales) / 2
    y[generator.integers(1500, size=40)] = 0
    search = Search(COSTS[cost], Rules(length, penalty, True, 1), "numba")
    culled, uncut = (fed(search, y, 1, weights, []) for weights in (None, np.ones(1500)))
    np.testing.assert_array_equal(culled[0].states, uncut[0].states)
    assert culled[1] == uncut[1]


@needs("numba")
@given(seeds, st.integers(1, 900), costs, st.booleans(), st.lists(st.integers(1, 1500), max_size=3))
def test_engines_learn_the_same_level(seed, length, cost, is_weighted, cuts):
    y, level, weights = drifting(seed, 1500, cost, is_weighted)
    (one, _), (other, _) = (
        fed(Search(COSTS[cost], Rules(length, 20), engine), y, level, weights, cuts, 3.0)
        for engine in ("numpy", "numba")
    )
    np.testing.assert_array_equal(one.lengths, other.lengths)
    np.testing.assert_allclose(one.states, other.states, atol=1e-7)


@pytest.mark.parametrize(("shift", "is_crowded"), [(0.0, False), (0.08, True)])
def test_auto_says_when_it_used_the_envelope(engine, shift, is_crowded):
    y = np.random.default_rng(0).normal(size=3000) * (0.2 if is_crowded else 1) + shift
    y[2000:2010] += 4
    auto, exact = (
        Search(COSTS["mean"], Rules(20, 26, True, 24, PRUNING[prune]), engine)
        for prune in ("auto", "global")
    )
    assert auto.with_rules(auto.rules).run(y, 0, FIXED) == exact.run(y, 0, FIXED) != []
    assert ("prune" in auto.notes) == is_crowded and not exact.notes
    assert fed(auto, y, 0, None, [])[1] == fed(exact, y, 0, None, [])[1]


@needs("numba")
def test_the_envelope_bounds_a_crowd_of_near_equals():
    search = Search(COSTS["mean"], Rules(10, 40, True, 38, PRUNING["envelope"]), "numba")
    assert len(fed(search, np.full(40_000, 0.001), 0, None, [])[1]) < 6000


@pytest.mark.slow
@needs("numba")
@given(seeds, st.integers(1, 120), costs, st.booleans(), prunings, st.booleans())
def test_sections_equal_one_pass(seed, length, cost, is_weighted, prune, nuisance):
    from pychangepoint._engine import sections

    y, level, weights = drifting(seed, 9000, cost, is_weighted)
    rules = Rules(length, 30, nuisance, 28, PRUNING[prune])
    search, before = Search(COSTS[cost], rules, "numba"), threading.active_count()
    whole = search.run(y, level, FIXED, None, weights)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sections, "SHORTEST", 500)
        patch.setattr(sections, "_USUAL", 1000)
        assert len(sections.section_ends(len(y), length)) == 8
        for threads in (1, 2, 3):
            shown = []
            with cores.sharing(threads):
                assert search.run(y, level, FIXED, shown.append, weights) == whole
            assert sum(shown) == len(y) and threading.active_count() == before


@needs("numba")
@pytest.mark.parametrize(("shift", "meetings"), [(0, 1), (3, 0)])
def test_a_section_takes_over_unless_a_nuisance_spans_it(monkeypatch, shift, meetings):
    from pychangepoint._engine import sections

    verdicts, compare = [], sections._are_same
    monkeypatch.setattr(
        sections, "_are_same", lambda *two: (verdicts.append(compare(*two)), verdicts[-1])[1]
    )
    y = np.random.default_rng(0).normal(size=70_000) + shift
    spans = Search(COSTS["mean"], Rules(20, 40, True, 38), "numba").run(y, 0, FIXED)
    assert spans == [(0, len(y), True)] * bool(shift) and sum(verdicts) == meetings


def test_the_environment_limits_the_threads(monkeypatch):
    monkeypatch.setenv(cores.THREADS_VARIABLE, "7")
    assert cores.threads() == 7
    monkeypatch.setenv(cores.THREADS_VARIABLE, "0")
    with pytest.raises(ValueError, match="PYCHANGEPOINT_THREADS must be a whole number"):
        cores.threads()


@needs("numba")
def test_the_compiled_logarithm_has_every_digit():
    import numba

    from pychangepoint._engine.on_numba.simd import WIDTH, load, spread, store

    @numba.njit
    def logs(tops, bottoms, rows, floats):
        for i in range(len(tops)):
            floats[i] = log_ratio(tops[i], bottoms[i])
            if i % WIDTH == 0:
                store(rows, i, log_ratio(load(tops, i, spread(0.0)), load(bottoms, i, spread(0.0))))

    generator, n = np.random.default_rng(0), 300 * WIDTH
    bottoms = 10 ** generator.uniform(-100, 100, n)
    tops = bottoms * np.exp(generator.normal(size=n) * np.resize([0, 1e-12, 1e-3, 0.4, 3, 50], n))
    rows, floats = np.empty(n), np.empty(n)
    logs(tops, bottoms, rows, floats)
    expected = np.where(
        tops > bottoms / 2,
        np.log1p(np.maximum((tops - bottoms) / bottoms, -0.9)),
        np.log(tops / bottoms),
    )
    np.testing.assert_allclose(rows, expected, rtol=2e-15)
    np.testing.assert_array_equal(rows, floats)


@needs("numba")
@given(seeds, st.integers(1, 40), costs, st.booleans(), st.sampled_from([1, 7, 10**6]))
def test_nuisances_rerun_together_have_their_own_signals(seed, length, cost, is_weighted, rows):
    y, level, weights = drifting(seed, 500, cost, is_weighted)
    rules = Rules(length, 6, True, 6)
    plain, compiled = (Search(COSTS[cost], rules, engine) for engine in ("numpy", "numba"))
    lengths = compiled.trace(y, level, FIXED, weights=weights).lengths
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pychangepoint._engine.on_numba.engine._ROWS_PER_SLICE", rows)
        assert compiled.spans(y, lengths, weights) == plain.spans(y, lengths, weights)
