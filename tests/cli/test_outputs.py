"""An output's ending gives that format, or a refusal."""

import gzip
import io
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from ..files.support import PUBLISHERS
from ..support import needs, planted
from .support import run

DETECT = "detect data.csv -L 12 --background 0 --sd 1 --by site"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    times = pd.date_range("2020-01-01", periods=400, freq="h", tz="UTC", name="time")
    pd.DataFrame({"site": "=1+1", "x": planted()}, times).to_csv("data.csv")
    rows = (f"chr1\t{i}\t{i + 1}\t{value:.3f}\n" for i, value in enumerate(planted()))
    Path("reads.bedGraph").write_text("".join(rows))


@pytest.mark.parametrize(
    ("name", "load", "site"),
    [
        ("out.tsv", lambda path: pd.read_csv(path, sep="\t"), "'=1+1"),
        ("OUT.CSV.gz", lambda path: pd.read_csv(path, compression="gzip"), "'=1+1"),
        ("out.csv.xz", pd.read_csv, "'=1+1"),
        ("out.csv.bz2", pd.read_csv, "'=1+1"),
        pytest.param("out.xlsx", pd.read_excel, "=1+1", marks=needs("openpyxl")),
        pytest.param("out.parquet", pd.read_parquet, "=1+1", marks=needs("pyarrow")),
    ],
)
def test_every_format_holds_the_table(name, load, site):
    if name.endswith("xlsx") and pd.__version__ >= "3":
        pytest.importorskip("openpyxl", "3.1.5")
    run(f"{DETECT} -o {name}")
    table, expected = load(name), pd.read_csv(io.StringIO(run(f"{DETECT} --format csv").stdout))
    assert list(table.columns) == list(expected.columns) and set(table["series"]) == {site}
    assert table["gain"].tolist() == pytest.approx(expected["gain"].tolist())
    assert pd.to_datetime(table["first"]).tolist() == pd.to_datetime(expected["first"]).tolist()


def test_compressed_bed():
    command = "detect reads.bedGraph -L 12 --bin-size 1 --background 0 --sd 1"
    run(f"{command} -o out.bed.gz")
    content = gzip.decompress(Path("out.bed.gz").read_bytes()).decode()
    assert content == run(f"{command} --format bed").stdout != ""


@pytest.mark.parametrize("name", ["out", "out.txt", "out.log", "run.2024"])
def test_plain_endings_hold_the_screen_table(name):
    run(f"{DETECT} -o {name}")
    assert Path(name).read_text() == run(DETECT).stdout


@pytest.mark.parametrize(
    "flags",
    [
        "-o a.broadPeak",
        "-o a.narrowPeak --format bed",
        "-o a.xls",
        "-o a.dat",
        "-o a.csv.zip",
        "-o a.xlsx --format csv",
    ],
)
def test_other_endings_are_refused_before_the_input_is_opened(flags):
    assert "ending" in run(f"detect absent.csv -L 5 {flags}", 1).stderr


def test_a_format_may_go_under_an_unknown_ending():
    assert "or give --format" in run(f"{DETECT} -o a.dat", 1).stderr
    run(f"{DETECT} -o a.dat --format csv")
    assert Path("a.dat").read_text().startswith("series,kind,")


def test_the_file_is_written_though_nobody_reads_the_messages():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "pychangepoint", "detect", PUBLISHERS / "sentinel.csv"]
    done = subprocess.run([*command, "-L", "3", "-o", "out.csv"], stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == 0 and Path("out.csv").read_text().startswith("kind,")


@pytest.mark.skipif(not Path("/dev/fd").exists(), reason="needs /dev/fd")
def test_an_open_file_is_appended_to():
    Path("log").write_text("before\n")
    with Path("log").open("a") as log:
        Path("link").symlink_to(f"/dev/fd/{log.fileno()}")  # as /dev/stdout is
        run(f"{DETECT} -o link --format csv")
    assert Path("log").read_text().startswith("before\nseries,kind,")


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid(), reason="needs the right to chown")
def test_a_replaced_file_keeps_its_owner():
    Path("out.csv").touch()
    os.chown("out.csv", 1234, 4321)
    run(f"{DETECT} -o out.csv")
    found = Path("out.csv").stat()
    assert (found.st_uid, found.st_gid) == (1234, 4321) and found.st_size
