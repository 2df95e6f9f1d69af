"""The residuals that the noise is measured in, and the least that it can be."""

import numpy as np

from ..._engine.costs import Floats
from ..._engine.gaps import Gaps
from ..._engine.last_pass import Staircase
from ..._engine.pieces import bounds_of, covered, sizes_and_means
from ..._engine.search import Span
from ..constants import LEAST_BLOCK, SPIKE
from ..estimators import rms, step_of
from ..models import Model
from ..robust import tamed
from .windows import unit_variance

_NO_NOISE = 1e-6  # of the data's spread: what is left is rounding
_SAMPLE = 2**14


def fitted_levels(model: Model, y: Floats, spans: list[Span]) -> Floats:
    """The segments' level at each point. Spikes have none, since they may only be the tail."""
    means = sizes_and_means(y, spans, model.weights)[1]
    levels = Staircase.under(spans, means, means[-1]).cuts_and_levels(len(y))[1]
    is_signal = [not span.is_nuisance for span in spans]
    if any(is_signal):
        starts, stops, _ = bounds_of(spans)
        gaps = Gaps(starts[is_signal], stops[is_signal], len(y))
        lasting = gaps.each(gaps.runs > SPIKE)
        levels[gaps.points[lasting]] = gaps.each(means[:-1][is_signal])[lasting]
    return levels


def residuals_about(model: Model, values: Floats, levels: list[Span] | Floats) -> Floats:
    """Pearson's, about some segments or about a level at each point."""
    y, n = model.standardise(values), len(values)
    if isinstance(levels, list):
        levels = fitted_levels(model, y, levels)
    if model.name == "variance":
        signs = np.sign(model.adjustment.removed(values) - model.centre)
        return tamed(signs * np.sqrt(y / levels.clip(model.cost.floor)))
    precisions = np.ones(1) if model.weights is None else model.weights
    if model.name != "mean":
        least = 1 / (n * precisions.mean())  # the variance of one case in all
        precisions = precisions / unit_variance(model.cost, levels).clip(least) / model.inflation
    y -= levels
    y *= np.sqrt(precisions)
    return tamed(y)


def unstuck(values: Floats) -> np.ndarray | None:
    """The points outside long runs of one value, which say nothing of noise; None means all."""
    repeats = np.concatenate(([False], values[1:] == values[:-1], [False]))
    firsts, lasts = np.flatnonzero(repeats[1:] != repeats[:-1]).reshape(-1, 2).T
    is_long = lasts + 1 - firsts >= 2 * LEAST_BLOCK
    live = ~covered(firsts[is_long], lasts[is_long] + 1, len(values))
    return live if 0.5 < live.mean() < 1 else None


def least_sd(values: Floats, model: Model) -> float:
    """The least that the values' resolution allows, in the model's units.

    Whole counts vary at least as Poisson or binomial counts do. Sparse counts of another unit, such
    as coverage, vary as Poisson counts of their usual lump.
    """
    sample = values[:: len(values) // _SAMPLE + 1]
    if model.dispersion is None:
        spread = rms(tamed(sample - np.median(sample))) or model.scale
        return max(step_of(values) / 2, _NO_NOISE * spread) / model.scale
    lump = 1.0
    if np.any(sample % 1):
        lump = float(np.median(sample[sample > 0])) if np.mean(sample == 0) > 0.5 else 0.0
    return max(float(np.sqrt(lump / model.dispersion)), _NO_NOISE)
