"""`detect_many`: several series at once."""

import contextlib
import os
import threading
from collections.abc import Hashable, Mapping
from concurrent.futures import (
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    as_completed,
)
from dataclasses import replace
from typing import Any

import pandas as pd

from .._engine.cores import local_cores, sharing
from .._engine.limits import choose_engine, expected_seconds
from .._errors import SeriesWarning, SlowRunWarning, diverted, warn
from .._inputs import checks
from .._inputs.foreign import as_columns
from .._inputs.length import Length
from .._inputs.options import Options
from .._model.genome import Floor, floor_of
from .._model.models import COSTS
from .._model.nuisances import block_sizes
from .._model.problem import prepare
from .._results.result import Result
from .._results.table import empty_table
from .._running.pool import forks, local_pool
from .._running.progress import progress_bar
from .._running.solve import solve

_PROCESS_SECONDS = 1.0  # less work than this does not repay starting processes
_FIT_SECONDS, _SHORT = 0.02, 20_000  # about what the model takes, up to so many points
_TYPICAL_LENGTH = 100  # stands in for a duration when the work is sized up
_WARM_UP_OPTIONS = "nuisance", "cost", "background", "sd", "dispersion", "engine"

_Outcome = tuple[Result, list[tuple[str, type[Warning]]]]


class Results(dict[Hashable, Result]):
    """A dict of results, in the input's order. ``errors`` holds each failed series' exception."""

    def __init__(self, *items: Any) -> None:
        super().__init__(*items)
        self.errors: dict[Hashable, Exception] = {}

    @property
    def segments(self) -> pd.DataFrame:
        """All the segment tables as one, indexed by series and row."""
        if not self:
            return empty_table()
        tables = [result.segments for result in self.values()]
        names = pd.Index(list(self), tupleize_cols=False)
        return pd.concat(tables, keys=names, names=["series", "row"])

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write the page of `Result.to_html`, with the series ranked by their strongest event."""
        from .._page.document import write_page

        write_page(self, path)

    def _repr_html_(self) -> str:
        from .._page.notebook import results_html

        return results_html(self, len(self.errors))


def _detect_one(
    data: Any,
    length: Length,
    options: Options,
    cores: int,
    stop: threading.Event | None,
    floor: Floor | None = None,
) -> Result:
    def check(_: int) -> None:
        if stop is not None and stop.is_set():
            raise CancelledError

    with sharing(cores):
        problem = prepare(data, length, options, floor)
        return solve(problem, problem.search(), check)


def _job(name: Hashable, local: bool, *arguments: Any) -> _Outcome:
    """One series' result and its warnings, which a worker elsewhere could not show the caller."""
    heard: list[tuple[str, type[Warning]]] = []

    def hear(message: str, category: type[Warning]) -> None:
        message = f"In the series {name!r}: {message.removeprefix('data: ')}"
        if local and category is SlowRunWarning:  # it would be no use once the run is over
            warn(message, category)
        else:
            heard.append((message, category))

    with diverted(hear):
        return _detect_one(*arguments), heard


def _warm_up(options: Options) -> None:
    """Import and compile here: threads that import at once can meet half-made modules."""
    # Only what decides the code that runs. Arrays and periods belong to the real series.
    given = {name: getattr(options, name) for name in _WARM_UP_OPTIONS}
    plain: dict[str, Any] = {
        name: value for name, value in given.items() if isinstance(value, str | float | bool)
    }
    with contextlib.suppress(ValueError):  # the real series will show what is wrong
        trials = 3 if options.cost == "binomial" else None
        _detect_one([0, 1, 3] * 9, 1, Options(**plain, exposure=trials, season=3), 1, None)


def _by_name(series_by_name: Any) -> dict[Hashable, Any]:
    if isinstance(series_by_name, pd.DataFrame) and series_by_name.columns.has_duplicates:
        name = series_by_name.columns[series_by_name.columns.duplicated()][0]
        raise ValueError(f"series_by_name has two columns named {name!r}. Rename one.")
    if isinstance(series_by_name, Mapping | pd.DataFrame):
        return dict(series_by_name.items())
    if (columns := as_columns(series_by_name)) is None:
        raise ValueError(
            "series_by_name must be a dict or a DataFrame, or a 2-D array with a column for each "
            f"series, not this {type(series_by_name).__name__}. For one series, use detect."
        )
    return columns


def _gather(futures: dict[Hashable, Future[_Outcome]], show: bool) -> Results:
    try:
        with progress_bar(show, len(futures), "series") as advance:
            for _ in as_completed(futures.values()):
                advance(1)
    except BaseException:
        for future in futures.values():
            future.cancel()
        raise
    results = Results()
    for name, future in futures.items():
        try:
            results[name], heard = future.result()
        except Exception as error:
            results.errors[name] = error
            warn(f"The series {name!r} failed and has no result: {error}", SeriesWarning)
        else:
            for message, category in heard:
                warn(message, category)
    return results


def detect_many(
    series_by_name: Any,
    max_signal_length: Length,
    *,
    executor: Any = None,
    workers: int | None = None,
    progress: bool = False,
    **options: Any,
) -> Results:
    """Run `detect` on each series of a dict, or each column of a table.

    A table is a pandas or polars DataFrame, an xarray Dataset, or a 2-D array or DataArray.

    Parameters
    ----------
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Where to run; it is left open. By default the local cores: threads for the compiled
        engine, and processes for a large job on NumPy or for many short series.
    workers : int, optional
        How many local cores to use. By default all. With fewer series, they share the rest.
    progress : bool
        Show a bar that counts series.
    **options
        Those of `detect`. Estimates are made for each series separately. To give each its
        own ``background``, ``exposure`` or ``sd``, pass a dict or a table with the same names.
        For its own ``covariates``, pass a dict of tables with those names.

    Returns
    -------
    Results
        A dict of results by name. A series that fails is left out, named in a `SeriesWarning`,
        and has its exception in the ``errors`` attribute. Other warnings name their series too.

    Examples
    --------
    >>> results = detect_many({"a": [0, 0, 9, 0], "b": [0, 0, 0, 0]}, 2, sd=1)
    >>> {name: len(result.signals) for name, result in results.items()}
    {'a': 1, 'b': 0}
    """
    series, settings = _by_name(series_by_name), Options(**options)
    show = checks.flag("progress", progress)
    if executor is not None and workers is not None:
        raise ValueError("Pass executor or workers, not both: an executor has its own workers.")
    workers = local_cores() if workers is None else checks.whole("workers", workers)
    length = _TYPICAL_LENGTH
    if isinstance(max_signal_length, int | float):
        length = checks.whole("max_signal_length", max_signal_length)
    sizes = [len(data) if hasattr(data, "__len__") else 1 for data in series.values()]
    n = max(sizes, default=1)
    runs, block = max(round(sum(sizes) / max(n, 1)), 1), block_sizes(settings, n, length)[1]
    job = max(n // block, 1), settings.rules(n, length).on_blocks(block)
    engine = choose_engine(settings.engine, COSTS[settings.cost], *job, runs)

    floor = floor_of(series.values())

    def run(pool: Executor, settings: Options, cores: int, stop: threading.Event | None) -> Results:
        own = {name: settings.for_series(name) for name in series}  # may refuse, so before any job
        if isinstance(pool, ThreadPoolExecutor) or (executor is None and forks()):
            _warm_up(settings)
        jobs = {
            name: pool.submit(
                _job, name, executor is None, data, max_signal_length, own[name], cores, stop, floor
            )
            for name, data in series.items()
        }
        return _gather(jobs, show)

    if executor is None:
        seconds = runs * expected_seconds(engine, *job) if engine == "numpy" else 0.0
        # Fitting a short series holds Python's lock. Only a fork is sure to need no main guard.
        if settings.scale == "auto" and n < _SHORT and forks():
            seconds += len(series) * _FIT_SECONDS
        heavy = seconds > _PROCESS_SECONDS
        busy = max(min(workers, len(series)), 1) if heavy or engine == "numba" else 1
        if heavy or engine == "numba":  # a job that seems small may yet turn to Numba
            settings = replace(settings, engine=engine)
        with local_pool(busy, heavy and busy > 1) as (pool, stop):
            return run(pool, settings, workers // busy, stop)
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise ValueError(
            "executor must be a concurrent.futures executor or a Dask client, "
            f"not a {type(executor).__name__}."
        )
    # Each worker has one core, and chooses among the engines that it has.
    return run(executor, settings, 1, None)
