"""Files that hold several tables or series, or whose cells have types of their own."""

import datetime
import io
import json
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc

from ..support import needs
from .support import PUBLISHERS, lines, quietly, read

pytestmark = pytest.mark.filterwarnings("error::pychangepoint.DataWarning")

TIMES = pd.date_range("2024-01-01", periods=12)
DAYS = TIMES.strftime("%F").tolist()
UNIX = [1704067200 + 86400 * i for i in range(12)]
A, B = [i + 0.5 for i in range(12)], [100.25 - i for i in range(12)]


def from_json(content, **options):
    return read(json.dumps(content), **options)


def check(series, values):
    assert series.tolist() == values and series.index.tz_localize(None).tolist() == list(TIMES)


def records(values, days=DAYS, name="n"):
    return [{"date": day, name: value} for day, value in zip(days, values, strict=False)]


def test_lists_of_one_length_are_columns_wherever_they_stand():
    path = PUBLISHERS / "json_years_as_values.json"
    with pytest.raises(ValueError, match=r"Choose from .*'series\.raw' with --column"):
        pc.read_series(path)
    series = pc.read_series(path, column="series.raw", time="time.raw")
    assert series.tolist() == json.loads(path.read_text())["series"][0]["raw"]
    assert series.index.tolist() == list(range(1950, 1980))
    chart = {"meta": {"ranges": ["1d"]}, "timestamp": UNIX, "quote": [{"low": A, "high": B}]}
    check(from_json({"result": [chart]}, column="high"), B)
    check(from_json({"time": DAYS, "rows": list(zip(A, B, strict=True))}, column="column 2"), B)


def test_units_beside_the_columns_are_no_row():
    series = pc.read_series(PUBLISHERS / "json_units_beside_columns.json")
    assert series.index.tolist() == list(pd.date_range("2024-03-01", periods=30, freq="h"))


def test_pairs_with_labels():
    path = PUBLISHERS / "json_pairs_two_series.json"
    for time in (None, "none"):
        with pytest.raises(ValueError, match="instance=alpha"):
            pc.read_series(path, column="column 2", time=time)
    assert list(from_json(json.loads(path.read_text())[:1], by="instance")) == ["alpha"]
    found = pc.read_series(path, by="instance")
    for item in json.loads(path.read_text()):
        series = found[item["metric"]["instance"]]
        assert [[t.timestamp(), str(v)] for t, v in series.items()] == item["values"]


@pytest.mark.parametrize(
    ("content", "key", "value"),
    [
        (
            [{"id": k, "points": list(zip(v, UNIX, strict=True))} for k, v in ((7, A), (8, B))],
            "id",
            8,
        ),
        ([list(zip(UNIX, v, strict=True)) for v in (A, B)], "part number", 2),
        ({"x": DAYS, "series": [{"name": "a", "y": A}, {"name": "b", "y": B}]}, "name", "b"),
        ({k: {"time": DAYS, "n": v} for k, v in (("a", A), ("b", B))}, "key", "b"),
        ({"a": records(A, [f"2023-01-0{i}" for i in (1, 2)]), "b": records(B)}, "key", "b"),
    ],
    ids=range(5),
)
def test_series_are_never_joined(content, key, value):
    with pytest.raises(ValueError, match=f'several series.*--where "{key}='):
        from_json(content)
    check(from_json(content, where={key: value}), B)


def test_series_with_no_times_are_not_joined_but_pages_are():
    content = [{"name": "a", "y": A}, {"name": "b", "y": B}]
    with pytest.raises(ValueError, match='"name=a"'):
        from_json(content)
    assert from_json(content, by="name")["b"].tolist() == B
    check(from_json([{"page": i, "rows": records(A)[i : i + 6]} for i in (0, 6)]), A)


def test_unlike_tables_are_listed():
    content = {"hourly": {"time": DAYS, "heat": A}, "daily": {"time": DAYS, "rain": B}}
    with pytest.raises(ValueError, match=r"hourly: 12 rows.*\n  daily: 12 rows of .time"):
        from_json(content)
    for choice in ({"table": "daily"}, {"table": 2}, {"column": "rain"}):
        check(from_json(content, **choice), B)
    with pytest.warns(pc.DataWarning, match=r"'data' was read.*'box'"):
        check(from_json({"box": [1, 2, 3, 4], "data": records(A)}), A)


@pytest.mark.parametrize(
    "content",
    [
        {"date": DAYS[:-1], "n": A},
        {"date": DAYS, "n": A[:3]},
        {"time": UNIX[:4], "n": A},
        {"a": A, "b": B[1:]},
        {"axis": {"labels": DAYS}, "data": {"n": A[1:]}},
    ],
    ids=range(5),
)
def test_columns_of_unequal_length(content):
    with pytest.raises(ValueError, match="cannot be lined up"):
        from_json(content)


def test_a_list_within_a_record_is_named():
    content = [record | {"wind": [b, 0]} for record, b in zip(records(A), B, strict=True)]
    with pytest.warns(pc.DataWarning, match=r"'wind\[1\]', 'wind\[2\]'"):
        check(from_json(content), A)
    check(from_json(content, column="wind[1]"), B)


def workbook(rows, formats=()):
    import openpyxl

    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, form in formats:
        book.active[cell].number_format = form
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "write",
    [
        lambda cells: json.dumps(records(cells)),
        pytest.param(
            lambda cells: workbook([("date", "n"), *zip(DAYS, cells, strict=False)]),
            marks=needs("openpyxl"),
        ),
    ],
    ids=["JSON", "xlsx"],
)
def test_a_typed_number_is_never_parsed_again(write):
    assert read(write([1.234, "2,5", 3, 4.567])).tolist() == [1.234, 2.5, 3, 4.567]
    assert read(write([1.234, 2.5, 1.5e-7]), decimal=",").tolist() == [1.234, 2.5, 1.5e-7]
    assert read(write([1.234, "1.234"]), decimal=",").tolist() == [1.234, 1234]
    assert read(write([-9.999, "2,5"]), na_values=-9.999).isna().tolist() == [True, False]
    with pytest.raises(ValueError, match="'1,250' could be"):
        read(write([2.5, "1,250"]))


def test_typed_numbers_as_labels():
    content = [r | {"depth": depth} for depth, v in ((0.5, A), (1.125, B)) for r in records(v)]
    assert list(from_json(content, by="depth")) == ["0.5", "1.125"]


@needs("openpyxl")
@pytest.mark.parametrize("form", ["h:mm", "[h]:mm", "[$-F400]h:mm:ss AM/PM"])
def test_a_clock_of_24_is_the_next_midnight(form):
    rows = [(datetime.date(2024, 1, 1), hour / 24, hour) for hour in range(21, 25)]
    series = read(workbook([("date", "time", "n"), *rows], [(f"B{i}", form) for i in range(2, 6)]))
    assert series.index.tolist() == list(pd.date_range("2024-01-01 21:00", periods=4, freq="h"))


def parquet(**columns):
    import pyarrow
    import pyarrow.parquet

    content = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table(columns), content)
    return content.getvalue()


@needs("pyarrow")
def test_parquet_text_is_as_in_a_csv_and_its_numbers_are_numbers():
    with pytest.raises(ValueError, match="'1,250' could be"):
        read(parquet(n=["1,250", "2,500"]))
    assert read(parquet(n=["1,250", "2,5"])).tolist() == [1.25, 2.5]
    for cells in ([1.234, 2.5], [Decimal("1.234"), Decimal("2.5")]):
        assert read(parquet(n=cells), decimal=",").tolist() == [1.234, 2.5]


@needs("pyarrow")
def test_nested_parquet_columns():
    import pyarrow as pa

    content = parquet(date=DAYS, main=[{"temp": a} for a in A], blob=[b"\xff"] * 12, id=B)
    with pytest.raises(ValueError, match=r"Choose from 'main\.temp', 'id'"):
        read(content)
    check(read(content, column="temp"), A)
    check(read(content, column=4), B)
    check(read(parquet(row=records(A))), A)
    check(read(parquet(date=[day.encode() for day in DAYS], n=A)), A)
    lists = parquet(date=DAYS, pair=[None, [1.0], *([0, b] for b in B[2:])], n=A)
    with pytest.warns(pc.DataWarning, match=r"'pair\[1\]', 'pair\[2\]'"):
        check(read(lists), A)
    np.testing.assert_array_equal(read(lists, column="pair[2]"), [np.nan, np.nan, *B[2:]])
    maps = pa.array([[("k", a)] for a in A], pa.map_(pa.string(), pa.float64()))
    check(read(parquet(date=DAYS, m=maps)), A)
    with pytest.raises(pc.LimitError, match="explode"):
        read(parquet(n=[list(range(2000))]))


@needs("pyarrow")
def test_parquet_columns_of_extension_types():
    pa = pytest.importorskip("pyarrow", "19")
    ids = pa.array([uuid.UUID(int=2**127 + i).bytes for i in range(12)], pa.uuid())
    check(read(parquet(id=ids, about=pa.array(["{}"] * 12, pa.json_()), date=DAYS, n=A)), A)


@needs("pyarrow")
def test_parquet_keeps_the_index_and_the_time_columns_zone():
    frame = pd.DataFrame({"n": A}, pd.RangeIndex(1990, 2002, name="year"))
    assert read(frame.to_parquet()).to_dict() == frame["n"].to_dict()
    tokyo = TIMES.tz_localize("Asia/Tokyo")
    content = pd.DataFrame({"saved": TIMES.tz_localize("UTC"), "time": tokyo, "n": A}).to_parquet()
    series = read(content, time="time")
    assert str(series.index.tz) == "Asia/Tokyo"
    check(series, A)


def test_stacked_tables():
    path = PUBLISHERS / "stacked_tables.csv"
    with pytest.warns(pc.DataWarning, match="second table starts at line 33"):
        visits = pc.read_series(path, column="Visits")
    assert visits.tolist() == pd.read_csv(path, nrows=30)["Visits"].tolist()
    with pytest.raises(ValueError, match="2: starts at line 33, with 'Nth day', 'Clicks'"):
        pc.read_series(path)
    clicks = pc.read_series(path, table=2, column="Clicks")
    assert clicks.tolist() == pd.read_csv(path, skiprows=32)["Clicks"].tolist()
    assert quietly(pc.read_series, path, header=33, column=2).equals(clicks)


@pytest.mark.parametrize("between", ["", "\n", "\n# Part 2\n", "\nSecond part\n", ",,\n"])
@pytest.mark.parametrize("delimiter", [",", " "])
def test_stacked_tables_of_other_widths_in_a_long_file(monkeypatch, between, delimiter):
    monkeypatch.setattr("pychangepoint._files.tables.text.blocks._BLOCK", 2**13)
    days = pd.date_range("2020", periods=700).strftime("%F")
    first = lines("date,a", zip(days, range(700), strict=True))
    second = lines("date,site,PM2.5", [(day, "x", -i) for i, day in enumerate(days)])
    text = (first + between + second + "\nitem,total\nall,5\n").replace(",", delimiter)
    with pytest.raises(ValueError, match="several tables"):
        read(text)
    assert read(text, table=1).tolist() == list(range(700))
    assert read(text, table=2).tolist() == list(range(0, -700, -1))


def test_stacked_tables_of_one_column():
    text = "visits\n1\nNA\n3\n4\n5\n\nclicks\n6\n7\n8\n"
    with pytest.raises(ValueError, match="2: starts at line 8"):
        read(text)
    assert read(text, table=2).tolist() == [6, 7, 8]


def test_tables_with_one_header_are_not_joined_if_their_times_repeat():
    text = "\n".join(lines("date,n", zip(DAYS, values, strict=True)) for values in (A, B))
    with pytest.raises(ValueError, match="--table 1"):
        quietly(read, text)
    check(read(text, table=2), B)


def test_facts_above_a_table_are_no_table():
    facts = "Station,Lerwick\nLatitude,60\nLongitude,1\nHeight,80\n\n"
    check(read(facts + lines("date,n", zip(DAYS, A, strict=True))), A)
    with pytest.raises(ValueError, match="no table 2"):
        read("1\n2\n", table=2)


def test_times_as_keys_within_days_as_keys():
    hours = pd.date_range("2024", periods=12, freq="6h")
    content = {}
    for hour, value in zip(hours, A, strict=True):
        content.setdefault(f"{hour:%F}", {})[str(hour)] = {"wind": {"made": value}}
    assert from_json({"data": content}).to_dict() == dict(zip(hours, A, strict=True))


def test_one_time_in_two_zones_needs_no_choice():
    local = TIMES.tz_localize("+02:00")
    content = [
        {"local": str(t), "utc": str(t.tz_convert("UTC")), "n": a}
        for t, a in zip(local, A, strict=True)
    ]
    check(from_json(content), A)
