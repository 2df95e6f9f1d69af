"""`OnlineDetector`: one pass over data that arrive in chunks."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._engine.limits import ENGINES, check_request
from .._errors import DataWarning, warn
from .._files.writing.files import check_target, write_files
from .._inputs import checks
from .._inputs.given import read_given
from .._inputs.options import Options, takes_options, varies
from .._inputs.sample import as_sample
from .._model.models import check_counts
from .._model.problem import least_length
from .._results.result import Result
from .._streams import stored
from .._streams.outcome import result_of
from .._streams.state import State
from .._streams.warmup import Settings
from .._time.clock import Clock, check_periods

_OWN_MODEL = "Pass your own model with each chunk: update(chunk, background=...)."
_NOT_FOR_STREAMS = {
    "reference": f"Its warm-up serves as one. {_OWN_MODEL}",
    "covariates": _OWN_MODEL,
    "holidays": _OWN_MODEL,
    "false_alarm_rate": "Its length is unknown, so give a penalty alone.",
}


def _stream_options(max_length: int, penalty: object, given: dict[str, Any]) -> Options:
    if penalty is None or isinstance(penalty, str):
        raise ValueError(
            f"penalty must be a number, not {penalty!r}, since a stream's length is unknown. "
            "Use 3.3 * log(n) for the n points that you expect."
        )
    for name, cure in _NOT_FOR_STREAMS.items():
        if given.get(name) is not None:
            raise ValueError(f"A stream takes no {name}. {cure}")
    if given.get("cost") == "binomial" or varies(given.get("sd")):
        what = "sd for each point" if varies(given.get("sd")) else "cost='binomial'"
        raise ValueError(f"A stream takes no {what}. Use detect, or feed it standardised values.")
    options = Options(penalty=checks.positive("penalty", penalty), **given)
    if options.exposure is not None or varies(options.background):
        name = "background" if options.exposure is None else "exposure"
        raise ValueError(f"A stream takes {name} with each chunk: update(chunk, {name}=...).")
    if options.trend is True:
        raise ValueError(
            "A stream fits no trend, since a curve cannot be trusted beyond the warm-up. Leave "
            "trend out, or pass your own model with each chunk: update(chunk, background=...)."
        )
    if options.prune == "envelope":
        raise ValueError(
            "prune='envelope' is not for streams, whose result would then depend on when they "
            "were saved. Leave prune out."
        )
    least = checks.whole("min_signal_length", options.min_signal_length)
    options = replace(options, min_signal_length=least)
    least_length(options, pd.Series([], dtype=float), max_length)
    return options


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
        By default ten times ``max_signal_length``, at least 200, and four cycles of any season.
        If anything is estimated, no segment is final before then. An estimated background is off
        by about ``sd / sqrt(warmup)``, and a shift that this error could explain is not reported.
    season : a period or a list of periods, optional
        Fitted in the warm-up. A stream looks for no season or trend by itself.
    keep_data : bool
        Keep every point, for the result's residuals, intervals, diagnostics and plots, and its
        ``expected`` and ``fitted`` where the background moves.
    nuisance, cost, nuisance_penalty, prune, missing, engine, min_signal_length, direction
        As in `detect`, and so is ``min_effect``. A background for each point, or an exposure, goes
        to `update`.

    Examples
    --------
    >>> detector = OnlineDetector(5, background=0, sd=1, penalty=20)
    >>> detector.update([0] * 10 + [8, 8] + [0] * 20)
    >>> detector.update([9])
    >>> detector.final[["start", "stop"]].values, detector.provisional[["start", "stop"]].values
    (array([[10, 12]]), array([[32, 33]]))
    """

    @takes_options
    def __init__(
        self,
        max_signal_length: int,
        *,
        penalty: float,
        warmup: int | None = None,
        keep_data: bool = False,
        **options: Any,
    ) -> None:
        length = checks.whole("max_signal_length", max_signal_length)
        settings = Settings(
            length,
            _stream_options(length, penalty, options),
            None if warmup is None else checks.whole("warmup", warmup),
            checks.flag("keep_data", keep_data),
        )
        # Periods in points can be checked at once; durations wait for the warm-up's stamps.
        rows = np.array([0, (settings.warmup or np.inf) - 1])
        in_points = [period for period in settings.periods if period.unit == "points"]
        check_periods(in_points, Clock(rows, None), "the points that warmup allows")
        check_request(settings.engine_for(2 * length), 2 * length, settings.rules)
        self._state = State(settings)

    def update(self, chunk: Any, *, background: Any = None, exposure: Any = None) -> None:
        """Read a number, or a list, array or Series of them.

        On a time index, rows that were read before are passed over, and a changed value or a late
        row gives a `DataWarning`. A chunk is read whole or not at all, even after Ctrl-C.

        ``background`` and ``exposure`` are as in `detect`, for this chunk's points. Pass them with
        every chunk, or with none.
        """
        state = self._state
        options = state.settings.options
        sample = as_sample(chunk, options.missing, "chunk", empty_ok=True)
        if options.cost == "poisson":
            check_counts(sample, "chunk")
        elif exposure is not None:
            replace(options, exposure=exposure)  # refuses it
        if background is not None and options.background is not None:
            raise ValueError(
                "background was given when the detector was created, and again with this chunk. "
                "Give it in one place."
            )
        sample, given = read_given(sample, options.cost, background, exposure)
        if len(sample.series):
            state, notes = state.reading(sample, given)
            for note in notes:  # first, since the user may have made warnings errors
                warn(note, DataWarning)
            self._state = state

    def result(self) -> Result:
        """The best segmentation of all the data so far, with final and provisional segments."""
        return result_of(self._state)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the detector to a JSON file, whole or not at all. Every later version opens it."""
        target = Path(path).expanduser()
        check_target(target, None)
        try:
            write_files({target: stored.dumped(self._state)})
        except OSError as error:
            why = (
                f"{error.strerror or error}. The stream was not saved, and any earlier file stands"
            )
            raise OSError(error.errno, why, str(path)) from error

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, engine: str | None = None) -> "OnlineDetector":
        """The detector that `save` wrote, on its own ``engine`` or another.

        Raises FileNotFoundError if there is no file, and ValueError if it is damaged or newer.
        """
        if engine is not None:
            checks.one_of("engine", engine, ENGINES)
        detector = cls.__new__(cls)
        detector._state = stored.loaded(Path(path).expanduser(), str(path), engine)
        return detector

    @property
    def n(self) -> int:
        """The number of points read, counting skipped ones."""
        return self._state.labels.read

    @property
    def settled(self) -> int:
        """No later data can add, move or remove a segment in ``data[:settled]``."""
        state = self._state
        frontier = 0 if state.stream is None else state.stream.frontier()
        return int(state.labels.of(np.array([frontier]))[0][0]) if frontier else 0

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
