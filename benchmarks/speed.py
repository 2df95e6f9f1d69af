"""Speed and memory, as ratios within one run. Needs the `bench` extra."""

import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial

import numpy as np
import peers
from common import KNOWN, best_time, parser, report, workload

import pychangepoint as pc


def seconds(data, length=100, repeats=5, **options):
    options = KNOWN | {"engine": "numba"} | options
    return best_time(lambda: pc.detect(data, length, **options), repeats)[0]


def beside_peers():
    ours = partial(peers.measure, peers.ours, engine="numba")
    runs = {
        ("Algorithm 2, compiled", 10**5): ours(10**5, repeats=20),
        ("Algorithm 2, compiled", 10**6): ours(10**6),
        ("Algorithm 2, compiled", 10**7): ours(10**7, repeats=3),
        ("Algorithm 1, both passes", 10**6): ours(10**6, nuisance=False, background=None),
        ("Algorithm 2, NumPy", 10**5): ours(10**5, repeats=2, engine="numpy"),
        ("anomaly capa", 10**6): peers.anomaly_capa(10**6),
        ("skchange CAPA", 10**5): peers.measure(peers.skchange_capa, 10**5, "skchange", 2),
        ("ruptures KernelCPD", 10**5): peers.measure(peers.ruptures_kernel, 10**5, "ruptures", 2),
    }
    for (name, n), run in runs.items():
        found = (
            run
            and f"{run.seconds:8.3f} s {run.peak / 1e6:6.0f} MB  {peers.rightness(run.pairs, n)}"
        )
        print(f"{name:<26} n={n:<12,} {found or 'not installed'}")
    print()
    small, medium, large, first, plain, capa, skchange, ruptures = runs.values()

    def ratio(a, b):
        return b and a.seconds / b.seconds

    report("Algorithm 2, compiled, n=1e6, over anomaly's capa", ratio(medium, capa), 1.0)
    report("nuisance=False, both passes, over anomaly's capa", ratio(first, capa), 0.15)
    report("Algorithm 2, NumPy, n=1e5, over skchange's CAPA", ratio(plain, skchange), 2)
    report("Algorithm 2, compiled, n=1e5, over ruptures' KernelCPD", ratio(small, ruptures))
    report("n=1e6 over n=1e5", ratio(medium, small), 13)
    report("n=1e7 over n=1e6", ratio(large, medium), 13)
    report("Peak memory at n=1e7, input included, over the input", large.peak / 8e7, 10)


def shapes():
    data = workload(10**5)
    report("L=1000 over L=100, n=1e5", seconds(data, 1000) / seconds(data, repeats=20), 15)
    usual = seconds(workload(10**6))

    def noise(n):
        return np.random.default_rng(1).normal(size=n)

    for name, make in {
        "Noise with sd ten times too large": lambda n: noise(n) / 10,
        "A constant series": np.zeros,
        "One nuisance over 90% of the series": lambda n: (
            noise(n) + np.repeat([0, 2, 0], [n // 20, n * 9 // 10, n // 20])
        ),
    }.items():
        long = seconds(make(10**6))
        report(f"{name}, over the workload", long / usual, 3)
        report("  and n=1e6 over n=1e5", long / seconds(make(10**5), repeats=20), 13)
    counts = np.random.default_rng(1).poisson(
        10 + 3 * (workload(10**6) - np.random.default_rng(0).normal(size=10**6))
    )
    report(
        "The Poisson cost, over the workload",
        seconds(counts, repeats=2, cost="poisson", background=10, sd=None, dispersion=1) / usual,
    )
    return usual / 10**6


def real_series(folder, usual):
    for path in sorted(folder.glob("nab/*_*.csv")):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pc.DataWarning)
            data = pc.read_series(path).to_numpy()
        for sd in ("auto", "diff"):
            found = pc.detect(data, 100, sd=sd, engine="numba")
            taken = seconds(data, background=found.background, sd=found.sd)
            report(
                f"{path.stem[:19]}, sd={sd} ({taken * 1e3:.1f} ms): a point over the workload's",
                taken / len(data) / usual,
            )


def beside_the_original(folder):
    data = np.random.default_rng(0).normal(size=1000) + np.repeat(
        [0, 2, 5, 2, 0], [400, 100, 30, 170, 300]
    )
    arguments = data, 0, 100, pc.autoset_penalty(data), pc.autoset_penalty(data), 1, 2
    theirs = None
    if folder:
        import r_compat

        reference = r_compat.Reference(folder)
        theirs, original = best_time(lambda: reference.fulldetector_prune(*arguments), 1)
    for engine, target in (("numpy", 1000), ("numba", 20_000)):
        os.environ["PYCHANGEPOINT_ENGINE"] = engine
        taken, found = best_time(lambda: pc.fulldetector_prune(*arguments), 10)
        if theirs:
            np.testing.assert_allclose(found.segs, original.segs)
        shown = f" ({theirs:.0f} s)" if theirs else ""
        report(
            f"The original{shown} over {engine} ({taken * 1e3:.2f} ms), n=1000",
            theirs and theirs / taken,
            at_least=target,
        )
    del os.environ["PYCHANGEPOINT_ENGINE"]


def start_up():
    with tempfile.TemporaryDirectory() as folder:

        def timed(*command):
            run = partial(subprocess.run, capture_output=True, check=True, cwd=folder)
            return best_time(lambda: run([sys.executable, *command]))[0]

        ratio = timed("-m", "pychangepoint", "demo") / timed(
            "-c", "import pandas, matplotlib.pyplot"
        )
    report("The demo over importing pandas and matplotlib.pyplot", ratio, 3)


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--reference", help="your copy of the original R repository; adds minutes")
    chosen = options.parse_args()
    beside_peers()
    real_series(chosen.data, shapes())
    start_up()
    beside_the_original(chosen.reference)
