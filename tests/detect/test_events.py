"""Events, outliers, directions and intervals."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import pychangepoint as pc

from ..support import PLANTED, costs, eventful, known, planted, rows, seeds

KNOWN = {"background": 0, "sd": 1}
COLUMNS = [
    "start",
    "stop",
    "first",
    "last",
    "length",
    "duration",
    "summit",
    "effect",
    "excess",
    "gain",
]


def stepped():
    """An event in three steps, a dip that touches it, and a lone spike."""
    data = np.zeros(200)
    data[50:64] = np.repeat([6, 30, 12, -8], [4, 1, 4, 5])
    data[120] = 9
    return data


def test_steps_of_one_sign_are_one_event():
    data = pd.Series(stepped(), pd.date_range("2024-01-01", periods=200, freq="7D"))
    result = pc.detect(data, 15, **KNOWN)
    events = result.events
    assert (
        list(events) == [*COLUMNS, "excess_low", "excess_high", "p_value"]
        and len(result.signals) == 5
    )
    assert events[["start", "stop", "length", "excess"]].values.tolist() == [
        [50, 59, 9, 102],
        [59, 64, 5, -40],
        [120, 121, 1, 9],
    ]
    assert events.duration.tolist() == [pd.Timedelta(weeks=n) for n in (9, 5, 1)]
    assert events.summit.tolist() == list(data.index[[54, 59, 120]])
    assert (events.effect[0], events.gain[0]) == pytest.approx(
        (102 / 9, result.signals.gain[:3].sum())
    )
    assert [len(bars.get_paths()) for bars in result.plot().collections] == [3, 3]
    assert "events             3" in result.summary()


def test_an_excess_is_measured_from_the_nuisance_beneath():
    data = planted()
    result = pc.detect(data, 12, **KNOWN)
    assert result.events.excess[0] == pytest.approx(
        (data[140:150] - result.segments.level[0]).sum()
    )
    assert result.events.summit.tolist() == [
        140 + data[140:150].argmax(),
        300 + data[300:305].argmin(),
    ]


@pytest.mark.parametrize(
    ("index", "duration"),
    [
        (pd.RangeIndex(200), 9),
        (pd.date_range("2000-01-01", periods=200, freq="MS"), pd.Timedelta(days=275)),
        (pd.date_range("2000-01-31", periods=200, freq="ME"), pd.Timedelta(days=275)),
        (pd.period_range("2000-01", periods=200, freq="M"), pd.Timedelta(days=275)),
        (pd.date_range("2000", periods=200, freq="5min", tz="Asia/Tokyo"), pd.Timedelta("45min")),
        (pd.Index(pd.date_range("2000", periods=200).date), pd.Timedelta(days=9)),
        (pd.timedelta_range(0, periods=200, freq="s"), pd.Timedelta("9s")),
    ],
)
def test_durations(index, duration):
    assert pc.detect(pd.Series(stepped(), index), 15, **KNOWN).events.duration[0] == duration
    quiet = pc.detect(pd.Series(0.0, index), 10)
    assert quiet.events.empty and quiet.intervals().empty and quiet.outliers.empty


def test_a_short_change_is_an_outlier_and_disturbs_nothing():
    whole, result = (pc.detect(stepped(), 15, min_signal_length=n, **KNOWN) for n in (1, 3))
    assert rows(result.outliers) == [("signal", 54, 55), ("signal", 120, 121)]
    assert rows(result) == [("signal", 50, 54), ("signal", 55, 59), ("signal", 59, 64)]
    assert_frame_equal(result.events, whole.events[:2])
    assert result.fitted.equals(whole.fitted) and result.sic == whole.sic and whole.outliers.empty
    assert "outlier" in [text.get_text() for text in result.plot().get_legend().get_texts()]


def test_the_least_length_is_checked():
    data = pd.Series(stepped(), pd.date_range("2024", periods=200))
    assert len(pc.detect(data, "15D", min_signal_length="3D", **KNOWN).outliers) == 2
    for value in (0, 11, 1.5, "soon"):
        with pytest.raises(ValueError, match="min_signal_length"):
            pc.detect(data, 10, min_signal_length=value)
    with pytest.raises(ValueError, match="direction must be one of"):
        pc.detect(data, 10, direction="high")


@settings(max_examples=25)
@given(seeds, costs, st.integers(1, 5), st.sampled_from(["up", "down"]), st.booleans())
def test_filters_leave_the_fit_alone(seed, cost, least, direction, gaps):
    data = eventful(seed, 250, cost)
    data[np.random.default_rng(seed).random(250) < 0.1 * gaps] = np.nan
    options = known(cost) | {"missing": "skip"}
    whole = pc.detect(data, 8, **options)
    some = pc.detect(data, 8, min_signal_length=least, direction=direction, **options)
    sign = 1 if direction == "up" else -1
    wanted = rows(whole.segments[sign * whole.segments.effect > 0])
    assert sorted(rows(some) + rows(some.outliers)) == sorted(wanted)
    assert some.fitted.equals(whole.fitted) and some.sic == whole.sic
    for table in (some.segments, some.outliers):
        for row in table.dropna(subset="parent").itertuples():
            parent = some.segments.loc[row.parent]
            assert parent.kind == "nuisance" and parent.start <= row.start < parent.stop
    for table, bounds in (
        (some.segments, some.intervals()),
        (some.events, some.intervals(of="events")),
    ):
        assert bounds.index.equals(table.index) and np.isfinite(bounds.to_numpy(float)).all()
        for name in ("start", "stop", "effect"):
            assert (bounds[f"{name}_low"] <= table[name] + 1e-9).all()
            assert (bounds[f"{name}_high"] >= table[name] - 1e-9).all()


def test_the_interval_of_a_sharp_signal_is_the_textbook_one():
    data = planted(n=4000)
    result = pc.detect(data, 12, **KNOWN)
    assert rows(result) == PLANTED
    row = result.intervals().iloc[2]
    assert row.iloc[:4].tolist() == [300, 300, 305, 305]
    assert row.effect_high - row.effect_low == pytest.approx(2 * 1.96 / np.sqrt(5), rel=0.15)
    assert row.excess_low == pytest.approx(5 * row.effect_low)
    assert result.events.excess_high[1] == row.excess_high
    narrow = result.intervals(0.5).iloc[2]
    assert row.effect_low < narrow.effect_low < narrow.effect_high < row.effect_high
    assert_frame_equal(result.intervals(), result.intervals())


@pytest.mark.parametrize(
    "arguments", [{"level": 95}, {"level": 0}, {"level": "a"}, {"of": "peaks"}]
)
def test_bad_intervals(arguments):
    with pytest.raises(ValueError, match=next(iter(arguments))):
        pc.detect(planted(), 12).intervals(**arguments)


def test_rare_keeps_a_few_clear_events_and_drops_the_tail():
    assert rows(pc.detect(planted(), 12, penalty="rare")) == PLANTED
    data = np.random.default_rng(0).standard_t(2.5, 5000)
    data[2000:2030] += 8
    usual, rare = (pc.detect(data, 50, **options) for options in ({}, {"penalty": "rare"}))
    assert (
        len(rare.events) <= min(6, len(usual.events) - 1)
        and "ups and downs" in rare.estimated["penalty"]
    )
    assert pc.metrics.precision_recall(rare, [(2000, 2030)]).recall == 1


def test_a_numeric_sd_keeps_the_flat_penalty():
    from scipy.signal import lfilter

    data = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=2000))
    data[1000:1002] += 12
    result = pc.detect(data, 30)
    assert (
        rows(result) == [("signal", 1000, 1002)] and "for one point" in result.estimated["penalty"]
    )
    flat = pc.detect(data, 30, background=result.background, sd=result.sd)
    assert flat.segments.empty and "penalty" not in flat.estimated


def test_thousands_of_events_are_drawn_as_few_bars():
    data = np.zeros(200_000)
    data[::40] = 9
    ax = pc.detect(data, 3, nuisance=False, **KNOWN).plot()
    assert len(ax.collections[0].get_paths()) <= 2000
