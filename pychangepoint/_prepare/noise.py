"""Estimates of the noise scale and of the background, from the unsegmented series.

docs/defaults.md gives the reasons for each step of the default rule.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._engine.costs import Floats

SD_METHODS = ("auto", "diff", "mad", "std")

_MOST_POINTS = 2**18  # a longer series is represented by evenly spaced stretches
_LEAST_BLOCK = 10
_LEAST_BLIPS = 5


class Estimate(NamedTuple):
    """A value, and how it was found, in words for the user."""

    value: float
    method: str


def _rms(values: Floats) -> float:
    unit = float(np.abs(values).max(initial=0.0))  # so that no square overflows
    return unit and unit * float(np.sqrt(np.mean((values / unit) ** 2)))


def _mad(values: Floats) -> float:
    from statsmodels.robust.scale import mad

    return float(mad(values)) if len(values) else 0.0


def _blocks(values: Floats, size: int) -> Floats:
    size = min(size, len(values))
    return values[: len(values) // size * size].reshape(-1, size)


def _window(n: int, max_length: int) -> int:
    """Five signals long, so that its median ignores one; at most a fifth of the series."""
    return max(min(max(5 * max_length, 50), n // 5), 11) | 1


def _detrend(values: Floats, window: int) -> tuple[Floats, Floats]:
    """The running median, which follows nuisances, and the residuals from it."""
    length = 40 * window
    count = max(_MOST_POINTS // length, 4)
    stretches = [values]
    if len(values) > count * length:
        starts = np.linspace(0, len(values) - length, count).astype(int)
        stretches = [values[start : start + length] for start in starts]
    levels = np.concatenate(
        [pd.Series(x).rolling(window, center=True, min_periods=1).median() for x in stretches]
    )
    return levels, np.concatenate(stretches) - levels


def _window_scale(residuals: Floats, window: int, max_length: int) -> Estimate:
    """The sd of independent noise whose means over ``max_length`` points would vary as these do."""
    from statsmodels.tsa.stattools import acovf

    unit = float(np.abs(residuals).max())
    if unit == 0:
        return Estimate(0.0, "")
    blocks = _blocks(residuals / unit, max(window // 10, _LEAST_BLOCK))
    power = np.mean(blocks**2, axis=1)
    quiet = power <= 2 * np.quantile(power, 0.75)
    if np.ptp(blocks[quiet]) < 1e-12:
        return Estimate(
            _rms(residuals),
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
    if steps := _rms(np.diff(values)):
        return Estimate(
            steps / np.sqrt(2), "root mean square of differences, since most values tie"
        )
    return Estimate(
        abs(float(values[0]) - background) or 1.0, "a stand-in, since the series is constant"
    )


def estimate_sd(values: Floats, method: str, max_length: int, background: float) -> Estimate:
    """The noise scale for the mean cost, by one of `SD_METHODS`. It is always positive."""
    if method == "auto":
        window = _window(len(values), max_length)
        residuals = _detrend(values, window)[1]
        found = max(_window_scale(residuals, window, max_length), _resolution(residuals))
    elif method == "diff":
        found = Estimate(_mad(np.diff(values)) / np.sqrt(2), "MAD of differences")
    elif method == "mad":
        found = Estimate(_mad(values), "MAD of the values")
    else:
        centred, n = values - values[0], len(values)
        spread = _rms(centred - centred.mean()) * np.sqrt(n / max(n - 1, 1))
        found = Estimate(spread, "standard deviation of the values")
    return found if found.value > 0 else _fallback(values, background)


def estimate_dispersion(counts: Floats, max_length: int, background: float) -> Estimate:
    """The variance of counts over their rate: the default sd rule, on Pearson residuals."""
    window = _window(len(counts), max_length)
    levels, residuals = _detrend(counts, window)
    least_rate = background or float(counts.mean()) or 1.0
    found = _window_scale(residuals / np.sqrt(np.maximum(levels, least_rate)), window, max_length)
    if found.value < 1 and (found.value == 0 or not np.any(counts % 1)):
        return Estimate(1.0, "the counts vary no more than Poisson counts do")
    return Estimate(found.value**2, f"from Pearson residuals: {found.method}")


def typical_mean(values: Floats, max_length: int) -> float:
    """The mean of the ordinary blocks: a median for skewed values, without its bias."""
    size = max(min(max(max_length, 30), len(values) // 10), 1)
    means = _blocks(values, size).mean(axis=1)
    ordinary = means[np.abs(means - np.median(means)) <= 3 * _mad(means)]
    return float(ordinary.mean()) or float(values.mean())
