"""Results that read like R's lists."""

from typing import Any

import numpy as np

from .._engine.costs import Floats
from .._engine.pieces import bounds_of, sizes_and_means
from .._engine.search import Span


class RList(dict[str, Any]):
    """A dict whose entries also read as attributes, and by 0-based position.

    >>> res = RList(cost=1.5)
    >>> res.cost, res["cost"], res[0]
    (1.5, 1.5, 1.5)
    """

    def __getattr__(self, name: str) -> Any:
        if name in self:
            return self[name]
        raise AttributeError(f"This result has no {name!r}; it has {', '.join(self)}.")

    def __missing__(self, key: Any) -> Any:
        if isinstance(key, int):
            return list(self.values())[key]
        raise KeyError(key)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


def segs_matrix(ts: Floats, spans: list[Span], columns: int) -> Floats:
    """The first ``columns`` of: start, end, level and type (1 signal, 2 nuisance)."""
    starts, stops, is_nuisance = bounds_of(spans)
    centre = ts[0]
    levels = centre + sizes_and_means(ts - centre, spans)[1][:-1]
    return np.column_stack([starts + 1, stops, levels, is_nuisance + 1][:columns]).astype(float)
