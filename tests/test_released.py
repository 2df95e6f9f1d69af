"""A program written against a release keeps working. record_release.py makes the records."""

import json

import pytest

from . import record_release as now
from .support import ROOT

RECORDS = sorted((ROOT / "tests" / "data").glob("released-*.json"))
NEW_DEFAULTS = {"prune": "auto"}


@pytest.fixture(scope="module", params=RECORDS, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_there_is_a_record():
    assert RECORDS


def broken_calls(old, new):
    """What a caller of the ``old`` parameters would notice."""
    places = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR"):
            if kind not in [p[1] for p in new]:
                yield f"*{name} is gone"
        elif name not in places:
            yield f"{name} is gone"
        else:
            if kind != "KEYWORD_ONLY" and places[name][:2] != (place, kind):
                yield f"{name} has moved"
            allowed = [default, *([repr(NEW_DEFAULTS[name])] if name in NEW_DEFAULTS else [])]
            if default is not None and places[name][2] not in allowed:
                yield f"{name} has a new default"
    optional = {name for name, kind, default in new if default or kind.startswith("VAR")}
    for name in places.keys() - optional - {p[0] for p in old}:
        yield f"{name} is new and required"


def test_names_and_parameters(released):
    current, faults = now.names(), []
    for name, old in released["names"].items():
        if (new := current.get(name)) is None:
            faults.append(f"{name} is gone")
            continue
        for key in ("bases", "items"):
            faults += [f"{name} lost {x}" for x in old.get(key, ()) if x not in new.get(key, ())]
        if "parameters" in old:
            calls = broken_calls(old["parameters"], new.get("parameters", []))
            faults += [f"{name}: {fault}" for fault in calls]
    assert faults == []


def test_flags(released):
    current = now.flags()
    assert released["flags"].keys() - current.keys() == set()
    for flag, old in released["flags"].items():
        new = current[flag]
        assert new["switch"] == old["switch"], flag
        assert new.get("multiple", False) >= old.get("multiple", False), flag
        if "choices" in new:
            assert "choices" in old and set(old["choices"]) <= set(new["choices"]), flag
        if "default" in old:
            changed = NEW_DEFAULTS.get(flag.partition(" --")[2], old["default"])
            assert new.get("default") in (old["default"], changed), flag
    required = {flag for flag, about in current.items() if about["required"]}
    commands = {flag.split()[0] for flag in released["flags"]}
    was_required = {flag for flag, about in released["flags"].items() if about["required"]}
    assert {flag for flag in required - was_required if flag.split()[0] in commands} == set()


def test_columns_and_keys(released):
    current = now.outputs()
    assert {name: current["columns"][name] for name in released["columns"]} == released["columns"]
    for name, columns in released.get("leading_columns", {}).items():
        assert current["leading_columns"][name][: len(columns)] == columns, name
    for name, keys in released["keys"].items():
        assert set(keys) - set(current["keys"][name]) == set(), name


def outside_twin_peaks(old, new):
    """Both lists of segments, less each old nuisance with signals that is now signals alone."""
    for kind, start, stop, *_ in list(old):
        was, is_now = ([s for s in rows if start <= s[1] and s[2] <= stop] for rows in (old, new))
        only_signals = len(is_now) > 1 and all(s[0] == "signal" for s in is_now)
        if kind == "nuisance" and len(was) > 1 and only_signals:
            old, new = [s for s in old if s not in was], [s for s in new if s not in is_now]
    return old, new


def test_results_at_given_settings(released, engine):
    unchanged = 0
    for case in released["results"]:
        found = now.run(case, engine)
        old, new = outside_twin_peaks(case["segments"], found["segments"])
        assert [s[:5] for s in new] == [s[:5] for s in old], case["data"]
        assert [s[5:] for s in new] == [pytest.approx(s[5:], rel=1e-6) for s in old], case["data"]
        if len(old) == len(case["segments"]):
            assert found["sic"] == pytest.approx(case["sic"], rel=1e-9), case["data"]
            unchanged += 1
    assert unchanged >= 0.85 * len(released["results"])


def test_only_twin_peaks_are_excused():
    dip, peaks = [["nuisance", 0, 30], ["signal", 5, 25]], [["signal", 0, 5], ["signal", 25, 30]]
    assert outside_twin_peaks(dip, peaks) == ([], [])
    for old, new in [
        (dip, []),
        (dip, dip[:1]),
        (dip[:1], peaks),
        (dip, [peaks[0], ["signal", 25, 31]]),
    ]:
        assert outside_twin_peaks(old, new) == (old, new)


@pytest.mark.parametrize(
    ("function", "faults"),
    [
        (lambda a, b=1, c=2, *, d=None, e=3: None, []),
        (lambda a, c=2, b=1, *, d=None: None, ["b has moved"]),
        (lambda a, *, b=1, d=None: None, ["b has moved"]),
        (lambda a, b=2, *, d: None, ["b has a new default", "d has a new default"]),
        (lambda a, b=1, *, e: None, ["d is gone", "e is new and required"]),
    ],
)
def test_a_broken_call_is_noticed(function, faults):
    old = now.parameters(lambda a, b=1, *, d=None: None)
    assert list(broken_calls(old, now.parameters(function))) == faults
