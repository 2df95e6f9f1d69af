"""References, covariates and holidays; the components; and sizes that can be quoted."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import pychangepoint as pc

from ..support import eventful, needs, planted, real_file, rows, seeds

DAYS = pd.date_range("2019", "2021-12-31")
GENERATOR = np.random.default_rng(0)
HEAT = pd.Series(GENERATOR.normal(15, 8, len(DAYS)), DAYS, name="heat")
SHOP = pd.Series(GENERATOR.choice(["open", "half", "shut"], len(DAYS), p=[0.8, 0.1, 0.1]), DAYS)
KNOWN = pd.DataFrame({"heat": HEAT, "shop": SHOP, "sale": GENERATOR.random(len(DAYS)) < 0.1})
TRUTH = (300 + (HEAT - 15) ** 2 / 8 - 30 * (DAYS.day_of_week >= 5) + 40 * KNOWN["sale"]) + SHOP.map(
    {"open": 0, "half": -40, "shut": -90}
)


def observed(cost="mean", truth=TRUTH):
    """The data with one event at 500:504, and the options for the cost."""
    generator, inside = np.random.default_rng(1), np.arange(len(DAYS)) // 4 == 125
    data = {
        "mean": lambda: generator.normal(truth + 60 * inside, 5),
        "variance": lambda: (
            truth + generator.normal(0, 5, len(DAYS)) + 90 * inside * (-1) ** np.arange(len(DAYS))
        ),
        "poisson": lambda: generator.poisson(truth + 150 * inside),
        "binomial": lambda: generator.binomial(1000, (truth + 150 * inside) / 1000),
    }[cost]()
    return pd.Series(data, DAYS), {"cost": cost, "exposure": 1000 if cost == "binomial" else None}


@pytest.mark.parametrize("cost", ["mean", "variance", "poisson", "binomial"])
def test_covariates_of_every_kind_under_every_cost(cost):
    data, options = observed(cost)
    result = pc.detect(data, 7, covariates=KNOWN[::-1], reference=("2019", "2020"), **options)
    assert rows(result) == [("signal", 500, 504)]
    assert (result.expected - TRUTH).std() < 4 and "heat (" in result.estimated["covariates"]
    assert set(result.components) == {"trend", "week", "heat", "shop", "sale"}
    np.testing.assert_allclose(result.components.sum(axis=1), result.expected)


def test_collinear_covariates_give_the_same_background():
    data, _ = observed()
    twice = KNOWN.assign(fahrenheit=1.8 * HEAT + 32, no_sale=~KNOWN["sale"])
    assert (pc.detect(data, 7, covariates=twice).expected - TRUTH).std() < 1.5


def test_they_reach_every_function():
    data, options = observed()[0], {"covariates": KNOWN, "reference": ("2019", "2020")}
    options["holidays"], table = (
        ["2019-12-25", "2020-12-25"],
        pd.DataFrame({"a": data, "b": data + 1}),
    )
    expected = pc.detect(data, 7, **options).expected
    for found in (
        pc.detect_many(table, 7, workers=1, **options)["a"].expected,
        pc.detect_many(table, 7, **options | {"covariates": {"a": KNOWN, "b": KNOWN}})[
            "a"
        ].expected,
        pc.detect_joint(table, 7, **options).expected["a"],
        pc.compare(data, 7, methods="capa", **options).expected,
        pc.penalty_sweep(data, 7, [30], **options).results[30].expected,
    ):
        np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize("form", [pytest.param("code", marks=needs("holidays")), "dates", "names"])
def test_holidays_are_background(form):
    thursdays = pd.date_range("2019", "2022", freq="WOM-4THU")
    feasts = thursdays[thursdays.month == 11]
    data, _ = observed(truth=300 - 100.0 * DAYS.isin(feasts))
    holidays = {"code": "US", "dates": feasts, "names": dict.fromkeys(feasts.date, "feast")}[form]
    assert len(pc.detect(data, 7).events) == 4
    result = pc.detect(data, 7, holidays=holidays)
    assert rows(result) == [("signal", 500, 504)]
    assert result.components["holidays"][feasts].to_numpy() == pytest.approx(-100, abs=10)


def test_a_reference_alone_sets_the_background_and_the_noise():
    truth = pd.Series(100 + np.arange(len(DAYS)) / 50, DAYS)
    data, _ = observed(truth=truth)
    changed = data.where(DAYS < "2021", 3 * data - 150)
    ours, theirs = (
        pc.detect(each, 7, reference=reference)
        for each, reference in ((data, ("2019", "2020")), (changed, DAYS.year < 2021))
    )
    np.testing.assert_allclose(ours.expected, theirs.expected)
    assert ours.sd == theirs.sd and (ours.expected - truth).abs().max() < 1.5
    toll = theirs.excess("2021", "2021")
    assert toll.observed == pytest.approx(changed["2021"].sum()) == toll.expected + toll.excess
    assert toll.low < (changed - truth)["2021"].sum() < toll.high
    # A projected line is far more doubtful than the year's own noise.
    assert toll.high - toll.excess > 2 * 1.96 * 5 * np.sqrt(365)
    assert theirs.excess("2021", "2021", 0.5).high < toll.high


def test_the_excess_over_a_given_background_has_only_the_noise():
    data = np.random.default_rng(0).normal(size=2000)
    toll = pc.detect(data, 10, background=0, sd=1).excess(100, 199)
    assert toll.excess == pytest.approx(data[100:200].sum())
    assert toll.high - toll.excess == pytest.approx(19.6, rel=0.1)


@pytest.mark.parametrize("n", range(150, 401, 50))
def test_the_past_is_normal(n):
    result = pc.detect(np.random.default_rng(n).normal(4.0 * (np.arange(n) >= 120)), 10)
    assert rows(result) == [("nuisance", 120, n)]


def test_an_event_at_an_edge_or_between_two_nuisances_is_measured_from_its_neighbours():
    noise = np.random.default_rng(0).normal(0, 0.3, 600)
    edge = pc.detect(noise + np.repeat([0, 20, 6], [300, 5, 295]), 10)
    assert edge.events["effect"].tolist() == pytest.approx([17], abs=0.5)
    gap = pc.detect(noise + np.repeat([0, 6, 0, 6, 0], [200, 100, 5, 95, 200]), 10)
    assert rows(gap) == [("nuisance", 200, 400), ("signal", 300, 305)]
    assert pc.detect(noise + np.repeat([0, 3, 6], [300, 5, 295]), 10).events.empty


@settings(max_examples=20)
@given(seeds)
def test_segments_and_events_agree(seed):
    result = pc.detect(eventful(seed, 300), 12)
    for event in result.events.itertuples():
        own = result.signals.query(f"{event.start} <= start < {event.stop}")
        assert (own["effect"] * event.effect > 0).all() and 0 <= event.p_value <= 1
        assert (own["effect"] * (own["stop"] - own["start"])).sum() == pytest.approx(event.excess)


def test_min_effect_filters_and_leaves_the_fit():
    whole, large = (pc.detect(planted(), 12, min_effect=least) for least in (0, 10))
    assert rows(large) == [("signal", 140, 150)] and len(large.events) == 1
    assert large.fitted.equals(whole.fitted)


def test_the_figures_of_the_components_and_of_marginal_events():
    data, _ = observed()
    figure = pc.detect(data, 7, covariates=HEAT.rename("$a$")).plot_components()
    assert [ax.get_ylabel() for ax in figure.axes][-2:] == [r"\$a\$", "remainder"]
    data = planted()
    data[30:34] += 2
    legend = pc.detect(data, 12, penalty=12).plot().get_legend()
    assert {"signal", "marginal signal"} <= {text.get_text() for text in legend.get_texts()}


def field(name):
    table = pd.read_csv(real_file(f"field/{name}.csv"), index_col=0, parse_dates=True)
    return table["value"].astype(float).interpolate()


def test_air_travel_fell_in_2020():
    result = pc.detect(field("tsa_passengers"), 14, cost="poisson")
    assert result.expected["2020-04":"2020-12"].mean() > 0.7 * result.data["2019"].mean()
    assert (result.events.query("'2020-03-12' <= first <= '2020-04-15'")["effect"] < 0).all()


def test_real_tolls():
    sandy = pc.detect(field("bikeshare"), 7, cost="poisson").events.set_index("first")[
        "2012-10-28":"2012-10-30"
    ]
    assert -7000 < sandy["effect"].item() < -4500
    maria = pc.detect(field("puerto_rico_deaths"), 90, cost="poisson").excess("2017-09-20", "2017")
    assert 600 < maria.low < 1000 < maria.excess < 1600 < maria.high < 2000


WEEKS = pd.Series(
    np.sin(np.arange(320) / 8.3) + planted(n=320) / 50, pd.date_range("2015", periods=320, freq="W")
)
COUNTS = {"cost": "binomial", "exposure": 5}


def with_one(value):
    return np.where(np.arange(320) == 7, value, 1.0 + np.arange(320) % 3)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (WEEKS, {"reference": ("1990", "1999")}, "reference .* no data.* within 2015-01-04 to"),
        (WEEKS, {"reference": ("2015", "2015")}, "reference is too short for the season year"),
        (WEEKS, {"reference": ("soon", "later")}, "reference .* not labels"),
        (WEEKS, {"reference": "2015"}, "reference must be a first and a last label"),
        (WEEKS, {"reference": np.ones(9, bool)}, "reference has 9 values"),
        (WEEKS, {"covariates": with_one(np.nan)}, "covariates has a missing .* position 7"),
        (WEEKS, {"covariates": WEEKS[1:]}, "index of covariates lacks .* position 0"),
        (
            WEEKS,
            {"covariates": WEEKS.index.year > 2019, "reference": ("2015", "2018")},
            "covariates has one value throughout the reference",
        ),
        pytest.param(
            WEEKS, {"holidays": "XX"}, "holidays='XX' is no known", marks=needs("holidays")
        ),
        (WEEKS, {"holidays": ["2015-01-01", "soon"]}, "holidays has 'soon' at position 1"),
        (WEEKS.to_numpy(), {"holidays": "US"}, "holidays .* need a Series with a time index"),
        (WEEKS, {"sd": with_one(0)}, "sd is 0 at position 7"),
        (WEEKS, {"sd": with_one(-1)}, "sd is -1 at position 7"),
        (WEEKS, {"sd": with_one(np.nan)}, "sd has a missing .* position 7"),
        (with_one(6), COUNTS, "6 successes at position 7, but exposure has only 5"),
        (with_one(1), {"cost": "binomial"}, "needs the number of trials"),
        (with_one(1), COUNTS | {"background": 2}, "background is a chance"),
        (WEEKS, {"false_alarm_rate": 1}, "false_alarm_rate must be between 0 and 1"),
        (WEEKS, {"false_alarm_rate": 0.1, "penalty": 9}, "false_alarm_rate and penalty"),
        (WEEKS, {"min_effect": -1}, "min_effect must be zero or more"),
    ],
)
def test_bad_input_gets_one_short_error(data, options, message):
    with pytest.raises(ValueError, match=message) as caught:
        pc.detect(data, 5, **options)
    assert len(str(caught.value)) < 250 and "\n" not in str(caught.value)


def test_an_empty_period_and_what_a_stream_cannot_take():
    with pytest.raises(ValueError, match=r"period of excess .* holds no data"):
        pc.detect(WEEKS, 5).excess("2018", "2016")
    for name, value in {"reference": (0, 9), "covariates": [1], "holidays": "US"}.items():
        with pytest.raises(ValueError, match=f"takes no {name}.*background="):
            pc.OnlineDetector(5, penalty=20, **{name: value})


def test_a_holiday_that_the_reference_lacks_has_no_effect():
    data, _ = observed(truth=300 - 100.0 * (DAYS.day_of_year == 1))
    holidays = dict.fromkeys(["2019-01-01", "2020-01-01"], "new year") | {"2021-06-19": "new"}
    found = pc.detect(data, 7, holidays=holidays, reference=("2019", "2020")).components["holidays"]
    assert found["2020-01-01"] < -80 and found["2021-06-19"] == 0


@pytest.mark.parametrize("seed", range(3))
def test_the_background_of_a_sawtooth_stays_near_the_data(seed):
    data = np.random.default_rng(seed).poisson(20, 1000).cumsum() % 6000
    assert pc.detect(data, 10).expected.between(-6000, 12_000).all()


def test_a_given_level_that_is_far_off_leaves_the_terms_right():
    counts = np.random.default_rng(0).poisson(40 * np.exp((HEAT - HEAT.mean()) / 30))
    result = pc.detect(counts, 7, cost="poisson", background=4000, covariates=HEAT.to_numpy())
    np.testing.assert_allclose(result.expected, 4000 * np.exp((HEAT - HEAT.mean()) / 30), rtol=0.1)


@needs("cftime")
def test_periods_in_a_climate_model_s_calendar():
    import xarray

    dates = xarray.date_range("2001", periods=400, calendar="360_day", use_cftime=True)
    result = pc.detect(pd.Series(planted(), dates), 12, reference=("2001-01", "2001-03"))
    assert result.excess("2001-02", dates[69]).observed == pytest.approx(planted()[30:70].sum())
