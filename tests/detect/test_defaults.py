"""The estimates, the other costs, the diagnostics and the penalty tools."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import pychangepoint as pc

from ..support import PLANTED, planted, real_file, rows, spain


def ar1(seed, rho, n=2000):
    return lfilter([1], [1, -rho], np.random.default_rng(seed).normal(size=n + 100))[100:]


def covers(result, start, stop):
    return bool(((result.signals.start < stop) & (result.signals.stop > start)).any())


@pytest.mark.parametrize("rho", [0, 0.5, 0.8])
@pytest.mark.slow
def test_autocorrelated_noise(rho):
    shift = np.repeat([0, 2, 5, 2, 0], [600, 300, 20, 480, 600]) / (1 - rho)
    series = [ar1(seed, rho) for seed in range(40)]
    assert np.mean([len(pc.detect(x, 30).signals) > 0 for x in series]) <= 0.05
    assert np.mean([covers(pc.detect(x + shift, 30), 900, 920) for x in series]) >= 0.95


def test_nab_series():
    windows, hits, events = pd.read_csv(real_file("nab/windows.csv")), 0, 0
    for name, labelled in windows.groupby("series"):
        result = pc.detect(pd.read_csv(real_file(f"nab/{name}.csv"))["value"], 100)
        hits += sum(
            covers(result, row.first_row, row.last_row + 1) for row in labelled.itertuples()
        )
        events += len(result.events)
    assert hits >= 8 and events <= 50


def test_spanish_series_with_only_the_length():
    signals, week_13 = pc.detect(spain()[0], 10).signals, pd.Timestamp("2020-03-23")
    assert ((signals["first"] <= week_13) & (signals["last"] >= week_13)).any()
    assert (signals["first"] >= "2020").all()


@pytest.mark.parametrize("n", [4000, 600_000])
def test_the_default_sd_ignores_signals_and_nuisances(n):
    data = np.random.default_rng(0).normal(0, 3, n)
    data.reshape(-1, 400)[:, 50:80] += 20
    data[n // 4 : n // 2] += 50
    result = pc.detect(data, 50, nuisance=False, background=0, engine="auto")
    assert result.sd == pytest.approx(3, rel=0.12)


def test_heavily_tied_data():
    data = (np.random.default_rng(0).normal(size=2000) * 0.4).round()
    data[700:715] += 3
    assert rows(pc.detect(data, 30)) == [("signal", 700, 715)]


@pytest.mark.parametrize("rate", [0.005, 0.03, 0.1])
def test_sparse_counts_are_noise(rate):
    data = np.random.default_rng(0).poisson(np.repeat([rate, 4, rate], [2000, 15, 2000]))
    result = pc.detect(data, 20)
    assert covers(result, 2000, 2015) and len(result.signals) <= 3


@pytest.mark.parametrize("sd", ["auto", "diff", "mad", "std"])
@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_estimates_scale_with_extreme_units(sd, unit):
    assert pc.detect(planted() * unit, 12, sd=sd).sd / unit == pytest.approx(
        pc.detect(planted(), 12, sd=sd).sd
    )


def test_named_estimates():
    data = planted()
    expected = {
        "std": data.std(ddof=1),
        "mad": stats.median_abs_deviation(data, scale="normal"),
        "diff": stats.median_abs_deviation(np.diff(data), scale="normal") / np.sqrt(2),
        "auto": pc.detect(data, 12).sd,
    }
    assert {name: pc.detect(data, 12, sd=name).sd for name in expected} == pytest.approx(expected)
    assert pc.detect(data, 12, sd="diff").estimated == {
        "background": "mean of the points outside segments",
        "sd": "MAD of differences",
    }
    assert pc.detect(np.repeat([0, 5, 0], 20), 30, sd="mad").sd > 0


@pytest.mark.parametrize(("cost", "levels"), [("variance", (1, 2, 8)), ("poisson", (5, 10, 25))])
def test_other_costs_find_a_signal_inside_a_nuisance(cost, levels):
    level, hits = np.repeat(np.array(levels)[[0, 1, 2, 1, 0]], [350, 130, 30, 140, 350]), []
    for seed in range(30):
        generator = np.random.default_rng(seed)
        data = generator.poisson(level) if cost == "poisson" else generator.normal(0, level)
        nested = pc.detect(data, 50, cost=cost).signals.dropna(subset="parent")
        hits.append(pc.metrics.is_hit(nested, [(480, 510)], 1000, tolerance=0.015))
    assert np.mean(hits) >= 0.9


@pytest.mark.parametrize(("rate", "dispersion"), [(0.2, 1), (3.4, 1), (30, 1), (30, 5)])
def test_count_noise_is_estimated_and_gives_no_segments(rate, dispersion):
    generator = np.random.default_rng(0)
    rates = (
        generator.gamma(rate / (dispersion - 1), dispersion - 1, 4000) if dispersion > 1 else rate
    )
    result = pc.detect(generator.poisson(rates, 4000), 30, cost="poisson")
    assert result.segments.empty
    assert result.background == pytest.approx(rate, rel=0.1)
    assert result.dispersion == pytest.approx(dispersion, rel=0.25)


def test_runs_of_zeros_are_finite(engine):
    generator, mask = np.random.default_rng(0), np.repeat([1, 0, 1], [100, 40, 100])
    for cost, data in (
        ("poisson", generator.poisson(20, 240)),
        ("variance", generator.normal(size=240)),
    ):
        background = 20 if cost == "poisson" else 0
        result = pc.detect(data * mask, 10, cost=cost, background=background, engine=engine)
        assert rows(result) == [("nuisance", 100, 140)] and np.isfinite(result.sic)
        assert result.segments.level[0] == 0 and result.standardised_residuals.notna().all()


def test_rounding_is_not_taken_for_a_fall_in_variance():
    data = np.random.default_rng(0).normal(100, 2, 3000).round()
    assert pc.detect(data, 30, cost="variance").segments.empty


def test_counts_are_checked():
    with pytest.raises(ValueError, match="negative count -1 at position 2"):
        pc.detect([np.nan, 1, -1], 2, cost="poisson", missing="skip")
    with pytest.raises(ValueError, match="dispersion"):
        pc.detect([1, 2], 2, cost="poisson", sd=1)


@pytest.mark.parametrize(
    ("data", "options", "advice"),
    [
        (ar1(0, 0), {}, None),
        (ar1(0, 0.7), {"sd": "diff"}, "too small to allow for it"),
        (ar1(0, 0.7), {}, None),
        (ar1(0, 0.7), {"sd": 4}, "large enough to allow for it"),
        (ar1(0, 0.7), {"cost": "variance"}, None),
        (ar1(0, 0.7), {"cost": "variance", "sd": 1.4}, "Leave sd to be estimated"),
        (ar1(0, 0), {"sd": 10}, "Try sd=1"),
        (np.random.default_rng(0).standard_t(3, 2000), {}, "as in a heavy tail"),
        (np.random.default_rng(0).standard_t(3, 2000), {"sd": 1.5}, "use penalty='rare'"),
        (np.random.default_rng(0).standard_t(3, 2000), {"penalty": "rare"}, None),
        (np.arange(2000) / 20 + ar1(0, 0), {}, None),
        (np.arange(2000) / 20 + ar1(0, 0), {"trend": False}, "no steady background"),
        (5 * np.sin(np.arange(2000) * 2 * np.pi / 24) + ar1(0, 0), {}, "pass season=24."),
    ],
)
def test_diagnostics_name_the_misfit(data, options, advice):
    result = pc.detect(data, 30, **options)
    assert result.diagnostics().ok == (advice is None)
    assert (advice or "no misfit") in " ".join(result.summary().split())


def test_ljung_box_equals_its_formula():
    result = pc.detect(ar1(1, 0.1, 300), 10)
    centred, n = (result.residuals - result.residuals.mean()).to_numpy(), 300
    q = (
        n
        * (n + 2)
        * sum(
            (centred[k:] @ centred[:-k] / (centred @ centred)) ** 2 / (n - k) for k in range(1, 11)
        )
    )
    assert result.diagnostics().ljung_box_p == pytest.approx(stats.chi2.sf(q, 10))
    assert "Ljung-Box" in result.plot_diagnostics().axes[1].get_title()


def test_sweep_equals_detect_at_each_penalty():
    sweep = pc.penalty_sweep(planted(), 12, [3000, 2, 20], sd=1)
    assert sweep.table.index.tolist() == [2, 20, 3000]
    for penalty, row in sweep.table.iterrows():
        result = pc.detect(planted(), 12, sd=1, penalty=penalty)
        assert row.tolist() == [len(result.signals), len(result.nuisances), result.sic]
    assert sweep.plot().axes[1].lines[0].get_ydata().tolist() == sweep.table.sic.tolist()
    assert pc.autoset_penalty(planted()) in pc.penalty_sweep(planted(), 12).results


@pytest.mark.slow
def test_a_calibrated_penalty_gives_its_rate_on_fresh_noise():
    options = {"background": 0, "sd": 1}
    penalty = pc.calibrate_penalty(60, 8, 0.05, **options)
    fresh = np.random.default_rng(99).normal(size=(2000, 60))
    rate = np.mean([len(pc.detect(x, 8, penalty=penalty, **options).segments) > 0 for x in fresh])
    assert 0.03 <= rate <= 0.07


def test_calibration_is_seeded_and_follows_the_noise():
    def penalty(**more):
        return pc.calibrate_penalty(60, 8, 0.1, runs=60, **{"background": 0, "sd": 1} | more)

    assert penalty() == penalty() != penalty(seed=1)
    assert penalty(autocorrelation=0.8) > 2 * penalty()
    assert 6 < penalty(cost="poisson", sd=None, background=9, dispersion=3) < 16
    with pytest.raises(ValueError, match="at least 5000"):
        pc.calibrate_penalty(60, 8, 0.001)


@pytest.mark.parametrize("wild", [1e15, 9.97e36, -9.97e36])
@pytest.mark.parametrize("sd", ["auto", "median"])
def test_a_fill_value_hides_nothing(wild, sd):
    data = planted()
    data[350] = wild
    result = pc.detect(data, 12, sd=sd)
    assert rows(result) == [*PLANTED, ("signal", 350, 351)] and result.sd < 2
    assert result.summary() and np.isfinite(result.intervals().to_numpy(float)).all()


@pytest.mark.parametrize("cost", ["mean", "poisson"])
def test_a_fill_value_among_zeros_hides_nothing(cost):
    data = np.zeros(500)
    data[200:206], data[400] = [7, 9, 8, 8, 9, 7], 9.97e36
    assert rows(pc.detect(data, 10, cost=cost)) == [("signal", 200, 206), ("signal", 400, 401)]


def test_coin_flips_get_their_own_sd():
    result = pc.detect(np.random.default_rng(0).random(2000) < 0.5, 50)
    assert result.sd == pytest.approx(0.5, rel=0.07) and result.segments.empty


def test_signals_that_fill_a_third_of_the_series_do_not_hide_each_other():
    data = np.random.default_rng(0).normal(size=6000)
    data.reshape(-1, 60)[:, :20] += 3
    result = pc.detect(data, 30)
    assert len(result.signals) == 100 and result.sd < 1.1 and abs(result.background) < 0.06


@pytest.mark.parametrize("cost", ["mean", "variance", "poisson"])
@pytest.mark.parametrize("n", [1000, 30_000])
def test_the_background_is_the_mean_outside_segments(cost, n):
    generator, level = (
        np.random.default_rng(0),
        np.repeat([4, 12, 4], np.array([3, 4, 3]) * n // 10),
    )
    data = {
        "mean": lambda: generator.normal(level, 2),
        "variance": lambda: generator.normal(4, level / 2),
        "poisson": lambda: generator.poisson(level),
    }[cost]()
    result = pc.detect(data, 50, cost=cost)
    assert len(result.nuisances) == 1
    assert result.background == pytest.approx(data[level == 4].mean(), abs=3 / np.sqrt(n))
    assert result.sd == pytest.approx(2, rel=0.05 + 4 / np.sqrt(n))


def test_skewed_noise_gets_no_nuisance_however_long():
    assert pc.detect(np.random.default_rng(0).lognormal(size=100_000), 50).nuisances.empty


@pytest.mark.parametrize(
    ("options", "released"),
    [
        ({"sd": "median"}, (0.286084222, 1.18895389)),
        ({"sd": "median", "cost": "variance"}, (0.286084222, 1.07688259)),
        ({"dispersion": "median", "cost": "poisson"}, (2.5, 1.96221306)),
    ],
)
def test_the_median_rules_give_the_estimates_of_version_0_1_0(options, released):
    data = np.abs(3 * planted()).round() if "dispersion" in options else planted()
    result = pc.detect(data, 12, background="median", **options)
    assert (result.background, result.sd) == pytest.approx(released)


def test_the_summary_gives_the_penaltys_formula():
    assert "(3.3 * log(n))" in pc.detect(planted(), 12).summary()
    assert "3.3" not in pc.detect(planted(), 12, penalty=20).summary().split("\n\n")[0]


def test_an_unknown_keyword_is_refused_by_name():
    with pytest.raises(TypeError, match=r"detect\(\) got an unexpected keyword argument 'sigma'"):
        pc.detect(planted(), 12, sigma=1)


def test_a_large_burst_does_not_pass_for_a_heavy_tail():
    data = np.random.default_rng(0).normal(size=(600, 3))[:, 0]
    data[200:210] *= 8**1.5
    assert rows(pc.detect(data, 20, cost="variance")) == [("signal", 200, 210)]
