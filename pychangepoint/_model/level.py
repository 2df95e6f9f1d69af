"""The background's level: the one whose fit costs least."""

from typing import NamedTuple

import numpy as np

from .._engine.costs import Cost, Floats, Weights
from .._engine.pieces import Pieces, bounds_of, measure
from .._engine.search import FIXED, Search, Span
from .._engine.two_pass import Fit

_CANDIDATES = 3
_CENTRES = 40  # the largest pieces, about which levels are gathered
_LEAST_SHARE = 0.1  # of the points, for a level to be tried
_KEEN = 0.7
_REFITS = 3
_SETTLED = 1.0  # a level that would save less than this is close enough: one standard error
_MAJORITY, _END = 2.0, 0.25  # in penalties


def resting(fit: Fit) -> float:
    """The share of the series that is at the background."""
    return float(fit.pieces.sizes[-1] / fit.pieces.sizes.sum())


class Blocks(NamedTuple):
    """A series as block means, and the search that treats them as it would their points."""

    search: Search
    y: Floats
    weights: Weights
    size: int

    def fit(self, level: float) -> Fit:
        search, y, weights, _ = self
        spans = search.run(y, level, FIXED, weights=weights)
        return Fit(spans, measure(search.cost, y, spans, weights), level)

    def price(self, fit: Fit) -> float:
        """The penalised cost, with each level at the mean of its points."""
        rules, nuisances = self.search.rules, bounds_of(fit.spans)[2]
        penalties = np.where(nuisances, rules.nuisance_penalty, rules.penalty).sum()
        return float(fit.pieces.deviances.sum() + penalties)

    def cheapest(self, fits: list[Fit]) -> Fit:
        """The least price, less a credit for what makes a level look like a background.

        That is holding many of the points, and holding the series' ends. Among many segments any
        level will match some by chance, so the first counts for more.
        """
        majority = max(_MAJORITY, min(len(fit.spans) for fit in fits))

        def credited(fit: Fit) -> float:
            starts, stops, is_nuisance = bounds_of(fit.spans)
            ends = np.sum(is_nuisance & (starts == 0)) + np.sum(
                is_nuisance & (stops == len(self.y))
            )
            return float(
                self.price(fit)
                - self.search.rules.penalty * (majority * resting(fit) - _END * ends)
            )

        return min(fits, key=credited)

    def is_close(self, fit: Fit, level: float) -> bool:
        """Whether ``level`` is so near the fit's own that the series could not tell them apart."""
        saving = self.size * fit.pieces.sizes.sum() * self.search.cost.deviance(level, fit.level)
        # A fit to blocks only has to show the nuisances; their points then give the level.
        return bool(
            saving < (_SETTLED if self.size == 1 else self.size * self.search.rules.penalty / 3)
        )

    def in_points(self, span: Span, n: int) -> Span:
        """The points left over from the last block go with it."""
        stop = n if span.stop == len(self.y) else span.stop * self.size
        return Span(span.start * self.size, stop, span.is_nuisance)


def coarsened(search: Search, y: Floats, weights: Weights, size: int) -> Blocks:
    """Blocks of ``size`` points. Their means weigh as one point, so the penalties shrink."""
    if size == 1:
        return Blocks(search, y, weights, 1)
    count, rules = len(y) // size, search.rules
    rows = y[: count * size].reshape(count, size)
    if weights is None:
        means = np.einsum("ij->i", rows) / size
    else:
        each = weights[: count * size].reshape(count, size)
        weights = each.mean(axis=1)
        means = np.einsum("ij,ij->i", rows, each) / size / weights
    rules = rules._replace(
        max_length=min(-(-rules.max_length // size), count),
        penalty=rules.penalty / size,
        nuisance_penalty=rules.nuisance_penalty / size,
    )
    return Blocks(search.with_rules(rules), means, weights, size)


def _crowded_levels(cost: Cost, pieces: Pieces, penalty: float) -> list[float]:
    """The levels that hold the most points. A piece is at a level if it would be no segment."""
    sizes, means, _ = pieces
    centres = means[np.argsort(-sizes, kind="stable")[:_CENTRES]]
    held = sizes * (sizes * cost.deviance(means, centres[:, None]) < penalty)
    levels: list[float] = []
    least = _LEAST_SHARE * sizes.sum()
    while len(levels) < _CANDIDATES:
        members = held[held.sum(axis=1).argmax()].copy()
        if members.sum() < least:
            break
        if len(sizes) > _CENTRES:  # among many segments, a far smaller level cannot win
            least = max(least, members.sum() / 2)
        inside = members > 0
        levels.append(float(np.average(means[inside], weights=members[inside])))
        held[:, inside] = 0
    return levels


def _candidates(blocks: Blocks, guess: float) -> list[Fit]:
    """A fit at each level that holds many points."""
    search = blocks.search
    rules = search.rules
    if blocks.size == 1:
        # A weak nuisance that has pulled the guess toward itself shows only at a lower penalty.
        rules = rules._replace(
            penalty=_KEEN * rules.penalty, nuisance_penalty=_KEEN * rules.nuisance_penalty
        )
    first = blocks._replace(search=search.with_rules(rules)).fit(guess)
    levels = _crowded_levels(search.cost, first.pieces, rules.penalty) or [guess]
    if blocks.size == 1:
        return [blocks.fit(level) for level in levels]
    return [first if blocks.is_close(first, level) else blocks.fit(level) for level in levels]


def best_fit(blocks: Blocks, guess: float, explore: bool = True) -> Fit:
    """The cheapest candidate, or the fit at ``guess`` if that holds; refitted to its mean."""
    best = None if explore else blocks.fit(guess)
    if best is None or resting(best) < 2 * _LEAST_SHARE:
        best = blocks.cheapest(_candidates(blocks, guess))
    for _ in range(_REFITS if blocks.size == 1 else 1):
        mean = float(best.pieces.means[-1])
        if not best.pieces.sizes[-1] or blocks.is_close(best, mean):
            break
        best = blocks.fit(mean)
    return best
