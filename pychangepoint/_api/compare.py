"""`compare`: several methods on one series, scored alike."""

import inspect
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._baselines import apelt
from .._baselines.methods import NATIVE, Found
from .._engine.search import FIXED, Span
from .._errors import SeriesWarning, warn
from .._inputs import checks
from .._inputs.length import Length
from .._inputs.options import Options
from .._model.problem import Problem, prepare
from .._model.solve import find
from .._results.table import score, spans_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Method = Callable[[Problem, int], Found]


def _proposed(problem: Problem, seed: int) -> Found:
    return find(problem, problem.search()).spans, 0.0


_BUILT_IN: dict[str, _Method] = {"proposed": _proposed, **NATIVE}
METHODS = tuple(_BUILT_IN)


class _BadOutput(ValueError):
    """A callable returned no segmentation. That is the caller's mistake, and stops all."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns.

    Attributes
    ----------
    table : DataFrame
        ``signals``, ``nuisances``, ``sic`` and ``seconds``, indexed by method.
    segments : dict
        Each method's segment table.
    backgrounds : dict
        The background that each method is scored at: its own for aPELT, else `background`.
    background, sd, penalty, max_signal_length
        The settings that all methods were given.
    expected : Series
        The background at each point, with any season and trend, that all methods were given.
    errors : dict
        The exception of each method that failed, and so has no row.
    """

    table: pd.DataFrame
    segments: dict[str, pd.DataFrame]
    backgrounds: dict[str, float]
    background: float
    sd: float
    penalty: float
    max_signal_length: int
    expected: pd.Series = field(kw_only=True, default_factory=pd.Series)
    errors: dict[str, Exception] = field(kw_only=True, default_factory=dict)
    _series: pd.Series = field(kw_only=True)

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the data, with a track for each method under it. Returns the figure."""
        from .._results.overviews import plot_tracks

        notes = {name: f"SIC {value:,.1f}" for name, value in self.table["sic"].items()}
        return plot_tracks(self._series, self.segments, notes, figure)

    def __repr__(self) -> str:
        formats = {"sic": "{:.2f}".format, "seconds": "{:.3f}".format}
        return str(self.table.to_string(formatters=formats))


def _check_nesting(name: str, spans: list[Span]) -> None:
    ends = {False: 0, True: 0}  # where the last signal and the last nuisance stop
    for start, stop, is_nuisance in sorted(spans, key=lambda s: (s.start, not s.is_nuisance)):
        inside = not is_nuisance and stop <= ends[True]
        if start < ends[False] or (start < ends[True] and not inside):
            raise ValueError(
                f"The segment ({start}, {stop}) of method {name!r} overlaps another, so it has no "
                "SIC. Only a signal wholly inside a nuisance may overlap."
            )
        ends[is_nuisance] = stop


def _call(name: str, function: Callable[..., Any], problem: Problem, seed: int) -> Found:
    """Call a user's method with the settings that its signature names."""
    offered = {
        "max_signal_length": problem.rules.max_length,
        "background": problem.model.background,
        "sd": problem.model.sd,
        "penalty": problem.rules.penalty,
        "seed": seed,
    }
    parameters = list(inspect.signature(function).parameters.values())[1:]
    bound = function.keywords if isinstance(function, partial) else {}
    named = {p.name: offered[p.name] for p in parameters if p.name in offered.keys() - bound}
    arguments: list[Any] = [np.array(problem.adjusted)]
    for p in parameters[:1]:  # a second positional argument is the length, whatever its name
        if p.name not in offered and p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD:
            arguments.append(offered["max_signal_length"])
    output = function(*arguments, **named)
    try:
        spans = spans_of(f"The output of method {name!r}", output, len(problem.y))
        _check_nesting(name, spans)
    except ValueError as error:
        raise _BadOutput(*error.args) from None
    return spans, 0.0


def _resolve(methods: Any) -> dict[str, _Method]:
    if isinstance(methods, str | Mapping) or not isinstance(methods, Iterable):
        methods = [methods]
    resolved: dict[str, _Method] = {}
    for item in methods:
        default = item if isinstance(item, str) else getattr(item, "__name__", type(item).__name__)
        for name, method in item.items() if isinstance(item, Mapping) else [(default, item)]:
            if name in resolved:
                raise ValueError(
                    f"Two methods are named {name!r}. Pass a dict of names to methods."
                )
            if callable(method):
                resolved[name] = partial(_call, name, method)
            elif isinstance(method, str) and method in _BUILT_IN:
                resolved[name] = _BUILT_IN[method]
            else:
                raise ValueError(
                    f"Each of methods must be a callable or one of {', '.join(METHODS)}, not "
                    f"{method!r}. For the R packages, add r_compat.METHODS."
                )
    if not resolved:
        raise ValueError("methods is empty. Name at least one, or leave it out for all.")
    return resolved


def compare(
    data: Any,
    max_signal_length: Length,
    *,
    methods: Any = None,
    background: Any = None,
    sd: float | str | None = None,
    penalty: float | str | None = None,
    seed: int = 0,
    missing: str = "raise",
    engine: str = "auto",
    season: Any = "auto",
    trend: bool | str = "auto",
    reference: Any = None,
    covariates: Any = None,
    holidays: Any = None,
) -> Comparison:
    """Run several methods on one series with the same settings, and score each by SIC.

    A method that fails is left out, and named in a `SeriesWarning`, unless all of them do.

    Parameters
    ----------
    methods : list or dict, optional
        Names from `METHODS` (the default: ``"proposed"``, ``"capa"``, ``"not"``, ``"apelt"``,
        ``"jeng"``), callables, or dicts of names to either. A callable gets the data as an
        array, and those of ``max_signal_length``, ``background``, ``sd``, ``penalty`` and
        ``seed`` that it names. It returns a result, a segment table or ``(start, stop)`` pairs.
    seed : int
        For NOT's random intervals.
    data, max_signal_length, background, sd, penalty, missing, engine, season, trend
        As in `detect`. Every method gets the data with the same background taken out.
    reference, covariates, holidays
        As in `detect`.

    Examples
    --------
    >>> data = [0] * 30 + [3] * 10 + [9] * 2 + [3] * 10 + [0] * 30
    >>> compare(data, 4, sd=1, methods=["proposed", "capa"]).table[["signals", "nuisances"]]
              signals  nuisances
    method
    proposed        1          1
    capa            7          0
    """
    chosen, seed = _resolve(METHODS if methods is None else methods), checks.r_seed(seed)
    options = Options(
        background=background,
        sd=sd,
        penalty=penalty,
        missing=missing,
        engine=engine,
        season=season,
        trend=trend,
        reference=reference,
        covariates=covariates,
        holidays=holidays,
    )
    problem = prepare(data, max_signal_length, options)
    # One engine for all methods, loaded before the clock starts.
    search = problem.search(apelt.EXPECTED_PASSES // 3 if "apelt" in chosen else 1)
    search.run(problem.y[:2], 0.0, FIXED)
    problem = replace(problem, options=replace(options, engine=search.engine))
    rows, segments, backgrounds = [], {}, {}
    errors: dict[str, Exception] = {}
    for name, method in chosen.items():
        began = time.perf_counter()
        try:
            spans, level = method(problem, seed)
        except _BadOutput:
            raise
        except Exception as error:
            errors[name] = error
            continue
        seconds = time.perf_counter() - began
        model = replace(problem.model, baseline=level)
        segments[name], value = score(problem.sample, model, spans)
        backgrounds[name] = model.background
        nuisances = sum(span.is_nuisance for span in spans)
        rows.append((len(spans) - nuisances, nuisances, value, seconds))
    if not rows:
        raise next(iter(errors.values()))
    for name, failure in errors.items():
        warn(f"The method {name!r} failed and has no row: {failure}", SeriesWarning)
    index, series = pd.Index(list(segments), name="method"), problem.sample.series
    return Comparison(
        pd.DataFrame(rows, index, ["signals", "nuisances", "sic", "seconds"]),
        segments,
        backgrounds,
        problem.model.background,
        problem.model.sd,
        problem.rules.penalty,
        problem.rules.max_length,
        expected=pd.Series(
            problem.adjustment.applied(problem.model.background), series.index, float, "expected"
        ),
        errors=errors,
        _series=series,
    )
