"""What the benchmarks share: the workload, timing, memory, and printing against a target."""

import argparse
import multiprocessing
import os
import re
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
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


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def verdict(values, at_most=None, at_least=None):
    """Such as "at most 3: met", or nothing if there is no target."""
    met = all(
        (at_most is None or v <= at_most) and (at_least is None or v >= at_least) for v in values
    )
    limits = [
        f"{w} {v:,}" for w, v in (("at least", at_least), ("at most", at_most)) if v is not None
    ]
    return f"{', '.join(limits)}: {'met' if met else 'MISSED'}" if limits else ""


def report(measure, value, at_most=None, at_least=None):
    if value is None:
        print(f"{measure:<72} not measured", flush=True)
        return
    print(
        f"{measure:<72} {figure(value):>8}  {verdict([value], at_most, at_least)}".rstrip(),
        flush=True,
    )


class Table:
    """A Markdown table that is printed as it grows, and can replace its namesake in a page."""

    def __init__(self, heading, *columns):
        self.heading, self.lines = f"## {heading}", []
        print(f"\n{self.heading}\n")
        self.row(*columns)
        self._add("|" + "---|" * len(columns))

    def _add(self, line):
        self.lines.append(line)
        print(line, flush=True)

    def row(self, *cells):
        self._add("| " + " | ".join(c if isinstance(c, str) else figure(c) for c in cells) + " |")

    def ratios(self, measure, *columns, **target):
        """A row of figures against a target. A column is a figure, a list of them, or None."""
        lists = [[] if column is None else np.ravel(column).tolist() for column in columns]
        every = [value for values in lists for value in values]
        cells = [", ".join(map(figure, values)) for values in lists]
        self.row(measure, *cells, verdict(every, **target) if every else "not measured")

    def write(self, page):
        """The page gets the figures, without their targets."""
        before, heading, after = page.read_text(encoding="utf-8").partition(f"{self.heading}\n")
        has_targets = self.lines[0].endswith("| Target |")
        lines = (re.sub(r"[^|]*\|$", "", line) if has_targets else line for line in self.lines)
        new = "\n".join(lines) + "\n"
        after = re.sub(r"(^\|.*\n)+", lambda _: new, after, count=1, flags=re.MULTILINE)
        page.write_text(before + heading + after, encoding="utf-8")


@contextmanager
def on_cores(count):
    """Hold this process and its children to so many threads."""
    before = dict(os.environ)
    os.environ["PYCHANGEPOINT_THREADS"] = str(count)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


def one_and_two(*functions, repeats=5):
    """Each function's least time on one core and on two. They take turns, to share any load."""
    least = np.full((len(functions), 2), np.inf)
    for _ in range(repeats):
        for i, function in enumerate(functions):
            for cores in (1, 2):
                with on_cores(cores):
                    least[i, cores - 1] = min(least[i, cores - 1], best_time(function, 1)[0])
    return least


def parser(description):
    found = argparse.ArgumentParser(description=description)
    default = os.environ.get("PYCHANGEPOINT_DATA", Path(__file__).parents[2] / "shared" / "data")
    found.add_argument("--data", type=Path, default=default, help="the folder of the real data")
    return found
