"""The checks that the R-named detectors share, and the choice of engine."""

import os
import sys
from typing import Any, NamedTuple

import numpy as np

from .._engine.costs import Floats, MeanCost
from .._engine.limits import ENGINES
from .._engine.rules import Rules
from .._engine.search import Search, plan
from .._inputs import checks
from .._inputs.sample import as_floats
from .._model.models import mean_model, point_cost

ENGINE_VARIABLE = "PYCHANGEPOINT_ENGINE"


def series(ts: Any, name: str = "ts") -> Floats:
    """Checked data. An error gives R's position."""
    return as_floats(name, ts, first_position=1)


class Settings(NamedTuple):
    """``MAXLOOKBACK``, ``PEN`` and ``SD``, checked."""

    max_length: int
    penalty: float
    sd: float

    @classmethod
    def checked(cls, MAXLOOKBACK: Any, PEN: Any, SD: Any) -> "Settings":
        # R takes Inf, and fractions such as 0.33 * n, which act as their whole part.
        unlimited = isinstance(MAXLOOKBACK, float) and np.isposinf(MAXLOOKBACK)
        length = sys.maxsize if unlimited else int(checks.positive("MAXLOOKBACK", MAXLOOKBACK))
        checks.whole("MAXLOOKBACK", length)
        return cls(length, checks.non_negative("PEN", PEN), checks.positive("SD", SD))

    @property
    def point_cost(self) -> float:
        return point_cost(self.sd)

    def standardise(self, values: Floats, centre: float) -> Floats:
        return mean_model(centre, self.sd).standardise(values)

    def search(self, n: int, runs: int = 1, **nuisance: Any) -> Search:
        """R's signatures have no room for an engine, so an environment variable names one."""
        rules = Rules(self.max_length, self.penalty, **nuisance)
        wanted = checks.one_of(ENGINE_VARIABLE, os.environ.get(ENGINE_VARIABLE) or "auto", ENGINES)
        return plan(MeanCost(), rules, wanted, n, runs)
