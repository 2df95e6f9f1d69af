"""How often the defaults are right, on simulated and on labelled series."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import KNOWN, parser, report
from scipy.signal import lfilter

import pychangepoint as pc
from pychangepoint import metrics

RUNS = 1000


def generators(stream, runs=RUNS):
    return (np.random.default_rng([2020, stream, run]) for run in range(runs))


def autocorrelated():
    shift = np.repeat([0, 2, 5, 2, 0], [600, 300, 20, 480, 600])
    for rho in (0, 0.5, 0.8):
        noise = [lfilter([1], [1, -rho], g.normal(size=2100))[100:] for g in generators(1)]
        alarms = [len(pc.detect(x, 30).signals) > 0 for x in noise]
        found = (pc.detect(x + shift / (1 - rho), 30) for x in noise)
        hits = [metrics.precision_recall(result, [(900, 920)]).recall for result in found]
        report(f"AR(1) noise, {rho}: series with any signal", np.mean(alarms), 0.05)
        report(f"AR(1) noise, {rho}: the planted signal is found", np.mean(hits), at_least=0.95)


def other_costs():
    for cost, levels in (("variance", (1, 2, 8)), ("poisson", (5, 10, 25))):
        level, hits = np.repeat(np.array(levels)[[0, 1, 2, 1, 0]], [350, 130, 30, 140, 350]), []
        for g in generators(2):
            data = g.poisson(level) if cost == "poisson" else g.normal(0, level)
            nested = pc.detect(data, 50, cost=cost).signals.dropna(subset="parent")
            hits.append(metrics.is_hit(nested, [(480, 510)], 1000, tolerance=0.015))
        report(
            f"{cost} cost, levels {levels}: signal found inside its nuisance",
            np.mean(hits),
            at_least=0.9,
        )


def calibration():
    for name, options in (("known", KNOWN), ("estimated", {})):
        penalty = pc.calibrate_penalty(1000, 30, 0.05, **options)
        fresh = (
            pc.detect(g.normal(size=1000), 30, penalty=penalty, **options)
            for g in generators(3, 4000)
        )
        rate = np.mean([len(result.segments) > 0 for result in fresh])
        report(
            f"Penalty {penalty:.2f} for 5%, background and sd {name}: fresh noise", rate, 0.07, 0.03
        )


def score_windows(title, labelled, targets=False):
    total = sum(len(windows) for _, windows in labelled)
    for sd in ("auto", "diff", "std"):
        results = [(pc.detect(values, 100, sd=sd), windows) for values, windows in labelled]
        hits = sum(round(metrics.precision_recall(r, w).recall * len(w)) for r, w in results if w)
        judged = targets and sd == "auto"
        report(f"{title}, sd={sd}: windows hit, of {total}", hits, at_least=8 if judged else None)
        report(
            f"{title}, sd={sd}: signals",
            sum(len(r.signals) for r, _ in results),
            50 if judged else None,
        )


def nab(data, repository):
    table = pd.read_csv(data / "nab" / "windows.csv")
    four = [
        (
            pd.read_csv(data / "nab" / f"{name}.csv")["value"],
            list(zip(rows.first_row, rows.last_row + 1, strict=True)),
        )
        for name, rows in table.groupby("series")
    ]
    score_windows("Four NAB series", four, targets=True)
    if repository is None:
        return
    others = []
    for name, windows in json.loads(
        (repository / "labels" / "combined_windows.json").read_text()
    ).items():
        if name.startswith("real") and Path(name).stem not in set(table["series"]):
            series = pd.read_csv(repository / "data" / name, parse_dates=["timestamp"])
            inside = [np.flatnonzero(series["timestamp"].between(*window)) for window in windows]
            others.append((series["value"], [(rows[0], rows[-1] + 1) for rows in inside]))
    score_windows(f"NAB's other {len(others)} real series", others)


def chipseq(data):
    """Broad marks get the paper's 50 kb in 500-base bins; sharp ones a tenth of each."""
    print("\nsample                    cost     labels  false positives  false negatives")
    for name in ("H3K36me3_McGill0079_chr3", "H3K4me3_McGill0007_chr10", "H3K27ac_Mono27ac_chr11"):
        size = 500 if "K36" in name else 50
        (track,) = pc.read_coverage(data / "chipseq" / f"{name}.bedGraph", bin_size=size).values()
        for cost in ("mean", "poisson"):
            result = pc.detect(track, 100, cost=cost)
            errors = metrics.label_errors(result, data / "chipseq" / f"{name}.labels.bed")
            positive, negative = errors[["false_positive", "false_negative"]].sum()
            print(f"{name:<25} {cost:<8} {len(errors):>6} {positive:>16} {negative:>16}")


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--nab", type=Path, help="a clone of numenta/NAB, for its other series")
    chosen = options.parse_args()
    warnings.simplefilter("ignore", pc.DataWarning)
    pc.detect([0], 1, sd=1, engine="numba")
    autocorrelated()
    other_costs()
    calibration()
    if chosen.data.exists():
        nab(chosen.data, chosen.nab)
        chipseq(chosen.data)
