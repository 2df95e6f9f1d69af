"""What is taken out of the data at each point, so that the engine sees a flat background."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._engine.costs import Floats, Weights


class Adjustment(NamedTuple):
    """At a level, a point's mean is ``offset + gain * level``.

    The engine sees the data with this taken out, and ``weights`` is then each point's precision,
    relative to a typical point's. None stands for no offset, a gain of 1, or equal weights.
    """

    offset: Floats | None = None
    gain: Floats | None = None
    weights: Weights = None

    @classmethod
    def of_chances(cls, chances: Floats, typical: float) -> "Adjustment":
        """The map that takes each chance to the typical one, and keeps shares between 0 and 1."""
        gain = np.maximum(chances / typical, (1 - chances) / (1 - typical))
        weights = gain**2 * typical * (1 - typical) / (chances * (1 - chances))
        return cls(chances - gain * typical, gain, weights)

    @property
    def moves(self) -> bool:
        return any(part is not None for part in self)

    def mapped(self, function: Callable[[Floats], Floats]) -> "Adjustment":
        return Adjustment(*(None if part is None else function(part) for part in self))

    def at(self, rows: Any) -> "Adjustment":
        """The adjustment at some of its points; None means all."""
        return self if rows is None else self.mapped(lambda part: part[rows])

    def scaled(self, level: Any) -> Any:
        return level if self.gain is None else level * self.gain

    def applied(self, level: Any) -> Any:
        return self.scaled(level) if self.offset is None else self.scaled(level) + self.offset

    def removed(self, values: Floats) -> Floats:
        values = values if self.offset is None else values - self.offset
        return values if self.gain is None else values / self.gain

    def spread(self, sd: Any) -> Any:
        """Each point's sd, given a typical point's."""
        return self.scaled(sd) if self.weights is None else self.scaled(sd) / np.sqrt(self.weights)

    def log_variance(self) -> float:
        """The sum of the logs of each point's variance over a typical point's."""
        return 2 * float(np.sum(np.log(self.spread(1.0))))

    def then(self, inner: "Adjustment") -> "Adjustment":
        """This adjustment, around another that was fitted to what it leaves."""
        offset = self.offset if inner.offset is None else self.applied(inner.offset)
        gain = self.gain if inner.gain is None else self.scaled(inner.gain)
        weights = self.weights
        if inner.weights is not None:
            weights = inner.weights if weights is None else weights * inner.weights
        return Adjustment(offset, gain, weights)


NO_ADJUSTMENT = Adjustment()
