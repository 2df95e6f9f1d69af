"""How the channels' noise is correlated, in single points and in sums of many."""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._engine.panel import NO_WEIGHT, Flags, Panel, saving
from .._inputs.foreign import as_pandas

_LEAST_BLOCKS, _MOST_BLOCKS = 30, 2**12
_LEAST_SHARED = 10  # blocks, for a pair of channels to be compared
_CLIP = 3.0  # sd
_MOST_SAVING, _LEAST_POWER = 16.0, 0.7
_NOTABLE = 1.2  # less than this excess changes no penalty
_MARGIN = 2.0  # Tracy-Widom units, which independent channels pass about once in a hundred
_CHOICES = "'auto', False, one number for all pairs, or a matrix"


def read_correlation(value: Any, names: pd.Index) -> Floats | None:
    """The user's correlation matrix, checked; None if it is to be estimated."""
    count, value = len(names), as_pandas(value)
    if value is None or value is True or (isinstance(value, str) and value == "auto"):
        return None
    if isinstance(value, Real | np.bool_):
        value = np.where(np.eye(count, dtype=bool), 1.0, float(value))
    elif isinstance(value, pd.DataFrame) and not isinstance(value.columns, pd.RangeIndex):
        if absent := [name for name in names if name not in value.columns]:
            raise ValueError(f"correlation has no column for the channel {absent[0]!r}. Add one.")
        rows = value.index if names.isin(value.index).all() else value.columns
        if len(rows) == len(value) and rows.is_unique and value.columns.is_unique:
            value = value.iloc[rows.get_indexer(names), value.columns.get_indexer(names)]
    try:
        matrix = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"correlation must be {_CHOICES}, not {value!r:.60}.") from None
    if matrix.shape != (count, count):
        raise ValueError(
            f"correlation must be {_CHOICES} of {count} by {count}, but has the shape "
            f"{matrix.shape}."
        )
    bounded = np.all(np.abs(matrix) <= 1 + 1e-9)
    if not (bounded and np.allclose(matrix, matrix.T) and np.allclose(matrix.diagonal(), 1)):
        raise ValueError(
            "correlation must lie between -1 and 1, and a matrix must be symmetric with a "
            "diagonal of ones. Pass correlations, not covariances."
        )
    return matrix


class Noise(NamedTuple):
    """The noise in sums of one length."""

    correlation: Floats
    excess: float = 1.0
    """Their variance in a typical channel, over that which its own scale allows for."""


def _blocks(panel: Panel, rows: Any, length: int) -> tuple[Floats, Floats]:
    """Each channel's summed gaps and weights, over blocks of ``rows``."""
    blocks = len(rows) // length
    # Blocks are taken in runs, so that neighbours still show the autocorrelation.
    taken = np.flatnonzero(np.arange(blocks) // 64 % -(-blocks // _MOST_BLOCKS) == 0)
    rows = rows[: blocks * length].reshape(blocks, length)[taken]
    gaps, weights = (
        np.array([np.einsum("ij->i", each[rows]) for each in table])
        for table in (panel.gaps, panel.weights)
    )
    return gaps, weights


def _tamed(scores: Floats, seen: Flags) -> Floats:
    """Scores centred and clipped, and 0 where a channel has no value."""
    for score, rows in zip(scores, seen, strict=True):
        if rows.any():
            own = score[rows] - np.median(score[rows])
            most = _CLIP * max(float(np.median(np.abs(own))) / 0.6745, 1.0)
            own = own.clip(-most, most)
            score[rows] = own - own.mean()
    return scores


def _excess(savings: Floats, seen: Flags) -> float:
    """How much more than 1 the blocks of the median channel save, if that is beyond chance.

    Drift that is too weak for one channel to show still adds up over many.
    """
    counts = seen.sum(axis=1)
    means = (savings.clip(max=_MOST_SAVING).sum(axis=1) / counts.clip(1))[counts >= _LEAST_SHARED]
    if len(means) < 2:
        return 1.0
    median = float(np.median(means))
    return median if median > max(1 + 3 * np.sqrt(np.pi / counts.sum()), _NOTABLE) else 1.0


def _without_chance(scores: Floats, seen: Flags) -> Floats:
    """The correlation matrix, kept to the factors that independent channels would not show."""
    count, present = len(scores), seen.astype(float)
    shared, powers = present @ present.T, scores**2 @ present.T
    # A channel that is far stiller than its scale has only events to be correlated in.
    powers = np.maximum(powers, _LEAST_POWER * shared)
    compared = (shared >= _LEAST_SHARED) & ~np.eye(count, dtype=bool)
    if not compared.any():
        return np.eye(count)
    matrix = np.where(compared, scores @ scores.T / np.sqrt(powers * powers.T + NO_WEIGHT), 0)
    lagged = np.sum(scores[:, 1:] * scores[:, :-1], axis=1) / (powers.diagonal() + NO_WEIGHT)
    memory = np.outer(lagged, lagged).clip(0, 0.99)
    # Bartlett's variance of a correlation between two autocorrelated series
    size = 1 / np.mean(((1 + memory) / (1 - memory))[compared] / shared[compared])
    root = 1 + np.sqrt(count / size)
    edge = root**2 + _MARGIN * root * (size**-0.5 + count**-0.5) ** (1 / 3) / np.sqrt(size)
    values, vectors = np.linalg.eigh(matrix + np.eye(count))
    real = values > edge
    matrix = vectors[:, real] * (values[real] - values[~real].mean()) @ vectors[:, real].T
    np.fill_diagonal(matrix, 1.0)
    return np.asarray(matrix.clip(-1, 1))


def estimate(panel: Panel, quiet: Flags, longest: int, scaled: Flags) -> dict[int, Noise]:
    """The noise in sums of 1, 2, 4... ``quiet`` rows, as far as there are enough of them.

    ``scaled`` marks the channels whose scale was estimated, and so may be too small.
    """
    rows, found = np.flatnonzero(quiet), {}
    most = max(min(longest, len(rows) // _LEAST_BLOCKS), 1)
    for length in sorted({most, *(2**k for k in range(most.bit_length()))}):
        gaps, weights = _blocks(panel, rows, length)
        savings = saving(panel.cost, panel.level, gaps, weights) * panel.scales[:, [length]]
        seen, scores = weights > 0, np.sign(gaps) * np.sqrt(savings.clip(0))
        matrix = _without_chance(_tamed(scores, seen), seen)
        found[length] = Noise(matrix, _excess(savings[scaled], seen[scaled]))
    return found
