"""One pass over a series: drive an engine, then read the segments off its trace."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .costs import Cost, Floats, Weights, part
from .limits import Stopwatch, check_request, choose_engine
from .loading import is_loaded, load
from .on_numpy.engine import NumpyEngine
from .rules import PRUNE_AUTO, PRUNE_GLOBAL, Rules, Trace
from .sections import run_sections, section_ends

if TYPE_CHECKING:
    from .on_numba.engine import NumbaEngine

FIXED = np.inf
"""The count that holds a background level fixed: no point can move it."""

Progress = Callable[[int], object] | None


class Span(NamedTuple):
    """A segment, ``y[start:stop]``. A nuisance's signals are listed straight after it."""

    start: int
    stop: int
    is_nuisance: bool = False

    def shifted(self, by: int) -> "Span":
        return Span(self.start + by, self.stop + by, self.is_nuisance)


@cache
def _compiled_engine() -> "type[NumbaEngine]":
    from .on_numba.engine import NumbaEngine

    return NumbaEngine


def _plain(array: Floats) -> Floats:
    """The one kind of array that the kernel is compiled for."""
    array = np.ascontiguousarray(array, np.float64)
    return array if array.flags.writeable and array.flags.aligned else array.copy()


def _path(lengths: NDArray[np.int32], longest: int) -> list[Span]:
    """The segments that a trace leads back through, the latest first."""
    ends = (lengths != 0).nonzero()[0]
    found, t = [], len(lengths)
    while len(ends) and t > ends.item(0):
        # Background is skipped in one jump, to the last point that ends a segment.
        stop = t if lengths.item(t - 1) else ends.item(ends.searchsorted(t) - 1) + 1
        t = stop - lengths.item(stop - 1)
        found.append(Span(t, stop, stop - t > longest))
    return found


class _Compile(Exception):
    """Ends a pass on NumPy that has turned out long enough to repay the compiled engine."""


@dataclass
class Search:
    """A cost, the rules, and the engine (``"numpy"`` or ``"numba"``) that applies them."""

    cost: Cost
    rules: Rules
    engine: str
    notes: dict[str, str] = field(default_factory=dict)
    """The automatic steps that runs have taken, by setting. Derived searches share it."""
    may_compile: bool = False
    """Whether a run on NumPy that proves slow may change ``engine``, and begin again."""
    block: int = 1
    """The points to a block, if the engine was chosen for a search by `coarse.Blocks`."""

    def with_rules(self, rules: Rules) -> "Search":
        """The same cost, engine and notes under other rules."""
        return Search(self.cost, rules, self.engine, self.notes, self.may_compile, self.block)

    def open(self, level: float, count: float) -> "NumpyEngine | NumbaEngine":
        """An engine for a stream. Its background estimate starts as ``level``, of weight ``count``.

        It takes ``"auto"`` pruning as ``"global"``: the envelope is consulted at fixed times, and
        a stream that is replayed from part-way counts them from there.
        """
        prune = PRUNE_GLOBAL if self.rules.prune == PRUNE_AUTO else self.rules.prune
        return self._open(self.rules._replace(prune=prune).plain(), level, count)

    def _open(self, rules: Rules, level: float, count: float) -> "NumpyEngine | NumbaEngine":
        if rules.nuisance and count != FIXED:
            raise ValueError("Algorithm 2 needs a fixed background level.")
        if self.engine == "numpy":
            return NumpyEngine(self.cost, rules, level, count)
        return _compiled_engine()(self.cost, rules, level, count)

    def trace(
        self,
        y: Floats,
        level: float,
        count: float,
        states: bool = False,
        progress: Progress = None,
        weights: Weights = None,
    ) -> Trace:
        """Run over all of ``y``."""
        y, weights = _plain(y), None if weights is None else _plain(weights)
        if weights is not None and weights.shape != y.shape:
            raise ValueError(f"There are {len(weights)} weights for {len(y)} points.")
        n, cost, shown = len(y), type(self.cost), 0
        rules = self.rules.plain(longest=max(n, 1))
        trace = Trace(np.zeros(n, np.int32), np.zeros((n if states else 0, 3)))

        def report(done: int) -> None:
            nonlocal shown
            if progress:
                progress(max(done - shown, 0))
                shown = max(done, shown)
            is_open = self.may_compile and self.engine == "numpy"
            if is_open and stopwatch.should_compile(done) and load(cost) and done < n:
                raise _Compile
            stopwatch.warn_if_slow(done)

        while True:
            if self.may_compile and self.engine == "numpy" and is_loaded(cost):
                self.engine = "numba"
            stopwatch = Stopwatch(self.engine, cost, n, rules)
            with contextlib.suppress(_Compile):
                if (
                    self._fill(trace, rules, y, weights, level, count, report)
                    and rules.prune == PRUNE_AUTO
                ):
                    self.notes["prune"] = (
                        f"the envelope too, where over {rules.crowd} nuisance starts were live"
                    )
                return trace

    def _fill(
        self,
        trace: Trace,
        rules: Rules,
        y: Floats,
        weights: Weights,
        level: float,
        count: float,
        report: Callable[[int], None],
    ) -> int:
        """One pass on the present engine. Returns how many starts the envelope dropped."""
        forgets = count == FIXED and (rules.prunes_globally or not rules.nuisance)
        ends = section_ends(len(y), rules.max_length)
        if self.engine == "numba" and forgets and len(ends) > 1 and not len(trace.states):
            open_at = partial(_compiled_engine(), self.cost, rules, level, count)
            return run_sections(open_at, y, weights, trace.lengths, ends, report)
        engine = self._open(rules, level, count)
        while engine.clock < len(y):
            engine.advance(y, 0, trace, len(y) - rules.max_length - 1, weights)
            report(engine.clock)
        return engine.thinned if rules.nuisance else 0

    def spans(self, y: Floats, lengths: NDArray[np.int32], weights: Weights = None) -> list[Span]:
        """The segments of the best path to the end of ``lengths``, in order."""
        found = _path(lengths, self.rules.max_length)
        if nuisances := [span for span in found if span.is_nuisance]:
            found += _path(self._inner_lengths(y, weights, nuisances), self.rules.max_length)
        return sorted(found)

    def _inner_lengths(
        self, y: Floats, weights: Weights, nuisances: list[Span]
    ) -> NDArray[np.int32]:
        """Lanes keep no paths, so winning nuisances are run once more for their signals."""
        rules = Rules(self.rules.max_length, self.rules.penalty).plain()
        if self.engine == "numba":
            starts, stops, _ = np.array(nuisances, np.int64).T.copy()
            points = _plain(y), None if weights is None else _plain(weights)
            return _compiled_engine()(self.cost, rules, 0.0, 1.0).rerun(*points, starts, stops)
        inner, lengths = Search(self.cost, rules, self.engine), np.zeros(len(y), np.int32)
        for start, stop, _ in nuisances:
            rows, count = slice(start + 1, stop), 1.0 if weights is None else weights[start]
            own = part(weights, start + 1, stop)
            lengths[rows] = inner.trace(y[rows], y[start], count, weights=own).lengths
        return lengths

    def run(
        self,
        y: Floats,
        level: float,
        count: float,
        progress: Progress = None,
        weights: Weights = None,
    ) -> list[Span]:
        """The segments of ``y``."""
        return self.spans(y, self.trace(y, level, count, False, progress, weights).lengths, weights)


def plan(cost: Cost, rules: Rules, engine: str, n: int, runs: int = 1, block: int = 1) -> Search:
    """The search for ``runs`` passes over ``n`` points, on a chosen engine and within limits."""
    rules = rules._replace(max_length=min(rules.max_length, n))
    job = max(n // block, 1), rules.on_blocks(block)
    chosen = choose_engine(engine, type(cost), *job, runs)
    check_request(chosen, *job)
    return Search(cost, rules, chosen, may_compile=engine == "auto", block=block)
