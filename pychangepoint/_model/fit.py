"""The loop that fits the model: the background, the noise and Algorithm 2, a fixed few times.

It always looks for nuisances, at the default penalty. So its estimates are the same for every
penalty and method that is then tried on the series.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._engine.coarse import Blocks
from .._engine.costs import Floats
from .._engine.pieces import marked, sizes_and_means
from .._engine.search import Search, Span, plan
from .._inputs.options import COUNTS, Options, default_penalty
from . import nuisances
from .adjustment import Adjustment
from .background.fitting import BackgroundFitter, Request
from .background.model import Background, Points
from .constants import DOUBTFUL, LARGE_JOB, LEAST_BLOCK, ROUNDS
from .initial import first_model
from .levels import Levels
from .models import Model
from .noise.autocorrelation import from_differences, misfit
from .noise.estimate import Estimate, estimate_noise
from .noise.noise import Noise
from .noise.residuals import least_sd, residuals_about, unstuck
from .signals import LastPass, Standard


def _levels(model: Model, adjustment: Adjustment) -> Floats:
    """What the sd may follow. Successes and failures must agree, so for them it is their own sd."""
    found = (
        adjustment.spread(1.0) if model.name == "binomial" else adjustment.applied(model.background)
    )
    return np.asarray(found)


class Fitted(NamedTuple):
    """What the loop settles."""

    background: Background
    model: Model
    """At the points that were fitted, with the noise's local scale in its weights."""
    estimated: dict[str, str]
    noise: Noise
    """About the local level. A scale that was given is that of independent noise."""
    wander: Noise
    """About the first fit, before weak nuisances had taken up any of the level's wander."""
    scale: Estimate | None = None
    """None if it was given."""

    def sd_ratios(self, adjustment: Adjustment, points: Points) -> Floats | None:
        """The local sd over the typical one."""
        if self.scale is None:
            return None
        return self.scale.ratios(_levels(self.model, adjustment), points.predictors.clock.rows)

    def adjustment(self, points: Points, adjustment: Adjustment | None = None) -> Adjustment:
        """At any points. ``adjustment`` is the background's own there, if that is at hand."""
        adjustment = self.background.adjustment(points) if adjustment is None else adjustment
        ratios = self.sd_ratios(adjustment, points)
        return adjustment if ratios is None else adjustment.then(Adjustment(weights=ratios**-2))


@dataclass
class _Loop:
    points: Points
    request: Request
    options: Options

    def __post_init__(self) -> None:
        self.n = len(self.points.values)
        self.longest, self.penalty = (
            min(self.request.longest, self.n),
            default_penalty(max(self.n, 2)),
        )
        self.drift = 0 if self.request.is_track else self.longest
        self.is_variance = self.options.cost == "variance"
        # A run of equal counts is noise like any other.
        self.live = None if self.options.cost in COUNTS else unstuck(self.points.values)

    @property
    def level_is_free(self) -> bool:
        return getattr(self.options, self.options.level_setting) in (None, "auto")

    def level(self, background: Background, spans: list[Span] | None) -> tuple[Fitted, bool]:
        """The model at the mean outside the segments, and whether its scale is still a guess."""
        values, options = self.points.values, self.options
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

    def measure(self, model: Model, spans: list[Span], drifts: bool = True) -> Estimate:
        """The noise about the segments, in the model's units."""
        residuals = residuals_about(model, self.points.values, spans, self.drift * drifts)
        least = least_sd(self.points.values, model)
        if self.is_variance:  # its scale is the level itself
            return estimate_noise(residuals, self.longest, least)
        expected = _levels(model, model.adjustment) if model.adjustment.moves else None
        rows = self.points.predictors.clock.rows if self.request.changing else None
        found = estimate_noise(residuals, self.longest, least, expected, rows, self.live)
        if found.by_level and model.name != "binomial":
            # Pearson residuals of counts are already over the root of their level.
            return found._replace(by_level=found.by_level.capped(0.5 if model.dispersion else 1.0))
        return found

    def scaled(self, level: Fitted, scale: Estimate, wander: Noise) -> Fitted:
        """The model whose scale suits sums of the longest signal's length."""
        noise = Noise(scale.memory, self.longest, self.is_variance, scale.freedom)
        # As in Student's t, a scale from few independent points is wider than their spread.
        points = max(self.n - LEAST_BLOCK * 2, self.n / 2) / min(noise.inflation, LEAST_BLOCK)
        doubt = 1.0 if self.is_variance or scale.least == 1 else 1 + self.penalty / (2 * points)
        fitted = level._replace(noise=noise, wander=wander, scale=scale)
        adjustment = fitted.adjustment(self.points, level.model.adjustment)
        return fitted._replace(
            model=replace(level.model.widened(noise.variance * doubt), adjustment=adjustment)
        )

    def first_round(
        self, level: Fitted, spans: list[Span], convention: nuisances.Convention | None
    ) -> tuple[Fitted, list[Span]]:
        """The first noise, and the segments that it gives.

        Many segments look like memory, and the sd that allows for it would hide them. So the noise
        that differences show is taken if it is less, unless its segments only chop up a curve.
        """
        scale = self.measure(level.model, spans)
        undrifted = self.measure(level.model, spans, False) if self.drift else scale
        wander = Noise(undrifted.memory, self.longest, self.is_variance)
        fitted = self.scaled(level, scale, wander)
        if fitted.noise.whitens:
            model = replace(level.model, adjustment=fitted.model.adjustment)
            residuals = residuals_about(model, self.points.values, spans, self.drift)
            memory = from_differences(residuals)
            least = scale.least**2 * fitted.noise.variance / fitted.noise.inflation
            memory = memory._replace(variance=max(memory.variance, least))
            narrow = self.scaled(level, scale._replace(memory=memory), wander)
            if narrow.noise.variance < fitted.noise.variance:
                found = self.segments(narrow, spans, convention)
                left = residuals_about(model, self.points.values, found, self.drift)
                cuts = sum(a.stop == b.start for a, b in pairwise(found))
                saved = misfit(residuals, self.longest) - misfit(left, self.longest)
                if saved > self.penalty * (cuts - 1):
                    return narrow, found
        return fitted, self.segments(fitted, spans, convention)

    def search(self, model: Model) -> Search:
        rules = model.inflated(Options().rules(self.n, self.longest))
        size, reported = nuisances.block_sizes(self.options, self.n, self.longest)
        # The engine is chosen for the whole job, with the search that is reported.
        runs = 2 * ROUNDS + (size // reported) ** 2 * self.options.nuisance
        return plan(model.cost, rules, self.options.engine, self.n, runs, size)

    def segments(
        self,
        fitted: Fitted,
        known: list[Span],
        convention: nuisances.Convention | None,
        is_first: bool = True,
    ) -> list[Span]:
        """Algorithm 2's nuisances, and the signals on them."""
        model, search, is_track = fitted.model, self.search(fitted.model), self.request.is_track
        y, weights = model.standardise(self.points.values), model.weights
        blocks, level = Blocks(search, y, weights), model.baseline
        if convention is not None and is_first and not fitted.background.fits:
            level = nuisances.level_without_weak(blocks, level, fitted.wander, convention)
        staircase = nuisances.on_blocks(blocks, level, fitted.wander, convention)
        is_known = convention is None
        staircase = nuisances.earned(search, y, weights, staircase, fitted.wander, is_known)
        levels = Levels(model, y, staircase, fitted.noise, known, not is_track)
        # Estimates are better without a doubtful signal, unless it may be the noise's own wander.
        penalty = self.penalty * (1 - DOUBTFUL / (1.0 if is_track else fitted.wander.inflation))
        if self.n * self.longest <= LARGE_JOB:
            standard = Standard(penalty, crowded=is_track)
            return LastPass(levels, blocks.search.engine, standard).run()[0]
        recursion = levels.recursion(penalty, blocks.search.engine)
        # Brief signals are few enough for robust estimates to bear, except for a track's peaks.
        is_rough = is_first or not is_track
        return levels.with_signals(recursion.rough() if is_rough else recursion.coarse_to_fine())

    def run(self) -> Fitted:
        fitter = BackgroundFitter(self.points, self.request, self.options)
        spans, convention = fitter.first_spans, None
        if self.level_is_free:
            away = marked([span for span in spans if span.is_nuisance], self.n)
            convention = nuisances.Convention(self.request.has_past, ~away if away.any() else None)
        level, is_guess = self.level(fitter.fit(spans, None), spans)
        if is_guess:
            fitted, found = self.first_round(level, spans, convention)
        else:
            fitted, found = level, self.segments(level, spans, convention)
        for round_ in range(ROUNDS):
            if round_:
                spans, found = found, self.segments(fitted, found, convention, False)
            ratios = fitted.sd_ratios(level.model.adjustment, self.points)
            if found == spans and (
                round_ or (ratios is None and not len(fitted.noise.memory.coefficients))
            ):
                break
            level, is_guess = self.level(fitter.fit(found, ratios), found)
            scale = self.measure(level.model, found) if is_guess else None
            fitted = level if scale is None else self.scaled(level, scale, fitted.wander)
        return fitted


def fit_model(points: Points, request: Request, options: Options) -> Fitted:
    """Estimate what the options leave open."""
    loop = _Loop(points, request, options)
    # Algorithm 1 finds its own level, and needs no more than a guess to start from.
    needs_level = options.background is None and (options.nuisance or loop.is_variance)
    if needs_level or options.scale == "auto" or request.wants_terms(points.predictors):
        return loop.run()
    centre = (
        options.background if isinstance(options.background, float) else np.median(points.values)
    )
    return loop.level(Background(options.cost, centre=float(centre)), None)[0]
