"""A large bedGraph to BED, beside what pandas takes to load it."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import best_time, in_fresh_process, memory, report

import pychangepoint as pc

COMMAND = """
import pathlib, sys
from pychangepoint._cli import main
main(sys.argv[1:], standalone_mode=False)
status = pathlib.Path("/proc/self/status")
print(status.read_text() if status.exists() else "")
"""


def write_track(path, rows):
    """Five chromosomes of read counts, with gaps, broad rises and sharp peaks."""
    generator, size = np.random.default_rng(0), rows // 5
    with path.open("w") as file:
        for number in range(1, 6):
            widths = generator.integers(1, 60, size)
            ends = np.cumsum(widths + generator.integers(0, 2, size) * 10)
            rate = 3 + 3 * (ends % 2_000_000 < 300_000) + 20 * (ends % 700_000 < 5000)
            columns = {
                "c": f"chr{number}",
                "s": ends - widths,
                "e": ends,
                "v": generator.poisson(rate),
            }
            pd.DataFrame(columns).to_csv(file, sep="\t", header=False, index=False)


def load_and_detect(path):
    """The two parts of the budget. Detection includes the imports that its first use needs."""
    loading, _ = best_time(lambda: pd.read_csv(path, sep="\t", header=None), 2)
    tracks = pc.read_coverage(path)
    return loading, best_time(lambda: pc.detect_many(tracks, "50kb"), 1)[0]


def run(rows, folder):
    path, bed = Path(folder, "track.bedGraph"), Path(folder, "peaks.bed")
    write_track(path, rows)
    command = [sys.executable, "-c", COMMAND, "detect", path, "-L", "50kb", "-q", "-o", bed]
    seconds, done = best_time(
        lambda: subprocess.run(command, capture_output=True, text=True, check=True), 2
    )
    loader = "import sys, pandas; pandas.read_csv(sys.argv[1], sep='\\t', header=None)"
    whole, _ = best_time(lambda: subprocess.run([sys.executable, "-c", loader, path]), 2)
    loading, detecting = in_fresh_process(load_and_detect, path)
    print(
        f"{rows:,} rows: the command {seconds:.2f} s, read_csv {loading:.2f} s "
        f"({whole:.2f} s as a command), detection {detecting:.2f} s, "
        f"{len(bed.read_text().splitlines()):,} segments"
    )
    return seconds, (3 * whole + detecting, 3 * loading + detecting), memory("VmHWM", done.stdout)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        seconds, budgets, peak = run(5 * 10**6, scratch)
        longer, _, longer_peak = run(5 * 10**7, scratch)
    report(
        "5e6 rows: the command over (3 x a read_csv command + detection)", seconds / budgets[0], 1
    )
    report("  and with Python's start-up counted on our side only", seconds / budgets[1])
    report("5e6 rows: peak memory in GB", peak / 1e9, 1)
    report("5e7 rows over 5e6 rows", longer / seconds, 13)
    report("5e7 rows: peak memory in GB", longer_peak / 1e9)
