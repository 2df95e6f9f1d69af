"""The part of speed.py that needs real data: whole ChIP-seq tracks, and NAB's series."""

import importlib.util
import os
import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import peers
from common import Table, best_time, on_cores, one_and_two
from scipy.special import xlogy

import pychangepoint as pc

detect = partial(pc.detect, max_signal_length=peers.LENGTH, engine="numba", prune="auto")


class Series:
    """A real series. Its *given* settings are the numbers that `detect` estimates for it."""

    def __init__(self, series):
        self.values, self._given = series.to_numpy(), {}

    def given(self, cost="mean"):
        if cost not in self._given:
            found, scale = detect(self.values, cost=cost), "sd" if cost == "mean" else "dispersion"
            self._given[cost] = {
                "cost": cost,
                "background": found.background,
                scale: getattr(found, scale),
            }
        return self._given[cost]

    def job(self, cost="mean", **options):
        return partial(detect, self.values, **self.given(cost) | options)

    @cached_property
    def standardised(self):
        return (self.values - self.given()["background"]) / self.given()["sd"]

    @cached_property
    def capa(self):
        """The seconds that anomaly's capa takes."""
        run = peers.anomaly_capa(self.standardised)
        return run.seconds if run else np.nan

    def penalised_cost(self, result):
        """-2 log-likelihood over that of a perfect fit, plus the penalties."""
        x, fitted = self.values, np.asarray(result.fitted)
        if result.cost == "mean":
            deviance = np.sum((x - fitted) ** 2) / result.sd**2
        else:
            deviance = (
                2 * np.sum(xlogy(x, x / np.maximum(fitted, 1e-9)) - x + fitted) / result.dispersion
            )
        return (
            deviance
            + result.penalty * len(result.signals)
            + result.nuisance_penalty * len(result.nuisances)
        )


def coverages(folder):
    paths = sorted(folder.glob("chipseq/whole/*.bedGraph.xz"))
    each = (pc.read_coverage(path, bin_size=500 if "K36" in path.name else 50) for path in paths)
    return [track for tracks in each for track in tracks.values()]


def nab_series(folder, clone=None):
    paths = Path(clone).glob("data/real*/*.csv") if clone else folder.glob("nab/*_*.csv")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.DataWarning)
        return [pc.read_series(path) for path in sorted(paths)]


def peak_memory(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def speed(tracks, nab):
    table = Table("Given settings", "Measure", "One core", "Two cores", "Target")

    def over_capa(measure, job_of, repeats=5, **target):
        times = one_and_two(*map(job_of, tracks), repeats=repeats)
        ratios = times / [[track.capa] for track in tracks]
        table.ratios(measure, *(ratios.T if np.isfinite(ratios).all() else (None, None)), **target)

    over_capa("Tracks over `capa`, mean cost", Series.job, at_most=1.5)
    over_capa("The same, Poisson cost", lambda track: track.job("poisson"), at_most=3)
    over_capa('The same, mean cost, `prune="global"`', lambda track: track.job(prune="global"), 2)
    over_capa(
        'The same, Poisson cost, `prune="global"`', lambda t: t.job("poisson", prune="global"), 2
    )
    total = one_and_two(*(series.job() for series in nab), repeats=3).sum(axis=0)
    ratios = total / sum(series.capa for series in nab)
    table.ratios(
        f"{len(nab)} NAB series together over `capa`",
        *(ratios if np.isfinite(ratios).all() else (None, None)),
    )

    track = tracks[0]
    repeated = partial(detect, np.tile(track.values, 10), **track.given())
    once, tenfold = one_and_two(track.job(), repeated, repeats=3)
    table.ratios("Ten times n, on the first track repeated", *tenfold / once, at_most=13)
    peaks = []
    for cores in (1, 2):
        with on_cores(cores):
            peaks.append([1 + peak_memory(each.job()) / each.values.nbytes for each in tracks])
    table.ratios("Peak memory on tracks, input included, over the input", *peaks, at_most=10)

    ratios = None
    if importlib.util.find_spec("skchange"):
        stretches = [(each, slice(50_000)) for each in tracks]
        ratios = [
            best_time(partial(detect, each.values[part], **each.given(), engine="numpy"), 2)[0]
            / best_time(partial(peers.skchange_capa, each.standardised[part]), 2)[0]
            for each, part in stretches
        ]
    table.ratios("NumPy over skchange's CAPA, on each track's first 50,000 bins", ratios, None)
    return table


def envelope(tracks, nab):
    table = Table(
        "The envelope",
        "Series",
        "Used it",
        'Signals of `"global"`',
        "Kept",
        "Others",
        "Largest change in cost",
        "Target",
    )
    for name, group, cost in (
        ("Tracks, mean cost", tracks, "mean"),
        ("Tracks, Poisson cost", tracks, "poisson"),
        ("NAB", nab, "mean"),
    ):
        used = wanted = kept = others = change = 0
        for series in group:
            auto, exact = series.job(cost)(), series.job(cost, prune="global")()
            ours, theirs = (
                set(zip(r.signals.start, r.signals.stop, strict=True)) for r in (auto, exact)
            )
            used, wanted = used + ("prune" in auto.estimated), wanted + len(theirs)
            kept, others = kept + len(ours & theirs), others + len(ours - theirs)
            change = max(
                change, abs(series.penalised_cost(auto) / series.penalised_cost(exact) - 1)
            )
        met = kept >= 0.99 * max(wanted, kept + others) and change <= 2e-4
        counts = (f"{count:,}" for count in (wanted, kept, others))
        table.row(
            name,
            f"{used} of {len(group)}",
            *counts,
            f"{change:.4%}",
            f"99%, 0.02%: {'met' if met else 'MISSED'}",
        )
    return table


FRESH = """
import sys, time, numpy as np, pychangepoint as pc
values, began = np.load(sys.argv[1]), time.perf_counter()
pc.detect(values, int(sys.argv[2]), background=0, sd=1, prune="auto", engine=sys.argv[3])
print(time.perf_counter() - began)
"""


def in_new_process(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return float(subprocess.check_output(command, env=os.environ | environment))


def engine_choice(tracks):
    table = Table(
        "Choosing an engine", "Bins of the first track", "L", "NumPy", "Numba", '`"auto"`', "Target"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "values.npy")
        for n, length in ((3000, 100), (33_000, 200), (100_000, 20)):
            np.save(path, tracks[0].standardised[:n])
            plain, compiled, auto = (
                min(in_new_process(FRESH, path, length, engine) for _ in range(2))
                for engine in ("numpy", "numba", "auto")
            )
            limit = 1.5 * min(plain, compiled) + 1
            target = f"at most {limit:.2f}: {'met' if auto <= limit else 'MISSED'}"
            table.row(n, length, plain, compiled, auto, target)
    return table
