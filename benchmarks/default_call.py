"""The speed of `detect` with only a length, beside a released version and the peers.

The release is taken from this clone's git history. Both versions run in fresh processes.
"""

import importlib.util
import io
import pickle
import subprocess
import sys
import tarfile
import tempfile
import warnings
from functools import partial
from pathlib import Path

import field
import numpy as np
import pandas as pd
import peers
import real
from common import EVENTS, PERIOD, Table, best_time, on_cores, one_and_two, workload

import pychangepoint as pc

RELEASE = "3d0354c"
ROOT = Path(__file__).parents[1]
TIMED = """
import pickle, sys, time, warnings
sys.path.insert(0, sys.argv[1])
import pychangepoint as pc
assert pc.__file__.startswith(sys.argv[1])
warnings.simplefilter("ignore")
name, jobs, length, engine = pickle.loads(open(sys.argv[2], "rb").read())
first = jobs[0][0] if name == "detect_many" else jobs[0]
pc.detect(first[:500], length, engine=engine)
began = time.perf_counter()
for data in jobs:
    getattr(pc, name)(data, length, engine=engine)
print(time.perf_counter() - began)
"""


def weekly(seed):
    weeks = np.arange(500)
    mean = 100 + 10 * np.sin(2 * np.pi * weeks / 52.18) + 15 * (abs(weeks - 302) < 3)
    index = pd.date_range("2010-01-04", periods=500, freq="7D")
    return pd.Series(np.random.default_rng(seed).normal(mean, 3), index)


def scaled(length, n=10**6):
    """The workload's layout, stretched from L=100 to another length."""
    data, times = np.random.default_rng(0).normal(size=n), length // 100
    for start, stop, shift in EVENTS:
        data.reshape(-1, PERIOD * times)[:, start * times : stop * times] += shift
    return data


def over_released(table, folder, deaths, nab, tracks):
    archive = subprocess.check_output(["git", "archive", RELEASE, "pychangepoint"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")

    def ratio(cores, *job):
        (path := folder / "job").write_bytes(pickle.dumps(job))
        with on_cores(cores):
            ours, theirs = (real.in_new_process(TIMED, root, path) for root in (ROOT, folder))
        print(f"({ours:.3g} s against {theirs:.3g} s)", file=sys.stderr)
        return ours / theirs

    for name, jobs, length in (
        ("ten countries' weekly deaths", deaths, "10W"),
        (f"{len(nab)} NAB series", nab, 100),
        ("the four tracks", tracks, 100),
    ):
        found = ratio(1, "detect", jobs, length, "numpy")  # this engine has one thread
        table.ratios(f"NumPy over the release: {name}", found, None, at_most=0.2)
    many = "detect_many", [{seed: weekly(seed) for seed in range(1000)}], 10, "numba"
    name = "Compiled over the release: `detect_many`, 1,000 weekly series of 500 points"
    table.ratios(name, *(ratio(cores, *many) for cores in (1, 2)), at_most=0.5)


def over_peers(table, tracks):
    def standardised(track):
        result = pc.detect(track, 100)
        return ((track - result.background) / result.sd).to_numpy()

    compiled = partial(pc.detect, max_signal_length=100, engine="numba")
    values = [*map(standardised, tracks), workload(10**6)]
    if importlib.util.find_spec("skchange"):
        ratios = [
            best_time(partial(compiled, track, engine="numpy"), 1)[0]
            / best_time(partial(peers.skchange_capa, each), 1)[0]
            for track, each in zip(tracks, values, strict=False)
        ]
        table.ratios("NumPy over skchange's CAPA: tracks", ratios, None)
    runs = list(map(peers.anomaly_capa, values))
    if None in runs:
        return table.ratios("Compiled over `capa`", None, None)
    capa = np.array([[run.seconds] for run in runs])
    for cost, most in (("mean", 1.5), ("poisson", 2)):
        times = one_and_two(*(partial(compiled, track, cost=cost) for track in tracks), repeats=3)
        name = f"Compiled over `capa`: tracks, {cost.replace('p', 'P')} cost"
        table.ratios(name, *(times / capa[:-1]).T, at_most=most)
    (times,) = one_and_two(partial(compiled, values[-1]))
    table.ratios("Compiled over `capa`: the workload", *times / capa[-1], at_most=0.3)


def growth(table):
    def job(data, length=100, engine="numba"):
        return partial(pc.detect, data, length, engine=engine)

    short, long, small = one_and_two(
        job(scaled(100)), job(scaled(10_000), 10_000), job(workload(10**5)), repeats=3
    )
    table.ratios("n=1e6, L=10,000 over L=100: compiled", *long / short, at_most=5)
    plain = [best_time(job(scaled(length), length, "numpy"), 1)[0] for length in (100, 10_000)]
    table.ratios("The same on NumPy", plain[1] / plain[0], None, at_most=8)
    data = workload(10**7)
    (large,) = one_and_two(job(data), repeats=2)
    ratios = np.c_[short / small, large / short]
    table.ratios("Ten times n: to 1e6, and to 1e7", *ratios, at_most=13)
    peak = 1 + real.peak_memory(job(data)) / data.nbytes
    table.ratios("Peak memory at n=1e7, input included, over the input", None, peak, at_most=12)


def command(table, folder, series):
    def timed(*arguments):
        run = partial(subprocess.run, capture_output=True, check=True, cwd=folder)
        return best_time(lambda: run([sys.executable, *arguments]))[0]

    series.to_csv(folder / "deaths.csv")
    ours = timed("-m", "pychangepoint", "detect", "deaths.csv", "-L", "10W", "--plot", "deaths.png")
    name = "The command with `--plot` on a weekly table, over importing pandas and pyplot"
    table.ratios(name, None, ours / timed("-c", "import pandas, matplotlib.pyplot"), at_most=2)


def penalised_cost(result):
    """The deviance of the fit, under the noise's local scale, plus the penalties."""
    model = result._model
    deviance = result._whole.pieces.deviance(model.cost, model.baseline) / model.inflation
    paid = result.penalty * len(result.signals) + result.nuisance_penalty * len(result.nuisances)
    return deviance + paid


def agreement(groups):
    columns = "Series", "Used it", "Events of the full search", "Of those, found"
    more = "Of its own, in the full", "Cost, over all", "Most extra cost", "Target"
    table = Table("The coarse search", *columns, *more)
    for name, jobs in groups.items():
        rows = []
        for data, length, cost in jobs:
            both = [pc.detect(data, length, cost=cost, prune=p) for p in ("auto", "global")]
            ours, full = (r.events[["start", "stop", "effect"]].to_numpy(float) for r in both)
            same = (ours[:, :1] < full[:, 1]) & (ours[:, 1:2] > full[:, 0])
            same &= ours[:, 2:] * full[:, 2] > 0
            counts = len(full), same.any(axis=0).sum(), len(ours), same.any(axis=1).sum()
            rows.append(["search" in both[0].estimated, *counts, *map(penalised_cost, both)])
        used, wanted, found, own, kept, cost, exact = np.sum(rows, axis=0)
        most = max(row[-2] / row[-1] - 1 for row in rows)
        met = min(found / wanted, kept / own) >= 0.97 and most <= 1e-3
        table.row(
            name,
            f"{used:.0f} of {len(rows)}",
            f"{wanted:,.0f}",
            *(f"{share:.1%}" for share in (found / wanted, kept / own)),
            *(f"{change:+.2%}" for change in (cost / exact - 1, most)),
            f"97%, 0.1%: {'met' if met else 'MISSED'}",
        )
    return table


def measure(data, clone):
    weeks = pd.read_csv(data / "mortality" / "europe_weekly_total_v2025.csv", index_col="monday")
    weeks = weeks.drop(columns="week").set_axis(pd.to_datetime(weeks.index))
    deaths = [column.dropna() for _, column in weeks.items()]
    tracks, nab = real.coverages(data), real.nab_series(data, clone)
    table = Table("The default call", "Measure", "One core", "Two cores", "Target")
    with tempfile.TemporaryDirectory() as scratch:
        over_released(table, Path(scratch), deaths, nab, tracks)
    over_peers(table, tracks)
    growth(table)
    with tempfile.TemporaryDirectory() as scratch:  # a new one, or the release would be what runs
        command(table, Path(scratch), deaths[0])
    settings = {name: pair for half in field.HALVES.values() for name, pair in half.items()}
    groups = {
        "Tracks, mean cost": [(track, 100, "mean") for track in tracks],
        "Tracks, Poisson cost": [(track, 100, "poisson") for track in tracks],
        "NAB": [(series, 100, "mean") for series in nab],
        "Field": [(field.read(data, name), *pair) for name, pair in settings.items()],
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.DataWarning)
        return [table, agreement(groups)]
