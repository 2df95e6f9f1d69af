"""From a problem to its segments: Algorithm 2 at the user's penalty, and the last pass."""

from typing import NamedTuple

import numpy as np

from .._engine.coarse import Blocks
from .._engine.costs import Floats
from .._engine.last_pass import LONGEST_EXACT, Staircase
from .._engine.rules import Rules
from .._engine.search import Progress, Search, Span
from .._engine.two_pass import learnt_fit
from . import nuisances
from .levels import Levels
from .noise import drift
from .problem import Problem
from .signals import Judged, LastPass, Standard


class Found(NamedTuple):
    """Segments, and the background that they stand on."""

    spans: list[Span]
    level: float
    rules: Rules
    """Those that were applied, in the user's units."""
    judged: Judged | None = None
    """What the last pass knows, if it ran."""


def _first_pass(
    problem: Problem, search: Search, progress: Progress
) -> tuple[list[Span], Staircase]:
    """Algorithm 1 or 2, as the paper has them but for twin peaks and any blocks."""
    y, weights, level = problem.y, problem.model.weights, problem.model.baseline
    if problem.options.learns_background:
        spans, _, level = learnt_fit(search, y, level, progress, weights)
        return spans, Staircase([], np.array([level]))
    # Blocks cannot tell lengths near the longest apart, so those start as nuisances.
    shorter = search.rules.max_length - 2 * (search.block - 1)
    blocks = Blocks(search.with_rules(search.rules._replace(max_length=shorter)), y, weights)
    padded = problem.options.scale == "auto"  # results at a given scale are those of the release
    spans = blocks.untwinned(blocks.plateaus(blocks.run(level, progress)), level, padded)
    staircase = blocks.refined(spans, level).longer_than(search.rules.max_length)
    return blocks.in_points(spans), staircase


def _slow_scale(problem: Problem) -> Floats:
    """The sd over the typical one, as far as it follows time."""
    scale, rows = problem.fitted.scale, problem.points.predictors.clock.at(problem.sample.kept).rows
    return scale.by_time.at(rows) if scale and scale.by_time else np.ones(len(rows))


def _drifts(problem: Problem, spans: list[Span]) -> bool:
    """As the fit found, unless the level starts to wander only outside its reference."""
    fitted, y = problem.fitted, problem.y
    if problem.reference is None:
        return fitted.drifts
    return fitted.may_drift(y, problem.is_track) and (
        fitted.drifts or drift.shows(y, problem.model.weights, spans, fitted.noise.longest)
    )


def find(problem: Problem, search: Search, progress: Progress = None) -> Found:
    """The first pass, and then the last unless the scale and the penalty are plain numbers."""
    options, model, fitted, rules = problem.options, problem.model, problem.fitted, problem.rules
    y, rate, is_rare = problem.y, options.false_alarm_rate, options.penalty == "rare"
    spans, staircase = _first_pass(problem, search, progress)
    level = float(staircase.levels[-1])
    if options.scale != "auto" and not is_rare and rate is None:
        return Found(spans, level, rules)
    if rate is not None:
        rules = rules._replace(penalty=fitted.noise.penalty(rate, len(y)))
    is_known = options.level_setting not in problem.estimated
    staircase = nuisances.earned(search, y, model.weights, staircase, fitted.wander, is_known)
    rare = _slow_scale(problem) if is_rare else None
    is_exact = not options.may_be_coarse
    standard = Standard(rules.penalty, rate is not None, problem.is_track, rare, is_exact)
    levels = Levels(model, y, staircase, fitted.noise, _drifts(problem, spans))
    judged = LastPass(levels, search.engine, standard).run()
    signals = [signal.span for signal in judged.signals]
    spans = levels.with_signals(signals)
    if search.block > 1 or (not is_exact and fitted.noise.longest > LONGEST_EXACT):
        search.notes["search"] = (
            'coarse to fine, from block means; prune="global" tries every point'
        )
    floor, values = problem.floor, problem.sample.values
    if floor is not None and options.scale == "auto" and floor.applies_to(values):
        faint = {
            span for span in signals if not floor.is_cleared_by(values[span.start : span.stop])
        }
        spans = [span for span in spans if span not in faint]
    return Found(spans, level, rules, judged)
