"""From the residuals of a fit to the noise's scale and autocorrelation."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..._engine.costs import Floats
from ..constants import LEAST_BLOCK, LOUD, SCALE_BLOCKS, WINSOR
from ..estimators import stretches_of
from ..robust import (
    BLOCKS_A_WINDOW,
    block_means,
    median,
    per_point,
    power_of_two,
    running_level,
    tamed,
    winsorised,
)
from . import scale
from .autocorrelation import Autoregression, fit_autoregression

_MOST_POINTS = 2**17  # the memory of a longer series is measured in evenly spaced stretches
_FEW_BLOCKS = 20  # fewer cannot tell which are ordinary


class Estimate(NamedTuple):
    """The noise, in the units of the residuals."""

    memory: Autoregression
    """Of the residuals over their local sd."""
    by_level: scale.Curve | None = None
    by_time: scale.Curve | None = None
    least: float = 0.0
    """The least local sd, over the typical one."""

    @property
    def freedom(self) -> float:
        """The degrees of freedom of a local sd.

        A running median is worth about half its points, and a third where the sd changes within its
        reach. One that is shrunk errs by no more than it departs from the typical sd.
        """
        if self.by_time is None:
            return np.inf
        points = SCALE_BLOCKS * float(np.diff(self.by_time.places).min())
        return max(points / 3, 0.5 / float(np.mean(np.log(self.by_time.ratios) ** 2)))

    @property
    def varies(self) -> bool:
        return bool(self.by_level or self.by_time)

    def ratios(self, expected: Any, rows: Any) -> Floats:
        """The local sd over the typical one, if it `varies`."""
        curves = (self.by_level, expected), (self.by_time, rows)
        parts = [curve.at(places) for curve, places in curves if curve]
        return np.asarray(np.maximum(reduce(np.multiply, parts), self.least))


def block_size(n: int, longest: int) -> int:
    """Half the longest signal, unless the series would then have too few blocks."""
    return max(min(longest // 2, power_of_two(n // (2 * SCALE_BLOCKS))), LEAST_BLOCK)


def _sampled(values: np.ndarray, longest: int) -> Any:
    return np.concatenate(
        [values[rows] for rows in stretches_of(len(values), max(longest, 2**7), _MOST_POINTS)]
    )


def misfit(residuals: Floats, longest: int) -> float:
    """-2 log-likelihood, less a constant, of residuals as noise with whatever memory they show."""
    sample = _sampled(residuals, longest)
    variance = fit_autoregression(sample, np.ones(len(sample), bool), longest).variance
    return len(residuals) * float(np.log(variance + 1e-300))


def _innovations(residuals: Floats) -> Floats:
    """Those of an AR(1), in which a wandering level or a missed event leaves little trace."""
    sample = _sampled(residuals, 0)
    calm = winsorised(sample - median(sample))
    power = float(np.einsum("i,i", calm, calm)) or 1.0
    rho = min(max(np.einsum("i,i", calm[1:], calm[:-1]) / power, 0.0), 0.999)
    found = np.empty(len(residuals))
    np.multiply(residuals[:-1], -rho, out=found[1:])
    found[1:] += residuals[1:]
    found[0] = found[1]
    return found


def _quiet(residuals: Floats, size: int, live: np.ndarray) -> np.ndarray:
    """The ``live`` points, outside the loud blocks that hold events."""
    n, shares = len(residuals), block_means(live * 1.0, size)
    if len(shares) < _FEW_BLOCKS or live.sum() < size * _FEW_BLOCKS / 4:
        return np.ones(n, bool)
    squares = block_means(live * residuals**2, size) / shares.clip(1e-9)
    limit = LOUD * np.quantile(squares[shares > 0], 0.75)
    return per_point(squares <= limit, size, n).astype(bool) & live


def estimate_noise(
    residuals: Floats,
    longest: int,
    least: float = 0.0,
    expected: Floats | None = None,
    rows: Floats | None = None,
    live: np.ndarray | None = None,
    grows: bool = False,
    errors: float = 1.0,
) -> Estimate:
    """The sd follows ``expected`` and ``rows``, where those are given, and is ``least`` or more.

    Only the ``live`` points count. ``grows`` is for `by_level`, and ``errors`` for
    `fit_autoregression`.
    """
    if live is not None:
        residuals = residuals[live]
        expected, rows = (None if each is None else each[live] for each in (expected, rows))
    residuals, size = tamed(residuals), block_size(len(residuals), longest)
    found = Estimate(Autoregression(np.empty(0), 1.0))
    if len(residuals) > size and (expected is not None or rows is not None):
        innovations = _innovations(residuals)
        if expected is not None and (curve := scale.by_level(innovations, expected, least, grows)):
            found, innovations = found._replace(by_level=curve), innovations / curve.at(expected)
        if rows is not None:
            found = found._replace(by_time=scale.by_time(innovations, rows, size, least))
    residuals = _sampled(residuals, longest)
    live = np.ones(len(residuals), bool)
    if found.varies:
        places: list[Any] = [
            each if each is None else _sampled(each, longest) for each in (expected, rows)
        ]
        residuals /= found.ratios(*places)
        for curve, each in zip((found.by_level, found.by_time), places, strict=True):
            if curve and curve.silent:
                live &= curve.at(each) > curve.silent * (1 + 1e-9)
    # Spikes belong to the tail. Left whole, they would pass for white noise and hide the memory.
    level = running_level(residuals, BLOCKS_A_WINDOW)
    residuals = level + winsorised(residuals - level, 2 * WINSOR * least)
    memory = fit_autoregression(residuals, _quiet(residuals, size, live), longest, errors)
    variance = float(memory.covariances(1)[0]) if memory.variance else 0.0
    if variance <= least**2:
        memory, variance = Autoregression(np.empty(0), least**2), least**2
    return found._replace(memory=memory, least=least / (np.sqrt(variance) or 1.0))
