"""The noise's memory, as a heterogeneous autoregression (Corsi's HAR).

Each point is regressed on the means of the 1, 2, 4... points before it. That reaches back as far as
the longest signal with a handful of coefficients, and holds white noise on top of slow wander.
"""

from typing import NamedTuple

import numpy as np

from ..._engine.costs import Floats
from ..robust import robust_sd, winsorised

_MOST_ROWS = 2**15
_LEAST_HORIZON, _HORIZON = 2**11, 32  # in points, and in lengths of the filter
_LONGEST_SPAN = 256  # in points, unless signals are longer
_FIRST_LAG = 4.0  # what the first coefficient must save: two standard errors


class Autoregression(NamedTuple):
    coefficients: Floats
    """On the points 1, 2, 3... steps back."""
    variance: float
    """Of the innovations."""

    @property
    def filter(self) -> Floats:
        """What turns the noise into independent values of unit variance."""
        return np.asarray(np.r_[1.0, -self.coefficients] / np.sqrt(self.variance))

    def covariances(self, lags: int) -> Floats:
        """At the lags 0 to ``lags - 1`` at least, and on until the memory has faded."""
        if not len(self.coefficients):
            return np.r_[self.variance, np.zeros(lags - 1)]
        size = max(2 * lags, _HORIZON * len(self.coefficients), _LEAST_HORIZON)
        size = 1 << size.bit_length()
        spectrum = 1 / (np.abs(np.fft.rfft(self.filter, size)) ** 2).clip(1e-300)
        return np.fft.irfft(spectrum)[: size // 2]


def variances_of_sums(covariances: Floats) -> Floats:
    """Of 1, 2, 3... neighbouring values with these autocovariances."""
    return np.asarray(np.cumsum(2 * np.cumsum(covariances) - covariances[0]))


def _forward_selection(gram: Floats, count: int) -> tuple[list[int], float]:
    """The regressors that BIC takes for the last variable, and the squares that they leave."""
    chosen, gram, least = list[int](), gram.copy(), 1e-12 * gram.diagonal()
    while True:
        usable = gram.diagonal()[:-1] > least[:-1]
        saved = gram[-1, :-1] ** 2 / np.where(usable, gram.diagonal()[:-1], np.inf)
        prices = np.r_[_FIRST_LAG, np.full(len(saved) - 1, np.log(count) + 2)]
        gains = count * np.log(gram[-1, -1] / (gram[-1, -1] - saved).clip(least[-1])) - prices
        best = int(gains.argmax())
        if gains[best] <= 0:
            return chosen, float(gram[-1, -1])
        chosen.append(best)
        gram -= np.outer(gram[best], gram[best] / gram[best, best])
        gram[-1, -1] = max(gram[-1, -1], least[-1])


def fit_autoregression(
    residuals: Floats, quiet: np.ndarray, longest: int, errors: float = 1.0
) -> Autoregression:
    """The least-squares fit to the ``quiet`` points, on the means that BIC chooses.

    Too little memory floods a result, where too much only trims it. So the coefficients' sum gains
    this many standard ``errors``, though it stays short of a random walk's.
    """
    n, points = len(residuals), np.flatnonzero(quiet)
    x = residuals - residuals[quiet].mean()
    if len(points) < n:
        x = np.interp(np.arange(n), points, x[quiet])
    spans = np.r_[1, 2, 4 ** np.arange(1, 12)]
    spans = spans[spans <= min(max(16 * longest, _LONGEST_SPAN), n // 8)]
    rows = points[1:][np.diff(points) == 1]
    rows = rows[:: len(rows) // _MOST_ROWS + 1]
    white = Autoregression(np.empty(0), float(np.mean(x[quiet] ** 2)))
    if len(rows) < 10 * len(spans) or not len(spans) or not white.variance:
        return white
    sums = np.r_[0.0, x.cumsum()]
    means = (sums[rows] - sums[(rows - spans[:, None]).clip(0)]) / spans[:, None]
    table, count = np.vstack([means, x[rows]]), len(rows)
    gram = np.einsum("ik,jk->ij", table, table)
    if not gram[-1, -1]:
        return white
    chosen, left = _forward_selection(gram, count)
    if not chosen:
        return white
    spans, variance = spans[chosen], left / (count - len(chosen))
    inverse = np.linalg.inv(gram[np.ix_(chosen, chosen)])
    effects = inverse @ gram[chosen, -1]
    total, toward = effects.sum(), inverse.sum(axis=1)
    wanted = min(total + errors * np.sqrt(variance * toward.sum()), 1 - 2 / min(n, _LEAST_HORIZON))
    effects += toward * (wanted - total) / toward.sum()
    lags = np.arange(spans.max())[:, None]
    return Autoregression((lags < spans) @ (effects / spans), float(variance))


def misfit(residuals: Floats, longest: int) -> float:
    """-2 log-likelihood, less a constant, of residuals as noise with whatever memory they show."""
    variance = fit_autoregression(residuals, np.ones(len(residuals), bool), longest).variance
    return len(residuals) * float(np.log(variance + 1e-300))


def from_differences(residuals: Floats) -> Autoregression:
    """The AR(1) that has the robust variogram's first two values, which few edges can move."""
    one, two = (robust_sd(residuals[lag:] - residuals[:-lag]) ** 2 for lag in (1, 2))
    rho = float(np.clip(two / (one or 1.0) - 1, 0, 0.99))
    # Where most values tie, the median says nothing of the rest.
    one = max(one, float(np.mean(winsorised(np.diff(residuals)) ** 2)) / 2)
    return Autoregression(np.array([rho]), one * (1 + rho) / 2)
