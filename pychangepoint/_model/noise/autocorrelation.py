"""The noise's memory, as a heterogeneous autoregression (Corsi's HAR).

Each point is regressed on the means of the 1, 2, 4... points before it. That reaches back as far as
the longest signal with a handful of coefficients, and holds white noise on top of slow wander.
"""

from typing import NamedTuple

import numpy as np

from ..._engine.costs import Floats
from ..._engine.pieces import running
from ..robust import robust_sd, winsorised

_MOST_ROWS = 2**15
_LEAST_HORIZON, _HORIZON = 2**11, 32  # in points, and in lengths of the filter
_LONGEST_SPAN = 256  # in points, unless signals are longer
_DIRECT = 256  # taps, beyond which a Fourier transform is quicker
_FIRST_LAG = 4.0  # what the first coefficient must save: two standard errors


class Autoregression(NamedTuple):
    coefficients: Floats
    """On the points 1, 2, 3... steps back."""
    variance: float
    """Of the innovations."""

    @property
    def filter(self) -> Floats:
        """What turns the noise into independent values of unit variance."""
        return np.asarray(np.append(1.0, -self.coefficients) / np.sqrt(self.variance))

    @property
    def sums(self) -> list[tuple[int, float]]:
        """The prediction as a few terms, each a share of the sum of the last so many points."""
        drops = self.coefficients - np.append(self.coefficients[1:], 0.0)
        return [(lag + 1, drops.item(lag)) for lag in drops.nonzero()[0].tolist()]

    def unpredicted(self, values: Floats) -> Floats:
        """Each value less its prediction, but for the first few, whose past is not all there."""
        reach = len(self.coefficients)
        found, sums = values[reach:].copy(), running(values)
        for span, share in self.sums:
            part = sums[reach:-1] - sums[reach - span : -1 - span]
            part *= share
            found -= part
        return found

    def response(self, steps: int) -> Floats:
        """What one innovation adds to itself and to the points that follow."""
        found = np.ones(1)
        taps = np.concatenate(([1.0], -self.coefficients, np.zeros(2 * steps)))
        while (size := len(found)) < steps:  # Newton's method for a power series' reciprocal
            error = convolved(taps[: 2 * size], found)[size : 2 * size]
            found = np.append(found, -convolved(error, found)[:size])
        return found[:steps]

    def covariances(self, lags: int) -> Floats:
        """At the lags 0 to ``lags - 1`` at least, and on until the memory has faded."""
        if not len(self.coefficients):
            return np.r_[self.variance, np.zeros(lags - 1)]
        size = max(2 * lags, _HORIZON * len(self.coefficients), _LEAST_HORIZON)
        size = 1 << size.bit_length()
        spectrum = 1 / (np.abs(np.fft.rfft(self.filter, size)) ** 2).clip(1e-300)
        return np.fft.irfft(spectrum)[: size // 2]


def convolved(values: Floats, taps: Floats) -> Floats:
    """The full convolution, along the last axis."""
    if values.ndim == 1 and len(taps) <= _DIRECT:
        return np.convolve(values, taps)
    length = values.shape[-1] + len(taps) - 1
    size = 1 << (length - 1).bit_length()
    return np.fft.irfft(np.fft.rfft(values, size) * np.fft.rfft(taps, size), size)[..., :length]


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
        x[~quiet] = np.interp(np.flatnonzero(~quiet), points, x[quiet])
    spans = np.r_[1, 2, 4 ** np.arange(1, 12)]
    spans = spans[spans <= min(max(16 * longest, _LONGEST_SPAN), n // 8)]
    rows = points[1:][np.diff(points) == 1]
    rows = rows[:: len(rows) // _MOST_ROWS + 1]
    white = Autoregression(np.empty(0), float(np.mean(x[quiet] ** 2)))
    if len(rows) < 10 * len(spans) or not len(spans) or not white.variance:
        return white
    sums = running(x)
    table, count = np.empty((len(spans) + 1, len(rows))), len(rows)
    table[-1], ends = x[rows], sums[rows]
    for row, span in zip(table, spans, strict=False):
        np.divide(ends - sums.take(rows - span, mode="clip"), span, out=row)
    gram = table @ table.T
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
    drops = np.bincount(spans - 1, effects / spans)
    return Autoregression(drops[::-1].cumsum()[::-1], float(variance))


def from_differences(residuals: Floats) -> Autoregression:
    """The AR(1) that has the robust variogram's first two values, which few edges can move."""
    stride = len(residuals) // _MOST_ROWS | 1
    gaps = [residuals[lag::stride] - residuals[:-lag:stride] for lag in (1, 2)]
    one, two = (robust_sd(each) ** 2 for each in gaps)
    rho = float(np.clip(two / (one or 1.0) - 1, 0, 0.99))
    # Where most values tie, the median says nothing of the rest.
    one = max(one, float(np.mean(winsorised(gaps[0]) ** 2)) / 2)
    return Autoregression(np.array([rho]), one * (1 + rho) / 2)
