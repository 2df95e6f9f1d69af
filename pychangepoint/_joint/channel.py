"""One channel: its own model and nuisances, and what they leave for the joint pass."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._engine.costs import BinomialCost, Cost, Floats, MeanCost
from .._engine.last_pass import Staircase
from .._engine.pieces import levels_at, marked, sizes_and_means
from .._engine.search import Span
from .._inputs.options import Options, default_penalty
from .._model.constants import WINSOR
from .._model.noise import tail
from .._model.noise.estimate import estimate_noise, misfit
from .._model.noise.noise import Noise
from .._model.noise.residuals import residuals_about
from .._model.noise.windows import Windows, unit_variance
from .._model.problem import Problem, prepare
from .._model.solve import find

_CLEAR = 2.0  # penalties: a weaker signal may be the level's wander, and counts as noise
_LARGEST = 1e6  # sd: sums take a value as no further off than this, to keep their digits


@dataclass
class Channel:
    """Positions count the channel's observed points, unless they are called rows."""

    name: Hashable
    problem: Problem
    rows: NDArray[np.intp]
    """Where each point stands among the rows in which any channel has a value."""
    staircase: Staircase
    scales: Floats
    """What multiplies the saving of 0, 1, 2... points, for the channel's noise at that length."""
    estimated: dict[str, str]
    engine: str

    @property
    def level(self) -> float:
        """Where `departures` rest."""
        return 0.0 if isinstance(self.cost, MeanCost) else 1.0

    @property
    def cost(self) -> Cost:
        """That of `departures`. Chances have no one level to move to, so they count as Gaussian."""
        cost = self.problem.model.cost
        return MeanCost() if isinstance(cost, BinomialCost) else cost

    def base(self) -> Floats:
        """The level of the staircase at each point."""
        return self.staircase.cuts_and_levels(len(self.rows))[1]

    def weights(self, points: Any = slice(None)) -> Floats:
        weights = self.problem.model.weights
        return np.ones_like(self.problem.y[points]) if weights is None else weights[points]

    def departures(self, base: Floats, points: Any = slice(None)) -> tuple[Floats, Floats]:
        """The weighted gaps from ``base``, and the weights, with ``base`` moved to `level`.

        A signal then adds to a mean, and multiplies a rate or a variance, even across an edge.
        """
        model, y, weights = self.problem.model, self.problem.y[points], self.weights(points)
        if model.name == "binomial":
            y, weights = (
                y - base,
                weights / unit_variance(model.cost, base).clip(1 / self.weights().sum()),
            )
        elif model.name != "mean":
            base = base.clip(model.cost.floor)
            y, weights = y / base, weights * base if model.name == "poisson" else weights
        else:
            y = y - base
        most = _LARGEST * np.sqrt(weights.clip(1))
        return np.clip(weights * (y - self.level), -most, most), weights

    def points_of(self, signals: list[Span]) -> NDArray[np.intp]:
        """A row of start and stop for each signal."""
        return self.rows.searchsorted(np.array([s[:2] for s in signals], np.intp).reshape(-1, 2))

    def outside(self, windows: NDArray[np.intp]) -> NDArray[np.bool_]:
        free = np.ones(len(self.rows), bool)
        for start, stop in windows:
            free[start:stop] = False
        return free


def own_length(rows: NDArray[np.intp], longest: int) -> int:
    """How many of a channel's points ``longest`` rows hold, if it is measured less often."""
    step = np.median(np.diff(rows[: 2**16])) if len(rows) > 1 else 1
    return int(np.ceil(longest / step))


def _follows_a_wander(problem: Problem) -> bool:
    fitted = problem.fitted
    terms = [term for fit in fitted.background.fits for term in fit.terms]
    return fitted.scale is not None and (fitted.drifts or any(term.is_curve for term in terms))


def _unseen_wander(windows: Windows) -> float:
    """The share by which the longest sums may vary more than their scale allows, at two errors.

    A curve that follows a wandering level leaves a little of it, too little to show as memory.
    """
    n, longest = windows.n, windows.noise.longest
    starts = np.arange(0, n - longest + 1, max(longest // 4, 1))
    squares = windows.plain(starts, starts + longest, longest).clip(-WINSOR, WINSOR) ** 2
    return max(float(squares.mean()) * (1 + 2 * np.sqrt(4 / 3 * longest / n)) - 1, 0.0)


def _variances(problem: Problem, spans: list[Span], staircase: Staircase, lengths: Any) -> Floats:
    """What multiplies the variance of sums of these lengths, for the noise's memory and its tail.

    The joint pass takes plain sums about flat levels, so here the level's drift counts as noise.
    """
    model, y, noise = problem.model, problem.y, problem.fitted.noise
    unit, is_rare = 1.0, problem.options.penalty == "rare"
    if problem.fitted.scale is not None and model.name != "variance":
        residuals = residuals_about(model, problem.sample.values, spans)
        # Segments that only chop up a wandering level would make its noise seem too small.
        bare = residuals_about(model, problem.sample.values, [])
        paid = default_penalty(len(y)) / 2 * (len(spans) - 1)
        if spans and misfit(bare, noise.longest) < misfit(residuals, noise.longest) + paid:
            residuals = bare
        wide = Noise(estimate_noise(residuals, noise.longest).memory, noise.longest)
        noise, unit = (wide, wide.variance) if wide.variance > 1 else (noise, 1.0)
    weights = replace(model, inflation=unit * model.inflation).precisions(len(y))
    clear = [] if is_rare else spans
    own = levels_at(clear, sizes_and_means(y, clear, weights)[1], len(y))
    base = staircase.cuts_and_levels(len(y))[1]
    signals = marked([span for span in clear if not span.is_nuisance], len(y))
    windows = Windows(model.cost, y, np.where(signals, own, base), weights, noise)
    lengths = lengths.clip(1, noise.longest)
    # Memory leaves few independent points to measure it by, so Student's allowance grows.
    unit *= 1 + default_penalty(len(y)) * (noise.inflation - 1) / (2 * len(y))
    if _follows_a_wander(problem) and not noise.whitens:
        unit *= 1 + _unseen_wander(windows) * lengths / noise.longest
    return np.asarray(
        unit * noise.relative_variance(lengths) * tail.typical(windows, lengths, is_rare) ** 2
    )


def fit_channel(
    series: pd.Series, kept: NDArray[np.intp], longest: int, options: Options, runs: int
) -> Channel:
    """Fit a channel as `detect` would. ``kept`` holds the rows in which any channel has a value."""
    length = own_length(np.flatnonzero(series.notna().to_numpy()[kept]), longest)
    problem = prepare(series, length, replace(options, min_signal_length=1))
    model, search = problem.model, problem.search(runs)
    estimated = dict(problem.estimated)
    judged = options.scale == "auto" or options.penalty == "rare"
    spans: list[Span] = []
    level, weak = model.baseline, set[Span]()
    if options.nuisance or options.learns_background or judged:
        spans, level, rules, last = find(problem, search)
        signals = last.signals if last else []
        weak = {s.span for s in signals if s.score**2 < _CLEAR * rules.penalty}
    if options.learns_background:
        estimated[options.level_setting] = "Algorithm 1's first pass"
    staircase = Staircase.of(problem.y, model.weights, spans, level)
    variances = np.ones(longest + 1)
    if judged:
        variances = _variances(
            problem, [s for s in spans if s not in weak], staircase, np.arange(longest + 1)
        )
    problem = replace(problem, model=replace(model, baseline=level))
    observed = problem.sample.kept
    rows = np.arange(len(kept)) if observed is None else kept.searchsorted(observed)
    scales = 1 / (variances * model.inflation)
    return Channel(
        series.name, problem, rows, staircase, scales, estimated | search.notes, search.engine
    )
