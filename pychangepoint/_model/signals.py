"""The last pass: the signals on known levels, judged by the noise around them.

1. The recursion proposes signals by their plain sums, with a penalty for each length.
2. In autocorrelated noise, a scan proposes others by their edges.
3. Those that touch and share a sign are one event. It stays if it stands out from its
   neighbourhood's tail, and from the points on each side of it.
"""

from typing import NamedTuple

import numpy as np

from .._engine.costs import BinomialCost, Floats, MeanCost, PoissonCost, Weights
from .._engine.last_pass import Staircase, last_pass
from .._engine.pieces import bounds_of, marked, sizes_and_means, stretches
from .._engine.search import Span
from .constants import BOTH_SIDES, SPIKE, TAIL_BLOCKS
from .counterfactual import Neighbours
from .models import Model
from .noise import tail
from .noise.drift import local_level
from .noise.noise import Noise
from .noise.windows import Windows


class Signal(NamedTuple):
    """A signal, with what is known of its event."""

    span: Span
    beneath: float
    """Its counterfactual level."""
    score: float
    """The event's, as that of Gaussian noise which is as rare."""
    variance: float
    """That of the event's size, as in `Noise.relative_variance`."""


class Standard(NamedTuple):
    """What an event must reach."""

    penalty: float
    calibrated: bool = False
    """Whether it must do so under the tail's fitted shape, for a false-alarm rate."""
    crowded: bool = False
    """Whether events of every size are expected, as a track's peaks are.

    They are then taken neither for a tail nor for drift.
    """
    rare: Floats | None = None
    """For ``"rare"``, the slow changes of the sd, which that standard does not allow for."""


class _Event(NamedTuple):
    signals: list[Span]
    sign: float

    @property
    def span(self) -> Span:
        return Span(self.signals[0].start, self.signals[-1].stop)


def _longer_than(length: float, events: list[_Event]) -> list[Span]:
    return [span for e in events if e.span.stop - e.span.start > length for span in e.signals]


def _with_a_case(model: Model, staircase: Staircase, n: int, weights: Weights) -> Staircase:
    """No level of counts is so low that its whole stretch expects less than one case."""
    if model.dispersion is None:
        return staircase
    least = 1 / np.maximum(sizes_and_means(np.zeros(n), staircase.nuisances, weights)[0], 2.0)
    most = 1 - least if isinstance(model.cost, BinomialCost) else None
    return staircase._replace(levels=staircase.levels.clip(least, most))


class LastPass:
    """A series on its nuisances. ``y`` holds the engine's values, and ``known`` an earlier fit."""

    def __init__(
        self,
        model: Model,
        y: Floats,
        staircase: Staircase,
        noise: Noise,
        engine: str,
        known: list[Span],
        standard: Standard,
    ) -> None:
        self.cost, self.y, self.noise, self.engine = model.cost, y, noise, engine
        self.weights, self.standard = model.precisions(len(y)), standard
        self.staircase = _with_a_case(model, staircase, len(y), self.weights)
        self.cuts, self.steps = self.staircase.cuts_and_levels(len(y))
        events = marked([span for span in known if not span.is_nuisance], len(y))
        self.base = self.steps
        if not standard.crowded:
            self.base = local_level(
                self.cost, y, self.weights, self.cuts, self.steps, noise.longest, events
            )
        self.windows = Windows(self.cost, y, self.base, self.weights, noise)

    def _mean(self, values: Floats, span: Span, first: int = 0) -> float:
        """That of a span, in ``values`` that begin at the point ``first``."""
        values = values[span.start - first : span.stop - first]
        if self.weights is None:
            return float(values.mean())
        weights = self.weights[span.start : span.stop]
        return float(values @ weights / weights.sum())

    def _by_sums(self, penalty: float) -> list[Span]:
        """The recursion wants flat levels, so the drift is taken out of the values."""
        y, weights = self.y, self.weights
        if self.base is not self.steps and isinstance(self.cost, PoissonCost):
            factors = self.base / self.steps
            y, weights = y / factors, factors if weights is None else weights * factors
        elif self.base is not self.steps:
            y = y - (self.base - self.steps)
        penalties = penalty * self.noise.relative_variance(np.arange(1, self.noise.longest + 1))
        spans = last_pass(self.cost, y, self.staircase, penalties, self.engine, weights)
        return [span for span in spans if not span.is_nuisance]

    def _without(self, spans: list[Span]) -> Windows:
        """The windows with some signals levelled to their neighbours, so as to leave no edges."""
        if not spans:
            return self.windows
        y, inside = self.y.copy(), marked(spans, len(self.y))
        for span in spans:
            rows, mean = slice(span.start, span.stop), self._mean(self.y, span)
            if isinstance(self.cost, MeanCost | BinomialCost) or not mean:
                y[rows] = y[rows] - mean + self.base[rows]
            else:
                y[rows] *= self.base[rows] / mean
        if self.noise.whitens and not inside.all():
            outside = np.flatnonzero(~inside)
            y[inside] += np.interp(np.flatnonzero(inside), outside, (y - self.base)[outside])
        return Windows(self.cost, y, self.base, self.weights, self.noise)

    def _by_edges(self, found: list[Span], penalty: float) -> list[Span]:
        """The best boxes that cross no nuisance's edge, and touch no signal and no better box."""
        if not self.noise.whitens:
            return []
        windows = self._without(found)
        starts, stops = windows.boxes(penalty)
        whole = self.cuts.searchsorted(starts, "right") == self.cuts.searchsorted(stops)
        starts, stops = starts[whole], stops[whole]
        order = np.argsort(-np.abs(windows.scores(starts, stops, stops - starts)[1]), kind="stable")
        taken, boxes = np.pad(marked(found, len(self.y)), 1), []
        for start, stop in zip(starts[order].tolist(), stops[order].tolist(), strict=True):
            if not taken[start : stop + 2].any():
                taken[start + 1 : stop + 1] = True
                boxes.append(Span(start, stop))
        return boxes

    def _proposals(self, penalty: float) -> list[_Event]:
        signals = self._by_sums(penalty)
        spans, events = signals + self._by_edges(signals, penalty), list[_Event]()
        starts, stops, _ = bounds_of(spans)
        scores = self.windows.scores(starts, stops, stops - starts)
        signs = np.sign(np.r_[scores[0, : len(signals)], scores[-1, len(signals) :]])
        for span, sign in sorted(zip(spans, signs.tolist(), strict=True)):
            if events and events[-1].span.stop == span.start and events[-1].sign == sign:
                events[-1].signals.append(span)
            else:
                events.append(_Event([span], sign))
        return events

    def _scores(self, events: list[_Event]) -> tuple[Floats, Floats, Floats]:
        """Each event's best score over the tail, that as a Gaussian one, and the tail's factor."""
        counts = [len(event.signals) + 1 for event in events]
        firsts, signs = np.cumsum([0, *counts[:-1]]), np.repeat([e.sign for e in events], counts)
        starts, stops, _ = bounds_of([span for e in events for span in (e.span, *e.signals)])
        raw = signs * self.windows.scores(starts, stops, stops - starts)
        rest = self._without(_longer_than(SPIKE, events))
        factors = np.ones_like(raw)
        if not self.standard.crowded:
            # One event that fills much of the series is no pattern, and so no tail.
            whole = self._without(_longer_than(2 * len(self.y) / TAIL_BLOCKS, events))
            factors = tail.nearby(rest, whole, starts, stops)
        scores = raw / factors
        if self.standard.rare is not None:
            weights = self.standard.rare**2 * (1.0 if self.weights is None else self.weights)
            even = Windows(self.cost, self.y, self.base, weights, self.noise)
            own = (
                signs
                * even.scores(starts, stops, stops - starts)
                / tail.overall(even, starts, stops)
            )
            scores = np.minimum(scores, own.max(axis=0))
        gaussian = np.minimum(raw / factors, tail.as_gaussian(raw, stops - starts, rest))
        best = (np.maximum.reduceat(each.max(axis=0), firsts) for each in (scores, gaussian))
        return next(best), next(best), factors[-1, firsts]

    def _measured(
        self, event: _Event, score: float, factor: float, neighbours: Neighbours
    ) -> list[Signal]:
        """An event's signals that depart its way; none if it is only a passage between levels."""
        found = neighbours(event.span.start, event.span.stop)
        most = 1.0 if isinstance(self.cost, BinomialCost) else None
        beneath, *sides = (
            np.array([self._mean(each, span, event.span.start) for span in event.signals])
            for each in (found.levels.clip(self.cost.floor, most), *found.sides)
        )
        means = np.array([self._mean(self.y, span) for span in event.signals])
        heights, least = (
            event.sign * (means - beneath),
            np.min(event.sign * (means - sides), axis=0),
        )
        if not np.any((heights > 0) & (least > BOTH_SIDES * heights)):
            return []
        return [
            Signal(span, level, score, found.variance * factor)
            for span, level, height in zip(event.signals, beneath.tolist(), heights, strict=True)
            if height > 0
        ]

    def _signals(self) -> list[Signal]:
        if not (events := self._proposals(self.standard.penalty)):
            return []
        scores, gaussian, factors = self._scores(events)
        judged = gaussian if self.standard.calibrated else scores
        kept = np.flatnonzero(judged > np.sqrt(self.standard.penalty) - 1e-6).tolist()
        inside = marked([events[i].span for i in kept], len(self.y))
        neighbours = Neighbours(self.y, self.base, self.noise, inside, self.base is not self.steps)
        measured = (self._measured(events[i], gaussian[i], factors[i], neighbours) for i in kept)
        return [signal for signals in measured for signal in signals]

    def run(self) -> tuple[list[Span], list[Signal]]:
        """The nuisances and the signals in order, and what is known of the signals."""
        signals = self._signals()
        spans = [*self.staircase.nuisances, *(signal.span for signal in signals)]
        spans.sort(key=lambda span: (span.start, not span.is_nuisance))
        # A nuisance that signals now fill has no points, and so no level.
        owners = np.unique(stretches(spans, len(self.y))[1])
        return [spans[i] for i in owners if i < len(spans)], signals
