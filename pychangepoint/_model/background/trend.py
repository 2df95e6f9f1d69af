"""The trend's smoothness, chosen together with the steps that compete with it.

Block means are a smooth trend, plus boxes, plus AR(1) noise. For each smoothness and each
autocorrelation, boxes are added while they earn their penalty, and the best marginal likelihood
wins. So a step is not taken for a trend, nor a trend for steps, nor a random walk for either.
"""

from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ..._engine.costs import Floats, MeanCost
from ..constants import BLOCK_CORRELATIONS, EVIDENCE, STEEPER, TREND_BLOCKS, TREND_TURN, WANDERING
from ..convention import at_the_background
from ..robust import block_means, power_of_two
from .bases import Predictors, Spline, trend_modes
from .smoothness import NEGLIGIBLE, UNPENALISED, penalised
from .terms import Term

_FREE = 1e-9  # the prior precision of what is not penalised
_RATIOS = 10.0 ** np.arange(0, 11)  # of the first curve's prior variance to the noise's
_LEAST_BLOCK = 2


class Account(NamedTuple):
    """One way to explain the block means."""

    cost: float
    """-2 log marginal likelihood, plus the boxes' penalties."""
    boxes: list[tuple[int, int]]
    precisions: Floats
    """The prior's, for the trend's modes that it has."""
    rho: float


class Level(NamedTuple):
    """A first fit of the level: a trend, if there is one, and steps."""

    trend: Term | None
    cuts: np.ndarray
    """Where each stretch starts, and last the number of points."""
    usual: np.ndarray
    """Which stretches are at the background."""


@lru_cache(8)
def _ar_precision(count: int, rho: float) -> Floats:
    diagonal = np.r_[1.0, np.full(count - 2, 1 + rho**2), 1.0]
    return np.diag(diagonal) - rho * (np.eye(count, k=1) + np.eye(count, k=-1))


def _with_boxes(
    y: Floats, precision: Floats, least: float, price: float
) -> tuple[float, list[tuple[int, int]]]:
    """Forward selection of boxes by generalised least squares, with the variance profiled out."""
    count = len(y)

    def misfit(squares: float) -> float:
        variance = max(squares / count, least)
        return float(squares / variance + count * np.log(variance))

    sums, gram = np.zeros(count + 1), np.zeros((count + 1, count + 1))
    sums[1:], gram[1:, 1:] = (precision @ y).cumsum(), precision.cumsum(axis=0).cumsum(axis=1)
    squares, boxes = float(y @ precision @ y), list[tuple[int, int]]()
    best, misses, paid = (misfit(squares), 0), 0, 0.0
    while misses < 3 and len(boxes) < count // 4:
        own = gram.diagonal() / 2
        sizes, gains = np.add.outer(own, own + 5e-8), np.subtract.outer(sums, sums)
        sizes -= gram
        sizes *= 2
        gains *= gains
        gains /= sizes
        start, stop = sorted(divmod(int(gains.argmax()), count + 1))
        column, size = gram[stop] - gram[start], sizes[start, stop]
        squares = max(squares - gains[start, stop], 0.0)
        boxes.append((start, stop))
        paid += price * (1 + (start > 0) + (stop < count)) / 2  # for its height and its edges
        cost = misfit(squares) + paid
        best, misses = ((cost, len(boxes)), 0) if cost < best[0] else (best, misses + 1)
        if cost > best[0] + price * (3 - misses) / 4:  # further boxes could hardly make it up
            break
        sums -= column * ((sums[stop] - sums[start]) / size)
        gram -= np.outer(column, column / size)
    return best[0], boxes[: best[1]]


def _account(
    y: Floats, free: Floats, modes: Floats, prior: Floats, rho: float, least: float, price: float
) -> Account:
    noise, design = _ar_precision(len(y), rho), np.c_[free, modes[:, : len(prior)]]
    weighted, ridge = noise @ design, np.r_[np.full(free.shape[1], _FREE), prior]
    normal = design.T @ weighted + np.diag(ridge)
    cost, boxes = _with_boxes(
        y, noise - weighted @ np.linalg.solve(normal, weighted.T), least, price
    )
    # The level and a line have no prior to integrate over, so a trend pays a flat price.
    fixed = len(ridge) - max(len(prior) - 1, 0)
    cost += np.linalg.slogdet(normal)[1] - np.linalg.slogdet(normal[:fixed, :fixed])[1]
    cost += np.log(len(y)) * (rho > 0) - np.log(prior[1:]).sum() - np.log(1 - rho**2)
    # Wander that lasts for many blocks is a claim as strong as a trend, and pays as much.
    return Account(cost + EVIDENCE * ((len(prior) > 0) + (rho > WANDERING)), boxes, prior, rho)


def _accounts(
    y: Floats,
    free: Floats,
    modes: Floats,
    ranks: Floats,
    least: float,
    price: float,
    wanted: bool | str,
) -> list[Account]:
    """Those worth a look. A search along the grid stops once it is clearly past the best."""
    found = list[Account]()
    for rho in BLOCK_CORRELATIONS:
        account = partial(_account, y, free, modes, rho=rho, least=least, price=price)
        row = [account(np.empty(0))] if wanted is not True else []
        row += [account(np.full(1, _FREE))] if wanted else []
        curves: list[Account] = []
        for ratio in _RATIOS if wanted else ():
            curves.append(account(np.r_[_FREE, (ranks[1:] - 1) ** 4 / ratio]))
            if curves[-1].cost > min(each.cost for each in curves) + EVIDENCE:
                break
        found += row + curves
        best = min(found, key=lambda each: each.cost)
        may_fail = best.boxes and len(best.precisions)  # and then the next best is wanted
        if not may_fail and min(each.cost for each in row + curves) > best.cost + EVIDENCE:
            break
    return found


def _effects(y: Floats, design: Floats, account: Account, rows: Any = slice(None)) -> Floats:
    """The penalised GLS fit to some rows, of a design that starts with the trend's modes."""
    y, design, prior = y[rows], design[rows], account.precisions
    weighted = _ar_precision(len(y), account.rho) @ design
    ridge = np.diag(np.r_[prior, np.full(design.shape[1] - len(prior), _FREE)])
    return np.linalg.solve(design.T @ weighted + ridge, weighted.T @ y)


class _Solution(NamedTuple):
    """An account, fitted to the blocks."""

    cuts: np.ndarray
    usual: np.ndarray
    """Which stretches are at the background."""
    is_borne_out: bool


def _solve(
    y: Floats, free: Floats, modes: Floats, account: Account, price: float, has_past: bool
) -> _Solution:
    """The fit, and whether the background by itself shows its trend.

    The recovery from a collapse can be smooth, but it belongs to the collapse. So a trend may be
    only so much steeper within nuisances than the same smoother finds it outside them.
    """
    rows, count = np.arange(len(y)), len(account.precisions)
    smooth = np.c_[modes[:, :count], free]
    design: Any = np.column_stack([smooth, *((a <= rows) & (rows < b) for a, b in account.boxes)])
    effects = _effects(y, design, account)
    fitted, cuts = (
        design @ effects,
        np.unique(np.r_[0, np.ravel(account.boxes), len(y)]).astype(int),
    )
    steps = design[:, smooth.shape[1] :] @ effects[smooth.shape[1] :]
    heights, sizes = steps[cuts[:-1]], np.diff(cuts)
    variance = np.mean(np.diff(y - fitted) ** 2) / 2 + 1e-300
    usual = at_the_background(MeanCost(), heights, sizes, variance / sizes, price, has_past)
    inside, is_borne_out = np.repeat(usual, sizes), True
    if count and 3 <= inside.sum() < len(y):
        slopes = np.gradient(modes[:, :count], axis=0)
        within = slopes[~inside] @ effects[:count]
        outside = slopes[inside] @ _effects(y - steps, smooth, account, inside)[:count]
        is_borne_out = np.mean(within**2) <= STEEPER**2 * np.mean(outside**2)
    return _Solution(cuts, usual, bool(is_borne_out))


def _spline(predictors: Predictors, size: int) -> Spline:
    ticks = predictors.clock.ticks
    return Spline(None, float(ticks.min()), float(ticks.max()), size)


def line(predictors: Predictors) -> Term:
    """A straight trend."""
    spline = _spline(predictors, 3)
    return Term("trend", "trend", spline, 1, 0, spline.modes().first(1).vectors, np.full(1, _FREE))


def first_level(
    values: Floats,
    predictors: Predictors,
    covariates: list[Floats],
    longest: float,
    price: float,
    wanted: bool | str,
    has_past: bool,
) -> Level:
    """Fit values that are free of seasons and outliers. ``wanted`` is the ``trend`` option.

    Slow ``covariates`` can pass for a trend or for steps, so they take their share here too.
    """
    n = len(values)
    step = power_of_two(n // (8 * TREND_BLOCKS))  # so that a few more rows seldom move the blocks
    size = max(-(-n // (step * TREND_BLOCKS)) * step, _LEAST_BLOCK)
    if n < 8 * size:
        trend = line(predictors) if wanted is True and n > 2 else None
        return Level(trend, np.array([0, n]), np.ones(1, bool))
    centre = float(np.median(values))
    unit = float(np.abs(values - centre).max()) or 1.0
    y = block_means((values - centre) / unit, size)
    # Block means vary at least as much as independent points would make them, slope apart.
    least = max(float(np.mean(np.diff(values / unit, 2) ** 2)) / 6 / size, 1e-12)
    count = int(np.clip(n / (TREND_TURN * longest), 2, len(y) // 3))
    spline = _spline(predictors, max(2 * count, 8))
    (vectors, ranks), entries = trend_modes(spline.size, count), spline.at(predictors)
    starts = np.arange(len(y)) * size
    averaging = entries._replace(
        columns=entries.columns + spline.size * (np.arange(n) // size).clip(max=len(y) - 1)[:, None]
    )
    basis = averaging.sums(np.ones(n), len(y) * spline.size).reshape(len(y), -1)
    modes = basis @ vectors / np.diff(starts, append=n)[:, None]
    known = (block_means((each - each.mean()) / (each.std() or 1.0), size) for each in covariates)
    free = np.column_stack([np.ones(len(y)), *known])
    accounts = _accounts(y, free, modes, ranks, least, price, wanted)
    for account in sorted(accounts, key=lambda each: each.cost):
        solution = _solve(y, free, modes, account, price, has_past)
        if solution.is_borne_out or wanted is True:
            break
    trend, count = None, len(account.precisions)
    if count:
        modes = modes[:, :count]
        sizes = np.einsum("ij,ij->j", modes, _ar_precision(len(y), account.rho) @ modes)
        shares = (sizes / (sizes + account.precisions)).clip(max=UNPENALISED)
        shares[shares < NEGLIGIBLE] = 0
        term = Term("trend", "trend", spline, 1)
        trend = penalised(term, vectors[:, :count], size * (modes**2).sum(axis=0), shares)
    return Level(trend, np.r_[starts, n][solution.cuts], solution.usual)
