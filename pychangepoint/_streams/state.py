"""All that a detector knows. A state never changes: reading a chunk gives another."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._engine.limits import check_request
from .._engine.search import FIXED, Search
from .._engine.stream import Stream
from .._inputs.given import Given
from .._inputs.sample import Sample
from .._time import clock as clocks
from . import overlap
from .buffer import Buffer
from .labels import Labels
from .summits import NONE, summits_until
from .warmup import Learnt, Points, Settings, check_waiting, learn, warmup_size

_FORGET_EVERY = 2_048


def _rows_of(sample: Sample, rows: overlap.Mask) -> Sample:
    observed = np.zeros(len(rows), bool)
    observed[slice(None) if sample.kept is None else sample.kept] = True
    series, observed = sample.series[rows], observed[rows]
    return replace(
        sample, series=series, values=series.to_numpy()[observed], kept=observed.nonzero()[0]
    )


class State(NamedTuple):
    settings: Settings
    labels: Labels = Labels()
    seen: overlap.Seen = overlap.Seen()
    supplied: tuple[bool, bool] | None = None
    """Whether chunks bring a background, and an exposure."""
    waiting: Buffer = Buffer()
    """The observed `Points` of an unfinished warm-up."""
    learnt: Learnt | None = None
    stream: Stream | None = None
    summits: Floats = NONE
    """For each span of the stream's past."""
    saturated: float = 0.0
    kept: Buffer = Buffer()
    """With ``keep_data``: every row's label, value, background and exposure."""
    name: Any = None
    forget_at: int = 0
    inherited: int = 0
    """How many points were settled when the stream was loaded."""

    def started(self, size: float, final: bool) -> "State":
        """The state once the first ``size`` waiting points have set the model."""
        settings = self.settings
        points = Points(*self.waiting.rows()) if len(self.waiting) else None
        first = Points(np.zeros(1), np.zeros(1), None, None, None)
        index: pd.Index = pd.RangeIndex(1)
        if points is not None:
            first = points.at(slice(int(min(size, len(points.values)))))
            index = self.labels.of(np.arange(len(first.values)))[1]
        learnt = learn(settings, first, index, final)
        model = learnt.model
        search = Search(model.cost, model.inflated(settings.rules), self._engine())
        learns = first.given.settled(settings.options, learnt.typical).learns_background
        rows = len(learnt.for_engine(first.at(slice(0)))[0])
        stream = Stream.opened(
            search, model.baseline, settings.max_length if learns else FIXED, rows
        )
        state = self._replace(
            waiting=Buffer(), learnt=learnt, stream=stream, forget_at=_FORGET_EVERY
        )
        return state if points is None else state._fed(points, search.engine)

    def _engine(self, more: int = 0) -> str:
        present = None if self.stream is None else self.stream.search.engine
        return self.settings.engine_for(self.labels.observed + more - self.inherited, present)

    def _fed(self, points: Points, engine: str) -> "State":
        assert self.learnt is not None and self.stream is not None
        rows, saturated = self.learnt.for_engine(points)
        stream = self.stream.on(engine).fed(rows)
        return self._replace(stream=stream, saturated=self.saturated + saturated)

    def _forgetting(self) -> "State":
        if self.stream is None or self.stream.held < self.forget_at:
            return self
        stream = self.stream.forgetting()
        summits = summits_until(self.stream, self.summits, stream.past)
        labels = self.labels.forgetting(stream.past, summits)
        # Forgetting takes time for each point and segment held, so wait in proportion.
        wait = 2 * (stream.held + 4 * len(stream.past.spans)) + _FORGET_EVERY
        return self._replace(stream=stream, summits=summits, labels=labels, forget_at=wait)

    def _check_supplied(self, given: Given) -> tuple[bool, bool]:
        supplied = given.background is not None, given.exposure is not None
        if self.supplied in (None, supplied):
            return supplied
        which = 0 if self.supplied and supplied[0] != self.supplied[0] else 1
        how = "this chunk but no earlier one" if supplied[which] else "earlier chunks but not this"
        raise ValueError(
            f"{Given._fields[which]} came with {how}. Pass it with all chunks, or none."
        )

    def _clock(self, size: int, times: pd.Index | None) -> clocks.Clock:
        read, periods = self.labels.read, self.settings.periods
        clock = clocks.Clock(range(read, read + size), None)
        if not periods:
            return clock
        if times is not None and times.hasnans:
            raise ValueError(
                f"chunk has no time stamp at position {times.isna().argmax()}, and the season "
                "goes by the clock. Give the row a stamp, or drop it."
            )
        if read and (times is None) != (self.seen.latest is None):
            raise ValueError(
                "A stream with a season needs a time index on all chunks or on none, but this "
                f"chunk {'has none' if times is None else 'is the first with one'}."
            )
        if times is not None:
            return clocks.clock_of(times, read)
        for period in periods:
            clock.turns(period)  # refuses a duration
        return clock

    def _without_blanks(self, count: int) -> "State":
        """The state before its last ``count`` rows, which were NaN and so left no other trace."""
        if not 0 < count <= self.labels.unobserved_at_end():
            return self
        return self._replace(
            labels=self.labels._replace(read=self.labels.read - count),
            seen=self.seen.without_last(count),
            kept=self.kept.without_last(count),
        )

    def reading(self, sample: Sample, given: Given) -> tuple["State", list[str]]:
        """The state after a chunk of one row or more, and what to warn of."""
        series, read = sample.series, self.labels.read
        if not sample.labelled:
            series.index = pd.RangeIndex(read, read + len(series))
            return self._adding(sample, given, None), []
        index, times = overlap.labels_and_times(series.index, self.seen)
        if index is not series.index:
            series.index = index
        if times is None or self.seen.is_before(times):
            return self._adding(sample, given, times), []
        state = self._without_blanks(self.seen.blanks_filled(times, series.to_numpy()))
        rows, notes = overlap.new_rows(times, series.to_numpy(), state.seen)
        if not rows.any():
            return self, notes
        return state._adding(_rows_of(sample, rows), given.at(rows), times[rows]), notes

    def _adding(self, sample: Sample, given: Given, times: pd.Index | None) -> "State":
        """The state after rows that are all new."""
        settings, series, size = self.settings, sample.series, len(sample.values)
        values = sample.values if sample.kept is None else series.to_numpy()
        engine, name = self._engine(size), series.name
        check_request(engine, size, settings.rules)
        clock = self._clock(len(values), times)
        points = Points(values, clock.rows, clock.seconds, *given).at(sample.kept)
        state = self._replace(
            labels=self.labels.adding(sample),
            seen=self.seen if times is None else self.seen.adding(times, values),
            supplied=self._check_supplied(given),
            kept=self.kept.adding((series.index, values, *given))
            if settings.keep_data
            else Buffer(),
            name=name if name == self.name or not self.labels.read else None,
        )
        if not size:
            return state
        if state.learnt is not None:
            return state._fed(points, engine)._forgetting()
        state = state._replace(waiting=state.waiting.adding(points))
        warmup = warmup_size(
            settings, Points(*state.waiting.rows()) if settings.periods else points
        )
        if len(state.waiting) >= warmup:
            return state.started(warmup, True)._forgetting()
        check_waiting(settings.options, points.values)
        return state
