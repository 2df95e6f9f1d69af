"""Simulated trials of the defaults, each with its target. The tests run a few of each.

A trial takes a random generator and returns a number. Its figure is the mean over the runs.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import pychangepoint as pc
from pychangepoint import metrics, scenarios

KNOWN = {"background": 0, "sd": 1}


class Measure(NamedTuple):
    name: str
    trial: Callable
    at_least: float | None = None
    at_most: float | None = None

    def values(self, runs):
        return np.array(
            [self.trial(np.random.default_rng([2026, run])) for run in range(runs)], float
        )


def noise(g, n, rho=0.0):
    """AR(1) noise of unit innovations."""
    return lfilter([1], [1, -rho], g.normal(size=n + 100))[100:]


def shifts(n, events):
    level = np.zeros(n)
    for start, stop, effect in events:
        level[start:stop] += effect
    return level


def kinds(events, length=50):
    return ["nuisance" if stop - start > length else "signal" for start, stop, _ in events]


def is_right(result, events):
    return result.segments["kind"].tolist() == kinds(events, result.max_signal_length)


def overlaps(table, start, stop):
    return bool(((table["start"] < stop) & (table["stop"] > start)).any())


def indexed(values, step):
    return (
        values
        if step is None
        else pd.Series(values, pd.date_range("2001", periods=len(values), freq=step))
    )


TEXTBOOK = [(300, 550, 2), (400, 420, 3)]
LAYOUTS = {
    "a signal on a nuisance": (1000, TEXTBOOK),
    "the nuisance over 40%": (1000, [(300, 700, 2), (400, 420, 3)]),
    "20,000 points": (20_000, [(3000, 5000, 2), (4000, 4020, 3)]),
    "twin peaks": (1000, [(500, 505, 4), (550, 555, 4)]),
    "three peaks": (1000, [(400, 420, 3), (450, 470, 3), (500, 520, 3)]),
}
QUIET = {
    "rounded Gaussian": lambda g: g.normal(20.3, 1, 1000).round(),
    "0/1, even": lambda g: g.random(1000) < 0.5,
    "0/1, one in ten": lambda g: g.random(1000) < 0.1,
}
SKEWED = {
    "lognormal": lambda g: g.lognormal(size=1000),
    "exponential": lambda g: g.exponential(size=1000),
}


def layout(n, events, rho, step, g):
    data = noise(g, n, rho) + shifts(n, events) * (2 if rho else 1)
    return is_right(pc.detect(indexed(data, step), 50), events)


def lacks(table, draw, step, g):
    return getattr(pc.detect(indexed(draw(g), step), 50), table).empty


def shortfall(scenario, n, kind, g):
    """A hit with the truth given, less one with only the length."""
    data, truth, length, *_ = scenario(n, g)
    given, alone = (pc.detect(data, length, **options) for options in (KNOWN, {}))
    return metrics.is_hit(given, truth, n, kind=kind) - metrics.is_hit(alone, truth, n, kind=kind)


def textbook():
    for step in (None, "h"):
        on = ", hourly" if step else ""
        for name, (n, events) in LAYOUTS.items():
            yield Measure(f"Right: {name}{on}", partial(layout, n, events, 0, step), 0.95)
            yield Measure(
                f"Right: {name}, AR(0.5){on}", partial(layout, n, events, 0.5, step), 0.85
            )
        for name, draw in QUIET.items():
            yield Measure(f"No segment: {name}{on}", partial(lacks, "segments", draw, step), 0.95)
        for name, draw in SKEWED.items():
            yield Measure(f"No nuisance: {name}{on}", partial(lacks, "nuisances", draw, step), 0.95)
    for number, scenario in enumerate(
        (scenarios.signal_on_nuisance, scenarios.signals_beside_nuisance), 1
    ):
        for n, most in ((240, 0.12), (1000, 0.03)):
            for kind in ("signal", "nuisance"):
                name = f"Scenario {number}, n={n}, {kind}s: rate under that with the truth"
                yield Measure(name, partial(shortfall, scenario, n, kind), None, most)


def autocorrelated():
    shift = shifts(2000, [(600, 1400, 2), (900, 920, 3)])

    def alarm(rho, g):
        return len(pc.detect(noise(g, 2000, rho), 30).signals) > 0

    def found(rho, extra, start, stop, g):
        return overlaps(pc.detect(noise(g, 2000, rho) + extra, 30).signals, start, stop)

    def burst(g):
        data = noise(g, 2000, 0.9) * (1 + shifts(2000, [(1000, 1030, 5)]))
        return pc.detect(data, 50, cost="variance")

    for rho in (0, 0.5, 0.8):
        yield Measure(f"AR({rho}) noise: any signal", partial(alarm, rho), None, 0.05)
        planted = partial(found, rho, shift / (1 - rho), 900, 920)
        yield Measure(f"AR({rho}): a signal on a nuisance is found", planted, 0.95)
    yield Measure(
        "AR(0.8) noise: any segment",
        lambda g: len(pc.detect(noise(g, 2000, 0.8), 30).segments) > 0,
        None,
        0.05,
    )
    short = partial(found, 0.8, shifts(2000, [(1000, 1003, 7 / 0.6)]), 1000, 1003)
    yield Measure("AR(0.8): three points of 7 sd are found", short, 0.9)
    yield Measure(
        "AR(0.9), variance cost: a burst is found",
        lambda g: overlaps(burst(g).signals, 1000, 1030),
        0.9,
    )
    yield Measure(
        "AR(0.9), variance cost: signals for one burst", lambda g: len(burst(g).signals), None, 1.5
    )


def other_costs():
    def nested(cost, levels, g):
        level = np.repeat(np.array(levels)[[0, 1, 2, 1, 0]], [350, 130, 30, 140, 350])
        data = g.poisson(level) if cost == "poisson" else g.normal(0, level)
        signals = pc.detect(data, 50, cost=cost).signals.dropna(subset="parent")
        return metrics.is_hit(signals, [(480, 510)], 1000, tolerance=0.015)

    for cost, levels in (("variance", (1, 2, 8)), ("poisson", (5, 10, 25))):
        name = f"{cost} cost, levels {levels}: a signal is found in its nuisance"
        yield Measure(name, partial(nested, cost, levels), 0.9)


def moving():
    hours = np.arange(8 * 168)
    cycles = 10 * np.sin(2 * np.pi * hours / 24) + 10 * np.sin(2 * np.pi * hours / 168)
    line = 10 * np.arange(1000) / 1000

    def right(level, events, step, g):
        data = level + noise(g, len(level)) + shifts(len(level), events)
        return is_right(pc.detect(indexed(data, step), 50), events)

    def nothing_fitted(events, rho, step, g):
        data = indexed(noise(g, 1500, rho) + shifts(1500, events) / (1 - rho), step)
        return not {"season", "trend"} & pc.detect(data, 50).estimated.keys()

    def exposed(events, g):
        exposure = 10 ** g.uniform(0, 2, 1000)
        counts = g.poisson(0.5 * exposure * np.exp(shifts(1000, events) / 4))
        return is_right(pc.detect(counts, 50, cost="poisson", exposure=exposure), events)

    yield Measure("Daily and weekly cycles: no segment", partial(right, cycles, [], "h"), 0.95)
    yield Measure(
        "Daily and weekly cycles: right layout", partial(right, cycles, TEXTBOOK, "h"), 0.9
    )
    yield Measure("A trend of 10 sd: no segment", partial(right, line, [], None), 0.95)
    yield Measure("A trend of 10 sd: right layout", partial(right, line, TEXTBOOK, None), 0.9)
    for name, events, rho in (("noise", [], 0), ("AR(0.8)", [], 0.8), ("a layout", TEXTBOOK, 0)):
        for step in ("h", "D", "W"):
            trial = partial(nothing_fitted, events, rho, step)
            yield Measure(f"No season or trend is fitted to {name}, step {step}", trial, 0.98)
    yield Measure("Exposure from 1 to 100: no segment", partial(exposed, []), 0.95)
    yield Measure("Exposure from 1 to 100: right layout", partial(exposed, TEXTBOOK), 0.9)


def heavy_tails():
    def false_events(options, g):
        return len(pc.detect(g.standard_t(3, 1000), 50, **options).events)

    def found(g):
        data = g.standard_t(3, 1000) + shifts(1000, [(500, 520, 3)])
        return overlaps(pc.detect(data, 50, penalty="rare", min_signal_length=5).events, 500, 520)

    def as_by_default(g):
        return is_right(pc.detect(g.normal(shifts(1000, TEXTBOOK)), 50, penalty="rare"), TEXTBOOK)

    rare = {"penalty": "rare"}
    yield Measure("t(3): false events in 1,000 points", partial(false_events, {}))
    yield Measure("t(3), rare: false events", partial(false_events, rare), None, 2)
    longer = partial(false_events, rare | {"min_signal_length": 5})
    yield Measure("t(3), rare, min_signal_length=5: false events", longer, None, 0.3)
    yield Measure("t(3), rare: +3 over 20 points is found", found, 0.9)
    yield Measure("Gaussian, rare: right layout", as_by_default, 0.95)


def _with_a_signal(cost, rho, effect, inside, g):
    """A result, and the true effect of a signal at 400:430 of about ``effect`` sd a point."""
    nuisance, signal = (shifts(1000, [(*ends, 1)]) for ends in ((250, 600), (400, 430)))
    nuisance *= inside
    if cost == "mean":
        size = effect / np.sqrt(1 - rho**2)
        data = noise(g, 1000, rho) + 2 / (1 - rho) * nuisance + size * signal
    elif cost == "poisson":
        size = effect * np.sqrt(10 + 8 * inside)
        data = g.poisson(10 + 8 * nuisance + size * signal)
    else:
        size = effect * (1 + inside)
        data = noise(g, 1000) * (1 + nuisance + size * signal)
    return pc.detect(data, 50, cost=cost), size


def interval_checks(cost, rho, effect, inside, g):
    """Whether the start, stop, effect and excess hold the truth, and the ends' mean width.

    All are NaN if the signal is not found, since the intervals assume that it is.
    """
    result, size = _with_a_signal(cost, rho, effect, inside, g)
    signals = result.signals
    rows = signals[(signals["start"] < 430) & (signals["stop"] > 400)]
    if rows.empty:
        return [np.nan] * 5
    row = result.intervals().loc[rows["gain"].idxmax()]
    truth = {"start": 400, "stop": 430, "effect": size, "excess": 30 * size}
    held = [row[f"{name}_low"] <= value <= row[f"{name}_high"] for name, value in truth.items()]
    return [*held, (row.start_high - row.start_low + row.stop_high - row.stop_low) / 2 + 1]


INTERVALS = [
    Measure(
        f"{cost}{f', AR({rho})' if rho else ''}, {effect} sd, {'nested' if inside else 'alone'}",
        partial(interval_checks, cost, rho, effect, inside),
    )
    for cost, rho in (("mean", 0), ("mean", 0.5), ("poisson", 0), ("variance", 0))
    for effect in (1.5, 2, 4)
    for inside in (False, True)
]
GROUPS = {
    f.__name__: list(f()) for f in (textbook, autocorrelated, other_costs, moving, heavy_tails)
}
