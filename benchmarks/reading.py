"""`read_series` on large tables, beside `pandas.read_csv`; and how soon each limit refuses.

Give ``speed`` or ``limits`` to run only that part.
"""

import gzip
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import best_time, in_fresh_process, memory, report, reset_peak

import pychangepoint as pc

FORMS = {"no zone": "", "a zone": "+01:00", "UTC": "Z"}
READERS = {
    "read_series": pc.read_series,
    "read_csv": lambda path: pd.read_csv(path, parse_dates=["time"]),
}


def write_table(path, rows, zone):
    """A value for each minute."""
    generator = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("time,value\n")
        for start in range(0, rows, 10**6):
            minutes = np.arange(start, min(start + 10**6, rows)).astype("m8[m]")
            times = np.datetime_as_string(np.datetime64("2000-01-01T00:00:00") + minutes).tolist()
            values = generator.normal(100, 10, len(times)).tolist()
            file.writelines(f"{t}{zone},{v:.4f}\n" for t, v in zip(times, values, strict=True))


def peak_of(reader, path, small):
    """The process's peak memory, and how much of it this read added."""
    READERS[reader](small)
    before = reset_peak()
    READERS[reader](path)
    return memory("VmHWM"), memory("VmHWM") - before


def times_of(path, repeats):
    """The readers take turns, so that both meet the same load."""
    runs = [
        [best_time(lambda read=read: read(path), 1)[0] for read in READERS.values()]
        for _ in range(repeats)
    ]
    return np.min(runs, axis=0)


def run(name, zone, folder):
    small, path, large = (Path(folder, f"{n}.csv") for n in ("small", "million", "large"))
    for target, rows in ((small, 100), (path, 10**6), (large, 10**7)):
        write_table(target, rows, zone)
    ours, theirs = times_of(path, 9)
    # Ten short reads in a row meet as much of the machine's other load as one long read does.
    jobs = (lambda: [len(pc.read_series(path)) for _ in range(10)], lambda: pc.read_series(large))
    ten, longer = np.min([[best_time(job, 2)[0] for job in jobs] for _ in range(2)], axis=0)
    (peak, added), (their_peak, their_added) = (
        in_fresh_process(peak_of, reader, path, small) for reader in READERS
    )
    print(
        f"1e6 rows, {name}: {ours:.2f} s and {peak / 1e6:.0f} MB; read_csv {theirs:.2f} s and "
        f"{their_peak / 1e6:.0f} MB. 1e7 rows: {longer:.2f} s"
    )
    report("  time over read_csv's", ours / theirs, 2)
    report("  the process's peak memory over read_csv's", peak / their_peak, 2)
    report("  memory added by the read, over read_csv's", added / their_added, 2)
    report("  1e7 rows over 1e6 rows", longer / (ten / 10), 13)


def repeated(path, head, piece, times, tail="", opener=open):
    with opener(path, "wt") as file:
        file.write(head)
        for done in range(0, times, 10**5):
            file.write(piece * min(10**5, times - done))
        file.write(tail)


def staggered(path):
    times = pd.date_range("2024", periods=150_000, freq="s")
    pd.DataFrame({"time": times, "g": [f"s{i}" for i in range(3000)] * 50, "v": 1.5}).to_csv(
        path, index=False
    )


def from_r(value):
    return lambda path: subprocess.run(["Rscript", "-e", f"saveRDS({value}, '{path}')"], check=True)


TOO_LARGE = {
    "rows.csv": lambda path: repeated(path, "v\n", "0.125\n", 20_000_001),
    "line.csv": lambda path: repeated(path, "", "1", 2**24 + 2**22),
    "columns.csv": lambda path: repeated(path, "", "1.5;", 250_001, "\n"),
    "expands.csv.gz": lambda path: repeated(path, "", "1" * 99 + "\n", 3 * 10**6, "", gzip.open),
    "bytes.json": lambda path: repeated(path, "[", "1.2345678901234,", 9 * 10**6, "1]"),
    "lists.json": lambda path: repeated(path, "[", "[1],", 5_000_001, "[1]]"),
    "series.json": lambda path: repeated(path, "[", '{"y":[1,2,3,4,5]},', 10**6, "{}]"),
    "staggered.csv": staggered,
    "rows.rds": from_r("numeric(20000001)"),
    "bytes.rds": from_r("rep(list(sample(1e3 + 0, 1e7, TRUE) / 2), 7)"),
    "texts.rds": from_r("as.data.frame(matrix(c('a', 'b'), 1e6, 6))"),
    "objects.rds": from_r("as.list(1:1e6)"),
}


def refuse(path):
    """Run the command with 4 GB of memory, and report how long its refusal takes."""
    if path.suffix == ".rds" and not shutil.which("Rscript"):
        print(f"{path.name}: needs R")
        return
    TOO_LARGE[path.name](path)
    flags = ["--joint", "--by", "g"] if path.stem == "staggered" else []
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "pychangepoint", "detect", path.name, "-L", "8", *flags],
        cwd=path.parent,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2),
    )
    seconds = time.perf_counter() - start
    assert done.returncode == 1 and ("limit" in done.stderr or "line up" in done.stderr), done
    print(done.stderr.partition(". ")[0])
    report("  seconds", seconds, 10)
    path.unlink()


if __name__ == "__main__":
    warnings.simplefilter("error", pc.DataWarning)
    parts = sys.argv[1:] or ["speed", "limits"]
    with tempfile.TemporaryDirectory() as scratch:
        for form in FORMS.items() if "speed" in parts else ():
            run(*form, scratch)
        for name in TOO_LARGE if "limits" in parts else ():
            refuse(Path(scratch, name))
