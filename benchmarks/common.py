"""What the benchmarks share: the workload, timing, memory, and printing against a target."""

import argparse
import multiprocessing
import os
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

PERIOD = 5000
EVENTS = [(500, 530, 3), (2000, 3500, 2), (2500, 2540, 3)]
KNOWN = {"background": 0, "sd": 1}
STATUS = Path("/proc/self/status")


def workload(n):
    """Unit noise; in every 5,000 points a signal, a nuisance, and a signal on the nuisance."""
    data = np.random.default_rng(0).normal(size=n)
    for start, stop, shift in EVENTS:
        data.reshape(-1, PERIOD)[:, start:stop] += shift
    return data


def best_time(function, repeats=5):
    """The least time of several calls, and the last call's value."""
    times = []
    for _ in range(repeats):
        value = None
        began = time.perf_counter()
        value = function()
        times.append(time.perf_counter() - began)
    return min(times), value


def memory(field, status=None):
    """``VmRSS`` (now) or ``VmHWM`` (peak) in bytes. Linux only; elsewhere NaN."""
    status = status or (STATUS.read_text() if STATUS.exists() else "")
    found = re.search(rf"{field}:\s*(\d+)", status)
    return 1024 * int(found[1]) if found else float("nan")


def reset_peak():
    if STATUS.exists():
        Path("/proc/self/clear_refs").write_text("5")
    return memory("VmRSS")


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def report(measure, value, at_most=None, at_least=None):
    if value is None:
        print(f"{measure:<72} not measured", flush=True)
        return
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    limits = [
        f"{w} {v:,}" for w, v in (("at least", at_least), ("at most", at_most)) if v is not None
    ]
    verdict = f"{', '.join(limits)}: {'met' if met else 'MISSED'}" if limits else ""
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"{measure:<72} {shown:>8}  {verdict}".rstrip(), flush=True)


def parser(description):
    found = argparse.ArgumentParser(description=description)
    default = os.environ.get("PYCHANGEPOINT_DATA", Path(__file__).parents[2] / "shared" / "data")
    found.add_argument("--data", type=Path, default=default, help="the folder of the real data")
    return found
