"""The tables of a joint fit, in the data's own units, positions and labels."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._engine.costs import Floats
from .._engine.joint import earnings
from .._joint.channel import Channel
from .._joint.fit import Fit, Signal
from .._joint.penalties import prices_of_names
from .table import with_labels

_SIGNS = {"up": 1, "down": -1}


def _change(channel: Channel, points: Any, base: Floats) -> tuple[float, float]:
    """The level of some points, and its effect over the standardised levels ``base``."""
    problem, model = channel.problem, channel.problem.model
    beneath = float(np.mean(model.along(model.adjustment.at(points), model.restore(base))))
    if model.name == "variance":
        ratios = problem.y[points] / base.clip(model.cost.floor)
        level = beneath * float(np.sqrt(np.average(ratios, weights=channel.weights(points))))
    else:
        level = float(problem.sample.values[points].mean())
    return level, level - beneath


def _named_in(group: list[Signal]) -> NDArray[np.intp]:
    """The channels of an event. Each further signal is one more chance for noise to be named."""
    savings = np.zeros((len(group), len(group[0].savings)))
    for row, signal in zip(savings, group, strict=True):
        row[signal.named] = signal.savings[signal.named]
    price = prices_of_names(savings.shape[1])[0] + 2 * np.log(len(group))
    sure = (savings.max(axis=0) > price) | (np.mean(savings > 0, axis=0) > 0.5)
    return np.flatnonzero(sure if sure.any() else savings.any(axis=0))


class Tabulator(NamedTuple):
    frame: pd.DataFrame
    kept: NDArray[np.intp]
    """The positions of the rows in which some channel has a value."""
    channels: list[Channel]
    fit: Fit
    direction: str
    min_effect: float

    def reported(self) -> list[Signal]:
        """The signals that pass the filters."""
        found = self._in_the_direction()
        if not self.min_effect:
            return found
        sizes = self.effects(found)[[channel.name for channel in self.channels]].abs().to_numpy()
        pairs = zip(found, sizes, strict=True)
        return [signal for signal, size in pairs if np.any(size[signal.named] >= self.min_effect)]

    def _in_the_direction(self) -> list[Signal]:
        """The signals in the direction asked for, each naming only its channels that go that way.

        Those must hold most of its gain, or earn a signal by themselves.
        """
        if self.direction == "both":
            return self.fit.signals
        found = []
        for signal in self.fit.signals:
            named = signal.named[signal.signs[signal.named] == _SIGNS[self.direction]]
            savings, (start, stop, _) = signal.savings[named], signal.span
            earned = earnings(savings, self.fit.penalties[stop - start - 1, : len(named)])
            if 2 * savings.sum() > signal.savings[signal.named].sum() or np.any(earned >= 0):
                found.append(signal._replace(named=named))
        return found

    def _placed(self, rows: Sequence[Sequence[int]]) -> pd.DataFrame:
        """The columns that say where some windows of rows are."""
        starts, stops = np.array(rows, np.intp).reshape(-1, 2).T
        firsts, lasts, index = self.kept[starts], self.kept[stops - 1], self.frame.index
        table = pd.DataFrame({"start": firsts, "stop": lasts + 1}, dtype=np.int64)
        return with_labels(table, index[firsts], index[lasts], self.frame.attrs)

    def _listed(self, groups: list[list[Signal]]) -> pd.DataFrame:
        names = [tuple(self.channels[j].name for j in _named_in(group)) for group in groups]
        gains = [sum(self._gain(signal) for signal in group) for group in groups]
        table = self._placed([(group[0].span.start, group[-1].span.stop) for group in groups])
        return table.assign(channels=pd.Series(names, dtype=object), gain=np.array(gains, float))

    def _gain(self, signal: Signal) -> float:
        counted = np.union1d(signal.fitted, signal.named)
        wanted = signal.signs[counted] != -_SIGNS.get(self.direction, 0)
        return float(signal.savings[counted[wanted]].sum())

    def signals(self, signals: list[Signal]) -> pd.DataFrame:
        return self._listed([[signal] for signal in signals])

    def events(self, signals: list[Signal]) -> pd.DataFrame:
        """Signals that touch are merged, if the channels that they share mostly keep their sign."""
        groups: list[list[Signal]] = []
        for signal in signals:
            if groups and (last := groups[-1][-1]).span.stop == signal.span.start:
                both = np.intersect1d(last.named, signal.named)
                if last.signs[both] @ signal.signs[both] > 0:
                    groups[-1].append(signal)
                    continue
            groups.append([signal])
        return self._listed(groups)

    def effects(self, signals: list[Signal]) -> pd.DataFrame:
        effects = np.full((len(signals), self.frame.shape[1]), np.nan)
        columns = {name: j for j, name in enumerate(self.frame.columns)}
        for channel in self.channels if signals else ():
            base, column = channel.base(), effects[:, columns[channel.name]]
            for i, (start, stop) in enumerate(channel.points_of([s.span for s in signals])):
                if stop > start:
                    column[i] = _change(channel, slice(start, stop), base[start:stop])[1]
        return pd.DataFrame(effects, columns=self.frame.columns)

    def nuisances(self) -> pd.DataFrame:
        names, rows, amounts = [], [], []
        for j, channel in enumerate(self.channels):
            model, (spans, levels) = channel.problem.model, channel.staircase
            own = [signal.span for signal in self.fit.signals if j in signal.named]
            free = channel.outside(channel.points_of(own))
            for (start, stop, _), level in zip(spans, levels, strict=False):
                if np.sign(level - levels[-1]) == -_SIGNS.get(self.direction, 2):
                    continue
                points = np.arange(start, stop)
                points = points[free[points]] if free[points].any() else points
                gain = channel.weights(points).sum() * model.cost.deviance(level, levels[-1])
                change = _change(channel, points, np.full(len(points), levels[-1]))
                if abs(change[1]) < self.min_effect:
                    continue
                names.append(channel.name)
                rows.append((channel.rows[start], channel.rows[stop - 1] + 1))
                amounts.append((*change, gain / model.inflation))
        table = self._placed(rows)
        table.insert(0, "channel", pd.Series(names, dtype=self.frame.columns.to_numpy().dtype))
        table[["level", "effect", "gain"]] = np.array(amounts, float).reshape(-1, 3)
        return table
