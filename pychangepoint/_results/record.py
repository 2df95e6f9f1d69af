"""The facts of one fit, from which its summary, checks, intervals and plots are made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._engine.pieces import Pieces, levels_at
from .._engine.rules import Rules
from .._engine.search import Span
from .._inputs.options import Options
from .._inputs.sample import Sample
from .._model.adjustment import Adjustment
from .._model.background.model import Points
from .._model.estimation import Fitted
from .._model.models import Model
from .._model.signals import Signal
from .table import some_rows, spans_of


class Whole(NamedTuple):
    """Every fitted segment, whether or not it is reported."""

    table: pd.DataFrame
    spans: list[Span]
    """The same rows, counted in observed points."""
    pieces: Pieces
    direction: str
    min_length: int
    min_effect: float = 0.0
    judged: dict[Span, Signal] | None = None
    """What the last pass knows of each signal, if it ran."""
    ordinary: Sequence[float] = ()
    """The scores of what it took for the noise's tail."""

    def wanted(self, effects: pd.Series) -> pd.Series:
        """Which effects go in the direction asked for, and are large enough."""
        return self.goes_right(effects) & (effects.abs() >= self.min_effect)

    def goes_right(self, effects: pd.Series) -> pd.Series:
        if self.direction == "both":
            return pd.Series(True, effects.index)
        return effects > 0 if self.direction == "up" else effects < 0

    def is_short(self) -> np.ndarray:
        lengths = np.array([span.stop - span.start for span in self.spans], np.int64)
        return np.asarray((lengths < self.min_length) & (self.table["kind"] == "signal"))

    def is_reported(self) -> pd.Series:
        return self.wanted(self.table["effect"]) & ~self.is_short()

    def segments(self) -> pd.DataFrame:
        if self.direction == "both" and self.min_length == 1 and not self.min_effect:
            return self.table.copy(deep=False)
        return some_rows(self.table, self.is_reported())


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """The part of `Result` that only looks things up."""

    segments: pd.DataFrame
    sic: float
    n: int
    estimated: dict[str, str]
    engine: str
    _model: Model = field(kw_only=True)
    _rules: Rules = field(kw_only=True)
    _options: Options = field(kw_only=True)
    _whole: Whole = field(kw_only=True)
    _sample: Sample | None = field(kw_only=True)
    _adjustment: Adjustment | None = field(kw_only=True)
    """At every point of the input. None if it moves, in a stream that did not keep its data."""
    _fitted: Fitted | None = field(kw_only=True, default=None)
    _points: Points | None = field(kw_only=True, default=None)
    """A stream has neither."""
    _reference: np.ndarray | None = field(kw_only=True, default=None)
    _warmup: int = field(kw_only=True, default=1)
    """For a stream, how many points its estimates came from."""

    @property
    def signals(self) -> pd.DataFrame:
        """The rows of `segments` that are signals."""
        return self.segments[self.segments["kind"] == "signal"]

    @property
    def nuisances(self) -> pd.DataFrame:
        """The rows of `segments` that are nuisances."""
        return self.segments[self.segments["kind"] == "nuisance"]

    @property
    def cost(self) -> str:
        """The name of the cost."""
        return self._model.name

    @property
    def background(self) -> float:
        """The typical mean outside all segments; with an exposure, the rate for each unit of it."""
        return self._model.background / self._model.unit

    @property
    def sd(self) -> float:
        """The noise scale at the typical level of the background, as given or estimated."""
        return self._model.sd

    @property
    def dispersion(self) -> float | None:
        """For counts, their variance over the Poisson or binomial one; None for other costs."""
        return self._model.dispersion

    @property
    def penalty(self) -> float:
        """What a signal of `max_signal_length` points must save."""
        return self._rules.penalty

    @property
    def nuisance_penalty(self) -> float | None:
        """What a nuisance must save; None if nuisances were not looked for."""
        return self._rules.nuisance_penalty if self._rules.nuisance else None

    @property
    def max_signal_length(self) -> int:
        """The longest signal allowed, in points."""
        return self._rules.max_length

    @property
    def outliers(self) -> pd.DataFrame:
        """The changes shorter than ``min_signal_length``, with the columns of `segments`."""
        whole = self._whole
        short = whole.wanted(whole.table["effect"]) & whole.is_short()
        return some_rows(whole.table, short, whole.table[whole.is_reported()])

    def _kept(self) -> tuple[Sample, Adjustment]:
        if self._sample is None or self._adjustment is None:
            raise ValueError(
                "This stream did not keep its data, which residuals, intervals, diagnostics and "
                "plots need. Create the OnlineDetector with keep_data=True."
            )
        return self._sample, self._adjustment

    @property
    def data(self) -> pd.Series:
        """The series, as floats."""
        return self._kept()[0].series.copy()

    def _along(self, values: Floats | float, name: str) -> pd.Series:
        index = pd.RangeIndex(self.n) if self._sample is None else self._sample.series.index
        return pd.Series(values, index, float, name)

    def _moving(self) -> Adjustment:
        return self._kept()[1] if self._adjustment is None else self._adjustment

    def _levels(self) -> Floats:
        """The level at each point, before the adjustment is applied."""
        levels = self._model.restore(np.r_[self._whole.pieces.means[:-1], self._model.baseline])
        return levels_at(spans_of("segments", self._whole.table), levels, self.n)

    @property
    def expected(self) -> pd.Series:
        """The background at each point, with its season, trend and exposure."""
        return self._along(self._moving().applied(self._model.background), "expected")

    @property
    def fitted(self) -> pd.Series:
        """The level at each point, segments and all: a mean, or for the variance cost an sd."""
        return self._along(self._model.along(self._moving(), self._levels()), "fitted")

    @property
    def residuals(self) -> pd.Series:
        """The data less their fitted mean."""
        mean, _ = self._model.moments(self._levels())
        return (self._kept()[0].series - self._moving().applied(mean)).rename("residual")

    @property
    def standardised_residuals(self) -> pd.Series:
        """The residuals over their fitted sd."""
        _, sd = self._model.moments(self._levels())
        with np.errstate(invalid="ignore"):  # a point of no exposure has no sd
            return self.residuals / self._moving().spread(sd)
