"""Marks and codes for missing values, and what numbers are written with."""

import numpy as np
import pandas as pd
import pytest

import pychangepoint as pc

from .support import PUBLISHERS, lines, read

pytestmark = pytest.mark.filterwarnings("error::pychangepoint.DataWarning")

DAYS = pd.date_range("2024-01-01", periods=60).strftime("%F").tolist()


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


def test_three_decimals_are_decimals_unless_they_could_cross_a_thousand():
    cells = ["1.023"] * 3000
    assert set(read("\n".join(cells))) == {1.023}
    cells[1500] = "987"
    with pytest.raises(ValueError, match="could be 1023"):
        read("\n".join(cells))
