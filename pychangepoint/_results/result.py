"""What `detect` returns."""

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._inputs import checks
from . import diagnostics, events, intervals, summary
from .components import components
from .excess import Excess, excess_of
from .record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _checked(level: float) -> float:
    if not 0 < checks.finite("level", level) < 1:
        raise ValueError(f"level must be between 0 and 1, such as 0.95, but is {level:g}.")
    return level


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
          With an estimated scale, a signal's is measured from its neighbours, as in `events`.
        - ``gain``: the cost that its own points save by that change, before the penalty.
        - ``parent``: the row of the enclosing nuisance, or ``<NA>``.
        - ``chrom``, ``chrom_start``, ``chrom_end``: only for data from `read_coverage`.
    sic : float
        -2 log-likelihood plus ``(3 * segments + 2) * log(observed points)``, and
        ``log(observed points)`` for each parameter of the background's terms.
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
        bounds = ["excess_low", "excess_high"]
        table[bounds] = (
            np.nan if self._sample is None else intervals.tabulate(self, groups, 0.95)[bounds]
        )
        return table.assign(p_value=np.exp(events.log_p_values(self, groups)))

    @property
    def events(self) -> pd.DataFrame:
        """Signals that touch and share a sign, merged: a row for each thing that happened.

        - ``start``, ``stop``, ``first``, ``last`` and any genome coordinates: as in `segments`.
        - ``length``: ``stop - start``. ``duration``: that in time, or bases, where there are any.
        - ``summit``: the label of the point that stands out furthest.
        - ``excess``: the sum of the data over what would have been there without it, as the model
          and the points on both sides show. ``effect``: that for each point.
        - ``gain``: the sum of its signals' gains.
        - ``excess_low``, ``excess_high``: the 95% interval of the excess.
        - ``p_value``: the chance that the noise gives an event this strong anywhere in the series.
        """
        return self._events.copy()

    @property
    def components(self) -> pd.DataFrame:
        """`expected` in parts that add up: the trend, each season and covariate, and holidays.

        ``trend`` holds the level too, with any background or exposure that was given.
        """
        return components(self)

    def excess(self, first: Any, last: Any, level: float = 0.95) -> Excess:
        """The data less `expected`, summed between two labels that are both included.

        Returns ``observed``, ``expected``, ``excess``, ``low`` and ``high``. The interval carries
        the noise of the period and the doubt about its background. Skipped points are left out.
        """
        return excess_of(self, first, last, _checked(level))

    def intervals(self, level: float = 0.95, *, of: str = "segments") -> pd.DataFrame:
        """Intervals for each row of `segments`, or with ``of="events"`` of `events`.

        The columns are ``start_low``, ``start_high``, ``stop_low``, ``stop_high``, ``effect_low``,
        ``effect_high``, ``excess_low`` and ``excess_high``. The bounds are inclusive. They allow
        for autocorrelation, and assume that the change is real.
        """
        level = _checked(level)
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
        """Draw the data, `expected`, the fit, the nuisances and the events. Returns the axes.

        An event with a p-value over 0.001 is drawn faintly.
        ``adjusted=True`` draws what is left without `expected`, so that no season hides an event.
        """
        from .plots import plot_result

        return plot_result(self, ax, checks.flag("adjusted", adjusted))

    def plot_components(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the data, each of `components`, and what they leave. Returns the figure."""
        from .plots import plot_components

        return plot_components(self, figure)

    def plot_diagnostics(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the residuals, their autocorrelation and their tails. Returns the figure."""
        from .plots import plot_diagnostics

        return plot_diagnostics(self, figure)

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write one file that zooms and pans, lists the events, and opens with no network.

        It needs Plotly, which is the ``html`` extra.
        """
        from .._page.document import write_page

        write_page(self, path)

    def _repr_html_(self) -> str:
        from .._page.notebook import result_html

        return result_html(self)

    def __repr__(self) -> str:
        return f"<Result: {summary.headline(self)}>"
