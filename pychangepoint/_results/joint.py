"""What `detect_joint` returns."""

import os
import textwrap
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._inputs.options import COUNTS
from .._joint.channel import Channel
from .._joint.fit import Signal
from .joint_tables import Tabulator
from .summary import _Text, counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_NAMES = 40, 8


def listed(names: Sequence[Hashable], count: int) -> str:
    """Some of ``count`` channels, in part of a line."""
    if len(names) == count > 2:
        return f"all {count:,}"
    more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(map(str, names[:_MOST_NAMES])) + more


@dataclass(frozen=True, eq=False, repr=False)
class JointResult:
    """The signals that channels share, and each channel's nuisances. `detect_joint` makes these.

    Attributes
    ----------
    signals : DataFrame
        A row for each signal, in order:

        - ``start``, ``stop``: 0-based positions; the signal is in the rows ``start:stop``.
        - ``first``, ``last``: the index labels of its first and last rows.
        - ``channels``: a tuple of the names of the channels that it touches.
        - ``gain``: the cost that it saves, before the penalty. As in CAPA, this counts every
          channel that is fitted, though some may be too weak to name.
    effects : DataFrame
        A row for each signal and a column for each channel, named or not: the level in the signal
        less that beneath it, in the channel's units. NaN where the channel has no value.
    nuisances : DataFrame
        A row for each nuisance, by channel and start: ``channel``, and ``start``, ``stop``,
        ``first``, ``last``, ``level``, ``effect`` and ``gain`` as in `Result.segments`.
    n : int
        The number of rows, counting skipped ones.
    max_signal_length : int
        The longest signal allowed, in rows.
    estimated : dict
        For each setting that came from the data, how it was found, and in which channels.
    engine : str
        The engine that ran the joint pass.
    """

    signals: pd.DataFrame
    effects: pd.DataFrame
    nuisances: pd.DataFrame
    n: int
    max_signal_length: int
    estimated: dict[str, str]
    engine: str
    _tables: Tabulator = field(kw_only=True)
    _shown: list[Signal] = field(kw_only=True)
    _short: list[Signal] = field(kw_only=True)

    @property
    def channels(self) -> tuple[Hashable, ...]:
        """The names of the channels, in the input's order."""
        return tuple(self._tables.frame.columns)

    @property
    def cost(self) -> str:
        """The name of the cost."""
        return self._tables.channels[0].problem.model.name

    @property
    def data(self) -> pd.DataFrame:
        """The channels, as floats."""
        return self._tables.frame.copy()

    @property
    def events(self) -> pd.DataFrame:
        """Signals that touch, and go one way in the channels that they share, merged."""
        return self._tables.events(self._shown)

    @property
    def outliers(self) -> pd.DataFrame:
        """The changes shorter than ``min_signal_length``, with the columns of `signals`."""
        return self._tables.signals(self._short)

    @cached_property
    def _fitted(self) -> pd.Index:
        """The channels that have values."""
        return pd.Index([channel.name for channel in self._tables.channels], tupleize_cols=False)

    def _each(self, name: str, value: Callable[[Any], float]) -> pd.Series:
        values = [value(channel.problem.model) for channel in self._tables.channels]
        return pd.Series(values, self._fitted, float, name).reindex(self._tables.frame.columns)

    @property
    def background(self) -> pd.Series:
        """Each channel's typical mean outside all segments; with an exposure, its rate."""
        return self._each("background", lambda model: model.background / model.unit)

    @property
    def sd(self) -> pd.Series:
        """Each channel's noise scale, at the typical level of its background."""
        return self._each("sd", lambda model: model.sd)

    @property
    def dispersion(self) -> pd.Series | None:
        """Each channel's variance over mean for the Poisson cost; None for the others."""
        return self._each("dispersion", lambda m: m.dispersion) if self.cost in COUNTS else None

    @property
    def expected(self) -> pd.DataFrame:
        """Each channel's background at each point, with its season, trend and exposure."""

        def along(channel: Channel) -> Any:
            problem = channel.problem
            return np.broadcast_to(problem.adjustment.applied(problem.model.background), self.n)

        frame, values = self._tables.frame, [along(channel) for channel in self._tables.channels]
        table = pd.DataFrame(np.column_stack(values), frame.index, self._fitted)
        return table.reindex(columns=frame.columns)

    @property
    def correlation(self) -> pd.DataFrame:
        """The correlation between the channels' noise that the penalties allow for."""
        return pd.DataFrame(
            self._tables.fit.noise.correlation, self._fitted, self._fitted, copy=True
        )

    @property
    def penalties(self) -> pd.Series:
        """What a signal of `max_signal_length` rows must save in 1, 2, 3... channels."""
        last = self._tables.fit.penalties[-1]
        return pd.Series(
            last.copy(), pd.RangeIndex(1, len(last) + 1, name="channels"), name="penalty"
        )

    def _headline(self) -> str:
        found = f"{counted(len(self.signals), 'signal')} and "
        found += counted(len(self.nuisances), "nuisance")
        return f"{found} in {counted(len(self.channels), 'channel')} of {counted(self.n, 'point')}"

    def _settings(self) -> str:
        penalties, notes = self.penalties, dict(self.estimated)
        rows = {
            "max_signal_length": f"{self.max_signal_length:,}",
            "penalty": f"{penalties.iloc[0]:.4g} in one channel, {penalties.iloc[-1]:.4g} in all",
        }
        rows = {k: f"{v} ({notes.pop(k)})" if k in notes else v for k, v in rows.items()} | notes
        if self._tables.direction != "both":
            rows["direction"] = f"{self._tables.direction}; the fit has both directions"
        if self._short:
            rows["outliers"] = f"{len(self._short):,}, which are shorter than min_signal_length"
        if (count := len(self.events)) != len(self.signals):
            rows["events"] = f"{count:,}, since signals that touch and share a sign are one event"
        lines = [
            textwrap.fill(f"  {name:<18} {text}", 96, subsequent_indent=" " * 21)
            for name, text in rows.items()
        ]
        return "\n".join([f"{self._headline()} ({self.cost} cost)", *lines])

    def _by_channel(self) -> str:
        frame, named = self._tables.frame, self.signals["channels"].tolist()
        owners = self.nuisances["channel"].tolist()
        table = pd.concat([self.background, self.sd, self.dispersion], axis=1).assign(
            missing=frame.isna().sum(),
            signals=[sum(name in each for each in named) for name in frame.columns],
            nuisances=[owners.count(name) for name in frame.columns],
        )
        return str(table.to_string(max_rows=_MOST_ROWS, float_format="{:.5g}".format))

    def _by_signal(self) -> str:
        if self.signals.empty:
            return "No signals."
        table, count = self.signals, len(self.channels)
        names = [listed(each, count) for each in table["channels"]]
        width = max(map(len, [*names, "channels"]))
        table = table.drop(columns="channels").assign(gain=table["gain"].map("{:.1f}".format))
        table[" channels".ljust(width + 1)] = [name.ljust(width) for name in names]
        if table["first"].equals(table["start"]):
            table = table.drop(columns=["first", "last"])
        return str(table.to_string(max_rows=_MOST_ROWS))

    def summary(self) -> str:
        """The settings, the channels and the signals, in words."""
        text = "\n\n".join([self._settings(), self._by_channel(), self._by_signal()])
        return _Text("\n".join(line.rstrip() for line in text.splitlines()))

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the channels against time, with their signals and nuisances. Returns the figure."""
        from .joint_plot import plot_joint

        return plot_joint(self._tables, self._shown, self.nuisances, figure)

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write the page of `Result.to_html`, with a lane for each channel."""
        from .._page.document import write_page

        write_page(self, path)

    def _repr_html_(self) -> str:
        from .._page.notebook import result_html

        return result_html(self)

    def __repr__(self) -> str:
        return f"<JointResult: {self._headline()}>"
