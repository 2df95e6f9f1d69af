"""Which of a series' levels is called the background.

The fit is the same either way, so this is a convention. People read the past as normal.
"""

import numpy as np

from .._engine.costs import Cost, Floats
from .constants import OPENING_ODDS

_OPENING = 0.05  # how far into the series its opening level is read, past any stray first points
_MOST_LEVELS = 40  # the largest stretches, about which the others are gathered


def at_the_background(
    cost: Cost,
    means: Floats,
    sizes: Floats,
    variances: Floats,
    penalty: float,
    has_past: bool = True,
) -> np.ndarray:
    """Which of some stretches, in order, are at the background. ``variances`` are their means'.

    Two stretches share a level if their difference would not earn ``penalty``. The background is
    the opening level, or the commonest if that is far commoner or the series has no past.
    """
    groups, misfits = np.full(len(means), -1), np.full(len(means), penalty)
    for i in np.argsort(-sizes, kind="stable")[:_MOST_LEVELS]:
        if groups[i] < 0:
            gaps = cost.deviance(means, means[i]) / (variances + variances[i])
            nearer = (gaps < misfits) | (np.arange(len(means)) == i)
            groups[nearer], misfits[nearer] = i, gaps[nearer]
    held = np.bincount(groups + 1, sizes)[1:]
    opening = groups[np.searchsorted(sizes.cumsum(), _OPENING * sizes.sum())]
    if has_past and opening >= 0:
        visits = np.diff((groups == opening) * 1, prepend=0) > 0
        held[opening] *= OPENING_ODDS ** min(int(visits.sum()), 2)
    return np.asarray(groups == held.argmax())
