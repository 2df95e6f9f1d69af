"""Data and helpers that several test files use."""

import importlib.util
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("PYCHANGEPOINT_DATA", ROOT.parent / "shared" / "data"))
CASES = json.loads((ROOT / "tests" / "data" / "cases.json").read_text())
SPAIN = "mortality/spain_60-64_2017W22_2020W21.csv"


def needs(module):
    return pytest.mark.skipif(not importlib.util.find_spec(module), reason=f"needs {module}")


ENGINES = ["numpy", pytest.param("numba", marks=needs("numba"))]
every_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])


def real_file(name):
    if not (DATA / name).exists():
        pytest.skip("needs the real data; PYCHANGEPOINT_DATA names their folder")
    return DATA / name


def spain():
    """The paper's series, with its background and sd."""
    deaths = pd.read_csv(real_file(SPAIN), index_col="monday", parse_dates=["monday"])["deaths"]
    return deaths, {"background": deaths.iloc[:52].median(), "sd": deaths.iloc[:52].std()}


def rscript(code):
    """The numbers that real R prints."""
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    command = ["Rscript", "-e", f"cat(sprintf('%.17g', as.numeric({{{code}}})))"]
    return np.array(subprocess.check_output(command, text=True).split(), float)


def rows(found):
    """(kind, start, stop) for each segment of a result or table."""
    table = getattr(found, "segments", found)
    return [tuple(row) for row in table[["kind", "start", "stop"]].to_numpy().tolist()]


def planted(seed=0, n=400):
    """A signal on a nuisance, and one on the background, all too strong to misplace."""
    data = np.random.default_rng(seed).normal(size=n)
    data[100:190] += 8
    data[140:150] += 12
    data[300:305] -= 9
    return data


PLANTED = [("nuisance", 100, 190), ("signal", 140, 150), ("signal", 300, 305)]


def eventful(seed, n, cost="mean", rounded=False):
    """Noise with overlapping shifts of every length. Rounding brings exact ties."""
    generator = np.random.default_rng(seed)
    shift = np.zeros(n)
    for _ in range(generator.integers(0, 3 + n // 25)):
        start = generator.integers(n)
        shift[start : start + int(np.exp(generator.uniform(0, 5)))] += generator.normal(0, 3)
    if cost == "poisson":
        return generator.poisson(2 * np.exp(np.clip(shift, -9, 6) / 2)).astype(float)
    noise = generator.normal(size=n)
    data = noise + shift if cost == "mean" else noise * np.exp(shift / 3)
    return data.round() if rounded else data


def known(cost):
    """The true settings of `eventful` series."""
    if cost == "poisson":
        return {"cost": cost, "background": 2, "dispersion": 1}
    return {"cost": cost, "background": 0, "sd": 1}


seeds = st.integers(0, 2**31 - 1)
costs = st.sampled_from(["mean", "variance", "poisson"])
