"""The command line."""

import gzip
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc
from pychangepoint._cli import main

from ..bridge.test_r_compat import need
from ..support import PLANTED, SPAIN, planted, real_file, rows
from .support import refusal, run

DETECT = "detect data.csv -L 12 --background 0 --sd 1"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dates = pd.date_range("2020-01-01", periods=400, name="day")
    pd.Series(planted(), dates, name=r"$\sqrt{ cost $").to_csv("data.csv")
    lines = [
        f"{chrom}\t{100 * i}\t{100 * i + 100}\t{value + 20:.3f}\n"
        for seed, chrom in enumerate(["chr2", "=cmd()"])
        for i, value in enumerate(planted(seed))
    ]
    Path("reads.bedGraph").write_text("".join(lines))


def test_demo():
    done = run("demo")
    assert done.stdout.startswith("Simulated data") and "3 signals and 1 nuisance" in done.stdout
    assert Path("demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("command", ["", *main.commands])
def test_help_has_examples(command):
    assert f"Examples:\n    pychangepoint {command}" in run(f"{command} --help").stdout


def test_results_and_messages_keep_to_their_streams():
    done = run(f"{DETECT} --format csv")
    assert rows(pd.read_csv(io.StringIO(done.stdout))) == PLANTED
    assert "2 signals and 1 nuisance" in done.stderr
    assert run(f"{DETECT} --quiet").stderr == "" and "2020-05-20" in run(DETECT).stdout


def test_every_option_reaches_detect():
    flags = (
        "--no-nuisance --cost variance --penalty strengthened --sd mad --prune none --engine numpy"
    )
    content = json.loads(run(f"detect data.csv -L 2W {flags} --format json").stdout)
    options = {"nuisance": False, "cost": "variance", "penalty": "strengthened", "sd": "mad"}
    expected = pc.detect(pc.read_series("data.csv"), 14, **options)
    assert content["series"][0]["sic"] == expected.sic
    assert rows(pd.DataFrame(content["segments"])) == rows(expected)
    assert content["segments"][0]["first"] == expected.segments["first"][0].isoformat()


def test_direction_keeps_parents_right():
    def table(direction):
        text = run(f"{DETECT} --format csv --direction {direction}").stdout
        return pd.read_csv(io.StringIO(text))

    assert rows(table("up")) == PLANTED[:2] and table("up").parent[1] == 0
    assert rows(table("down")) == PLANTED[2:]


def test_standard_input_may_be_compressed():
    content = gzip.compress(Path("data.csv").read_bytes())
    assert run(DETECT.replace("data.csv", "-"), input=content).stdout == run(DETECT).stdout


def test_every_chromosome_to_bed():
    command = "detect reads.bedGraph -L 1.2kb --bin-size 100 --background 20 --sd 1"
    run(f"{command} -o peaks.bed --plot peaks.png")
    bed = [line.split("\t") for line in Path("peaks.bed").read_text().splitlines()]
    spans = [[str(100 * a), str(100 * b), kind] for kind, a, b in PLANTED]
    assert [row[:4] for row in bed] == [[chrom, *s] for chrom in ("=cmd()", "chr2") for s in spans]
    assert all(0 <= int(score) <= 1000 and strand == "." for *_, score, strand in bed)
    table = pd.read_csv(io.StringIO(run(f"{command} --format csv").stdout))
    assert set(table.chrom) == {"chr2", "'=cmd()"} and table.parent.dropna().tolist() == [0, 3]
    assert len(run(f"{command} --region chr2:0-20,000 --format bed").stdout.splitlines()) == 2


def test_one_bad_chromosome_does_not_lose_the_others():
    with open("reads.bedGraph", "a") as file:
        file.write("chrM\t0\t100\t-1\n")
    done = run("detect reads.bedGraph -L 12 --bin-size 100 --cost poisson --format bed", 1)
    assert "chr2" in done.stdout and "'chrM' failed" in done.stderr


@pytest.mark.parametrize(
    ("ending", "magic"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_plots(ending, magic):
    run(f"{DETECT} --plot figure.{ending}")
    assert Path(f"figure.{ending}").read_bytes().startswith(magic)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("detect absent.csv -L 5", "no file absent.csv"),
        ("detect . -L 5", "is a folder"),
        ("detect data.csv -L 0", "--max-signal-length must be a positive"),
        (f"{DETECT} --sd -1", "sd must be positive"),
        (f"{DETECT} --column x", "no column 'x'"),
        (f"{DETECT} --timezone Mars", "zone 'Mars'"),
        (f"{DETECT} --format bed", "genome coordinates"),
        (f"{DETECT} -o ./data.csv", "is the input file"),
        (f"{DETECT} -o out.csv --plot nowhere/a.png", "does not exist"),
        (f"{DETECT} -o out.csv --plot a.gif", "must end in"),
        ("detect data.csv -L 5 --cost poisson", "use --cost mean"),
        ("detect reads.bedGraph -L 5 --column 4", "--column is for tables"),
        ("detect reads.bedGraph -L 10W", "time index"),
        ("compare reads.bedGraph -L 5", "--region"),
    ],
)
def test_an_error_is_one_message_and_writes_nothing(command, message):
    assert message in refusal(command)


def test_missing_values_name_the_flag():
    text = "day,n\n2020-01-01,1\n2020-01-02,\n2020-01-03,1\n"
    assert "first at 2020-01-02" in run("detect - -L 2", 1, input=text).stderr
    assert run("detect - -L 2 --missing skip", input=text).stdout == "No segments.\n"


def test_the_input_is_safe_under_another_name():
    os.link("data.csv", "twin.csv")
    assert "is the input file" in run(f"{DETECT} -o twin.csv", 1).stderr
    with open("data.csv") as stdin:
        command = [
            sys.executable,
            "-m",
            "pychangepoint",
            "detect",
            "-",
            "-L",
            "5",
            "-o",
            "data.csv",
        ]
        done = subprocess.run(command, stdin=stdin, capture_output=True, text=True)
    assert done.returncode == 1 and "is the input file" in done.stderr


def test_a_failed_write_leaves_the_old_file(monkeypatch):
    def full(_):
        raise OSError("No space left on device")

    Path("out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space" in run(f"{DETECT} -o out.csv --plot a.png", 1).stderr
    assert sorted(os.listdir()) == ["data.csv", "out.csv", "reads.bedGraph"]
    assert Path("out.csv").read_text() == "old"


def test_compare():
    command = DETECT.replace("detect", "compare")
    table = pd.read_csv(
        io.StringIO(run(f"{command} --format csv --plot a.svg").stdout), index_col=0
    )
    expected = pc.compare(planted(), 12, background=0, sd=1).table
    np.testing.assert_allclose(table.sic, expected.sic)
    (method,) = json.loads(run(f"{command} --method proposed --format json").stdout)["methods"]
    assert rows(pd.DataFrame(method["segments"])) == PLANTED


def test_compare_with_r():
    need("anomaly", "not")
    done = run("compare data.csv -L 12 --r")
    assert "R anomaly" in done.stdout and "PeakSegDisk is left out" in done.stderr


def test_the_papers_file_needs_no_flags():
    done = run(["detect", str(real_file(SPAIN)), "-L", "10W", "--format", "csv"])
    assert "signal,147,149,2020-03-23,2020-03-30" in done.stdout


@pytest.mark.slow
def test_reproduce_does_not_depend_on_the_workers():
    for workers in "12":
        command = [sys.executable, "-m", "pychangepoint", "reproduce", "--replications", "2"]
        text = subprocess.check_output(
            [*command, "--workers", workers, "-o", workers], encoding="utf-8"
        )
        assert text == Path("1/report.txt").read_text(encoding="utf-8")
    assert "0.932 | " in text and Path("2/figure2.png").read_bytes().startswith(b"\x89PNG")
    table = pd.read_csv("2/table2.csv").set_index(["scenario", "n", "measure"])
    assert table.loc[(1, 240, "proposed (S)"), ["paper", "ours"]].tolist() == [1, 1]
