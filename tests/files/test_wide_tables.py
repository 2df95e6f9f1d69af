"""Tables whose times run across."""

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc

from ..support import needs
from .support import PUBLISHERS, lines, quietly, read

pytestmark = pytest.mark.filterwarnings("error::pychangepoint.DataWarning")


@pytest.mark.parametrize(
    ("names", "first"),
    [
        ("2001,2002,2003,2004", "2001"),
        ("2001 [YR2001],2002 [YR2002],2003 [YR2003],2004 [YR2004]", "2001"),
        ("Y2001,Y2002,Y2003,Y2004", "2001"),
        ("2001,2002,2003,2004*", "2001"),
        ("2001-03,2001-04,2001-05,2001-06", "2001-03"),
        ("200103,200104,200105,200106", "2001-03"),
        ("45292,45293,45294,45295", "2024-01-01"),
        ("X1.22.20,X1.23.20,X1.24.20,X1.25.20", "2020-01-22"),
        ("2001Q2,2001Q3,2001Q4,2002Q1", "2001-04"),
        ("30/12/2001,31/12/2001,01/01/2002,02/01/2002", "2001-12-30"),
    ],
)
@pytest.mark.parametrize("title", ["", "Source,A bank\n\nUpdated,2024-01-01\n\n"])
def test_times_across(names, first, title):
    text = f"{title}name,id,{names},\nA,1,1,2,3,4,\nB,2,5,,7,8,\n"
    series = read(text, where={"name": "B"})
    np.testing.assert_array_equal(series, [5, np.nan, 7, 8])
    assert series.index[0] == pd.Timestamp(first)
    assert read(text, where={"id": 1}, time="none").to_dict() == {0: 1, 1: 2, 2: 3, 3: 4}


def test_rows_with_no_key_are_chosen_by_line():
    text = "2001,2002,2003,2004\n1,2,3,4\n5,6,7,8\n"
    with pytest.raises(ValueError, match='--where "line=2"'):
        read(text)
    assert read(text, where={"line": 2}).tolist() == [1, 2, 3, 4]


def test_part_of_the_time_across():
    months = pd.date_range("2019", periods=36, freq="MS")
    grid = np.arange(36).reshape(3, 12)
    by_year = [(2019 + i, *row) for i, row in enumerate(grid)]
    names = months[:12].strftime("%b")
    for text in (
        lines("Year," + ",".join(names), by_year),
        lines(",".join(names) + ",Year", [(*row[1:], row[0]) for row in by_year]),
        lines("Year," + ",".join(names), [("", *["mm"] * 12), *by_year]),
        "Index in 0.01 degrees from 2019 on, by month\n"
        + lines("Year " + " ".join(names), by_year, " "),
        lines("year," + ",".join(map(str, range(1, 13))), by_year),
        lines("Month,2019,2020,2021", [(m, *row) for m, row in zip(names, grid.T, strict=True)]),
        lines(
            ",2019" + "," * 12 + "2020" + "," * 12 + "2021" + "," * 11,
            [("", *names, *names, *names), ("A", *range(36))],
        ),
        "  2019 2021\n" + lines("", by_year, " ") + "-99\nA note\n",
    ):
        series = quietly(read, text)
        assert series.tolist() == list(range(36)) and series.index.equals(months)
    hours = read("date,00:00,06:00,12:00,18:00\n2024-01-01,1,2,3,4\n2024-01-02,5,6,7,8\n")
    assert hours.index.equals(pd.date_range("2024", periods=8, freq="6h")) and hours.iloc[4] == 5


def test_days_across_and_other_shapes():
    header = "Year,Month," + ",".join(map(str, range(1, 32)))
    days = read(lines(header, [(2020, 2, *range(29), "", ""), (2020, 3, *range(29, 60))]))
    assert days.tolist() == list(range(60)) and days.index[-1] == pd.Timestamp("2020-03-31")
    assert read("4,8,15,16,23,42\n").tolist() == [4, 8, 15, 16, 23, 42]
    months = "Item,Jan-20,Feb-20,Mar-20\nA,5,6,7\n"
    with pytest.raises(ValueError, match="--date-format"):
        read(months)
    assert read(months, date_format="%b-%y")["2020-02-01"] == 6


def test_data_that_look_like_years_are_no_header():
    assert read("a,b,c\n2001,2002,2003\n5,6,7\n", column="b").tolist() == [2002, 6]
    assert read("2001,2050,2090\n2002,2040,2080\n", column=2).tolist() == [2050, 2040]
    assert read(
        "date,2019,2020,2021\n2024-01-01,1,2,3\n2024-01-02,4,5,6\n", column="2020"
    ).tolist() == [2, 5]


def test_columns_that_are_left_out_of_a_wide_table_are_named():
    with pytest.warns(pc.DataWarning) as caught:
        assert len(pc.read_series(PUBLISHERS / "year_with_note.csv")) == 29
    assert "'2001 old basis', '2001 new basis' were left out" in str(caught[0].message)


@needs("openpyxl")
def test_rows_are_named_with_their_headings_under_numbered_weeks():
    path = PUBLISHERS / "weeks_across_two_headers.xlsx"
    with pytest.raises(ValueError, match=r"row name: 'All visits'.*'Persons 0-14'.*'Males 15\+'"):
        pc.read_series(path)
    series = pc.read_series(path, where={"row name": "Males 15+"})
    assert series.tolist()[:4] == [400, 400, 398, 399]
    assert series.index.tolist() == list(pd.date_range("2021-01-08", periods=30, freq="7D"))


def test_a_time_series_as_r_prints_it():
    path = PUBLISHERS / "r_print_ts.txt"
    series = pc.read_series(path)
    assert series.tolist() == np.loadtxt(path, skiprows=1)[:, 1:].ravel().tolist()
    assert series.index.tolist() == list(pd.date_range("2001", periods=72, freq="MS"))
    ragged = lines(
        "     Qtr1 Qtr2 Qtr3 Qtr4",
        [["2001              1    2"], ["2002    3    4    5    6"], ["2003    7  "]],
    )
    series = read(ragged)
    assert series.tolist() == list(range(1, 8)) and series.index[0] == pd.Timestamp("2001-07")
    written = read("Q1,Q2,Q3,Q4\n2001,1,2,3,4\n2002,5,6,7,8\n")
    assert written.tolist() == list(range(1, 9))
