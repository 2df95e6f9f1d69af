"""ChIP-seq: the control, narrowPeak and BED."""

import gzip
from pathlib import Path

import numpy as np
import pytest

import pychangepoint as pc

from ..files.support import bedgraph
from .support import refusal, run, table

DETECT = "detect chip.bedGraph -L 5kb --bin-size 100"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    """A peak in two steps, a dip, a gain and an artefact; the control has only the last."""
    monkeypatch.chdir(tmp_path)
    rng, rate, bias = np.random.default_rng(0), np.full(1500, 20.0), np.ones(1500)
    rate[200:230], rate[215:230], rate[220], rate[400:420], rate[600:900] = 80, 200, 300, 1, 40
    bias[1200:1210] = 6
    for name, means in (("chip", rate * bias), ("input", 10 * bias)):
        text = "".join(bedgraph(rng.poisson(means), chrom) for chrom in ("chr2", "chr1"))
        Path(f"{name}.bedGraph").write_text(text)


def cells(text):
    return [line.split("\t") for line in text.splitlines()]


def test_narrowpeak_has_the_raised_events():
    run(f"{DETECT} --control input.bedGraph -o peaks.narrowPeak.gz")
    text = gzip.decompress(Path("peaks.narrowPeak.gz").read_bytes()).decode()
    for number, row in enumerate(rows := cells(text), 1):
        assert row[:6] == [f"chr{number}", "20000", "23000", f"peak_{number}", "1000", "."]
        assert float(row[6]) == pytest.approx(123, rel=0.1) and row[9] == "2050"
    assert 10 < float(row[8]) <= float(row[7])
    assert len(rows) == 2
    piped = f"{DETECT} --control - --format narrowPeak --intervals"
    done = run(piped, input=Path("input.bedGraph").read_text())
    assert done.stdout == text and "no place for intervals" in done.stderr


def test_narrowpeak_without_a_control_with_dips_and_with_nothing():
    command = f"{DETECT} --cost poisson --region chr1 --format narrowpeak"
    assert [row[1] for row in cells(run(command).stdout)] == ["20000", "120000"]
    assert [row[1] for row in cells(run(f"{command} --direction down").stdout)] == ["40000"]
    assert run(f"{command} --penalty 1e9").stdout == ""


def test_a_summit_in_a_short_last_bin_is_inside_its_peak():
    command = "detect - -L 2 --bin-size 100 --sd 1 --format narrowpeak"
    (row,) = cells(run(command, input="chr1 0 5000 1\nchr1 5000 5010 50").stdout)
    assert (row[1], row[2], row[9]) == ("5000", "5010", "5")


def test_bed_of_events_and_their_intervals_in_bases():
    command = f"{DETECT} --control input.bedGraph --region chr1:50-150,000 --events --direction up"
    (plain,) = cells(run(f"{command} --format bed").stdout)
    (row,) = cells(run(f"{command} --intervals --format bed").stdout)
    assert row[:6] == plain and plain[3] == "signal"
    (event,) = table(f"{command} --intervals").to_dict("records")
    for place, name in enumerate(["chrom_start", "chrom_end", "effect", "excess"]):
        low, high = map(float, row[6 + 2 * place :][:2])
        assert low <= event[name] <= high < 1.2 * low
        assert low == pytest.approx(event[f"{name}_low"], rel=1e-5)


def test_events_can_be_scored_against_labels():
    result = pc.detect(pc.read_coverage("chip.bedGraph", "chr1"), "5kb", cost="poisson")
    labels = [("chr1", 19_000, 21_000, "peakStart"), ("chr1", 30_000, 100_000, "noPeaks")]
    for rows, kind, found in [
        (result, None, [1, 1]),
        (result, "signal", [1, 0]),
        (result.events, None, [1, 0]),
        (result.events, "signal", [1, 0]),
        (result.events, "nuisance", [0, 0]),
    ]:
        assert pc.metrics.label_errors(rows, labels, kind=kind)["found"].tolist() == found


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{DETECT} --control absent.bw", "no file absent.bw"),
        (f"{DETECT} --control input.bedGraph --format bed -o input.bedGraph", "is the input file"),
        (f"{DETECT} --control input.bedGraph --cost variance", "--control is for counts"),
        (f"{DETECT} --exposure input.bedGraph", "Give a track with --control"),
        (f"{DETECT} --background-column 4", "is for tables"),
        (f"{DETECT} --joint", "--joint is for tables"),
        ("detect - -L 5 --control -", "both be standard input"),
        ("compare chip.bedGraph -L 5 -o a.narrowPeak", "use detect"),
    ],
)
def test_refusals(command, message):
    assert message in refusal(command)
