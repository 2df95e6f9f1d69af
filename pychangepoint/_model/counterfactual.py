"""What would have been there without an event: the level beneath, and what both sides add to it."""

from typing import NamedTuple

import numpy as np

from .._engine.costs import Floats
from .noise.noise import Noise


class Counterfactual(NamedTuple):
    """At each point of an event, in the engine's units."""

    levels: Floats
    sides: tuple[Floats, Floats]
    """What the points before it predict by themselves, and what those after it do."""
    variance: float
    """That of its error's sum, for each point, as in `Noise.relative_variance`."""


class Neighbours:
    """The residuals outside all events, from which each event's own are predicted by kriging."""

    def __init__(
        self, y: Floats, base: Floats, noise: Noise, inside: np.ndarray, drifts: bool = False
    ) -> None:
        self.base, self.noise, self.reach = base, noise, len(noise.memory.coefficients)
        self.outside = np.flatnonzero(~inside) if not inside.all() else np.arange(len(y))
        self.drifts = drifts
        if noise.whitens or drifts:
            self.gaps, self.values = (
                np.pad(
                    np.interp(np.arange(len(y)), self.outside, x[self.outside]),
                    self.reach,
                    "symmetric",
                )
                for x in (y - base, y)
            )

    def _forecast(self, past: Floats, steps: int) -> Floats:
        """``past`` runs from the latest residual backward."""
        from scipy.signal import lfilter

        coefficients = self.noise.memory.coefficients
        state = np.correlate(coefficients, past, "full")[len(past) - 1 :]
        return np.asarray(lfilter([1.0], np.r_[1.0, -coefficients], np.zeros(steps), zi=state)[0])

    def __call__(self, start: int, stop: int) -> Counterfactual:
        """At a nuisance's edge, the level beneath passes from one side's to the other's."""
        length, places = stop - start, self.outside.searchsorted([start, stop])
        before, after = self.base[self.outside[(places - [1, 0]).clip(0, len(self.outside) - 1)]]
        levels = np.linspace(before, after, length + 2)[1:-1]
        if not self.noise.whitens:
            if self.drifts:  # a running level blurs an edge, so the points themselves must speak
                values, count = (
                    self.values[self.reach : len(self.base) + self.reach],
                    max(length, 3),
                )
                before = np.median(values[max(start - count, 0) : start]) if start else before
                after = np.median(values[stop : stop + count]) if stop < len(values) else after
            sides = np.full(length, before), np.full(length, after)
            return Counterfactual(levels, sides, float(self.noise.relative_variance(length)))
        from scipy.linalg import solve_toeplitz

        reach = self.reach
        # Each side speaks by its own values, since a nuisance's edge there may stand for a ramp.
        values = self.values[start : stop + 2 * reach]
        forward = before + self._forecast(values[:reach][::-1] - before, length)
        backward = after + self._forecast(values[-reach:] - after, length)[::-1]
        around = self.gaps[start : stop + 2 * reach].copy()
        around[reach:-reach] = 0
        precisions = self.noise.precisions
        pulls = np.convolve(around, np.r_[precisions[reach:0:-1], precisions[: reach + 1]], "valid")
        column = np.pad(precisions[:length], (0, max(length - len(precisions), 0)))
        kriged, spread = solve_toeplitz(column, np.c_[-pulls, np.ones(length)]).T
        return Counterfactual(levels + kriged, (forward, backward), float(spread.mean()))
