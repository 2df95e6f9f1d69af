"""What `detect` returns."""

from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from .._inputs import checks
from . import diagnostics, events, intervals, summary
from .record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Result(Record):
    """The segments of one series, and the settings that gave them. `detect` makes these.

    Attributes
    ----------
    segments : DataFrame
        A row for each segment, by start, with a nuisance before its signals:

        - ``kind``: ``"signal"`` or ``"nuisance"``.
        - ``start``, ``stop``: 0-based positions; the segment is ``data[start:stop]``.
        - ``first``, ``last``: the index labels of its first and last points.
        - ``level``: its mean, or for the variance cost its sd. A nuisance's leaves out its signals.
        - ``effect``: the level less that beneath it: the nuisance's, or else the background's.
        - ``gain``: the cost that its own points save by that change, before the penalty.
        - ``parent``: the row of the enclosing nuisance, or ``<NA>``.
        - ``chrom``, ``chrom_start``, ``chrom_end``: only for data from `read_coverage`.
    sic : float
        -2 log-likelihood plus ``(3 * segments + 2) * log(observed points)``, and
        ``log(observed points)`` for each parameter of a season or trend.
    n : int
        The number of points, counting skipped ones.
    estimated : dict
        For each setting that came from the data, how it was found.
    engine : str
        The engine that ran.
    """

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A result is read-only, so {name} cannot be set.")

    @cached_property
    def _events(self) -> pd.DataFrame:
        groups = events.runs(self._whole)
        table = events.tabulate(self, groups)
        if self._sample is None:
            return table.assign(excess_low=float("nan"), excess_high=float("nan"))
        return table.join(intervals.tabulate(self, groups, 0.95)[["excess_low", "excess_high"]])

    @property
    def events(self) -> pd.DataFrame:
        """Signals that touch and share a sign, merged: a row for each thing that happened.

        - ``start``, ``stop``, ``first``, ``last`` and any genome coordinates: as in `segments`.
        - ``length``: ``stop - start``. ``duration``: that in time, or bases, where there are any.
        - ``summit``: the label of the point that stands out furthest.
        - ``excess``: the sum of the data over the level beneath. ``effect``: that for each point.
        - ``gain``: the sum of its signals' gains.
        - ``excess_low``, ``excess_high``: the 95% interval of the excess.
        """
        return self._events.copy()

    def intervals(self, level: float = 0.95, *, of: str = "segments") -> pd.DataFrame:
        """Intervals for each row of `segments`, or with ``of="events"`` of `events`.

        The columns are ``start_low``, ``start_high``, ``stop_low``, ``stop_high``, ``effect_low``,
        ``effect_high``, ``excess_low`` and ``excess_high``. The bounds are inclusive. They allow
        for autocorrelation, and assume that the change is real.
        """
        if not 0 < checks.finite("level", level) < 1:
            raise ValueError(f"level must be between 0 and 1, such as 0.95, but is {level:g}.")
        if checks.one_of("of", of, ("segments", "events")) == "events":
            return intervals.tabulate(self, events.runs(self._whole), level)
        rows = self._whole.is_reported().to_numpy().nonzero()[0].tolist()
        return intervals.tabulate(self, [range(row, row + 1) for row in rows], level)

    def diagnostics(self) -> diagnostics.Diagnostics:
        """Check the residuals for autocorrelation, heavy tails and the wrong scale."""
        return diagnostics.diagnose(self)

    def summary(self) -> str:
        """The settings, the segments and the fit, in words."""
        return summary.describe(self)

    def plot(self, ax: "Axes | None" = None, *, adjusted: bool = False) -> "Axes":
        """Draw the data, the fit, the nuisances and the events. Returns the axes.

        ``adjusted=True`` draws what is left without `expected`, so that no season hides an event.
        """
        from .plots import plot_result

        return plot_result(self, ax, checks.flag("adjusted", adjusted))

    def plot_diagnostics(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the residuals, their autocorrelation and their tails. Returns the figure."""
        from .plots import plot_diagnostics

        return plot_diagnostics(self, figure)

    def __repr__(self) -> str:
        return f"<Result: {summary.headline(self)}>"
