"""A stream's result so far."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._engine.pieces import Pieces, bounds_of
from .._engine.search import FIXED, Span
from .._inputs.sample import Sample
from .._model.adjustment import NO_ADJUSTMENT, Adjustment
from .._results import events
from .._results.record import Whole
from .._results.result import Result
from .._results.table import sic, table_of, with_labels
from .._time.clock import clock_of
from .state import State
from .summits import summits_until
from .warmup import Learnt, Points

_STANDARD_ERRORS = 3


class _Sparing(Result):
    """The result of a stream that kept no data. Its events come from what it noted instead."""

    _summits: pd.Index
    """For each row of the whole table."""
    _heights: Floats
    _stamps: pd.Index | None
    """The latest ones, which show the step."""

    @cached_property
    def _events(self) -> pd.DataFrame:
        groups = events.runs(self._whole)
        table = events.tabulate(self, groups)
        rows = np.array([group[self._heights[group].argmax()] for group in groups], np.intp)
        table["summit"] = self._summits[rows].to_flat_index()
        if self._stamps is not None:
            latest = Sample(pd.Series(np.nan, self._stamps), np.empty(0), None)
            table["duration"] = events.durations(replace(self, _sample=latest), table)
        return table.assign(
            excess_low=np.nan, excess_high=np.nan, p_value=np.exp(events.log_p_values(self, groups))
        )


def _data(state: State, learnt: Learnt) -> tuple[Sample, Adjustment]:
    if not len(state.kept):
        return Sample(pd.Series([], dtype=float), np.empty(0), None), NO_ADJUSTMENT
    index, values, *given = state.kept.rows()
    series = pd.Series(values, index, name=state.name)
    series.attrs = dict(state.labels.attrs)
    clock = clock_of(index)
    points = Points(values, clock.rows, clock.seconds, *given)
    observed = ~np.isnan(values)
    if learnt.model.name == "poisson" and (product := points.given.product()) is not None:
        observed &= product > 0
    kept = None if observed.all() else observed.nonzero()[0]
    return Sample(series, values[observed], kept), learnt.adjustment(points)


def _beyond_the_error(
    spans: list[Span], pieces: Pieces, learnt: Learnt, penalty: float
) -> np.ndarray:
    """Which spans stay: all but the nuisances that the background's own error could explain."""
    if not learnt.level_error:
        return np.ones(len(spans), bool)
    gaps = learnt.model.cost.deviance(pieces.means[:-1], learnt.model.baseline)
    variances = 1 / pieces.sizes[:-1].clip(1e-300) + learnt.level_error
    return np.asarray(~bounds_of(spans)[2] | (gaps > penalty * variances))


def result_of(state: State) -> Result:
    if state.learnt is None:  # still warming up, so the estimates are those of the points so far
        state = state.started(np.inf, final=False)
    assert state.learnt is not None and state.stream is not None
    learnt, stream, labels, options = (
        state.learnt,
        state.stream,
        state.labels,
        state.settings.options,
    )
    _, spans, pieces, averaged = everything = stream.until(labels.observed)
    model, estimated = learnt.model, dict(learnt.estimated)
    if stream.weight != FIXED and pieces.sizes[-1]:
        model = replace(model, baseline=float(pieces.means[-1]))
        estimated[options.level_setting] = "Algorithm 1, online"
    real = _beyond_the_error(spans, pieces, learnt, stream.search.rules.nuisance_penalty)
    if not real.all():
        spans, pieces = [spans[i] for i in np.flatnonzero(real)], pieces.without(model.cost, ~real)
        averaged = None if averaged is None else averaged[real]
    starts, stops, is_nuisance = bounds_of(spans)
    if options.level_setting in estimated and not learnt.level_error:
        errors = learnt.size * model.cost.deviance(pieces.means[:-1][is_nuisance], model.baseline)
        if (errors < _STANDARD_ERRORS**2 * model.inflation).any():
            estimated[options.level_setting] += (
                f". A nuisance lies within its error, and may be the true background: give "
                f"{options.level_setting}, or a longer warmup"
            )
    (starts, first), (lasts, last) = labels.of(starts), labels.of(stops - 1)
    table = table_of(model, spans, pieces, averaged).assign(start=starts, stop=lasts + 1)
    table = with_labels(table, first, last, labels.attrs)
    whole = Whole(
        table, spans, pieces, options.direction, options.min_signal_length, options.min_effect
    )
    fit_cost = pieces.deviance(model.cost, model.baseline) + state.saturated
    sample, adjustment = None, NO_ADJUSTMENT if averaged is None else None
    if state.settings.keep_data:
        sample, adjustment = _data(state, learnt)
        model = replace(model, adjustment=adjustment.at(sample.kept))
    result = (_Sparing if sample is None else Result)(
        whole.segments(),
        sic(fit_cost, len(spans), labels.observed, model.parameters),
        labels.read,
        estimated,
        stream.search.engine,
        _model=model,
        _rules=state.settings.rules,
        _options=options,
        _whole=whole,
        _sample=sample,
        _adjustment=adjustment,
        _warmup=learnt.size,
    )
    if sample is None:
        numbers, heights = summits_until(stream, state.summits, everything)[real].T
        result.__dict__.update(
            _summits=labels.of(numbers.astype(np.int64))[1],
            _heights=heights,
            _stamps=state.seen.rows.rows()[0] if len(state.seen.rows) else None,
        )
    return result
