"""The loop that fits the model: the background, the noise and Algorithm 2, a fixed few times.

It always looks for nuisances, at the default penalty. So its estimates are the same for every
penalty and method that is then tried on the series.

The loop suits the paper's model, of boxes in even noise. Where the first round shows a level that
drifts instead, its segments are arbitrary, and estimates that followed them would change with every
new row. The terms then rest on the first fit, and the noise on a running median.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from .._engine.coarse import Blocks
from .._engine.costs import Floats
from .._engine.pieces import marked
from .._engine.search import Search, Span, plan
from .._inputs.options import Options
from . import nuisances
from .background.fitting import BackgroundFitter, Request
from .background.model import Background, Points
from .constants import BURSTS, DOUBTFUL, ROUNDS
from .estimation import Estimator, Fitted
from .levels import Levels
from .models import Model
from .noise import drift
from .noise.autocorrelation import from_differences
from .noise.estimate import misfit
from .noise.noise import Noise
from .noise.residuals import residuals_about
from .robust import block_means, redescended
from .signals import LastPass, Standard


class _Loop(Estimator):
    def __init__(self, points: Points, request: Request, options: Options) -> None:
        super().__init__(points, request, options)
        self.fitter = BackgroundFitter(points, request, options)
        self.convention: nuisances.Convention | None = None
        if self.level_is_free:
            away = marked([span for span in self.fitter.first_spans if span.is_nuisance], self.n)
            self.convention = nuisances.Convention(request.has_past, ~away if away.any() else None)

    def search(self, model: Model) -> Search:
        rules = model.inflated(Options().rules(self.n, self.longest))
        size, reported = nuisances.block_sizes(self.options, self.n, self.longest)
        # The engine is chosen for the whole job, with the search that is reported.
        runs = 2 * ROUNDS + (size // reported) ** 2 * self.options.nuisance
        return plan(model.cost, rules, self.options.engine, self.n, runs, size)

    def segments(self, fitted: Fitted, is_first: bool = True) -> list[Span]:
        """Algorithm 2's nuisances, and the signals on them."""
        model, search, is_track = fitted.model, self.search(fitted.model), self.request.is_track
        y, weights, convention = model.standardise(self.values), model.weights, self.convention
        blocks, level = Blocks(search, y, weights), model.baseline
        if convention is not None and is_first and not fitted.background.fits:
            level = nuisances.level_without_weak(blocks, level, fitted.wander, convention)
        staircase = nuisances.on_blocks(blocks, level, fitted.wander, convention)
        is_known = convention is None
        staircase = nuisances.earned(search, y, weights, staircase, fitted.wander, is_known)
        levels = Levels(model, y, staircase, fitted.noise)
        # Estimates are better without a doubtful signal, unless it may be the noise's own wander.
        penalty = self.penalty * (1 - DOUBTFUL / (1.0 if is_track else fitted.wander.inflation))
        if not nuisances.is_large(self.n, self.longest):
            standard = Standard(penalty, crowded=is_track)
            judged = LastPass(levels, blocks.search.engine, standard).run()
            return levels.with_signals([signal.span for signal in judged.signals])
        recursion = levels.recursion(penalty, blocks.search.engine)
        # Brief signals are few enough for robust estimates to bear, except for a track's peaks.
        is_rough = is_first or not is_track
        return levels.with_signals(recursion.rough() if is_rough else recursion.coarse_to_fine())

    def _residuals(self, level: Fitted, fitted: Fitted, about: list[Span] | Floats) -> Floats:
        """In the units of ``level``, over the local sd of ``fitted``."""
        model = replace(level.model, adjustment=fitted.model.adjustment)
        return residuals_about(model, self.values, about)

    def first_round(self, level: Fitted) -> tuple[Fitted, list[Span]]:
        """The first noise, and the segments that it gives.

        Many segments look like memory, and the sd that allows for it would hide them. So the noise
        that differences show is taken if it is less, unless its segments only chop up a curve.
        """
        scale = self.measure(level, self.fitter.first_spans)
        fitted = self.scaled(level, scale, Noise(scale.memory, self.longest, self.is_variance))
        if not fitted.noise.whitens:
            return fitted, self.segments(fitted)
        before = self._residuals(level, fitted, self.fitter.first_spans)
        memory = from_differences(before)
        least = scale.least**2 * fitted.noise.variance / fitted.noise.inflation
        memory = memory._replace(variance=max(memory.variance, least))
        if Noise(memory, self.longest, self.is_variance).variance < fitted.noise.variance:
            scale = scale._replace(memory=memory)
            narrow = self.scaled(level, scale, fitted.wander, fitted.model.adjustment)
            found = self.segments(narrow)
            after = self._residuals(level, fitted, found)
            cuts = sum(a.stop == b.start for a, b in pairwise(found))
            saved = misfit(before, self.longest) - misfit(after, self.longest)
            if saved > self.penalty * (cuts - 1):
                return narrow, found
        return fitted, self.segments(fitted)

    def drifts(self, fitted: Fitted, spans: list[Span]) -> bool:
        """Whether the segments leave long memory, a moving level, or bursts."""
        model, noise, y = fitted.model, fitted.noise, fitted.model.standardise(self.values)
        if not fitted.may_drift(y, self.request.is_track):
            return False
        if fitted.has_long_memory or drift.shows(y, model.weights, spans, self.longest):
            return True
        if not fitted.wander.whitens:
            return False
        left = residuals_about(model, self.values, spans)
        of_sums = np.mean(block_means(left, self.longest) ** 2) * self.longest
        return bool(max(of_sums, np.mean(left**2) * noise.inflation) > BURSTS)

    def _about_the_median(self, level: Fitted, wander: Noise) -> tuple[Fitted, Floats]:
        median = drift.running_median(
            level.model, level.model.standardise(self.values), self.longest
        )
        return self.scaled(level, self.measure(level, median), wander), median

    def about_the_drift(self, first: Fitted, wander: Noise) -> Fitted:
        """The first fit after one step of a robust regression, and the noise about its median."""
        model, background = first.model, first.background
        fitted, median = self._about_the_median(first, wander)
        if background.fits:  # outliers fade toward the median
            gaps = self._residuals(first, fitted, median)
            kept = redescended(gaps) / np.where(gaps, gaps, 1.0)
            y = median + kept * (model.standardise(self.values) - median)
            self.fitter.restart(model.adjustment.applied(model.restore(y)))
            background = self.fitter.fit(self.fitter.first_spans, None)
        # The segments say only which level is normal. Events are not measured from that.
        level, _ = self.level(background, self.segments(fitted))
        return self._about_the_median(level, wander)[0]._replace(drifts=True)

    def run(self) -> Fitted:
        spans = self.fitter.first_spans
        first, is_guess = self.level(self.fitter.fit(spans, None), spans)
        level = first
        fitted, found = self.first_round(level) if is_guess else (level, self.segments(level))
        for round_ in range(ROUNDS):
            if round_:
                spans, found = found, self.segments(fitted, is_first=False)
            ratios = fitted.sd_ratios(level.model.adjustment, self.points)
            is_plain = ratios is None and not len(fitted.noise.memory.coefficients)
            if found == spans and (round_ or is_plain):
                break
            level, is_guess = self.level(self.fitter.fit(found, ratios), found)
            scale = self.measure(level, found) if is_guess else None
            fitted = level if scale is None else self.scaled(level, scale, fitted.wander)
            if not round_ and self.drifts(fitted, found):
                return self.about_the_drift(first, fitted.wander)
        return fitted


def fit_model(points: Points, request: Request, options: Options) -> Fitted:
    """Estimate what the options leave open."""
    # Algorithm 1 finds its own level, and needs no more than a guess to start from.
    needs_level = options.background is None and (options.nuisance or options.cost == "variance")
    if needs_level or options.scale == "auto" or request.wants_terms(points.predictors):
        return _Loop(points, request, options).run()
    centre = options.background
    centre = centre if isinstance(centre, float) else float(np.median(points.values))
    background = Background(options.cost, centre=centre)
    return Estimator(points, request, options).level(background, None)[0]
