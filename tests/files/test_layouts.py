"""Several series in a table, wide tables, headers, missing marks, and the fast reader's body."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pychangepoint as pc
from pychangepoint._files.tables.opening import read_frames
from pychangepoint._files.tables.settings import Reading

from ..support import needs, seeds
from .support import PUBLISHERS, lines, quietly, read

pytestmark = pytest.mark.filterwarnings("error::pychangepoint.DataWarning")

DAYS = pd.date_range("2024-01-01", periods=60).strftime("%F").tolist()
PANEL = lines(
    "day,sex,age,code,rain,n",
    [
        (day, sex, age, f"{sex}{age}", i * 7 % 3, 1000 * (sex == "M") + 10 * age + i)
        for i, day in enumerate(DAYS)
        for sex in "FM"
        for age in (0, 65)
    ],
)


def test_the_keys_of_a_panel_are_found_and_its_measurements_are_not():
    with pytest.raises(ValueError, match='such as --where "sex=F" --where "age=0";'):
        read(
            PANEL.replace("F0", "-").replace("F65", "-").replace("M0", "-").replace("M65", "-"),
            column="n",
        )
    with pytest.raises(ValueError, match="several series") as error:
        read(PANEL, column="n", where={"sex": "M"})
    assert "rain" not in str(error.value)
    assert read(PANEL, column="n", where={"sex": "M", "age": 65.0}).iloc[1] == 1651


def test_by_gives_every_series():
    found = read(PANEL, column="n", by=["sex", "age"])
    assert {name: series.iloc[0] for name, series in found.items()} == {
        "F, 0": 0, "F, 65": 650, "M, 0": 1000, "M, 65": 1650,
    }  # fmt: skip
    with pytest.raises(ValueError, match="several series"):
        read(PANEL, column="n", by="sex")


def test_a_small_second_series_is_noticed():
    rows = [(day, 7, 1) for day in DAYS] + [(day, 8, 2) for day in DAYS[20:25]]
    with pytest.raises(ValueError, match='"station=7"'):
        read(lines("day,station,n", rows), column="n")


def test_the_hour_that_clocks_repeat_is_no_second_series():
    times = pd.date_range("2023-10-27", periods=400, freq="15min", tz="Europe/Madrid")
    wind = np.random.default_rng(0).integers(0, 6, 400)
    text = lines(
        "t,zone,wind,n",
        zip(times.tz_localize(None), times.strftime("%Z"), wind, range(400), strict=True),
    )
    with pytest.warns(pc.DataWarning):
        assert len(read(text, column="n")) == 400
    assert read(text, column="n", timezone="Europe/Madrid").index.tolist() == times.tolist()


def test_windows_of_several_chromosomes_are_several_series():
    text = lines("chrom,start,gc", [(c, s, 0.5) for c in ("chr1", "chr2") for s in (0, 9)])
    with pytest.raises(ValueError, match='"chrom=chr1"'):
        read(text, column="gc")


def test_further_columns_come_on_the_same_rows():
    def frames(**more):
        reading = Reading(column=more.pop("column", None), by="code", where={"sex": "M"})
        return read_frames(io.StringIO(PANEL.replace("2024-01-01", "2024-03-01")), reading, **more)

    frame = quietly(frames, column="n", also=[("x", "rain"), ("y", "age")])["M65"]
    assert frame.iloc[0].to_dict() == {"n": 1651, "rain": 1, "age": 65}
    assert list(quietly(frames, every=True, also=[("x", "age")])["M0"].columns) == [
        "rain",
        "n",
        "age",
    ]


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


@pytest.mark.parametrize("mark", ["...", "---", "***", "…", "?", "n.a.", "\\N", "NULL", "nAn"])
def test_usual_marks_are_missing(mark):
    assert read(f"year,n\n2001,1.5\n2002,{mark}\n").isna().tolist() == [False, True]


def test_the_users_own_marks():
    text = "year;n\n2001;M\n2002;m\n2003;T\n2004;-99,90\n2005;2,5\n2006;-\n"
    with pytest.raises(ValueError, match="--column"):
        read(text)
    with pytest.raises(ValueError, match=r"line 2: 'M' is not a number.*--na-values.*--replace"):
        read(text, column="n")
    series = read(text, na_values=["M", -99.9], replace={"T": 0.05, "-": 0})
    np.testing.assert_array_equal(series, [np.nan, np.nan, 0.05, np.nan, 2.5, 0])


@pytest.mark.parametrize("code", [-99.99, -9999, 999.9, 9999, -32768, 1e20, 9.96921e36])
def test_a_likely_code_is_named(code):
    text = lines("n", [[v] for v in (10.5, code, 12, 14)])
    with pytest.warns(pc.DataWarning, match="--na-values") as caught:
        read(text)
    shown = str(caught[0].message).split(" has ")[1].split()[0]
    assert read(text, na_values=shown).isna().tolist() == [False, True, False, False]


def test_a_value_among_its_like_is_no_code():
    assert read("n\n99\n97\n93\n").max() == 99 and read("n\n-999\n-900\n200\n").min() == -999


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


def test_a_header_of_numbers_is_pointed_out():
    path = PUBLISHERS / "numeric_header.txt"
    with pytest.warns(pc.DataWarning, match="--header 1"):
        pc.read_series(path, column="column 3")
    assert pc.read_series(path, column="column 3", header=1).iloc[[0, 29]].tolist() == [51.8, 49.3]
    with pytest.warns(pc.DataWarning, match="--header 1"):
        read(pd.DataFrame(np.arange(60).reshape(20, 3)).to_csv(index=False), column=1)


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


def test_a_unit_that_all_cells_share_is_taken_off():
    path = PUBLISHERS / "units_in_cells.csv"
    assert pc.read_series(path).tolist() == [
        float(cell.split()[0]) for cell in pd.read_csv(path)["memory"]
    ]
    assert read("year;temp\n2001;1,5°C\n2002;-2 °C\n").to_dict() == {2001: 1.5, 2002: -2}
    with pytest.raises(ValueError, match=r"line 3: '1\.1 GiB' is not in 'MiB'"):
        read("year,n\n2001,900 MiB\n2002,1.1 GiB\n")
    with pytest.raises(ValueError, match=r"'1\.2 k' is not a number"):
        read("year,n\n2001,1.2 k\n2002,950\n2003,900\n")
    with pytest.raises(ValueError, match="Choose from 'id', 'wait'"):
        read(lines("date,id,wait", [(day, 7, f"{i} ms") for i, day in enumerate(DAYS)]))
    ages = lines("date,age,n", [(day, f"{age} years", age) for day in DAYS for age in (5, 9)])
    assert set(read(ages, where={"age": "9 years"})) == {9}


@pytest.mark.parametrize("names", [("1", "2"), ("NC_01.1", "NC_02.1")])
def test_chromosomes_without_chr_are_several_series(names):
    rows = [(name, start, start + 500, "x", 3.5) for name in names for start in range(0, 5000, 500)]
    with pytest.raises(ValueError, match="several series"):
        read(lines("", rows, "\t"), column=5)


def test_notes_on_the_columns_may_hold_numbers_and_dates():
    header = ",Hours,Jobs\nUnit,h,n\nMonth,3,3\nStart,2024-01-01,2024-01-01\nRows,60,60\nID,A1,A2"
    text = lines(header, [(day, i, 5) for i, day in enumerate(DAYS)])
    for column in ("Hours", "A1"):
        assert quietly(read, text, column=column).tolist() == list(range(60))


def test_three_decimals_are_decimals_unless_they_could_cross_a_thousand():
    cells = ["1.023"] * 3000
    assert set(read("\n".join(cells))) == {1.023}
    cells[1500] = "987"
    with pytest.raises(ValueError, match="could be 1023"):
        read("\n".join(cells))


def test_rows_may_end_in_more_empty_cells_than_the_header():
    series = read(lines("site,date,n,note,,", [("a", day, 7, "", "", "", "") for day in DAYS]))
    assert (series.name, series.tolist()) == ("n", [7] * 60)
