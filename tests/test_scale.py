"""Living with large jobs: the choice of engine, limits, progress and Ctrl-C."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import pychangepoint as pc

from .support import needs, planted


def run(code, **more):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **more)


def test_a_small_job_loads_nothing_heavy():
    code = """
import sys, pychangepoint as pc
pc.detect(range(500), 10, sd=1)
pc.shortsgd(range(500), 10, 5, 1)
pc.OnlineDetector(10, background=0, sd=1, penalty=20).update(range(500))
print({"numba", "matplotlib", "statsmodels", "scipy", "tqdm"} & set(sys.modules))
"""
    assert run(code).stdout == "set()\n"


@needs("numba")
def test_a_large_job_compiles():
    assert pc.detect(np.zeros(200_000), 100, sd=1).engine == "numba"


@needs("numba")
def test_one_loaded_cost_does_not_make_a_small_job_compile_another():
    code = """
import pychangepoint as pc
pc.detect([0], 1, sd=1, engine="numba")
for cost in ("mean", "poisson"):
    print(pc.detect_many({"a": [1, 2]}, 1, cost=cost)["a"].engine)
"""
    assert run(code).stdout.split() == ["numba", "numpy"]


def test_without_numba_auto_falls_back():
    code = """
import sys; sys.modules["numba"] = None
import pychangepoint as pc
print(pc.detect([0] * 60_000, 5, sd=1).engine)
pc.detect([0], 1, engine="numba")
"""
    done = run(code)
    assert done.stdout == "numpy\n" and "pip install numba" in done.stderr


@needs("numba")
def test_compiles_when_no_folder_can_hold_a_cache():
    code = """
from numba.core import caching
caching.CacheImpl._locator_classes = []
import pychangepoint as pc
print(len(pc.detect([0, 0, 9, 0], 2, sd=1, engine="numba").signals))
"""
    done = run(code)
    assert done.stdout == "1\n", done.stderr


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
    monkeypatch.setattr("pychangepoint._engine.limits.MAX_BYTES", 2**20)
    with pytest.raises(pc.LimitError, match="working memory"):
        pc.detect(np.full(3000, 0.01), 20, background=0, sd=1, engine=engine)


@needs("numba")
@pytest.mark.filterwarnings("error")
def test_a_run_that_pruning_cannot_save_is_reported():
    with pytest.raises(pc.SlowRunWarning, match="survived pruning"):
        pc.detect(np.full(10**6, 0.001), 10, background=0, sd=1)


@pytest.mark.parametrize("nuisance", [True, False])
def test_progress_goes_to_standard_error(capsys, nuisance):
    pc.detect(planted(), 12, nuisance=nuisance, progress=True)
    printed = capsys.readouterr()
    assert printed.out == "" and "100%" in printed.err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    "call", ["pc.detect(x, 50, **options)", "pc.detect_many({1: x, 2: x}, 50, **options)"]
)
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
