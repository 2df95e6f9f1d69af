"""What signals stand on: the nuisances' flat levels, and the drift about those."""

import numpy as np

from .._engine.costs import BinomialCost, Floats, PoissonCost, Weights
from .._engine.last_pass import Recursion, Staircase
from .._engine.pieces import sizes_and_means, stretches
from .._engine.search import Span
from .models import Model
from .noise.drift import local_level
from .noise.noise import Noise


def _with_a_case(model: Model, staircase: Staircase, n: int, weights: Weights) -> Staircase:
    """No level of counts is so low that its whole stretch expects less than one case."""
    if model.dispersion is None:
        return staircase
    least = 1 / np.maximum(sizes_and_means(np.zeros(n), staircase.nuisances, weights)[0], 2.0)
    most = 1 - least if isinstance(model.cost, BinomialCost) else None
    return staircase._replace(levels=staircase.levels.clip(least, most))


class Levels:
    """A series on its nuisances. ``y`` holds the engine's values.

    ``steps`` is the staircase at each point, and ``base`` that with any drift.
    """

    def __init__(
        self, model: Model, y: Floats, staircase: Staircase, noise: Noise, drifts: bool = False
    ) -> None:
        self.cost, self.y, self.noise, self.weights = model.cost, y, noise, model.precisions(len(y))
        self.dispersion = model.dispersion if model.name == "poisson" else None
        self.nuisances = staircase.nuisances
        staircase = _with_a_case(model, staircase, len(y), self.weights)
        self.cuts, self.steps = staircase.cuts_and_levels(len(y))
        self.base, self.drifts = self.steps, drifts
        if drifts:
            self.base = local_level(model, y, self.cuts, self.steps, noise.longest)

    def recursion(self, penalty: float, engine: str) -> Recursion:
        """The search by plain sums. It wants flat levels, so the drift is taken out first."""
        y, weights = self.y, self.weights
        if self.drifts and isinstance(self.cost, PoissonCost):
            factors = self.base / self.steps
            y, weights = y / factors, factors if weights is None else weights * factors
        elif self.drifts:
            y = y - (self.base - self.steps)
        penalties = penalty * self.noise.relative_variance(np.arange(1, self.noise.longest + 1))
        return Recursion(self.cost, y, weights, self.steps, self.cuts, penalties, engine)

    def with_signals(self, signals: list[Span]) -> list[Span]:
        """The nuisances and the signals in order, less any nuisance that signals fill."""
        spans = sorted(self.nuisances + signals, key=lambda s: (s.start, not s.is_nuisance))
        owners = np.unique(stretches(spans, len(self.y))[1]).tolist()
        return [spans[i] for i in owners if i < len(spans)]
