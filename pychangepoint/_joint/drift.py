"""Shifts that last too long to be signals, but are too weak for any one channel to show.

The joint pass can see such a shift, and reports its strongest part as a signal. If a longer window
earns clearly more than the signals in it, that window becomes a nuisance in each of its channels.
"""

import numpy as np

from .._engine.costs import Floats
from .._engine.joint import earnings
from .._engine.last_pass import Staircase
from .._engine.panel import Panel
from .._engine.pieces import running, stretches
from .._engine.search import Span
from .channel import Channel
from .penalties import count_named

_REACH = 4  # how far a shift is followed on either side of a signal, in longest signals
_STEPS = 5  # ends that are tried in each longest signal
_MARGIN = 0.25  # of a penalty, so that noise cannot stretch a signal of the full length


def _add_nuisance(channel: Channel, shift: Span, signal: Span) -> bool:
    """Give a shift a level of its own, within the piece of staircase that holds the signal."""
    (spans, levels), longest = channel.staircase, channel.problem.rules.max_length
    (start, stop), inside = channel.points_of([shift, signal])
    cuts, owners = stretches(spans, len(channel.rows))
    piece = min(int(cuts.searchsorted(inside.mean(), "right")), len(owners)) - 1
    low, high, owner = int(cuts[piece]), int(cuts[piece + 1]), owners[piece]
    start = int(start) if start - low > longest else low
    stop = int(stop) if high - stop > longest else high
    is_nuisance = owner < len(spans)
    if stop - start <= longest or (is_nuisance and (start, stop) == (low, high)):
        return False
    found = dict(zip(spans, levels, strict=False))
    if is_nuisance:
        del found[spans[owner]]
        rest = Span(low, start, True), Span(stop, high, True)
        found |= {span: levels[owner] for span in rest if span.stop > span.start}
    points = slice(start, stop)
    mean = np.average(channel.problem.y[points], weights=channel.weights(points))
    found[Span(start, stop, True)] = mean
    spans = sorted(found)
    channel.staircase = Staircase(spans, np.array([*map(found.get, spans), levels[-1]]))
    return True


def absorb(
    channels: list[Channel], panel: Panel, signals: list[Span], earned: Floats, penalties: Floats
) -> bool:
    """Turn shifts into nuisances, given what each signal ``earned``. Says if there were any."""
    n, longest = panel.gaps.shape[1], panel.scales.shape[1] - 1
    firsts, lasts = np.array([signal[:2] for signal in signals]).T
    totals, step, done, changed = running(earned), -(-longest // _STEPS), 0, False
    for signal in signals:
        low, high = max(signal.start - _REACH * longest, done), signal.stop + _REACH * longest
        high = min(high, n)
        if signal.start < done or high - low <= longest:
            continue
        starts, stops = np.meshgrid(
            np.r_[signal.start : low : -step, low], np.r_[signal.stop : high : step, high]
        )
        starts, stops = starts[stops - starts > longest], stops[stops - starts > longest]
        savings = panel.windows(panel.sums(low, high), starts - low, stops - low).even
        each = earnings(savings, penalties)
        rivals = totals[firsts.searchsorted(stops)] - totals[lasts.searchsorted(starts, "right")]
        lead = (each - _MARGIN * penalties).max(axis=1) - rivals
        if lead[best := lead.argmax()] > 0:
            shift, order = Span(int(starts[best]), int(stops[best])), np.argsort(-savings[best])
            for j in order[: count_named(savings[best], each[best])]:
                changed |= _add_nuisance(channels[j], shift, signal)
            done = shift.stop
    return changed
