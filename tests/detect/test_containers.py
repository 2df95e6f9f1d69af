"""Containers of polars and xarray give what those of pandas give."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc
from pychangepoint._inputs.foreign import as_columns
from pychangepoint._inputs.length import in_points
from pychangepoint._inputs.sample import as_sample
from pychangepoint._time.clock import CALENDAR, clock_of, size_of

from ..support import PLANTED, planted, rows

KNOWN = {"background": 0, "sd": 1}
TIMES = pd.date_range("2021-01-04", periods=400, freq="B", unit="us", name="time")
SERIES = pd.Series(planted(), TIMES, name="x")


@pytest.fixture
def pl():
    return pytest.importorskip("polars", reason="needs polars")


@pytest.fixture
def xr():
    return pytest.importorskip("xarray", reason="needs xarray")


def polars_frame(pl, series):
    return pl.DataFrame({"x": series.to_numpy(), "time": series.index.to_numpy()})


def data_array(xr, series):
    return xr.DataArray(series.to_numpy(), {"time": series.index.to_numpy()}, "time", name="x")


DATED = {
    "polars frame": ("pl", polars_frame),
    "polars dates": ("pl", lambda pl, s: polars_frame(pl, s).cast({"time": pl.Date})),
    "lazy frame": ("pl", lambda pl, s: polars_frame(pl, s).lazy()),
    "DataArray": ("xr", data_array),
    "one cell of a grid": ("xr", lambda xr, s: data_array(xr, s).expand_dims(lat=[4.0], lon=[2.0])),
    "time along obs": ("xr", lambda xr, s: data_array(xr, s).swap_dims(time="obs")),
    "Dataset": ("xr", lambda xr, s: data_array(xr, s).to_dataset().assign(crs=0)),
}


@pytest.fixture(params=DATED)
def dated(request):
    """A function that puts a pandas Series, with its times, into another library's container."""
    library, convert = DATED[request.param]
    module = request.getfixturevalue(library)
    return lambda series: convert(module, series)


@pytest.mark.filterwarnings("error::pychangepoint.DataWarning")
def test_times_become_the_index(dated):
    result = pc.detect(dated(SERIES), "3W", **KNOWN)
    assert rows(result) == PLANTED and result.max_signal_length == 15
    assert result.segments["first"].tolist() == TIMES[[100, 140, 300]].tolist()
    assert result.data.name == "x"
    with pytest.warns(pc.DataWarning, match="1 gap"):
        pc.detect(dated(SERIES.drop(TIMES[20:40])), "3W", **KNOWN)


@pytest.mark.parametrize(
    "call",
    [
        lambda data: pc.compare(data, "3W", methods=["proposed", "capa"]).table["sic"].tolist(),
        lambda data: pc.penalty_sweep(data, "3W", [10, 40], **KNOWN).table["sic"].tolist(),
        lambda data: pc.baselines.jeng(data, "3W", **KNOWN)["last"].tolist(),
        lambda data: pc.baselines.not_changepoints(data).tolist(),
        lambda data: pc.shortsgd(data, 12, 20, 1).segs.tolist(),
        lambda data: pc.cost1(data, 1),
    ],
)
def test_every_function_takes_them(dated, call):
    assert call(dated(SERIES)) == call(SERIES)


def test_a_stream_takes_them(dated):
    detector = pc.OnlineDetector(12, penalty=20, **KNOWN)
    for start in range(0, 400, 133):  # the last chunk has one row
        detector.update(dated(SERIES[start : start + 133]))
    assert rows(detector.result()) == PLANTED
    assert as_sample(dated(SERIES[:1])).labelled


def test_containers_without_labels_are_numbered_along_a_stream(pl, xr):
    for convert in (pl.Series, lambda x: pl.DataFrame({"x": x}), xr.DataArray):
        detector = pc.OnlineDetector(12, penalty=20, **KNOWN)
        for chunk in np.split(planted(), 8):
            detector.update(convert(chunk))
        assert detector.result().segments["first"].tolist() == [100, 140, 300]
        assert not as_sample(convert(planted())).labelled


def test_one_point_of_a_data_array_keeps_its_time(xr):
    assert as_sample(data_array(xr, SERIES)[7]).series.index.tolist() == [TIMES[7]]


def test_nulls_are_missing(pl):
    columns = [pl.Series([1, None, 0]).cast(t) for t in (pl.UInt8, pl.Float32, pl.Boolean)]
    for column in [*columns, pl.Series([Decimal(1), None, Decimal(0)])]:
        sample = as_sample(column, "skip")
        assert sample.values.tolist() == [1, 0] and sample.kept.tolist() == [0, 2]
        with pytest.raises(ValueError, match=r"missing value .* position 1"):
            pc.detect(column, 1)


def test_a_zone_is_kept(pl):
    zoned = pl.col("time").dt.replace_time_zone("Asia/Tokyo")
    first = pc.detect(polars_frame(pl, SERIES).with_columns(zoned), 12, **KNOWN).segments["first"]
    assert first[0].isoformat() == "2021-05-24T00:00:00+09:00"


def test_the_input_is_not_shared(xr):
    array = xr.DataArray(planted())
    result = pc.detect(array, 12, **KNOWN)
    array[:] = 0
    assert result.data.tolist() == planted().tolist()


def test_a_climate_calendar(xr):
    pytest.importorskip("cftime", reason="needs cftime")
    times = xr.date_range("2000-01-01", periods=400, calendar="360_day", use_cftime=True)
    result = pc.detect(xr.DataArray(planted(), {"time": times}), "2W", **KNOWN)
    assert result.max_signal_length == 14 and result.segments["first"][0] == times[100]


def test_what_is_not_one_series_is_refused(pl, xr):
    for data, message in [
        (pl.DataFrame({"a": [1, 2], "b": [3, 4]}), "several columns"),
        (pl.DataFrame({"day": ["2021-01-01"], "x": [3]}), "must have a date type"),
        (pl.Series(["1", "2"]), "has the text '1' at position 0"),
        (pl.Series([[1, 2], [3, 4]]), "must hold real numbers"),
        (polars_frame(pl, SERIES).select("time"), "must hold real numbers"),
        (pl.Series([], dtype=pl.Float64), "is empty"),
        (xr.DataArray(np.ones((3, 4))), "several columns"),
        (xr.DataArray(np.ones((2, 3, 4)), dims=["y", "time", "x"]), "all but 'time'"),
    ]:
        with pytest.raises(ValueError, match=message):
            pc.detect(data, 1)


def test_columns_of_frames_and_grids(pl, xr):
    array = data_array(xr, SERIES)
    grid = xr.concat([array, -array], pd.Index(["x", "y"], name="site"))
    dataset = xr.Dataset({"x": array, "y": -array, "edges": (("time", "two"), np.ones((400, 2)))})
    dataset["time"].attrs["bounds"] = "edges"
    for data in (polars_frame(pl, SERIES).with_columns(y=-pl.col("x")), grid, grid.T, dataset):
        columns = as_columns(data)
        assert list(columns) == ["x", "y"]
        assert columns["y"].to_dict() == (-SERIES).to_dict()
    with pytest.raises(ValueError, match="Two series are named 'x'"):
        as_columns(grid.assign_coords(site=["x", "x"]))
    assert as_columns(array) is None and as_columns(pl.Series([1])) is None


def test_columns_of_an_array():
    columns = as_columns(np.ma.masked_equal([[1, 2], [3, 4], [5, 6]], 4))
    assert {name: x.tolist() for name, x in columns.items()} == {0: [1, 3, 5], 1: [2, None, 6]}
    assert all(as_columns(x) is None for x in (np.ones(3), SERIES, SERIES.to_frame(), {"a": [1]}))


def test_metrics_read_the_rows_of_a_polars_table(pl):
    table = pl.DataFrame({"kind": ["signal", "nuisance"], "start": [0, 20], "stop": [5, 60]})
    assert pc.metrics.precision_recall(table, [(4, 10), (30, 35)]) == (1, 0.5)
    assert pc.metrics.is_hit([(20, 60)], table.drop("kind")[1:], 100)
    peaks = pl.DataFrame({"chrom": ["1"], "chrom_start": [10], "chrom_end": [20], "effect": [2.0]})
    labels = pl.DataFrame({"c": ["1"] * 2, "s": [0, 50], "e": [30, 60], "label": ["peaks"] * 2})
    assert pc.metrics.label_errors(peaks, labels)["found"].tolist() == [1, 0]


def test_neither_library_is_imported():
    code = (
        "import sys, pychangepoint as pc; pc.detect([0, 9, 0], 1, background=0, sd=1); "
        "print({'polars', 'xarray'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.filterwarnings("error::pychangepoint.DataWarning")
@pytest.mark.parametrize("calendar", ["360_day", "noleap", "all_leap", "julian", "standard"])
def test_a_climate_calendar_has_its_own_year(xr, calendar):
    pytest.importorskip("cftime", reason="needs cftime")
    times = xr.date_range("1850", periods=3600, freq="MS", calendar=calendar, use_cftime=True)
    clock = clock_of(times).at(slice(12, None))
    np.testing.assert_allclose(clock.turns(CALENDAR[-1]), np.arange(12, 3600) / 12 - 120)
    assert size_of(CALENDAR[-1], clock)[1] == pytest.approx(299, abs=0.01)
    values = 10 * np.sin(np.arange(3600) * np.pi / 6) + np.random.default_rng(0).normal(size=3600)
    result = pc.detect(xr.DataArray(values, {"time": times}), "1Y", nuisance=False)
    assert result.max_signal_length == 12 and result.sd < 1.5


def test_a_climate_calendar_keeps_its_days(xr):
    pytest.importorskip("cftime", reason="needs cftime")
    times = xr.date_range("0001", periods=2000, freq="6h", calendar="360_day", use_cftime=True)
    assert set(clock_of(times).turns(CALENDAR[1]) % 1) == {0, 0.25, 0.5, 0.75}
    assert in_points("1Y", pd.Series(0.0, times))[0] == 1440


@pytest.mark.filterwarnings("error::pychangepoint.DataWarning")
def test_the_time_axis_of_a_grid(xr):
    values, opened = np.arange(15.0).reshape(3, 5), ("station", TIMES[:3])
    for array in (
        xr.DataArray(values, {"opened": opened, "date": TIMES[:5].to_numpy()}, ("station", "date")),
        xr.DataArray(values, {"opened": opened}, ("station", "date")),
        xr.DataArray(values, {"lat": [1, 2, 3], "year": range(2000, 2005)}, ("lat", "year")),
        xr.DataArray(values, {"site": list("abc")}, ("site", "sample")),
    ):
        for each in (array, array.T):
            assert [column.tolist() for column in as_columns(each).values()] == values.tolist()
    with pytest.warns(pc.DataWarning, match="whether 'y' or 'x' is time"):
        as_columns(xr.DataArray(values, dims=("y", "x")))


def test_an_exposure_without_labels_goes_by_position(pl):
    xr = pytest.importorskip("xarray")
    exposure = np.arange(1.0, 61)
    counts = pd.Series(5 * exposure, pd.date_range("2024", periods=60))
    for own in (pl.Series(exposure), xr.DataArray(exposure)):
        result = pc.detect(counts, 5, cost="poisson", exposure=own)
        np.testing.assert_allclose(result.expected, counts)


@pytest.mark.parametrize("kind", ["cftime", "elapsed"])
def test_events_by_the_month_on_any_time_axis(kind):
    xr, data = pytest.importorskip("xarray"), np.repeat([0.0, 9, 0], [30, 2, 28])
    months = pd.date_range("2001", periods=60, freq="MS")
    series = pd.Series(data, months - months[0])
    if kind == "cftime":
        pytest.importorskip("cftime")
        dates = xr.date_range("2001", periods=60, freq="MS", calendar="noleap", use_cftime=True)
        series = xr.DataArray(data, {"time": dates})
    assert pc.detect(series, 4, sd=1).events["duration"][0].days in (61, 62)
