"""The flags for references, covariates, holidays, error bars, rates and the excess."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import pychangepoint as pc
from pychangepoint._cli import main

from ..support import needs

GENERATOR = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "heat": GENERATOR.normal(size=800).round(2),
        "error": GENERATOR.choice([5, 9], 800),
        "of": 900,
    },
    pd.date_range("2020", periods=800, name="date"),
)
TABLE["sale"] = GENERATOR.random(800) < 0.2
TABLE["value"] = GENERATOR.poisson(100 + 20 * TABLE["heat"] + 90 * (np.arange(800) // 4 == 150))


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--reference 2020 2021-06", {"reference": ("2020", "2021-06")}),
        ("--covariate heat --covariate sale", {"covariates": TABLE[["heat", "sale"]]}),
        pytest.param("--holidays DE-BY", {"holidays": "DE-BY"}, marks=needs("holidays")),
        ("--sd-column error", {"sd": TABLE["error"]}),
        ("--cost binomial --exposure of", {"cost": "binomial", "exposure": 900}),
        ("--false-alarm-rate 0.2 --min-effect 9", {"false_alarm_rate": 0.2, "min_effect": 9}),
    ],
)
def test_each_flag_does_what_its_argument_does(tmp_path, flags, options):
    TABLE.to_csv(tmp_path / "x.csv")
    words = f"-L 7 --column value --events --format json --excess 2021-08 2021-09 {flags}".split()
    ran = CliRunner().invoke(main, ["detect", str(tmp_path / "x.csv"), *words])
    assert ran.exit_code == 0, ran.output
    found, result = json.loads(ran.stdout), pc.detect(TABLE["value"], 7, **options)
    assert found["series"][0]["excess"] == pytest.approx(
        result.excess("2021-08", "2021-09")._asdict(), rel=1e-4
    )
    p_values = [event["p_value"] for event in found["events"]]
    assert p_values == pytest.approx(result.events["p_value"].tolist(), rel=1e-2) != []
    assert "Excess from 2021-08 to 2021-09" in ran.stderr
