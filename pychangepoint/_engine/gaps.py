"""Many windows of a series at once, as one array of all their points."""

from typing import Any

import numpy as np

from .costs import Floats, Integers, Weights
from .pieces import points_of, pooled


class Gaps:
    """Some windows of a series, in order, and the nearest point outside them all on each side."""

    def __init__(self, starts: Integers, stops: Integers, n: int) -> None:
        self.starts, self.stops, self.lengths = starts, stops, stops - starts
        self.points = points_of(starts, stops)
        apart = np.append(starts, -1) != np.append(-2, stops)  # at each start, and at the end
        runs = apart[:-1].cumsum() - 1
        before, after = starts[apart[:-1]][runs] - 1, stops[apart[1:]][runs]
        self.runs = after - before - 1
        """For each window, its length together with those that touch it."""
        self.before = np.where(before < 0, after, before).clip(max=n - 1)
        self.after = np.where(after == n, before, after).clip(0)

    def each(self, values: Any) -> Any:
        """A value for each window, at each of its points."""
        return values.repeat(self.lengths)

    def means(self, values: Floats, weights: Weights) -> Floats:
        """Of ``values`` at the windows' points, under the whole series' ``weights``."""
        weights = None if weights is None else weights[self.points]
        return pooled(values, weights, np.append(0, self.lengths.cumsum()))[0]

    def line(self, values: Floats) -> Floats:
        """At the windows' points, a straight line between the values on either side."""
        slopes = (values[self.after] - values[self.before]) / (self.after - self.before).clip(1)
        steps = self.points - self.each(self.before)
        return np.asarray(self.each(values[self.before]) + self.each(slopes) * steps)

    def bridged(self, values: Floats) -> Floats:
        values = values.copy()
        values[self.points] = self.line(values)
        return values
