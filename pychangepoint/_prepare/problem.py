"""The user's request with every default filled in, ready for the engine."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._engine.costs import Floats
from .._engine.limits import ENGINES
from .._engine.rules import PRUNING, Rules
from .._engine.search import Search, plan
from . import checks, models, noise
from .length import Length, in_points
from .models import LOG_2PI, Model
from .sample import Sample, as_sample


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `detect`, checked. None means that the data decide."""

    nuisance: bool = True
    cost: str = "mean"
    background: float | None = None
    sd: float | str | None = None
    dispersion: float | None = None
    penalty: float | str | None = None
    nuisance_penalty: float | None = None
    prune: str = "global"
    missing: str = "raise"
    engine: str = "auto"

    def __post_init__(self) -> None:
        def clean(name: str, check: Any, *more: Any) -> None:
            object.__setattr__(self, name, check(name, getattr(self, name), *more))

        clean("nuisance", checks.flag)
        clean("cost", checks.one_of, models.COSTS)
        clean("prune", checks.one_of, PRUNING)
        clean("missing", checks.one_of, ("raise", "skip"))
        clean("engine", checks.one_of, ENGINES)
        counts = self.cost == "poisson"
        for name, check, choices in (
            ("background", checks.non_negative if counts else checks.finite, None),
            ("sd", checks.positive, noise.SD_METHODS),
            ("dispersion", checks.positive, None),
            ("penalty", checks.positive, ("strengthened",)),
            ("nuisance_penalty", checks.non_negative, None),
        ):
            if choices and isinstance(getattr(self, name), str):
                clean(name, checks.one_of, choices)
            elif getattr(self, name) is not None:
                clean(name, check)
        if counts and self.sd is not None:
            raise ValueError(
                "sd does not apply to cost='poisson', where the rate sets the variance. "
                "Pass dispersion (variance over mean) instead."
            )
        if not counts and self.dispersion is not None:
            raise ValueError(f"dispersion is for cost='poisson'. With cost={self.cost!r}, pass sd.")

    def rules(self, n: int, max_length: int) -> Rules:
        """The engine's rules for ``n`` points."""
        n = max(n, 2)  # at n = 1 the penalty would be 0
        if isinstance(self.penalty, str):
            penalty = 3 * float(np.log(n)) ** 1.1
        else:
            penalty = self.penalty or default_penalty(n)
        nuisance_penalty = self.nuisance_penalty
        if nuisance_penalty is None:
            nuisance_penalty = max(penalty - LOG_2PI, 0.0)
        return Rules(max_length, penalty, self.nuisance, nuisance_penalty, PRUNING[self.prune])

    @property
    def level_setting(self) -> str:
        """The setting that gives the background's level under this cost."""
        return "sd" if self.cost == "variance" else "background"

    @property
    def learns_background(self) -> bool:
        """Whether Algorithm 1 is to estimate the background's level."""
        return not self.nuisance and getattr(self, self.level_setting) is None


def default_penalty(n: int, alpha: float = 3, delta: float = 1.1) -> float:
    return alpha * delta * float(np.log(n))


@dataclass(frozen=True)
class Problem:
    """One series, its model, and the search to run on it."""

    sample: Sample
    options: Options
    model: Model
    rules: Rules
    estimated: dict[str, str]
    """For each setting that came from the data, how."""

    @cached_property
    def y(self) -> Floats:
        return self.model.standardise(self.sample.values)

    def search(self, runs: int = 1) -> Search:
        """The search, on the engine that suits ``runs`` jobs like this one."""
        n = len(self.sample.values)
        return plan(self.model.cost, self.rules, self.options.engine, n, runs)

    def with_penalty(self, penalty: float) -> "Problem":
        options = replace(self.options, penalty=penalty)
        rules = options.rules(len(self.sample.values), self.rules.max_length)
        return replace(self, options=options, rules=rules)


def _variance_floor(deviations: Floats, sd: float) -> float:
    """On rounded data a zero is any value within half a step, so it earns less."""
    sizes = np.abs(deviations)
    zeros = sizes == 0
    if zeros.all():
        return 1.0
    if zeros.sum() < 2:
        return models.VARIANCE_FLOOR
    return float(np.clip((sizes[~zeros].min() / sd) ** 2 / 12, models.VARIANCE_FLOOR, 1.0))


def fit_model(values: Floats, max_length: int, options: Options) -> tuple[Model, dict[str, str]]:
    """The model, with estimates for what the options leave open, and how each was made."""
    estimated: dict[str, str] = {}

    def noted(name: str, estimate: noise.Estimate) -> float:
        estimated[name] = estimate.method
        return float(estimate.value)

    background, sd = options.background, options.sd
    if options.cost == "poisson":
        if background is None:
            background = noise.typical_mean(values, max_length)
            estimated["background"] = "mean of the blocks near the median block"
        dispersion = options.dispersion or noted(
            "dispersion", noise.estimate_dispersion(values, max_length, background)
        )
        return models.poisson_model(background, dispersion), estimated
    if background is None:
        # Where the median only seeds Algorithm 1, that of a sample will do.
        seeds_only = options.learns_background and options.cost == "mean"
        sample = values[:: len(values) // 2**16 + 1] if seeds_only else values
        background = noted("background", noise.Estimate(float(np.median(sample)), "median"))
    if options.cost == "variance" and sd in (None, "auto"):
        deviations = values - background
        unit = float(np.abs(deviations).max()) or 1.0
        sd = unit * float(np.sqrt(noise.typical_mean((deviations / unit) ** 2, max_length))) or 1.0
        estimated["sd"] = "root mean square of the blocks near the median block"
        return models.variance_model(background, sd, _variance_floor(deviations, sd)), estimated
    if not isinstance(sd, float):
        sd = noted("sd", noise.estimate_sd(values, str(sd or "auto"), max_length, background))
    build = models.variance_model if options.cost == "variance" else models.mean_model
    return build(background, sd), estimated


def prepare(data: Any, max_signal_length: Length, options: Options) -> Problem:
    """Check the data and fill in the defaults."""
    sample = as_sample(data, options.missing)
    max_length, conversion = in_points(max_signal_length, sample.series)
    if options.cost == "poisson":
        models.check_counts(sample)
    model, estimated = fit_model(sample.values, max_length, options)
    if conversion:
        estimated["max_signal_length"] = conversion
    return Problem(sample, options, model, options.rules(len(sample.values), max_length), estimated)
