"""A few seeded runs of each trial in benchmarks/simulated.py, which measures the real rates."""

import re

import numpy as np
import pytest
from scipy.stats import binom

from benchmarks import simulated, troubles

RUNS = 10
MEASURES = [
    measure
    for group in (simulated.GROUPS | troubles.GROUPS).values()
    for measure in group
    if (measure.at_least, measure.at_most) != (None, None) and "hourly" not in measure.name
]


def most_misses(runs, rate):
    """More misses than this would come once in 200 times at the target's rate."""
    return binom.ppf(0.995, runs, rate)


@pytest.mark.parametrize("measure", MEASURES, ids=lambda measure: measure.name)
@pytest.mark.slow
def test_the_target_is_plausible(measure):
    runs = 3 if re.search("20,000|channels|beside|rate of", measure.name) else RUNS
    values = measure.values(runs)
    if not np.isin(values, (-1, 0, 1)).all() or (measure.at_most or 0) > 1:  # a count or a ratio
        assert (measure.at_least or 0) <= values.mean() <= 1.5 * measure.at_most
    elif measure.at_most is None:
        assert runs - values.sum() <= most_misses(runs, 1 - measure.at_least)
    else:
        assert values.sum() <= most_misses(runs, measure.at_most)


@pytest.mark.parametrize(
    "measure",
    simulated.INTERVALS[2::6] + simulated.INTERVALS[5::6],
    ids=lambda measure: measure.name,
)
@pytest.mark.slow
def test_intervals_hold_the_truth(measure):
    values = measure.values(20)
    found = values[~np.isnan(values[:, 0])]
    assert len(found) >= 15
    assert (len(found) - found[:, :4].sum(axis=0)).max() <= most_misses(len(found), 0.05)
    assert found[:, 4].mean() <= (22 if "AR" in measure.name else 11)
