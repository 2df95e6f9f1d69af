"""Algorithm 2's nuisances: found on block means, and kept if the noise cannot explain them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._engine.costs import Floats, Weights, part
from .._engine.last_pass import Staircase
from .._engine.pieces import sizes_and_means, stretches
from .._engine.search import FIXED, Search, Span
from .constants import BLOCKS_A_SIGNAL
from .convention import at_the_background
from .noise.noise import Noise
from .robust import block_means

_MOST_RUNS = 3


def _moved(
    search: Search, y: Floats, weights: Weights, staircase: Staircase, reach: int
) -> list[Span]:
    """The nuisances, with each edge at the best point within ``reach``."""
    cuts, owners = stretches(staircase.nuisances, len(y))
    for i, (left, right) in enumerate(pairwise(staircase.levels[owners]), 1):
        rows = slice(max(cuts[i] - reach, cuts[i - 1] + 1), min(cuts[i] + reach, cuts[i + 1] - 1))
        costs = search.cost.deviance(y[rows], left) - search.cost.deviance(y[rows], right)
        costs = costs if weights is None else costs * weights[rows]
        cuts[i] = rows.start + np.argmin(np.r_[0.0, costs.cumsum()])
    inside = owners < len(staircase.nuisances)
    return [
        Span(int(a), int(b), True) for a, b in zip(cuts[:-1][inside], cuts[1:][inside], strict=True)
    ]


def staircase_of(y: Floats, weights: Weights, spans: list[Span], level: float) -> Staircase:
    return Staircase.under(spans, sizes_and_means(y, spans, weights)[1], level)


class Convention(NamedTuple):
    """What settles which level is the background."""

    has_past: bool
    normal: np.ndarray | None
    """The points that the first fit has at the background, if it found nuisances and so chose."""


def _level(
    search: Search,
    y: Floats,
    weights: Weights,
    spans: list[Span],
    wander: Noise,
    size: int,
    convention: Convention,
) -> float:
    """The mean of the stretches that are the background, in blocks of ``size`` points."""
    cuts, _ = stretches([span for span in spans if span.is_nuisance], len(y))
    every = [Span(a, b, True) for a, b in pairwise(cuts.tolist())]
    sizes, means = sizes_and_means(y, every + [s for s in spans if not s.is_nuisance], weights)
    rows = np.flatnonzero(sizes[: len(every)])
    if not len(rows):
        return float(np.median(y))
    sizes, means, lengths = sizes[rows], means[rows], size * np.diff(cuts)[rows]
    held, has_past = lengths, convention.has_past
    if convention.normal is not None:
        held, has_past = (
            np.add.reduceat(convention.normal * 1.0, size * cuts[:-1])[rows] + 1e-9,
            False,
        )
    variances, penalty = wander.relative_variance(lengths) / sizes, search.rules.nuisance_penalty
    usual = at_the_background(search.cost, means, held, variances, penalty, has_past)
    return float(np.average(means[usual], weights=sizes[usual]))


def on_blocks(
    search: Search,
    y: Floats,
    weights: Weights,
    level: float,
    wander: Noise,
    convention: Convention | None,
) -> Staircase:
    """The nuisances and their levels. With a ``convention``, the background's is settled too."""
    rules, size = search.rules, block_size(search.rules.max_length)
    sizes = None if weights is None else block_means(weights, size)
    means = block_means(y if weights is None else y * weights, size) / (
        1 if sizes is None else sizes
    )
    # A block's mean weighs as one point, so the penalties shrink.
    coarse = search.with_rules(
        rules._replace(
            max_length=-(-rules.max_length // size),
            penalty=rules.penalty / size,
            nuisance_penalty=rules.nuisance_penalty / size,
        )
    )
    total = len(y) if weights is None else weights.sum()
    for _ in range(_MOST_RUNS):
        spans, tried = coarse.run(means, level, FIXED, weights=sizes), level
        if convention is not None:
            level = _level(coarse, means, sizes, spans, wander, size, convention)
        if total * search.cost.deviance(level, tried) < rules.nuisance_penalty / 4:
            break
    staircase = staircase_of(means, sizes, spans, level)
    spans = [
        Span(start * size, len(y) if stop == len(means) else stop * size, True)
        for start, stop, _ in staircase.nuisances
    ]
    staircase = staircase._replace(nuisances=spans)
    return (
        staircase
        if size == 1
        else staircase._replace(nuisances=_moved(search, y, weights, staircase, size))
    )


def block_size(longest: int) -> int:
    return max(longest // BLOCKS_A_SIGNAL, 1)


def _is_brief(weights: Weights, longest: int) -> bool:
    """Whether one signal could hold all that a span's points say, as when the rest are silent."""
    if weights is None or len(weights) <= longest:
        return False
    sums = np.r_[0.0, weights.cumsum()]
    return bool(np.max(sums[longest:] - sums[:-longest]) > (1 - 0.5 / len(weights)) * sums[-1])


def earned(
    search: Search, y: Floats, weights: Weights, staircase: Staircase, wander: Noise, is_known: bool
) -> Staircase:
    """The nuisances that earn their penalty against the level's wander at their own length.

    One that its own signals mostly undo is dropped too. A gap that is no longer than a signal is
    closed, since a brief return to the background is an event, which would otherwise pay nothing.
    """
    cost, rules, background = search.cost, search.rules, staircase.levels[-1]
    counts, sizes = (
        sizes_and_means(y, staircase.nuisances, each)[0][-1] for each in (None, weights)
    )
    doubt = 0.0 if is_known or not sizes else wander.relative_variance(int(counts)) / sizes
    spans: list[Span] = []
    levels: list[float] = []
    for span, level in zip(staircase.nuisances, staircase.levels, strict=False):
        own, length = part(weights, span.start, span.stop), span.stop - span.start
        size, mean = (
            length if own is None else own.sum(),
            np.average(y[span.start : span.stop], weights=own),
        )
        # At worst its mean is as doubtful as one signal's. Otherwise signals would replace it.
        variance = min(
            wander.relative_variance(length) / size + doubt, length / rules.max_length / size
        )
        gain = cost.deviance(level, background) / variance
        if gain < rules.nuisance_penalty:
            continue
        if (mean - background) / (level - background) < 0.5 or _is_brief(own, rules.max_length):
            continue
        gap = span.start - spans[-1].stop if spans else np.inf
        if 0 < gap <= rules.max_length and (level - background) * (levels[-1] - background) > 0:
            nearer = abs(level - background) < abs(levels[-1] - background)
            cut = spans[-1].stop if nearer else span.start
            spans[-1], span = spans[-1]._replace(stop=cut), span._replace(start=cut)
            other = spans[-1].stop - spans[-1].start
            apart = size * other / (length + other) * cost.deviance(level, levels[-1])
            if apart < rules.nuisance_penalty:
                span = span._replace(start=spans.pop().start)
                level = (length * level + other * levels.pop()) / (length + other)
        spans.append(span)
        levels.append(level)
    return Staircase(spans, np.r_[levels, background])
