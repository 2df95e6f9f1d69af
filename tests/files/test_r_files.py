"""Files that R wrote, by tests/data/r/write.R."""

import sys

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc
from pychangepoint._files import limits

from ..support import ROOT, needs
from .support import read

pytestmark = [needs("rdata"), pytest.mark.filterwarnings("error")]

FILES = ROOT / "tests" / "data" / "r"
VALUES = [1.234, 987, np.nan, 4, 5.5, 6]
DAYS = pd.date_range("2024-02-27", periods=6)
MONTHS = pd.date_range("2023-11", periods=6, freq="MS")


def kind(name, **options):
    return pc.read_series(FILES / "kinds.rds", table=name, **options)


def check(series, labels):
    np.testing.assert_array_equal(series, VALUES)
    assert series.index.tolist() == list(labels)


@pytest.mark.parametrize("name", ["frame.rds", "version2.rds", "one.RData", "vectors.RData"])
def test_a_frame_with_its_dates(name):
    check(pc.read_series(FILES / name), DAYS)
    check(read((FILES / name).read_bytes(), decimal=","), DAYS)


def test_a_vector():
    check(pc.read_series(FILES / "vector.rds"), range(6))
    np.testing.assert_array_equal(kind("integers"), [1, np.nan, 3])
    with pytest.raises(ValueError, match="row 2: 'inf' is not a number"):
        kind("infinite")


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        *((name, DAYS) for name in ["named", "rownames", "subset", "text", "tibble", "idate"]),
        *((name, DAYS) for name in ["zoo", "xts", "listed"]),
        ("yearmon", MONTHS),
        ("quarterly", np.arange("1659-04", "1660-10", 3, "M8[M]").astype("M8[s]")),
        ("yearly", range(1871, 1877)),
        ("weekly", [pytest.approx(2020 + week / 52) for week in range(50, 56)]),
        ("undated", [pytest.approx(1 + month / 12) for month in range(6)]),
    ],
)
def test_each_kind_of_object_keeps_its_times(name, labels):
    check(kind(name), labels)


def test_a_zone_is_kept():
    series = kind("zoned")
    check(series, pd.date_range("2024-03-31", periods=6, freq="h", tz="Europe/Madrid"))
    assert series.index.hour.tolist() == [0, 1, 3, 4, 5, 6]


def test_several_columns_or_series():
    with pytest.raises(ValueError, match="Choose from 'a', 'n'"):
        kind("several")
    check(kind("several", column="n"), MONTHS)
    with pytest.raises(ValueError, match='--where "site=Zürich"'):
        kind("panel")
    check(kind("panel", where={"site": "Zürich"}), DAYS)


def test_compact_sequences():
    assert kind("sequences", column="n").to_dict() == dict(
        zip(range(2001, 2007), [5, 4, 3, 3, 2, 1], strict=True)
    )
    assert kind("sequences", column="id").tolist() == [6, 5, 4, 3, 2, 1]


def test_several_objects_are_listed():
    path = FILES / "workspace.RData"
    with pytest.raises(ValueError, match=r"frame: data\.frame of 6 rows\n  monthly: ts of 6 rows$"):
        pc.read_series(path)
    check(pc.read_series(path, table="monthly"), MONTHS)
    check(pc.read_series(path, table=1), DAYS)
    with pytest.raises(ValueError, match="no table 'twice'"):
        pc.read_series(path, table="twice")
    with pytest.raises(ValueError, match=r"fit\$residuals"):
        pc.read_series(FILES / "model.rds")
    check(pc.read_series(FILES / "model.rds", table="data"), DAYS)


def test_what_cannot_be_read_is_named(monkeypatch):
    for name, message in (("function.rds", "no data frame"), ("ascii.rds", "ASCII.*saveRDS")):
        with pytest.raises(ValueError, match=message):
            pc.read_series(FILES / name)
    whole = (FILES / "version2.rds").read_bytes()
    for size in range(8, len(whole), 7):
        with pytest.raises(ValueError, match="cut short"):
            read(whole[:size])
    monkeypatch.setitem(sys.modules, "rdata.parser._xdr", None)
    with pytest.raises(ImportError, match="pip install rdata"):
        read(whole)


@pytest.mark.parametrize(
    ("limit", "what"),
    [
        ("R_BYTES", "bytes"),
        ("R_OBJECTS", "R objects"),
        ("R_TEXTS", "cells of text"),
        ("ROWS", "rows"),
    ],
)
def test_limits(monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(pc.LimitError, match=f"limit of 2 {what}"):
        pc.read_series(FILES / "frame.rds")


def test_a_long_sequence_is_refused_before_it_is_made():
    with pytest.raises(pc.LimitError, match="20,000,000 rows"):
        pc.read_series(FILES / "long_sequence.rds")
