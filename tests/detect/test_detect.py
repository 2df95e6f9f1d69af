"""`detect`: its inputs, its result, and the original's faults that it must not have."""

import array
import datetime
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc

from ..support import PLANTED, planted, rows, spain

COLUMNS = ["kind", "start", "stop", "first", "last", "level", "effect", "gain", "parent"]
KNOWN = {"background": 0, "sd": 1}


def weekly(data):
    return pd.Series(data, pd.date_range("2020-01-06", periods=len(data), freq="7D"), name="deaths")


def test_the_table(engine):
    data = weekly(planted())
    result = pc.detect(data, 12, engine=engine, **KNOWN)
    nuisance, inner, outer = result.segments.itertuples()
    assert (list(result.segments), rows(result), result.engine) == (COLUMNS, PLANTED, engine)
    assert (inner.first, inner.last, inner.parent) == (data.index[140], data.index[149], 0)
    assert nuisance.level == pytest.approx(data.iloc[np.r_[100:140, 150:190]].mean())
    assert inner.effect == pytest.approx(data.iloc[140:150].mean() - nuisance.level)
    assert outer.effect == pytest.approx(data.iloc[300:305].mean()) and outer.parent is pd.NA
    assert result.segments.gain.tolist() == pytest.approx([80, 10, 5] * result.segments.effect**2)
    pd.testing.assert_series_equal(result.fitted + result.residuals, data, check_names=False)
    assert result.penalty == pc.autoset_penalty(data)
    assert result.nuisance_penalty == pytest.approx(result.penalty - np.log(2 * np.pi))
    assert (list(result.signals.index), list(result.nuisances.index)) == ([1, 2], [0])


def test_the_result_keeps_its_own_copy():
    data = planted()
    result = pc.detect(data, 12)
    before = result.residuals
    data[:] = 0
    assert pickle.loads(pickle.dumps(result)).residuals.equals(before)
    with pytest.raises(AttributeError):
        result.sic = 0


def test_strengthened_penalty():
    assert pc.detect(planted(), 12, penalty="strengthened").penalty == 3 * np.log(400) ** 1.1


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-6, 0), (1e6, 0), (1, 1e12)])
def test_spanish_mortality(engine, scale, offset):
    deaths, known = spain()
    settings = {"background": known["background"] * scale + offset, "sd": known["sd"] * scale}
    result = pc.detect(deaths * scale + offset, "10W", engine=engine, **settings)
    nuisances = [("nuisance", 28, 45), ("nuisance", 79, 92), ("nuisance", 135, 156)]
    assert rows(result) == [*nuisances, ("signal", 147, 149)]
    assert result.sic - 156 * np.log(scale**2) == pytest.approx(1586.2016, abs=1e-4)


def test_segments_may_touch_both_ends(engine):
    data = np.random.default_rng(0).normal(size=200)
    data[:40] += 8
    data[-3:] += 9
    found = pc.detect(data, 10, engine=engine, **KNOWN)
    assert rows(found) == [("nuisance", 0, 40), ("signal", 197, 200)]
    found = pc.detect(data[::-1], 10, engine=engine, **KNOWN)
    assert rows(found) == [("signal", 0, 3), ("nuisance", 160, 200)]


@pytest.mark.parametrize(("length", "shift"), [(1, 1e4), (5, 6), (10, 2.5), (10, -40)])
@pytest.mark.parametrize("seed", range(5))
def test_an_event_at_the_start_does_not_spoil_the_background(length, shift, seed):
    data = np.random.default_rng(seed).normal(size=100)
    data[:length] += shift
    result = pc.detect(data, 10, nuisance=False, sd=1)
    assert abs(result.background) < 0.35
    assert len(result.segments) == 1 and result.segments.stop[0] <= 10


def test_algorithm_1_finds_a_background_that_the_median_misses():
    data = np.random.default_rng(0).normal(size=300) + np.tile(
        np.repeat([0, 8, 0, 14], [20, 30, 20, 30]), 3
    )
    result = pc.detect(data, 30, nuisance=False, sd=1)
    assert np.median(data) > 5 and abs(result.background) < 0.3 and len(result.signals) == 6


@pytest.mark.parametrize(
    "form",
    [
        list, tuple, iter, pd.Series, pd.DataFrame,
        lambda x: x.astype(np.int8), lambda x: x.astype(np.uint8), lambda x: x.astype(np.float16),
        lambda x: x[:, None], lambda x: np.repeat(x, 2)[::2], lambda x: x.astype(">f8"),
        lambda x: pd.Series(x, dtype="Int16"), lambda x: pd.array(x, dtype="Float32"),
        lambda x: pd.Series(x, dtype="category"), lambda x: x.astype(object), np.ma.array,
        lambda x: [Decimal(int(v)) for v in x], lambda x: array.array("h", x),
    ],
)  # fmt: skip
def test_every_container_gives_the_same_result(form):
    data = (3 * planted() + 50).round().astype(int)
    pd.testing.assert_frame_equal(pc.detect(form(data), 12).segments, pc.detect(data, 12).segments)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([1, 2, np.nan, np.nan], "data has a missing value .* position 2.*missing='skip'"),
        ([1, None], "missing value .* position 1"),
        (pd.Series([1, pd.NA], dtype="Int64"), "missing value .* position 1"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), "missing value .* position 1"),
        ([1, -np.inf], "data has an infinite value at position 1"),
        ([1, 2, "3"], "data .* text '3' at position 2"),
        (pd.Series(["1", "2"]), "text '1' at position 0"),
        ([1, 2j], "real numbers.* position 1"),
        (pd.date_range("2020", periods=3), "real numbers.* position 0"),
        (np.array([1, 2], "timedelta64[D]"), "real numbers.* position 0"),
        ([[1, 2], [3]], "real numbers.* position 0"),
        ("deaths.csv", "read_series"),
        (np.ones((5, 2)), "data .* several columns"),
        (pd.DataFrame({"a": [1], "b": [2]}), "several columns"),
        ({"a": [1]}, "detect_many"),
        ([], "data is empty"),
        (pd.DataFrame(), "data is empty"),
        ([0, 1e300, 0], "too far to cost"),
    ],
)
def test_bad_data(data, message):
    with pytest.raises(ValueError, match=message):
        pc.detect(data, 3, sd=1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("max_signal_length", v) for v in (0, -2, 2.5, True, None, np.nan, "soon", "10W", "5kb")),
        *(("sd", v) for v in (0, -1, np.inf, "robust", [1, 2])),
        ("background", np.nan), ("penalty", 0), ("penalty", "bic"), ("nuisance_penalty", -1),
        ("cost", "l2"), ("prune", 2), ("missing", "drop"), ("engine", "c"), ("nuisance", "no"),
        ("dispersion", 2), ("progress", "yes"),
    ],
)  # fmt: skip
def test_bad_settings_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        pc.detect([1, 2, 3], **{"max_signal_length": 2, name: value})


def test_skipped_points_keep_the_inputs_positions():
    data = weekly(planted())
    data.iloc[[0, 50, 145, 299]] = np.nan
    result = pc.detect(data, 12, missing="skip", **KNOWN)
    assert rows(result) == PLANTED and result.segments["first"][1] == data.index[140]
    assert result.residuals.isna().equals(data.isna()) and result.fitted.notna().all()
    assert result.sic == pc.detect(data.dropna(), 12, **KNOWN).sic
    with pytest.raises(ValueError, match="infinite value at position 2"):
        pc.detect([np.nan, 1, np.inf], 2, missing="skip")
    with pytest.raises(ValueError, match="every value is missing"):
        pc.detect([np.nan], 2, missing="skip")


@pytest.mark.parametrize("cost", ["mean", "variance", "poisson"])
@pytest.mark.parametrize("nuisance", [True, False])
@pytest.mark.parametrize("data", [[7.0], [0.0], np.full(60, 0.1), np.zeros(60)])
def test_flat_series_have_no_segments(engine, data, nuisance, cost):
    result = pc.detect(data, 5, cost=cost, nuisance=nuisance, engine=engine)
    assert result.segments.empty and list(result.segments) == COLUMNS
    assert result.segments.dtypes.equals(pc.detect(planted(), 12).segments.dtypes)
    assert result.background == pytest.approx(data[0]) and np.isfinite(result.sic)
    assert "No segments" in result.summary() and result.plot().lines


@pytest.mark.parametrize("cost", ["mean", "poisson"])
def test_a_burst_among_zeros(cost):
    data = np.zeros(500)
    data[200:206] = [7, 9, 8, 8, 9, 7]
    assert rows(pc.detect(data, 10, cost=cost)) == [("signal", 200, 206)]


def test_a_limit_above_n_allows_no_nuisance(engine):
    result = pc.detect(planted(), 10**12, engine=engine, **KNOWN)
    assert result.segments.stop.tolist() == [140, 150, 190, 305] and result.nuisances.empty


@pytest.mark.parametrize(
    ("index", "length", "points"),
    [
        (pd.date_range("2020", periods=40, freq="7D"), "10W", 10),
        (pd.date_range("2020", periods=40, freq="7D"), "10 weeks", 10),
        (pd.date_range("2020", periods=40, freq="7D"), pd.offsets.Week(3), 3),
        (pd.date_range("2020", periods=40, freq="7D"), datetime.timedelta(days=20), 2),
        (pd.date_range("2020", periods=40, freq="5min", tz="Asia/Tokyo"), "1h30min", 18),
        (pd.date_range("2020", periods=40, freq="MS"), "3 months", 3),
        (pd.period_range("2020", periods=40, freq="M"), "1Y", 12),
        (pd.timedelta_range(0, periods=40, freq="250ms"), "2s", 8),
        (pd.RangeIndex(40), "7", 7),
    ],
)
def test_durations(index, length, points):
    assert pc.detect(pd.Series(0.0, index), length).max_signal_length == points


def test_time_index_problems_are_reported():
    with pytest.raises(ValueError, match="shorter than"):
        pc.detect(weekly(planted()), "3D")
    with pytest.warns(pc.DataWarning, match="not in time order"):
        pc.detect(weekly(planted())[::-1], 12)


def test_summary_says_what_was_estimated(capsys):
    text = pc.detect(weekly(planted()), "12W", background=0).summary()
    for part in (
        "2 signals and 1 nuisance in 400 points",
        "residuals of the fit",
        "12W",
        "2022-09-12",
    ):
        assert part in text
    assert "(median)" not in text and capsys.readouterr() == ("", "")


def test_plot_has_dates_and_tells_the_kinds_apart():
    data = weekly(planted()).rename(r"$\broken{ cost $")
    ax = pc.detect(data, 12, **KNOWN).plot()
    ax.figure.canvas.draw()
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["data", "fitted level", "expected", "nuisance", "signal"]
    assert "2022" in [text.get_text() for text in ax.get_xticklabels()]
    assert [len(bars.get_paths()) for bars in ax.collections] == [1, 1, 2, 2]


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2000", periods=400, freq="M"),
        pd.date_range("2000", periods=400, freq="h", tz="America/Lima"),
        pd.timedelta_range(0, periods=400, freq="s"),
        pd.Index([f"$x_{i}^$" for i in range(400)]),
        pd.MultiIndex.from_product([range(20), range(20)]),
        np.arange(400)[::-1] / 2,
    ],
)
def test_any_index_labels_the_segments_and_the_plot(index):
    result = pc.detect(pd.Series(planted(), index), 12, **KNOWN)
    assert result.segments["last"].tolist() == [index[189], index[149], index[304]]
    result.plot().figure.canvas.draw()


def test_a_long_plot_keeps_its_extremes():
    data = np.zeros(25_000)
    data[12_345] = 50
    line = pc.detect(data, 3, nuisance=False, **KNOWN).plot().lines[0]
    assert len(line.get_ydata()) < len(data) and line.get_ydata().max() == 50
