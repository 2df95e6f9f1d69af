"""The noise: how much sums of 1, 2, 3... residuals vary in ordinary stretches.

docs/defaults.md gives the reasons for each step.
"""

from typing import NamedTuple

import numpy as np

from .._engine.costs import Floats
from .plain import in_blocks, robust_sd, stretches_of, tamed, window_of

_MOST_POINTS = 2**16  # a longer series is represented by evenly spaced stretches
_LEAST_BLOCK = 10
FEW_POINTS = 20 * _LEAST_BLOCK
"""In fewer, blocks are too few to tell which are ordinary, so a fit's residuals count whole."""
_LEAST_BLIPS = 5
_MOST_LAGS = 10


class Noise(NamedTuple):
    """An autoregressive model of the noise."""

    spread: float
    """The sd of one point."""
    coefficients: Floats
    correlations: Floats
    """At the lags 0 to ``len(coefficients)``."""

    def correlogram(self, lags: int) -> Floats:
        """The autocorrelations at the lags 0 to ``lags - 1``."""
        order = len(self.coefficients)
        found = np.zeros(max(lags, order + 1))
        found[: order + 1] = self.correlations
        for lag in range(order + 1, lags):
            recent = found[lag - order : lag]
            if not order or (lag % 16 == 0 and np.abs(recent).max() < 1e-4):
                break
            found[lag] = self.coefficients[::-1] @ recent
        return found[:lags]

    def inflation(self, longest: int, power: int = 1) -> Floats:
        """For sums of 1 to ``longest`` points, their variance over that of independent ones.

        It is made never to fall. ``power=2`` gives that of the squares of Gaussian noise.
        """
        sums = np.cumsum(2 * np.cumsum(self.correlogram(longest) ** power) - 1)
        return np.maximum.accumulate(sums / np.arange(1, longest + 1))


def white(spread: float) -> Noise:
    return Noise(spread, np.empty(0), np.ones(1))


def _lagged(values: Floats, lag: int) -> float:
    """A sum of products. einsum keeps it off BLAS's threads, which stall on a busy machine."""
    return float(np.einsum("i,i", values[lag:], values[: len(values) - lag]))


def _lag_one(residuals: Floats) -> float:
    return _lagged(residuals, 1) / (_lagged(residuals, 0) or 1.0)


def misfit(residuals: Floats) -> float:
    """-2 log-likelihood, less a constant, of the residuals as AR(1) noise."""
    squares = _lagged(residuals, 0) * (1 - max(_lag_one(residuals), 0) ** 2)
    return len(residuals) * float(np.log(max(squares, 1e-300)))


def is_white(residuals: Floats) -> bool:
    """Whether the residuals show no autocorrelation, and about one size throughout."""
    slack = 2 / np.sqrt(len(residuals))
    even = np.std(residuals) < (1.15 + slack) * robust_sd(residuals)
    return bool(_lag_one(residuals) < 0.05 + slack and even)


def autoregression(rows: Floats, counted: Floats, window: float = np.inf) -> Noise:
    """The Yule-Walker fit whose order BIC chooses. ``window`` is that of any level taken out.

    ``counted`` is 1 for the residuals to use and 0 for the rest, which must be 0 themselves.
    """
    n = float(counted.sum())
    lags = range(int(min(_MOST_LAGS, max(n // 20, 1), len(rows) - 1)) + 1)
    pairs = np.array([_lagged(counted, k) for k in lags])
    covariances = np.array([_lagged(rows, k) for k in lags]) / pairs.clip(1)
    if not covariances[0] > 0 or len(lags) < 2:
        return white(float(np.sqrt(covariances[0])))
    r = covariances / covariances[0]
    r[1] = np.clip(r[1], -0.999, 0.999)
    # Levinson's recursion
    best = coefficients = r[1:2]
    error, score, least = 1 - r[1] ** 2, 0.0, 0.0
    for k in lags[2:]:
        partial = (r[k] - coefficients @ r[k - 1 : 0 : -1]) / error
        if abs(partial) >= 0.999:
            break
        coefficients = np.r_[coefficients - partial * coefficients[::-1], partial]
        error *= 1 - partial**2
        score += n * np.log1p(-(partial**2)) + np.log(n) + 2
        if score < least:
            best, least = coefficients, score
    if len(best) == 1:
        # Too small an sd floods the result, while too large a one only trims it.
        # So add a standard error, and what taking out a running level has lost.
        r[1] = np.clip(r[1] + np.sqrt((1 - r[1] ** 2) / n) + 3 * r[1] / window, 0, 0.999)
        best = r[1:2]
    return Noise(float(np.sqrt(covariances[0])), best, r[: len(best) + 1])


def ordinary_rows(n: int, max_length: int) -> tuple[list[slice], int]:
    """The stretches that represent a series, and the size of the blocks to cut them into."""
    window = window_of(n, max_length)
    return stretches_of(n, window, _MOST_POINTS), min(max(window // 10, _LEAST_BLOCK), n)


def slow_level(blocks: Floats, window: int) -> Floats:
    """A line through the running median of the blocks' means, which no signal can move."""
    count, size = blocks.shape
    half = min(max(window // size // 2, 2), (count - 1) // 2)
    means = np.pad(blocks.mean(axis=1), half, "symmetric")
    windows = np.sort(np.lib.stride_tricks.sliding_window_view(means, 2 * half + 1))
    middles = (np.arange(count) + 0.5) * size - 0.5
    return np.interp(np.arange(blocks.size), middles, windows[:, half]).reshape(blocks.shape)


def is_flat(values: Floats, max_length: int) -> bool:
    """Whether three quarters of the blocks are constant, so that there is no noise to measure."""
    stretches, size = ordinary_rows(len(values), max_length)
    blocks = np.concatenate([in_blocks(values[rows], size) for rows in stretches])
    return bool(np.mean((blocks == blocks[:, :1]).all(axis=1)) >= 0.75)


def measure_noise(blocks: Floats, window: int, crowded: bool = False) -> Noise:
    """The noise in blocks of residuals, leaving out those that hold events.

    What happens in over a quarter of the blocks is noise; if they are ``crowded``, over half.
    """
    blocks = tamed(blocks.ravel()).reshape(blocks.shape)
    unit = float(np.abs(blocks).max()) or 1.0
    blocks = blocks / unit
    power = np.einsum("ij,ij->i", blocks, blocks)
    limit = 2 * float(np.quantile(power, 0.75))
    limit = min(limit, 3 * float(np.median(power)) or limit) if crowded else limit
    quiet = np.repeat(power <= limit, blocks.shape[1]).astype(float)
    rows = blocks.ravel() * quiet
    rows -= rows.sum() / quiet.sum() * quiet
    noise = autoregression(rows, quiet, window)
    return noise._replace(spread=unit * noise.spread)


def step_of(values: Floats) -> float:
    """The step between values, if lone points one step from their neighbours show one; else 0.

    Such points are rounding, sparse counts or coin flips.
    """
    moves = np.diff(values[: _MOST_POINTS * 4])
    lone = np.abs(moves[1:][moves[1:] == -moves[:-1]])
    if len(lone) < _LEAST_BLIPS:
        return 0.0
    step = float(np.abs(moves[moves != 0]).min(initial=np.inf))
    return step if np.isclose(lone, step, rtol=0.01, atol=0).sum() >= _LEAST_BLIPS else 0.0
