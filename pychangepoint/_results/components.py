"""The background, split into its terms."""

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .record import Record


def components(result: Record) -> pd.DataFrame:
    """A column for each name, in the data's units. Together they add up to `Record.expected`.

    Where terms multiply, each column is what its term adds to the product of those before it.
    """
    expected, fit = result.expected, result._fitted and result._fitted.background.mean
    columns: dict[str, Floats] = {}
    if fit and result._points is not None:
        totals = {"trend": np.full(result.n, fit.effects[-1])}
        for term, part in zip(fit.terms, fit.parts(result._points.predictors), strict=True):
            totals[term.name] = totals.get(term.name, 0.0) + part
        means = result._points.given.scaled(
            fit.link.inverse(np.cumsum(list(totals.values()), axis=0))
        )
        columns = dict(zip(list(totals)[1:], np.diff(means, axis=0), strict=True))
    if result._options.holidays is not None:
        columns.setdefault("holidays", np.zeros(result.n))
    trend = expected.to_numpy() - sum(columns.values())
    return pd.DataFrame({"trend": trend, **columns}, expected.index)
