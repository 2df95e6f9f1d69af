"""A channel's nuisances, fitted again once the shared signals are known.

On its own, a channel may find it cheaper to stretch a nuisance over a weak signal, or to break one
off around it, than to pay for the signal. Joining a signal that other channels have paid for costs
far less. So near each signal, nuisances merge and edges move to where the joint cost is least.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine.costs import Floats
from .._engine.last_pass import Staircase
from .._engine.panel import saving
from .._engine.pieces import stretches
from .._engine.rules import Rules
from .._engine.search import Span
from .channel import Channel

_REACH = 3  # how far an edge may move, in longest signals
# A signal that ends at an edge fits as well as an opposite one just inside it. This much, in
# cost, favours the sign that the other channels have.
_SAME_SIGN = 2.0
_INERTIA = 1e-3


class Offers(NamedTuple):
    """The signals that a channel may join, in order."""

    windows: NDArray[np.intp]
    """A row of start and stop for each, in the channel's points."""
    fees: Floats
    signs: Floats
    """Which way the other channels go; 0 if there are none."""

    def at(self, rows: slice | NDArray[np.bool_]) -> "Offers":
        return Offers(self.windows[rows], self.fees[rows], self.signs[rows])

    def within(self, low: int, high: int) -> "Offers":
        """Those that reach into the points from ``low`` to ``high``."""
        starts, stops = self.windows.T
        return self.at(slice(stops.searchsorted(low, "right"), starts.searchsorted(high)))


def _rules(channel: Channel) -> Rules:
    return channel.problem.model.inflated(channel.problem.rules)


def _costs(
    channel: Channel,
    base: Floats,
    places: NDArray[np.intp],
    levels: tuple[Floats | float, Floats | float],
    offers: Offers,
) -> Floats:
    """The cost if the staircase passes from one level to another at each of some rising places."""
    cost, low, high = channel.cost, places[0], places[-1]
    first, last = min(low, offers.windows.min()), max(high, offers.windows.max())
    points, sides = slice(first, last), np.zeros((2, 3, last - first + 1))
    for level, side in zip(levels, sides, strict=True):
        trial = base[points].copy()
        trial[low - first : high - first] = level
        gaps, weights = channel.departures(trial, points)
        misfit = saving(cost, channel.level, gaps, weights)
        np.cumsum([misfit, gaps, weights], axis=1, out=side[:, 1:])
    # A row for the whole stretch, and then one for each signal
    starts, stops = (np.vstack([[first, last], offers.windows]) - first).T[:, :, None]
    (left, right), edges = sides, np.clip(places - first, starts, stops)
    misfits, gaps, weights = left[:, edges] - left[:, starts] + right[:, stops] - right[:, edges]
    fees = offers.fees[:, None] - _SAME_SIGN * (gaps[1:] * offers.signs[:, None] > 0)
    fees = fees / channel.scales[(stops - starts)[1:]]
    earned = np.maximum(saving(cost, channel.level, gaps[1:], weights[1:]) - fees, 0)
    return np.asarray(misfits[0] - earned.sum(axis=0))


def _level(channel: Channel, span: Span, free: NDArray[np.bool_], otherwise: float) -> float:
    """The mean of a span's ``free`` points."""
    points = slice(span.start, span.stop)
    weights = channel.weights(points) * free[points]
    return (
        float(np.average(channel.problem.y[points], weights=weights))
        if weights.any()
        else otherwise
    )


def _merged(channel: Channel, offers: Offers) -> Staircase:
    """The staircase, with one nuisance in place of two that a signal has parted."""
    rules, base, free = _rules(channel), channel.base(), channel.outside(offers.windows)
    spans: list[Span] = []
    for span in channel.staircase.nuisances:
        near = spans and span.start - spans[-1].stop <= _REACH * rules.max_length
        if near and len(offers.within(spans[-1].stop - 1, span.start + 1).fees):
            low, high = spans[-1].start, span.stop
            level = _level(channel, Span(low, high), free, base[low])
            ends, levels = np.array([low, high]), (level, base[low:high])
            apart, joined = _costs(channel, base, ends, levels, offers.within(low, high))
            if joined < apart + rules.nuisance_penalty:
                spans[-1], base[low:high] = Span(low, high, True), level
                continue
        spans.append(span)
    return Staircase(
        spans, np.r_[base[[span.start for span in spans]], channel.staircase.levels[-1]]
    )


def _moved(channel: Channel, offers: Offers) -> Staircase:
    """The staircase with its edges moved. One that moves onto the next removes what lay between."""
    staircase, rules = channel.staircase, _rules(channel)
    edges, holders = stretches(staircase.nuisances, len(channel.rows))
    cuts, owners, background = edges.tolist(), holders.tolist(), len(staircase.nuisances)
    base, longest, i = channel.base(), rules.max_length, 1
    while i < len(owners):
        before, edge, after = cuts[i - 1 : i + 2]
        low, high = max(before, edge - _REACH * longest), min(after, edge + _REACH * longest)
        if owners[i - 1] != owners[i] and len((near := offers.within(low, high)).fees):
            places, (left, right) = (
                np.arange(low, high + 1),
                staircase.levels[owners[i - 1 : i + 1]],
            )
            costs = _costs(channel, base, places, (left, right), near)
            for owner, sizes in ((owners[i - 1], places - before), (owners[i], after - places)):
                if owner == background:  # a brief return to it would be a signal that pays nothing
                    costs += (sizes > 0) * (sizes <= longest) * near.fees.min()
                else:
                    brief = np.where(sizes > longest, 0, np.inf)
                    costs += np.where(sizes == 0, -rules.nuisance_penalty, brief)
            costs[edge - low] -= _INERTIA
            cuts[i] = edge = low + int(costs.argmin())
            base[low:edge], base[edge:high] = left, right
            if edge in (before, after):
                del cuts[i], owners[i - (edge == before)]
                i = max(i - 1, 1)
                continue
        i += 1
    kept = [i for i, owner in enumerate(owners) if owner != background]
    levels = staircase.levels[[*(owners[i] for i in kept), background]]
    return Staircase([Span(cuts[i], cuts[i + 1], True) for i in kept], levels)


def refit(channel: Channel, offers: Offers, joined: NDArray[np.bool_]) -> bool:
    """Refit a channel's staircase, given the signals that it has ``joined``. Says if it changed."""
    before = channel.staircase
    if not before.nuisances:
        return False
    seen = offers.at(offers.windows[:, 1] > offers.windows[:, 0])
    for step in (_merged, _moved):
        channel.staircase = step(channel, seen)
    (spans, levels), free = channel.staircase, channel.outside(offers.windows[joined])
    for i, span in enumerate(spans):
        levels[i] = _level(channel, span, free, levels[i])
    return spans != before.nuisances or not np.allclose(levels, before.levels, 1e-9, 1e-9)
