"""Estimates that need no fit: the named rules, and the first guesses of the default ones."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._engine.costs import Floats, Weights
from .robust import robust_sd, tamed

SD_METHODS = ("auto", "median", "diff", "mad", "std")

_MOST_POINTS = 2**18  # a longer series is represented by evenly spaced stretches
_LEAST_BLOCK = 10
_LEAST_BLIPS = 5


class Estimate(NamedTuple):
    """A value, and how it was found, in words for the user."""

    value: float
    method: str


def rms(values: Floats) -> float:
    unit = float(np.abs(values).max(initial=0.0))  # so that no square overflows
    return unit and unit * float(np.sqrt(np.mean((values / unit) ** 2)))


def in_blocks(values: Floats, size: int) -> Floats:
    size = min(size, len(values))
    return values[: len(values) // size * size].reshape(-1, size)


def window_of(n: int, max_length: int) -> int:
    """Five signals long, so that its median ignores one; at most a fifth of the series."""
    return max(min(max(5 * max_length, 50), n // 5), 11) | 1


def stretches_of(n: int, window: int, most: int) -> list[slice]:
    """All the points, or for a long series evenly spaced stretches with about ``most`` of them."""
    length = 40 * window
    count = max(most // length, 4)
    if n <= count * length:
        return [slice(0, n)]
    return [slice(a, a + length) for a in np.linspace(0, n - length, count).astype(int)]


def _detrend(values: Floats, window: int) -> tuple[Floats, Floats]:
    """The running median, which follows nuisances, and the residuals from it."""
    stretches = [values[rows] for rows in stretches_of(len(values), window, _MOST_POINTS)]
    levels = np.concatenate(
        [pd.Series(x).rolling(window, center=True, min_periods=1).median() for x in stretches]
    )
    return levels, np.concatenate(stretches) - levels


def _window_scale(residuals: Floats, window: int, max_length: int) -> Estimate:
    """The sd of independent noise whose means over ``max_length`` points would vary as these do."""
    from statsmodels.tsa.stattools import acovf

    residuals = tamed(residuals)
    unit = float(np.abs(residuals).max())
    if unit == 0:
        return Estimate(0.0, "")
    blocks = in_blocks(residuals / unit, max(window // 10, _LEAST_BLOCK))
    power = np.mean(blocks**2, axis=1)
    quiet = power <= 2 * np.quantile(power, 0.75)
    if np.ptp(blocks[quiet]) < 1e-12:
        return Estimate(
            rms(residuals),
            "root mean square about a running median, since most of the series is flat",
        )
    noise = np.where(quiet[:, None], blocks, np.nan).ravel()
    variance, covariance = acovf(noise, missing="conservative", nlag=1, fft=False)
    rho = covariance / variance
    # One standard error more: too small an sd floods the result, too large a one only trims it.
    rho = float(np.clip(rho + np.sqrt(max(1 - rho**2, 0) / blocks[quiet].size), 0, 1))
    lags = np.arange(1, min(max_length, len(residuals)))
    factor = float(np.sqrt(1 + 2 * np.sum((1 - lags / (len(lags) + 1)) * rho**lags)))
    return Estimate(
        unit * float(np.sqrt(variance)) * factor,
        f"spread about a running median of {window} points, leaving out {np.sum(~quiet)} of "
        f"{len(quiet)} blocks as events, times {factor:.2f} for an autocorrelation of {rho:.2f}",
    )


def _resolution(residuals: Floats) -> Estimate:
    """Where most values tie, lone points one step away are rounding, or sparse counts."""
    sizes = np.abs(np.r_[0.0, residuals, 0.0])
    lone = sizes[1:-1][(sizes[:-2] == 0) & (sizes[2:] == 0)]
    step = float(sizes[sizes > 0].min(initial=np.inf))
    if np.median(sizes) > 0 or np.isclose(lone, step, rtol=0.01, atol=0).sum() < _LEAST_BLIPS:
        return Estimate(0.0, "")
    return Estimate(step / 2, "half the step between values, since most of them tie")


def _fallback(values: Floats, background: float) -> Estimate:
    if steps := rms(np.diff(values)):
        return Estimate(
            steps / np.sqrt(2), "root mean square of differences, since most values tie"
        )
    return Estimate(
        abs(float(values[0]) - background) or 1.0, "a stand-in, since the series is constant"
    )


def estimate_sd(values: Floats, method: str, max_length: int, background: float) -> Estimate:
    """The noise scale by one of the named rules. It is always positive."""
    if method == "median":
        window = window_of(len(values), max_length)
        residuals = _detrend(values, window)[1]
        found = max(_window_scale(residuals, window, max_length), _resolution(residuals))
    elif method == "diff":
        found = Estimate(robust_sd(np.diff(values)) / np.sqrt(2), "MAD of differences")
    elif method == "mad":
        found = Estimate(robust_sd(values), "MAD of the values")
    else:
        centred, n = values - values[0], len(values)
        spread = rms(centred - centred.mean()) * np.sqrt(n / max(n - 1, 1))
        found = Estimate(spread, "standard deviation of the values")
    return found if found.value > 0 else _fallback(values, background)


def estimate_dispersion(
    rates: Floats, max_length: int, background: float, exposure: Weights
) -> Estimate:
    """The variance of counts over their rate: the running-median rule, on Pearson residuals."""
    window, counts = window_of(len(rates), max_length), rates
    levels, residuals = _detrend(rates, window)
    if exposure is not None:
        counts = np.round(rates * exposure, 6)
        rows = stretches_of(len(rates), window, _MOST_POINTS)
        residuals *= np.sqrt(np.concatenate([exposure[stretch] for stretch in rows]))
    least_rate = background or float(rates.mean()) or 1.0
    found = _window_scale(residuals / np.sqrt(np.maximum(levels, least_rate)), window, max_length)
    if found.value < 1 and (found.value == 0 or not np.any(counts % 1)):
        return Estimate(1.0, "the counts vary no more than Poisson counts do")
    return Estimate(found.value**2, f"from Pearson residuals: {found.method}")


def _ordinary_mean(values: Floats, max_length: int) -> float:
    size = max(min(max(max_length, 30), len(values) // 10), 1)
    means = in_blocks(values, size).mean(axis=1)
    ordinary = means[np.abs(means - np.median(means)) <= 3 * robust_sd(means)]
    return float(ordinary.mean())


def typical_mean(values: Floats, max_length: int) -> float:
    """The mean of the ordinary blocks: a median for skewed values, without its bias."""
    return _ordinary_mean(values, max_length) or float(tamed(values).mean())


def typical_level(values: Floats, max_length: int) -> float:
    """`typical_mean` for values of either sign, exact where most of them tie."""
    centre = float(np.median(values[:: len(values) // 2**12 + 1]))
    return centre + _ordinary_mean(values - centre, max_length)


def is_flat(values: Floats, max_length: int) -> bool:
    """Whether three quarters of the blocks are constant, so that there is no noise to measure."""
    blocks = in_blocks(values, max(window_of(len(values), max_length) // 10, _LEAST_BLOCK))
    return bool(np.mean((blocks == blocks[:, :1]).all(axis=1)) >= 0.75)


def step_of(values: Floats) -> float:
    """The step between values, if lone points one step from their neighbours show one; else 0.

    Such points are rounding, sparse counts or coin flips.
    """
    moves = np.diff(values[: _MOST_POINTS // 8])
    lone = np.abs(moves[1:][moves[1:] == -moves[:-1]])
    if len(lone) < _LEAST_BLIPS:
        return 0.0
    step = float(np.abs(moves[moves != 0]).min(initial=np.inf))
    return step if np.isclose(lone, step, rtol=0.01, atol=0).sum() >= _LEAST_BLIPS else 0.0
