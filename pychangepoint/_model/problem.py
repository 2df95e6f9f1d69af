"""The user's request with every default filled in, ready for the engine."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._engine.limits import check_request
from .._engine.rules import Rules
from .._engine.search import Search, plan
from .._inputs.covariates import read_covariates
from .._inputs.given import Given, Typical, read_errors, read_given
from .._inputs.holidays import read_holidays
from .._inputs.length import Length, in_points
from .._inputs.options import COUNTS, Options, varies
from .._inputs.periods import observed_rows, read_reference
from .._inputs.sample import Sample, as_sample
from .._time import clock as clocks
from .adjustment import NO_ADJUSTMENT, Adjustment
from .background.bases import Entries, Predictors
from .background.fitting import BackgroundFitter, Request
from .background.model import Points
from .background.terms import calendar_periods, cycles_seen
from .description import describe
from .estimation import Fitted
from .fit import fit_model
from .genome import Floor
from .models import Model, check_counts
from .nuisances import block_sizes


@dataclass(frozen=True)
class Problem:
    """One series, its model, and the search to run on it."""

    sample: Sample
    options: Options
    model: Model
    rules: Rules
    estimated: dict[str, str]
    """For each setting that came from the data, how."""
    adjustment: Adjustment
    """The model's adjustment at every point of the input, skipped ones too."""
    fitted: Fitted
    points: Points
    """Every point of the input."""
    min_length: int
    reference: np.ndarray | None
    """The rows of the input that the model was fitted to, unless they are all."""
    floor: Floor | None = None

    @property
    def is_track(self) -> bool:
        return "chrom" in self.sample.series.attrs

    @cached_property
    def y(self) -> Floats:
        """The engine's values, which go with ``model.weights``."""
        return self.model.standardise(self.sample.values)

    @cached_property
    def evened(self) -> Floats:
        """The mean cost's values with one noise level throughout, for methods without weights."""
        weights = self.model.weights
        return self.y if weights is None else self.y * np.sqrt(weights)

    @property
    def adjusted(self) -> Floats:
        """`evened` in the data's units: the data themselves, unless the background moves."""
        return (
            self.model.restore(self.evened) if self.model.adjustment.moves else self.sample.values
        )

    def search(self, runs: int = 1) -> Search:
        """The search, on the engine that suits ``runs`` jobs like this one."""
        n = len(self.sample.values)
        rules = self.model.inflated(self.rules)
        block = block_sizes(self.options, n, rules.max_length)[1] if rules.nuisance else 1
        return plan(self.model.cost, rules, self.options.engine, n, runs, block)

    def with_penalty(self, penalty: float) -> "Problem":
        options = replace(self.options, penalty=penalty)
        rules = options.rules(len(self.sample.values), self.rules.max_length)
        return replace(self, options=options, rules=rules)


def least_length(options: Options, series: pd.Series, max_length: int) -> int:
    """``min_signal_length`` in points."""
    length, _ = in_points(options.min_signal_length, series, "min_signal_length")
    if length > max_length:
        raise ValueError(
            f"min_signal_length is {length:,} points, which is more than max_signal_length "
            f"({max_length:,}), so there could be no signal. Lower it."
        )
    return length


def _refuse_early(options: Options, n: int, max_length: int) -> None:
    """A job that no engine may run is refused before anything is estimated for it."""
    engine = "numpy" if options.engine == "numpy" else "numba"
    block = block_sizes(options, n, max_length)[1]
    check_request(engine, n // block, options.rules(n, min(max_length, n)).on_blocks(block), False)


def _points(
    sample: Sample, supplied: Given, options: Options, fitted: np.ndarray
) -> tuple[Points, Options, Typical]:
    """Every row of the input, and the options with one number in place of each array."""
    typical = supplied.at(sample.kept).typical(options.cost)
    adjustment, settled = (
        supplied.adjustment(options.cost, typical),
        supplied.settled(options, typical),
    )
    if adjustment.offset is None and adjustment.gain is not None and np.all(adjustment.gain == 1):
        adjustment = NO_ADJUSTMENT
    errors = None
    if varies(options.sd):
        errors = read_errors(options.sd, sample)
        usual = float(np.median(errors[observed_rows(sample)]))
        settled, errors = replace(settled, sd=usual), np.nan_to_num(errors / usual, nan=1.0)
        if options.cost == "mean":
            adjustment, errors = adjustment.then(Adjustment(weights=errors**-2)), None
    clock = clocks.clock_of(sample.series.index)
    numbers, labels = dict[str, Floats](), dict[str, Entries]()
    if options.covariates is not None:
        numbers, labels = read_covariates(
            options.covariates, sample, fitted, options.reference is not None
        )
    if options.holidays is not None:
        labels["holidays"] = read_holidays(options.holidays, clock)
    trials = supplied.exposure if options.cost == "binomial" else None
    points = Points(
        sample.series.to_numpy(), Predictors(clock, numbers, labels), adjustment, errors, trials
    )
    return points, settled, typical


def _request(sample: Sample, points: Points, options: Options, longest: int) -> Request:
    clock, named = points.predictors.clock, not isinstance(options.season, str)
    if named:
        periods = clocks.by_the_clock(options.season, sample.series.index, clock)
        clocks.check_periods(periods, clock)
    else:
        periods = calendar_periods(clock) if options.finds_movement else []
    # Along a genome the level changes by steps, and a curve would only follow the density of peaks.
    is_track = "chrom" in sample.series.attrs
    trend = options.trend if options.finds_movement and not is_track else options.trend is True
    return Request(longest, periods, named, trend, has_past=not is_track, is_track=is_track)


def _within_reference(
    request: Request, whole: Points, reference: Points, options: Options
) -> Request:
    """A season that the series has must be seen twice in the reference."""
    clock = reference.predictors.clock
    short = [period for period in request.periods if cycles_seen(period, clock) < 1.98]
    if short and not request.named:
        seen = {term.name for term in BackgroundFitter(whole, request, options).mean.terms}
        request = request._replace(periods=[p for p in request.periods if p not in short])
        short = [period for period in short if period.name in seen]
    if short:
        raise ValueError(
            f"reference is too short for the season {short[0].name}: it needs 2 cycles, and holds "
            f"{cycles_seen(short[0], clock):.2g}. Widen it, or pass a season without that period."
        )
    return request._replace(has_past=False, is_projected=True)


def prepare(
    data: Any, max_signal_length: Length, options: Options, floor: Floor | None = None
) -> Problem:
    """Check the data and fill in the defaults."""
    sample = as_sample(data, options.missing)
    max_length, conversion = in_points(max_signal_length, sample.series)
    min_length = least_length(options, sample.series, max_length)
    if options.cost in COUNTS:
        check_counts(sample)
    own = options.background if varies(options.background) else None
    sample, supplied = read_given(sample, options.cost, own, options.exposure)
    if not len(sample.values):
        name = "background" if options.exposure is None else "exposure"
        raise ValueError(f"{name} is zero everywhere, so no count is possible. Correct it.")
    rows = (
        observed_rows(sample)
        if options.reference is None
        else read_reference(options.reference, sample)
    )
    every, settled, typical = _points(sample, supplied, options, rows)
    _refuse_early(options, len(sample.values), max_length)
    observed = known = every.at(sample.kept)
    request = _request(sample, observed, options, max_length)
    if options.reference is not None:
        known = every.at(np.flatnonzero(rows))
        request = _within_reference(request, observed, known, settled)
    fitted = fit_model(known, request, settled)
    adjustment = fitted.model.adjustment if known is every else fitted.adjustment(every)
    model = replace(
        fitted.model,
        adjustment=adjustment.at(sample.kept),
        unit=typical.exposure,
        parameters=round(sum(fit.freedom() for fit in fitted.background.fits)),
        trials=observed.trials,
    )
    estimated = fitted.estimated | describe(fitted, known, options)
    if conversion:
        estimated["max_signal_length"] = conversion
    rules = options.rules(len(sample.values), max_length)
    return Problem(
        sample,
        options,
        model,
        rules,
        estimated,
        adjustment,
        fitted,
        every,
        min_length,
        None if options.reference is None else rows,
        floor,
    )
