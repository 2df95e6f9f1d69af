"""Files laid out as their publishers write them, from the command. Refusals' advice is followed."""

import json
import shutil
import xml.etree.ElementTree
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc

from ..files.support import PUBLISHERS, quietly
from ..support import needs
from .support import advised, run, signals

JANUARY = [("2024-01-21", "2024-01-23")]


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(PUBLISHERS, tmp_path / "files"))


def read(name, **options):
    return quietly(pc.read_series, name, **options)


def points(command):
    return [series["n"] for series in json.loads(run(f"{command} --format json").stdout)["series"]]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("year_week.csv -L 6W", [("2019-03-18", "2019-04-08")]),
        ("year_week.csv -L 6W --time Week", [("2019-03-18", "2019-04-08")]),
        ("year_week.csv -L 6W --time Year", [("2019-03-18", "2019-04-08")]),
        ("year_week.csv -L 6W --time Week --time Year", [("2019-03-18", "2019-04-08")]),
        ("year_week.csv -L 6 --time none", [("63", "66")]),
        ("week_only_named.csv -L 6 --column cases", [("2019-03-17", "2019-04-07")]),
        ("year_monthname.csv -L 3", [("2019-04-01", "2019-04-01")]),
        ("wide_dates.csv -L 5 --where Country/Region=A", JANUARY),
        ('header_newline.csv -L 5 --column "Deaths per week"', JANUARY),
        ("yahoo_header.csv -L 5 --column Close", JANUARY),
        ("toa5_header.dat -L 5 --column AirT_Max", JANUARY),
        ("toa5_header.dat -L 5 --column AirT_Max --header 2", JANUARY),
        (
            "influx_header.csv -L 5 --column _value",
            [("2024-01-21 00:00:00+00:00", "2024-01-23 00:00:00+00:00")],
        ),
        ("epoch_ms.csv -L 5min", [("2024-01-01 00:20:00+00:00", "2024-01-01 00:22:00+00:00")]),
        ("serial_dates.csv -L 5D", JANUARY),
        ("yyyymm.csv -L 5", [("2021-09-01", "2021-11-01")]),
        ("records.json -L 5", JANUARY),
        ("sentinel.csv -L 3 --na-values -99.99", []),
        ("sentinel.csv -L 3 --na-values=-9999,-99.990", []),
        pytest.param("series.parquet -L 3 --na-values -99.99", [], marks=needs("pyarrow")),
    ],
)
def test_signals(arguments, expected):
    assert signals(f"detect {arguments}") == expected


@pytest.mark.parametrize(
    "arguments",
    ["year_week.csv", "yyyymm.csv", "business_days.csv", "sentinel.csv --na-values -99.99"],
)
def test_regular_files_bring_no_warning(arguments):
    assert run(f"detect {arguments} -L 5 -q").stderr == ""


def test_weekends_do_not_count_toward_a_duration():
    content = json.loads(run("detect business_days.csv -L 2W --format json").stdout)
    assert content["series"][0]["max_signal_length"] == 10


@pytest.mark.parametrize(
    ("arguments", "example", "n"),
    [
        ("year_time_unit.csv --time none", "country_name=A", 24),
        ("year_time_unit.csv", "country_name=A", 24),
        ("numeric_group.csv --column Deaths", "Age=0", 40),
        ("numeric_group.csv --column Deaths --time none", "Age=0", 40),
        ("wide_years.csv", "Country Name=Ca", 12),
        ("wide_cbs.csv", "Geslacht=A", 12),
        ("wide_dates.csv", "Country/Region=A", 40),
        ("eurostat_mixed_new.tsv", "freq=A", 8),
        ("eurostat_mixed_old.tsv", "freq=M", 96),
        ("eurostat_labels_both.csv", "geo=ES", 3),
        ("less_than_one.csv", "<1=0.5", 40),
        ("months_across.csv", "--missing skip", 120),
        ("three_dots.csv", "--missing skip", 24),
        ("metoffice.txt --column sun", "--missing skip", 36),
    ],
)
def test_the_advice_leads_to_one_whole_series(arguments, example, n):
    command = advised(f"detect {arguments} -L 3")
    assert example in command and points(command) == [n]


def test_one_country_of_several():
    command = advised("detect year_time_unit.csv -L 3") + " --background 100 --sd 3"
    assert signals(command) == [("2020-04-01", "2020-05-01")]
    assert signals(f"{command} --time none") == [("15", "16")]


def test_by_runs_every_group():
    command = "detect wide_dates.csv -L 5 --by Country/Region --background 100 --sd 4"
    run(f"{command} -o out.csv --plot out.png")
    table = pd.read_csv("out.csv")
    assert table[["series", "first"]].to_numpy().tolist() == [[c, "2024-01-21"] for c in "ABC"]
    assert list(table.columns[1:]) == list(pc.detect([0, 1], 1, sd=1).segments.columns)
    assert points("detect numeric_group.csv -L 3 --by Age") == [40, 40]
    assert points("detect eurostat_mixed_new.tsv -L 3 --by freq") == [8, 96, 32]


def test_values_equal_the_raw_cells():
    world = pd.read_csv("wide_years.csv", index_col=0)
    row = read("wide_years.csv", where={"Country Code": "Xc"})
    assert row.tolist() == world.loc["Cc"].iloc[1:].tolist()
    assert row.index.equals(pd.date_range("2000", periods=12, freq="YS"))
    assert read("wide_cbs.csv", where={"Geslacht": "B"}).tolist()[:3] == [100, 101, 102]
    months = pd.read_csv("months_across.csv", na_values="***").iloc[:, 1:13].to_numpy().ravel()
    np.testing.assert_array_equal(read("months_across.csv"), months)
    assert read("months_across.csv").index.equals(pd.date_range("2000", periods=120, freq="MS"))
    assert read("months_across.csv", column="J-D").index.tolist() == list(range(2000, 2010))
    dots = read("three_dots.csv")
    assert (dots.name, dots["2020-02-01"], dots.isna().sum()) == ("Index", 99.7, 3)
    sun = read("metoffice.txt", column="sun")
    assert (sun.isna().sum(), sun["2019-01-01"], sun["2020-12-01"]) == (12, 51.5, 51)
    assert read("eurostat_labels_both.csv", where={"geo": "ES"}).tolist() == [11, 12, 13]
    assert read("less_than_one.csv", replace={"<1": 0.5}).iloc[0] == 0.5
    assert np.isnan(read("less_than_one.csv", na_values="<1").iloc[0])


@pytest.mark.parametrize("name", ["eurostat_mixed_new.tsv", "eurostat_mixed_old.tsv"])
@pytest.mark.parametrize(("freq", "n", "level"), [("M", 96, 100), ("Q", 32, 300), ("A", 8, 1200)])
def test_eurostat_frequencies_are_kept_apart(name, freq, n, level):
    series = pc.read_eurostat(name, {"freq": freq})
    assert len(series) == n and series.between(0.9 * level, 1.5 * level).all()


def test_two_digit_years_first():
    assert read("yy_mm_dd.csv").index.equals(pd.date_range("2024-07-25", periods=40, freq="12h"))
    assert "--date-order" in run("detect yy_mm_dd_one_day.csv -L 5", 1).stderr
    day = read("yy_mm_dd_one_day.csv", date_order="ymd")
    assert day.index.equals(pd.date_range("2024-07-20", periods=40, freq="30min"))


def test_wig_counts_from_one():
    fixed = pc.read_coverage("fixedstep.wig", "chr1", bin_size=1)
    assert fixed[fixed > 0].iloc[:2].to_dict() == {1000: 101, 1100: 104}
    variable = pc.read_coverage("variablestep.wig", "chr1", bin_size=1)
    assert variable[variable > 0].iloc[:2].to_dict() == {0: 96, 100: 101}
    assert points("detect mixed.wig -L 2 --bin-size 100") == [6, 12]
    assert points("detect fixedstep.wig -L 2") == [6, 6]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("sentinel.csv", 0, "has -99.99 in 2 row(s)"),
        ("three_dots.csv --missing skip", 0, "('__________') were left out"),
        ("metoffice.txt --column tmax", 0, "'Provisional' on line 40"),
        ("peaks.narrowPeak --column 7", 1, "peaks that were already called, not coverage"),
        ("tab_in_chrom.bedGraph --format bed", 1, "name without white space"),
        ("sparse_huge.bedGraph", 1, "nearly all empty"),
        ("flag_like_names.csv", 1, "Choose from 'bin_size', 'count' with --column."),
        ("header_only.csv", 1, "no rows under its header"),
        ("empty_values.csv", 1, "'deaths' is empty"),
        ("empty_values.csv --column deaths", 1, "'deaths' is empty"),
        ("wide_dates.csv --column 7", 1, "Leave out --column"),
        ("sentinel.csv --na-values -99.99 --missing raise", 1, "2 missing value(s)"),
        pytest.param("formulas.xlsx", 1, "cell A4 is a formula", marks=needs("openpyxl")),
        pytest.param("stray_cell.xlsx", 0, "cell(s) XFD1048576", marks=needs("openpyxl")),
    ],
)
def test_messages(arguments, code, message):
    assert message in run(f"detect {arguments} -L 3", code).stderr


def test_the_way_out_of_a_sparse_track():
    assert points("detect sparse_huge.bedGraph -L 1 --region chr1:0-2000") == [4]


def test_the_users_words_are_not_made_into_flags():
    Path("max_signal_length.csv").write_text(
        "day,sd,x\n" + "".join(f"2020-01-0{i},{k},1\n" for i in (1, 2, 3) for k in (1, 2))
    )
    message = run("detect max_signal_length.csv -L 1 --column x", 1).stderr
    assert message.startswith("Error: max_signal_length.csv") and '--where "sd=1"' in message


def test_names_in_any_script_can_be_plotted():
    assert run("detect cjk_name.csv -L 5 -q --plot a.png").stderr.count("Warning") <= 1
    # matplotlib's usual font lacks the script A, and another that comes with it has one.
    Path("bell.csv").write_text("a\x07b\x1b\U0001d49c\n1\n2\n3\n", encoding="utf-8")
    assert "Warning" not in run("detect bell.csv -L 1 -q --plot a.svg").stderr
    assert "\U0001d49c" in Path("a.svg").read_text(encoding="utf-8")
    assert xml.etree.ElementTree.parse("a.svg").getroot().tag.endswith("svg")


def test_one_bad_group_does_not_lose_the_others():
    Path("gap.csv").write_text(
        Path("wide_dates.csv").read_text().replace(",B,1.5,2.5,99,", ",B,1,2,,")
    )
    command = "detect gap.csv -L 5 --by Country/Region --format json"
    done = run(command, 1)
    assert [series["name"] for series in json.loads(done.stdout)["series"]] == ["A", "C"]
    assert "'B' failed" in done.stderr and "--missing skip" in done.stderr
    assert points(f"{command} --missing skip") == [40, 40, 40]


@pytest.mark.parametrize(
    ("arguments", "line"),
    [
        (
            "time_ranges.csv",
            "'Load [MW]': 30 points, 0 missing, from 2024-03-15 00:00:00 to 2024-03-16 05:00:00, "
            "in steps of 1 hour",
        ),
        (
            "three_dots.csv --missing skip",
            "'Index': 24 points, 3 missing, from 2020-01-01 to 2021-12-01, in steps of 1 month",
        ),
        (
            "year_with_note.csv",
            "'value': 29 points, 0 missing, from 1985-01-01 to 2014-01-01, "
            "mostly in steps of 1 year",
        ),
        (
            "json_pairs_two_series.json --by instance",
            "'column 2' in 2 series: 60 points in all, 0 missing, from 2023-11-14 22:13:20+00:00 "
            "to 2023-11-14 22:42:20+00:00, in steps of 1 minute",
        ),
        (
            "depth_two_samples.txt --column 4 --time 2",
            "'column 4': 30 points, 0 missing, from 1 to 30, in steps of 1",
        ),
        (
            "depth_two_samples.txt --column 3 --column 4 --joint",
            "'column 3', 'column 4': 60 points in all, 0 missing, in the file's order, "
            "with no times",
        ),
        (
            'numeric_chroms.regions.bed --column "column 4"',
            "the coverage of '1', '2': 60 points in all, 0 missing, from base 0 to 15,000, in bins "
            "of 500",
        ),
    ],
)
def test_the_command_says_what_it_read(arguments, line):
    assert f"Read {line}." in run(f"detect {arguments} -L 3").stderr.splitlines()
    assert "Read " not in run(f"detect {arguments} -L 3 --quiet").stderr


def test_compare_says_it_too():
    command = "compare yyyymm.csv -L 3 --method proposed"
    assert run(command).stderr.startswith("Read ") and run(f"{command} -q").stderr == ""


def test_a_fixed_width_station_file_is_named():
    assert "is a GHCN station file" in run("detect station.dly -L 8", 1).stderr


def test_control_characters_do_not_reach_the_terminal():
    done = run("detect control_names.csv -L 8 --by g", color=True)
    for text in (done.stdout, done.stderr):
        assert "a\\x1b[31mred" in text and not {"\x1b", "\x07"} & set(text)
    run("detect control_names.csv -L 8 --by g -o out.csv")
    assert "a\x1b[31mred" in Path("out.csv").read_text()


def test_channels_that_share_no_time_are_refused(monkeypatch):
    rows = "".join(f"{i},s{i % 3},{i % 7}\n" for i in range(60))
    Path("apart.csv").write_text(f"time,g,v\n{rows}")
    Path("nearly.csv").write_text(f"time,g,v\n{rows}0,s1,1\n")
    assert "do not line up" in run("detect apart.csv -L 3 --joint --by g", 1).stderr
    monkeypatch.setattr("pychangepoint._files.limits.CELLS", 100)
    assert "do not line up" in run("detect nearly.csv -L 3 --joint --by g", 1).stderr
