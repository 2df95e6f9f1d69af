"""Times in several columns, as numbers, and with two-digit years."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pychangepoint as pc
from pychangepoint._files.tables.cells.dates import week_start

from .support import PUBLISHERS, lines, quietly, read

pytestmark = pytest.mark.filterwarnings("error::pychangepoint.DataWarning")

SPANS = {
    "Y": pd.date_range("2001", periods=9, freq="YS"),
    "S": pd.date_range("2019", periods=9, freq="6MS"),
    "Q": pd.date_range("2019-07", periods=12, freq="QS"),
    "M": pd.date_range("2019-11", periods=30, freq="MS"),
    "W": pd.date_range("2019-11-04", periods=120, freq="7D"),
    "D": pd.date_range("2019-12-20", periods=80),
    "h": pd.date_range("2019-12-30", periods=80, freq="h"),
    "min": pd.date_range("2019-12-31 23:00", periods=90, freq="min"),
}
GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"


def written(span, header, form, delimiter=","):
    def cell(t):
        more = {"%q": t.quarter, "%k": (t.month + 5) // 6, "%L": GERMAN.split()[t.month - 1]}
        text = form
        for code, value in more.items():
            text = text.replace(code, str(value))
        return t.strftime(text)

    return lines(header, ((cell(t), i + 0.5) for i, t in enumerate(SPANS[span])), delimiter)


def assert_times(series, times):
    assert series.index.tolist() == times.tolist()
    assert series.tolist() == [i + 0.5 for i in range(len(times))]


@pytest.mark.parametrize(
    ("span", "header", "form"),
    [
        ("W", "Year,Week,n", "%G,%V"),
        ("W", "week_no,ISO year,n", "%V,%G"),
        ("W", "Jahr,KW,n", "%G,KW %V"),
        ("W", "year,period,n", "%G,W%V"),
        ("W", "year,time,n", "%G,%V"),
        ("W", "year,time,time_unit,n", "%G,%V,weekly"),
        ("W", "yearweek,n", "%G%V"),
        ("W", "week,n", "%G%V"),
        ("W", "as of,Year,Week,n", "2024-05-01,%G,%V"),
        ("W", "Week,n", "%G Week %V"),
        ("M", "YEAR,MONTH,n", "%Y,%m"),
        ("M", "sale_year,sale_month,n", "%Y,%m"),
        ("D", "year,week,day,n", "%G,%V,%u"),
        ("M", "Month,Year,n", "%B,%Y"),
        ("M", "Jahr,Monat,n", "%Y,%L"),
        ("M", "Year,Period,n", "%Y,M%m"),
        ("M", "Year,Quarter,Month,n", "%Y,%q,%b"),
        ("M", "yy,mm,n", "%y,%m"),
        ("M", "year,month,n", "%Y.0,%m.0"),
        ("M", "", "%Y,%m"),
        ("M", "", "%Y,%b"),
        ("M", "date,n", "%Y%m"),
        ("M", "Perioden,n", "%YMM%m"),
        ("M", "t,n", "%Y %b"),
        ("M", "t,n", "%L %Y"),
        ("Q", "Year,Quarter,n", "%Y,%q"),
        ("Q", "Year,Qtr,n", "%Y,Q%q"),
        ("Q", "t,n", "Q%q %Y"),
        ("S", "t,n", "%Y-S%k"),
        ("D", "Year,Month,Day,n", "%Y,%m,%d"),
        ("D", "day,month,year,n", "%d,%b,%Y"),
        ("D", "YEAR,DOY,n", "%Y,%j"),
        ("D", "year,month,week,day,n", "%Y,%m,%V,%d"),
        ("D", "", "%Y,%m,%d"),
        ("D", "t,n", "%Y年%m月%d日"),
        ("D", "t,n", "%y/%m/%d"),
        ("D", "t,n", "%d/%m/%y"),
        ("D", "t,n", "%y.%m.%d"),
        ("h", "YEAR,MO,DY,HR,n", "%Y,%m,%d,%H"),
        ("h", "Date,Hour,n", "%F,%H"),
        ("h", "YYYYMMDD,HH,n", "%Y%m%d,%H"),
        ("h", "Date,Site,Time,n", "%F,A,%H:%M"),
        ("h", "MESS_DATUM,n", "%Y%m%d%H"),
        ("h", "t,n", "%FT%H"),
        ("min", "#YY,MM,DD,hh,mm,n", "%Y,%m,%d,%H,%M"),
        ("min", "TIMESTAMP_START,n", "%Y%m%d%H%M"),
        ("min", "t,n", "%Y%m%dT%H%M%S"),
        ("min", "t,n", "%Y%m%d:%H%M"),
        ("min", "t,n", "%FT%T.0/2030-01-01T00:00:00.0"),
        ("min", "Date,Time,n", "%m/%d/%Y,%I:%M %p"),
    ],
)
def test_spellings_of_time(span, header, form):
    assert_times(read(written(span, header, form)), SPANS[span])


@pytest.mark.parametrize(
    ("span", "form", "options"),
    [
        ("M", "%Y,%m,x", {}),
        ("W", "%G,%V,x", {}),
        ("W", "%G,%V,x", {"date_format": "%G %V"}),
        ("W", "%Y,%W,x", {"date_format": "%Y %W"}),
        ("M", "%m,%Y,x", {}),
        ("D", "%Y,%m,%d", {"time": ["a", "b", "c"]}),
        ("h", "%F,%H,x", {}),
        ("D", "%j,%y,x", {"date_format": "%j %y"}),
    ],
)
def test_columns_with_any_names_are_joined_on_request(span, form, options):
    assert_times(
        read(written(span, "a,b,c,n", form), **{"time": ["a", "b"]} | options), SPANS[span]
    )


def test_a_period_of_unknown_length_is_asked_about():
    text = lines("year,period,n", [(y, p, 10 * y + p) for y in (2019, 2020) for p in (1, 2, 3)])
    with pytest.raises(ValueError, match=r"months, weeks or quarters.*--date-format"):
        read(text)
    assert quietly(read, text, date_format="%Y %m").index[3] == pd.Timestamp("2020-01-01")
    assert read(text, time="none").tolist() == [20191, 20192, 20193, 20201, 20202, 20203]


@given(st.integers(1900, 2100), st.integers(1, 53))
def test_weeks_equal_naive(year, week):
    days = [datetime.date(year - 1, 12, 20) + datetime.timedelta(i) for i in range(400)]
    for sunday, weekday in ((False, 0), (True, 6)):
        starts = [d for d in days if d.weekday() == weekday]
        weeks = [
            d for d in starts if sum((d + datetime.timedelta(i)).year == year for i in range(7)) > 3
        ]
        assert week_start(year, week, sunday) == [*weeks, None][week - 1]


def test_a_week_53_shows_the_calendar():
    sundays = pd.date_range("2014-12-21", periods=3, freq="7D")
    weeks = [(2014, 52, 0.5), (2014, 53, 1.5), (2015, 1, 2.5)]
    assert_times(read(lines("YEAR,WEEK,n", weeks)), sundays)
    with pytest.raises(ValueError, match="line 3: '2018-W53' is not a date"):
        read(lines("YEAR,WEEK,n", [(2018, 52, 1), (2018, 53, 2), (2019, 1, 3)]))
    assert read(lines("YEAR,WEEK,n", [(2018, 52, 1), (2018, 53, ""), (2019, 1, 3)])).tolist() == [
        1,
        3,
    ]


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("week", [*range(1, 53), *range(1, 53)]),
        ("week", [*range(40, 53), *range(1, 21)]),
        ("month", ["Nov", "Dec", "Jan", "Feb"]),
        ("hour", [22, 23, 0, 1, 2]),
        ("time", [0.5, 1.0, 1.5] * 3),
    ],
)
def test_a_label_that_cycles_is_never_sorted(name, labels):
    with pytest.warns(pc.DataWarning, match="starts again"):
        series = read(lines(f"{name},n", zip(labels, range(len(labels)), strict=True)))
    assert series.tolist() == series.index.tolist() == list(range(len(labels)))


@pytest.mark.parametrize(
    "years", [("2018-19", "2019-20"), ("2018/2019", "2019/2020"), (2018, 2019)]
)
def test_a_year_that_does_not_turn_in_january_sorts_nothing(years):
    weeks = [(year, week) for year in years for week in (*range(40, 53), *range(1, 21))]
    name = "Year" if years[0] == 2018 else "Season"
    with pytest.warns(pc.DataWarning, match="starts again"):
        series = read(lines(f"{name},Week,n", ((*week, i) for i, week in enumerate(weeks))))
    assert series.tolist() == list(range(66))


def test_rows_in_order_of_month_are_sorted_by_year_first():
    rows = [(y, m, 12 * (y - 2019) + m) for m in range(1, 13) for y in (2019, 2020)]
    assert quietly(read, lines("year,month,n", rows)).tolist() == list(range(1, 25))


def test_a_year_written_once_holds_for_the_rows_below():
    rows = [
        (t.year if t.month == 1 or not i else "", f"{t:%b}", i + 0.5)
        for i, t in enumerate(SPANS["M"])
    ]
    assert_times(read(lines("Year,Month,n", rows)), SPANS["M"])


def test_values_are_not_taken_for_times():
    assert read("year,mm\n2001,5\n2002,7\n").to_dict() == {2001: 5, 2002: 7}
    assert len(read("date,hour,n\n2020-01-01,0,5\n2020-01-01,1,0\n", na_values=0).dropna()) == 1
    assert read("time,n\n,-\n1,5\n2,6\n").to_dict() == {1: 5, 2: 6}
    with pytest.raises(ValueError, match="'cpu' is empty"):
        read("Time,cpu\n1704067200000,\n1704067260000,\n")
    for header in ("population,births", "date,day,night"):
        rows = [(f"2020-01-0{i}", 13 * 10**8 + i if "pop" in header else i, i) for i in range(1, 9)]
        with pytest.raises(ValueError, match="several numeric columns"):
            read(lines(header, (row[-header.count(",") - 1 :] for row in rows)))


def test_a_label_that_is_only_shuffled_is_sorted():
    with pytest.warns(pc.DataWarning, match="sorted"):
        assert read("week,n\n1,1\n3,3\n2,2\n4,4\n").tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
@pytest.mark.parametrize("header", ["timestamp,n", "created,n", ""])
def test_unix_times(per_second, header):
    times = SPANS["min"].tz_localize("UTC")
    text = lines(header, ((int(t.timestamp()) * per_second, i + 0.5) for i, t in enumerate(times)))
    assert_times(read(text), times)


def test_numbers_as_times():
    hours = lines("date,n", ((f"{43829 + i / 24:.5f}", i + 0.5) for i in range(80)))
    assert_times(read(hours), SPANS["h"])
    assert read(hours.replace("date", "time")).index[0] == 43829
    assert_times(read(hours.replace("date", "x"), date_format="excel"), SPANS["h"])
    early = "t,n\n0,1\n60,2\n"
    assert read(early).index.tolist() == [0, 60]
    assert read(early, date_format="unix", timezone="Asia/Tokyo").index[1].isoformat() == (
        "1970-01-01T09:01:00+09:00"
    )
    assert read("time,n\n1704067200,1\n", date_format="number").index.tolist() == [1704067200]
    assert read("pos,n\n1704067200,1\n").index.tolist() == [1704067200]


@pytest.mark.parametrize(
    ("form", "options"), [("%d/%m/%y", {}), ("%b-%y", {"date_format": "%b-%y"})]
)
def test_two_digit_years_run_on_through_1969(form, options):
    months = pd.date_range("1960", "2005", freq="MS")
    text = lines("t,n", ((t.strftime(form), i + 0.5) for i, t in enumerate(months)))
    assert_times(read(text, **options), months)


def test_two_digit_years_stay_open_until_the_data_settle_them():
    text = lines("t,n", ((f"24/07/{day}", day) for day in range(13, 25)))
    with pytest.raises(ValueError, match="24 July 2013 or 13 July 2024"):
        read(text)
    assert read(text, date_order="ymd").index[0] == pd.Timestamp("2024-07-13")


def test_periods_of_several_lengths_are_kept_apart():
    text = "Title,GDP\n2019,12\n2020,13\n2019 Q1,3\n2019 Q2,4\n2019 JAN,1\n2019 FEB,2\n"
    with pytest.raises(ValueError, match='--where "freq=M"'):
        read(text)
    found = {letter: read(text, where={"freq": letter}).tolist() for letter in "AQM"}
    assert found == {"A": [12, 13], "Q": [3, 4], "M": [1, 2]}
    totals = "year,period,n\n2019,M11,1\n2019,M12,2\n2019,M13,30\n2020,M01,3\n"
    assert read(totals, where={"freq": "m"}).tolist() == [1, 2, 3]


@given(
    st.lists(st.integers(0, 4 * 10**18), min_size=1, max_size=20, unique=True),
    st.sampled_from([1, 10**3, 10**6, 10**9]),
    st.sampled_from([None, "UTC", "Europe/Madrid", "America/St_Johns"]),
)
def test_stamps_of_mixed_shapes_equal_pandas(ticks, grain, zone):
    times = pd.DatetimeIndex(np.unique(np.array(ticks) // grain * grain).view("M8[ns]"))
    times = times.tz_localize("UTC").tz_convert(zone) if zone else times
    series = quietly(read, lines("t,n", ((t.isoformat(), 1) for t in times)), timezone=zone)
    assert series.index.tolist() == times.tolist()


def test_the_time_of_day_as_a_number():
    path, minutes = (
        PUBLISHERS / "doy_hhmm.csv",
        pd.date_range("2021-04-10 00:45", periods=30, freq="min"),
    )
    assert pc.read_series(path).index.tolist() == list(minutes)
    assert read(path.read_text().replace("MST", "Logger")).index.tolist() == list(minutes)
    text = lines("date,time,n", [(f"{t:%F}", f"{t:%H%M}", 1) for t in minutes])
    assert read(text).index.tolist() == list(minutes)


def test_one_time_for_every_row_is_refused():
    text = lines("date,tick,n", [("2024-01-01", 70 * i, i) for i in range(20)])
    with pytest.raises(ValueError, match=r"every row has the time 2024-01-01\..*--time none"):
        read(text, column="n")
    assert len(read(text, column="n", time="none")) == 20


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time", "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M}"),
        ("time", "{0:%d/%m/%Y %H:%M:%S} - {1:%d/%m/%Y %H:%M:%S} (CET)"),
        ("time", "{0:%F %H:%M} to {1:%H:%M}"),
        ("time", "{0:%F %H:%M}-{1:%H:%M}"),
        ("date,hours", "{0:%F},{0:%H:%M} – {1:%H:%M}"),
        ("date,hours", "{0:%F},{0:%H:%M}-{1:%H:%M}"),
    ],
)
def test_a_range_is_labelled_by_its_start(header, form):
    hours = pd.date_range("2024-03-15", periods=31, freq="h")
    text = lines(f"{header},n", [(form.format(*hours[i : i + 2]), i) for i in range(30)])
    assert read(text).index.tolist() == list(hours[:30])
    assert pc.read_series(PUBLISHERS / "time_ranges.csv").index.tolist() == list(hours[:30])


@pytest.mark.parametrize(
    ("name", "first"),
    [
        *((name, "2021-01-04") for name in ["ecdc_week", "episode_week", "epi_isoweek"]),
        *((name, "2021-01-03") for name in ["epi_week", "EpiWeek", "MMWRweek", "cdc week"]),
    ],
)
@pytest.mark.parametrize("form", ["2021{:02}", "2021-{:02}", "2021-W{:02}"])
def test_only_a_whole_word_makes_weeks_start_on_sunday(name, first, form):
    text = lines(f"{name},n", [(form.format(week), week) for week in range(1, 13)])
    expected = pd.date_range(first, periods=12, freq="7D")
    assert read(text, time=name).index.tolist() == list(expected)


def test_weeks_written_as_text():
    series = read("mmwr_week,n\n2014-W52,1\n2014-W53,2\n2015-W01,3\n")
    assert series.index.tolist() == list(pd.date_range("2014-12-21", periods=3, freq="7D"))
    for name, last in (("year_week", 12), ("year_week", 52), ("period", 52)):
        series = read(lines(f"{name},n", [(f"2021-{n:02}", n) for n in range(1, last + 1)]))
        assert series.index.tolist() == list(pd.date_range("2021-01-04", periods=last, freq="7D"))
