"""Titles, headers, footers and fixed widths."""

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc

from .support import PUBLISHERS, lines, quietly, read

pytestmark = pytest.mark.filterwarnings("error::pychangepoint.DataWarning")

DAYS = pd.date_range("2024-01-01", periods=60).strftime("%F").tolist()


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("date,temp,rain\nUTC,degC,mm", "rain"),
        ("date,temp,rain\nUTC,degC,mm", "mm"),
        ("Station,Lerwick,UK\ndate,temp,rain", "rain"),
        ("lat,lon,height\n60.1,1.2,82\n\ndate,temp,rain", "rain"),
        (",Men,Women\ndate,n,n", "Women n"),
        ("Price,Close,Close\nTicker,AB,CD\nDate,,", "Close CD"),
        ("# Notes\n# date,temp,rain", "rain"),
        ("% Notes, with 2 commas,\n%1. More\n% date,temp,rain", "rain"),
        ("".join(f"Note {i}: text\n" for i in range(70)) + "date,temp,rain", "rain"),
    ],
    ids=range(9),
)
def test_headers_of_several_rows(header, column):
    series = quietly(
        read, lines(header, [(day, 1.5, i) for i, day in enumerate(DAYS)]), column=column
    )
    assert series.tolist() == list(range(60)) and series.index[0] == pd.Timestamp(DAYS[0])


def test_a_title_as_wide_as_the_table_is_no_header():
    assert read("My title\n\nid mm\n1 1.5\n2 2.5\n").name == "mm"


def test_a_footer_does_not_make_commas_decimal_marks():
    text = lines("year,n", [(2000 + i, i) for i in range(20)]) + "Source: a survey\n"
    assert quietly(read, text).tolist() == list(range(20))


def test_the_header_can_be_named():
    text = "\n# x y\n10 20\n1 2\n3 4\n"
    assert read(text, header=3, column="20").tolist() == [2, 4]
    assert read(text, header=2, column="y").tolist() == [20, 2, 4]
    assert read("2001,2002,2003,2004\n1,2,3,4\n", header="none", column=2).tolist() == [2002, 2]
    for line, message in ((0, "from 1"), (1, "no names on line 1"), (9, "line 9"), (5, "no rows")):
        with pytest.raises(ValueError, match=message):
            read(text, header=line)


def test_fixed_widths_show_empty_and_touching_cells():
    rows = [f"{2001 + i}{i + 0.5:6}{i:6}" for i in range(20)]
    rows[3], rows[4] = "2004           3", "2005******-10000"
    text = "\n".join(["year     a     b", *rows])
    assert read(text, column="b").tolist()[2:6] == [2, 3, -10000, 5]
    assert np.flatnonzero(read(text, column="a").isna()).tolist() == [3, 4]


def test_a_header_of_numbers_is_pointed_out():
    path = PUBLISHERS / "numeric_header.txt"
    with pytest.warns(pc.DataWarning, match="--header 1"):
        pc.read_series(path, column="column 3")
    assert pc.read_series(path, column="column 3", header=1).iloc[[0, 29]].tolist() == [51.8, 49.3]
    with pytest.warns(pc.DataWarning, match="--header 1"):
        read(pd.DataFrame(np.arange(60).reshape(20, 3)).to_csv(index=False), column=1)


def test_notes_on_the_columns_may_hold_numbers_and_dates():
    header = ",Hours,Jobs\nUnit,h,n\nMonth,3,3\nStart,2024-01-01,2024-01-01\nRows,60,60\nID,A1,A2"
    text = lines(header, [(day, i, 5) for i, day in enumerate(DAYS)])
    for column in ("Hours", "A1"):
        assert quietly(read, text, column=column).tolist() == list(range(60))


def test_rows_may_end_in_more_empty_cells_than_the_header():
    series = read(lines("site,date,n,note,,", [("a", day, 7, "", "", "", "") for day in DAYS]))
    assert (series.name, series.tolist()) == ("n", [7] * 60)
