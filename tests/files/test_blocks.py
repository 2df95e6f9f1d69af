"""The fast reader of a text table's body."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pychangepoint as pc

from ..support import seeds
from .support import lines, read

pytestmark = pytest.mark.filterwarnings("error::pychangepoint.DataWarning")

DAYS = pd.date_range("2024-01-01", periods=60).strftime("%F").tolist()


@given(seeds, st.sampled_from(",;\t"), st.sampled_from(["\n", "\r\n"]), st.integers(20, 400))
def test_blocks_equal_the_csv_module(monkeypatch, seed, delimiter, end, size):
    monkeypatch.setattr("pychangepoint._files.tables.text.blocks._BLOCK", size)
    generator, text = np.random.default_rng(seed), io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=seed % 2)
    writer.writerow(["day", "note", "n"])
    notes = ["", "a", "b,c;d\te", 'say "x"', "two\nlines", "é"]
    values = [*generator.normal(size=19).tolist(), 1.5]
    for day, value in zip(DAYS, values, strict=False):
        writer.writerow([day, generator.choice(notes), value])
        text.write(generator.choice(["", "", "", "", end, f"# a{delimiter}b{delimiter}c{end}"]))
    series = read(text.getvalue(), column="n", delimiter=delimiter)
    assert series.tolist() == values and series.index.strftime("%F").tolist() == DAYS[:20]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("{t},a,oops", "line 1502: 'oops' is not a number"),
        ("{t},a,inf", "line 1502: 'inf' is not a number"),
        ("{t},a,True", "line 1502: 'True' is not a number"),
        ("{t},a,1,5", "line 1502: 4 cells"),
        ('{t},"a,1', "line 1502: the row cannot be split"),
        ("2020-02-30 00:00:00,a,1", "line 1502: '2020-02-30' is not a date"),
        ("2020-01-01 25:00:00,a,1", "line 1502: '2020-01-01 25:00:00' is not a date"),
        ("{t} and much else besides,a,1", "line 1502: .* is not a date"),
        ("{t}+01:00,a,1", "line 1502: some times have a UTC offset"),
    ],
)
def test_a_fault_beyond_the_sample_is_located(monkeypatch, row, message):
    monkeypatch.setattr("pychangepoint._files.tables.text.blocks._BLOCK", 2**14)
    rows = [f"{t},a,1.5" for t in pd.date_range("2020", periods=3000, freq="h")]
    rows[1500] = row.format(t=rows[1500].split(",")[0])
    with pytest.raises(ValueError, match=message):
        read("\n".join(["t,k,n", *rows]))


def test_what_lies_beyond_the_sample_still_counts():
    def table(cell, other="7"):
        rows = [(t, other) for t in pd.date_range("2020", periods=3000, freq="h")]
        rows[1500] = rows[1500][0], cell
        return lines("t;n", rows, ";")

    assert read(table("2,5")).iloc[1500] == 2.5
    assert read(table("1.023", "987")).iloc[1500] == 1023
    assert read(table("5", "")).dropna().tolist() == [5]
    with pytest.warns(pc.DataWarning, match="from 3002 on"):
        assert len(read(table("7") + "Source: a survey\n")) == 3000
    with pytest.warns(pc.DataWarning, match="header comes again on line 1502"):
        assert len(read(table("7").replace("2020-03-03 12", "t;n\n2020-03-03 12"))) == 3000
