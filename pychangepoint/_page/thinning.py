"""Choosing the points of a series that is too long for the page."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .._engine.costs import Floats
from .._engine.pieces import covered

Rows = NDArray[np.intp]

_MOST_BESIDE = 100


def kept_rows(curves: Iterable[Floats], starts: Rows, stops: Rows, n: int, stretch: int) -> Rows:
    """Each curve's lowest and highest row in each ``stretch`` of rows, both ends, and the events.

    Where a curve is missing for a whole stretch, its first row is kept, so that the gap shows.
    Rows beside the events are kept too, but no more of them than one curve's extremes.
    """
    beside = min(_MOST_BESIDE, n // (stretch * max(len(starts), 1)))
    kept = covered((starts - beside).clip(0), stops + beside, n)
    kept[[0, -1]] = True
    firsts = np.arange(0, n, stretch)
    for curve in curves:
        blocks = np.pad(curve, (0, -n % stretch), constant_values=np.nan).reshape(-1, stretch)
        missing = np.isnan(blocks)
        kept[firsts + np.where(missing, np.inf, blocks).argmin(axis=1)] = True
        kept[firsts + np.where(missing, -np.inf, blocks).argmax(axis=1)] = True
    return np.flatnonzero(kept)
