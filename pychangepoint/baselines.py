"""The paper's baselines, without R. Each returns a segment table like that of `detect`.

``background``, ``sd``, ``penalty`` and ``missing`` have the defaults that they have in `detect`.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._baselines import methods as _methods
from ._baselines import narrowest as _narrowest
from ._inputs import checks as _checks
from ._inputs import length as _length
from ._inputs import options as _options
from ._inputs import sample as _sample
from ._model import problem as _problem
from ._results import table as _table

__all__ = ["apelt", "capa", "jeng", "narrowest_over_threshold", "not_changepoints"]


def _prepare(data: Any, length: _length.Length, **options: Any) -> _problem.Problem:
    return _problem.prepare(data, length, _options.Options(**options))


def _tabulate(problem: _problem.Problem, found: _methods.Found) -> pd.DataFrame:
    spans, level = found
    return _table.score(problem.sample, replace(problem.model, baseline=level), spans)[0]


def capa(
    data: Any,
    max_signal_length: _length.Length,
    *,
    background: float | None = None,
    sd: float | str | None = None,
    penalty: float | str | None = None,
    missing: str = "raise",
) -> pd.DataFrame:
    """CAPA for changes in mean (Fisch, Eckley and Fearnhead). A point anomaly is a 1-point signal.

    >>> capa([9, 9, 0, 0, 0, 7], 3, background=0, sd=1)[["start", "stop"]].values.tolist()
    [[0, 2], [5, 6]]
    """
    problem = _prepare(
        data, max_signal_length, background=background, sd=sd, penalty=penalty, missing=missing
    )
    return _tabulate(problem, _methods.capa(problem, 0))


def apelt(
    data: Any,
    max_signal_length: _length.Length,
    *,
    sd: float | str | None = None,
    penalty: float | str | None = None,
    missing: str = "raise",
) -> pd.DataFrame:
    """aPELT-profile (Zhao and Yau). Effects are measured from the background that it fits."""
    problem = _prepare(data, max_signal_length, sd=sd, penalty=penalty, missing=missing)
    return _tabulate(problem, _methods.apelt_profile(problem, 0))


def jeng(
    data: Any,
    max_signal_length: _length.Length,
    *,
    background: float | None = None,
    sd: float | str | None = None,
    threshold: float | None = None,
    missing: str = "raise",
) -> pd.DataFrame:
    """The selector of Jeng, Cai and Li. ``threshold`` defaults to ``sqrt(2 * log(n * length))``."""
    if threshold is not None:
        threshold = _checks.positive("threshold", threshold)
    problem = _prepare(data, max_signal_length, background=background, sd=sd, missing=missing)
    return _tabulate(problem, _methods.jeng_selector(problem, 0, threshold))


def narrowest_over_threshold(
    data: Any,
    *,
    background: float | None = None,
    sd: float | str | None = "std",
    seed: int = 0,
    missing: str = "raise",
) -> pd.DataFrame:
    """NOT (Baranowski, Chen and Fryzlewicz). Pieces outside ``background ± sd`` are signals.

    The method has no length limit, and ``sd`` plays no part in where it cuts.
    """
    problem = _prepare(data, 1, background=background, sd=sd, missing=missing, trend=False)
    return _tabulate(problem, _methods.narrowest_over_threshold(problem, _checks.r_seed(seed)))


def not_changepoints(data: Any, *, seed: int = 0) -> NDArray[np.int64]:
    """Where NOT's pieces start, 0-based: the numbers of R's ``cpt`` after ``set.seed(seed)``.

    >>> not_changepoints([0] * 10 + [5] * 10)
    array([10])
    """
    values = _sample.as_floats("data", data)
    return np.array(_narrowest.changepoints(values, _checks.r_seed(seed)), np.int64)
