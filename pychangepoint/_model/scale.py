"""From the noise about a fit to the model's sd, dispersion or tempering."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._engine.costs import Floats
from .._inputs.options import default_penalty
from . import noise
from .models import Model
from .plain import in_blocks, window_of

_NOTABLE = 1.2  # autocorrelation that multiplies the cost by less than this changes no penalty
_NO_NOISE = 1e-6
_LEAST_RESTING, _RESTING_SHARE = 20, 0.3  # blocks at the background, to measure them alone


class Scaled(NamedTuple):
    """A model whose scale suits sums of the longest signal's length."""

    model: Model
    shares: Floats | None = None
    """For sums of 1, 2, 3... points, the noise's variance over that which the scale allows for."""
    how: str = ""

    @property
    def size(self) -> float:
        """The scale as an sd, for comparing two."""
        model = self.model
        return model.scale * model.tempering**0.5 if model.name != "poisson" else model.scale**0.5


class Scaler(NamedTuple):
    values: Floats
    max_length: int
    least: float
    """The least sd or dispersion that the values' resolution allows."""

    def residuals(self, model: Model, y: Floats, levels: Floats, rows: slice) -> Floats:
        """Signed residuals from ``levels``, of variance 1 if the model's scale is right."""
        if model.name == "variance":
            signs = np.sign(model.course.at(rows).removed(self.values[rows]) - model.centre)
            return np.asarray(signs * np.sqrt(y[rows] / levels.clip(model.cost.floor)))
        residuals = y[rows] - levels
        if model.name == "poisson":
            residuals /= np.sqrt(levels.clip(model.baseline or float(y.mean())))
        return residuals if model.weights is None else residuals * np.sqrt(model.weights[rows])

    def measure(
        self, model: Model, y: Floats, fitted: Floats | None = None, level: float | None = None
    ) -> noise.Noise:
        """The noise about a fit, or about a running level, in units of the model's scale.

        ``level`` is the background's among the ``fitted`` levels.
        """
        if fitted is not None and len(y) < noise.FEW_POINTS:
            return noise.autoregression(
                self.residuals(model, y, fitted, slice(None)), np.ones(len(y))
            )
        stretches, size = noise.ordinary_rows(len(y), self.max_length)
        window, found, at_rest = window_of(len(y), self.max_length), [], []
        for stretch in stretches:
            blocks = in_blocks(y[stretch], size)
            rows = slice(stretch.start, stretch.start + blocks.size)
            levels = noise.slow_level(blocks, window).ravel() if fitted is None else fitted[rows]
            at_rest.append((levels == level).reshape(blocks.shape).all(axis=1))
            blocks = self.residuals(model, y, levels, rows).reshape(blocks.shape)
            if fitted is not None and model.name != "variance":  # drift too weak to be a nuisance
                blocks -= noise.slow_level(blocks, window)
            # A stuck sensor, or a gap in coverage, is a segment that says nothing of the noise.
            flat = np.ptp(y[rows].reshape(blocks.shape), axis=1) == 0
            live = ~flat | at_rest[-1] if fitted is not None and not flat.all() else slice(None)
            found.append(blocks[live])
            at_rest[-1] = at_rest[-1][live]
        blocks, resting = np.concatenate(found), np.concatenate(at_rest)
        # Peaks may fill much of a track of counts, and a first guess that is too high finds none.
        whole = noise.measure_noise(
            blocks, window, crowded=fitted is None and model.name == "poisson"
        )
        if resting.all() or resting.sum() < max(_LEAST_RESTING, _RESTING_SHARE * len(resting)):
            return whole
        # Events that the fit has missed look like autocorrelation, and they gather in nuisances.
        return noise.measure_noise(blocks[resting], window)._replace(spread=whole.spread)

    def rescaled(self, model: Model, found: noise.Noise) -> Scaled:
        longest, rho = min(self.max_length, len(self.values)), found.correlogram(2)[1]
        if model.name == "variance":
            inflation = found.inflation(longest, power=2)
            how = "root mean square of the points outside segments"
            if inflation[-1] < _NOTABLE:
                return Scaled(replace(model, tempering=1.0), None, how)
            how += f"; an autocorrelation of {rho:.2f} divides the cost by {inflation[-1]:.2f}"
            return Scaled(
                replace(model, tempering=float(inflation[-1])), inflation / inflation[-1], how
            )
        inflation, power = found.inflation(longest), 1 if model.name == "poisson" else 2
        # As in Student's t, a scale from few points is wider than their spread.
        n = len(self.values)
        variances = found.spread**2 * inflation * (1 + default_penalty(n) / (2 * n))
        least = (self.least / model.scale) ** power
        how = "from the residuals of the fit"
        if variances[-1] <= least and least:
            poisson = "the counts vary no more than Poisson counts do"
            how = poisson if model.name == "poisson" else "half the step between values"
        elif variances[-1] < _NO_NOISE**2:
            return Scaled(model, None, "from the departures of a series that has no noise")
        elif (times := inflation[-1] ** (1 / power)) >= 1.005:
            how += f", times {times:.2f} for an autocorrelation of {rho:.2f}"
        variances = variances.clip(least)
        scale = max(model.scale * float(variances[-1]) ** (1 / power), self.least)
        model = replace(model, scale=scale, baseline=model.baseline * model.scale / scale)
        notable = variances[-1] > _NOTABLE * variances[0]
        return Scaled(model, variances / variances[-1] if notable else None, how)
