"""`detect`: from data to a result."""

from dataclasses import replace
from typing import Any

from .._engine.search import Progress, Search
from .._engine.two_pass import Fit, fixed_fit, learnt_fit
from .._prepare import checks
from .._prepare.length import Length
from .._prepare.problem import Options, Problem, prepare
from .._results.result import Result
from .._results.table import labelled_table, sic
from .progress import progress_bar


def fit(problem: Problem, search: Search, progress: Progress = None) -> Fit:
    run = learnt_fit if problem.options.learns_background else fixed_fit
    return run(search, problem.y, problem.model.baseline, progress)


def solve(problem: Problem, search: Search, progress: Progress = None) -> Result:
    spans, pieces, level = fit(problem, search, progress)
    model, estimated = replace(problem.model, baseline=level), dict(problem.estimated)
    if problem.options.learns_background:
        estimated[problem.options.level_setting] = "Algorithm 1's first pass"
    y, sample = problem.y, problem.sample
    return Result(
        labelled_table(sample, model, spans, pieces),
        sic(pieces.deviance(model.cost, level) + model.saturated(y), len(spans), len(y)),
        len(sample.series),
        estimated,
        search.engine,
        _model=model,
        _rules=problem.rules,
        _series=sample.series,
    )


def solve_with_bar(problem: Problem, show: bool, delay: float = 0.0) -> Result:
    passes = 2 if problem.options.learns_background else 1
    search = problem.search(passes)
    with progress_bar(show, passes * len(problem.y), "points", delay) as progress:
        return solve(problem, search, progress)


def detect(
    data: Any,
    max_signal_length: Length,
    *,
    nuisance: bool = True,
    cost: str = "mean",
    background: float | None = None,
    sd: float | str | None = None,
    dispersion: float | None = None,
    penalty: float | str | None = None,
    nuisance_penalty: float | None = None,
    prune: str = "global",
    missing: str = "raise",
    engine: str = "auto",
    progress: bool = False,
) -> Result:
    """Find short events (signals), and the longer shifts (nuisances) that they may sit on.

    Parameters
    ----------
    data : list, array, Series or one-column DataFrame
        The series, in order. An index labels the segments.
    max_signal_length : int, str or timedelta
        The longest signal; any longer change is a nuisance. A number of points, a duration such
        as ``"10W"`` on a time index, or bases such as ``"50kb"`` on data from `read_coverage`.
    nuisance : bool
        True runs Algorithm 2. False runs Algorithm 1 with its second pass, for signals alone.
    cost : {"mean", "variance", "poisson"}
        What changes: the mean, the sd about a fixed mean, or the rate of counts.
    background : float, optional
        The mean outside all segments. By default the median, a robust mean for counts, or with
        ``nuisance=False`` Algorithm 1's estimate.
    sd : float or {"auto", "diff", "mad", "std"}, optional
        The noise scale. The default, ``"auto"``, is robust to segments and allows for
        autocorrelation. The others are the MAD of differences, the MAD and the plain sd.
    dispersion : float, optional
        For ``cost="poisson"``, variance over mean. By default estimated.
    penalty : float or "strengthened", optional
        The cost that a signal must save. By default ``3.3 * log(n)``, as in the paper's code;
        ``"strengthened"`` is the ``3 * log(n) ** 1.1`` of its text.
    nuisance_penalty : float, optional
        The same for a nuisance. By default ``penalty - log(2 * pi)``, but not below zero.
    prune : {"global", "local", "none"}
        How nuisance starts are dropped. Only ``"global"`` takes time linear in the length.
    missing : {"raise", "skip"}
        ``"skip"`` leaves out NaN. Positions still refer to the input; lengths count the rest.
    engine : {"auto", "numpy", "numba"}
        Both give the same segments. ``"auto"`` compiles only for a job that repays it.
    progress : bool
        Show a progress bar on standard error.

    Returns
    -------
    Result

    Raises
    ------
    ValueError
        For bad data or settings, naming the argument and the first bad position.
    LimitError
        If the run would take over an hour or over 4 GiB of working memory.

    Examples
    --------
    >>> import numpy as np
    >>> data = np.random.default_rng(1).normal(size=600)
    >>> data[200:450] += 3
    >>> data[300:315] += 5
    >>> detect(data, 30, background=0).segments[["kind", "start", "stop", "effect"]].round()
           kind  start  stop  effect
    0  nuisance    200   450     3.0
    1    signal    300   315     5.0
    """
    options = Options(
        nuisance,
        cost,
        background,
        sd,
        dispersion,
        penalty,
        nuisance_penalty,
        prune,
        missing,
        engine,
    )
    show = checks.flag("progress", progress)
    return solve_with_bar(prepare(data, max_signal_length, options), show)
