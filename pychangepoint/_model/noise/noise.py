"""The noise as one object, which says how surprising any stretch is."""

from functools import cached_property
from typing import Any

import numpy as np

from ..._engine.costs import Floats
from ..._engine.pieces import CHUNK
from .autocorrelation import Autoregression, convolved, variances_of_sums

_NOTABLE = 1.5  # with less memory than this, whitened sums see what plain ones do
_LENGTHS = 64  # at which the sum over all lengths is taken


class Noise:
    """Gaussian noise with memory, in units in which a sum of ``longest`` points has that variance.

    ``squared`` is for the variance cost, which sums the squares of the noise. ``freedom`` is that
    of the local sd, if there is one.
    """

    def __init__(
        self, memory: Autoregression, longest: int, squared: bool = False, freedom: float = np.inf
    ) -> None:
        covariances = memory.covariances(longest)
        if squared:
            covariances = (covariances / covariances[0]) ** 2
        sums = variances_of_sums(covariances)
        shares = np.maximum.accumulate(sums / np.arange(1, len(sums) + 1))
        self.longest, self.variance = longest, float(shares[longest - 1])
        self._covariances, self._relative = covariances / self.variance, shares / self.variance
        self.memory = memory._replace(variance=memory.variance / self.variance)
        self.freedom = freedom
        self.inflation = float(1 / self._relative[0])
        self.whitens = self.inflation > _NOTABLE and not squared

    @classmethod
    def white(cls, longest: int) -> "Noise":
        return cls(Autoregression(np.empty(0), 1.0), longest)

    @property
    def correlation(self) -> float:
        """At lag 1."""
        return float(np.r_[self._covariances, 0.0][1] / self._covariances[0])

    def relative_variance(self, lengths: Any) -> Any:
        """The variance of a sum of this many points, for each of them. It never falls."""
        return self._relative.take(np.subtract(lengths, 1), mode="clip")

    def independent_points(self, lengths: Any) -> Any:
        """How many independent points a sum of this many is worth."""
        return lengths * self._relative[0] / self.relative_variance(lengths)

    @cached_property
    def precisions(self) -> Floats:
        """The inverse covariance matrix's diagonals, from the main one outward."""
        taps = self.memory.filter
        found = convolved(taps, taps[::-1])[len(taps) - 1 :]
        return np.pad(found, (0, max(self.longest - len(found), 0)))

    @cached_property
    def whitened_variances(self) -> Floats:
        """Of sums of 1, 2, 3... values of the inverse covariance times the noise."""
        return variances_of_sums(self.precisions)

    def innovations(self, residuals: Floats) -> Floats:
        return np.asarray(self.memory.unpredicted(residuals) / np.sqrt(self.memory.variance))

    def whitened(self, residuals: Floats) -> Floats:
        """The inverse covariance times the residuals: one filter forward, and one back."""
        memory, reach = self.memory, len(self.memory.coefficients)
        padded, size = np.pad(residuals, reach, "symmetric"), max(CHUNK, 16 * reach)
        for a in range(0, len(residuals), size):  # each result replaces values that are done with
            forward = memory.unpredicted(padded[a : a + size + 2 * reach])
            both = memory.unpredicted(forward[::-1])[::-1]
            np.divide(both, memory.variance, out=padded[a : a + len(both)])
        return padded[: len(residuals)]

    def log_p_values(self, scores: Any, n: int) -> Floats:
        """The log of the chance that some window of ``n`` points has such a score, of either sign.

        This is Siegmund and Venkatraman's approximation for a scan of both ends, with the local
        correlation of neighbouring windows taken from the noise.
        """
        from scipy.special import log_ndtr, ndtr

        z = np.asarray(scores, float).clip(1.0, 1e6)[..., None]
        lengths = np.unique(np.geomspace(1, self.longest, _LENGTHS).round().astype(int))
        counts = np.diff(np.r_[0.5, (lengths[1:] + lengths[:-1]) / 2, self.longest + 0.5])
        rate = 0.0
        for covariances in [self._covariances, self.precisions][: 1 + self.whitens]:
            variances = variances_of_sums(covariances)[lengths - 1].clip(1e-300)
            shared = np.cumsum(covariances)[lengths - 1]
            decay = ((covariances[0] - shared**2 / variances * (lengths > 1)) / variances / 2).clip(
                1e-9
            )
            half = z * np.sqrt(decay / 2)
            overshoot = (ndtr(half) - 0.5) / half / (half * ndtr(half) + _density(half))
            clumps = (decay * z**2 * overshoot) ** 2
            rate = rate + 2 * clumps @ (counts * (n - lengths + 1).clip(1))
        logs = np.log(rate) + log_ndtr(-z[..., 0])
        rare = np.where(logs < -30, logs, np.log(-np.expm1(-np.exp(logs.clip(-30)))))
        return np.asarray(np.where(z[..., 0] > 1, rare, 0.0))

    def penalty(self, false_alarm_rate: float, n: int) -> float:
        """The squared score that noise alone passes with this chance."""
        scores = np.geomspace(1.0, 40.0, 200)
        chances = np.maximum.accumulate(self.log_p_values(scores, n)[::-1])
        return float(np.interp(np.log(false_alarm_rate), chances, scores[::-1])) ** 2


def _density(x: Floats) -> Floats:
    return np.asarray(np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi))
