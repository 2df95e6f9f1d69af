"""`OnlineDetector`: one pass over data that arrive in chunks."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._engine.limits import check_request, choose_engine
from .._engine.pieces import Pieces, bounds_of
from .._engine.search import FIXED, Search, Span
from .._engine.stream import Stream
from .._prepare import checks
from .._prepare.models import Model, check_counts
from .._prepare.problem import Options, fit_model
from .._prepare.sample import as_sample
from .._results.result import Result
from .._results.table import sic, table_of, with_labels
from .labels import Labels

_SMALL = 5_000  # with engine="auto", a stream is rerun on the compiled engine once past this
_FORGET_EVERY = 2_048


class OnlineDetector:
    """Detect segments in a stream. How the data are cut into chunks never changes the result.

    With ``background``, ``sd`` and ``penalty`` given, `result` equals that of `detect` on all the
    data so far. Memory holds the segments, and the points since `settled`.

    Parameters
    ----------
    max_signal_length : int
        The longest signal, in points.
    penalty : float
        The cost that a signal must save. `detect` uses ``3.3 * log(n)``; take for ``n`` the
        number of points over which a false alarm should be rare.
    background, sd, dispersion : optional
        As in `detect`, except that estimates come from the first ``warmup`` points. With
        ``nuisance=False`` the background's estimate then goes on learning (Algorithm 1, online).
    warmup : int, optional
        By default ten times ``max_signal_length``, and at least 200. If anything is estimated,
        no segment is final before then.
    keep_data : bool
        Keep every point, for the result's residuals, diagnostics and plots.
    nuisance, cost, nuisance_penalty, prune, missing, engine
        As in `detect`.

    Examples
    --------
    >>> detector = OnlineDetector(5, background=0, sd=1, penalty=20)
    >>> detector.update([0] * 10 + [8, 8] + [0] * 20)
    >>> detector.update([9])
    >>> detector.final[["start", "stop"]].values, detector.provisional[["start", "stop"]].values
    (array([[10, 12]]), array([[32, 33]]))
    """

    def __init__(
        self,
        max_signal_length: int,
        *,
        penalty: float,
        background: float | None = None,
        sd: float | str | None = None,
        dispersion: float | None = None,
        nuisance: bool = True,
        cost: str = "mean",
        nuisance_penalty: float | None = None,
        prune: str = "global",
        missing: str = "raise",
        engine: str = "auto",
        warmup: int | None = None,
        keep_data: bool = False,
    ) -> None:
        length = checks.whole("max_signal_length", max_signal_length)
        if penalty is None or isinstance(penalty, str):
            raise ValueError(
                f"penalty must be a number, not {penalty!r}, since a stream's length is unknown. "
                "Use 3.3 * log(n) for the n points that you expect."
            )
        self._options = options = Options(
            nuisance,
            cost,
            background,
            sd,
            dispersion,
            penalty,
            nuisance_penalty,
            prune,
            missing,
            engine,
        )
        self._rules = options.rules(0, length)
        warmup = max(10 * length, 200) if warmup is None else checks.whole("warmup", warmup)
        scale = options.dispersion if cost == "poisson" else options.sd
        self._warmup = 0 if options.background is not None and isinstance(scale, float) else warmup
        self._chunks: list[pd.Series] | None = [] if checks.flag("keep_data", keep_data) else None
        self._labels = Labels()
        # The first points are kept until the model and the engine are both decided.
        self._backlog: list[Floats] | None = []
        self._interrupted = False
        self._start(np.zeros(0))
        check_request(self._engine_for(2 * length), 2 * length, self._rules)

    def _engine_for(self, observed: int) -> str:
        # Past its first points a stream is taken to be endless.
        expected = 10**9 if observed > _SMALL else 1
        return choose_engine(self._options.engine, type(self._model.cost), expected, self._rules)

    def _fit(self, values: Floats) -> tuple[Model, dict[str, str]]:
        first = values[: self._warmup] if self._warmup and len(values) else np.zeros(1)
        return fit_model(first, self._rules.max_length, self._options)

    def _start(self, values: Floats) -> None:
        """Begin the pass again, from the stream's first point."""
        self._model, self._estimated = self._fit(values)
        search = Search(self._model.cost, self._rules, self._engine_for(len(values)))
        weight = self._rules.max_length if self._options.learns_background else FIXED
        self._stream = Stream(search, self._model.baseline, weight)
        self._saturated, self._forget_at = 0.0, _FORGET_EVERY
        self._feed(self._model.standardise(values))

    def _feed(self, y: Floats) -> None:
        self._stream.feed(y)
        self._saturated += self._model.saturated(y)

    def _check_state(self) -> None:
        if self._interrupted:
            raise RuntimeError(
                "An earlier update was interrupted part-way, so this detector cannot go on. "
                "Create a new one."
            )

    def update(self, chunk: Any) -> None:
        """Read a number, or a list, array or Series of them. A refused chunk changes nothing."""
        self._check_state()
        sample = as_sample(chunk, self._options.missing, "chunk", empty_ok=True)
        if self._options.cost == "poisson":
            check_counts(sample, "chunk")
        before = self._labels.observed
        after = before + len(sample.values)
        check_request(self._engine_for(after), len(sample.values), self._rules)
        # At the end of the warm-up, or of the small start, the pass begins again.
        model, replay = self._model, None
        if self._backlog is not None and (
            before < self._warmup <= after or before <= _SMALL < after
        ):
            replay = np.concatenate([*self._backlog, sample.values])
            model, _ = self._fit(replay)
            model.standardise(replay)
        y = model.standardise(sample.values)

        self._interrupted = True
        series = self._labels.add(sample, isinstance(chunk, pd.Series | pd.DataFrame))
        if self._chunks is not None and len(series):
            self._chunks.append(series)
        if replay is not None:
            self._start(replay)
        elif after >= self._warmup:
            self._feed(y)
        if self._backlog is not None:
            self._backlog.append(sample.values)
            if after >= self._warmup and (after > _SMALL or self._options.engine != "auto"):
                self._backlog = None
        if self._backlog is None and self._stream.held >= self._forget_at:
            self._stream.forget()
            self._labels.forget(self._stream.origin, self._stream.spans)
            # Forgetting takes time for each point and segment held, so wait in proportion.
            self._forget_at = 2 * (self._stream.held + 4 * len(self._stream.spans)) + _FORGET_EVERY
        self._interrupted = False

    def _best_path(self) -> tuple[list[Span], Pieces]:
        self._check_state()
        observed = self._labels.observed
        if self._backlog and self._stream.held < observed:  # still warming up
            self._start(np.concatenate(self._backlog))
        return self._stream.until(observed)

    def result(self) -> Result:
        """The best segmentation of all the data so far, with final and provisional segments."""
        spans, pieces = self._best_path()
        model = self._model
        estimated = {name: f"{how}, in the warm-up" for name, how in self._estimated.items()}
        if self._options.learns_background and pieces.sizes[-1]:
            model = replace(model, baseline=float(pieces.means[-1]))
            estimated[self._options.level_setting] = "Algorithm 1, online"
        starts, stops, _ = bounds_of(spans)
        (starts, first), (lasts, last) = self._labels.of(starts), self._labels.of(stops - 1)
        table = table_of(model, spans, pieces).assign(start=starts, stop=lasts + 1)
        series = None
        if self._chunks is not None:
            series = pd.concat(self._chunks) if self._chunks else pd.Series([], dtype=float)
        fit_cost = pieces.deviance(model.cost, model.baseline) + self._saturated
        return Result(
            with_labels(table, first, last, self._labels.attrs),
            sic(fit_cost, len(spans), self._labels.observed),
            self.n,
            estimated,
            self._stream.search.engine,
            _model=model,
            _rules=self._rules,
            _series=series,
        )

    @property
    def n(self) -> int:
        """The number of points read, counting skipped ones."""
        return self._labels.count

    @property
    def settled(self) -> int:
        """No later data can add, move or remove a segment in ``data[:settled]``."""
        self._check_state()
        frontier = self._stream.frontier() if self._labels.observed >= self._warmup else 0
        return int(self._labels.of(np.array([frontier]))[0][0]) if frontier else 0

    @property
    def final(self) -> pd.DataFrame:
        """The segments that will stay as they are."""
        segments = self.result().segments
        return segments[segments["stop"] <= self.settled]

    @property
    def provisional(self) -> pd.DataFrame:
        """The segments that later data may still change."""
        segments = self.result().segments
        return segments[segments["stop"] > self.settled]
