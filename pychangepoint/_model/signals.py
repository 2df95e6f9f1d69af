"""The last pass: the signals on known levels, judged by the noise around them.

1. The recursion proposes signals by their plain sums, with a penalty for each length.
2. In autocorrelated noise, a scan proposes others by their edges.
3. Those that touch and share a sign are one event. It stays if it stands out from its
   neighbourhood's tail, and from the points on each side of it.
"""

from typing import NamedTuple

import numpy as np

from .._engine.costs import BinomialCost, Floats, Integers, MeanCost
from .._engine.gaps import Gaps
from .._engine.pieces import bounds_of
from .._engine.search import Span
from .constants import BOTH_SIDES, CLEAR_SPIKE, MOST_SPIKES, SPIKE, TAIL_BLOCKS
from .counterfactual import counterfactual
from .levels import Levels
from .noise import tail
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
    is_exact: bool = False
    """Whether long signals are sought among all points, and not first on block means."""


class Judged(NamedTuple):
    """What the last pass finds."""

    signals: list[Signal]
    ordinary: list[float]
    """For each event that was taken for the tail, its plain score as in independent noise."""


class _Scores(NamedTuple):
    """The best of each event."""

    raw: Floats
    local: Floats
    """Over the tail's factor."""
    gaussian: Floats
    """The Gaussian score that is as rare."""
    factors: Floats


class _Events(NamedTuple):
    """Signals in order. Those that touch and share a sign are one event."""

    starts: Integers
    stops: Integers
    signs: Floats

    @property
    def opens(self) -> np.ndarray:
        """Which signals are the first of their events."""
        starts, stops, signs = self
        return np.append(True, (starts[1:] != stops[:-1]) | (signs[1:] != signs[:-1]))

    def whole(self) -> "_Events":
        """Each event as one signal."""
        opens = self.opens
        closes = np.append(opens[1:], True)
        return _Events(self.starts[opens], self.stops[closes], self.signs[opens])

    def of(self, wanted: np.ndarray) -> "_Events":
        """The signals of some events."""
        rows = wanted[self.opens.cumsum() - 1]
        return _Events(self.starts[rows], self.stops[rows], self.signs[rows])

    def then(self, others: "_Events") -> "_Events":
        return _Events._make(map(np.append, self, others))

    @property
    def lengths(self) -> Integers:
        """Of the events."""
        whole = self.whole()
        return whole.stops - whole.starts


class LastPass:
    def __init__(self, levels: Levels, engine: str, standard: Standard) -> None:
        self.levels, self.engine, self.standard = levels, engine, standard
        self.cost, self.y, self.weights = levels.cost, levels.y, levels.weights
        self.base, self.noise = levels.base, levels.noise
        self.windows = Windows(self.cost, self.y, self.base, self.weights, self.noise)

    def _by_sums(self, penalty: float) -> _Events:
        recursion = self.levels.recursion(penalty, self.engine)
        spans = recursion.exact() if self.standard.is_exact else recursion.coarse_to_fine()
        starts, stops, _ = bounds_of(spans)
        return _Events(starts, stops, np.sign(self.windows.plain(starts, stops, stops - starts)))

    def _without(self, events: _Events) -> Windows:
        """The windows with some signals levelled to their neighbours, so as to leave no edges."""
        if not len(events.starts):
            return self.windows
        signals, y = Gaps(events.starts, events.stops, len(self.y)), self.y.copy()
        values, base = y[signals.points], self.base[signals.points]
        means = signals.each(signals.means(values, self.weights))
        if isinstance(self.cost, MeanCost | BinomialCost):
            values = values - means + base
        else:
            values = base * np.divide(values, means, out=np.ones(len(means)), where=means > 0)
        if self.noise.whitens and len(values) < len(y):
            values += signals.line(y) - signals.line(self.base)
        y[signals.points] = values
        return Windows(self.cost, y, self.base, self.weights, self.noise)

    def _by_edges(self, found: _Events, penalty: float) -> _Events:
        """The best boxes that cross no nuisance's edge, and touch no signal and no better box."""
        windows = self._without(found)
        starts, stops = windows.boxes(penalty)
        cuts = self.levels.cuts
        whole = cuts.searchsorted(starts, "right") == cuts.searchsorted(stops)
        apart = found.stops.searchsorted(starts) == found.starts.searchsorted(stops, "right")
        starts, stops = starts[whole & apart], stops[whole & apart]
        order = np.argsort(-np.abs(windows.whitened(starts, stops, stops - starts)), kind="stable")
        taken, boxes = bytearray(len(self.y) + 1), []
        for start, stop in zip(starts[order].tolist(), stops[order].tolist(), strict=True):
            if taken.find(1, start, stop + 1) < 0:
                taken[start : stop + 1] = b"\1" * (stop + 1 - start)
                boxes.append(Span(start, stop))
        starts, stops, _ = bounds_of(boxes)
        return _Events(starts, stops, np.sign(self.windows.whitened(starts, stops, stops - starts)))

    def _proposals(self, penalty: float) -> _Events:
        events = self._by_sums(penalty)
        if not self.noise.whitens:
            return events
        starts, stops, signs = events.then(self._by_edges(events, penalty))
        order = starts.argsort()
        return _Events(starts[order], stops[order], signs[order])

    def _factors(self, events: _Events, scores: Floats, rest: Windows) -> Floats:
        """The tail's, for each event and then each signal. ``rest`` lacks all events but spikes."""
        lengths, (starts, stops, _) = events.lengths, events.whole().then(events)
        spikes = np.where(lengths > SPIKE, 0.0, scores[: len(lengths)])
        most = max(MOST_SPIKES[0], int(MOST_SPIKES[1] * len(self.y)))
        clearest = np.argsort(-spikes, kind="stable")[:most]
        clearest = clearest[spikes[clearest] > CLEAR_SPIKE * np.sqrt(self.standard.penalty)]
        if len(clearest):
            apart = lengths > SPIKE
            apart[clearest] = True
            rest = self._without(events.of(apart))
        # One event that fills much of the series is no pattern, and so no tail.
        whole = self._without(events.of(lengths > 2 * len(self.y) / TAIL_BLOCKS))
        return tail.nearby(rest, whole, starts, stops)

    def _scores(self, events: _Events) -> _Scores:
        firsts = events.opens.nonzero()[0]
        starts, stops, signs = events.whole().then(events)
        lengths = stops - starts
        raw = signs * self.windows.scores(starts, stops, lengths)
        rest, factors = self._without(events.of(events.lengths > SPIKE)), np.ones_like(raw)
        if not self.standard.crowded:
            factors = self._factors(events, raw.max(axis=0), rest)
        scores = raw / factors
        gaussian = np.minimum(scores, tail.as_gaussian(raw, lengths, rest))
        if self.levels.dispersion:
            counts = self.windows.expected(starts, stops)
            skewed = tail.as_overdispersed(raw, counts, self.levels.dispersion)
            gaussian = np.where(signs > 0, np.minimum(gaussian, skewed), gaussian)
        if self.standard.rare is not None:
            weights = self.standard.rare**2 * (1.0 if self.weights is None else self.weights)
            even = Windows(self.cost, self.y, self.base, weights, self.noise)
            own = signs * even.scores(starts, stops, lengths) / tail.overall(even, lengths)
            scores = np.minimum(scores, own.max(axis=0))

        def best(table: Floats) -> Floats:
            of_events, of_signals = np.split(table.max(axis=0), [len(firsts)])
            return np.asarray(np.maximum(of_events, np.maximum.reduceat(of_signals, firsts)))

        return _Scores(best(raw), best(scores), best(gaussian), factors[-1, : len(firsts)])

    def _measured(self, events: _Events, scores: Floats, factors: Floats) -> list[Signal]:
        """The signals that depart their event's way, unless it is only a passage between levels."""
        signals, whole = (Gaps(a, b, len(self.y)) for a, b, _ in (events, events.whole()))
        found = counterfactual(self.y, self.base, self.noise, whole, self.levels.drifts)
        levels = found.levels.clip(
            self.cost.floor, 1 if isinstance(self.cost, BinomialCost) else None
        )
        means, beneath, *sides = (
            signals.means(each, self.weights)
            for each in (self.y[whole.points], levels, *found.sides)
        )
        heights, least = events.signs * (means - beneath), np.min(events.signs * (means - sides), 0)
        owners = events.opens.cumsum() - 1
        stands = np.bincount(owners, (heights > 0) & (least > BOTH_SIDES * heights)) > 0
        kept = stands[owners] & (heights > 0)
        facts = beneath, scores[owners], (found.variances * factors)[owners]
        columns = (each[kept].tolist() for each in (events.starts, events.stops, *facts))
        return [Signal(Span(a, b), *rest) for a, b, *rest in zip(*columns, strict=True)]

    def run(self) -> Judged:
        events, bar = self._proposals(self.standard.penalty), np.sqrt(self.standard.penalty) - 1e-6
        if not len(events.starts):
            return Judged([], [])
        raw, local, gaussian, factors = self._scores(events)
        kept = (gaussian if self.standard.calibrated else local) > bar
        signals = (
            self._measured(events.of(kept), gaussian[kept], factors[kept]) if kept.any() else []
        )
        starts, stops = (each[~kept & (raw > bar)] for each in events.whole()[:2])
        plain = np.abs(self.windows.plain(starts, stops, stops - starts))
        plain *= np.sqrt(self.noise.relative_variance(stops - starts))
        return Judged(signals, plain.tolist())
