"""The penalised regression of the data on the background's terms and the nuisances' steps.

Fisher scoring, as for a generalised additive model. The design is sparse and has a bounded number
of modes. Steps do not overlap, so they are eliminated from the normal equations by a division.
Time and memory are therefore linear in the points and in the steps.
"""

from typing import NamedTuple

import numpy as np

from ..._engine.costs import Floats, Integers
from ..estimators import rms
from ..families import IDENTITY, Link, Response
from .bases import Entries, Predictors
from .terms import Term

_MOST_ITERATIONS = 25
_SETTLED = 1e-2  # a last step, in standard errors squared
_LONGEST_STEP = 2.0  # on the log scale, beyond which a linearisation overshoots
_STALE = 0.2  # the share by which a slope may change before the equations are set up again
_LEAST_SHARE = 0.01
_RIDGE = 1e-10  # settles what is collinear, and nothing else


class Fit(NamedTuple):
    """A fitted background."""

    link: Link
    terms: list[Term]
    effects: Floats
    """For each mode of each term, and last the intercept."""
    factor: Floats
    """Cholesky's lower one of their precision, for independent noise of the variances given."""
    penalties: Floats
    is_anchored: bool
    """Whether the intercept was given, and so is in no doubt."""
    typical: float
    """The level that was given, or else the background's mean over the points that were fitted."""
    predictors: Predictors
    means: Floats
    """Those points, and the background at each."""

    def freedom(self) -> float:
        """The terms' effective number of parameters."""
        from scipy.linalg.lapack import dtrtri

        variances = np.square(dtrtri(self.factor, lower=True)[0]).sum(axis=0)
        return float(len(self.effects) - 1 - self.penalties @ variances)

    def coefficients(self) -> list[Floats]:
        """Those of each term's basis."""
        each = np.split(self.effects, np.cumsum([len(term.penalties) for term in self.terms]))
        return [term.modes @ effects for term, effects in zip(self.terms, each, strict=False)]

    def parts(self, predictors: Predictors) -> list[Floats]:
        """Each term at each point, on the link's scale."""
        pairs = zip(self.terms, self.coefficients(), strict=True)
        return [term.basis.at(predictors).times(coefficients) for term, coefficients in pairs]

    def at(self, predictors: Predictors) -> Floats:
        """The background's mean at each point."""
        if predictors is self.predictors:
            return self.means
        total = sum(
            self.parts(predictors), np.full(len(predictors.clock.numbers), self.effects[-1])
        )
        return np.asarray(self.link.inverse(total))

    def variance_of_sum(self, predictors: Predictors, slopes: Floats) -> float:
        """That of a sum over these points, given its derivative by each one's predictor."""
        from scipy.linalg import solve_triangular

        sums = [t.modes.T @ t.basis.at(predictors).sums(slopes, t.basis.size) for t in self.terms]
        gradient = np.concatenate([*sums, [0.0 if self.is_anchored else slopes.sum()]])
        return float(np.sum(solve_triangular(self.factor, gradient, lower=True) ** 2))


class _Equations(NamedTuple):
    """The normal equations, with the steps eliminated."""

    factor: Floats
    """Cholesky's, of what is left for the modes."""
    shared: Floats
    """The products of each step with each mode."""
    sizes: Floats
    """Each step's with itself."""

    def solve(self, scores: Floats, step_scores: Floats) -> tuple[Floats, Floats]:
        from scipy.linalg import cho_solve

        left = scores - self.shared.T @ (step_scores / self.sizes)
        modes = cho_solve((self.factor, True), left, check_finite=False)
        return modes, (step_scores - self.shared @ modes) / self.sizes


class Regression:
    """The design, which serves every round."""

    def __init__(self, link: Link, terms: list[Term], predictors: Predictors) -> None:
        n, self.link, self.terms = len(predictors.clock.numbers), link, terms
        self.predictors = predictors
        blocks = [term.basis.at(predictors) for term in terms]
        blocks.append(Entries(np.zeros((n, 1), np.intp), np.ones((n, 1))))
        self.modes = [*(term.modes for term in terms), np.ones((1, 1))]
        self.firsts = np.cumsum([0, *map(len, self.modes)])
        columns = [b.columns + first for b, first in zip(blocks, self.firsts, strict=False)]
        entries = Entries(np.hstack(columns), np.hstack([block.values for block in blocks]))
        self.matrix = entries.matrix(self.firsts[-1])
        self.penalties = np.concatenate([*(term.penalties for term in terms), [0.0]])

    def _in_modes(self, table: Floats) -> Floats:
        """From a column for each basis function to one for each mode."""
        parts = np.split(table, self.firsts[1:-1], axis=-1)
        return np.concatenate([p @ m for p, m in zip(parts, self.modes, strict=True)], axis=-1)

    def predictor(self, effects: Floats) -> Floats:
        parts = np.split(effects, np.cumsum([modes.shape[1] for modes in self.modes[:-1]]))
        coefficients = [modes @ part for modes, part in zip(self.modes, parts, strict=True)]
        return np.asarray(self.matrix @ np.concatenate(coefficients))

    def _equations(
        self, by_term: Floats, by_step: Floats, steps: Integers, penalties: Floats
    ) -> _Equations:
        """The slopes are the mean's derivatives over each point's sd."""
        from scipy.linalg import cholesky
        from scipy.sparse import csr_matrix

        rows = self.matrix.copy()
        rows.data *= np.repeat(by_term, rows.indptr[1])
        normal = self._in_modes(self._in_modes((rows.T @ rows).toarray()).T)
        members = csr_matrix((by_step, steps, np.arange(len(steps) + 1)))
        shared = self._in_modes((members.T @ rows).toarray()[1:])
        sizes = np.bincount(steps, by_step**2)[1:] * (1 + _RIDGE) + 1e-300
        diagonal = normal.diagonal() + penalties
        np.fill_diagonal(normal, diagonal * (1 + _RIDGE) + (diagonal == 0))
        normal -= shared.T @ (shared / sizes[:, None])
        return _Equations(cholesky(normal.T, lower=True, overwrite_a=True), shared, sizes)

    def fit(
        self,
        response: Response,
        used: np.ndarray,
        steps: Integers,
        step_link: Link,
        start: Floats | None = None,
    ) -> Fit:
        """The fit to the ``used`` points.

        ``steps`` numbers each point's nuisance from 1, with 0 for none. A step is a constant on
        the scale of ``step_link``.
        """
        link, known, values = self.link, response.known, response.values
        used = used if used.any() else ~used
        effects, heights = np.zeros(len(self.penalties)), np.zeros(steps.max() + 1)
        effects[-1] = link(values[used].mean())
        effects = (
            effects
            if start is None
            else np.r_[start[:-1], (start if known is None else effects)[-1]]
        )
        predictor, weighted_by = self.predictor(effects), None
        for _ in range(_MOST_ITERATIONS):
            background = link.inverse(predictor)
            mean = step_link.inverse(step_link(background) + heights[steps])
            if response.spread:  # its gaps are logs, and a step that adds could pass zero
                mean = np.maximum(mean, background * _LEAST_SHARE)
            sds, slopes = np.sqrt(response.variance(mean)) + 1e-150, step_link.slope(mean)
            by_step = used * slopes / sds
            slopes = slopes * link.slope(background) / step_link.slope(background)
            by_term = used * slopes / sds
            if weighted_by is None or _is_stale(weighted_by, (by_term, by_step)):
                penalties = self.penalties * (slopes.mean() / rms(sds)) ** 2
                equations = self._equations(by_term, by_step, steps, penalties)
                weighted_by = by_term, by_step
            residuals = np.where(used, response.gaps(mean), 0.0) / sds
            scores = self._in_modes(self.matrix.T @ (residuals * by_term))
            scores -= penalties * effects
            step_scores = np.bincount(steps, residuals * by_step)[1:].astype(float)
            change, rises = equations.solve(scores, step_scores)
            gain, shift = change @ scores + rises @ step_scores, self.predictor(change)
            largest = max(_curving(link, shift), _curving(step_link, rises))
            share = min(1.0, _LONGEST_STEP / (largest or 1.0))
            effects += share * change
            heights[1:] += share * rises
            predictor = predictor + share * shift
            if not largest or gain < _SETTLED * np.sum(residuals**2) / used.sum():
                break
        if known is not None:  # only now, so that the terms do not make up for a level that is off
            predictor = predictor + link(known) - effects[-1]
            effects[-1] = link(known)
        means = link.inverse(predictor)
        means.flags.writeable = False  # `Fit.at` hands them out
        typical = means.mean() if known is None else known
        return Fit(
            link,
            self.terms,
            effects,
            equations.factor,
            penalties,
            known is not None,
            float(typical),
            self.predictors,
            means,
        )


def _is_stale(before: tuple[Floats, Floats], now: tuple[Floats, Floats]) -> bool:
    return any(np.any(np.abs(b - a) > _STALE * a) for a, b in zip(before, now, strict=True))


def _curving(link: Link, changes: Floats) -> float:
    """How far some changes go along a link that is not a straight line."""
    return 0.0 if link == IDENTITY else float(np.abs(changes).max(initial=0.0))
