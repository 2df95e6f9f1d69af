"""The R-named functions against what the original code returned."""

import inspect
import json
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pychangepoint as pc
from r_compat._agreement import trimmed as untied

from .support import eventful, every_case, real_file, rscript, spain

pytestmark = pytest.mark.filterwarnings("ignore::pychangepoint.UnitsWarning")


def close(ours, theirs, scale=1.0):
    theirs = np.reshape(theirs, np.shape(ours))
    assert_allclose(ours, theirs, rtol=1e-8, atol=1e-12 * scale)


def trimmed(segs):
    """Segments with trailing signals taken off each nuisance, which settles the tie."""
    return untied(np.array(segs, float).reshape(-1, 4))


def check_detectors(case, ts):
    theta0, length, pen, pen2, sd = (
        case[k] for k in ("theta0", "MAXLOOKBACK", "PEN", "PEN2", "SD")
    )
    for name, result in (
        ("shortsgd", pc.shortsgd(ts, length, pen, sd)),
        ("shortfixed", pc.shortfixed(ts, theta0, length, pen, sd)),
    ):
        assert list(result) == list(case[name])
        for key in result:
            close(result[key], case[name][key], sd)
    for prune in (0, 2) if "prune0" in case else (2,):
        result, expected = (
            pc.fulldetector_prune(ts, theta0, length, pen, pen2, sd, prune),
            case[f"prune{prune}"],
        )
        close(trimmed(result.segs), trimmed(expected["segs"]), sd)
        close(result.bestcost, expected["bestcost"])


@every_case
def test_detectors_give_r_results(engine, case):
    check_detectors(case, case["ts"])


@every_case
def test_scores_give_r_results(case):
    ts, sd = case["ts"], case["SD"]
    close(pc.getLik(case["shortfixed"]["segs"], ts, sd, case["PEN"]), case["getLik"])
    if "getBIC" in case:
        frame = pd.DataFrame(case["prune2"]["segs"], columns=["start", "end", "level", "segtype"])
        named = frame.assign(segtype=frame.segtype.map({1: "S", 2: "N"}))
        for form in (named, named.to_dict("list"), frame.to_numpy()):
            close(pc.getBIC(form, ts, case["theta0"], sd), case["getBIC"])


@every_case
def test_stepping_gives_r_results(case):
    ts = case["ts"]
    state = pc.detector(ts[0], len(ts), case["MAXLOOKBACK"], case["PEN"], case["SD"])
    for point in ts[1:]:
        state = pc.detector_step(state, point)
    close(state.segs, case["shortsgd"]["segs"], case["SD"])
    close(state.wt, case["shortsgd"]["wt"], case["SD"])
    close(state.bestcost[-1], case["shortsgd"]["cost"])


def test_spanish_mortality(engine):
    deaths, settings = spain()
    (case,) = json.loads(real_file("../reference/mortality.json").read_text())
    check_detectors(case, deaths)
    pen, (mu0, sd) = pc.autoset_penalty(deaths), settings.values()
    segs = pc.fulldetector_prune(deaths, mu0, 10, pen, pen, sd, 2).segs
    assert segs[:, [0, 1, 3]].tolist() == [[29, 45, 2], [80, 92, 2], [136, 156, 2], [148, 149, 1]]
    assert pc.getBIC(segs, deaths, mu0, sd) == pytest.approx(1586.2016, abs=5e-5)


def test_a_step_leaves_its_state_unchanged():
    state, seen = pc.detector(1.5, 8, 3, 6, 2), []
    for point in (1, 2, 12, 13, 1):
        before = repr(state)
        pc.detector_step(state, 100)
        assert repr(state) == before
        state = pc.detector_step(state, point)
        seen.append(state.possibleKs.tolist())
    assert seen == [[1, 2], [1, 2, 3], [3, 4], [3, 4, 5], [5, 6]]
    assert state.bgsizes.tolist() == [1, 2, 3, 3, 3, 4]
    assert state.bestcost[-1] == pytest.approx(22.511482)


def test_burnin_takes_a_block_as_background():
    state = pc.detector_burnin(pc.detector(1.5, 9, 3, 6, 2), [1, 2, 4])
    assert (state.wt[3], state.bgsizes[3], state.possibleKs.tolist()) == (2.125, 4, [4])
    assert state.bestcost[3] == pytest.approx(pc.cost0([1, 2, 4], 1.5, 2))
    state = pc.detector_burnin(pc.detector_step(pc.detector_step(state, 20), 2), [1, 2])
    assert state.segs.tolist() == [[5, 5, 20]]
    assert (state.wt[7], state.bgsizes[7]) == (np.mean(state.ts), 7)


def test_cost_functions():
    x = np.array([0, 0.1, 5, 5.2, 0, 0.3])
    recorded = [30.5421514988, 28.1624229677, 28.5800285652, 27.6983618985]
    close([pc.cost0_var(x, 2), pc.cost1_var(x), pc.cost0(x, 1, 2), pc.cost1(x, 2)], recorded)
    close(pc.cost0sq(x, 1, 2, np.log(8 * np.pi)), -2 * stats.norm.logpdf(x, 1, 2).sum())
    close(pc.cost1sq(x, 2, 0.5), 3 + 6 * x.var() / 4)
    close(pc.cost1sq_rec(x @ x, x.sum(), 6, 2, 0.5), 3 + 6 * x.var() / 4)
    assert pc.cost1_var([0, 0]) == -np.inf


def test_scores_count_overlaps_as_r_does():
    x = [0, 0.1, 5, 5.2, 0, 0.3, 1, 2, 3, 1]
    close(pc.getBIC({"start": [2, 4], "end": [5, 8]}, x, 0, 1), 93.6827055409)
    close(pc.getBIC({"start": [2, 4], "end": [5, 8], "segtype": ["N", "S"]}, x, 0, 1), 76.484451408)
    close(pc.getLik([[2, 5], [4, 8]], x, 1, 3, 1), 41.1310123985)
    close(pc.getLik([[1, 10]], x, 1, 3), 30.271385332)


def test_signatures_are_rs():
    def signature(function):
        parameters = inspect.signature(function).parameters.values()
        return " ".join(
            p.name if p.default is p.empty else f"{p.name}={p.default}" for p in parameters
        )

    assert signature(pc.fulldetector_prune) == "ts theta0 MAXLOOKBACK PEN PEN2 SD prune BURNIN=2"
    assert signature(pc.fulldetector_noprune_noopt) == "ts theta0 MAXLOOKBACK PEN PEN2 SD"
    assert signature(pc.autoset_penalty) == "data alpha=3 delta=1.1"
    assert signature(pc.detector_burnin) == "d newpoint cache=True startadj=None"
    assert signature(pc.getLik) == "df ts sigma0 pen mu0=False"


def test_variants_agree_and_nothing_is_printed(capsys):
    arguments = eventful(3, 80), 0, 5, 12, 12, 1
    expected = pc.fulldetector_prune(*arguments, prune=0).segs
    assert len(expected)
    assert_array_equal(pc.fulldetector_prune(*arguments, prune=1, BURNIN=9)["segs"], expected)
    assert_array_equal(pc.fulldetector_noprune_reference(*arguments).segs, expected)
    assert capsys.readouterr() == ("", "")


def test_empty_segs_keep_their_columns(engine):
    assert pc.shortsgd([1.0], 3, 5, 1).segs.shape == (0, 3)
    assert pc.fulldetector_prune([1.0], 0, 3, 5, 5, 1, 2).segs.shape == (0, 4)
    assert pc.segmenter_jeng(np.zeros(9), 0, 3, 5, 1).segs.shape == (0, 2)


def test_lookback_may_be_fractional_or_infinite():
    ts = [0, 5, 5, 5, 5, 5, 0, 0]
    assert pc.shortfixed(ts, 0, 2.9, 3, 1).cost == pc.shortfixed(ts, 0, 2, 3, 1).cost
    assert pc.shortfixed(ts, 0, np.inf, 3, 1).segs.tolist() == [[2, 6, 5]]


@pytest.mark.parametrize(("sd", "warns"), [(1, False), (100, False), (130, True), (1e-4, True)])
def test_warns_when_units_decide(sd, warns):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pc.fulldetector_prune(np.zeros(20), 0, 3, 15, 15, sd, 2)
    assert ["detect" in str(w.message) and w.filename == __file__ for w in caught] == [True] * warns


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pc.shortsgd([1, np.nan], 3, 5, 1), "ts has a missing value .* position 2"),
        (lambda: pc.shortsgd([], 3, 5, 1), "ts is empty"),
        (lambda: pc.shortsgd([1, 2], 0, 5, 1), "MAXLOOKBACK must be positive"),
        (lambda: pc.shortfixed([1, 2], 0, 3, 5, 0), "SD must be positive"),
        (lambda: pc.fulldetector_prune([1, 2], 0, 3, 5, 5, 1, 3), "prune must be"),
        (lambda: pc.getBIC({"start": [0], "end": [2]}, [1, 2], 0, 1), "Row 1 of df"),
        (lambda: pc.getBIC(pc.detect([0, 9, 0], 1, sd=1).segments, [0, 9, 0], 0, 1), "0-based"),
        (lambda: pc.sample(3, 4), "replace=True"),
        (lambda: pc.set_seed(2**31), "seed must be between"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("seed", [0, 1, 42, -7, 2**31 - 1])
def test_random_streams_equal_real_r(seed):
    expected = rscript(
        f"set.seed({seed}); c(runif(700), rnorm(2000),"
        "runif(4, c(1, 2), 2), rnorm(5, 1:2, c(3, 0)),"
        "sample(10), sample(1000, 20), sample(65536, 9, TRUE), sample(1, 3, TRUE),"
        "sample(c(2.5, 7, 9)), sample(2e7, 5), sample(5e9, 4, TRUE), runif(1))"
    )
    pc.set_seed(seed)
    ours = np.r_[
        pc.runif(700), pc.rnorm(2000), pc.runif(4, [1, 2], 2), pc.rnorm(5, [1, 2], [3, 0]),
        pc.sample(10), pc.sample(1000, 20), pc.sample(65536, 9, True), pc.sample(1, 3, True),
        pc.sample([2.5, 7, 9]), pc.sample(2e7, 5), pc.sample(5e9, 4, True), pc.runif(1),
    ]  # fmt: skip
    assert_allclose(ours, expected, rtol=1e-15)


def test_random_streams_equal_recorded_r():
    pc.set_seed(42)
    assert pc.runif(2).round(7).tolist() == [0.914806, 0.9370754]
    pc.set_seed(123)
    assert pc.sample(10).tolist() == [3, 10, 2, 8, 6, 9, 1, 7, 5, 4]
