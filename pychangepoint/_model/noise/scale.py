"""How the noise's sd follows the expected level, and slow time.

By level it is a regression on a few straight pieces, which moves little when the levels do. By time
it is a running median, which keeps a sharp change sharp. Both ignore events, and both are shrunk
toward a constant by empirical Bayes, so even noise keeps one sd.
"""

from typing import NamedTuple

import numpy as np

from ..._engine.costs import Floats
from ..constants import LEAST_BLOCK, LEAST_SCALE, LEVEL_PIECES, SCALE_BLOCKS, SHRINKAGE, WINSOR
from ..robust import block_means, robust_sd, running_quantile, upper_sd

_NOTABLE = 0.05  # of the sd: a smaller change is not worth a weight for each point
_MOST_POINTS = 2**15
_STEPS = 5  # of Fisher scoring
_MEAN_SIZE = np.sqrt(2 / np.pi)  # of Gaussian noise of unit sd


class Curve(NamedTuple):
    """The sd at some levels or times, over the typical sd, with straight lines between."""

    places: Floats
    ratios: Floats
    silent: float = 0.0
    """The least ratio. Where that holds, the noise is less than it is taken to be."""

    def at(self, places: Floats) -> Floats:
        return np.interp(places, self.places, self.ratios)

    def capped(self, power: float) -> "Curve":
        """The curve by level, rising no faster than this power of a positive level.

        Noise grows at most in proportion to its level. More than that is events, such as the
        epidemics of some winters, which are not to hide each other.
        """
        if self.places[0] <= 0:
            return self
        middle = len(self.places) // 2
        most = self.ratios[middle] * (self.places / self.places[middle]) ** power
        return self._replace(
            ratios=np.r_[self.ratios[:middle], np.minimum(self.ratios, most)[middle:]]
        )


def _broken_line(sizes: Floats, tents: Floats, least: float) -> tuple[Floats, Floats]:
    """The sd at each knot, by Huber's M-estimate, and the relative residuals of the ``sizes``.

    ``tents`` has a row for each knot, of its share in each point. A light penalty on the steps of
    the log ties a knot with few points to its neighbours.
    """
    steps = np.diff(np.eye(len(tents)), axis=0)
    ties, sds = steps.T @ steps, np.full(len(tents), upper_sd(sizes) or sizes.max())
    for _ in range(_STEPS):
        fitted = sds @ tents
        slopes = tents * sds[:, None] / fitted
        residuals = np.minimum(sizes / fitted, WINSOR) / _MEAN_SIZE - 1
        change = np.linalg.solve(slopes @ slopes.T + ties, slopes @ residuals - ties @ np.log(sds))
        sds *= np.exp(change.clip(-1, 1))
        sds = sds.clip(max(least, LEAST_SCALE * sds[-2:].min(), LEAST_SCALE * sds[:2].min()))
    return sds, residuals


def by_level(innovations: Floats, expected: Floats, least: float, grows: bool) -> Curve | None:
    """It is shrunk toward a constant, or if it ``grows`` toward proportion with the level."""
    stride = len(expected) // _MOST_POINTS + 1
    if stride > 1:  # at random, since every so many points could follow a season
        rows = np.random.default_rng(0).integers(stride, size=len(expected) // stride)
        rows += stride * np.arange(len(rows))
        innovations, expected = innovations[rows], expected[rows]
    pieces = min(len(expected) // LEAST_BLOCK**2 + 1, LEVEL_PIECES)
    ranks = np.linspace(0.01, 0.99, pieces + 1) * len(expected)
    knots = np.unique(np.sort(expected)[ranks.astype(int)])
    if len(knots) < 2 or not innovations.any():
        return None
    numbers = np.arange(len(knots))
    tents = (1 - np.abs(np.interp(expected, knots, numbers) - numbers[:, None])).clip(0)
    sds, residuals = _broken_line(np.abs(innovations), tents, least)
    prior = knots if grows and knots[0] > 0 else np.ones(len(knots))
    logs = np.log(sds @ tents / (prior @ tents))
    error = LEAST_BLOCK * np.mean(block_means(residuals, LEAST_BLOCK) ** 2)
    share = 1 - (pieces + SHRINKAGE**2) * error / (len(logs) * np.var(logs) + 1e-300)
    ratios = prior * (sds / prior) ** max(share, 0.0)
    ratios /= np.median(ratios @ tents)
    silent = ratios.min() if least < sds.min() <= LEAST_SCALE * sds.max() else 0.0
    return Curve(knots, ratios, float(silent)) if np.ptp(ratios) > _NOTABLE else None


def by_time(innovations: Floats, rows: Floats, size: int, least: float) -> Curve | None:
    squares = (block_means(np.abs(innovations), size) / _MEAN_SIZE) ** 2  # a spike moves it less
    floor = max(LEAST_SCALE**2 * float(np.quantile(squares, 0.75)), least**2)
    if len(squares) < 2 * SCALE_BLOCKS or not floor:
        return None
    logs = np.log(squares.clip(floor))
    smooth = running_quantile(logs, SCALE_BLOCKS)
    silent = (smooth <= np.log(floor) + 1e-9) & (floor > least**2)
    smooth -= np.median(smooth)
    scatter = max(robust_sd(np.diff(logs)) ** 2 / 2, 2 / size)
    error = np.pi / 2 * scatter / SCALE_BLOCKS  # the variance of a median
    # A departure counts if there are many, or if it is larger than any that chance would give.
    chance = max(2 * np.log(len(logs)) / SHRINKAGE**2, 1.0)
    power = np.maximum(np.mean(smooth**2) * SHRINKAGE, smooth**2 / chance) + 1e-300
    ratios = np.exp(smooth * (1 - SHRINKAGE**2 * error / power).clip(0) / 2)
    if np.ptp(ratios) <= _NOTABLE:
        return None
    # A sharp change may fall anywhere in a block, so the block beside it takes the larger sd.
    padded = np.pad(ratios, 1, "edge")
    rises = np.maximum(np.maximum(padded[:-2], padded[2:]) / ratios, 1)
    widened = ratios * rises ** np.log2(rises).clip(max=1)
    return Curve(block_means(rows, size), widened, float(ratios[silent].max(initial=0.0)))
