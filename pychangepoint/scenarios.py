"""The paper's simulated series.

Each function takes the length ``n`` and a ``seed``, which is anything that NumPy's
``default_rng`` takes. Every stretch has ``floor(share * n)`` points, so the series is a little
shorter than ``n`` unless the shares divide it.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._engine.costs import Floats as _Floats
from ._inputs import checks as _checks

__all__ = [
    "Scenario",
    "heavy_tails",
    "many_signals",
    "noisy_nuisance",
    "one_signal",
    "signal_on_nuisance",
    "signals_beside_nuisance",
    "three_signals",
]


class Scenario(NamedTuple):
    """A simulated series, its true segments, and the settings that the paper analyses it with."""

    data: _Floats
    truth: pd.DataFrame
    """``kind``, ``start``, ``stop`` and ``effect``, as in a result."""
    max_signal_length: int
    background: float
    sd: float


def _build(
    n: int, seed: Any, longest: int, events: list[tuple[str, int, int, float]], tails: bool = False
) -> Scenario:
    """Positions and lengths are in hundredths of ``n``."""
    n = _checks.whole("n", n, 20)
    marks = sorted({0, 100, *(mark for event in events for mark in event[1:3])})
    ends = dict(zip(marks, np.cumsum([0, *(np.diff(marks) * n // 100)]).tolist(), strict=True))
    rows = [(kind, ends[start], ends[stop], effect) for kind, start, stop, effect in events]
    generator = np.random.default_rng(seed)
    data = generator.standard_t(3, ends[100]) if tails else generator.normal(size=ends[100])
    for _, start, stop, effect in rows:
        data[start:stop] += effect
    truth = pd.DataFrame(rows, columns=["kind", "start", "stop", "effect"])
    return Scenario(data, truth, longest * n // 100, 0.0, math.sqrt(3) if tails else 1.0)


def one_signal(n: int, seed: Any = None) -> Scenario:
    """Table 1, scenario 1: +3 from 0.3n to 0.5n.

    >>> one_signal(30).truth.values.tolist()
    [['signal', 9, 15, 3.0]]
    """
    return _build(n, seed, 50, [("signal", 30, 50, 3.0)])


def three_signals(n: int, seed: Any = None) -> Scenario:
    """Table 1, scenario 2: -1, +1 and -1, each 0.1n long."""
    events = [("signal", 20, 30, -1.0), ("signal", 50, 60, 1.0), ("signal", 70, 80, -1.0)]
    return _build(n, seed, 50, events)


def heavy_tails(n: int, seed: Any = None) -> Scenario:
    """Table 1, scenario 3: +2 from 0.2n to 0.6n, in Student's t noise with 3 degrees of freedom."""
    return _build(n, seed, 50, [("signal", 20, 60, 2.0)], tails=True)


def signal_on_nuisance(n: int, seed: Any = None) -> Scenario:
    """Table 2, scenario 1: a nuisance of +2 from 0.2n to 0.7n, with +2 more from 0.3n to 0.5n."""
    return _build(n, seed, 33, [("nuisance", 20, 70, 2.0), ("signal", 30, 50, 2.0)])


def signals_beside_nuisance(n: int, seed: Any = None) -> Scenario:
    """Table 2, scenario 2: a nuisance of +1, then signals of +3 and -3."""
    events = [("nuisance", 20, 40, 1.0), ("signal", 50, 60, 3.0), ("signal", 70, 80, -3.0)]
    return _build(n, seed, 15, events)


def noisy_nuisance(n: int, seed: Any = None) -> Scenario:
    """The authors' later scenario: `signal_on_nuisance`, with a nuisance that triples the sd."""
    scenario = _build(n, seed, 33, [("nuisance", 20, 70, 0.0), ("signal", 30, 50, 0.0)])
    nuisance, signal = scenario.truth.itertuples()
    scenario.data[nuisance.start : nuisance.stop] *= 3
    scenario.data[signal.start : signal.stop] += 2
    scenario.truth.loc[1, "effect"] = 2.0
    return scenario


def many_signals(n: int, seed: Any = None) -> Scenario:
    """The authors' later scenario: nine signals of 0.05n, with means uniform on (-4, 4)."""
    generator = np.random.default_rng(seed)
    means = generator.uniform(-4, 4, 9).tolist()
    events = [("signal", 10 * k, 10 * k + 5, mean) for k, mean in enumerate(means, 1)]
    return _build(n, generator, 20, events)
