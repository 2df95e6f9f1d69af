"""Help with choosing the penalty: a sweep on the data, and calibration on simulated noise."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._engine.limits import choose_engine
from .._inputs import checks
from .._inputs.length import Length
from .._inputs.options import Options, default_penalty, varies
from .._inputs.sample import as_floats
from .._model.models import COSTS
from .._model.problem import prepare
from .._model.solve import find
from .._results.result import Result
from .._running.progress import progress_bar
from .._running.solve import solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PRECISION = 0.02  # moves a false-alarm rate by about 1% of itself


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """What `penalty_sweep` returns.

    Attributes
    ----------
    table : DataFrame
        ``signals``, ``nuisances`` and ``sic``, indexed by penalty.
    results : dict
        The `Result` for each penalty.
    default_penalty : float
        The penalty that `detect` would use.
    """

    table: pd.DataFrame
    results: dict[float, Result]
    default_penalty: float

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the segment counts and the SIC against the penalty."""
        from .._results.overviews import plot_sweep

        return plot_sweep(self.table, self.default_penalty, figure)

    def __repr__(self) -> str:
        return str(self.table.to_string(float_format="{:.2f}".format))


def _without_penalty(options: dict[str, Any], caller: str) -> Options:
    if "penalty" in options:
        raise ValueError(f"{caller} sets the penalty itself. Leave penalty out.")
    if options.get("false_alarm_rate") is not None:
        raise ValueError(f"{caller} sets the penalty itself. Leave false_alarm_rate out.")
    return Options(**options)


def penalty_sweep(
    data: Any,
    max_signal_length: Length,
    penalties: Any = None,
    *,
    progress: bool = False,
    **options: Any,
) -> Sweep:
    """Run `detect` at several penalties. Counts that hold over a wide range can be trusted.

    ``penalties`` defaults to 17 values from a quarter to four times the default penalty.
    ``options`` are those of `detect`.

    >>> data = [0] * 20 + [3] * 4 + [0] * 20
    >>> penalty_sweep(data, 5, [10, 50], sd=1).table["signals"].tolist()
    [1, 0]
    """
    problem = prepare(data, max_signal_length, _without_penalty(options, "penalty_sweep"))
    default = problem.rules.penalty
    if penalties is None:
        penalties = default * 2.0 ** np.linspace(-2, 2, 17)
    penalties = np.unique(as_floats("penalties", penalties))
    checks.positive("Each of penalties", penalties[0])
    results = {}
    with progress_bar(progress, len(penalties), "penalties") as advance:
        for penalty in penalties.tolist():
            trial = problem.with_penalty(penalty)
            results[penalty] = solve(trial, trial.search(len(penalties)))
            advance(1)
    rows = [(len(r.signals), len(r.nuisances), r.sic) for r in results.values()]
    index = pd.Index(penalties, name="penalty")
    return Sweep(pd.DataFrame(rows, index, ["signals", "nuisances", "sic"]), results, default)


def _dispersion(options: Options) -> float:
    return options.dispersion if isinstance(options.dispersion, float) else 1.0


def _noise(options: Options, n: int, rho: float, rate: Any, seed: list[int]) -> Floats:
    generator = np.random.default_rng(seed)
    if rate is not None:
        excess = _dispersion(options) - 1
        rates = generator.gamma(rate / excess, excess, n) if excess > 0 else rate
        return np.asarray(generator.poisson(rates, n), float)
    noise = generator.normal(size=n)
    if rho:
        from scipy.signal import lfilter

        noise[1:] *= np.sqrt(1 - rho**2)
        noise = lfilter([1.0], [1.0, -rho], noise)
    level = options.background if isinstance(options.background, float) else 0.0
    return level + (options.sd if isinstance(options.sd, float) else 1.0) * noise


def calibrate_penalty(
    n: int,
    max_signal_length: int,
    false_alarm_rate: float = 0.05,
    *,
    autocorrelation: float = 0.0,
    rate: float | None = None,
    runs: int = 2000,
    seed: int = 0,
    progress: bool = False,
    **options: Any,
) -> float:
    """The penalty at which a given share of pure-noise series has any segment.

    `detect` itself is run on each simulated series, with your ``options``. So pass ``background``
    and ``sd`` here if you will pass them there: estimating them changes the rate.

    Parameters
    ----------
    n, max_signal_length : int
        The length of the series, and of the longest signal, in points.
    false_alarm_rate : float
        The share of series that may have a signal or a nuisance.
    autocorrelation : float
        The AR(1) coefficient of the Gaussian noise, whose sd is ``sd``.
    rate : float, optional
        For ``cost="poisson"``, the mean count; by default ``background``. With a ``dispersion``
        over 1 the counts are negative binomial.
    runs, seed : int
        The rate achieved has a standard error of about ``sqrt(false_alarm_rate / runs)``.

    Examples
    --------
    >>> 10 < calibrate_penalty(50, 5, 0.05, background=0, sd=1, runs=200) < 17
    True
    """
    settings = _without_penalty(options, "calibrate_penalty")
    n, runs = checks.whole("n", n, 2), checks.whole("runs", runs)
    length, seed = (
        checks.whole("max_signal_length", max_signal_length),
        checks.whole("seed", seed, 0),
    )
    if not 0 < checks.finite("false_alarm_rate", false_alarm_rate) < 1:
        raise ValueError(f"false_alarm_rate must be between 0 and 1, not {false_alarm_rate}.")
    if abs(rho := checks.finite("autocorrelation", autocorrelation)) >= 1:
        raise ValueError(f"autocorrelation must be between -1 and 1, not {rho}.")
    if runs * false_alarm_rate < 5:
        raise ValueError(
            f"runs={runs} is too few to measure a rate of {false_alarm_rate}. "
            f"Use at least {int(np.ceil(5 / false_alarm_rate))}."
        )
    if varies(settings.background) or settings.exposure is not None:
        raise ValueError(
            "calibrate_penalty simulates noise about one level, so it takes no exposure and no "
            "background for each point. Give a typical level as a number."
        )
    for name in ("reference", "covariates", "holidays", "sd"):
        if varies(value := getattr(settings, name)) or (value is not None and name != "sd"):
            raise ValueError(
                f"calibrate_penalty simulates noise about one level, so it takes no {name} for "
                "the points. Leave it out, or give detect a false_alarm_rate instead."
            )
    if settings.cost == "poisson":
        if rate is None and isinstance(settings.background, float):
            rate = settings.background
        if not rate or rho or _dispersion(settings) < 1:
            raise ValueError(
                "cost='poisson' simulates independent counts. Give their mean as rate or "
                "background, no autocorrelation, and a dispersion of 1 or more."
            )
        rate = checks.positive("rate", rate)
    elif rate is not None:
        raise ValueError("rate is the mean count for cost='poisson'. Leave it out for other costs.")

    # The engine is chosen once, for all the runs and their pilot fits.
    rules = settings.rules(n, length)
    engine = choose_engine(settings.engine, COSTS[settings.cost], n, rules, 2 * runs)
    settings = replace(settings, engine=engine)
    reports_all = (
        settings.direction == "both" and settings.min_signal_length == 1 and not settings.min_effect
    )

    def alarms(run: int, penalty: float) -> bool:
        noise = _noise(settings, n, rho, rate, [seed, run])
        problem = prepare(noise, length, replace(settings, penalty=penalty))
        advance(1)
        search = problem.search()
        return (
            len(find(problem, search).spans if reports_all else solve(problem, search).segments) > 0
        )

    # A series that alarms at one penalty alarms at all lower ones, so each round settles some.
    low, high, penalty = 0.0, np.inf, 0.6 * default_penalty(n) + 2
    undecided, allowed = list(range(runs)), false_alarm_rate * runs
    with progress_bar(progress, 2 * runs, "series") as advance:
        while high - low > _PRECISION:
            loud = {run for run in undecided if alarms(run, penalty)}
            if len(loud) > allowed:
                low, undecided = penalty, sorted(loud)
            else:
                high, undecided = penalty, sorted(set(undecided) - loud)
                allowed -= len(loud)
            penalty = 1.5 * low if high == np.inf else (low + high) / 2
    return float(high)
