"""Ctrl-C leaves a detector, and its file, as before or as after."""

import itertools
import sys

import pytest

import pychangepoint as pc

from ..support import PLANTED, rows
from .support import fed, hourly


def interrupted(action, wanted):
    """Run ``action``, with Ctrl-C at the first line of a stream's code that ``wanted`` accepts."""

    def trace(frame, event, _):
        name = frame.f_globals.get("__name__", "")
        if not name.startswith("pychangepoint"):
            return None
        if event == "line" and wanted((name, frame.f_lineno)):
            raise KeyboardInterrupt
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        action()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(before)
    return False


def each_new_line(*modules):
    """Accepts each line of these modules once, and every twentieth line of the others."""
    met, count = set(), itertools.count()

    def wanted(line):
        if line in met:
            return False
        met.add(line)
        return any(module in line[0] for module in modules) or next(count) % 20 == 0

    return wanted


@pytest.mark.slow
def test_an_update_is_read_whole_or_not_at_all(forgetful, engine):
    data, wanted, outcomes = hourly()[80:240], each_new_line("stream", "online"), []
    expected = rows(fed(data, engine=engine).result())  # it compiles, too, untraced
    for read in (20, 0):
        chunk = data[read // 2 : 150]
        while True:
            detector = fed(data[:read], engine=engine, keep_data=True)
            if not interrupted(lambda: detector.update(chunk), wanted):  # noqa: B023
                break
            outcomes.append(detector.n in (read, 150))
            detector.update(data[detector.n :])
            result = detector.result()
            assert rows(result) == expected and result.data.equals(data)
    assert len(expected) == 2 and len(outcomes) > 150 and all(outcomes)


@pytest.mark.slow
def test_an_interrupted_look_does_no_harm(engine):
    data, wanted, count = hourly(), each_new_line("_engine.stream"), 0
    fed(data, engine=engine)
    while True:
        detector = fed(data[:200], data[200:310], engine=engine)
        if not interrupted(lambda: detector.final, wanted):  # noqa: B023
            break
        count += 1
        assert rows(detector.result()) == PLANTED
    assert count > 30


def test_a_save_is_whole_or_not_at_all(tmp_path):
    path, wanted, sizes = tmp_path / "stream.json", each_new_line("files", "online"), set()
    before, after = fed(hourly()[:10]), fed(hourly()[:20])
    before.save(path)
    while interrupted(lambda: after.save(path), wanted):
        sizes.add(pc.OnlineDetector.load(path).n)
    assert sizes == {10, 20} and list(tmp_path.iterdir()) == [path]
