"""Living with large jobs: the choice of engine, limits, progress and Ctrl-C."""

import errno
import os
import signal
import subprocess
import sys
import time
import types

import numpy as np
import pytest

import pychangepoint as pc
from pychangepoint._engine import limits
from pychangepoint._engine.costs import MeanCost
from pychangepoint._engine.rules import Rules

from ..support import needs, planted


def run(code, **more):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **more)


def test_a_small_job_loads_nothing_heavy():
    code = """
import sys, numpy as np, pychangepoint as pc
pc.detect(np.random.default_rng(0).normal(size=500), 10)
assert "scipy" not in sys.modules  # only a regression or an event's p-value needs it
pc.detect(range(500), 10, sd=1)
pc.shortsgd(range(500), 10, 5, 1)
pc.OnlineDetector(10, background=0, sd=1, penalty=20).update(range(500))
print({"numba", "matplotlib", "statsmodels", "tqdm"} & set(sys.modules))
"""
    assert run(code).stdout == "set()\n"


@needs("numba")
def test_a_large_job_compiles():
    assert pc.detect(np.zeros(400_000), 100, sd=1).engine == "numba"


@needs("numba")
def test_one_loaded_cost_does_not_make_a_small_job_compile_another():
    code = """
import pychangepoint as pc
pc.detect([0], 1, sd=1, engine="numba")
for cost in ("mean", "poisson"):
    print(pc.detect_many({"a": [1, 2]}, 1, cost=cost)["a"].engine)
"""
    assert run(code).stdout.split() == ["numba", "numpy"]


@pytest.mark.slow
def test_without_numba_auto_falls_back():
    code = """
import sys; sys.modules["numba"] = None
import pychangepoint as pc
print(pc.detect([0] * 400_000, 5, sd=1).engine)
pc.detect([0], 1, engine="numba")
"""
    done = run(code)
    assert done.stdout == "numpy\n" and "pip install numba" in done.stderr


@needs("numba")
@pytest.mark.parametrize(
    ("sabotage", "cause"),
    [
        ("os.environ['NUMBA_DISABLE_JIT'] = '1'", "NUMBA_DISABLE_JIT"),
        ("def fail(*a, **k): raise OSError('no library')\nctypes.CDLL = fail", "OSError"),
        ("from pychangepoint._engine.on_numba import kernel; kernel.advance = None", "TypeError"),
    ],
)
@pytest.mark.slow
def test_a_broken_numba_gets_one_warning(sabotage, cause):
    code = f"""
import ctypes, os, warnings, pychangepoint as pc
from pychangepoint._engine import limits
limits.LOAD_SECONDS = 0
{sabotage}
warnings.simplefilter("always")
for cost in ("mean", "variance"):
    print(pc.detect([0, 0, 99, 0], 2, cost=cost, background=0, sd=1).engine)
"""
    done = run(code)
    assert done.stdout.split() == ["numpy", "numpy"], done.stderr
    assert done.stderr.count("Numba cannot work here") == 1 and cause in done.stderr


@needs("numba")
@pytest.mark.slow
def test_asking_for_a_broken_numba_names_the_cause():
    code = "import pychangepoint as pc; pc.detect([0], 1, engine='numba')"
    done = run(code, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert "ImportError" in done.stderr and "NUMBA_DISABLE_JIT is set" in done.stderr


def gap(cost, value):
    return cost.deviance(value, 1.0)


@pytest.fixture
def compile_anew(tmp_path, monkeypatch):
    """Runs a small kernel as a new process would. True if it came from the cache."""
    numba = pytest.importorskip("numba")
    from pychangepoint._engine.jit import entry_point

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("pychangepoint._errors._told", set())

    def call():
        kernel = entry_point(types.FunctionType(gap.__code__, globals()))
        assert kernel(MeanCost(), 4.0) == 9
        return bool(kernel.stats.cache_hits)

    return call


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("size", [0, 40])
def test_a_damaged_cache_is_mended(compile_anew, tmp_path, pattern, size):
    assert not compile_anew() and compile_anew()
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(path.read_bytes()[:size])
    with pytest.warns(RuntimeWarning, match="is damaged"):
        assert not compile_anew()
    assert compile_anew()


@pytest.mark.parametrize("fault", ["quota", "no folder"])
def test_a_cache_that_cannot_be_written_gets_one_warning(compile_anew, monkeypatch, fault):
    def refuse(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    if fault == "quota":
        monkeypatch.setattr("numba.core.caching.IndexDataCacheFile._open_for_write", refuse)
    else:
        monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])
    with pytest.warns(RuntimeWarning, match=fault) as caught:
        assert not compile_anew() and not compile_anew()
    assert len(caught) == 1


@pytest.mark.parametrize("is_terminal", [True, False])
def test_compiling_is_announced_on_a_terminal(compile_anew, monkeypatch, capsys, is_terminal):
    from pychangepoint._engine.jit import _announce

    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    for expected in (is_terminal, False):  # the second run reads the cache
        _announce.cache_clear()
        compile_anew()
        assert ("Compiling for the mean cost" in capsys.readouterr().err) == expected


@needs("numba")
@pytest.mark.slow
def test_a_run_that_proves_slow_turns_to_numba():
    code = """
import numpy as np
from pychangepoint._engine import costs, limits, rules, search
limits.expected_seconds, limits.LOAD_SECONDS = lambda *job: 0.0, 0.01
y, shown = np.random.default_rng(0).normal(size=200_000).cumsum() / 99, []
auto = search.plan(costs.MeanCost(), rules.Rules(20, 30, True, 30), "auto", len(y))
print(auto.engine)
spans = auto.run(y, 0, search.FIXED, shown.append)
print(auto.engine, sum(shown), min(shown) >= 0, spans == auto.run(y, 0, search.FIXED))
"""
    done = run(code)
    assert done.stdout.split() == ["numpy", "numba", "200000", "True", "True"], done.stderr


@pytest.mark.parametrize(
    ("n", "settings"),
    [
        (3 * 10**6, {"max_signal_length": 10**6}),
        (10**6, {"max_signal_length": 100, "prune": "none"}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_impossible_requests_name_the_way_out(engine, n, settings):
    with pytest.raises((pc.LimitError, pc.SlowRunWarning), match="smaller max_signal_length"):
        pc.detect(np.zeros(n), sd=1, engine=engine, **settings)


def test_running_out_of_room_part_way_is_a_limit_error(engine, monkeypatch):
    monkeypatch.setattr("pychangepoint._engine.memory.MAX_BYTES", 2**20)
    with pytest.raises(pc.LimitError, match="working memory"):
        pc.detect(np.full(3000, 0.01), 20, background=0, sd=1, prune="global", engine=engine)


@pytest.mark.filterwarnings("error")
@pytest.mark.slow
def test_a_run_that_pruning_cannot_save_is_reported(engine, monkeypatch):
    monkeypatch.setattr("pychangepoint._engine.limits.FIRST_LOOK_SECONDS", 0.1)
    monkeypatch.setattr("pychangepoint._engine.limits.WARN_SECONDS", 5.0)
    with pytest.raises(pc.SlowRunWarning, match=r"present rate.*survived pruning"):
        pc.detect(np.full(2 * 10**6, 0.001), 10, background=0, sd=1, prune="global", engine=engine)


@pytest.mark.parametrize(("seconds_a_point", "warnings"), [(0.05, 0), (0.2, 1)])
def test_the_measured_rate_decides_the_warning(monkeypatch, recwarn, seconds_a_point, warnings):
    done = 0
    clock = types.SimpleNamespace(monotonic=lambda: done * seconds_a_point)
    monkeypatch.setattr(limits, "time", clock)
    stopwatch = limits.Stopwatch("numba", MeanCost, 1000, Rules(10, 20))
    for done in range(1001):
        stopwatch.warn_if_slow(done)
    assert [each.category for each in recwarn] == [pc.SlowRunWarning] * warnings


@pytest.mark.parametrize("nuisance", [True, False])
def test_progress_goes_to_standard_error(capsys, nuisance):
    pc.detect(planted(), 12, nuisance=nuisance, progress=True)
    printed = capsys.readouterr()
    assert printed.out == "" and "100%" in printed.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    "call", ["pc.detect(x, 50, **options)", "pc.detect_many({1: x, 2: x}, 50, **options)"]
)
@pytest.mark.slow
def test_ctrl_c_ends_a_long_run(engine, call):
    code = f"""
import signal, numpy as np, pychangepoint as pc
signal.signal(signal.SIGINT, signal.default_int_handler)
options = dict(sd=1, prune="none", engine="{engine}")
pc.detect([0], 1, **options)
x = np.random.default_rng(0).normal(size={400_000 if engine == "numba" else 150_000})
print(flush=True)
{call}
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        process.stdout.readline()
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        try:
            assert "KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()
