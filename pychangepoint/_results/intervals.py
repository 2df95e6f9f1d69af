"""Intervals for the ends, the effect and the excess of segments and events.

Each end may move within the stretches on either side of it, and each place is weighed by the
likelihood of the fit with the end there. Ends are drawn by those weights, and levels about their
means, so the intervals of the effect and the excess carry the doubt about the ends.
"""

from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._engine.pieces import bounds_of, stretches
from .._model.noise.estimate import estimate_noise
from .._model.noise.noise import Noise
from .diagnostics import LEAST_POINTS
from .record import Record

COLUMNS = [
    f"{name}_{side}" for name in ("start", "stop", "effect", "excess") for side in ("low", "high")
]

_DRAWS = 1000
_MOST_PLACES = 60  # for each end; further from it, they thin out
_REACH = 60.0  # an end moves no further than should cost this much
_WILD = 1e9
_CAUTION = 1.15  # on the variance, since the same data gave it and chose the segments
_MOST_RESIDUALS = 2**17


def least_residual(result: Record) -> float:
    """The least sd to believe of the standardised residuals, as when nearly all are zero."""
    fitted = result._fitted
    return 0.5 / fitted.noise.inflation**0.5 if fitted and result._options.scale == "auto" else 0.01


def noise_of(result: Record) -> tuple[Noise, float]:
    """The noise, and the variance of its unit in those of the cost.

    Where the scale was given, it is still measured, so that an interval holds whatever that was.
    """
    model = result._model
    if result._fitted is not None and result._fitted.scale is not None and model.name != "variance":
        return result._fitted.noise, model.inflation
    residuals = result.standardised_residuals.dropna().to_numpy()[:_MOST_RESIDUALS]
    longest, squared = min(result.max_signal_length, len(residuals)), model.name == "variance"
    if len(residuals) < LEAST_POINTS or np.ptp(residuals) < 1e-9:
        return Noise.white(longest), model.inflation
    noise = Noise(
        estimate_noise(residuals, longest, least_residual(result)).memory, longest, squared
    )
    if squared:  # heavy tails make squares vary more
        return noise, noise.variance * max(float(np.var(residuals**2)) / 2, 1.0)
    return noise, noise.variance * (model.inflation if model.name == "binomial" else 1.0)


class _Side(NamedTuple):
    """The places that one end may take, and what moving it there adds to the span."""

    places: np.ndarray
    cost: Floats
    """Of the points, at the span's fitted level rather than at their own."""
    sums: Floats
    """Rows of the added weight, weighted value, count and gain."""


class _Sampler:
    """One fit, from which to draw the ends, effects and excesses of its spans."""

    def __init__(self, result: Record) -> None:
        whole, self.model = result._whole, result._model
        self.y = self.model.standardise(result._kept()[0].values)
        ones = np.ones(len(self.y))
        self.weights = ones if self.model.weights is None else self.model.weights
        self.gains = self.model.adjustment.scaled(ones)
        self.starts, self.stops, _ = bounds_of(whole.spans)
        self.cuts, self.owners = stretches(whole.spans, len(self.y))
        self.sizes, self.levels = (
            whole.pieces.sizes,
            np.r_[whole.pieces.means[:-1], self.model.baseline],
        )
        self.parents = whole.table["parent"].fillna(len(whole.spans)).to_numpy(int)
        counts = np.bincount(self.owners, np.diff(self.cuts), len(self.levels))
        gains = np.bincount(self.owners, np.add.reduceat(self.gains, self.cuts[:-1]), len(counts))
        self.own = np.array([self.sizes, self.sizes * self.levels, counts, gains])
        self.noise, self.unit = noise_of(result)
        self.judged = [(whole.judged or {}).get(span) for span in whole.spans]
        self.known_background = result._options.level_setting not in result.estimated
        # Fixed draws, spread evenly, so that an interval is always the same.
        self.shares = (np.arange(_DRAWS) + 0.5) / _DRAWS
        normal = np.array([NormalDist().inv_cdf(share) for share in self.shares.tolist()])
        self.normals = np.random.default_rng(0).permuted(np.tile(normal, (32, 1)), axis=1)

    def scale(self, points: float) -> float:
        """The variance of a sum of this many points, over that of the cost's own noise."""
        return _CAUTION * self.unit * float(self.noise.relative_variance(int(points)))

    def side(self, row: int, outward: int, scale: float, free: bool) -> _Side:
        """The start of a span if ``outward`` is -1, and its stop if it is 1."""
        at = int((self.stops if outward > 0 else self.starts)[row])
        if not free:
            return _Side(np.array([at]), np.zeros(1), np.zeros((4, 1)))
        k, deviance, level = (
            int(self.cuts.searchsorted(at)),
            self.model.cost.deviance,
            self.levels[row],
        )
        low, high = self.cuts[max(k - 1, 0)], self.cuts[min(k + 1, len(self.cuts) - 1)]
        beyond = k - (outward < 0)  # the stretch outside the span
        other = self.levels[
            self.owners[beyond] if 0 <= beyond < len(self.owners) else self.parents[row]
        ]
        signal, beyond_signal = (
            self.judged[row],
            0 <= beyond < len(self.owners) and self.owners[beyond] == self.parents[row],
        )
        if signal is not None and beyond_signal:
            other = signal.beneath
        rate = (
            min(deviance(level, other), deviance(other, level)) * self.weights[at - (outward > 0)]
        )
        reach = int(min(_REACH * scale / max(rate, 1e-12) + 4, len(self.y)))
        low, high = max(low, at - reach), min(high, at + reach)
        rows = slice(low, high)
        y, weights = self.y[rows], self.weights[rows]
        cost = weights * (deviance(y, level) - deviance(y, other))
        each = np.array([cost, weights, weights * y, np.ones(len(y)), self.gains[rows]])
        # Sums run outward from the end, so that no wild value beyond it costs digits.
        before, after = (
            each[:, : at - low][:, ::-1].cumsum(axis=1),
            each[:, at - low :].cumsum(axis=1),
        )
        totals = outward * np.column_stack([-before[:, ::-1], np.zeros(5), after])
        # A place beyond a wild value is out of the question, and its cost is all rounding.
        sane = np.abs(totals[0]) < _WILD * scale
        return _Side(np.arange(low, high + 1)[sane], totals[0, sane], totals[1:, sane])

    def level_draws(self, means: Any, sizes: Any, scale: float, normal: Floats) -> Floats:
        """Levels in the data's units, about means of this much weight."""
        if self.model.name == "mean":
            return np.asarray(self.model.restore(means + normal * np.sqrt(scale / sizes)))
        if self.model.name == "binomial":
            chances = (means * sizes + 0.5) / (sizes + 1)
            return np.clip(means + normal * np.sqrt(scale * chances * (1 - chances) / sizes), 0, 1)
        counts = self.model.name == "poisson"
        shape = means * sizes / scale + 0.5 if counts else np.maximum(sizes / scale / 2, 0.5)
        # Wilson and Hilferty's cube gives a gamma variable of mean 1.
        gamma = np.maximum(1 - 1 / (9 * shape) + normal / (3 * np.sqrt(shape)), 0.02) ** 3
        levels = shape * gamma * scale / sizes if counts else means / gamma
        return np.asarray(self.model.restore(levels))

    def draw(self, row: int, first: bool, last: bool, scale: float, turn: int) -> Floats:
        """Rows of draws: the start, the stop, the count of points and the excess."""
        left, right = (
            _likely(self.side(row, outward, scale, free), scale)
            for outward, free in ((-1, first), (1, last))
        )
        sums = self.own[:, row, None, None] + left.sums[:, :, None] + right.sums[:, None, :]
        allowed = (sums[2] >= 1) & (sums[0] > 0)
        sizes = np.where(allowed, sums[0], 1.0)
        means = np.where(allowed, sums[1] / sizes, self.levels[row]).clip(
            min(self.model.cost.floor, 0)
        )
        costs = (
            left.cost[:, None]
            + right.cost
            - sizes * self.model.cost.deviance(means, self.levels[row])
        )
        costs = np.where(allowed, costs / scale, np.inf)
        odds = np.cumsum(np.exp((costs.min() - costs) / 2))
        i, j = np.divmod(odds.searchsorted(self.shares * odds[-1]), len(right.places))
        levels = self.level_draws(means[i, j], sizes[i, j], scale, self.normals[1 + turn % 31])
        parent = self.parents[row]
        signal = self.judged[row]
        beneath = self.levels[parent] if signal is None else signal.beneath
        base = self.model.restore(beneath)
        is_kriged = signal is not None and self.noise.whitens  # its neighbours then fix the level
        if (
            self.sizes[parent]
            and not is_kriged
            and not (parent == len(self.parents) and self.known_background)
        ):
            wide = self.scale(self.own[2, parent])
            base = self.level_draws(beneath, self.sizes[parent], wide, self.normals[0])
        return np.array(
            [left.places[i], right.places[j], sums[2, i, j], (levels - base) * sums[3, i, j]]
        )

    def bounds(self, group: Any, level: float) -> list[float]:
        scale = self.scale(self.own[2, group].sum())
        if (signal := self.judged[group[0]]) is not None and self.model.name != "variance":
            scale = _CAUTION * self.unit * signal.variance
        draws = [
            self.draw(row, row == group[0], row == group[-1], scale, k)
            for k, row in enumerate(group)
        ]
        _, _, points, excess = np.sum(draws, axis=0)
        table = np.sort([draws[0][0], draws[-1][1], excess / points, excess])
        rank = int(_DRAWS * (1 - level) / 2)
        return list(table[:, [rank, _DRAWS - 1 - rank]].ravel())


def _likely(side: _Side, scale: float) -> _Side:
    """At most `_MOST_PLACES` places, each standing for itself and the ones up to the next."""
    kept = np.flatnonzero(side.cost < _REACH * scale)
    if len(kept) <= _MOST_PLACES:
        return _Side(side.places[kept], side.cost[kept], side.sums[:, kept])
    odds = np.exp((side.cost.min() - side.cost) / (2 * scale))
    # Places are chosen under a flatter likelihood, to keep its tails.
    flat = np.cumsum(np.sqrt(odds))
    kept = flat.searchsorted((np.arange(_MOST_PLACES) + 0.5) / _MOST_PLACES * flat[-1])
    costs = side.cost[kept] + scale * np.log(odds[kept])
    # The fitted place stays, if with no weight, since it always leaves the segment a point.
    kept, costs = np.r_[kept, np.abs(side.sums[2]).argmin()], np.r_[costs, _WILD * scale]
    return _Side(side.places[kept], costs, side.sums[:, kept])


def tabulate(result: Record, groups: list[Any], level: float) -> pd.DataFrame:
    """A row for each group of rows of the whole table, which touch."""
    sample, _ = result._kept()
    bounds = np.empty((0, len(COLUMNS)))
    if groups:
        sampler, whole = _Sampler(result), result._whole
        bounds = np.array([sampler.bounds(list(group), level) for group in groups])
        # An interval always holds its estimate.
        excess = sampler.own[2, :-1] * whole.table["effect"].to_numpy()
        for found, group in zip(bounds, map(list, groups), strict=True):
            total = excess[group].sum()
            estimates = [
                sampler.starts[group[0]],
                sampler.stops[group[-1]],
                total / sampler.own[2, group].sum(),
                total,
            ]
            found[::2], found[1::2] = (
                np.fmin(found[::2], estimates),
                np.fmax(found[1::2], estimates),
            )
    ends = bounds[:, :4].astype(np.int64)
    if sample.kept is not None:
        ends = np.column_stack([sample.kept[ends[:, :2]], sample.kept[ends[:, 2:] - 1] + 1])
    return pd.DataFrame(dict(zip(COLUMNS, [*ends.T, *bounds[:, 4:].T], strict=True)))
