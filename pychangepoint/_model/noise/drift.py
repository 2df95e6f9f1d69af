"""The slowest part of the noise: a wandering level, which flat nuisances can only approximate."""

import numpy as np

from ..._engine.costs import Cost, Floats, MeanCost, PoissonCost, Weights
from ..._engine.last_pass import Staircase
from ..._engine.pieces import marked, sizes_and_means
from ..._engine.search import Span
from ..constants import DRIFT_EVIDENCE, LEVEL_WINDOW, SHRINKAGE
from ..models import Model
from ..robust import (
    BLOCKS_A_WINDOW,
    block_levels,
    block_means,
    per_point,
    robust_sd,
    running_level,
    upper_sd,
)

_LEAST_WINDOWS = 1.5  # in a shorter series a running median is all but flat
_TELLING_WINDOWS = 5  # fewer cannot show that it moves
_MOST_JUMPS, _MOST_POINTS = 2**9, 2**8  # that are tried for the usual jump, and on each side of one


def _window(longest: int) -> int:
    return max(LEVEL_WINDOW * longest, 2 * BLOCKS_A_WINDOW)


def _jumps(y: Floats, edges: np.ndarray, reach: int) -> Floats:
    """The median of the points just after each edge, less that of those just before."""
    near = edges[:, None] + np.arange(0, reach, reach // _MOST_POINTS + 1)
    sides, count = y.take(np.array([near, near - reach]), mode="clip"), near.shape[1]
    sides.sort()
    after, before = sides[..., count // 2] + sides[..., (count - 1) // 2]
    return np.asarray(after - before) / 2


def _clear_steps(y: Floats, cuts: np.ndarray, base: Floats, longest: int) -> Floats:
    """The steps of ``base``, at its ``cuts``, that drift cannot explain.

    Such a step is far larger than the usual change between neighbouring stretches, short or long,
    and most of it shows close to its edge. A median cannot follow a brief rise and fall, so those
    may have any shape.
    """
    if not len(edges := cuts[1:-1]):
        return np.zeros(len(y))
    heights = base[edges] - base[edges - 1]

    def jumps(reach: int) -> tuple[Floats, np.ndarray]:
        others = np.arange(reach, len(y), reach * (len(y) // (reach * _MOST_JUMPS) + 1))
        found = _jumps(y, np.append(edges, others), reach)
        own = found[: len(edges)] * np.sign(heights)
        return own, own > SHRINKAGE * robust_sd(found[len(edges) :])

    (near, is_sudden), (_, lasts) = jumps(max(longest // 4, 3)), jumps(max(longest, 6))
    is_large = is_sudden | lasts
    is_clear = is_large & (near > np.abs(heights) / 2)
    bumps = (np.diff(edges) < (_window(longest) + longest) // 2) & (heights[1:] * heights[:-1] < 0)
    bumps &= is_large[1:] | is_large[:-1]
    is_clear[1:] |= bumps
    is_clear[:-1] |= bumps
    return np.append(0.0, heights * is_clear).cumsum().repeat(np.diff(cuts))


def is_possible(cost: Cost, y: Floats, longest: int) -> bool:
    """Whether a running median could follow the level. It says nothing of sparse counts."""
    if not isinstance(cost, MeanCost | PoissonCost) or len(y) < _LEAST_WINDOWS * _window(longest):
        return False
    return bool(np.count_nonzero(y == 0) <= len(y) / 2)


def shows(y: Floats, weights: Weights, spans: list[Span], longest: int) -> bool:
    """Whether the running median moves more than chance and the segments' clear steps explain.

    A step that is missed shifts all that follows, so the movement is that in a typical stretch.
    """
    signals = marked([span for span in spans if not span.is_nuisance], len(y))
    if len(y) - np.count_nonzero(signals) < _TELLING_WINDOWS * _window(longest):
        return False
    means = sizes_and_means(y, spans, weights)[1]
    cuts, base = Staircase.under(spans, means, means[-1]).cuts_and_levels(len(y))
    y = _weighted(y, weights, base, longest)
    even = _clear_steps(y, cuts, base, longest)
    del base  # for a long series' memory
    np.subtract(y, even, out=even)
    means, level, _ = block_levels(even[~signals], _window(longest))
    error = np.pi / 2 * upper_sd(means - level) ** 2 / BLOCKS_A_WINDOW  # the variance of a median
    size = 2 * _TELLING_WINDOWS * BLOCKS_A_WINDOW
    gaps = level - per_point(block_means(level, size), size, len(level))
    return bool(np.ptp(level) and np.median(block_means(gaps**2, size)) > DRIFT_EVIDENCE * error)


def _weighted(y: Floats, weights: Weights, base: Floats | float, longest: int) -> Floats:
    """Values whose plain block means are the weighted ones of ``y``."""
    if weights is None:
        return y
    size = _window(longest) // BLOCKS_A_WINDOW
    return base + (y - base) * weights / per_point(block_means(weights, size), size, len(y))


def _above_zero(model: Model, levels: Floats, base: Floats | float) -> Floats:
    return levels if model.name == "mean" else np.maximum(levels, base / 100)


def running_median(model: Model, y: Floats, longest: int) -> Floats:
    y = _weighted(y, model.weights, model.baseline, longest)
    return _above_zero(model, running_level(y, _window(longest)), model.baseline)


def local_level(model: Model, y: Floats, cuts: np.ndarray, base: Floats, longest: int) -> Floats:
    """A running median that keeps the clear steps of ``base``, which is flat between ``cuts``."""
    y = _weighted(y, model.weights, base, longest)
    found = _clear_steps(y, cuts, base, longest)
    found += running_level(y - found, _window(longest))
    return _above_zero(model, found, base)
