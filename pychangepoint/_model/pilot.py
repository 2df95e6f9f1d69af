"""The default background and scale, each estimated from a fit that the other allows.

The pilot fits always look for nuisances, at the default penalty. So its estimates are the same
for every penalty and method that is then tried on the series.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._engine.costs import Floats
from .._engine.last_pass import Ground, last_pass
from .._engine.pieces import levels_at, sizes_and_means
from .._engine.search import Search, Span, plan
from .._inputs.options import Options, default_penalty
from . import level, noise
from .course import Course
from .guess import first_model
from .models import Model
from .plain import robust_sd
from .scale import Scaled, Scaler

_ROUNDS = 4
_SAME_SCALE, _NEW_SCALE = 0.03, 0.1  # changes that call for a new fit, and for a new level
_SAME_LEVEL = 1e-3  # in deviance a point: 0.03 sd
_PASSES = 6  # about how many passes a pilot makes
_LEAST_BLOCKS = 1000
_WIDEST_BLOCK = 16  # unless signals are over four times as long
_SPIKE = 2  # points
_CREEP = 1.15  # how far the scale of independent noise may rise again, and still be kept
_STRETCH = 2 * _LEAST_BLOCKS - 1  # the most points that are fitted without blocks


@dataclass(frozen=True)
class Pilot:
    """A model, and the fit that its estimates came from."""

    model: Model
    estimated: dict[str, str]
    shares: Floats | None = None
    """For sums of 1, 2, 3... points, the noise's variance over that which the scale allows for."""
    spans: list[Span] | None = None
    """None if no fit was needed."""


def pilot_search(model: Model, n: int, max_length: int, options: Options) -> tuple[Search, int]:
    """The search for a pilot fit, and the size of the blocks to run it on."""
    rules = model.tempered(Options().rules(n, min(max_length, n)))
    size = max(min(n // _LEAST_BLOCKS, max(max_length // 4, _WIDEST_BLOCK)), 1)
    # The engine is chosen for the whole job, which the full pass dominates.
    coarse = rules._replace(max_length=-(-rules.max_length // size))
    runs = _PASSES + (size if options.nuisance else 0)
    return plan(model.cost, coarse, options.engine, n // size, runs).with_rules(rules), size


def _segments(
    model: Model, y: Floats, max_length: int, options: Options, free: bool, explore: bool
) -> tuple[list[Span], Floats, bool]:
    """A fit; each span's level, and last the background's; and whether it began on blocks."""
    search, size = pilot_search(model, len(y), max_length, options)
    blocks = level.coarsened(search, y, model.weights, size)
    fit = level.best_fit(blocks, model.baseline, explore) if free else blocks.fit(model.baseline)
    spans, (sizes, means, _) = fit.spans, fit.pieces
    if size > 1:  # block means show the nuisances, but blur the signals
        ground = Ground.under([blocks.in_points(span, len(y)) for span in spans], means, fit.level)
        penalties = np.full(search.rules.max_length, search.rules.penalty)
        spans = last_pass(model.cost, y, ground, penalties, search.engine, model.weights)
        sizes, means = sizes_and_means(y, spans, model.weights)
    return spans, np.r_[means[:-1], means[-1] if free and sizes[-1] else fit.level], size > 1


def _is_spike(span: Span) -> bool:
    return span.stop - span.start <= _SPIKE and not span.is_nuisance


def _sure_levels(model: Model, spans: list[Span], means: Floats, n: int) -> Floats:
    """The fitted level at each point, without the spikes, which may only be the noise's tail.

    A short series drops no loud blocks, so there a spike is taken out if it is beyond doubt.
    """
    sure = np.array([not _is_spike(span) for span in spans], bool)
    if n < noise.FEW_POINTS:
        sizes = np.array([span.stop - span.start for span in spans])
        sure |= sizes * model.cost.deviance(means[:-1], means[-1]) > 2 * default_penalty(n)
    rows = np.flatnonzero(sure).tolist()
    return levels_at([spans[i] for i in rows], means[[*rows, -1]], n)


def _least_scale(values: Floats, cost: str) -> float:
    if cost == "poisson":
        return 0.0 if np.any(values[:: len(values) // 2**16 + 1] % 1) else 1.0
    return noise.step_of(values) / 2


class _Round(NamedTuple):
    """A scale, and the fit that it gave."""

    scaled: Scaled
    spans: list[Span]
    means: Floats
    """The levels of the spans and of the background, in the units of ``fitted_with``."""
    fitted_with: Model


@dataclass(frozen=True)
class _Piloting:
    values: Floats
    max_length: int
    options: Options
    scale_free: bool

    @cached_property
    def scaler(self) -> Scaler:
        return Scaler(self.values, self.max_length, _least_scale(self.values, self.options.cost))

    def settle(self, scaled: Scaled, ceiling: float = np.inf) -> _Round:
        """Fit and estimate in turn, until the estimates hold or the scale passes ``ceiling``."""
        values, options = self.values, self.options
        centre_free = options.cost == "variance" and options.background is None
        level_free = self.scale_free if options.cost == "variance" else options.background is None
        explored = np.inf  # the scale at which levels were last compared
        for round_ in range(_ROUNDS):
            explore = abs(scaled.size / explored - 1) > _NEW_SCALE
            explored = scaled.size if explore else explored
            before = scaled.model
            y = before.standardise(values)
            spans, means, coarse = _segments(
                before, y, self.max_length, options, level_free, explore
            )
            model = before.at_level(float(means[-1]))
            again = coarse and before.cost.deviance(means[-1], before.baseline) > _SAME_LEVEL
            if centre_free:  # each point counts by its precision
                precision = 1 / levels_at(spans, means.clip(max(means[-1], 1e-9)), len(y))
                shift = np.average(model.course.removed(values) - model.centre, weights=precision)
                model, again = replace(model, centre=model.centre + float(shift)), round_ == 0
            scaled = scaled._replace(model=model)
            if self.scale_free and round_ + 1 < _ROUNDS:
                found = self.scaler.measure(
                    before, y, _sure_levels(before, spans, means, len(y)), means[-1]
                )
                rescaled = self.scaler.rescaled(model, found)
                change = abs(rescaled.size / scaled.size - 1)
                if change > _SAME_SCALE:
                    # In long, independent noise a small change moves only spikes near the bar.
                    spikes = sum(map(_is_spike, spans))
                    calm = coarse and rescaled.shares is None and spikes < len(y) / _STRETCH
                    again |= change > _NEW_SCALE or not calm
                    scaled = rescaled
            if not again or scaled.size >= ceiling:
                break
        return _Round(scaled, spans, means, before)

    def independent(self, found: _Round) -> Scaled | None:
        """The scale of independent noise, if more segments explain the autocorrelation better.

        Many or weak segments look like autocorrelation, and the sd that allows for it hides them.
        False segments would as readily soak up real autocorrelation. So the two accounts of a
        stretch are compared by likelihood, each with its segments' penalties.
        """
        n = len(self.values)
        rows = slice(max(n - _STRETCH, 0) // 2, min(n, (n + _STRETCH) // 2))
        wide = replace(found.fitted_with, course=found.fitted_with.course.at(rows))
        part = replace(self, values=self.values[rows])
        y, fitted = wide.standardise(part.values), levels_at(found.spans, found.means, n)[rows]
        residuals = part.scaler.residuals(wide, y, fitted, slice(None))
        steps = robust_sd(np.diff(residuals)) / np.sqrt(2)
        narrow = self.scaler.rescaled(wide, noise.white(steps)).model
        if not steps or narrow.scale * (1 + _SAME_SCALE) > wide.scale:
            return None
        z = narrow.standardise(part.values)
        free, explore = self.options.background is None, not any(s.is_nuisance for s in found.spans)
        spans, means, _ = _segments(narrow, z, self.max_length, self.options, free, explore)
        rival = (narrow.restore(levels_at(spans, means, len(z))) - wide.centre) / wide.scale
        others = part.scaler.residuals(wide, y, rival, slice(None))
        known = [span for span in found.spans if rows.start < span.stop and span.start < rows.stop]
        more = len(spans) - len(known)
        if more <= max(sum(map(_is_spike, spans)) - sum(map(_is_spike, known)), 0):
            return None  # spikes explain no autocorrelation
        # Reshaping an event that both accounts have says nothing of the noise.
        apart = np.ones(n, bool)
        for start, stop, is_nuisance in found.spans:
            if not is_nuisance:
                apart[max(start - _SPIKE, 0) : stop + _SPIKE] = False
        saving = noise.misfit(residuals[apart[rows]]) - noise.misfit(others[apart[rows]])
        if saving <= more * default_penalty(len(y)) or not noise.is_white(others):
            return None
        model = found.fitted_with.at_level(
            float(narrow.restore(means[-1]) - wide.centre) / wide.scale
        )
        return self.scaler.rescaled(model, part.scaler.measure(wide, y, rival))


def run_pilot(
    values: Floats, course: Course, max_length: int, options: Options, always: bool = False
) -> Pilot:
    """Estimate what the options leave open. With ``always``, make a fit even if nothing is."""
    model, estimated, scale_free = first_model(values, course, max_length, options)
    variance = options.cost == "variance"
    # Algorithm 1 finds its own level, and needs no more than a guess to start from.
    background_free = options.background is None and (variance or options.nuisance)
    if not (always or scale_free or background_free):
        return Pilot(model, estimated)
    piloting, scaled = _Piloting(values, max_length, options, scale_free), Scaled(model)
    if scale_free:
        first = piloting.scaler.measure(model, model.standardise(values))
        scaled = piloting.scaler.rescaled(model, first)
    found = piloting.settle(scaled)
    if scale_free and not variance and (other := piloting.independent(found)):
        rival = piloting.settle(other, _CREEP * other.size)
        # One stretch may be unlike the rest, and then the scale creeps up again.
        found = rival if rival.scaled.size < _CREEP * other.size else found
    model, shares, how = found.scaled
    if options.background is None:
        weighted = "mean of the points, each weighted by its fitted precision"
        estimated["background"] = weighted if variance else "mean of the points outside segments"
    if scale_free:
        estimated[options.scale_setting] = how
    return Pilot(model, estimated, shares, found.spans)
