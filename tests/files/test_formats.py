"""JSON, Parquet, workbooks, the formats that are only named, and the limits."""

import gzip
import io
import json
import pickle
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc
from pychangepoint._files import limits

from ..support import needs
from .support import read

pytestmark = pytest.mark.filterwarnings("error::pychangepoint.DataWarning")

TIMES = pd.date_range("2024-01-01", periods=5, name="date")
VALUES = [1.234, 987.0, 2.345, 4.0, 5.0]
FRAME = pd.DataFrame({"n": VALUES}, TIMES)
DAYS = TIMES.strftime("%F").tolist()
RECORDS = [{"date": day, "n": value} for day, value in zip(DAYS, VALUES, strict=True)]
PAIRS = [list(record.values()) for record in RECORDS]


def assert_clean(series):
    assert series.tolist() == VALUES and series.index.tz_localize(None).tolist() == TIMES.tolist()


@pytest.mark.parametrize(
    "content",
    [
        RECORDS,
        PAIRS,
        [["date", "n"], *PAIRS],
        {"count": 5, "links": [{"rel": "self"}], "response": {"data": RECORDS}},
        [{"page": 1, "total": 5}, RECORDS],
        [{"when": {"date": r["date"]}, "tags": ["a"], "main": {"n": r["n"]}} for r in RECORDS],
        {"latitude": 52.5, "units": {"n": "mm"}, "daily": {"time": DAYS, "n": VALUES}},
        dict(PAIRS),
        {"about": {"name": "x"}, "series": {day: {"n": str(value)} for day, value in PAIRS}},
        "".join(json.dumps(record) + "\n" for record in RECORDS),
        json.dumps(RECORDS, indent=1).encode("utf-16"),
        gzip.compress(json.dumps(RECORDS).encode(), mtime=0),
        *(
            FRAME.to_json(orient=orient, date_format="iso")
            for orient in ("columns", "index", "split", "table")
        ),
        [{"date": int(t.timestamp() * 1000), "n": v} for t, v in zip(TIMES, VALUES, strict=True)],
    ],
    ids=lambda _: "",
)
def test_json(content):
    assert_clean(read(content if isinstance(content, str | bytes) else json.dumps(content)))


def test_json_with_several_series_or_with_gaps():
    for content, key in (
        ({"a": RECORDS[:3], "b": RECORDS}, "key"),
        ([{"name": "a", "points": RECORDS[:3]}, {"name": "b", "points": RECORDS}], "name"),
    ):
        with pytest.raises(ValueError, match=f'--where "{key}=a"'):
            read(json.dumps(content))
        assert_clean(read(json.dumps(content), where={key: "b"}))
    np.testing.assert_array_equal(read("[1, null, 2.5]"), [1, np.nan, 2.5])
    with pytest.raises(ValueError, match="record 2: 'x' is not a number"):
        read('[{"n": 1}, {"n": "x"}, {"n": 3}]')
    assert read("[0,10),3\n[10,20),4\n", column=3).tolist() == [3, 4]


@needs("pyarrow")
def test_parquet():
    assert_clean(read(FRAME.to_parquet()))
    assert_clean(read(FRAME.rename_axis(None).to_parquet()))
    assert_clean(read(FRAME.to_period("D").to_parquet()))
    assert_clean(read(pd.DataFrame({"d": TIMES.date, "n": VALUES, "l": [["a"]] * 5}).to_parquet()))
    zoned = FRAME.tz_localize("Europe/Madrid")
    assert read(zoned.to_parquet()).index.equals(zoned.index)
    panel = pd.concat([FRAME.assign(k="a"), FRAME.assign(k="b")]).astype({"k": "category"})
    assert_clean(read(panel.to_parquet(), by="k")["b"])
    with pytest.raises(ValueError, match="row 2: 'inf' is not a number"):
        read(FRAME.replace(987, np.inf).to_parquet())
    with pytest.raises(ValueError, match="damaged Parquet"):
        read(FRAME.to_parquet()[:-9])


@needs("openpyxl")
def test_hidden_sheets_and_formulas(tmp_path, monkeypatch):
    import openpyxl

    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    book.active.sheet_state = "hidden"
    shown = book.create_sheet("shown")
    book.active = shown
    for page, scale in ((book.worksheets[0], 2), (shown, 1)):
        page.append(["# of day", "n", "twice"])
        for i, (day, value) in enumerate(zip(TIMES, VALUES, strict=True), 2):
            page.append([day, scale * value, f"=2*B{i}"])
    book.save(path)
    assert_clean(pc.read_series(path, column="n"))
    assert_clean(pc.read_series(path, column="n", sheet=1) / 2)
    with pytest.raises(ValueError, match="Choose from 'n', 'twice'"):
        pc.read_series(path)
    with pytest.raises(ValueError, match="cell C2 is a formula"):
        pc.read_series(path, column="twice")
    monkeypatch.setattr(limits, "CELLS", 30)
    with pytest.raises(pc.LimitError, match="30 cells"):
        pc.read_series(path, column="n")


def packed(kind):
    content = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr("data.csv", "1\n2\n")
    elif kind == "tar":
        with tarfile.open(fileobj=content, mode="w:gz") as archive:
            archive.addfile(tarfile.TarInfo("data.csv"))
    elif kind == "npy":
        np.save(content, np.ones(3))
    else:
        FRAME.to_stata(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (packed("zip"), "zip archive.*'data.csv'"),
        (packed("tar"), "tar archive"),
        (packed("npy"), "numpy.load"),
        (packed("stata"), "read_stata"),
        (pickle.dumps(VALUES), "pickle"),
        (b"CDF\x01\0\0", "NetCDF.*xarray"),
        (b"\x89HDF\r\n", "HDF5"),
        (b"ARROW1\0\0", "read_feather"),
        (gzip.compress(b"X\n\0\0\0\3", mtime=0), "R data file"),
        (gzip.compress(b"BAM\1", mtime=0), "BAM.*genomecov"),
        ("<!DOCTYPE html>\n<p>404</p>", "HTML page"),
        ('<?xml version="1.0"?>\n<a>1</a>', "XML file"),
        ("version https://git-lfs.example/spec\nsize 9\n", "git lfs pull"),
        ("##fileformat=VCFv4.2\n", "VCF"),
        ('{"size": [1], "dimension": {"t": {"category": {}}}, "value": [1]}', "JSON-stat"),
        ('[{"n": 1}, {"n"', "JSON is damaged or cut short"),
        ("[" * 10**5 + "]" * 10**5, "JSON with no table"),
        ("fixedStep chrom=chr1 start=1\n1\n", "read_coverage"),
        ("Time Series:\nStart = 1\nEnd = 3\n[1] 5 6 7\n", "as R prints it"),
        ("just\nsome words\nin prose\n", "no numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_other_formats_are_named(content, name):
    with pytest.raises(ValueError, match=name) as error:
        read(content)
    assert "--delimiter" not in str(error.value)


def test_the_delimiter_is_advised_where_it_helps():
    text = "a~b\n2020-01-01~1\n2020-01-02~2\n"
    with pytest.raises(ValueError, match="--delimiter"):
        read(text)
    assert read(text, delimiter="~").tolist() == [1, 2]


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("ROWS", "1\n" * 3000, "1,000 rows"),
        ("TABLE_BYTES", "1\n" * 3000, "1,000 bytes"),
        ("LINE_BYTES", "1" * 3000, "1,000 bytes in a line"),
        ("COLUMNS", "1.5;" * 3000 + "\n", "1,000 columns"),
        ("JSON_BYTES", json.dumps([1] * 3000), "1,000 bytes"),
        ("JSON_CONTAINERS", json.dumps([[1]] * 3000), "1,000 JSON objects"),
        ("CELLS", json.dumps([{str(i) + "a": 1} for i in range(100)]), "1,000 cells"),
        ("FREE_BYTES", "1\n" * 10**6, "200 times its size"),
    ],
    ids=lambda value: value if value.isupper() else "",
)
def test_limits_hold_for_compressed_files_too(monkeypatch, limit, content, message):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(pc.LimitError, match=message):
        read(gzip.compress(content.encode()))


def test_an_endless_stream_is_refused(monkeypatch):
    class Endless:
        def read(self, size):
            return b"1\n" * (size // 2)

    monkeypatch.setattr(limits, "TABLE_BYTES", 2**22)
    with pytest.raises(pc.LimitError, match="4 MiB"):
        pc.read_series(Endless())


def test_very_many_columns():
    names = ",".join(f"c{j}" for j in range(5000))
    text = "\n".join([names, *(",".join(str(i * j) for j in range(5000)) for i in range(1, 6))])
    with pytest.raises(ValueError, match=r"and 4,9\d\d more with --column"):
        read(text)
    assert read(text, column="c4000").tolist() == [4000, 8000, 12000, 16000, 20000]


def test_one_row_over_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 2000)
    assert len(read("# A note\nv\n" + "1\n" * 2000)) == 2000
    with pytest.raises(pc.LimitError, match="2,000 rows"):
        read("v\n" + "1\n" * 2001)
