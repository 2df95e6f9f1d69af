"""The floor that a genome's contigs share.

A scaffold with a handful of reads has a background and a noise near zero, against which each read
is a peak. So its peaks must also stand out from the coverage of the genome as a whole.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._engine.costs import Floats, PoissonCost
from .._inputs.options import default_penalty
from .models import POISSON_FLOOR
from .robust import block_means, winsorised

_BINS = 8  # in a block, which holds the whole of a read


class Floor(NamedTuple):
    """The genome's mean coverage, its variance over that mean, and its penalty."""

    level: float
    dispersion: float
    penalty: float

    def applies_to(self, coverage: Floats) -> bool:
        return bool(coverage.mean() < self.level / 2)

    def is_cleared_by(self, coverage: Floats) -> bool:
        mean = max(float(coverage.mean()), self.level)
        gain = len(coverage) * PoissonCost(POISSON_FLOOR).deviance(mean, self.level)
        return bool(gain > self.dispersion * self.penalty)


def floor_of(series: Iterable[Any]) -> Floor | None:
    """None unless the series are several contigs of coverage."""
    tracks = list(series)
    if len(tracks) < 2 or not all(isinstance(t, pd.Series) and "chrom" in t.attrs for t in tracks):
        return None
    means = np.concatenate([block_means(t.to_numpy(float), _BINS) for t in tracks if len(t)])
    means = means[np.isfinite(means)]
    if not len(means) or means.min() < 0 or not (level := float(means.mean())):
        return None
    variance = _BINS * float(np.mean(winsorised(means - level) ** 2))
    return Floor(level, variance / level, default_penalty(_BINS * len(means)))
