"""The scenarios, and a quick form of the reproduction."""

import numpy as np
import pandas as pd
import pytest

from pychangepoint import scenarios
from pychangepoint._study import published, tables, trials

from .support import rows


@pytest.mark.parametrize("name", [name for name in scenarios.__all__ if name != "Scenario"])
def test_the_data_follow_the_truth(name):
    simulate = getattr(scenarios, name)
    data, truth, length, background, _ = simulate(200_000, seed=1)
    np.testing.assert_array_equal(data, simulate(200_000, seed=1).data)
    for row in truth.itertuples():
        data[row.start : row.stop] -= row.effect
        assert (row.stop - row.start > length) == (row.kind == "nuisance")
    assert np.abs(data.reshape(20, -1).mean(axis=1) - background).max() < 0.12


def test_stretches_are_floored():
    case = scenarios.signal_on_nuisance(35)
    assert (len(case.data), case.max_signal_length) == (34, 11)
    assert rows(case.truth) == [("nuisance", 7, 24), ("signal", 10, 17)]
    assert scenarios.noisy_nuisance(10_000, 0).data[2000:7000].std() > 3


@pytest.mark.parametrize(
    ("table", "cell"), [(1, (1, 30)), (1, (3, 90)), (2, (1, 30)), (2, (2, 60))]
)
@pytest.mark.slow
def test_cells_are_close_to_the_papers(table, cell):
    runs = pd.DataFrame(trials.run_batch(table, *cell, range(100), seed=0, warm=False))
    measures, figures = (getattr(published, f"TABLE_{table}{end}") for end in ("_MEASURES", ""))
    assert tables._rates(runs, measures, figures, {})["close"].tolist() == [True] * 4
    wrong = {cell: np.array(figures[cell]) + np.where(np.array(figures[cell]) > 0.5, -0.45, 0.45)}
    assert not tables._rates(runs, measures, wrong, {})["close"].all()
