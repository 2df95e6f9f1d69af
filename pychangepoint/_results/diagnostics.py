"""Checks of the residuals, with what to try when one fails."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._engine.costs import Floats
from .._prepare.noise import estimate_sd

if TYPE_CHECKING:
    from .result import Result

LEAST_POINTS = 20
_ALPHA = 0.01
_TOO_SMALL = 1.2  # the scale is not called too small until it is short by this factor
_TAIL = 3.0
_TAIL_SHARE = 0.0027  # of Gaussian values, beyond _TAIL sd


@dataclass(frozen=True)
class Diagnostics:
    """How well the residuals match the model. Figures are NaN if there is too little to test.

    Attributes
    ----------
    spread : float
        The root mean square of the standardised residuals; 1 if the scale fits them.
    autocorrelation : float
        Their lag-1 autocorrelation.
    ljung_box_p : float
        The p-value of the Ljung-Box test, on up to 10 lags.
    tail_share, tail_p : float
        The share beyond 3 times their spread (0.27% if Gaussian), and its binomial p-value.
    advice : tuple of str
        A plain statement of each misfit, with what to try.
    """

    spread: float
    autocorrelation: float
    ljung_box_p: float
    tail_share: float
    tail_p: float
    advice: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether no misfit was found."""
        return not self.advice


def _scale_advice(result: "Result", spread: float, needed: float, correlated: bool) -> list[str]:
    """``needed`` is the spread of the residuals' window means, in units of the scale in use."""
    name, power = ("dispersion", 2) if result.cost == "poisson" else ("sd", 1)
    scale = result.dispersion or result.sd
    default = "" if name in result.estimated else f", or leave {name} to be estimated"
    better = scale * needed**power
    if result.cost == "mean" and needed > _TOO_SMALL:
        # Too small an sd lets segments soak up noise, so the residuals alone understate it.
        values, length = result.data.dropna().to_numpy(), result.max_signal_length
        better = max(better, estimate_sd(values, "auto", length, result.background).value)
    cure = f"Try {name}={better:.3g}{default}."
    if correlated and result.cost == "variance":
        return [
            "The residuals are autocorrelated, which the variance cost does not allow for. "
            "Difference the series, or remove its trend or cycle first."
        ]
    if correlated and needed > _TOO_SMALL:
        return [
            f"The residuals are autocorrelated, and the {name} is too small to allow for it, so "
            f"some segments are likely to be noise. {cure}"
        ]
    if correlated:
        return [
            f"The residuals are autocorrelated. The {name} is large enough to allow for it, at "
            "the price of missing weak events. Removing a trend or cycle first gives more power."
        ]
    if spread > 1.3:
        return [f"The {name} is too small for the residuals, so some segments may be noise. {cure}"]
    if spread < 0.5:
        return [f"The {name} is large for the residuals, so weak events may be missed. {cure}"]
    return []


def _window_spread(correlations: Floats) -> float:
    """The most that autocorrelation inflates the sd of a window's mean, over window lengths."""
    sums = np.cumsum(2 * np.cumsum(correlations) - 1)
    return float(np.sqrt(np.max(sums / np.arange(1, len(sums) + 1))))


def diagnose(result: "Result") -> Diagnostics:
    residuals = result.standardised_residuals.dropna().to_numpy()
    n = len(residuals)
    if n < LEAST_POINTS or np.ptp(residuals) < 1e-9:
        return Diagnostics(np.nan, np.nan, np.nan, np.nan, np.nan, ())
    from scipy.stats import binom
    from statsmodels.tsa.stattools import acf, q_stat

    lags, reach = min(10, n // 5), min(result.max_signal_length, n // 5)
    correlations = acf(residuals, nlags=max(lags, reach), fft=True)
    ljung_box_p = float(q_stat(correlations[1 : lags + 1], n)[1][-1])
    spread = float(np.sqrt(np.mean(residuals**2)))
    beyond = int(np.sum(np.abs(residuals) > _TAIL * spread))
    tail_p = float(binom.sf(beyond - 1, n, _TAIL_SHARE))
    # On a long series a test finds departures too small to matter, so size counts as well.
    correlated = ljung_box_p < _ALPHA and np.abs(correlations[1 : lags + 1]).max() > 0.05
    needed = spread * (_window_spread(correlations[:reach]) if correlated else 1.0)
    advice = _scale_advice(result, spread, needed, correlated)
    # Low counts are skewed even when they are exactly Poisson.
    low_counts = result.dispersion is not None and result.background < 5 * result.dispersion
    if tail_p < _ALPHA and beyond / n > 2 * _TAIL_SHARE and not low_counts:
        counts = ", cost='poisson' if the data are counts" if result.cost == "mean" else ""
        advice.append(
            "The residuals have heavy tails, so very short signals may be ordinary noise. "
            f"Try a larger penalty{counts}, or a log or square-root transform."
        )
    covered = np.sum(
        (result.segments["stop"] - result.segments["start"])[result.segments["parent"].isna()]
    )
    if covered > 0.8 * result.n:
        advice.append(
            f"Segments cover {covered / result.n:.0%} of the series, so it has no steady "
            "background. Pass background if you know it, or remove the trend."
        )
    return Diagnostics(
        spread, float(correlations[1]), ljung_box_p, beyond / n, tail_p, tuple(advice)
    )
