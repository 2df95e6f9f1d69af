"""How smooth a term is, by marginal likelihood.

A roughness penalty is a Gaussian prior on the modes, whose variance falls as a power of their rank.
Modes are nearly independent, each with the noise of the residuals' spectrum at its own frequency
(Whittle's approximation). So the likelihood allows for autocorrelation, and is quick to search.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..._engine.costs import Floats
from ..._engine.pieces import running
from ..._time.clock import Clock, size_of
from ..constants import EVIDENCE, ORDERS
from .bases import Cyclic, Entries, Product, Spline
from .terms import Term

_RATIOS = 10.0 ** np.arange(-2, 14.1, 0.25)  # of the first mode's prior variance to its noise
_LEAST_BAND = 8  # Fourier frequencies on either side, for the spectrum at one
_UNCOUNTED = 3
NEGLIGIBLE = 0.02
"""A mode that keeps less of itself than this is left out of the regression."""
UNPENALISED = 1 - 1e-9


class Design(NamedTuple):
    """A candidate term at the points of the first fit."""

    term: Term
    entries: Entries
    cells: np.ndarray
    vectors: Floats
    products: Floats
    """The basis's weighted sums with each mode."""
    sizes: Floats
    """Each mode's weighted sum of squares."""
    shapes: Floats
    """A row of relative prior variances for each order of penalty."""
    turns: Floats | None
    """Each mode's frequency, in cycles of the term's period."""
    steps: float
    """Rows in that period."""


def _orthogonal(vectors: Floats, gram: Floats) -> Floats:
    """A spline's modes, each less its share of a constant and of those before it.

    A covariate's values are spread unevenly, so its modes are not independent as they stand.
    """
    done = [np.ones(len(vectors))]
    for vector in vectors.T:
        for other in done:
            vector = vector - other * (other @ gram @ vector) / (other @ gram @ other + 1e-300)
        done.append(vector * (vector @ gram @ vector > 1e-9 * gram.sum()))
    return np.column_stack(done[1:])


def design_of(term: Term, entries: Entries, weights: Floats, clock: Clock) -> Design:
    basis = term.basis
    vectors, ranks = basis.modes()
    gram = entries.gram(weights, basis.size)
    if isinstance(basis, Spline):
        vectors = _orthogonal(vectors, gram)
    products = gram @ vectors
    sizes = np.einsum("ij,ij->j", products, vectors)
    if term.repeats:
        sizes[ranks % term.repeats == 0] = 0
    shapes = np.array([ranks ** (-2.0 * order) for order in ORDERS if order == 0 or ranks[-1] > 1])
    if isinstance(basis, Product):
        slow = np.tile(basis.slow.modes().ranks, basis.cycle.size - 1)
        shapes = np.array([shape * slow ** (-2.0 * k) for shape, k in product(shapes, ORDERS[1:3])])
    cycle = basis.cycle if isinstance(basis, Product) else basis
    turns, steps = None, 0.0
    if isinstance(cycle, Cyclic):
        turns, steps = ranks, len(weights) / size_of(cycle.period, clock)[1]
    return Design(term, entries, entries.cells(), vectors, products, sizes, shapes, turns, steps)


def _noise(design: Design, residuals: Floats) -> Floats | float:
    """The residuals' spectrum at each mode, averaged at least half-way to the next harmonics."""
    n = len(residuals)
    if design.turns is None:
        return float(np.mean(residuals**2))
    power = np.abs(np.fft.rfft(residuals)) ** 2 / n
    totals, cycles = running(power), n / design.steps
    places = np.abs((design.turns * cycles + n / 2) % n - n / 2)  # beyond n / 2 they fold back
    band = np.maximum(max(cycles / 2, _LEAST_BAND), places / 4)
    lows, highs = (np.clip(places + side, 0, len(power)).astype(int) for side in (-band, band + 1))
    # A mean of few is too often small, so some are not counted, as in Student's t.
    return np.asarray((totals[highs] - totals[lows]) / (highs - lows - _UNCOUNTED).clip(1))


def shrinkage(
    design: Design, scores: Floats, residuals: Floats, least: float
) -> tuple[Floats, Floats]:
    """The share of each mode to keep, and its squared z-score.

    ``scores`` are the modes' weighted sums with the data, and ``least`` the least noise.
    ``residuals`` are standardised, with the whole term taken out and allowed for.
    """
    seen = design.sizes > 1e-9 * design.sizes.max()
    noise = np.maximum(_noise(design, residuals), least)
    precisions = np.where(seen, design.sizes, 0.0) / (noise + 1e-300)
    squares = np.where(seen, scores**2, 0.0) / (design.sizes * noise + 1e-300)
    precisions /= precisions.max() or 1.0
    squares[: design.term.unpenalised] *= design.turns is not None
    shapes, kept = (design.shapes * precisions)[:, seen], np.zeros(len(scores))
    ratios = np.multiply.outer(_RATIOS, shapes).reshape(len(_RATIOS) * len(shapes), -1)
    shares = ratios / (1 + ratios)
    evidence = shares @ squares[seen] - np.log1p(ratios).sum(axis=1)
    # The likelihood's weights average the grid, so that the result moves smoothly with the data.
    odds = np.exp((evidence - evidence.max()) / 2)
    kept[seen] = min(max(evidence.max() / EVIDENCE - 1, 0), 1) * (odds @ shares) / odds.sum()
    kept[: design.term.unpenalised] = UNPENALISED
    return np.asarray(
        np.where(seen & (kept > NEGLIGIBLE), kept.clip(max=UNPENALISED), 0.0)
    ), squares


def penalised(term: Term, vectors: Floats, sizes: Floats, shares: Floats) -> Term:
    """The term with the penalties under which its modes keep these shares."""
    kept = shares > 0
    penalties = sizes[kept] * (1 / shares[kept] - 1)
    return term._replace(modes=vectors[:, kept], penalties=penalties)
