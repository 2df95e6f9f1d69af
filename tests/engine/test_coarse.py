"""The search from coarse to fine, against the full one."""

import numpy as np
import pytest

import pychangepoint as pc

from ..support import rows

LAYOUT = [(0.1, 0.106, 3), (0.4, 0.7, 2), (0.5, 0.508, 3)]


def layout(n, cost="mean"):
    level, generator = np.zeros(n), np.random.default_rng(0)
    for first, last, effect in LAYOUT:
        level[round(first * n) + 1 : round(last * n) + 3] += effect
    if cost == "poisson":
        return generator.poisson(10 + 6 * level)
    return generator.normal(0, 2**level) if cost == "variance" else generator.normal(2 * level)


@pytest.mark.parametrize("cost", ["mean", "poisson", "variance"])
def test_it_finds_the_segments_of_the_full_search_and_says_that_it_ran(engine, cost):
    data = layout(5000, cost)
    coarse, full = (
        pc.detect(data, 100, cost=cost, engine=engine, prune=p) for p in ("auto", "global")
    )
    assert "coarse to fine" in coarse.estimated["search"] and "search" not in full.estimated
    assert [kind for kind, *_ in rows(coarse)] == ["signal", "nuisance", "signal"]
    np.testing.assert_allclose(*(r.segments[["start", "stop"]] for r in (coarse, full)), atol=2)


@pytest.mark.parametrize(
    ("longest", "length", "kind"),
    [(96, 96, "signal"), (100, 100, "signal"), (100, 105, "nuisance")],
)
def test_length_alone_tells_the_kinds_apart_wherever_the_blocks_fall(longest, length, kind):
    data, starts = np.random.default_rng(0).normal(size=12_500), range(500, 12_000, 961)
    for start in starts:
        data[start : start + length] += 8
    assert rows(pc.detect(data, longest)) == [(kind, start, start + length) for start in starts]


@pytest.mark.parametrize("options", [{"sd": 1}, {"sd": "mad"}, {"nuisance": False}])
def test_a_given_scale_or_one_level_gets_single_points(options):
    assert "search" not in pc.detect(layout(5000), 100, **options).estimated


def test_a_small_job_gets_single_points():
    assert "search" not in pc.detect(layout(2000), 100).estimated


@pytest.mark.filterwarnings("error")
def test_a_long_signal_length_is_neither_refused_nor_warned_of_on_numpy():
    data = layout(500_000)
    with pytest.raises(pc.SlowRunWarning):
        pc.detect(data, 10_000, engine="numpy", prune="global")
    result = pc.detect(data, 10_000, engine="numpy")
    ends = [[50_001, 53_003], [200_001, 350_003], [250_001, 254_003]]
    np.testing.assert_allclose(result.segments[["start", "stop"]], ends, atol=1)
    assert result.sd == pytest.approx(1, abs=0.02)
