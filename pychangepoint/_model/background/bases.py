"""The bases of the background's terms: splines, cycles, indicators, and their products.

A basis is sparse, with a few nonzero functions at each point. Its **modes** are the combinations of
those functions in which a roughness penalty is diagonal, from the smoothest to the roughest.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..._engine.costs import Floats, Integers
from ..._time.clock import DAY, Clock, Period


class Entries(NamedTuple):
    """A sparse matrix: for each point, a row of column numbers and a row of their values."""

    columns: Integers
    values: Floats

    def at(self, rows: Any) -> "Entries":
        return Entries(self.columns[rows], self.values[rows])

    def times(self, coefficients: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", self.values, coefficients[self.columns]))

    def sums(self, amounts: Floats, size: int) -> Floats:
        """The transpose times ``amounts``."""
        sums = np.bincount(self.columns.ravel(), (self.values * amounts[:, None]).ravel(), size)
        return sums.astype(float, copy=False)

    def gram(self, weights: Floats, size: int) -> Floats:
        """The transpose times the matrix, with each row weighted."""
        found, weighted = np.zeros(size * size), self.values * weights[:, None]
        for columns, values in zip(self.columns.T, self.values.T, strict=True):
            cells, amounts = self.columns + size * columns[:, None], weighted * values[:, None]
            found += np.bincount(cells.ravel(), amounts.ravel(), size * size)
        return found.reshape(size, size)

    def cells(self) -> Integers:
        """Each point's main column."""
        return self.columns[np.arange(len(self.columns)), self.values.argmax(axis=1)]

    def matrix(self, size: int) -> Any:
        from scipy.sparse import csr_matrix

        n, width = self.columns.shape
        starts = np.arange(0, n * width + 1, width)
        return csr_matrix((self.values.ravel(), self.columns.ravel(), starts), (n, size))


class Predictors(NamedTuple):
    """What is known of each point before its value is."""

    clock: Clock
    numbers: dict[str, Floats]
    labels: dict[str, Entries]
    """Categories and holidays, each as indicators."""

    def at(self, rows: Any) -> "Predictors":
        if rows is None:
            return self
        return Predictors(
            self.clock.at(rows),
            {name: values[rows] for name, values in self.numbers.items()},
            {name: entries.at(rows) for name, entries in self.labels.items()},
        )


class Modes(NamedTuple):
    """A column of coefficients for each mode, and its rank in roughness, from 1."""

    vectors: Floats
    ranks: Floats

    def first(self, count: int) -> "Modes":
        return Modes(self.vectors[:, :count], self.ranks[:count])


@cache
def _spline_modes(size: int) -> Modes:
    """The line, and then the eigenvectors of the penalty on second differences."""
    differences = np.diff(np.eye(size), 2, axis=0)
    line = np.linspace(-1, 1, size)
    curves = np.linalg.eigh(differences.T @ differences)[1][:, 2:]
    vectors = np.column_stack([line / np.linalg.norm(line), curves]) * np.sqrt(size)
    return Modes(vectors, np.arange(1.0, size))


@cache
def trend_modes(size: int, count: int) -> Modes:
    """A spline's first modes, and two that let it bend at the ends, where those are all straight.

    The two are what the others lack of a parabola and a cubic. Each has the rank of its roughness,
    which is so high that only a very clear curve takes them up.
    """
    vectors, ranks = _spline_modes(size).first(count)
    powers = np.linspace(-1, 1, size)[:, None] ** [2, 3]
    ends = powers - powers.mean(axis=0) - vectors @ (vectors.T @ powers) / size
    ends /= np.sqrt(np.mean(ends**2, axis=0))
    last, *own = np.sum(np.diff(np.c_[vectors[:, -1], ends], 2, axis=0) ** 2, axis=0)
    return Modes(np.c_[vectors, ends], np.r_[ranks, 1 + (count - 1) * (own / last) ** 0.25])


class Spline(NamedTuple):
    """Quadratic B-splines with even knots, in a covariate or, if none is named, in time."""

    covariate: str | None
    low: float
    high: float
    size: int
    extends: bool = True
    """Whether it goes on as a line beyond its ends. Otherwise it stays level."""

    def at(self, predictors: Predictors) -> Entries:
        name = self.covariate
        x = predictors.clock.ticks if name is None else predictors.numbers[name]
        place = (x - self.low) * ((self.size - 2) / (self.high - self.low or 1.0))
        inside = place.clip(0, self.size - 2)
        first = inside.astype(np.intp).clip(max=self.size - 3)
        u, beyond = inside - first, (place - inside) * self.extends
        left, right = (1 - u) ** 2 / 2 - beyond * (1 - u), u**2 / 2 + beyond * u
        values = np.column_stack([left, 1 - left - right, right])
        return Entries(first[:, None] + np.arange(3), values)

    def modes(self) -> Modes:
        return _spline_modes(self.size)


@cache
def _fourier_modes(size: int) -> Modes:
    harmonics = np.arange(2, size + 1) // 2
    angles = 2 * np.pi * np.arange(size)[:, None] * harmonics / size
    vectors = np.where(np.arange(size - 1) % 2, np.sin(angles), np.cos(angles))
    return Modes(vectors / np.sqrt(np.mean(vectors**2, axis=0)), harmonics.astype(float))


class Cyclic(NamedTuple):
    """A value at each of ``size`` even phases of a period, with straight lines between."""

    period: Period
    size: int
    by_date: bool
    origin: float
    """The phase of the first knot, in cycles."""

    def at(self, predictors: Predictors) -> Entries:
        turns = predictors.clock.turns(self.period, self.by_date) - self.origin
        place = np.round(turns % 1 * self.size, 4)
        below = place.astype(np.intp)
        past = place - below
        if not past.any():  # every point is on a knot
            return Entries(below[:, None] % self.size, np.ones((len(place), 1)))
        return Entries((below[:, None] + np.arange(2)) % self.size, np.c_[1 - past, past])

    def modes(self) -> Modes:
        return _fourier_modes(self.size)


class Indicators(NamedTuple):
    """An effect for each category or holiday of a predictor."""

    name: str
    size: int

    def at(self, predictors: Predictors) -> Entries:
        """A label that no fitted point had counts as the usual case."""
        columns, values = predictors.labels[self.name]
        return Entries(columns * (columns < self.size), values)

    def modes(self) -> Modes:
        """Column 0 is the usual case, from which the others depart."""
        return Modes(np.eye(self.size)[:, 1:], np.ones(self.size - 1))


class LastDay(NamedTuple):
    """The last day of a month, whichever its date."""

    size: int = 2

    def at(self, predictors: Predictors) -> Entries:
        clock = predictors.clock
        today, tomorrow = (
            np.floor(clock.later(days * DAY).turns(Period("month", 1.0, "months")))
            for days in (0, 1)
        )
        last = tomorrow > today
        return Entries(last.astype(np.intp)[:, None], np.ones((len(last), 1)))

    def modes(self) -> Modes:
        return Indicators("", 2).modes()


class Product(NamedTuple):
    """A cycle whose shape changes with time, or with a longer cycle."""

    cycle: Cyclic
    slow: Spline | Cyclic

    @property
    def size(self) -> int:
        return self.cycle.size * self.slow.size

    def at(self, predictors: Predictors) -> Entries:
        fast, slow = self.cycle.at(predictors), self.slow.at(predictors)
        width = fast.columns.shape[1] * slow.columns.shape[1]
        columns = fast.columns[:, :, None] * self.slow.size + slow.columns[:, None, :]
        values = fast.values[:, :, None] * slow.values[:, None, :]
        return Entries(columns.reshape(-1, width), values.reshape(-1, width))

    def modes(self) -> Modes:
        fast, slow = self.cycle.modes(), self.slow.modes()
        return Modes(
            np.kron(fast.vectors, slow.vectors).astype(float, copy=False),
            np.repeat(fast.ranks, len(slow.ranks)),
        )


Basis = Spline | Cyclic | Indicators | LastDay | Product
