"""The defaults on real series that have labels."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from common import report
from field import changes

import pychangepoint as pc
from pychangepoint import metrics

FIRST_HALF = ("realAWSCloudwatch", "realTraffic")
CONTIGS = {"H3K4me3": (100, "10kb"), "H3K36me3": (2000, "400kb")}


def tally(events, windows):
    """Windows hit, windows, and events that touch no window."""
    events, windows = np.reshape(events, (-1, 2)), np.reshape(windows, (-1, 2))
    touching = (events[:, :1] < windows[:, 1]) & (windows[:, 0] < events[:, 1:])
    return np.array([touching.any(axis=0).sum(), len(windows), (~touching.any(axis=1)).sum()])


def f1(counts):
    return 2 * counts[0] / counts.sum()


def runs_of(flags):
    return np.flatnonzero(np.diff(np.r_[0, np.asarray(flags, int), 0])).reshape(-1, 2)


def found(series, length=100, **options):
    return pc.detect(series, length, **options).events[["start", "stop"]].to_numpy()


def show(name, counts):
    hits, windows, others = counts
    print(
        f"  {name:<44} {hits:>4} of {windows:<4} {others:>6} false  F1 {f1(counts):.2f}", flush=True
    )


def truncation(title, several):
    """Whether the last few rows decide the events long before them."""
    counts = 0
    for series in several:
        whole = found(series, missing="skip")
        for share in (0.002, 0.004, 0.006):
            cut = found(series.iloc[: -max(round(share * len(series)), 1)], missing="skip")
            counts += changes(*(rows[rows[:, 1] <= 0.9 * len(series)] for rows in (whole, cut)))
    report(f"{title}: early events that change without the last rows", counts[0] / counts[1], 0.02)


def mortality(data):
    folder = data / "mortality"
    table = pd.read_csv(
        folder / "europe_weekly_total_v2025.csv", index_col="monday", parse_dates=True
    )
    listed = pd.read_csv(folder / "events.csv", parse_dates=["from", "to"])
    hits = raised = years = 0
    for country, rows in listed.groupby("country"):
        deaths = table[country].dropna()
        events = found(deaths, "10W", direction="up")
        ends = [
            deaths.index.searchsorted(rows["from"] - pd.Timedelta(days=6)),
            deaths.index.searchsorted(rows["to"], "right"),
        ]
        hits += tally(events, np.transpose(ends))[0]
        raised, years = raised + len(events), years + len(deaths) / 52.18
    report(f"Mortality: listed events found, of {len(listed)}", hits, at_least=42)
    report("Mortality: raised events a country-year", raised / years, 0.5)
    spain = pd.read_csv(
        folder / "spain_60-64_2017W22_2020W21.csv", index_col="monday", parse_dates=True
    )
    events = pc.detect(spain["deaths"], "10W").events
    report("Spain: events", len(events), 1, 1)
    report(
        "Spain: events that start in March 2020",
        events["first"].between("2020-03", "2020-04").sum(),
        1,
        1,
    )


def taxi(data):
    series = pc.read_series(data / "nab" / "nyc_taxi.csv")
    rows = pd.read_csv(data / "nab" / "windows.csv").query("series == 'nyc_taxi'")
    hits, _, others = tally(found(series, "2D"), np.c_[rows["first_row"], rows["last_row"] + 1])
    report("nyc_taxi: windows hit, of 5", hits, at_least=4)
    report("nyc_taxi: other events", others)


def nab(repository):
    labelled = {}
    for name, windows in json.loads(
        (repository / "labels" / "combined_windows.json").read_text()
    ).items():
        if name.startswith("real"):
            table = pd.read_csv(repository / "data" / name, parse_dates=["timestamp"])
            inside = [np.flatnonzero(table["timestamp"].between(*window)) for window in windows]
            labelled[name] = (
                table.set_index("timestamp")["value"],
                [(r[0], r[-1] + 1) for r in inside],
            )
    for title, options, hits, least in (
        ("default", {}, 78, 0.3),
        ("rare", {"penalty": "rare"}, None, 0.53),
    ):
        counts = {name: tally(found(s, **options), w) for name, (s, w) in labelled.items()}
        total, first = (
            sum(counts.values()),
            sum(c for n, c in counts.items() if n.startswith(FIRST_HALF)),
        )
        report(f"NAB, {title}: windows hit, of {total[1]}", total[0], at_least=hits)
        report(f"NAB, {title}: F1", f1(total), at_least=least)
        for name, part in (
            ("all", total),
            (" and ".join(FIRST_HALF), first),
            ("the other folders", total - first),
        ):
            show(name, part)
    truncation("NAB", [series for series, _ in labelled.values()])
    print("NAB's recorded detectors, at their thresholds for its standard profile:")
    thresholds = json.loads((repository / "config" / "thresholds.json").read_text())
    for detector, profiles in thresholds.items():
        paths = {
            n: repository / "results" / detector / Path(n).parent / f"{detector}_{Path(n).name}"
            for n in labelled
        }
        if all(path.exists() for path in paths.values()):
            scores = {name: pd.read_csv(path)["anomaly_score"] for name, path in paths.items()}
            flags = {
                name: score >= profiles["standard"]["threshold"] for name, score in scores.items()
            }
            for flag in flags.values():  # NAB does not score the rows on which a detector learns
                flag.iloc[: min(int(0.15 * len(flag)), 750)] = False
            show(detector, sum(tally(runs_of(flags[name]), labelled[name][1]) for name in labelled))


def cloud(repository):
    tables = [
        pd.read_csv(path, index_col=0, parse_dates=True)
        for path in sorted(repository.glob("data/*/*.csv"))
    ]
    print(f"The Cloud Monitoring Dataset's {len(tables)} series:")
    for title, options, least in (("default", {}, 0.52), ("rare", {"penalty": "rare"}, 0.45)):
        counts = [
            tally(found(t["Value"], missing="skip", **options), runs_of(t["Label"])) for t in tables
        ]
        show(title, sum(counts))
        report(f"Cloud, {title}: F1", f1(sum(counts)), at_least=least)
    truncation("Cloud", [table["Value"] for table in tables])


def chipseq(data):
    for cost in ("poisson", "mean"):
        errors = labels = 0
        for path in sorted((data / "chipseq" / "whole").glob("*.bedGraph.xz")):
            name = path.name.split(".")[0]
            size, length = CONTIGS[name.split("_")[0]]
            (track,) = pc.read_coverage(path, bin_size=size).values()
            result = pc.detect(track, length, cost=cost)
            table = metrics.label_errors(
                result, path.with_name(f"{name}.labels.bed"), kind="signal"
            )
            positive, negative = table[["false_positive", "false_negative"]].sum()
            print(f"  {name:<28} {cost:<8} {positive} false positive, {negative} false negative")
            errors, labels = errors + positive + negative, labels + len(table)
        report(
            f"ChIP-seq, {cost} cost: errors in {labels} labels",
            errors,
            6 if cost == "poisson" else None,
        )
