"""Each native baseline, set up as the paper sets it up."""

from collections.abc import Callable
from dataclasses import replace

from .._engine.search import FIXED, Search, Span
from .._model.problem import Problem
from . import apelt, jeng, narrowest

Found = tuple[list[Span], float]
"""A method's spans, and the standardised background that it holds them against."""


def _one_level(problem: Problem, runs: int = 1) -> Search:
    return replace(problem, rules=problem.rules._replace(nuisance=False)).search(runs)


def capa(problem: Problem, seed: int) -> Found:
    """With one penalty for points and segments, CAPA is the fixed-background pass."""
    return _one_level(problem).run(problem.evened, 0.0, FIXED), 0.0


def narrowest_over_threshold(problem: Problem, seed: int) -> Found:
    y = problem.evened
    return narrowest.signals_between(y, narrowest.changepoints(y, seed)), 0.0


def apelt_profile(problem: Problem, seed: int) -> Found:
    fit = apelt.profile(_one_level(problem, apelt.EXPECTED_PASSES), problem.evened)
    return fit.spans, fit.level


def jeng_selector(problem: Problem, seed: int, threshold: float | None = None) -> Found:
    length = problem.rules.max_length
    if threshold is None:
        threshold = jeng.default_threshold(len(problem.y), length)
    return jeng.select(problem.evened, length, threshold), 0.0


NATIVE: dict[str, Callable[[Problem, int], Found]] = {
    "capa": capa,
    "not": narrowest_over_threshold,
    "apelt": apelt_profile,
    "jeng": jeng_selector,
}
