"""What `detect` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._engine.pieces import stretches
from .._engine.rules import Rules
from .._prepare.models import Model
from . import diagnostics, summary
from .table import spans_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The segments of one series, and the settings that gave them. `detect` makes these.

    Attributes
    ----------
    segments : DataFrame
        A row for each segment, by start, with a nuisance before its signals:

        - ``kind``: ``"signal"`` or ``"nuisance"``.
        - ``start``, ``stop``: 0-based positions; the segment is ``data[start:stop]``.
        - ``first``, ``last``: the index labels of its first and last points.
        - ``level``: its mean, sd or rate, as the cost has it. A nuisance's leaves out its signals.
        - ``effect``: the level less the enclosing nuisance's, or else the background's.
        - ``gain``: the cost that its own points save by that change, before the penalty.
        - ``parent``: the row of the enclosing nuisance, or ``<NA>``.
        - ``chrom``, ``chrom_start``, ``chrom_end``: only for data from `read_coverage`.
    sic : float
        -2 log-likelihood plus ``(3 * len(segments) + 2) * log(observed points)``.
    n : int
        The number of points, counting skipped ones.
    estimated : dict
        For each setting that came from the data, how it was found.
    engine : str
        The engine that ran.
    """

    segments: pd.DataFrame
    sic: float
    n: int
    estimated: dict[str, str]
    engine: str
    _model: Model = field(kw_only=True)
    _rules: Rules = field(kw_only=True)
    _series: pd.Series | None = field(kw_only=True)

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
        """The mean of the data outside all segments, as given or estimated."""
        return self._model.background

    @property
    def sd(self) -> float:
        """The noise scale of the background, as given or estimated."""
        return self._model.sd

    @property
    def dispersion(self) -> float | None:
        """Variance over mean for the Poisson cost; None for the others."""
        return self._model.scale if self.cost == "poisson" else None

    @property
    def penalty(self) -> float:
        """What a signal must save."""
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
    def data(self) -> pd.Series:
        """The series, as floats."""
        if self._series is None:
            raise ValueError(
                "This stream did not keep its data, which residuals, diagnostics and plots need. "
                "Create the OnlineDetector with keep_data=True."
            )
        return self._series.copy()

    @property
    def fitted(self) -> pd.Series:
        """The level at each point: a mean, or for the variance cost an sd."""
        cuts, owners = stretches(spans_of("segments", self.segments), self.n)
        levels = np.append(self.segments["level"], self._model.restore(self._model.baseline))
        index = None if self._series is None else self._series.index
        return pd.Series(np.repeat(levels[owners], np.diff(cuts)), index, name="fitted")

    @property
    def residuals(self) -> pd.Series:
        """The data less their fitted mean."""
        mean, _ = self._model.moments(self.fitted.to_numpy())
        return (self.data - mean).rename("residual")

    @property
    def standardised_residuals(self) -> pd.Series:
        """The residuals over their fitted sd."""
        mean, sd = self._model.moments(self.fitted.to_numpy())
        return ((self.data - mean) / sd).rename("residual")

    def diagnostics(self) -> diagnostics.Diagnostics:
        """Check the residuals for autocorrelation, heavy tails and the wrong scale."""
        return diagnostics.diagnose(self)

    def summary(self) -> str:
        """The settings, the segments and the fit, in words."""
        return summary.describe(self, self._series is not None)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the data, the fitted level and the segments. Returns the axes."""
        from .plots import plot_result

        return plot_result(self, self.segments, ax)

    def plot_diagnostics(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the residuals, their autocorrelation and their tails. Returns the figure."""
        from .plots import plot_diagnostics

        return plot_diagnostics(self, figure)

    def __repr__(self) -> str:
        return f"<Result: {summary.headline(self)}>"
