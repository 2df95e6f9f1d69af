"""A background that moves: season, trend, the user's own, and exposure."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from pandas.testing import assert_frame_equal
from scipy import stats

import pychangepoint as pc

from ..support import PLANTED, eventful, planted, real_file, rows, seeds, spain


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def hourly(weeks=6, **more):
    return pd.date_range("2024-03-04", periods=168 * weeks, freq="h", **more)


def daily_swing(index):
    return pd.Series(100 + 80 * np.sin(2 * np.pi * np.asarray(index.hour) / 24), index)


def error(result, truth):
    return np.sqrt(np.mean((result.expected - truth) ** 2))


def test_five_hours_at_zero_in_a_daily_swing(engine):
    truth = daily_swing(hourly())
    data = truth + 3 * noise(len(truth))
    data.iloc[500:505] = 0
    result = pc.detect(data, "12h", engine=engine)
    assert result.events[["start", "stop"]].values.tolist() == [[500, 505]]
    assert result.events.excess[0] == pytest.approx(-truth.iloc[500:505].sum(), rel=0.03)
    assert result.nuisances.empty and error(result, truth) < 0.6
    assert "day (" in result.summary() and "week" not in result.estimated["season"]
    assert result.background == pytest.approx(100, abs=0.5)
    pd.testing.assert_series_equal(result.fitted + result.residuals, data, check_names=False)


@pytest.mark.parametrize("nuisance", [True, False])
def test_events_are_not_learnt_as_season(nuisance):
    truth = daily_swing(hourly(2).append(hourly(3)[336:400]))
    data = truth + planted()
    result = pc.detect(data, 12, nuisance=nuisance)
    assert error(result, truth) < 0.3
    assert rows(result) == PLANTED if nuisance else ("signal", 300, 305) in rows(result)


@pytest.mark.filterwarnings("ignore::pychangepoint.DataWarning")
@pytest.mark.parametrize("season", ["auto", "1D", 24, ["day"], pd.Timedelta(hours=24)])
def test_it_goes_by_the_clock_through_gaps_and_summer_time(season):
    index = hourly(8, tz="Europe/Madrid")
    truth = daily_swing(index.delete(np.r_[100:137, 700:711]))
    result = pc.detect(truth + noise(len(truth)), 12, season=season)
    assert result.segments.empty and error(result, truth) < 0.25


@pytest.mark.parametrize("step", ["W-MON", "MS", "ME", "D", "B"])
@pytest.mark.parametrize("periods", [False, True])
def test_a_year_of_weeks_months_or_days(step, periods):
    index = pd.date_range("2000", "2012" if step in "DB" else "2025", freq=step)
    truth = pd.Series(10 * np.cos(2 * np.pi * np.asarray(index.day_of_year) / 365.25), index)
    if periods:
        truth.index = index.to_period("M" if step[0] == "M" else step.replace("B", "D"))
    result = pc.detect(truth + noise(len(truth)), 6)
    assert "year" in result.estimated["season"]
    assert result.segments.empty and error(result, truth) < 0.3


def test_a_period_in_points_needs_no_index_and_survives_missing_values():
    truth = 8 * np.sin(2 * np.pi * np.arange(900) / 37.5)
    data = truth + noise(900)
    data[100:130], data[600:606] = np.nan, data[600:606] + 5
    result = pc.detect(data, 10, season=37.5, missing="skip")
    assert rows(result) == [("signal", 600, 606)] and error(result, truth) < 0.3
    assert result.expected.notna().all()


def test_a_job_at_one_hour_of_each_day_is_season():
    truth = pd.Series(25.0 * (hourly().hour == 3), hourly())
    assert pc.detect(truth + noise(len(truth)), 12).segments.empty


def test_a_swing_and_a_noise_that_grow_with_the_level():
    index = hourly(10)
    truth = daily_swing(index) * np.linspace(1, 3, len(index))
    data = truth * (1 + 0.03 * noise(len(index)))
    night = 24 * 30 + 16
    data.iloc[night : night + 4] *= 1.2  # under one sd of the noise at midday
    result = pc.detect(data, 12)
    assert {"season", "trend"} <= result.estimated.keys() and "%" in result.estimated["season"]
    assert rows(result) == [("signal", night, night + 4)]
    assert result.standardised_residuals.std() == pytest.approx(1, abs=0.15)


def test_seasonal_counts():
    truth = daily_swing(hourly()) / 20
    shift = np.repeat([1, 1.6, 5, 1.6, 1], [300, 100, 10, 140, 458])
    counts = pd.Series(np.random.default_rng(0).poisson(truth * shift), truth.index)
    result = pc.detect(counts, 24, cost="poisson")
    assert result.segments.kind.tolist() == ["nuisance", "signal"] and error(result, truth) < 0.4


def test_the_variance_cost_learns_a_season_of_the_mean_and_of_the_sd():
    mean = daily_swing(hourly(10))
    data = mean + mean / 50 * noise(len(mean)) * np.repeat([1, 5, 1], [800, 20, 860])
    result = pc.detect(data, 30, cost="variance")
    assert result.segments.kind.tolist() == ["signal"] and "in the sd" in result.estimated["season"]
    assert np.median(result.fitted / (mean / 50)) == pytest.approx(1, abs=0.15)


def test_what_is_given_is_obeyed():
    data = daily_swing(hourly()) + np.linspace(0, 30, 1008) + noise(1008)
    assert {"season", "trend"} <= pc.detect(data, 12).estimated.keys()
    for options in (
        {"background": 100},
        {"background": "median"},
        {"season": False, "trend": False},
    ):
        result = pc.detect(data, 12, **options)
        assert not {"season", "trend"} & result.estimated.keys()
        assert result.expected.nunique() == 1
    named = pc.detect(data, 12, background=115, sd=2, season="1D", trend=True)
    assert (named.background, named.sd) == (115, 2) and named.segments.empty
    assert "trend" in pc.detect(noise(300), 12, trend=True).estimated


def test_the_sic_includes_the_curve_and_charges_for_it():
    data = np.linspace(0, 20, 600) + noise(600)
    result = pc.detect(data, 12, sd=1)
    assert result.segments.empty and result.estimated["trend"].startswith("a line, +19.9")
    fit = -2 * stats.norm.logpdf(data, result.expected).sum()
    assert result.sic == pytest.approx(fit + 3 * np.log(600))


def test_a_background_of_ones_own_is_aligned_by_its_index(engine):
    own = pd.Series(np.cumsum(5 * noise(500, 1)), pd.date_range("2020", periods=500))
    data = own.iloc[50:450] + planted()
    for background in (own[::-1], own.iloc[50:450].to_numpy(), own.iloc[50:450].tolist()):
        result = pc.detect(data, 12, background=background, engine=engine)
        assert rows(result) == PLANTED
        np.testing.assert_allclose(result.expected, own.iloc[50:450])
    plain = pc.detect(planted(), 12, background=0, sd=1)
    moved = pc.detect(data, 12, background=own, sd=1)
    np.testing.assert_allclose(
        moved.segments[["effect", "gain"]], plain.segments[["effect", "gain"]]
    )
    assert moved.sic == pytest.approx(plain.sic)


@settings(max_examples=15)
@given(seeds)
def test_an_exposure_of_one_changes_nothing_and_its_unit_changes_only_the_rate(seed):
    counts = eventful(seed, 200, "poisson")
    plain = pc.detect(counts, 10, cost="poisson")
    for unit in (1, 1e6):
        result = pc.detect(counts, 10, cost="poisson", exposure=np.full(200, unit))
        assert_frame_equal(result.segments, plain.segments)
        assert (result.sic, result.background * unit) == pytest.approx(
            (plain.sic, plain.background)
        )


def test_exposure(engine):
    generator = np.random.default_rng(0)
    people = 1e6 * 10 ** generator.uniform(0, 2, 400)
    people[[10, 303]] = 0
    rate = 2e-6 * np.repeat([1, 2, 6, 2, 1, 4, 1], [100, 40, 10, 40, 110, 5, 95])
    counts = generator.poisson(people * rate)
    result = pc.detect(counts, 12, cost="poisson", exposure=people, dispersion=1, engine=engine)
    assert rows(result) == PLANTED and result.background == pytest.approx(2e-6, rel=0.03)
    np.testing.assert_allclose(result.expected, result.background * people)
    assert result.segments.level[1] == pytest.approx(counts[140:150].mean())
    assert result.events.excess[1] == pytest.approx((counts - result.expected)[300:305].sum())
    fit = -2 * stats.poisson.logpmf(counts, result.fitted).sum()
    assert result.sic == pytest.approx(fit + 11 * np.log(398), rel=1e-6)
    given = pc.detect(counts, 12, cost="poisson", exposure=people, background=2e-6)
    assert given.background == pytest.approx(2e-6) and rows(given) == PLANTED


DAYS = pd.date_range("2020", periods=40)


def with_one(value, at=7):
    values = np.ones(40)
    values[at] = value
    return values


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"background": np.ones(39)}, "background has 39 values.* position 39"),
        ({"background": np.ones((40, 2))}, "background must be one column"),
        (
            {"background": pd.Series(1.0, DAYS[1:])},
            r"index of background .* position 0 \(2020-01-01\)",
        ),
        ({"background": pd.Series(np.ones(40))}, "index of background lacks"),
        ({"background": pd.Series(1.0, DAYS.repeat(2))}, "background has the label .* twice"),
        ({"background": with_one(np.nan)}, "background has a missing .* position 7"),
        ({"background": ["a"] * 40}, "background .* text 'a' at position 0"),
        (
            {"exposure": with_one(-1), "cost": "poisson"},
            r"exposure is negative \(-1\) at position 7",
        ),
        (
            {"exposure": with_one(0), "cost": "poisson"},
            "exposure is zero at position 7.* count is 3",
        ),
        (
            {"exposure": with_one(np.inf), "cost": "poisson"},
            "exposure has an infinite .* position 7",
        ),
        ({"exposure": np.ones(40)}, "exposure .* needs cost='poisson'"),
        ({"season": "1Y"}, "season has the period 1Y, which is too long"),
        ({"season": [7, 30]}, "season has the period 30 points, which is too long"),
        ({"season": "1D"}, "season .* under two points"),
        ({"season": 1}, "season .* under two points"),
        ({"season": True}, "season must be"),
        ({"season": "soon"}, "season must be"),
        ({"season": -7}, "season must be"),
        ({"trend": "linear"}, "trend must be True, False or 'auto'"),
    ],
)
def test_bad_input_gets_one_short_error(options, message):
    with pytest.raises(ValueError, match=message) as caught:
        pc.detect(pd.Series(3.0, DAYS), 3, **options)
    assert len(str(caught.value)) < 250 and "\n" not in str(caught.value)


def test_a_duration_needs_times_and_a_baseline_may_lack_what_the_data_lack():
    with pytest.raises(ValueError, match="season='1D' goes by the clock"):
        pc.detect(noise(100), 3, season="1D")
    data = with_one(np.nan)
    assert pc.detect(data, 3, background=data, missing="skip").segments.empty


def test_every_method_and_penalty_gets_the_same_baseline():
    truth = daily_swing(hourly(3)[:400])
    data, seen = truth + planted(), []
    result = pc.detect(data, 12)
    found = pc.compare(
        data, 12, methods=["proposed", "capa", "jeng", lambda x: seen.append(x) or []]
    )
    assert_frame_equal(found.segments["proposed"], result.segments)
    pd.testing.assert_series_equal(found.expected, result.expected)
    assert found.table.sic["proposed"] == result.sic
    assert ("signal", 300, 305) in rows(found.segments["capa"]) and found.table.signals["capa"] < 15
    np.testing.assert_allclose(seen[0], data - result.expected + result.background)
    assert rows(pc.penalty_sweep(data, 12, [30]).results[30]) == PLANTED


def test_many_series_each_take_their_own_background():
    own = pd.DataFrame({"a": np.arange(400.0), "b": -(np.arange(400.0) ** 2)})
    results = pc.detect_many(own.add(planted(), axis=0), 12, background=own)
    assert [rows(result) for result in results.values()] == [PLANTED, PLANTED]
    with pytest.raises(ValueError, match="background has no entry for the series 'b'"):
        pc.detect_many(own, 12, background=own[["a"]])


def test_the_plot_shows_the_curve_or_what_it_leaves():
    truth = daily_swing(hourly(3)[:400])
    result = pc.detect((truth + planted()).rename("load"), 12)
    data, fit, expected = result.plot().lines
    np.testing.assert_allclose(expected.get_ydata(), result.expected)
    np.testing.assert_allclose(fit.get_ydata(), result.fitted)
    ax = result.plot(adjusted=True)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), data.get_ydata() - result.expected)
    assert ax.get_ylabel() == "load − expected" and len(ax.lines[1].get_ydata()) == 8


def test_three_spanish_years_keep_their_winters_as_nuisances():
    result = pc.detect(spain()[0], "10W")
    assert not {"season", "trend"} & result.estimated.keys()
    assert len(result.nuisances) == 3 and (result.nuisances.effect > 0).all()
    assert result.events["first"].tolist() == [pd.Timestamp("2020-03-23")]


def test_heat_waves_in_25_years_of_deaths():
    deaths = pc.read_series(
        real_file("mortality/europe_weekly_total_v2025.csv"), column="PT", time="monday"
    ).dropna()
    events = pc.detect(deaths, "10W", direction="up").events
    summers = events["summit"][events["summit"].dt.month.isin([7, 8])].dt.year
    assert {2003, 2006, 2013} <= set(summers) and len(events) < 18


def test_taxi_rides():
    windows = pd.read_csv(real_file("nab/windows.csv")).query("series == 'nyc_taxi'")
    result = pc.detect(pc.read_series(real_file("nab/nyc_taxi.csv")), "2D")
    truth = np.c_[windows.first_row, windows.last_row + 1]
    assert pc.metrics.precision_recall(result, truth).recall >= 0.8 and len(result.events) < 25
