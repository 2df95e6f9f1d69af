"""Speed and memory, as ratios within one run. Needs the `bench` extra.

It prints the tables of docs/benchmarks.md.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import default_call
import numpy as np
import peers
import real
from common import KNOWN, Table, best_time, on_cores, one_and_two, parser, workload

import pychangepoint as pc

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"


def job(data, length=100, **options):
    return partial(
        pc.detect, data, length, **KNOWN | {"engine": "numba", "prune": "auto"} | options
    )


def noise(n):
    return np.random.default_rng(1).normal(size=n)


def beside_peers():
    table = Table("Beside the peers", "Detector", "n", "Seconds", "Peak MB", "True segments found")
    ours = partial(peers.measure, peers.ours, engine="numba")
    runs = {
        ("Algorithm 2, compiled", 10**5): partial(ours, repeats=20),
        ("Algorithm 2, compiled", 10**6): ours,
        ("Algorithm 2, compiled", 10**7): partial(ours, repeats=2),
        ("Algorithm 2, NumPy", 10**5): partial(ours, repeats=3, engine="numpy"),
        ("Algorithm 1, both passes", 10**6): partial(ours, nuisance=False, background="median"),
        ("anomaly's `capa` (C++)", 10**6): lambda n: peers.anomaly_capa(workload(n)),
        ("skchange's CAPA", 10**5): partial(
            peers.measure, peers.skchange_capa, needs="skchange", repeats=3
        ),
        ("ruptures' KernelCPD", 10**5): partial(
            peers.measure, peers.ruptures_kernel, needs="ruptures", repeats=2
        ),
    }
    found = []
    for (name, n), measure in runs.items():
        with on_cores(1):
            found.append(run := measure(n))
        cells = (
            (run.seconds, run.peak / 1e6, peers.rightness(run.pairs, n))
            if run
            else ("not installed", "", "")
        )
        table.row(name, n, *cells)
    return table, found


def simulated(runs):
    table = Table("Simulated data", "Measure", "One core", "Two cores", "Target")
    _, _, largest, plain, _, capa, skchange, _ = runs
    data = workload(10**6)
    small, usual, both = one_and_two(
        job(workload(10**5)), job(data), job(data, nuisance=False, background="median"), repeats=7
    )
    table.ratios(
        "The workload over `capa`", *usual / capa.seconds if capa else (None, None), at_most=0.25
    )
    table.ratios(
        "Algorithm 1, both passes, over `capa`",
        *both / capa.seconds if capa else (None, None),
        at_most=0.15,
    )
    table.ratios(
        "NumPy over skchange's CAPA",
        skchange and plain.seconds / skchange.seconds,
        None,
        at_most=0.5,
    )
    (large,) = one_and_two(job(workload(10**7)), repeats=2)
    table.ratios(
        "Ten times n: to 1e6, and to 1e7", *np.c_[usual / small, large / usual], at_most=13
    )
    table.ratios(
        "Peak memory at n=1e7, input included, over the input", largest.peak / 8e7, None, at_most=10
    )
    (longer,) = one_and_two(job(workload(10**5), 1000))
    table.ratios("L=1,000 over L=100, n=1e5", *longer / small, at_most=15)
    shorter, longer = one_and_two(job(noise(10**5), 1000), job(noise(10**5), 10_000), repeats=3)
    table.ratios("Noise, n=1e5: L=10,000 over L=1,000", *longer / shorter, at_most=15)

    counts = [
        job(
            np.random.default_rng(1).poisson(rate, 10**6),
            cost="poisson",
            background=rate,
            sd=None,
            dispersion=1,
        )
        for rate in (10, 2)
    ]
    mean, variance, *poisson = one_and_two(
        job(noise(10**6)), job(noise(10**6), cost="variance"), *counts
    )
    table.ratios(
        "Flat noise, n=1e6: Poisson cost at rates 10 and 2, over the mean cost",
        *(poisson / mean).T,
        at_most=3,
    )
    table.ratios("The same, variance cost", *variance / mean, at_most=3)
    for name, make in {
        "Noise with sd ten times too large": lambda n: noise(n) / 10,
        "A constant series": np.zeros,
        "One nuisance over 90% of the series": lambda n: (
            noise(n) + np.repeat([0, 2, 0], [n // 20, n * 9 // 10, n // 20])
        ),
    }.items():
        short, long = one_and_two(job(make(10**5)), job(make(10**6)))
        table.ratios(f"{name}, over the workload", *long / usual, at_most=3)
        table.ratios("The same, n=1e6 over n=1e5", *long / short, at_most=13)
    return table


COMPILE = """
import sys, time, numba, pychangepoint as pc
job = lambda engine: pc.detect([1, 2, 9, 9, 1] * 9, 1, cost=sys.argv[1], engine=engine)
job("numpy")
began = time.perf_counter()
job("numba")
print(time.perf_counter() - began)
"""


def start_up(reference):
    table = Table("Small jobs", "Measure", "Measured", "Target")
    with tempfile.TemporaryDirectory() as folder:
        seconds = [
            real.in_new_process(COMPILE, cost, NUMBA_CACHE_DIR=folder)
            for cost in ("mean", "variance", "poisson")
        ]
        table.ratios("Seconds to compile: mean, variance, Poisson", seconds, at_most=10)

        def timed(*command):
            run = partial(subprocess.run, capture_output=True, check=True, cwd=folder)
            return best_time(lambda: run([sys.executable, *command]), 3)[0]

        demo, imports = (
            timed("-m", "pychangepoint", "demo"),
            timed("-c", "import pandas, matplotlib.pyplot"),
        )
        table.ratios("The demo, over importing pandas and pyplot", demo / imports, at_most=3)

    data = np.random.default_rng(0).normal(size=1000) + np.repeat(
        [0, 2, 5, 2, 0], [400, 100, 30, 170, 300]
    )
    times = [1e3 * best_time(job(data, engine=engine), 10)[0] for engine in ("numpy", "numba")]
    table.ratios("Milliseconds for `detect` at n=1000: NumPy, compiled", times)
    return [table, beside_the_original(data, reference)] if reference else [table]


def beside_the_original(data, folder):
    import r_compat

    table = Table("Beside the original", "Measure", "Measured", "Target")
    arguments = data, 0, 100, pc.autoset_penalty(data), pc.autoset_penalty(data), 1, 2
    reference = r_compat.Reference(folder)
    theirs, original = best_time(lambda: reference.fulldetector_prune(*arguments), 1)
    for engine, target in (("numpy", 1000), ("numba", 20_000)):
        os.environ["PYCHANGEPOINT_ENGINE"] = engine
        taken, found = best_time(lambda: pc.fulldetector_prune(*arguments), 10)
        np.testing.assert_allclose(found.segs, original.segs)
        table.ratios(
            f"The original R ({theirs:.0f} s) over {engine}", theirs / taken, at_least=target
        )
    del os.environ["PYCHANGEPOINT_ENGINE"]
    return table


def main():
    options = parser(__doc__)
    options.add_argument(
        "--only", choices=["default", "real", "simulated", "small"], help="one part alone"
    )
    options.add_argument("--nab", help="a clone of NAB, for all its real series in place of four")
    options.add_argument("--reference", help="your copy of the original R repository; adds minutes")
    options.add_argument(
        "--write", action="store_true", help="put the tables in docs/benchmarks.md"
    )
    chosen, tables = options.parse_args(), []
    tracks = list(map(real.Series, real.coverages(chosen.data)))
    nab = list(map(real.Series, real.nab_series(chosen.data, chosen.nab)))
    if not (tracks and nab):
        print(f"Real data are not measured: {chosen.data} lacks chipseq/whole or nab.")
    if tracks and nab and chosen.only in (None, "default"):
        tables += default_call.measure(chosen.data, chosen.nab)
    if tracks and nab and chosen.only in (None, "real"):
        tables += [real.speed(tracks, nab), real.envelope(tracks, nab), real.engine_choice(tracks)]
    if chosen.only in (None, "simulated"):
        table, runs = beside_peers()
        tables += [table, simulated(runs)]
    if chosen.only in (None, "small"):
        tables += start_up(chosen.reference)
    for table in tables if chosen.write else ():
        table.write(PAGE)


if __name__ == "__main__":
    main()
