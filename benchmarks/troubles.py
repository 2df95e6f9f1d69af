"""Simulated troubles of the background and of the noise, as trials for accuracy.py."""

from functools import partial

import numpy as np
import pandas as pd

import pychangepoint as pc

try:
    from .simulated import KNOWN, Measure, noise, overlaps, shifts
except ImportError:  # run from a script in this folder
    from simulated import KNOWN, Measure, noise, overlaps, shifts

COUNTS = {"cost": "poisson"}


def hourly(days):
    index = pd.date_range("2024-01-15", periods=24 * days, freq="h")
    return index, index.hour.to_numpy(), np.linspace(0, 1, len(index))


# Each trouble gives the data, the longest signal, its one real event, and any options.


def a_swing_that_triples(g):
    index, hour, age = hourly(56)
    mean = 100 + (10 + 20 * age) * np.sin(hour * np.pi / 12) + shifts(len(index), [(600, 604, 12)])
    return pd.Series(g.normal(mean, 2), index), "8h", (600, 604, 1), {}


def a_solar_panel(g):
    index, hour, age = hourly(90)
    height = np.cos(np.pi / 2 * np.clip((hour - 11.5) / (4.3 + 2.4 * age), -1, 1)).round(6)
    mean = (40 + 60 * age) * height * (1 + shifts(len(index), [(1210, 1214, -0.5)]))
    return pd.Series(mean * g.lognormal(0, 0.05, len(index)), index), "6h", (1210, 1214, -1), {}


def weekends_that_follow_the_year(g):
    index = pd.date_range("2020", "2023-12-31")
    winter = np.cos(2 * np.pi * index.day_of_year.to_numpy() / 365)
    mean = 200 + winter * np.where(index.day_of_week < 5, -16, 40)
    data = g.normal(mean + shifts(len(index), [(800, 804, 40)]), 8)
    return pd.Series(data, index), "10D", (800, 804, 1), {}


def the_last_day_of_each_month(g):
    index = pd.date_range("2022", "2023-12-31")
    mean = 1000 + 600.0 * index.is_month_end + shifts(len(index), [(410, 413, 200)])
    return pd.Series(g.normal(mean, 40), index), "7D", (410, 413, 1), {}


def a_nightly_job_that_fails_once(g):
    index, hour, _ = hourly(42)
    mean = 50 * (hour == 3) + shifts(len(index), [(723, 724, -50)])
    return pd.Series(g.poisson(mean), index), "3h", (723, 724, -1), COUNTS


def a_shift_added_to_a_product(g):
    index = pd.date_range("2023-05-01", periods=48 * 70, freq="30min")
    mean = 60 + 40 * np.sin(np.arange(len(index)) * np.pi / 24) ** 3
    mean *= np.where(index.day_of_week < 5, 1, 0.6)
    mean += shifts(len(index), [(1000, 1700, 8), (1300, 1308, -15)])
    return pd.Series(g.normal(mean, 3), index), "12h", (1300, 1308, -1), {}


def exponential_growth_by_the_month(g):
    months = np.arange(216)
    mean = 50 * np.exp(months / 80) * (1 + 0.2 * np.cos(months * np.pi / 6))
    data = mean * (1 + shifts(216, [(60, 63, -0.2)])) * g.lognormal(0, 0.03, 216)
    return pd.Series(data, pd.date_range("2005", periods=216, freq="MS")), 6, (60, 63, -1), {}


def a_variable_star(g):
    waves = np.sin(np.arange(1500)[:, None] / [49, 27.5] + g.uniform(0, 6, 2)) @ [20, 8]
    return g.normal(waves + shifts(1500, [(700, 712, -8)])), 20, (700, 712, -1), {}


def _noisier_from(row, sd, g):
    sds = np.repeat([1, sd], [row, 2000 - row])
    return g.normal(shifts(2000, [(500, 510, 3)]), sds), 30, (500, 510, 1), {}


def a_noisier_half(g):
    return _noisier_from(1200, 5, g)


def a_noisy_fifth(g):
    return _noisier_from(1600, 6, g)


def a_random_walk(g):
    data = g.normal(size=2000).cumsum() + g.normal(shifts(2000, [(900, 915, 9)]), 0.3)
    return data, 40, (900, 915, 1), {}


def a_rare_disease(g):
    return g.poisson(0.04 + shifts(400, [(200, 210, 3.96)])), 26, (200, 210, 1), COUNTS


def error_bars(g):
    sds = np.where(g.random(600) < 0.1, 8.0, 1.0)
    return g.normal(shifts(600, [(300, 310, -2.5)]), sds), 20, (300, 310, -1), {"sd": sds}


def a_success_rate(g):
    trials = g.integers(20, 800, 600)
    data = g.binomial(trials, 0.9 + shifts(600, [(300, 306, -0.07)]))
    return data, 20, (300, 306, -1), {"cost": "binomial", "exposure": trials}


def is_right(trouble, g):
    """Whether the event is found with its sign, and at most one other is."""
    data, length, (start, stop, sign), options = trouble(g)
    events = pc.detect(data, length, **options).events
    real = (events["start"] < stop) & (events["stop"] > start) & (events["effect"] * sign > 0)
    return real.any() and (~real).sum() <= 1


def troubles():
    for trouble in (
        a_swing_that_triples, a_solar_panel, weekends_that_follow_the_year,
        the_last_day_of_each_month, a_nightly_job_that_fails_once, a_shift_added_to_a_product,
        exponential_growth_by_the_month, a_variable_star, a_noisier_half, a_noisy_fifth,
        a_random_walk, a_rare_disease, error_bars, a_success_rate,
    ):  # fmt: skip
        name = trouble.__name__.replace("_", " ")
        yield Measure(f"Right beside {name}", partial(is_right, trouble), 0.8)


def pandemic(g):
    """Weekly deaths with growth, two waves and a lasting 8%; and their toll from March 2020."""
    index = pd.date_range("2015-01-05", "2022-12-26", freq="7D")
    weeks = np.arange(len(index))
    usual = g.choice([1000, 2000, 8000]) * (1 + g.uniform(0.005, 0.02)) ** (weeks / 52.18)
    usual *= 1 + 0.12 * np.cos(2 * np.pi * (index.day_of_year.to_numpy() - 20) / 365.25)
    waves = np.exp(-(((weeks[:, None] - [273, 308]) / [2.5, 3]) ** 2) / 2) @ [0.6, 0.35]
    weather = np.exp(0.015 * g.integers(2) * noise(g, len(index), 0.4))
    deaths = pd.Series(
        g.poisson(usual * (1 + 0.08 * (index >= "2020-03") + waves) * weather), index
    )
    return deaths, (deaths - usual)["2020-03":].sum()


def tolls():
    def is_near(g):
        deaths, toll = pandemic(g)
        return abs(pc.detect(deaths, "10W").excess("2020-03", "2022").excess / toll - 1) < 0.25

    def is_held(g):
        deaths, toll = pandemic(g)
        found = pc.detect(deaths, "10W", reference=("2015", "2019")).excess("2020-03", "2022")
        return found.low <= toll <= found.high

    def is_a_rise(g):
        n = g.integers(150, 401)
        effects = pc.detect(g.normal(3.0 * (np.arange(n) >= 120)), 10).nuisances["effect"]
        return len(effects) and (effects > 0).all()

    yield Measure("A pandemic's toll is within 25%", is_near, 0.95)
    yield Measure("With a reference, its 95% interval holds it", is_held, 0.9)
    yield Measure("A lasting rise of 3 sd at row 120 of 150 to 400 is a rise", is_a_rise, 0.99)


def false_alarms():
    def alarms(draw, options, g):
        return len(pc.detect(draw(g), 30, false_alarm_rate=0.05, **options).events) > 0

    def small_p(g):
        return (pc.detect(g.normal(size=1000), 30, penalty=12).events["p_value"] < 0.05).any()

    def shortfall(g):
        data = g.normal(shifts(1000, [(500, 520, 1)]))
        found = (
            pc.detect(data, 30, false_alarm_rate=0.05, **given).events for given in (KNOWN, {})
        )
        return overlaps(next(found), 500, 520) - overlaps(next(found), 500, 520)

    def stream(g):
        detector = pc.OnlineDetector(50, sd=1, penalty=33)
        detector.update(g.normal(size=20_000))
        return len(detector.result().nuisances) > 0

    def walks(g):
        return len(pc.detect_joint(g.normal(size=(1000, 10)).cumsum(axis=0), 30).signals) > 0

    for name, draw, options, least, most in (
        ("Gaussian noise", lambda g: g.normal(size=1000), {}, 0.03, 0.07),
        ("AR(0.8)", lambda g: noise(g, 1000, 0.8), {}, None, 0.09),
        ("an sd of 1 and then 4", lambda g: g.normal(0, np.repeat([1, 4], 500)), {}, None, 0.09),
        ("Poisson counts of mean 0.2", lambda g: g.poisson(0.2, 1000), COUNTS, None, 0.09),
        (
            "negative binomial counts",
            lambda g: g.negative_binomial(3, 0.3, 1000),
            COUNTS,
            None,
            0.09,
        ),
        ("t(5)", lambda g: g.standard_t(5, 1000), {}, None, 0.12),
    ):
        yield Measure(
            f"A rate of 0.05: any event in {name}", partial(alarms, draw, options), least, most
        )
    yield Measure("Gaussian noise, at a low penalty: any p-value under 0.05", small_p, 0.03, 0.07)
    yield Measure("A rate of 0.05: the power under that with the truth", shortfall, None, 0.05)
    yield Measure("A stream of 20,000 points: a false nuisance", stream, None, 0.05)
    yield Measure(
        "Random walks with no other noise, in ten channels: any joint signal", walks, None, 0.1
    )


GROUPS = {group.__name__: list(group()) for group in (troubles, tolls, false_alarms)}
