"""The data as the response of a generalised linear model: its link, and its variance."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._engine.costs import Floats, Weights

_EDGE = 1e-12  # means keep this far inside their range


class Link(NamedTuple):
    """How the terms' sum, the linear predictor, gives the mean."""

    name: str

    def __call__(self, mean: Any) -> Any:
        if self.name == "identity":
            return mean
        odds = mean / np.maximum(1 - mean, _EDGE) if self.name == "logit" else mean
        return np.log(np.maximum(odds, 1e-300))

    def inverse(self, predictor: Any) -> Any:
        if self.name == "identity":
            return predictor
        if self.name == "log":
            return np.exp(np.clip(predictor, -690, 690))
        return np.clip(0.5 + 0.5 * np.tanh(predictor / 2), _EDGE, 1 - _EDGE)

    def slope(self, mean: Floats) -> Floats:
        """The derivative of the mean by the predictor."""
        if self.name == "identity":
            return np.ones_like(mean)
        return mean if self.name == "log" else mean * (1 - mean)


IDENTITY, LOG, LOGIT = Link("identity"), Link("log"), Link("logit")

VARIANCES: dict[str, Callable[[Floats], Floats]] = {
    "mean": np.ones_like,
    "variance": lambda mean: 2 * mean**2,
    "poisson": lambda mean: mean,
    "binomial": lambda mean: mean * (1 - mean),
}
"""Each cost's variance function. The variance cost's response is the squared deviation."""


class Response(NamedTuple):
    """Values whose variance is the cost's function of their mean, over ``weights``.

    Counts are rates, and successes shares, with the exposure as their weight.
    """

    cost: str
    values: Floats
    weights: Weights = None
    known: float | None = None
    """A level that the user gave, from which any terms depart."""
    may_multiply: bool = True
    spread: float = 0.0
    """The variance of a factor on the mean, as in negative binomial or lognormal data."""

    def at(self, rows: Any) -> "Response":
        weights = None if self.weights is None else self.weights[rows]
        return self._replace(values=self.values[rows], weights=weights)

    def variance(self, mean: Floats) -> Floats:
        variance = VARIANCES[self.cost](mean) * (self.cost != "mean" or not self.spread)
        variance = variance if self.weights is None else variance / self.weights
        return np.asarray(variance + self.spread * mean**2 if self.spread else variance)

    def gaps(self, mean: Floats) -> Floats:
        """The values less their means. What a factor explains of that is taken on the log scale.

        Otherwise a stretch whose level is fitted badly would inflate the seasons to make up for it.
        """
        if not self.spread:
            return self.values - mean
        weights = 1.0 if self.weights is None else self.weights
        shift = 0.0 if self.cost == "mean" else 1 / (self.spread * weights)
        return np.asarray(
            (mean + shift) * np.log((self.values + shift) / (mean + shift).clip(1e-300))
        )

    def links(self) -> list[Link]:
        """Those to choose from. Only positive data can be a product of their terms."""
        if self.cost != "mean":
            return [LOGIT if self.cost == "binomial" else LOG]
        positive = self.may_multiply and self.known is None and self.values.min() > 0
        return [IDENTITY, LOG] if positive else [IDENTITY]

    def linearised(self, link: Link) -> Floats:
        """The values on the link's scale, less what is known, for a first fit by least squares."""
        values, weights = self.values, 1.0 if self.weights is None else self.weights
        known = self.known
        if self.cost == "mean":
            return np.asarray(link(values) if known is None else values - known)
        if self.cost == "variance":  # Fuller's offset keeps a zero from being an outlier
            shares = values if known is None else values / known
            return np.asarray(link(shares + 0.05 * (np.median(shares) or shares.mean() or 1.0)))
        rate: Any = np.median(values) or np.average(values, weights=self.weights)
        rate = rate if known is None else known
        found = _log_ratio(values * weights, rate * weights)
        if self.cost == "binomial":
            found -= _log_ratio((1 - values) * weights, (1 - rate) * weights)
        return found


def _log_ratio(counts: Floats, means: Any) -> Floats:
    """The log of counts plus a half, less about what that would be for Poisson counts."""
    return np.asarray(np.log(counts + 0.5) - np.log(means + 0.5 * np.exp(-means)))
