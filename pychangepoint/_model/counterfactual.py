"""What would have been there without an event: the level beneath, and what both sides add to it."""

from typing import NamedTuple

import numpy as np

from .._engine.costs import Floats, Integers
from .._engine.gaps import Gaps
from .._engine.pieces import running
from .noise.autocorrelation import Autoregression, convolved
from .noise.noise import Noise
from .robust import median

_MOST_FACTORED = 128  # points


class Counterfactual(NamedTuple):
    """At the points of one event after another, in the engine's units."""

    levels: Floats
    sides: tuple[Floats, Floats]
    """What the points before each event predict by themselves, and what those after it do."""
    variances: Floats
    """For each event, that of its error's sum, for each point, as in `Noise.relative_variance`."""


def _by_width(lengths: Integers) -> list[tuple[Integers, int]]:
    """Windows in groups of like length, so that each group fills much of a table."""
    powers = np.frexp((lengths - 1).clip(8))[1]
    groups = [(powers == power).nonzero()[0] for power in np.unique(powers)]
    return [(rows, int(lengths[rows].max())) for rows in groups]


def _forecasts(
    memory: Autoregression, values: Floats, starts: Integers, lengths: Integers, levels: Floats
) -> Floats:
    """What the values before each window predict in it, about that window's own level."""
    reach, centre = len(memory.coefficients), levels[0]
    sums = running(np.pad(values - centre, (reach, 0), "symmetric"))
    response, places = memory.response(int(lengths.max())), lengths.cumsum() - lengths
    found = np.empty(lengths.sum())
    for rows, width in _by_width(lengths):
        now, ahead = reach + starts[rows, None], np.arange(width)
        pulls = np.zeros((len(rows), width))
        for span, share in memory.sums:
            known = span - ahead[:span]  # how many of the sum's points lie before the window
            gaps = sums[now] - sums[now - known] - known * (levels[rows, None] - centre)
            pulls[:, :span] += share * gaps
        table = convolved(pulls, response[:width])[:, :width] + levels[rows, None]
        inside = ahead < lengths[rows, None]
        found[(places[rows, None] + ahead)[inside]] = table[inside]
    return found


def _kriged(noise: Noise, residuals: Floats, gaps: Gaps) -> tuple[Floats, Floats]:
    """What all other residuals predict in each window, and the variance of its error."""
    from scipy.linalg import cholesky, solve_toeplitz, toeplitz
    from scipy.linalg.lapack import dtrtri

    residuals, lengths = gaps.bridged(residuals), gaps.lengths
    pulls, found = noise.whitened(residuals)[gaps.points], residuals[gaps.points]
    precisions, places = np.pad(noise.precisions, (0, lengths.max())), lengths.cumsum() - lengths
    variances = np.empty(len(lengths))
    # A shorter window's factor is a corner of a longer one's, so one serves all the short ones.
    corner = toeplitz(precisions[: min(lengths.max(), _MOST_FACTORED)])
    factor = dtrtri(cholesky(corner, lower=True, check_finite=False), lower=True)[0]
    for length in np.unique(lengths).tolist():
        rows = lengths == length
        table = places[rows] + np.arange(length)[:, None]
        sides = np.column_stack((pulls[table], np.ones(length)))
        if length <= len(factor):
            solved = factor[:length, :length].T @ (factor[:length, :length] @ sides)
        else:
            solved = solve_toeplitz(precisions[:length], sides, check_finite=False)
        found[table] -= solved[:, :-1]
        variances[rows] = solved[:, -1].mean()
    return found, variances


def _medians(values: Floats, starts: Integers, stops: Integers, otherwise: Floats) -> Floats:
    ends = zip(starts.clip(0).tolist(), stops.tolist(), otherwise.tolist(), strict=True)
    return np.array([median(values[a:b]) if len(values[a:b]) else level for a, b, level in ends])


def counterfactual(
    y: Floats, base: Floats, noise: Noise, gaps: Gaps, drifts: bool = False
) -> Counterfactual:
    """At a nuisance's edge, the level beneath an event passes from one side's to the other's."""
    starts, stops, lengths = gaps.starts, gaps.stops, gaps.lengths
    before, after = base[gaps.before], base[gaps.after]
    shares = (gaps.points + 1 - gaps.each(starts)) / gaps.each(lengths + 1)
    levels = gaps.each(before) + gaps.each(after - before) * shares
    if not noise.whitens:
        if drifts:  # a running level blurs an edge, so the points themselves must speak
            values, counts = gaps.bridged(y), lengths.clip(3)
            before = _medians(values, starts - counts, starts, before)
            after = _medians(values, stops, stops + counts, after)
        sides = gaps.each(before), gaps.each(after)
        return Counterfactual(levels, sides, noise.relative_variance(lengths))
    # Each side speaks by its own values, since a nuisance's edge there may stand for a ramp.
    values = gaps.bridged(y)
    forward = _forecasts(noise.memory, values, starts, lengths, before)
    backward = _forecasts(
        noise.memory, values[::-1], len(y) - stops[::-1], lengths[::-1], after[::-1]
    )
    kriged, variances = _kriged(noise, y - base, gaps)
    return Counterfactual(levels + kriged, (forward, backward[::-1]), variances)
