"""Several series in one long table."""

import io

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc
from pychangepoint._files.tables.opening import read_frames
from pychangepoint._files.tables.settings import Reading

from .support import lines, quietly, read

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


@pytest.mark.parametrize("names", [("1", "2"), ("NC_01.1", "NC_02.1")])
def test_chromosomes_without_chr_are_several_series(names):
    rows = [(name, start, start + 500, "x", 3.5) for name in names for start in range(0, 5000, 500)]
    with pytest.raises(ValueError, match="several series"):
        read(lines("", rows, "\t"), column=5)
