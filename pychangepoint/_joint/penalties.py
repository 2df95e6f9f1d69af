"""The penalty of a signal in 1, 2, 3... channels. docs/joint-method.md has the formulas.

``base`` is the part that every signal pays: 2ψ in Fisch, Eckley and Fearnhead's paper.
"""

from functools import cache
from statistics import NormalDist

import numpy as np

from .._engine.costs import Floats

_FALSE_NAMES, _STRICT = 0.05, 0.01
_FAR_WEAKER = 3


def _chi_square_bound(mean: Floats | float, base: float) -> Floats:
    return np.asarray(mean + np.sqrt(2 * mean * base) + base)


def for_segments(count: int, base: float) -> Floats:
    """The least of the published regimes: for dense signals, sparse ones, and those between."""
    sizes, choice = np.arange(1, count + 1), 2 * np.log(count)
    cuts = np.array([_saving_at(size / count) for size in sizes])
    largest = sizes + count * np.sqrt(2 * cuts / np.pi) * np.exp(-cuts / 2)
    between = _chi_square_bound(largest, base + choice)
    return np.minimum(np.minimum(base + choice * sizes, between), _chi_square_bound(count, base))


def for_lone_points(count: int, base: float) -> Floats:
    """The published penalty of point anomalies, which each channel pays in full."""
    return (base + 3 * np.log(count)) * np.arange(1, count + 1)


def independent(count: int, longest: int, base: float) -> Floats:
    """A row for each length. One point may be a dense signal too, as a hot week is."""
    table = np.tile(for_segments(count, base), (longest, 1))
    table[0] = np.minimum(for_lone_points(count, base), _chi_square_bound(count, base))
    return table


def for_correlation(matrix: Floats, base: float) -> Floats:
    """What correlation adds for 1, 2, 3... channels.

    Their savings sum to χ² variables weighted by the eigenvalues of their correlation matrix. The
    bound on such a sum needs the largest eigenvalue and the sum of all their squares. Both are
    bounded here for the channels that are most alike.
    """
    sizes = np.arange(1, len(matrix) + 1)
    alike = np.sort(np.abs(matrix))[:, ::-1]
    largest = np.minimum(alike.cumsum(axis=1).max(axis=0), np.linalg.eigvalsh(matrix)[-1])
    squares = np.minimum(sizes * (alike**2).cumsum(axis=1).max(axis=0), np.sum(matrix**2))
    spread = np.maximum.accumulate(np.sqrt(squares) - np.sqrt(sizes))
    return np.asarray(base * (largest - 1) + np.sqrt(2 * base) * spread)


def _saving_at(chance: float) -> float:
    """The saving that one channel of noise passes with this chance."""
    return NormalDist().inv_cdf(chance / 2) ** 2


@cache
def prices_of_names(count: int) -> Floats:
    """What the 1st, 2nd, 3rd... strongest channel of a signal must save, to be named.

    It is the sparse regime's price of one more channel, unless noise would often pass that. It
    falls as most channels turn out to be touched, by a step-down test of the false discovery rate.
    """
    ranks = np.arange(1, count + 1)
    chances = ranks * _FALSE_NAMES / (count + 1 - ranks * (1 - _FALSE_NAMES))
    sparse = max(2 * np.log(count), _saving_at(_FALSE_NAMES))
    return np.minimum([_saving_at(chance) for chance in chances], sparse)


def count_named(savings: Floats, earned: Floats) -> int:
    """How many channels to name: those that stand out, or if none does, all that were fitted.

    ``earned`` is what the signal earns in its best 1, 2, 3... channels. A dense signal takes in
    every channel for nothing, so the subset in which it earns most says little.
    """
    ranked, count = np.sort(savings)[::-1], len(savings)
    # A channel that is far weaker than the last is likelier to be noise, and has a stricter test.
    strict = np.minimum(np.r_[0, ranked[:-1]] / _FAR_WEAKER, _saving_at(_STRICT / count))
    clear = np.cumprod(ranked > np.maximum(prices_of_names(count), strict)).sum()
    return int(clear or earned.argmax() + 1)
