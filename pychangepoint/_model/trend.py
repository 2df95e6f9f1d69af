"""A smooth, slow trend: a polynomial in time, fitted beside the segments."""

from typing import Any, NamedTuple

import numpy as np

from .._engine.costs import Floats
from .._engine.pieces import bounds_of, stretches
from .._engine.search import Search, Span
from .level import Blocks, best_fit, coarsened, resting
from .models import Model
from .plain import robust_sd, typical_level
from .stepwise import first_curves

_BLOCKS = 600
_WIDE_BLOCKS = 96
_WANDER = 1.5
_DEGREES = 1, 2, 4, 8
_SIGNALS_A_DEGREE = 2  # the series holds this many of the longest signal for each degree
_SWINGS, _SIGNALS_A_SWING = 2.2, 10  # a curve crosses its range so often, or once in so many
_POINTS_A_DEGREE = 8
_ROUNDS, _STEPS = 4, 3
_STEADIER = 0.1
_SURE = 3.0
_HUBER = 2.0
_LARGEST_LOG = 30.0
_MARGIN = 0.15  # of each further nuisance's penalty


class Trend(NamedTuple):
    """Legendre's polynomials of time, as an offset in the engine's units or a log factor."""

    coefficients: Floats
    first: float
    last: float

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def at(self, ticks: Floats) -> Floats:
        # A curve this slow is drawn closely enough by straight pieces.
        grid = np.linspace(-1, 1, 2001)
        times = self.first + (grid + 1) / 2 * (self.last - self.first)
        return np.interp(ticks, times, np.polynomial.legendre.legval(grid, self.coefficients))


class _Setting(NamedTuple):
    blocks: Blocks
    basis: Floats
    power: int
    """A value's variance grows as this power of its mean."""
    zero: float | None
    """For a trend that multiplies, the engine's value of zero data; None for one that adds."""

    def charge(self, degree: int) -> float:
        """A line costs what a nuisance does, and each further term a third of that."""
        return self.blocks.search.rules.nuisance_penalty * (2 + degree) / 3

    def is_slow(self, coefficients: Floats) -> bool:
        """Whether the curve rises and falls too seldom to stand in for nuisances, like winters."""
        curve = self.basis[:, : len(coefficients)] @ coefficients
        signals = len(curve) / self.blocks.search.rules.max_length
        most = max(_SWINGS, signals / _SIGNALS_A_SWING)
        return bool(np.abs(np.diff(curve)).sum() <= most * np.ptp(curve))

    def without(self, curve: Floats) -> Blocks:
        """The blocks with a trend taken out, weighted so that costs stay comparable."""
        _, y, weights, _ = self.blocks
        if self.zero is None:
            return self.blocks._replace(y=y - curve)
        gain = np.exp(curve)
        if self.power < 2:
            weights = gain ** (2 - self.power) * (1 if weights is None else weights)
        return self.blocks._replace(y=self.zero + (y - self.zero) / gain, weights=weights)


def _regress(setting: _Setting, spans: list[Span], curve: Floats) -> Floats:
    """The coefficients of a robust regression with a level for each span, from a first curve."""
    blocks, basis, power, zero = setting
    cuts, owners = stretches(spans, len(blocks.y))
    owners = np.repeat(owners, np.diff(cuts))
    trust = np.ones(len(owners))

    def piece_means(values: Floats, weights: Floats) -> Floats:
        totals = np.bincount(owners, weights)
        return np.asarray(np.bincount(owners, weights * values)[owners] / totals[owners])

    for _ in range(_STEPS):
        _, y, weights, size = setting.without(curve)
        weights = np.ones(len(y)) if weights is None else weights
        means = piece_means(y, weights * trust)
        gaps = y - means
        if zero is not None:  # a step of Gauss and Newton's method, on the log scale
            means = (means - zero).clip(1e-3 * np.mean(y - zero))
            gaps, weights = gaps / means, weights * means ** (2 - power) / max(power, 1)
        sizes = np.abs(gaps) * np.sqrt(weights)
        limit = _HUBER * max(1.5 * float(np.median(sizes)), size**-0.5)
        trust = limit / sizes.clip(limit)
        weights = weights * trust
        design = np.column_stack([*basis.T[1:], gaps + curve])
        design -= np.column_stack([piece_means(column, weights) for column in design.T])
        triangle: Any = np.linalg.qr(design * np.sqrt(weights)[:, None], mode="r")
        savings = np.cumsum(triangle[: basis.shape[1] - 1, -1] ** 2)
        charges = [setting.charge(d) for d in range(1, len(savings) + 1)]
        # Terms are half price here: a curve that is too stiff leaves nuisances, which cost more.
        degree = int(np.argmax(savings - np.array(charges) / 2)) + 1
        found = np.linalg.lstsq(triangle[:degree, :degree], triangle[:degree, -1], rcond=None)[0]
        coefficients = np.r_[0.0, found]
        curve = basis[:, : degree + 1] @ coefficients
        curve = curve if zero is None else curve.clip(-_LARGEST_LOG, _LARGEST_LOG)
    return coefficients


def _first_view(setting: _Setting, forced: bool) -> Floats | None:
    """The coefficients of the curve that looks best on a few wide blocks, if it earns its place."""
    blocks, basis, power, zero = setting
    size = -(-len(blocks.y) // _WIDE_BLOCKS)
    search, values, weights, _ = coarsened(blocks.search, blocks.y, blocks.weights, size)
    precision = np.ones(len(values)) if weights is None else weights
    if zero is not None:
        values = (values - zero).clip(0.01 * np.mean(values - zero))
        values, precision = np.log(values), precision * values ** (2 - power) / max(power, 1)
    roots = np.sqrt(precision)
    # Among many nuisances, blocks vary more than their noise does, and a curve must stand out.
    wander = robust_sd(np.diff(values, 2) * roots[1:-1]) ** 2 / 6 * blocks.size * size
    roots /= np.sqrt(max(wander / _WANDER, 1.0))
    basis = basis[: len(values) * size].reshape(len(values), size, -1).mean(axis=1)
    most = basis.shape[1] - 1
    charges = {min(d, most): setting.charge(min(d, most)) / size for d in _DEGREES}
    curves = first_curves(values, roots, basis, charges, search.rules.nuisance_penalty)
    slow = [(found, saving) for found, saving in curves if forced or setting.is_slow(found)]
    return slow[0][0] if forced or slow[0][1] > 0 else None


def _alternate(setting: _Setting, coefficients: Floats) -> tuple[float, Floats, float]:
    """Fit segments and trend in turn: the least price, its coefficients, and its `resting`."""
    best = np.inf, coefficients, 0.0
    for _ in range(_ROUNDS):
        degree = len(coefficients) - 1
        curve = setting.basis[:, : degree + 1] @ coefficients
        if setting.zero is not None and np.abs(curve).max() > _LARGEST_LOG:
            break
        blocks = setting.without(curve)
        fit = best_fit(blocks, typical_level(blocks.y, blocks.search.rules.max_length))
        price = blocks.price(fit) + setting.charge(degree)
        gain = best[0] - price
        if gain > 0:
            best = price, coefficients, resting(fit)
        if gain < blocks.search.rules.penalty / 3:
            break
        # A nuisance that barely earns its place may only be where the curve is still off.
        sizes, means, _ = fit.pieces
        gains = sizes * blocks.search.cost.deviance(means, fit.level)
        least = _SURE * blocks.search.rules.nuisance_penalty
        sure = [
            s
            for s, saved in zip(fit.spans, gains, strict=False)
            if saved > least or not s.is_nuisance
        ]
        coefficients = _regress(setting, sure, curve)
        if not setting.is_slow(coefficients):
            break
    return best


def fit_trend(
    search: Search, model: Model, y: Floats, ticks: Floats, multiplies: bool, forced: bool
) -> Trend | None:
    """The best trend. Unless ``forced``, it must cost less than the flat levels it replaces."""
    first, last = float(ticks.min()), float(ticks.max())
    degree = min(_DEGREES[-1], len(y) // (_SIGNALS_A_DEGREE * search.rules.max_length))
    if len(y) < 8 or first == last or not (degree or forced):
        return None
    size = max(len(y) // _BLOCKS, 1)
    blocks = coarsened(search, y, model.weights, size)
    zero = (-model.centre / model.scale if model.name == "mean" else 0.0) if multiplies else None
    if zero is not None and not np.mean(blocks.y - zero) > 0:
        return None
    times = ticks[: len(blocks.y) * size].reshape(-1, size).mean(axis=1)
    degree = int(np.clip(degree, 1 + forced, max(len(y) // _POINTS_A_DEGREE, 1)))
    basis = np.polynomial.legendre.legvander(2 * (times - first) / (last - first) - 1, degree)
    setting = _Setting(blocks, basis, {"mean": 0, "poisson": 1, "variance": 2}[model.name], zero)
    coefficients = _first_view(setting, forced)
    if coefficients is None:
        return None
    price, coefficients, steady = _alternate(setting, coefficients)
    if not forced:
        flat = best_fit(blocks, model.baseline)
        # Among many nuisances a curve may win by chance, unless it gives the series a steady level.
        others = max(int(bounds_of(flat.spans)[2].sum()) - 1, 0)
        margin = 0.0 if steady > resting(flat) + _STEADIER else _MARGIN * others
        if price >= blocks.price(flat) - margin * blocks.search.rules.nuisance_penalty:
            return None
    return Trend(coefficients, first, last) if np.isfinite(price) else None
