"""The options of `detect`, defined once for it and its kin."""

import functools
import inspect
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from .._engine.limits import ENGINES
from .._engine.rules import PRUNING, Rules
from .._model.estimators import SD_METHODS
from .._model.models import COSTS, LOG_2PI
from .._time.clock import parse_season
from . import checks
from .foreign import as_columns

_Function = TypeVar("_Function", bound=Callable[..., Any])

DIRECTIONS = ("up", "down", "both")
COUNTS = ("poisson", "binomial")
BY_POINT = ("background", "exposure", "sd")
"""The settings that may have a value for each point."""


def default_penalty(n: int, alpha: float = 3, delta: float = 1.1) -> float:
    return alpha * delta * float(np.log(n))


def varies(value: object) -> bool:
    """Whether a setting has a value for each point."""
    if isinstance(value, np.ndarray):
        return value.size != 1
    return hasattr(value, "__len__") and not isinstance(value, str | bytes)


def is_by_series(covariates: object) -> bool:
    """Whether covariates are a dict of tables, one for each series, and not a dict of columns."""
    return isinstance(covariates, Mapping) and any(np.ndim(t) == 2 for t in covariates.values())


@dataclass(frozen=True, eq=False, kw_only=True)
class Options:
    """The keyword arguments of `detect`, checked. None means that the data decide."""

    nuisance: bool = True
    cost: str = "mean"
    background: Any = None
    sd: float | str | None = None
    dispersion: float | str | None = None
    penalty: float | str | None = None
    nuisance_penalty: float | None = None
    prune: str = "auto"
    missing: str = "raise"
    engine: str = "auto"
    season: Any = "auto"
    trend: bool | str = "auto"
    exposure: Any = None
    min_signal_length: Any = 1
    direction: str = "both"
    reference: Any = None
    covariates: Any = None
    holidays: Any = None
    false_alarm_rate: float | None = None
    min_effect: float = 0

    def __post_init__(self) -> None:
        def clean(name: str, check: Any, *more: Any) -> None:
            object.__setattr__(self, name, check(name, getattr(self, name), *more))

        clean("nuisance", checks.flag)
        clean("cost", checks.one_of, COSTS)
        clean("prune", checks.one_of, PRUNING)
        clean("missing", checks.one_of, ("raise", "skip"))
        clean("engine", checks.one_of, ENGINES)
        clean("season", parse_season)
        clean("direction", checks.one_of, DIRECTIONS)
        clean("min_effect", checks.non_negative)
        counts = self.cost in COUNTS
        for name, check, choices in (
            ("background", checks.non_negative if counts else checks.finite, ("median",)),
            ("sd", checks.positive, SD_METHODS),
            ("dispersion", checks.positive, ("auto", "median")),
            ("penalty", checks.positive, ("strengthened", "rare")),
            ("nuisance_penalty", checks.non_negative, None),
            ("false_alarm_rate", checks.chance, None),
        ):
            value = getattr(self, name)
            if choices and isinstance(value, str):
                clean(name, checks.number_or_one_of, choices)
            elif value is not None and not (name in BY_POINT and varies(value)):
                clean(name, check)
        if not (isinstance(self.trend, str) and self.trend == "auto"):
            clean("trend", checks.flag, "True, False or 'auto'")
        self._check_together()

    def _check_together(self) -> None:
        counts = self.cost in COUNTS
        if counts and self.sd is not None:
            raise ValueError(
                f"sd does not apply to cost={self.cost!r}, where the rate sets the variance. "
                "Pass dispersion (variance over mean) instead."
            )
        if not counts and self.dispersion is not None:
            raise ValueError(f"dispersion is for cost='poisson'. With cost={self.cost!r}, pass sd.")
        if not counts and self.exposure is not None:
            raise ValueError(
                "exposure is for counts, and needs cost='poisson' or cost='binomial'. For other "
                "data, pass the expected level as background."
            )
        if self.cost == "binomial" and isinstance(self.background, float):
            checks.chance("With cost='binomial', background is a chance, and", self.background)
        if self.false_alarm_rate is not None and self.penalty is not None:
            raise ValueError(
                "false_alarm_rate and penalty both say what an event must reach. Give one."
            )

    def for_series(self, name: Hashable) -> "Options":
        """The options for one of many series: a table or dict gives each its own column."""
        own = {}
        for key in BY_POINT:
            value = getattr(self, key)
            table = value if isinstance(value, Mapping | pd.DataFrame) else as_columns(value)
            if table is not None:
                if name not in table:
                    raise ValueError(f"{key} has no entry for the series {name!r}. Add one.")
                own[key] = table[name]
        if is_by_series(self.covariates):
            if name not in self.covariates:
                raise ValueError(f"covariates has no entry for the series {name!r}. Add one.")
            own["covariates"] = self.covariates[name]
        return replace(self, **own) if own else self

    def without_arrays(self) -> "Options":
        """The options to keep in a result, which has its own copy of what the arrays said."""
        stand_ins = {"background": 0.5, "sd": 1.0}
        numbers: dict[str, Any] = {
            name: value for name, value in stand_ins.items() if varies(getattr(self, name))
        }
        return replace(self, exposure=None, covariates=None, **numbers)

    def rules(self, n: int, max_length: int) -> Rules:
        """The engine's rules for ``n`` points."""
        n = max(n, 2)  # at n = 1 the penalty would be 0
        penalty = self.penalty if isinstance(self.penalty, float) else default_penalty(n)
        if self.penalty == "strengthened":
            penalty = 3 * float(np.log(n)) ** 1.1
        nuisance_penalty = self.nuisance_penalty
        if nuisance_penalty is None:
            nuisance_penalty = max(penalty - LOG_2PI, 0.0)
        return Rules(max_length, penalty, self.nuisance, nuisance_penalty, PRUNING[self.prune])

    @property
    def scale_setting(self) -> str:
        """The setting that gives the noise's scale under this cost."""
        return "dispersion" if self.cost in COUNTS else "sd"

    @property
    def scale(self) -> float | str:
        """Its value: a number, or the name of a rule. Each point's own sd counts as 1."""
        value = getattr(self, self.scale_setting)
        return 1.0 if varies(value) else value or "auto"

    @property
    def level_setting(self) -> str:
        """The setting that gives the background's level under this cost."""
        return "sd" if self.cost == "variance" else "background"

    @property
    def finds_movement(self) -> bool:
        """Whether "auto" looks for a season and a trend. A given background rules it out."""
        return self.background is None

    @property
    def may_be_coarse(self) -> bool:
        """Whether the search may start from block means."""
        return self.scale == "auto" and self.prune == "auto" and self.nuisance

    @property
    def learns_background(self) -> bool:
        """Whether Algorithm 1 is to estimate the background's level."""
        return not self.nuisance and getattr(self, self.level_setting) is None


def takes_options(function: _Function) -> _Function:
    """Show each option as a keyword of a function that takes ``**options``, and refuse others."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    keyword = inspect.Parameter.KEYWORD_ONLY
    shared = [
        inspect.Parameter(option.name, keyword, default=option.default, annotation=option.type)
        for option in fields(Options)
        if option.name not in signature.parameters
    ]
    split = sum(p.kind is not keyword or p.default is p.empty for p in own)
    signature = signature.replace(parameters=[*own[:split], *shared, *own[split:]])

    @functools.wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        for name in kwargs.keys() - signature.parameters.keys():
            raise TypeError(
                f"{function.__qualname__}() got an unexpected keyword argument {name!r}"
            )
        return function(*args, **kwargs)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    return cast(_Function, checked)
