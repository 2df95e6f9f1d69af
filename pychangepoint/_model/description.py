"""What was estimated of the background and the noise, in words, for `Result.estimated`."""

import numpy as np

from .._engine.costs import Floats
from .._inputs.options import Options
from .._numbers import plain
from .background.model import Points
from .background.regression import Fit
from .estimation import Fitted
from .families import IDENTITY, LOG

_MOST_POINTS = 2**12


def _amount(fit: Fit, value: float, power: float) -> str:
    """A term's value: a sum, a share of the level, or a share of the odds."""
    if fit.link == IDENTITY:
        return plain(value, sign=True)
    return f"{np.expm1(min(power * value, 50)):+,.0%}" + ("" if fit.link == LOG else " in the odds")


def _notes(fit: Fit, points: Points, power: float) -> dict[str, str]:
    """``power`` turns the fit's logs into those of the level."""
    totals, changing = dict[tuple[str, str], Floats](), set[str]()
    for term, part in zip(fit.terms, fit.parts(points.predictors), strict=True):
        totals[term.kind, term.name] = totals.get((term.kind, term.name), 0.0) + part
        changing |= {term.name} if term.changes else set()
    notes: dict[str, list[str]] = {}
    for (kind, name), part in totals.items():
        text = f"{_amount(fit, part.min(), power)} to {_amount(fit, part.max(), power)}"
        if kind == "trend":
            shape = "a smooth curve" if fit.terms[0].is_curve else "a line"
            text = f"{shape}, {_amount(fit, part[-1] - part[0], power)} from first to last"
        elif kind != "holidays":
            text = f"{name} ({text}{', changing' * (name in changing)})"
        notes.setdefault("covariates" if kind == "covariate" else kind, []).append(text)
    return {kind: ", ".join(texts) for kind, texts in notes.items()}


def _of_the_noise(fitted: Fitted, options: Options) -> dict[str, str]:
    noise, scale, name = fitted.noise, fitted.scale, options.scale_setting
    if scale is None:
        return {}
    how, memory = "from the residuals of the fit", f"an autocorrelation of {noise.correlation:.2f}"
    if options.cost == "variance":
        how = fitted.estimated[name]
        how += f"; {memory} divides the cost by {noise.inflation:.2f}" * (noise.inflation > 1.005)
    elif scale.least == 1 and name == "dispersion":
        how = f"the counts vary no more than {options.cost.replace('p', 'P')} counts do"
    elif scale.least == 1:
        how = "the least that the values' resolution allows"
    elif noise.inflation > 1.01:
        how += f", times {noise.inflation ** (0.5 if name == 'sd' else 1):.2f} for {memory}"
    curves = {"the expected level": scale.by_level, "time": scale.by_time}
    follows = [
        f"{what}, from {curve.ratios.min():.2g} to {curve.ratios.max():.2g} times the sd"
        for what, curve in curves.items()
        if curve
    ]
    notes = {name: how} | ({"noise": f"follows {'; and '.join(follows)}"} if follows else {})
    if fitted.drifts:
        notes["drift"] = "the level wanders, so events are measured from its running median"
    return notes


def describe(fitted: Fitted, points: Points, options: Options) -> dict[str, str]:
    """``points`` are those that were fitted."""
    background, count = fitted.background, len(points.values)
    points = points.at(np.unique(np.linspace(0, count - 1, _MOST_POINTS).astype(int)))
    notes = {} if background.mean is None else _notes(background.mean, points, 1.0)
    if background.variance is not None:
        for kind, text in _notes(background.variance, points, 0.5).items():
            notes[kind] = "; ".join(filter(None, [notes.get(kind), f"in the sd, {text}"]))
    if options.holidays is not None:
        notes.setdefault("holidays", "no effect beyond chance")
    if options.reference is not None:
        notes["reference"] = f"the background and the noise come from its {count:,} points alone"
    return notes | _of_the_noise(fitted, options)
