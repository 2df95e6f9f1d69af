"""Each piece of advice names the cause, and following it works."""

import re

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc

from ..support import PLANTED, planted, rows


def advice(result):
    return " ".join(result.diagnostics().advice)


def followed(data, length, result, **options):
    """The result once the first cure has been carried out, exactly as it is worded."""
    text = result.diagnostics().advice[0]
    if code := re.search(r"\bdata\.\S.*\)(?=\.$|, and pass)", text):
        data = eval(code[0], {"data": data})
    if setting := re.search(r"(?:pass|Try) (\w+=.+?)(?:\.$|, so)", text):
        options |= eval(f"dict({setting[1]})")
    return pc.detect(data, options.pop("max_signal_length", length), **options)


def test_a_cumulative_counter():
    data = pd.Series((planted() + 20).cumsum())
    result = pc.detect(data, 12)
    assert "cumulative counter" in advice(result)
    cured = followed(data, 12, result)
    assert cured.events["first"].tolist() == [140, 300] and cured.diagnostics().ok


def test_a_stuck_sensor():
    data = pd.Series(planted(n=600))
    data[400:520] = 1.7
    result = pc.detect(data, 12)
    assert "repeats 120 times from 400" in advice(result)
    cured = followed(data, 12, result)
    assert rows(cured) == PLANTED and cured.diagnostics().ok


@pytest.mark.parametrize("zone", ["Europe/Madrid", "America/Chicago"])
def test_office_hours_in_utc(zone):
    local = pd.date_range("2024-02-12", "2024-05-05", freq="h", tz=zone)
    busy = (local.hour >= 9) & (local.hour < 17) & (local.day_of_week < 5)
    data = pd.Series(np.random.default_rng(0).normal(10 + 30 * busy), local.tz_convert(None))
    data.iloc[700:703] += 9
    result = pc.detect(data, 6)
    assert "may be UTC" in advice(result)
    cured = followed(data, 6, result)
    assert rows(cured) == [("signal", 700, 703)] and cured.diagnostics().ok


@pytest.mark.parametrize(
    "cycle",
    [
        5 * np.sin(np.arange(1500) * 2 * np.pi / 37.3),
        9.0 * (np.arange(1500) % 50 == 7),
        3.0 * (np.arange(1500) % 24 < 8),
    ],
)
def test_a_cycle_in_a_plain_array(cycle):
    data = np.random.default_rng(0).normal(cycle)
    data[700:705] += 4
    result = pc.detect(data, 20)
    assert "cycle of about" in advice(result)
    cured = followed(data, 20, result)
    assert rows(cured) == [("signal", 700, 705)] and cured.diagnostics().ok


def test_a_year_that_is_seen_three_times():
    weeks = pd.date_range("2015", periods=157, freq="W")
    data = pd.Series(np.random.default_rng(0).normal(6 * np.cos(np.arange(157) / 8.305)), weeks)
    result = pc.detect(data, 12)
    assert "season='year'" in advice(result)
    assert followed(data, 12, result).segments.empty


def test_a_scale_that_hides_slow_events():
    bumps = (
        4
        * np.sin(np.cumsum(np.repeat(np.random.default_rng(1).uniform(0.1, 0.5, 40), 50))).clip(0)
        ** 2
    )
    data = np.random.default_rng(0).normal(bumps, 0.3)
    result = pc.detect(data, 30)
    assert "may be hidden" in advice(result) and "rare" not in advice(result)
    assert len(followed(data, 30, result).events) > 40 > len(result.events)


@pytest.mark.parametrize("cost", ["mean", "poisson"])
def test_spikes_of_every_size_that_hide_each_other(cost):
    generator = np.random.default_rng(0)
    data, spikes = generator.poisson(30, 900), generator.choice(900, 70, replace=False)
    data[spikes] += generator.integers(80, 400, 70)
    result = pc.detect(data, 60, cost=cost)
    assert "departures are not reported" in advice(result) and "rare" not in advice(result)
    cured = followed(data, 60, result, cost=cost).events
    assert len(result.events) < 10 and len(cured) >= 45
    assert cured["start"].isin(spikes).mean() > 0.8


def test_events_that_cover_most_rows():
    generator = np.random.default_rng(0)
    lengths = np.c_[generator.integers(10, 20, 20), generator.integers(40, 60, 20)].ravel()
    data = generator.normal(
        np.repeat(np.c_[np.zeros(20), generator.uniform(9, 30, 20)].ravel(), lengths)
    )
    result = pc.detect(data, 60, background=0, nuisance_penalty=500)
    assert "Events cover" in advice(result)
    assert "Events cover" not in advice(followed(data, 60, result, background=0))


def test_the_summary_lists_the_strongest_of_many_first_and_counts_what_is_there():
    data = np.random.default_rng(0).normal(size=20_000)
    data.reshape(-1, 400)[:, 50:56] += np.linspace(4, 9, 50)[:, None]
    data[1::2][:5] = np.nan
    result = pc.detect(1000 * data, 10, missing="skip")
    lines = result.summary().splitlines()
    assert "in 19,995 points, with 5 more missing" in lines[0] and "e+0" not in result.summary()
    first = lines[lines.index("20 of 50 events, strongest first:") + 2]
    assert int(first.split()[0]) >= 45
