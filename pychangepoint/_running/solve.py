"""From a problem to its result."""

from dataclasses import replace

from .._engine.pieces import measure
from .._engine.search import Progress, Search
from .._model.problem import Problem
from .._model.solve import find
from .._results.record import Whole
from .._results.result import Result
from .._results.table import fit_sic, labelled_table
from .progress import progress_bar


def solve(problem: Problem, search: Search, progress: Progress = None) -> Result:
    spans, level, rules, judged = find(problem, search, progress)
    options, sample = problem.options, problem.sample
    model, estimated = replace(problem.model, baseline=level), problem.estimated | search.notes
    if options.learns_background:
        estimated[options.level_setting] = "Algorithm 1's first pass"
    if options.false_alarm_rate is not None:
        estimated["penalty"] = f"for a false-alarm rate of {options.false_alarm_rate:g}"
    elif options.penalty == "rare":
        estimated["penalty"] = "raised at each length to the series' own ups and downs"
    elif judged is not None and problem.fitted.noise.inflation > 1.01:
        ends = rules.penalty / problem.fitted.noise.inflation, rules.penalty
        estimated["penalty"] = (
            f"by the noise at each length: {ends[0]:.4g} for one point, {ends[1]:.4g} for "
            f"{problem.fitted.noise.longest:,}"
        )
    pieces = measure(model.cost, problem.y, spans, model.weights)
    signals = None if judged is None else {signal.span: signal for signal in judged.signals}
    beneath = {span: signal.beneath for span, signal in (signals or {}).items()}
    table = labelled_table(sample, model, spans, pieces, beneath)
    filters = options.direction, problem.min_length, options.min_effect
    whole = Whole(table, spans, pieces, *filters, signals, judged.ordinary if judged else ())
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
        _adjustment=problem.adjustment,
        _fitted=problem.fitted,
        _points=problem.points,
        _reference=problem.reference,
    )


def solve_with_bar(problem: Problem, show: bool, delay: float = 0.0) -> Result:
    passes = 2 if problem.options.learns_background else 1
    search = problem.search(passes)
    with progress_bar(show, passes * len(problem.y), "points", delay) as progress:
        return solve(problem, search, progress)
