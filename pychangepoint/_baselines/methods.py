"""Each native method, set up as the paper sets it up."""

from collections.abc import Callable
from dataclasses import replace

from .._engine.search import FIXED, Span
from .._prepare.problem import Problem
from . import apelt, jeng, narrowest

Found = tuple[list[Span], float]
"""A method's spans, and the standardised background that it holds them against."""


def _one_level(problem: Problem) -> Problem:
    return replace(problem, rules=problem.rules._replace(nuisance=False))


def proposed(problem: Problem, seed: int) -> Found:
    return problem.search().run(problem.y, 0.0, FIXED), 0.0


def capa(problem: Problem, seed: int) -> Found:
    """With one penalty for points and segments, CAPA is the fixed-background pass."""
    return proposed(_one_level(problem), seed)


def narrowest_over_threshold(problem: Problem, seed: int) -> Found:
    return narrowest.signals_between(problem.y, narrowest.changepoints(problem.y, seed)), 0.0


def apelt_profile(problem: Problem, seed: int) -> Found:
    fit = apelt.profile(_one_level(problem).search(apelt.EXPECTED_PASSES), problem.y)
    return fit.spans, fit.level


def jeng_selector(problem: Problem, seed: int, threshold: float | None = None) -> Found:
    length = problem.rules.max_length
    if threshold is None:
        threshold = jeng.default_threshold(len(problem.y), length)
    return jeng.select(problem.y, length, threshold), 0.0


NATIVE: dict[str, Callable[[Problem, int], Found]] = {
    "proposed": proposed,
    "capa": capa,
    "not": narrowest_over_threshold,
    "apelt": apelt_profile,
    "jeng": jeng_selector,
}
