"""`detect_many`."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc
from pychangepoint._api import many
from pychangepoint._engine import cores

from ..support import needs, planted, rows

FRAME = pd.DataFrame({name: planted(seed) for seed, name in enumerate("dcbae")})


def check(series, **how):
    with pytest.warns(pc.SeriesWarning, match="'bad' failed.*position 1"):
        results = pc.detect_many({"bad": [1, np.nan], **series}, 12, background=0, **how)
    assert list(results) == list(series) and list(results.errors) == ["bad"]
    for name, result in results.items():
        assert result.segments.equals(pc.detect(series[name], 12, background=0).segments)
    gappy = pd.Series(planted(), pd.date_range("2020", periods=410).delete(slice(50, 60)))
    with pytest.warns(pc.DataWarning) as caught:
        pc.detect_many({"a": gappy, "b": gappy}, 12, background=0, sd=1, **how)
    said = [str(each.message)[:27] for each in caught if each.filename == __file__]
    assert said == [f"In the series {name!r}: 1 gap(s)" for name in "ab"]


@pytest.mark.parametrize("workers", [None, 1, 3])
def test_local_cores(engine, workers):
    check(FRAME, workers=workers, engine=engine)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_large_numpy_job_uses_processes(monkeypatch):
    monkeypatch.setattr("pychangepoint._api.many._PROCESS_SECONDS", 0)
    check(FRAME, workers=2, engine="numpy")


def _signals_in_a_daemon(engine):
    many._PROCESS_SECONDS = 0
    results = pc.detect_many(FRAME, 12, background=0, workers=2, engine=engine)
    return [len(result.signals) for result in results.values()]


@pytest.mark.slow
def test_inside_a_worker_that_may_have_no_children():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(_signals_in_a_daemon, ["numpy"]) == [2] * 5


@needs("numba")
@pytest.mark.parametrize(
    ("series", "workers", "share"), [(5, 4, 1), (2, 4, 2), (1, 4, 4), (1, 1, 1)]
)
def test_series_share_the_cores(monkeypatch, series, workers, share):
    seen, solve = [], many.solve
    monkeypatch.setattr(many, "solve", lambda *job: (seen.append(cores.threads()), solve(*job))[1])
    pc.detect_many(FRAME.iloc[:, :series], 12, sd=1, workers=workers, engine="numba")
    assert seen[-series:] == [share] * series


@pytest.mark.filterwarnings("error")
def test_each_series_has_its_own_arrays():
    counts = pd.DataFrame(np.random.default_rng(0).poisson(20, (400, 2)), columns=["a", "b"])
    options = {"cost": "poisson", "season": 40, "engine": "numpy"}
    exposure = {"a": np.ones(400), "b": np.repeat([1, 0.2, 1], [200, 8, 192])}
    results = pc.detect_many(counts, 12, exposure=exposure, **options)
    assert results["a"].segments.empty and rows(results["b"]) == [("signal", 200, 208)]
    with pytest.raises(ValueError, match="no entry for the series 'b'"):
        pc.detect_many(counts, 12, exposure={"a": exposure["a"]}, **options)


def test_an_array_has_a_column_for_each_series():
    results = pc.detect_many(FRAME.to_numpy(), 12, background=0)
    assert list(results) == list(range(5))
    assert results[2].segments.equals(pc.detect(FRAME["b"].to_numpy(), 12, background=0).segments)


@pytest.mark.slow
def test_executors():
    spawn = multiprocessing.get_context("spawn")
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(2, spawn)):
        with executor:
            check(FRAME, executor=executor)
            assert executor.submit(abs, -1).result() == 1


@needs("distributed")
@pytest.mark.slow
def test_dask_cluster():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
        check(FRAME, executor=client)


def test_a_frame_gives_one_table():
    table = pc.detect_many(FRAME, 12, background=0).segments
    assert table.loc["b"].start.tolist() == [100, 140, 300] and len(table) == 15
    assert list(pc.detect_many({}, 12).segments) == list(table)


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (FRAME, {"sd": -1}, "sd must be positive"),
        (FRAME, {"executor": 2}, "executor must be"),
        (FRAME[["a", "a"]], {}, "two columns named 'a'"),
        ([1, 2], {}, "dict or a DataFrame"),
    ],
)
def test_a_mistake_common_to_all_is_one_error(series, options, message):
    with pytest.raises(ValueError, match=message):
        pc.detect_many(series, 12, **options)


@pytest.mark.parametrize(
    ("files", "quota"),
    [
        ({"cpu.max": "150000 100000"}, 2),
        ({"a/b/cpu.max": "max 100000", "a/cpu.max": "300000 100000"}, 3),
        ({"cpu,cpuacct/cpu.cfs_quota_us": "50000", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu,cpuacct/cpu.cfs_quota_us": "-1", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, None),
    ],
)
def test_a_containers_quota_limits_the_cores(tmp_path, monkeypatch, files, quota):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": "3:cpu,cpuacct:/box\n0::/a/b"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(cores, "_quota", partial(cores._quota, tmp_path))
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.delenv(cores.THREADS_VARIABLE, raising=False)
    assert cores.local_cores() == (quota or 64)
