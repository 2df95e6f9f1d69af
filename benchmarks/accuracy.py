"""How often the defaults are right, on simulated and on labelled series."""

import tracemalloc
import warnings
from pathlib import Path

import field
import labelled
import numpy as np
import pandas as pd
import simulated
import troubles
from common import KNOWN, PERIOD, best_time, parser, report, workload
from peers import rightness

import pychangepoint as pc


def intervals(runs):
    print(f"{'95% intervals':<42} found  start   stop effect excess  width")
    table = {}
    for measure in simulated.INTERVALS:
        values = measure.values(runs)
        row = table[measure.name] = np.nanmean(values, axis=0)
        shown = " ".join(f"{value:6.3f}" for value in row[:4])
        print(
            f"{measure.name:<42} {np.mean(values[:, 0] >= 0):5.2f} {shown} {row[4]:6.1f}",
            flush=True,
        )
    report(
        "The least coverage of an end or an effect",
        min(row[:3].min() for row in table.values()),
        at_least=0.92,
    )
    report("The least coverage of an excess", min(row[3] for row in table.values()), at_least=0.92)
    report("The width of an end's interval at 2 sd, in points", table["mean, 2 sd, alone"][4], 7)


def calibration(runs):
    for name, options in (("known", KNOWN), ("estimated", {})):
        penalty = pc.calibrate_penalty(1000, 30, 0.05, runs=10 * runs, **options)
        fresh = np.random.default_rng(3).normal(size=(10 * runs, 1000))
        rate = np.mean(
            [len(pc.detect(x, 30, penalty=penalty, **options).segments) > 0 for x in fresh]
        )
        report(
            f"Penalty {penalty:.2f} for 5%, background and sd {name}: fresh noise", rate, 0.07, 0.03
        )


def million(_):
    data = workload(200 * PERIOD)

    def timed(values, **options):
        return best_time(lambda: pc.detect(values, 100, **options), 2)

    def right(result):
        return rightness(result.segments[["start", "stop"]].to_numpy(), len(data))

    (given, _), (alone, result) = timed(data, **KNOWN), timed(data)
    print(f"The workload with defaults: {right(result)}")
    report("The workload with defaults, over that with the settings given", alone / given, 3)
    minutes = np.arange(len(data))
    cycles = 10 * np.sin(2 * np.pi * minutes / 1440) + 10 * np.sin(2 * np.pi * minutes / 10_080)
    series = pd.Series(data + cycles, pd.date_range("2024", periods=len(data), freq="min"))
    seasonal, result = timed(series)
    print(f"With a daily and a weekly cycle: {right(result)}")
    report(
        "What finding and fitting them adds, in detections at given settings",
        (seasonal - alone) / given,
        3,
    )
    tenth, _ = timed(series[: len(series) // 10])
    report("With the cycles, a million points over a tenth of them: time", seasonal / tenth, 13)
    peaks = []
    for rows in (series, series[: len(series) // 10]):
        tracemalloc.start()
        pc.detect(rows, 100)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    report("The same: peak memory", peaks[0] / peaks[1], 13)


if __name__ == "__main__":
    parts = {"intervals": intervals, "calibration": calibration, "million": million}
    groups = simulated.GROUPS | troubles.GROUPS
    names = [*groups, *parts, "real"]
    options = parser(__doc__)
    options.add_argument("--only", nargs="+", choices=names, default=names)
    options.add_argument("--runs", type=int, default=200)
    options.add_argument("--nab", type=Path, help="a clone of numenta/NAB")
    options.add_argument("--cloud", type=Path, help="a clone of microsoft/cloud-monitoring-dataset")
    chosen = options.parse_args()
    warnings.simplefilter("ignore", pc.DataWarning)
    for cost in ("mean", "variance", "poisson"):  # once loaded, the compiled engine takes every job
        pc.detect([1, 2, 3], 1, cost=cost, engine="numba")
    for name in chosen.only:
        for measure in groups.get(name, []):
            report(
                measure.name, measure.values(chosen.runs).mean(), measure.at_most, measure.at_least
            )
        if name in parts:
            parts[name](chosen.runs)
    if "real" in chosen.only:
        if chosen.data.exists():
            for part in (labelled.mortality, labelled.taxi, labelled.chipseq, field.planted):
                part(chosen.data)
        for part, folder in ((labelled.nab, chosen.nab), (labelled.cloud, chosen.cloud)):
            if folder:
                part(folder)
