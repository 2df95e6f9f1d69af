"""The loop's two estimating steps: the background's level, and the noise about it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._engine.costs import Floats
from .._engine.pieces import sizes_and_means
from .._engine.search import Span
from .._inputs.options import COUNTS, Options, default_penalty
from .adjustment import Adjustment
from .background.fitting import Request
from .background.model import Background, Points
from .constants import LEAST_BLOCK, LONG_MEMORY
from .families import LOG
from .initial import first_model
from .models import Model
from .noise import drift
from .noise.estimate import Estimate, estimate_noise
from .noise.noise import Noise
from .noise.residuals import least_sd, residuals_about, unstuck


def _levels(model: Model, adjustment: Adjustment) -> Floats:
    """What the sd may follow. Successes and failures must agree, so for them it is their own sd."""
    is_binomial = model.name == "binomial"
    return np.asarray(
        adjustment.spread(1.0) if is_binomial else adjustment.applied(model.background)
    )


class Fitted(NamedTuple):
    """What the loop settles."""

    background: Background
    model: Model
    """At the points that were fitted, with the noise's local scale in its weights."""
    estimated: dict[str, str]
    noise: Noise
    """About the local level. A scale that was given is that of independent noise."""
    wander: Noise
    """About the first fit, before nuisances or drift had taken up any of the level's wander."""
    scale: Estimate | None = None
    """None if it was given, or is still to be measured."""
    drifts: bool = False
    """Whether the local level is a running median, and not that of the nuisances."""

    @property
    def has_long_memory(self) -> bool:
        """Whether the noise wanders far. An AR(1) of one sd forgets too steadily to count."""
        is_short = len(self.noise.memory.coefficients) <= 1 and not (
            self.scale and self.scale.varies
        )
        return self.noise.inflation > LONG_MEMORY and not is_short

    def may_drift(self, y: Floats, is_track: bool) -> bool:
        """Drift is part of an estimated noise. A track's peaks would pass for it."""
        is_estimated = self.scale is not None and not is_track
        return is_estimated and drift.is_possible(self.model.cost, y, self.noise.longest)

    def sd_ratios(self, adjustment: Adjustment, points: Points) -> Floats | None:
        """The local sd over the typical one."""
        if self.scale is None or not self.scale.varies:
            return None
        expected = _levels(self.model, adjustment) if self.scale.by_level else None
        return self.scale.ratios(expected, points.predictors.clock.rows)

    def adjustment(self, points: Points, adjustment: Adjustment | None = None) -> Adjustment:
        """At any points. ``adjustment`` is the background's own there, if that is at hand."""
        adjustment = self.background.adjustment(points) if adjustment is None else adjustment
        ratios = self.sd_ratios(adjustment, points)
        return adjustment if ratios is None else adjustment.then(Adjustment(weights=1 / ratios**2))


class Estimator:
    """One series, and what is to be estimated of it."""

    def __init__(self, points: Points, request: Request, options: Options) -> None:
        self.points, self.request, self.options = points, request, options
        self.values, self.n = points.values, len(points.values)
        self.longest, self.penalty = min(request.longest, self.n), default_penalty(max(self.n, 2))
        self.is_variance = options.cost == "variance"
        self.level_is_free = getattr(options, options.level_setting) in (None, "auto")
        # A run of equal counts is noise like any other.
        self._live = None if options.cost in COUNTS else unstuck(self.values)
        self._leverage: float | None = None

    def level(self, background: Background, spans: list[Span] | None) -> tuple[Fitted, bool]:
        """The model at the mean outside the segments, and whether its scale is still a guess."""
        values, options = self.values, self.options
        adjustment = background.adjustment(self.points)
        model, estimated, is_guess = first_model(values, adjustment, self.request.longest, options)
        model = replace(model, trials=self.points.trials)
        if self.is_variance and options.background is None:
            model = replace(model, centre=background.centre)
            estimated["background"] = "mean of the points, each weighted by its fitted precision"
        if self.level_is_free and spans is not None:
            sizes, means = sizes_and_means(model.standardise(values), spans, model.weights)
            model = model.at_level(float(means[-1])) if sizes[-1] else model
            # A warm-up, or a reference, with no case does not make one impossible.
            if model.dispersion is not None and (values.any() or self.request.is_projected):
                least = 0.5 / sizes.sum() / (model.scale if model.name == "poisson" else 1.0)
                most = 1 - least if model.name == "binomial" else None
                model = model.at_level(float(np.clip(model.baseline, least, most)))
            what = "root mean square" if self.is_variance else "mean"
            estimated[options.level_setting] = f"{what} of the points outside segments"
        white = Noise.white(self.longest)
        return Fitted(background, model, estimated, white, white), is_guess

    def measure(self, level: Fitted, about: list[Span] | Floats) -> Estimate:
        """The noise about some segments or about a level at each point, in the model's units."""
        model, mean = level.model, level.background.mean
        residuals, least = residuals_about(model, self.values, about), least_sd(self.values, model)
        if self.is_variance:  # its scale is the level itself
            return estimate_noise(residuals, self.longest, least)
        expected = _levels(model, model.adjustment) if model.adjustment.moves else None
        rows = self.points.predictors.clock.rows if self.request.changing else None
        # The mean cost takes the log link only if the noise seems to be in proportion to the level.
        grows = model.name == "mean" and mean is not None and mean.link == LOG
        found = estimate_noise(residuals, self.longest, least, expected, rows, self._live, grows)
        if found.by_level and model.name != "binomial":
            # Pearson residuals of counts are already over the root of their level.
            return found._replace(by_level=found.by_level.capped(0.5 if model.dispersion else 1.0))
        return found

    def _doubt(self, background: Background, noise: Noise) -> float:
        """What multiplies the residuals' variance, for all that had to be estimated."""
        if self._leverage is None:  # the terms stay the same from round to round
            self._leverage = min(sum(fit.freedom() for fit in background.fits) / self.n, 0.5)
        # As in Student's t, a scale from few independent points is wider than their spread.
        points = max(self.n - LEAST_BLOCK * 2, self.n / 2) / min(noise.inflation, LEAST_BLOCK)
        # The fit leans toward the points that it saw, and errs at a signal's, which it did not.
        return (1 + self.penalty / (2 * points)) * (1 + self._leverage) / (1 - self._leverage)

    def scaled(
        self, level: Fitted, scale: Estimate, wander: Noise, adjustment: Adjustment | None = None
    ) -> Fitted:
        """The model whose scale suits sums of the longest signal's length.

        ``adjustment`` is that with this local sd, if it is at hand.
        """
        noise = Noise(scale.memory, self.longest, self.is_variance, scale.freedom)
        is_sure = self.is_variance or scale.least == 1
        variance = noise.variance * (1.0 if is_sure else self._doubt(level.background, noise))
        fitted = level._replace(noise=noise, wander=wander, scale=scale)
        if adjustment is None:
            adjustment = fitted.adjustment(self.points, level.model.adjustment)
        return fitted._replace(model=replace(level.model.widened(variance), adjustment=adjustment))
