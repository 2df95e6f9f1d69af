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
from .._inputs.given import read_given
from .._inputs.length import Length, in_points
from .._inputs.options import Options, varies
from .._inputs.sample import Sample, as_sample
from .._time import clock as clocks
from .course import STILL, Course
from .fit import Fitter
from .models import Model, check_counts
from .words import describe


@dataclass(frozen=True)
class Problem:
    """One series, its model, and the search to run on it."""

    sample: Sample
    options: Options
    model: Model
    rules: Rules
    estimated: dict[str, str]
    """For each setting that came from the data, how."""
    course: Course
    """The model's course at every point of the input, skipped ones too."""
    shares: Floats | None
    """`Pilot.shares`, if short signals are to be judged by their own noise."""
    min_length: int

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
        return self.model.restore(self.evened) if self.model.course.moves else self.sample.values

    def search(self, runs: int = 1) -> Search:
        """The search, on the engine that suits ``runs`` jobs like this one."""
        n = len(self.sample.values)
        return plan(self.model.cost, self.model.tempered(self.rules), self.options.engine, n, runs)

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
    check_request(engine, n, options.rules(n, min(max_length, n)), warns=False)


def prepare(data: Any, max_signal_length: Length, options: Options) -> Problem:
    """Check the data and fill in the defaults."""
    sample = as_sample(data, options.missing)
    max_length, conversion = in_points(max_signal_length, sample.series)
    min_length = least_length(options, sample.series, max_length)
    if options.cost == "poisson":
        check_counts(sample)
    own = options.background if varies(options.background) else None
    sample, supplied = read_given(sample, options.cost, own, options.exposure)
    if not len(sample.values):
        name = "background" if options.exposure is None else "exposure"
        raise ValueError(f"{name} is zero everywhere, so no count is possible. Correct it.")
    typical = supplied.at(sample.kept).typical()
    course, settled = supplied.course(options.cost, typical), supplied.settled(options, typical)
    if course.gain is not None and np.all(course.gain == 1):
        course = STILL
    _refuse_early(options, len(sample.values), max_length)
    given, index = course.at(sample.kept), sample.series.index
    clock = clocks.clock_of(index)
    observed, named = clock.at(sample.kept), not isinstance(options.season, str)
    if named:
        periods = clocks.by_the_clock(options.season, index, observed)
        clocks.check_periods(periods, observed)
    else:
        periods = clocks.calendar_periods(observed) if options.finds_movement else []
    trend = options.trend if options.finds_movement else options.trend is True
    fitter = Fitter(sample.values, observed, given, max_length, settled, periods, named, trend)
    movement, pilot = fitter.run()
    if sample.kept is None:
        course = pilot.model.course
    else:
        course = movement.course(options.cost, course, clock)
    model = replace(pilot.model, unit=typical.exposure, parameters=movement.parameters)
    estimated = pilot.estimated | describe(movement, model, observed)
    if conversion:
        estimated["max_signal_length"] = conversion
    rules = options.rules(len(sample.values), max_length)
    return Problem(sample, options, model, rules, estimated, course, pilot.shares, min_length)
