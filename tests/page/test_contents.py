"""What the file holds, and what is refused."""

import sys
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc
from pychangepoint._page import document, needs
from pychangepoint._page.axis import axis_of

from .. import support
from ..cli.support import refusal, run
from .support import GIVEN, MARKUP, bumpy, column, contents

needs_plotly = support.needs("plotly")
HOUR = 3.6e6


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"a": bumpy(), "b": bumpy() * 2}).to_csv("wide.csv", index=False)
    long = pd.DataFrame({"site": np.repeat(["a", "b"], 300), "value": [*[20, 21] * 150, *bumpy()]})
    long.to_csv("long.csv", index=False)


def written(result):
    result.to_html("page.html")
    return contents(Path("page.html"))


def only_lane(result):
    (series,) = written(result)["series"]
    (lane,) = series["lanes"]
    return series, lane


@needs_plotly
@pytest.mark.parametrize("cost", ["mean", "variance", "poisson", "binomial"])
def test_the_curves_are_the_results(cost):
    data = (5 * bumpy()).round()
    data[100:110] = np.nan
    trials = 1000 if cost == "binomial" else None
    result = pc.detect(data, 10, cost=cost, exposure=trials, missing="skip", season=7)
    series, lane = only_lane(result)
    fit = lane["spread"] if cost == "variance" else lane["expected"] + lane["lift"]
    np.testing.assert_array_equal(lane["data"], data)
    np.testing.assert_allclose(lane["expected"], result.expected, rtol=1e-4)
    np.testing.assert_allclose(fit, result.fitted, rtol=1e-4)
    assert [name for name, _ in lane["components"]] == list(result.components)
    assert column(series["events"], "From") == list(map(str, result.events["first"])) != []
    assert ["Missing", "10 points"] in series["settings"]


@needs_plotly
def test_strong_and_marginal_events_are_told_apart():
    series, lane = only_lane(pc.detect(bumpy(), 10, **GIVEN))
    assert lane["marks"][[0, 61, 152, 241]].tolist() == [0, 1, 2, 2]
    assert series["events"]["ranks"].tolist() == [2, 0, 1]
    assert lane["spans"]["signal"]["left"].tolist() == [149.5, 239.5]


@needs_plotly
def test_a_name_stays_text_in_the_title():
    pc.detect(bumpy(name=MARKUP), 10).to_html("page.html")
    text = Path("page.html").read_text("utf-8")
    assert f"<title>{escape(MARKUP)}</title>" in text and "<img src=x" not in text


@needs_plotly
def test_filters_are_obeyed_and_stated():
    series, _ = only_lane(pc.detect(bumpy(), 10, direction="up", min_effect=5))
    assert column(series["events"], "From") == ["150"]
    assert ["Not listed", "Falls. Effects under 5."] in series["settings"]


@needs_plotly
def test_a_stream_needs_its_data_for_a_page_but_not_for_a_notebook():
    kept, bare = (
        pc.OnlineDetector(10, penalty=30, keep_data=keep, **GIVEN) for keep in (True, False)
    )
    with pytest.raises(ValueError, match="no points"):
        kept.result().to_html("empty.html")
    for detector in (kept, bare):
        detector.update(bumpy())
    assert column(only_lane(kept.result())[0]["events"], "From") == ["150", "240"]
    with pytest.raises(ValueError, match="keep_data=True"):
        bare.result().to_html("bare.html")
    assert not Path("bare.html").exists()
    shown = bare.result()._repr_html_()
    assert "<td>150</td>" in shown and "interval" not in shown


@needs_plotly
@pytest.mark.parametrize("limit", [("_MOST_BYTES", 60_000), ("_MOST_POINTS", 20_000)])
def test_a_thinned_page_keeps_spikes_and_whole_events(monkeypatch, limit):
    monkeypatch.setattr(document, *limit)
    g = np.random.default_rng(1)
    season = 50 * np.sin(np.arange(60_000) / 3)
    data = season + g.normal(size=60_000)
    spikes = np.arange(1000, 60_000, 2000)
    data[spikes] += 6  # far less than the season, so only the view less the background shows them
    data[30_100:30_150] += 4
    long = pc.detect(data, 60, background=season, sd=1, penalty=150, nuisance=False)
    found = written(pc.Results({"long": long, "short": pc.detect(bumpy(), 10, **GIVEN)}))
    lane, short = (series["lanes"][0] for series in found["series"])
    rows = lane["x"].astype(int)
    assert lane["stretch"] > 1 and len(rows) < 20_000 and len(short["x"]) == 300
    assert {*spikes, *range(30_100, 30_150)} <= set(rows)
    np.testing.assert_allclose(lane["data"], data[rows], atol=1e-4)


@needs_plotly
def test_a_million_points_fit_in_15_mb_with_none_left_out():
    data = np.random.default_rng(0).normal(size=1_000_000)
    found = written(pc.detect(data, 2, background=0, sd=1, nuisance=False))
    assert Path("page.html").stat().st_size < 15e6
    np.testing.assert_allclose(found["series"][0]["lanes"][0]["data"], data, atol=1e-4)


@needs_plotly
def test_a_joint_page_marks_an_event_in_its_own_channels():
    quiet = np.random.default_rng(5).normal(size=300)
    frame = pd.DataFrame({"loud": bumpy(), "quiet": quiet})
    (series,) = written(pc.detect_joint(frame, 10))["series"]
    loud, other = series["lanes"]
    assert 149.5 in loud["spans"]["signal"]["left"] and 149.5 in other["spans"]["elsewhere"]["left"]
    assert loud["lift"][152] == pytest.approx(12, abs=1) and other["lift"][152] == 0
    assert f"loud ({loud['lift'][152]:+.1f})" in column(series["events"], "Effects")


@pytest.mark.parametrize(
    ("index", "kind", "x"),
    [
        (pd.Index([5, 10, 30]), "number", [5, 10, 30]),
        (pd.date_range("1970", periods=3, freq="h"), "date", [0, HOUR, 2 * HOUR]),
        (pd.date_range("1970", periods=2, freq="h", tz="Asia/Tokyo"), "date", [0, HOUR]),
        (pd.period_range("1970-01", periods=2, freq="M"), "date", [0, 31 * 24 * HOUR]),
        (pd.date_range("2020", periods=3, freq="10us"), "number", [0, 0.01, 0.02]),
        (pd.to_timedelta([0, 6, 12], "h"), "number", [0, 6, 12]),
        (pd.to_datetime(["2021", "2020"]), "label", [0, 1]),
        (pd.to_datetime(["2020", None]), "label", [0, 1]),
        (pd.Index([2**60, 2**60 + 1]), "label", [0, 1]),
        (pd.Index(["a", "b"]), "label", [0, 1]),
        (pd.MultiIndex.from_tuples([(1, 2), (1, 3)]), "label", [0, 1]),
    ],
)
def test_every_index_has_an_axis(index, kind, x):
    axis = axis_of(pd.Series(0.0, index))
    assert (axis.kind, axis.x.tolist()) == (kind, x)


def test_an_hour_that_the_clock_repeats_stays_in_order():
    index = pd.date_range("2023-10-29", periods=400, freq="min", tz="Europe/Madrid")
    axis = axis_of(pd.Series(0.0, index))
    assert np.all(np.diff(axis.x) >= 0) and np.count_nonzero(axis.shift) <= 120
    assert pd.to_datetime(axis.x + axis.shift, unit="ms").tolist() == list(index.tz_localize(None))


def test_a_notebook_needs_no_extra_and_escapes_names(monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    labelled = pc.detect(bumpy(pd.Index([f"{MARKUP}{i}" for i in range(300)])), 10, **GIVEN)
    frame = pd.DataFrame({MARKUP: bumpy(), "b": np.random.default_rng(5).normal(size=300)})
    for result in (labelled, pc.detect_many(frame, 10), pc.detect_joint(frame, 10)):
        shown = result._repr_html_()
        assert escape(MARKUP) in shown and "<img" not in shown
    assert "3 events and 0 nuisances in 300 points" in labelled._repr_html_()
    assert pc.detect_many({}, 10)._repr_html_().count("0 series") == 1


def test_a_notebook_lists_only_the_strongest_of_many_events():
    data = np.zeros(3000)
    data[50::100] = np.arange(10, 40)
    shown = pc.detect(data, 5, background=0, sd=1)._repr_html_()
    assert shown.count("<tr>") == 21 and "<td>+20</td>" in shown and "<td>+19</td>" not in shown


@needs_plotly
def test_the_commands_write_pages():
    run("detect long.csv -L 10 --by site --adjusted --plot many.html")
    many = contents(Path("many.html"))
    assert column(many["list"], "Series") == ["a", "b"] and many["list"]["ranks"].tolist() == [1, 0]
    assert many["view"] == "adjusted"
    run("detect wide.csv -L 10 --joint --plot joint.HTML")
    (joint,) = contents(Path("joint.HTML"))["series"]
    assert [lane["name"] for lane in joint["lanes"]] == ["a", "b"]
    run("demo --plot demo.html")
    assert "list" not in contents(Path("demo.html"))
    assert "Plotly, Inc." in Path("demo.html").read_text("utf-8")


@needs_plotly
@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("compare wide.csv -L 10 --plot a.html", "Only detect and demo"),
        ("detect wide.csv -L 10 --plot absent/a.html", "does not exist"),
        ("detect long.csv -L 10 --by site --plot a.html", "at most 1 series, but there are 2"),
        ("detect wide.csv -L 10 --joint --plot a.html", "at most 1 channels, but there are 2"),
    ],
)
def test_a_command_refuses_before_it_detects(monkeypatch, command, message):
    monkeypatch.setattr(needs, "_MOST", {"series": 1, "channels": 1})
    for name in ("_run", "detect_joint"):
        monkeypatch.delattr(sys.modules["pychangepoint._cli.detect"], name)
    assert message in refusal(command)


def test_a_missing_extra_is_named_and_nothing_is_lost(monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly.offline", None)
    Path("a.html").write_text("old")
    assert "pip install plotly" in refusal("detect absent.csv -L 10 --plot a.html")
    with pytest.raises(ImportError, match="pip install plotly"):
        pc.detect(bumpy(), 10).to_html("a.html")
    assert Path("a.html").read_text() == "old"


@needs_plotly
def test_bad_requests():
    result = pc.detect(bumpy(), 10)
    for path, message in ((".", "is a folder"), ("no/a.html", "does not exist"), (None, "a file")):
        with pytest.raises(ValueError, match=message):
            result.to_html(path)
    with pytest.raises(pc.LimitError, match="at most 1,000 series"):
        pc.Results(dict.fromkeys(range(1001), result)).to_html("a.html")
    with pytest.raises(ValueError, match="no results"):
        pc.Results().to_html("a.html")
