"""Algorithm 2's nuisances: found on block means, and kept if the noise cannot explain them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._engine.coarse import Blocks
from .._engine.costs import Floats, Weights, part
from .._engine.last_pass import Staircase
from .._engine.pieces import running, sizes_and_means, stretches
from .._engine.search import FIXED, Search, Span
from .._inputs.options import Options
from .constants import BLOCKS_A_SIGNAL, HIDDEN, LARGE_JOB
from .convention import at_the_background
from .noise.noise import Noise

_MOST_RUNS = 2
_MOST_BLOCKS = 1000  # the level has settled if a stretch of so many could not tell its last move


class Convention(NamedTuple):
    """What settles which level is the background."""

    has_past: bool
    normal: np.ndarray | None
    """The points that the first fit has at the background, if it found nuisances and so chose."""


def _level(blocks: Blocks, spans: list[Span], wander: Noise, convention: Convention) -> float:
    """The mean of the stretches that are the background."""
    y, search = blocks.means, blocks.search
    cuts, _ = stretches([span for span in spans if span.is_nuisance], len(y))
    every = [Span(a, b, True) for a, b in pairwise(cuts.tolist())]
    signals = [span for span in spans if not span.is_nuisance]
    sizes, means = sizes_and_means(y, every + signals, blocks.weights)
    rows, cuts = np.flatnonzero(sizes[: len(every)]), blocks.points(cuts)
    if not len(rows):
        return float(np.median(y))
    sizes, means, lengths = sizes[rows], means[rows], np.diff(cuts)[rows]
    held, has_past = lengths, convention.has_past
    if convention.normal is not None:
        held = np.add.reduceat(convention.normal, cuts[:-1], dtype=int)[rows] + 1e-9
        has_past = False
    variances, penalty = wander.relative_variance(lengths) / sizes, search.rules.nuisance_penalty
    usual = at_the_background(search.cost, means, held, variances, penalty, has_past)
    return float(np.average(means[usual], weights=sizes[usual]))


def level_without_weak(
    blocks: Blocks, level: float, wander: Noise, convention: Convention
) -> float:
    """A level that has taken in a weak nuisance hides it, except from a lower penalty."""
    rules = blocks.search.rules
    search = blocks.search.with_rules(
        rules._replace(nuisance_penalty=HIDDEN * rules.nuisance_penalty)
    )
    spans = search.run(blocks.means, level, FIXED, weights=blocks.weights)
    return _level(blocks, spans, wander, convention)


def on_blocks(
    blocks: Blocks, level: float, wander: Noise, convention: Convention | None
) -> Staircase:
    """The nuisances and their levels. With a ``convention``, the background's is settled too."""
    search = blocks.search
    total = len(blocks.means) if blocks.weights is None else blocks.weights.sum()
    total *= min(_MOST_BLOCKS / len(blocks.means), 1)
    for _ in range(_MOST_RUNS):
        spans, tried = blocks.run(level), level
        if convention is not None:
            level = _level(blocks, spans, wander, convention)
        if total * search.cost.deviance(level, tried) < search.rules.nuisance_penalty / 4:
            break
    return blocks.staircase(spans, level)


def is_large(n: int, longest: int) -> bool:
    """Whether a job is worth shortcuts."""
    return n * longest > LARGE_JOB


def block_sizes(options: Options, n: int, longest: int) -> tuple[int, int]:
    """The points to a block in the rounds, and in the search that is reported."""
    size = max(min(longest, n) // BLOCKS_A_SIGNAL, 1)
    if not is_large(n, longest):
        return size, 1
    return max(2 * min(longest, n) // BLOCKS_A_SIGNAL, 1), size if options.may_be_coarse else 1


def _is_brief(weights: Weights, longest: int) -> bool:
    """Whether one signal could hold all that a span's points say, as when the rest are silent."""
    if weights is None or len(weights) <= longest:
        return False
    if weights.min() * (len(weights) - longest) > weights.sum() / len(weights):
        return False
    sums = running(weights)
    return bool(np.max(sums[longest:] - sums[:-longest]) > (1 - 0.5 / len(weights)) * sums[-1])


def earned(
    search: Search, y: Floats, weights: Weights, staircase: Staircase, wander: Noise, is_known: bool
) -> Staircase:
    """The nuisances that earn their penalty against the level's wander at their own length.

    One that its own signals mostly undo is dropped too. A gap that is no longer than a signal is
    closed, since a brief return to the background is an event, which would otherwise pay nothing.
    """
    cost, rules, background = search.cost, search.rules, staircase.levels[-1]
    sizes, means = sizes_and_means(y, staircase.nuisances, weights)
    count = len(y) - sum(stop - start for start, stop, _ in staircase.nuisances)
    doubt = 0.0 if is_known or not count else wander.relative_variance(count) / sizes[-1]
    spans: list[Span] = []
    levels: list[float] = []
    for span, level, size, mean in zip(
        staircase.nuisances, staircase.levels.tolist(), sizes.tolist(), means.tolist(), strict=False
    ):
        own, length = part(weights, span.start, span.stop), span.stop - span.start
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
