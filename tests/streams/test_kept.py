"""Files that a release saved. Mend the reader if these fail: the files must never change."""

import json
import re

import pytest

import pychangepoint as pc
from pychangepoint._streams.stored import VERSION

from ..support import ROOT
from .kept import FOLDER, OPTIONS, SAVED_AT, N, facts, feed, opened
from .support import assert_same

every_version = pytest.mark.parametrize("version", range(1, VERSION + 1))


@every_version
@pytest.mark.parametrize("name", ["counts", "spread", "variance", "learning"])
def test_a_file_goes_on_from_its_own_estimates(engine, monkeypatch, version, name):
    monkeypatch.delattr("pychangepoint._streams.state.learn")
    detector = pc.OnlineDetector.load(FOLDER / f"v{version}-{name}.json", engine=engine)
    found = facts(detector), facts(feed(detector, name, SAVED_AT, N))
    answers = json.loads((FOLDER / f"v{version}.answers.json").read_text())[name]
    for ours, theirs in zip(found, answers, strict=True):
        assert ours == theirs | {"numbers": pytest.approx(theirs["numbers"])}


@every_version
def test_an_unfinished_warm_up_ends_with_the_present_estimators(version):
    detector = pc.OnlineDetector.load(FOLDER / f"v{version}-warming.json")
    assert (detector.n, detector.settled) == (50, 0)
    found = feed(detector, "warming", SAVED_AT, N).result()
    expected = feed(opened("warming"), "warming", 0, N).result()
    assert_same(found, expected)
    assert found.data.equals(expected.data) and found.expected.equals(expected.expected)


def keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if not isinstance(value, dict) or path.endswith("/estimated"):
        return {path}
    return {path}.union(*(keys(item, f"{path}/{key}") for key, item in value.items()))


@pytest.mark.parametrize("name", OPTIONS)
def test_the_format_is_that_of_its_version_and_of_the_manual(tmp_path, name):
    kept = FOLDER / f"v{VERSION}-{name}.json"
    pc.OnlineDetector.load(kept).save(tmp_path / "again.json")
    old, new = (keys(json.loads(path.read_text())) for path in (kept, tmp_path / "again.json"))
    assert new == old, "raise VERSION, and read the old files too"
    manual = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "stream-format.md").read_text("utf-8")))
    assert {key.rpartition("/")[2] for key in old if key} <= manual
