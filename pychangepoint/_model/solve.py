"""From a problem to its segments and its result."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._engine.costs import Floats
from .._engine.last_pass import Ground, last_pass
from .._engine.pieces import levels_at, measure, sizes_and_means
from .._engine.search import FIXED, Progress, Search, Span
from .._engine.twins import untwinned
from .._engine.two_pass import learnt_fit
from .._results.record import Whole
from .._results.result import Result
from .._results.table import fit_sic, labelled_table
from .._running.progress import progress_bar
from . import thresholds
from .problem import Problem

_WORTH_A_PASS, _MOST_RAISED = 1.25, 16.0  # what "rare" may multiply the nuisances' penalty by


class Found(NamedTuple):
    """Segments, the background that they stand on, and the penalties that found them."""

    spans: list[Span]
    level: float
    penalties: Floats | None = None
    """By length, unless they are flat."""
    raised: float = 1.0
    """What the nuisance penalty was multiplied by."""


def _first_pass(problem: Problem, search: Search, progress: Progress) -> Found:
    """Algorithm 1 or 2, as the paper has them but for twin peaks."""
    y, weights, level = problem.y, problem.model.weights, problem.model.baseline
    if problem.options.learns_background:
        spans, _, level = learnt_fit(search, y, level, progress, weights)
        return Found(spans, level)
    spans = search.run(y, level, FIXED, progress, weights)
    padded = problem.options.scale == "auto"  # results at a given scale are those of the release
    return Found(untwinned(search, y, spans, level, weights, padded), level)


def _means(problem: Problem, found: Found) -> Floats:
    return np.r_[
        sizes_and_means(problem.y, found.spans, problem.model.weights)[1][:-1], found.level
    ]


def _for_the_rare(problem: Problem, found: Found, penalties: Floats) -> Floats:
    ground = Ground.under(found.spans, _means(problem, found), found.level)
    beneath = levels_at(ground.nuisances, ground.levels, len(problem.y))
    model = problem.model
    return thresholds.for_the_rare(model.cost, penalties, problem.y, beneath, model.weights)


def find(problem: Problem, search: Search, progress: Progress = None) -> Found:
    """The first pass, and then the last if signals are judged by their length."""
    found, options, rules = _first_pass(problem, search, progress), problem.options, search.rules
    cost, y, weights = search.cost, problem.y, problem.model.weights
    penalties = np.full(rules.max_length, rules.penalty)
    if options.scale == "auto":
        fitted = levels_at(found.spans, _means(problem, found), len(y))
        penalties = thresholds.for_the_noise(cost, rules, y, fitted, weights, problem.shares)
    if options.penalty == "rare":
        rare = _for_the_rare(problem, found, penalties)
        times = min(float(rare.max()) / rules.penalty, _MOST_RAISED)
        if times > _WORTH_A_PASS and options.nuisance and options.nuisance_penalty is None:
            # Ordinary ups and downs are no nuisances either, and as such they would hide events.
            raised = rules._replace(
                penalty=times * rules.penalty, nuisance_penalty=times * rules.nuisance_penalty
            )
            found = _first_pass(problem, search.with_rules(raised), progress)._replace(raised=times)
            rare = _for_the_rare(problem, found, penalties)
        penalties = rare
    elif np.all(penalties == rules.penalty):
        return found
    ground = Ground.under(found.spans, _means(problem, found), found.level)
    spans = last_pass(cost, y, ground, penalties, search.engine, weights)
    return found._replace(spans=spans, penalties=penalties / problem.model.tempering)


def _by_length(penalties: Floats, rare: bool) -> str:
    why = "from the series' own ups and downs" if rare else "by the noise at each length"
    ends = f"{penalties[0]:.4g} for one point, {penalties[-1]:.4g} for {len(penalties):,}"
    return f"{why}: {ends}"


def solve(problem: Problem, search: Search, progress: Progress = None) -> Result:
    spans, level, penalties, raised = find(problem, search, progress)
    options, rules, sample = problem.options, problem.rules, problem.sample
    model, estimated = replace(problem.model, baseline=level), problem.estimated | search.notes
    if options.learns_background:
        estimated[options.level_setting] = "Algorithm 1's first pass"
    if penalties is not None:
        estimated["penalty"] = _by_length(penalties, options.penalty == "rare")
        if options.penalty == "rare":
            rules = rules._replace(penalty=float(penalties[-1]))
    if raised > 1:
        estimated["nuisance_penalty"] = f"times {raised:.3g}, as the series' ups and downs ask"
        rules = rules._replace(nuisance_penalty=raised * rules.nuisance_penalty)
    pieces = measure(model.cost, problem.y, spans, model.weights)
    table = labelled_table(sample, model, spans, pieces)
    whole = Whole(table, spans, pieces, options.direction, problem.min_length)
    return Result(
        whole.segments(),
        fit_sic(model, problem.y, pieces),
        len(sample.series),
        estimated,
        search.engine,
        _model=model,
        _rules=rules,
        _options=options.without_arrays(),
        _whole=whole,
        _sample=sample,
        _course=problem.course,
    )


def solve_with_bar(problem: Problem, show: bool, delay: float = 0.0) -> Result:
    passes = 2 if problem.options.learns_background else 1
    search = problem.search(passes)
    with progress_bar(show, passes * len(problem.y), "points", delay) as progress:
        return solve(problem, search, progress)
