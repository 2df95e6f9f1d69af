"""The bridge against real R. Tests skip, with the reason, where a piece is missing."""

import functools
import inspect
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings

import pychangepoint as pc
import r_compat
from r_compat import _agreement, _session, _setup

from ..support import CASES, ROOT, eventful, planted, rows, seeds, spain

status = functools.cache(r_compat.status)
KNOWN = {"background": 0, "sd": 1}


def need(*packages):
    if not status().ready and os.environ.get("PYCHANGEPOINT_REQUIRE_R"):
        pytest.fail(f"R is required here:\n{status()}")
    for piece in ("R", "rpy2", *packages):
        if not status().table.loc[piece, "ok"]:
            pytest.skip(f"needs {piece}: {status().table.loc[piece, 'problem']}")


@pytest.fixture(scope="module")
def reference():
    need()
    if not (folder := os.environ.get("PYCHANGEPOINT_R_REFERENCE")):
        pytest.skip("needs the original R repository; PYCHANGEPOINT_R_REFERENCE names its folder")
    return r_compat.Reference(folder)


def python(code, *flags, **environment):
    environment = {k: v for k, v in os.environ.items() if k != "R_HOME"} | environment
    command = [sys.executable, *flags, *(["-c", code] if code else [])]
    return subprocess.run(command, env=environment, capture_output=True, text=True, cwd=ROOT)


def test_importing_does_not_start_r():
    assert python("import sys, r_compat; print('rpy2' in sys.modules)").stdout == "False\n"


def test_without_r_each_door_says_how_to_mend_it(tmp_path):
    code = """
import r_compat
report = r_compat.cross_check([0, 0, 9, 0, 0, 0], 2, sd=1)
print(report.ok, set(report.table.status))
r_compat.sic_in_r([], [1, 2], 0, 1)
"""
    done = python(code, PATH=str(tmp_path))
    assert done.stdout == "False {'not run'}\n"
    assert "RUnavailableError: R was not found" in done.stderr and "To mend" in done.stderr
    done = python("", "-m", "r_compat", PATH=str(tmp_path))
    assert done.returncode == 1 and "install.packages('not')" in done.stdout


@pytest.mark.parametrize(("r", "rpy2"), [("4.2.2", "rpy2==3.5.17"), ("4.10.0", "rpy2>=3.6")])
def test_rpy2_is_chosen_by_rs_version(r, rpy2):
    assert _setup.rpy2_requirement(r) == rpy2


def test_a_missing_package_names_its_command():
    need()
    with pytest.raises(r_compat.RUnavailableError, match=r"install.packages\('absent.package'"):
        _session.require("absent.package")


@settings(max_examples=20)
@given(seeds)
def test_sic_in_r_equals_ours(seed):
    need()
    data = eventful(seed, 120)
    result = pc.detect(data, 6, **KNOWN)
    assert r_compat.sic_in_r(result, data, 0, 1) == pytest.approx(result.sic, rel=1e-10)


def test_values_cross_as_values():
    need()
    text = 'a"); stop("run as code"); ("é'
    sent = {"text": text, "matrix": np.arange(6).reshape(2, 3), "none": None, "empty": []}
    back = _session.call("identity", sent)
    assert (back["text"], back["none"], back["empty"].size) == (text, None, 0)
    assert back["matrix"].tolist() == [[0, 1, 2], [3, 4, 5]]
    assert _session.call("typeof", 3) == "double"
    with pytest.warns(r_compat.RWarning, match="NAs introduced"):
        assert np.isnan(_session.call("as.integer", "x")).all()
    with pytest.raises(r_compat.RError, match="it broke"):
        _session.call("stop", "it broke")


def test_threads_and_the_users_session_are_left_alone():
    need()
    code = """
from concurrent.futures import ThreadPoolExecutor
import os, numpy as np, r_compat
library_path = os.environ.get("LD_LIBRARY_PATH")
data = np.r_[np.zeros(20), 9, 9, 9, 9, np.ones(20)]
def work(_):
    return r_compat.cross_check(data, 5, sd=1).ok
with ThreadPoolExecutor(4) as pool:
    assert all(pool.map(work, range(4)))
assert os.environ.get("LD_LIBRARY_PATH") == library_path
from rpy2 import robjects
assert not list(robjects.r("ls(all.names = TRUE)"))
robjects.r('RNGkind("Wichmann-Hill"); set.seed(5); sum <- T <- "mine"; mean <- function(...) 0')
state = "deparse(list(.Random.seed, RNGkind(), ls(all.names = TRUE), search(), sink.number()))"
before, rules = list(robjects.r(state)), robjects.conversion.get_conversion()
assert work(0)
assert list(robjects.r(state)) == before and robjects.conversion.get_conversion() is rules
"""
    done = python(code)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


def test_calls_from_many_threads_keep_their_own_results():
    need()
    data = planted()
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda k: r_compat.sic_in_r([(0, k)], data, 0, 1), range(1, 41)))
    expected = [pc.getBIC([[1, k]], data, 0, 1) for k in range(1, 41)]
    assert found == pytest.approx(expected)


def test_anomaly():
    need("anomaly")
    data = planted()
    data[50] = 12
    table = r_compat.run_anomaly(data, 12, penalty=20, **KNOWN)
    assert table.equals(pc.baselines.capa(data, 12, penalty=20, **KNOWN))
    assert ("signal", 50, 51) in rows(table)
    longer = r_compat.run_anomaly(data, 12, max_seg_len=50, **KNOWN)
    assert (longer.stop - longer.start).max() == 40
    assert list(r_compat.run_anomaly(np.zeros(30), 5, **KNOWN).columns) == list(table.columns)
    with pytest.raises(r_compat.RError, match="anomaly::capa"):
        r_compat.run_anomaly(data, 12, type="no such type", **KNOWN)


def test_not():
    need("not")
    for case in [case for case in CASES if "not" in case][:8]:
        table = r_compat.run_not(case["ts"], seed=case["not"]["seed"])
        assert table.attrs["changepoints"] == case["not"]["cpt"]
    assert ("signal", 300, 305) in rows(r_compat.run_not(planted() * 1e-9, background=0, sd=1e-9))
    assert len(r_compat.run_not(planted(), features={"q_max": 2}).attrs["changepoints"]) == 2
    assert r_compat.run_not(np.ones(30)).empty


def test_peakseg(tmp_path, monkeypatch):
    need("PeakSegDisk")
    folder = tmp_path / "a folder's name"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    counts = np.repeat([2, 40, 2, 60, 2], [30, 5, 30, 8, 30])
    table = r_compat.run_peakseg(counts)
    assert rows(table) == [("signal", 30, 35), ("signal", 65, 73)]
    assert r_compat.run_peakseg(counts, penalties=[1e6]).empty
    assert r_compat.run_peakseg(np.zeros(20)).empty
    assert not list(folder.iterdir())


def test_peakseg_refuses_negative_counts():
    with pytest.raises(ValueError, match="-3 at position 1"):
        r_compat.run_peakseg([1, -3, 2])


def test_a_wrong_folder_is_refused(tmp_path):
    with pytest.raises(FileNotFoundError, match="git clone"):
        r_compat.Reference(tmp_path)


def test_reference_mirrors_every_function(reference, capfd):
    ts = eventful(3, 40)
    full, segs = (ts, 0, 4, 9, 9, 1), [[3, 6], [20, 22]]
    calls = {
        "autoset_penalty": (ts,), "shortsgd": (ts, 4, 9, 1), "shortfixed": (ts, 0, 4, 900, 1),
        "fulldetector_prune": (*full, 2), "fulldetector_noprune": full,
        "fulldetector_noprune_reference": full, "fulldetector_noprune_noopt": full,
        "cost0sq": (ts, 1, 2, 3), "cost1sq": (ts, 2, 3), "cost1sq_rec": (9, 2, 3, 2, 1),
        "cost0": (ts, 1, 2), "cost1": (ts, 2), "cost0_var": (ts, 2), "cost1_var": (ts,),
        "getBIC": (segs, ts, 0, 1), "getLik": (segs, ts, 1, 9), "segmenter_jeng": (ts, 0, 4, 3, 1),
        "aPELT_profile": (ts, 4, 900, 1),
    }  # fmt: skip
    for name, arguments in calls.items():
        ours, theirs = getattr(pc, name), getattr(reference, name)
        assert inspect.signature(theirs) == inspect.signature(ours)
        ours, theirs = ours(*arguments), theirs(*arguments)
        assert type(theirs) is type(ours), name
        if isinstance(ours, float):
            assert theirs == pytest.approx(ours), name
        else:
            assert list(theirs) == list(ours), name
            for key in ours:
                np.testing.assert_allclose(theirs[key], ours[key], atol=1e-3, err_msg=name)
    assert capfd.readouterr() == ("", "")


def test_reference_steps_as_we_do(reference):
    ts = eventful(5, 40)
    ours, theirs = (side.detector(ts[0], 40, 4, 9, 1) for side in (pc, reference))
    ours, theirs = pc.detector_burnin(ours, ts[1:3]), reference.detector_burnin(theirs, ts[1:3])
    for point in ts[3:]:
        ours, theirs = pc.detector_step(ours, point), reference.detector_step(theirs, point)
        assert sorted(ours) == sorted(theirs)
        assert ours.possibleKs.tolist() == theirs.possibleKs.tolist()
        for key in ("wt", "bgsizes", "bestcost"):
            assert ours[key][-1] == pytest.approx(theirs[key][-1])
        np.testing.assert_allclose(ours.segs, theirs.segs)


def test_spanish_series(reference):
    need(*_setup.PACKAGES)
    deaths, known = spain()
    report = r_compat.cross_check(deaths, 10, reference=reference, **known)
    assert report.ok and "not run" not in set(report.table.status)
    table = pc.compare(deaths, 10, methods=[*pc.METHODS, r_compat.METHODS], **known).table
    assert table.sic.idxmin() == "proposed" and len(table) == 8


def test_checks_that_cannot_run_are_reported():
    need()
    report = r_compat.cross_check(planted(), 12, **KNOWN)
    assert report.ok and report.table.status["SIC, proposed"] == "agree"
    assert report.table.status["Algorithm 2"] == "not run"
    assert "reference=" in report.table.detail["Algorithm 2"]


@pytest.mark.parametrize(
    ("change", "check", "cause"),
    [
        (lambda x: (x * 1e4, 0, 1e4), "detect", "dependence on units"),
        (lambda x: (x + 9 * (np.arange(60) < 3), 0, 1), "detect", "first point"),
        (lambda x: (x + 1e9, 1e9, 1), "Algorithm 2", "raw sums of squares"),
    ],
)
def test_the_originals_faults_are_named(reference, change, check, cause):
    data, background, sd = change(np.random.default_rng(0).normal(size=60))
    report = r_compat.cross_check(data, 5, background=background, sd=sd, reference=reference)
    assert report.table.status[check] == "known difference" and cause in report.table.detail[check]


def test_a_tie_between_counts_is_named(reference):
    data = (eventful(20, 54, rounded=True) + 3) * 40
    report = r_compat.cross_check(data, 3, background=120, sd=40, reference=reference)
    assert report.ok and "a tie" in report.table.detail["Algorithm 1, fixed"]


def test_nots_ordering_is_named():
    need("not")
    for case in CASES:
        recorded = case.get("not")
        if (
            recorded
            and list(pc.baselines.not_changepoints(case["ts"], seed=recorded["seed"]))
            != recorded["cpt"]
        ):
            break
    report = r_compat.cross_check(case["ts"], 5, seed=recorded["seed"])
    assert report.ok and "NOT's ordering" in report.table.detail["NOT"]


def test_a_real_difference_is_located_and_the_tie_is_named():
    def result(end, cost=5.0):
        return {"segs": np.array([[3, end, 1, 2], [18, 20, 4, 1]], float), "cost": cost}

    assert _agreement.same_results(result(17), result(17), 1).status == "agree"
    assert "the tie" in _agreement.same_results(result(17), result(20), 1).detail
    assert _agreement.same_results(result(17), result(17, 5.1), 1).status == "differ"
    verdict = _agreement.same_results(result(17), result(15), 1)
    assert verdict == ("differ", "segments only in Python: N 3-17; only in R: N 3-15")


def test_the_report_is_not_ok_when_python_is_wrong(monkeypatch):
    need()
    monkeypatch.setattr("pychangepoint._results.table.sic", lambda cost, *_: cost)
    report = r_compat.cross_check(planted(), 12, **KNOWN)
    assert not report.ok and report.table.status["SIC, proposed"] == "differ"


def test_with_no_length_steps_are_not_taken_out_as_a_trend():
    for case in [case for case in CASES if "not" in case][:8]:
        found = pc.baselines.narrowest_over_threshold(case["ts"])
        edges = set(found["start"]) | set(found["stop"])
        assert edges <= {0, len(case["ts"]), *pc.baselines.not_changepoints(case["ts"]).tolist()}
        assert len(found) or case["not"]["cpt"] != [33, 57, 80, 112]
