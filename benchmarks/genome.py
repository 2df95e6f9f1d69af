"""A simulated genome and its control, from bedGraph to narrowPeak; and MACS2 on the same reads."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from bedgraph import COMMAND
from common import Table, best_time, memory, parser

BIN, READ, PEAK = 100, 100, 10  # bases, bases and bins
SPACING = 2000  # bins between peaks
SHARES = np.linspace(5, 1, 24) / 72  # of the genome, for each chromosome


def counts(generator, bins, enriched):
    """A read in two bins, with 2 Mb of double depth in each 30 Mb, and peaks of eight times."""
    rows = np.arange(bins)
    rate = 0.5 * (1 + (rows % 300_000 < 20_000))
    return generator.poisson(rate * (1 + 7 * enriched * (abs(rows % SPACING - 1004.5) < PEAK / 2)))


def write(folder, bases, with_reads):
    generator, peaks = np.random.default_rng(0), 0
    for number, share in enumerate(SHARES, 1):
        bins = int(share * bases / BIN)
        peaks += len(range(1000, bins - PEAK, SPACING))
        for name in ("sample", "control"):
            values = counts(generator, bins, name == "sample")
            starts = BIN * np.flatnonzero(values)
            tables = {"bedGraph": (starts, starts + BIN, values[values > 0])}
            if with_reads:
                reads = np.repeat(starts, values[values > 0])
                reads = np.sort(reads + generator.integers(-BIN // 2, BIN // 2, len(reads))).clip(0)
                tables["bed"] = reads, reads + READ, ".", 0, "+"
            for ending, columns in tables.items():
                pd.DataFrame(dict(enumerate((f"chr{number}", *columns)))).to_csv(
                    folder / f"{name}.{ending}", sep="\t", header=False, index=False, mode="a"
                )
    return peaks


def score(path, planted):
    """How many planted peaks were found, and how many others."""
    table = pd.read_csv(path, sep="\t", header=None, usecols=[0, 1, 2])
    nearest = (table[1] // BIN // SPACING * SPACING + 1000) * BIN
    hits = (table[1] < nearest + PEAK * BIN) & (table[2] > nearest)
    found = len(set(zip(table[0][hits], nearest[hits], strict=True)))
    return f"{found:,} of {planted:,}", f"{(~hits).sum():,}"


def run(table, bases, with_macs):
    with tempfile.TemporaryDirectory() as scratch:
        folder, size = Path(scratch), f"{bases / 1e9:g} Gb"
        planted = write(folder, bases, with_macs)

        def timed(*command):
            options = {"cwd": folder, "capture_output": True, "text": True, "check": True}
            return best_time(lambda: subprocess.run(command, **options), 1)

        flags = f"--control control.bedGraph --bin-size {BIN} -L 10kb -q -o ours.narrowPeak"
        seconds, done = timed(
            sys.executable, "-c", COMMAND, "detect", "sample.bedGraph", *flags.split()
        )
        peak = memory("VmHWM", done.stdout) / 1e9
        table.row(size, "pychangepoint", seconds, peak, *score(folder / "ours.narrowPeak", planted))
        if with_macs:
            flags = f"-t sample.bed -c control.bed -g {bases:.0f} --nomodel --extsize {READ}"
            seconds, _ = timed("macs2", "callpeak", *flags.split(), "--keep-dup", "all", "-n", "m")
            table.row(size, "MACS2", seconds, "", *score(folder / "m_peaks.narrowPeak", planted))
        return peak


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--bases", type=float, default=3e9, help="a tenth of it goes to MACS2")
    bases = options.parse_args().bases
    columns = "Genome", "Program", "Seconds", "Peak GB", "Peaks found", "Others"
    results = Table("A whole genome", *columns)
    run(results, bases / 10, shutil.which("macs2") is not None)
    print(f"Under 2 GB: {'met' if run(results, bases, False) < 2 else 'MISSED'}")
