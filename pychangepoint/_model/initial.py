"""The first model: what was given, and simple estimates of the rest."""

from dataclasses import replace

import numpy as np

from .._engine.costs import Floats
from .._inputs.options import COUNTS, Options
from . import estimators, models
from .adjustment import Adjustment
from .estimators import is_flat
from .models import Model
from .robust import tamed

_SAMPLE = 2**14


def _variance_floor(deviations: Floats, sd: float) -> float:
    """On rounded data a zero is any value within half a step, so it earns less."""
    sizes = np.abs(deviations)
    zeros = sizes == 0
    if zeros.all():
        return 1.0
    if zeros.sum() < 2:
        return models.VARIANCE_FLOOR
    return float(np.clip((sizes[~zeros].min() / sd) ** 2 / 12, models.VARIANCE_FLOOR, 1.0))


def _background(values: Floats, max_length: int, options: Options) -> estimators.Estimate:
    if options.cost in COUNTS:
        level = estimators.typical_mean(values, max_length)
    elif options.background == "median" or options.cost == "variance":
        return estimators.Estimate(float(np.median(values)), "median")
    else:
        level = estimators.typical_level(values, max_length)
    return estimators.Estimate(level, "mean of the blocks near the median block")


def first_model(
    observed: Floats, adjustment: Adjustment, max_length: int, options: Options
) -> tuple[Model, dict[str, str], bool]:
    """The model, how each estimate was made, and whether a fit is to settle the scale."""
    values, estimated = adjustment.removed(observed), {}

    def noted(name: str, estimate: estimators.Estimate) -> float:
        estimated[name] = estimate.method
        return float(estimate.value)

    background, scale = options.background, options.scale
    if not isinstance(background, float):
        background = noted("background", _background(values, max_length, options))
    from_fit = scale == "auto" and (options.cost in COUNTS or not is_flat(values, max_length))
    if options.cost == "variance" and scale in ("auto", "median"):
        deviations = tamed(values - background)
        unit = float(np.abs(deviations).max()) or 1.0
        sd = (
            unit * float(np.sqrt(estimators.typical_mean((deviations / unit) ** 2, max_length)))
            or 1.0
        )
        estimated["sd"] = "root mean square of the blocks near the median block"
        model = models.variance_model(background, sd, _variance_floor(deviations, sd))
        return replace(model, adjustment=adjustment), estimated, from_fit
    # Any scale of about the right size will do until a fit measures the noise.
    if options.cost == "binomial":
        scale, from_fit = scale if isinstance(scale, float) else 1.0, isinstance(scale, str)
    elif from_fit and options.cost == "poisson":
        scale = background or 1.0
    elif from_fit:
        sample = values[:: len(values) // _SAMPLE + 1]
        scale = estimators.estimate_sd(sample, "diff", max_length, background).value
    elif isinstance(scale, str) and options.cost == "poisson":
        scale = noted(
            "dispersion",
            estimators.estimate_dispersion(values, max_length, background, adjustment.weights),
        )
    elif isinstance(scale, str):
        rule = "median" if scale == "auto" else scale
        if adjustment.weights is not None:
            values = background + (values - background) * np.sqrt(adjustment.weights)
        scale = noted("sd", estimators.estimate_sd(values, rule, max_length, background))
    model = models.BUILDERS[options.cost](background, scale)
    return replace(model, adjustment=adjustment), estimated, from_fit
