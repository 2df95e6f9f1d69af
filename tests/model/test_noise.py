"""The noise's fast formulas, against dense covariance matrices and simulation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import pychangepoint as pc
from pychangepoint._engine.costs import MeanCost
from pychangepoint._engine.gaps import Gaps
from pychangepoint._model import robust
from pychangepoint._model.counterfactual import counterfactual
from pychangepoint._model.noise.autocorrelation import Autoregression, fit_autoregression
from pychangepoint._model.noise.noise import Noise
from pychangepoint._model.noise.windows import Windows

from ..support import rows, seeds

N, LONGEST = 120, 12


def noise_and_covariance(generator):
    memory = Autoregression(generator.dirichlet(np.ones(4)) * 0.85, 1.0)
    response = lfilter([1.0], memory.filter, np.eye(1, 3000)[0])
    noise = Noise(memory, LONGEST)
    return noise, toeplitz([response[k:] @ response[: 3000 - k] for k in range(N)]) / noise.variance


@settings(max_examples=15)
@given(seeds)
def test_scores_and_sizes_are_those_of_generalised_least_squares(seed):
    generator = np.random.default_rng(seed)
    noise, covariance = noise_and_covariance(generator)
    y = generator.normal(size=N)
    y -= np.median(y)
    start = generator.integers(30, 70)
    stop = start + generator.integers(1, LONGEST + 1)
    box = (np.arange(N) >= start) & (np.arange(N) < stop)
    plain, whitened = Windows(MeanCost(), y, np.zeros(N), None, noise).scores(
        start, stop, stop - start
    )
    pulls = np.linalg.solve(covariance, box * 1.0)
    assert plain == pytest.approx(y[box].sum() / np.sqrt(box @ covariance @ box), abs=1e-6)
    assert whitened == pytest.approx(pulls @ y / np.sqrt(pulls @ box), abs=1e-6)

    found = counterfactual(y, np.zeros(N), noise, Gaps(np.array([start]), np.array([stop]), N))
    shares = np.linalg.solve(covariance[~box][:, ~box], covariance[~box][:, box]).T
    error = covariance[box][:, box] - shares @ covariance[~box][:, box]
    np.testing.assert_allclose(found.levels, shares @ y[~box], atol=1e-6)
    assert found.variances[0] == pytest.approx(error.sum() / box.sum(), abs=1e-6)


@given(seeds)
def test_each_side_forecasts_as_the_autoregression_does(seed):
    generator = np.random.default_rng(seed)
    coefficients = np.repeat(generator.uniform(0.1, 0.3, 3) / [1, 3, 12], [1, 3, 12])
    noise = Noise(Autoregression(coefficients, 1.0), 60)
    y, base = generator.normal(size=400), np.repeat(generator.normal(size=4), 100)
    starts = np.array([20, 120, 240, 330])
    stops = starts + generator.integers(1, [3, 20, 50, 50])

    def forecast(past, level, steps):
        values = list(past - level)
        for _ in range(steps):
            values.append(coefficients @ values[:-17:-1])
        return np.array(values[-steps:]) + level

    ends = list(zip(starts, stops, strict=True))
    forward = [forecast(y[:a], base[a - 1], b - a) for a, b in ends]
    backward = [forecast(y[b:][::-1], base[b], b - a)[::-1] for a, b in ends]
    sides = counterfactual(y, base, noise, Gaps(starts, stops, 400)).sides
    np.testing.assert_allclose(sides, [np.hstack(forward), np.hstack(backward)], atol=1e-9)


@given(seeds, st.integers(1, 120), st.integers(1, 70))
def test_the_running_level_is_a_line_through_medians_of_blocks(seed, n, window):
    values = np.random.default_rng(seed).normal(size=n).round(1)
    size = max(min(window, n) // 9, 1)
    means = [part.mean() for part in np.split(values, np.arange(1, n // size) * size)]
    half = min(round(window / size) // 2, len(means) - 1)
    padded = np.pad(means, half, "reflect")
    medians = [np.median(padded[i : i + 2 * half + 1]) for i in range(len(means))]
    line = np.interp(np.arange(n), (np.arange(len(means)) + 0.5) * size - 0.5, medians)
    np.testing.assert_allclose(robust.running_level(values, window), line, atol=1e-12)


def test_a_heavy_tail_explains_a_spike_but_not_a_long_event():
    data = np.random.default_rng(0).standard_t(4, 2000)
    data[500], data[1500:1510] = 9, 4.5
    events = pc.detect(data, 20).events.set_index("start")
    assert events.loc[500, "p_value"] > 0.05 and events.loc[1500, "p_value"] < 1e-6


def test_a_level_that_does_not_wander_keeps_the_edges_of_its_nuisance():
    for run in (41, 60, 77, 91):  # their edges are too noisy to look sharp by themselves
        data = np.random.default_rng([2026, run]).normal(size=1100)[100:]
        data[300:700] += 2
        assert pc.detect(data, 50).segments["kind"].tolist() == ["nuisance"]


def test_a_burst_stays_out_of_the_trend_of_a_variance():
    sds = np.geomspace(1, 5, 1500) * np.repeat([1, 6, 1], [700, 30, 770])
    result = pc.detect(np.random.default_rng(0).normal(0, sds), 50, cost="variance")
    assert "trend" in result.estimated
    np.testing.assert_allclose(result.events[["start", "stop"]], [[700, 730]], atol=3)
    assert result.events["effect"].item() == pytest.approx(sds[715] * 5 / 6, rel=0.3)


@settings(max_examples=15)
@given(seeds)
def test_the_scan_of_edges_finds_a_plain_box(seed):
    generator = np.random.default_rng(seed)
    noise, covariance = noise_and_covariance(generator)
    y = generator.multivariate_normal(np.zeros(N), covariance)
    y[50 : 50 + generator.integers(1, LONGEST + 1)] += 20
    windows = Windows(MeanCost(), y, np.zeros(N), None, noise)
    every = np.array([(a, b) for a in range(N) for b in range(a + 1, min(a + LONGEST, N) + 1)]).T
    best = [np.abs(windows.scores(a, b, b - a)[1]).max() for a, b in (every, windows.boxes(20))]
    assert best[1] == pytest.approx(best[0], rel=0.05)


@pytest.mark.parametrize("rho", [0, 0.7])
def test_a_p_value_is_the_chance_of_such_a_scan(rho):
    noise = Noise(Autoregression(np.array([rho]), 1.0), LONGEST)
    series = lfilter([1], [1, -rho], np.random.default_rng(0).normal(size=(600, 350)))[:, 50:]
    a, b = np.array([(a, b) for a in range(300) for b in range(a + 1, min(a + 12, 300) + 1)]).T
    scans = [Windows(MeanCost(), y / noise.variance**0.5, 0 * y, None, noise) for y in series]
    largest = np.array([np.abs(scan.scores(a, b, b - a)).max() for scan in scans])
    assert 0.06 < np.mean(largest**2 > noise.penalty(0.1, 300)) < 0.14
    assert np.exp(noise.log_p_values(noise.penalty(0.1, 300) ** 0.5, 300)) == pytest.approx(
        0.1, 0.01
    )


def test_white_noise_on_slow_wander_needs_more_than_one_lag():
    generator = np.random.default_rng(0)
    data = generator.normal(size=20_000) + lfilter([0.1], [1, -0.98], generator.normal(size=20_000))
    noise = Noise(fit_autoregression(data, np.ones(len(data), bool), 50, 0.0), 50)
    assert noise.variance == pytest.approx(data.reshape(-1, 50).sum(axis=1).var() / 50, rel=0.2)


@given(seeds)
def test_running_and_group_medians_equal_the_obvious_ones(seed):
    generator = np.random.default_rng(seed)
    values, groups = generator.normal(size=40).round(1), generator.integers(0, 9, 40)
    medians = [np.median(values[groups == group]) for group in groups]
    np.testing.assert_allclose(robust.group_medians(values, groups), medians)
    quartiles = [np.quantile(values[a : a + 7], 0.75) for a in np.clip(np.arange(40) - 3, 0, 33)]
    np.testing.assert_allclose(robust.running_quantile(values, 7, 0.75), quartiles)


def test_whitening_in_chunks_equals_one_filter(monkeypatch):
    monkeypatch.setattr("pychangepoint._model.noise.noise.CHUNK", 7)
    noise = Noise(Autoregression(np.array([0.5, 0.1, 0.1]), 2.0), 10)
    values, taps = np.random.default_rng(0).normal(size=200), noise.memory.filter
    both = np.convolve(np.pad(values, 3, "symmetric"), np.convolve(taps, taps[::-1]), "valid")
    np.testing.assert_allclose(noise.whitened(values), both, atol=1e-12)


def test_the_scale_follows_time():
    sds = np.repeat([1, 5, 1], [700, 600, 700])
    result = pc.detect(np.random.default_rng(0).normal(0, sds), 30)
    assert result.segments.empty and "time" in result.estimated["noise"]
    assert result.standardised_residuals.groupby(sds).std().between(0.85, 1.1).all()


@pytest.mark.parametrize("cost", ["mean", "variance"])
def test_each_point_may_have_its_own_sd(engine, cost):
    generator = np.random.default_rng(0)
    sds = np.where(generator.random(600) < 0.2, 30.0, 1.0)
    inside = np.repeat([0, 1, 0], [300, 12, 288])
    data = (
        generator.normal(6 * inside, sds)
        if cost == "mean"
        else generator.normal(0, sds * 15**inside)
    )
    result = pc.detect(data, 20, cost=cost, sd=sds, engine=engine)
    assert result.events.query("p_value < 1e-4")["start"].tolist() == [300]
    assert result.sd == 1 and result.standardised_residuals.std() == pytest.approx(1, abs=0.1)


@settings(max_examples=10)
@given(seeds)
def test_successes_and_failures_give_the_same_events(engine, seed):
    generator = np.random.default_rng(seed)
    trials = generator.integers(50, 400, 300)
    wave = 0.05 * np.sin(np.arange(300) * np.pi / 6) * (seed % 2)
    chance = 0.8 + wave + np.repeat([0, -0.15, -0.5, -0.15, 0], [100, 30, 5, 45, 120])
    won = generator.binomial(trials, chance)
    options = {"cost": "binomial", "exposure": trials, "engine": engine, "season": [12][: seed % 2]}
    ours, theirs = (pc.detect(counts, 10, **options) for counts in (won, trials - won))
    assert rows(ours) == rows(theirs) and ("signal", 130, 135) in rows(ours)
    np.testing.assert_allclose(ours.events["excess"], -theirs.events["excess"], rtol=1e-5)
    np.testing.assert_allclose(ours.expected + theirs.expected, trials, rtol=1e-5)
    assert ours.background == pytest.approx(0.8, abs=0.02)


def test_the_binomial_sic_is_its_likelihood():
    from scipy.stats import binom

    trials = np.random.default_rng(0).integers(5, 60, 200)
    won = np.random.default_rng(1).binomial(trials, np.repeat([0.3, 0.9, 0.3], [90, 8, 102]))
    result = pc.detect(won, 10, cost="binomial", exposure=trials, background=0.3, dispersion=1)
    fit = -2 * binom.logpmf(won, trials, result.fitted / trials).sum()
    assert rows(result) == [("signal", 90, 98)]
    assert result.sic == pytest.approx(fit + 5 * np.log(200))


@pytest.mark.parametrize("n", [30, 400, 20_000])
@pytest.mark.parametrize("options", [{}, {"cost": "binomial", "exposure": 10}])
def test_one_isolated_case_is_no_event(n, options):
    assert pc.detect(np.eye(1, n, n // 2)[0], 8, **{"cost": "poisson"} | options).events.empty


@pytest.mark.parametrize("cost", ["mean", "poisson"])
def test_stray_reads_on_scaffolds_are_no_peaks(tmp_path, cost):
    generator, lines = np.random.default_rng(0), []
    for name, bins, reads in [("chr1", 30_000, 45_000), *((f"s{i}", 400, 5) for i in range(6))]:
        starts = generator.integers(0, 100 * bins - 150, reads)
        if name in ("chr1", "s0"):
            starts = np.r_[starts, generator.integers(20_000, 20_600, 150)]
        edges = np.zeros(100 * bins + 1)
        np.add.at(edges, np.r_[starts, starts + 150], np.repeat([1, -1], len(starts)))
        depths = edges.cumsum()[:-1].reshape(-1, 100).mean(axis=1)
        lines += [f"{name}\t{100 * i}\t{100 * i + 100}\t{x}\n" for i, x in enumerate(depths)]
    (tmp_path / "x.bedGraph").write_text("".join(lines))
    tracks = pc.read_coverage(tmp_path / "x.bedGraph", bin_size=100)
    results = pc.detect_many(tracks, 20, cost=cost, direction="up", workers=1)
    assert [name for name, result in results.items() if len(result.events)] == ["chr1", "s0"]
    assert len(results["s0"].events) == 1


def test_a_stuck_stretch_leaves_the_scale_as_it_is():
    data = np.random.default_rng(0).normal(size=1000)
    data[50:150] = 0.3
    result = pc.detect(data, 10)
    assert result.events.empty and result.sd == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("length", [10, 30, 100])
@pytest.mark.parametrize(("count", "n"), [(10, 1000), (20, 1000), (30, 1000), (80, 8000)])
def test_clear_spikes_in_gaussian_noise_do_not_hide_each_other(length, count, n):
    generator = np.random.default_rng(count)
    data, spikes = generator.normal(size=n), 4 * np.sort(generator.choice(n // 4, count, False))
    data[spikes] += generator.uniform(9, 30, count) * generator.choice([-1, 1], count)
    assert pc.detect(data, length).events["start"].tolist() == spikes.tolist()


@pytest.mark.parametrize("length", [128, 129])
def test_short_and_long_events_are_kriged_alike(length):
    noise = Noise(Autoregression(np.array([0.7]), 1.0), 200)
    y, box = np.random.default_rng(0).normal(size=300), np.arange(50, 50 + length)
    covariance, others = toeplitz(0.7 ** np.arange(300)), np.delete(np.arange(300), box)
    shares = np.linalg.solve(covariance[others][:, others], covariance[others][:, box]).T
    found = counterfactual(y, np.zeros(300), noise, Gaps(box[:1], box[-1:] + 1, 300))
    np.testing.assert_allclose(found.levels, shares @ y[others], atol=1e-8)


def test_a_few_clear_spikes_are_no_heavy_tail():
    data = np.random.default_rng(0).normal(size=400)
    data[[20, 90, 210, 280, 333]] += 8
    assert (pc.detect(data, 10).events["p_value"] < 1e-5).sum() == 5


def test_a_first_case_is_no_event_in_a_stream_and_leaves_doubt_in_an_excess():
    data, detector = np.eye(1, 400, 300)[0], pc.OnlineDetector(10, penalty=20, cost="poisson")
    detector.update(data)
    toll = pc.detect(data, 10, cost="poisson").excess(290, 310)
    assert detector.result().events.empty and toll.low < toll.excess - 0.1


def test_a_step_in_points_of_uneven_precision_is_not_taken_for_drift():
    def kinds(seed):
        g = np.random.default_rng(seed)
        exposure, rate = 10 ** g.uniform(0, 2, 1000), np.full(1000, 0.5)
        rate[300:550] *= 1.65
        result = pc.detect(g.poisson(rate * exposure), 50, cost="poisson", exposure=exposure)
        return result.segments["kind"].tolist()

    assert sum(kinds(seed) == ["nuisance"] for seed in range(40)) >= 37


@pytest.mark.parametrize("n", [60, 900])
def test_the_checks_equal_those_of_statsmodels_and_scipy(n):
    from scipy.stats import binom
    from statsmodels.stats.diagnostic import acorr_ljungbox

    data = lfilter([1], [1, -0.15], np.random.default_rng(0).standard_t(6, n))
    result = pc.detect(data, 10, background=0, sd=3)
    found = result.diagnostics()
    assert result.segments.empty
    assert found.ljung_box_p == pytest.approx(acorr_ljungbox(data, [10])["lb_pvalue"].item())
    assert found.tail_p == pytest.approx(binom.sf(round(found.tail_share * n) - 1, n, 0.0027), 1e-3)
