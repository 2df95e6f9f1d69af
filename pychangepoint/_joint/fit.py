"""From fitted channels to the signals that they share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._engine.costs import Floats
from .._engine.joint import earnings, joint_pass
from .._engine.panel import Panel
from .._engine.search import Progress, Span
from . import correlation, drift, edges, penalties
from .channel import Channel
from .correlation import Noise

_ROUNDS = 5
_SAME_PENALTY = 0.02
_LEAST_QUIET = 0.25  # of the rows. With fewer outside signals, the correlation is taken from all


class Signal(NamedTuple):
    """A window of rows. Channels are numbered, and the arrays have an entry for each."""

    span: Span
    earned: float
    savings: Floats
    signs: Floats
    fitted: NDArray[np.intp]
    """The channels in which it earns most."""
    named: NDArray[np.intp]


class Fit(NamedTuple):
    signals: list[Signal]
    penalties: Floats
    """A row for each length, and a column for each number of channels."""
    base: float
    """The part of the penalties that every signal pays."""
    noise: Noise


def panel_of(channels: list[Channel], n: int) -> Panel:
    gaps, weights = np.zeros((len(channels), n)), np.zeros((len(channels), n))
    for j, channel in enumerate(channels):
        rows = slice(None) if len(channel.rows) == n else channel.rows
        gaps[j, rows], weights[j, rows] = channel.departures(channel.base())
    scales = np.array([channel.scales for channel in channels])
    return Panel(channels[0].cost, channels[0].level, gaps, weights, scales)


def described(panel: Panel, span: Span, table: Floats) -> Signal:
    sums, length = panel.sums(span.start, span.stop), span.stop - span.start
    window = panel.windows(sums, np.array([0]), np.array([length]))
    savings, worth = window.savings[0], window.worth(table[length - 1]).item()
    order, earned = np.argsort(-savings, kind="stable"), earnings(savings, table[length - 1])
    best = int(earned.argmax()) + 1
    # One outlier in one channel says nothing of the others.
    named = 1 if length == best == 1 else penalties.count_named(savings, earned)
    fitted, signs = np.sort(order[:best]), np.sign(sums.gaps[:, -1])
    return Signal(span, worth, savings, signs, fitted, np.sort(order[:named]))


def _is_one(panel: Panel, first: Span, second: Span, table: Floats) -> bool:
    """Whether two signals are apart only because short ones, on a narrower scale, pay less."""
    whole = Span(first.start, second.stop)
    length = whole.stop - whole.start
    if first.stop != second.start or length > len(table):
        return False
    even = panel._replace(scales=np.broadcast_to(panel.scales[:, [length]], panel.scales.shape))
    apart = sum(described(even, span, table).earned for span in (first, second))
    return described(even, whole, table).earned > max(apart, 0.0)


def search(panel: Panel, table: Floats, engine: str, progress: Progress = None) -> list[Signal]:
    spans: list[Span] = []
    for span in joint_pass(panel, table, engine, progress):
        if spans and _is_one(panel, spans[-1], span, table):
            span = Span(spans.pop().start, span.stop)
        spans.append(span)
    return [described(panel, span, table) for span in spans]


def _allowing_for(noises: dict[int, Noise], longest: int, base: float) -> tuple[Floats, Noise]:
    """The penalties under the noise at some lengths, and that noise at its worst.

    Few long sums can hide a correlation that many short ones show, so what it adds never falls.
    """
    matrices, excesses = zip(*noises.values(), strict=True)
    added = np.array([penalties.for_correlation(matrix, base) for matrix in matrices])
    lengths, known = np.log(np.arange(1, longest + 1)), np.log(list(noises))
    columns = [np.interp(lengths, known, each) for each in np.maximum.accumulate(added).T]
    table = penalties.independent(len(columns), longest, base) + np.column_stack(columns)
    # Channels that each earn a signal alone do so together, however alike they are.
    table = np.minimum(table, table[:, :1] * np.arange(1, len(columns) + 1))
    table *= np.interp(lengths, known, np.maximum.accumulate(excesses))[:, None]
    return table, Noise(matrices[added[:, -1].argmax()], max(excesses))


def _refit_staircases(channels: list[Channel], signals: list[Signal], table: Floats) -> bool:
    """Fit each channel's nuisances again, given the signals. Says whether anything changed."""
    if not signals:
        return False
    spans, price = [signal.span for signal in signals], penalties.prices_of_names(len(channels))[0]
    savings = np.array([signal.savings for signal in signals])
    table, votes = table[[stop - start - 1 for start, stop, _ in spans]], np.zeros(savings.shape)
    for vote, signal in zip(votes, signals, strict=True):
        vote[signal.named] = signal.signs[signal.named]
    changed, majority = False, votes.sum(axis=1)
    for j, channel in enumerate(channels):
        # A channel pays for its name, and for as much of the signal as the others leave unpaid.
        own, fees = votes[:, j] != 0, np.full(len(signals), price)
        others = earnings(savings[own] * (np.arange(len(channels)) != j), table[own]).max(axis=1)
        fees[own] = np.minimum(price - others.clip(max=0), table[own, 0])
        offers = edges.Offers(channel.points_of(spans), fees, majority - votes[:, j])
        changed |= edges.refit(channel, offers, own)
    return changed


def fit_jointly(
    channels: list[Channel],
    n: int,
    base: float,
    given: Floats | None,
    engine: str,
    progress: Progress = None,
) -> Fit:
    """Find the signals, and refit the nuisances and the correlation without them, until all hold.

    Shared signals look like correlation, above all in long sums. So the first round allows only
    for that of single points, and the penalties then rise to what the quiet rows call for.
    """
    panel, signals = panel_of(channels, n), list[Signal]()
    longest = panel.scales.shape[1] - 1
    scaled = np.array([channel.problem.options.scale == "auto" for channel in channels])

    def judged(most: int) -> tuple[Floats, Noise]:
        if given is not None:
            return _allowing_for({1: Noise(given)}, longest, base)
        quiet = np.ones(n, bool)
        for signal in signals:
            quiet[signal.span.start : signal.span.stop] = False
        crowded = bool(quiet.mean() < _LEAST_QUIET)
        noises = correlation.estimate(panel, quiet | crowded, most, scaled & (not crowded))
        return _allowing_for(noises, longest, base)

    table, noise = judged(1)
    signals = search(panel, table, engine, progress)
    for _ in range(_ROUNDS - 1):
        if changed := _refit_staircases(channels, signals, table):
            panel = panel_of(channels, n)
        if signals and channels[0].problem.rules.nuisance:
            spans = [signal.span for signal in signals]
            earned = np.array([described(panel, span, table).earned for span in spans])
            if drift.absorb(channels, panel, spans, earned.clip(0), table[-1]):
                panel, changed = panel_of(channels, n), True
        other, noise = judged(longest)
        if not np.allclose(other, table, rtol=_SAME_PENALTY):
            table, changed = other, True
        if not changed:
            break
        before, signals = signals, search(panel, table, engine, progress)
        if [(s.span, *s.named) for s in before] == [(s.span, *s.named) for s in signals]:
            break
    return Fit(signals, table, base, noise)
