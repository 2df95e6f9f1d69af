"""`detect_joint`: what it finds, and what it reports."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import pychangepoint as pc

from ..support import costs, eventful, known, real_file, rows, seeds

KNOWN = {"background": 0, "sd": 1}
FOUND = [(140, 150, ("a", "c")), (300, 305, ("b",))]


def noise(seed=0, n=400, count=4, shared=0.0):
    generator = np.random.default_rng(seed)
    own, common = generator.normal(size=(n, count)), generator.normal(size=(n, 1))
    return np.sqrt(1 - shared) * own + np.sqrt(shared) * common


def sensors():
    """A signal in a and c, on a nuisance of a; and one down in b."""
    z = noise(3)
    z[100:190, 0] += 8
    z[140:150, [0, 2]] += 12
    z[300:305, 1] -= 9
    return pd.DataFrame(z, pd.date_range("2024-01-01", periods=400), list("abcd"))


def listed(found):
    table = getattr(found, "signals", found)
    return list(zip(table["start"], table["stop"], table["channels"], strict=True))


def drifts(found):
    return [tuple(row) for row in found.nuisances[["channel", "start", "stop"]].to_numpy().tolist()]


def test_the_tables_are_in_each_channels_units(engine):
    frame = sensors() * [1, 10, 1e-3, 1] + [0, 500, 7, -1e6]
    found = pc.detect_joint(frame, "20D", engine=engine)
    assert list(found.signals) == ["start", "stop", "first", "last", "channels", "gain"]
    assert listed(found) == FOUND and drifts(found) == [("a", 100, 190)]
    assert found.signals.loc[0, ["first", "last"]].tolist() == frame.index[[140, 149]].tolist()
    truth = [[12, 0, 12, 0], [0, -9, 0, 0]]
    assert np.allclose(found.effects / [1, 10, 1e-3, 1], truth, atol=1.2)
    assert found.nuisances.loc[0, "effect"] == pytest.approx(8, abs=0.4)
    assert np.allclose(found.sd / [1, 10, 1e-3, 1], 1, atol=0.2)
    assert np.allclose((found.background - [0, 500, 7, -1e6]) / found.sd, 0, atol=0.2)
    assert np.allclose(found.expected, found.background) and found.expected.index.equals(
        frame.index
    )
    assert found.engine == engine and {"sd", "background", "correlation"} <= found.estimated.keys()
    assert listed(pickle.loads(pickle.dumps(found))) == FOUND


@pytest.mark.parametrize(("count", "effect"), [(10, 0.8), (3, 1.3)])
def test_weak_shared_signals_are_found_among_drifts(count, effect):
    wrong = 0
    for seed in range(5):
        z = noise(seed, 1000, 10)
        for j in range(10):
            z[60 * j : 60 * j + 230, j] += 2 * (-1) ** j
        z[500:520, :count] += effect
        ((start, stop, channels),) = listed(pc.detect_joint(z, 50, **KNOWN))
        assert abs(start - 500) <= 5 and abs(stop - 520) <= 5
        wrong += len(set(channels) ^ set(range(count)))
    assert wrong <= 5  # of 50 channels


@pytest.mark.parametrize(
    ("start", "stop", "level"),
    [(220, 400, 2), (50, 200, 2), (50, 400, -1.5), (100, 260, -1.5)],
    ids=["before an edge", "after an edge", "as a break", "leaving a stub"],
)
def test_a_nuisance_gives_back_a_signal_that_it_swallowed(start, stop, level):
    z = np.zeros((600, 5))
    z[start:stop, 0] += level
    z[200:220, :3] += [1.5, 3, 3]
    z[220:stop, 0] += 0.05  # so that two nuisances fit a little better than one
    assert ("signal", 200, 220) not in rows(pc.detect(z[:, 0], 50, **KNOWN))
    found = pc.detect_joint(z, 50, **KNOWN)
    assert listed(found) == [(200, 220, (0, 1, 2))] and drifts(found) == [(0, start, stop)]
    assert found.effects.loc[0, 0] == pytest.approx(1.5, abs=0.05)


def test_a_shift_too_weak_for_one_channel_is_a_nuisance():
    z = np.zeros((600, 10))
    z[200:300] += 0.4
    found = pc.detect_joint(z, 50, **KNOWN)
    assert found.signals.empty and drifts(found) == [(j, 200, 300) for j in range(10)]
    assert len(pc.detect_joint(z, 50, nuisance=False, **KNOWN).signals) == 2


def test_correlated_noise_is_allowed_for():
    z = noise(1, 1000, 10, shared=0.5)
    found = pc.detect_joint(z, 30, **KNOWN)
    assert found.signals.empty and found.correlation.loc[2, 7] == pytest.approx(0.5, abs=0.15)
    assert len(pc.detect_joint(z, 30, correlation=False, **KNOWN).signals) > 3
    frame = pd.DataFrame(z)
    for given_ in (0.5, np.corrcoef(z.T), frame.corr().iloc[::-1].rename(columns=int)):
        assert pc.detect_joint(frame, 30, correlation=given_, **KNOWN).signals.empty
    z[500:520, :3] += 2
    assert [set(names) >= {0, 1, 2} for *_, names in listed(pc.detect_joint(z, 30, **KNOWN))] == [1]


def test_a_slow_common_factor_shows_only_in_long_sums():
    z = noise(1, 3000, 10) + 0.3 * np.repeat(noise(2, 150, 1), 20, axis=0)
    found = pc.detect_joint(z, 40)
    assert found.correlation.loc[0, 1] > 0.4 and np.corrcoef(z.T)[0, 1] < 0.12
    assert len(found.signals) <= 2 < len(pc.detect_joint(z, 40, correlation=0.08).signals)


def test_drift_too_weak_for_one_channel_to_show_raises_the_penalty():
    z = noise(3, 3000, 10) + 0.15 * np.repeat(noise(2, 150, 10), 20, axis=0)
    found = pc.detect_joint(z, 40)
    assert found.signals.empty and "long sums vary more" in found.estimated["penalty"]


def test_a_strong_signal_in_autocorrelated_noise_stays_whole():
    z = noise(0, 1002, 3)
    z = z[2:] + z[1:-1] + z[:-2]
    z[500:520, :2] += 30
    assert listed(pc.detect_joint(z, 30)) == [(500, 520, (0, 1))]


def test_signals_are_not_taken_for_correlation():
    z = noise(0, 2000, 10)
    z.reshape(10, 200, 10)[:, 50:70] += 1
    found = pc.detect_joint(z, 50, **KNOWN)
    assert len(found.signals) == 10 and np.array_equal(found.correlation, np.eye(10))


def test_one_point_can_be_a_dense_signal_or_a_lone_outlier():
    z = np.zeros((300, 10))
    z[100], z[200, :2] = 3, [9, 2.5]
    assert listed(pc.detect_joint(z, 20, **KNOWN)) == [(100, 101, (*range(10),)), (200, 201, (0,))]


def test_channels_may_be_missing_for_a_while():
    frame = sensors()
    frame.iloc[:200, 2] = frame.iloc[302, :] = frame.iloc[305:340, 1] = np.nan
    frame["e"] = np.nan
    with pytest.warns(pc.DataWarning, match="no values are left out: e"):
        found = pc.detect_joint(frame, 20)
    assert listed(found) == [(140, 150, ("a",)), (300, 305, ("b",))]
    assert found.effects.isna().to_numpy().tolist() == [[0, 0, 1, 0, 1], [0, 0, 0, 0, 1]]
    assert np.isnan(found.sd["e"]) and found.expected.shape == frame.shape
    with pytest.raises(ValueError, match=r"channel 'a'.*missing value.*position 302"):
        pc.detect_joint(frame, 20, missing="raise")


def test_a_channel_measured_less_often_keeps_the_same_duration():
    z = noise(0, 1000, 3)
    z[300:400, 0] += 8
    z[np.arange(1000) % 5 > 0, 0] = np.nan
    found = pc.detect_joint(z, 30, **KNOWN)
    assert found.signals.empty and drifts(found) == [(0, 300, 396)]


def test_each_channel_has_its_own_season():
    frame = pd.DataFrame(noise(1, 24 * 30, 3), pd.date_range("2024", periods=24 * 30, freq="h"))
    wave = 6 * np.sin(np.arange(len(frame)) * np.pi / 12)
    frame[1] += wave
    frame.iloc[400:406, :2] += 4
    found = pc.detect_joint(frame, "8h")
    assert listed(found) == [(400, 406, (0, 1))] and found.estimated["season"].startswith("1: day")
    assert np.allclose(found.expected[1], wave, atol=0.7) and np.ptp(found.expected[0]) == 0


def test_counts_and_variances():
    generator = np.random.default_rng(0)
    people = np.linspace(1, 3, 600)[:, None] * [1, 20, 300]
    rates = np.ones((600, 3))
    rates[100:300, 1] *= 2
    rates[200:210, :2] *= 8
    counts = generator.poisson(rates * people)
    found = pc.detect_joint(counts, 20, cost="poisson", exposure=people)
    assert listed(found) == [(200, 210, (0, 1))] and len(found.nuisances) == 1
    assert found.effects.loc[0, 1] == pytest.approx(14 * people[205, 1], rel=0.1)
    assert np.allclose(found.background, 1, atol=0.1) and found.dispersion.max() < 1.4
    found = pc.detect_joint(noise(1, 600, 3) * rates**1.5, 20, cost="variance", **KNOWN)
    assert listed(found) == [(200, 210, (0, 1))]
    assert found.effects.loc[0, 0] == pytest.approx(21.6, rel=0.4)


def test_direction_and_least_length_filter_the_report():
    frame = sensors()
    frame.iloc[140:150, 3] -= 9
    frame.iloc[50, 3] += 20
    up = pc.detect_joint(frame, 20, direction="up", min_signal_length="2D")
    assert listed(up) == FOUND[:1] and listed(up.outliers) == [(50, 51, ("d",))]
    assert len(up.effects) == len(up.nuisances) == 1
    down = pc.detect_joint(frame, 20, direction="down")
    assert listed(down) == [(140, 150, ("d",)), FOUND[1]] and down.nuisances.empty


def test_touching_signals_are_one_event():
    z = np.zeros((200, 3))
    z[50:55, :2], z[55:60, 0], z[60:65, 0] = 5, 15, -5
    found = pc.detect_joint(z, 20, **KNOWN)
    assert listed(found.events) == [(50, 60, (0, 1)), (60, 65, (0,))]
    assert found.events["gain"].sum() == pytest.approx(found.signals["gain"].sum())


def test_a_fill_value_disturbs_nothing_else(engine):
    frame = sensors()
    frame.iloc[20, 3] = 1e30
    assert listed(pc.detect_joint(frame, 20, engine=engine)) == [(20, 21, ("d",)), *FOUND]


def test_a_higher_penalty_keeps_the_stronger_signal():
    assert listed(pc.detect_joint(sensors(), 20, penalty=600, **KNOWN)) == FOUND[:1]
    assert listed(pc.detect_joint(sensors(), 20, penalty="rare")) == FOUND


@settings(max_examples=30)
@given(seeds, costs, st.integers(1, 150), st.integers(1, 4), st.integers(1, 15), st.booleans())
def test_any_result_holds_together(seed, cost, n, count, longest, gappy):
    z = np.column_stack(
        [eventful(seed + j // 2, n, cost) + eventful(j, n, cost) for j in range(count)]
    )
    if gappy:
        z[1:][np.random.default_rng(seed).random((n - 1, count)) < 0.2] = np.nan
    found = pc.detect_joint(pd.DataFrame(z), longest, **known(cost))
    signals, seen = found.signals, ~np.isnan(z)
    assert (signals["start"].to_numpy()[1:] >= signals["stop"].to_numpy()[:-1]).all()
    for i, (start, stop, channels) in enumerate(listed(found)):
        assert channels and 0 < seen[start:stop].any(axis=1).sum() <= longest
        assert found.effects.loc[i, list(channels)].abs().min(skipna=False) > 0
    for name, own in found.nuisances.groupby("channel"):
        assert (own["start"].to_numpy()[1:] >= own["stop"].to_numpy()[:-1]).all()
        assert seen[own["start"], name].all() and (own["stop"] - own["start"] > longest / 2).all()
    backwards = pc.detect_joint(pd.DataFrame(z).iloc[:, ::-1], longest, **known(cost))
    assert [(a, b, c[::-1]) for a, b, c in listed(backwards)] == listed(found)


def test_summary_and_plot():
    found = pc.detect_joint(sensors().rename(columns={"d": "$a^{$"}), "20D")
    text = found.summary()
    assert text.startswith("2 signals and 1 nuisance in 4 channels of 400 points")
    assert "2024-05-20" in text and "a, c" in text and "20D in steps of 1 day" in text
    figure = Figure()
    assert found.plot(figure) is figure
    (ax,) = figure.axes
    assert [label.get_text() for label in ax.get_yticklabels()][:3] == ["a", "b", "c"]
    bars = [path.vertices for bars in ax.collections for path in bars.get_paths()]
    lanes = sorted(int(4 * bar[:, 1].mean()) for bar in bars if 0.2 < np.ptp(bar[:, 1]) < 0.25)
    assert lanes == [1, 2, 3, 3]  # from the bottom: c, b, and a with its nuisance
    figure.draw_without_rendering()
    quiet = pc.detect_joint(noise(0, 100, 70), 5, **KNOWN)
    assert "No signals." in quiet.summary() and quiet.effects.shape == (0, 70)
    with pytest.warns(UserWarning, match="only the 60 of 70"):
        assert len(quiet.plot().axes[0].get_yticks()) == 60


def test_the_first_wave_of_covid_in_europe():
    path = real_file("mortality/europe_weekly_total_v2025.csv")
    deaths = pd.read_csv(path, index_col="monday", parse_dates=True).drop(columns="week")
    events = pc.detect_joint(deaths, "10W").events

    def touched(day):
        return set(events["channels"][(events["first"] <= day) & (events["last"] >= day)].item())

    assert {"ES", "FR", "IT", "BE", "NL", "SE", "CH"} <= touched("2020-03-30") - {"PL"}
    assert {"ES", "PT", "DE"} <= touched("2003-08-11") and "FR" not in touched("2003-08-11")


def test_shared_spikes_do_not_hide_each_other():
    generator = np.random.default_rng(20)
    data, spikes = generator.normal(size=(1000, 5)), 4 * np.sort(generator.choice(250, 20, False))
    data[spikes, :2] += 10
    assert pc.detect_joint(data, 100).events["start"].tolist() == spikes.tolist()
