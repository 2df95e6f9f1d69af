"""The segment table, and the SIC of a segmentation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._engine.pieces import Pieces, averages, bounds_of, measure
from .._engine.search import Span
from .._inputs.foreign import as_pandas
from .._inputs.sample import Sample
from .._model.adjustment import Adjustment
from .._model.models import Model, mean_model


def sic(fit_cost: float, rows: int, n: int, parameters: float = 0) -> float:
    """The paper's SIC from -2 log-likelihood: three parameters a segment, two for the rest.

    ``parameters`` counts those of a season and a trend.
    """
    return fit_cost + (3 * rows + 2 + parameters) * float(np.log(max(n, 1)))


def adjustment_columns(values: Floats, adjustment: Adjustment) -> list[Floats]:
    """What `table_of` needs the `averages` of, where the background moves."""
    offset = np.zeros(len(values)) if adjustment.offset is None else adjustment.offset
    return [values, offset, np.ones(len(values)) if adjustment.gain is None else adjustment.gain]


def table_of(
    model: Model,
    spans: list[Span],
    pieces: Pieces,
    averaged: Floats | None = None,
    beneath: Mapping[Span, float] | None = None,
) -> pd.DataFrame:
    """The table of ordered spans, with positions for labels.

    ``beneath`` has the counterfactual levels of any spans that are not measured from the fit's own.
    """
    starts, stops, is_nuisance = bounds_of(spans)
    latest_nuisance = np.maximum.accumulate(np.where(is_nuisance, np.arange(len(spans)), -1))
    nested = ~is_nuisance & (latest_nuisance >= 0) & (stops <= stops[latest_nuisance])
    means = pieces.means[:-1]
    bases = np.where(nested, means[latest_nuisance], model.baseline)
    if beneath:
        bases = np.array([beneath.get(span, base) for span, base in zip(spans, bases, strict=True)])
    levels, usual = model.restore(means), model.restore(bases)
    effects = levels - usual
    if averaged is not None:
        _, values, offsets, gains = averaged.T
        adjustment = Adjustment(offsets, gains)
        levels = adjustment.scaled(levels) if model.name == "variance" else values
        effects = levels - model.along(adjustment, usual)
    return pd.DataFrame(
        {
            "kind": pd.Series(np.where(is_nuisance, "nuisance", "signal"), dtype=str),
            "start": starts,
            "stop": stops,
            "first": starts,
            "last": stops - 1,
            "level": levels,
            "effect": effects,
            "gain": pieces.sizes[:-1] * model.cost.deviance(means, bases) / model.inflation,
            "parent": pd.arrays.IntegerArray(latest_nuisance.astype(np.int64), ~nested),
        }
    )


def empty_table() -> pd.DataFrame:
    model = mean_model(0.0, 1.0)
    return table_of(model, [], measure(model.cost, np.empty(0), []))


def some_rows(table: pd.DataFrame, wanted: Any, among: pd.DataFrame | None = None) -> pd.DataFrame:
    """The wanted rows, renumbered. ``parent`` counts them, or the rows ``among`` which are kept."""
    kept = table[wanted]
    numbers = (kept if among is None else among).index
    parents = kept["parent"].astype(float).map(pd.Series(np.arange(len(numbers)), numbers))
    return kept.assign(parent=parents.astype("Int64")).reset_index(drop=True)


def with_labels(
    table: pd.DataFrame, first: pd.Index, last: pd.Index, attrs: Mapping[str, Any]
) -> pd.DataFrame:
    """Add index labels and, for binned coverage, genome coordinates."""
    table = table.assign(first=first.to_flat_index(), last=last.to_flat_index())
    if {"chrom", "bin_size", "end"} <= attrs.keys():
        table["chrom"] = pd.Series(attrs["chrom"], index=table.index, dtype=str)
        table["chrom_start"] = table["first"]
        table["chrom_end"] = np.minimum(table["last"] + attrs["bin_size"], attrs["end"])
    return table


def labelled_table(
    sample: Sample,
    model: Model,
    spans: list[Span],
    pieces: Pieces,
    beneath: Mapping[Span, float] | None = None,
) -> pd.DataFrame:
    """The table in the input's own positions and labels."""
    averaged = None
    if model.adjustment.moves:
        averaged = averages(adjustment_columns(sample.values, model.adjustment), spans)
    table = table_of(model, spans, pieces, averaged, beneath)
    if sample.kept is not None:
        table["start"] = sample.kept[table["start"]]
        table["stop"] = sample.kept[table["stop"] - 1] + 1
    index = sample.series.index
    first, last = index[table["start"].to_numpy()], index[table["stop"].to_numpy() - 1]
    return with_labels(table, first, last, sample.series.attrs)


def fit_sic(model: Model, y: Floats, pieces: Pieces) -> float:
    fit_cost = pieces.deviance(model.cost, model.baseline) + model.saturated(y)
    return sic(fit_cost, len(pieces.sizes) - 1, len(y), model.parameters)


def score(sample: Sample, model: Model, spans: list[Span]) -> tuple[pd.DataFrame, float]:
    """The table and SIC of any method's spans, which need not be in order."""
    spans = sorted(spans, key=lambda span: (span.start, not span.is_nuisance))
    y = model.standardise(sample.values)
    pieces = measure(model.cost, y, spans, model.weights)
    return labelled_table(sample, model, spans, pieces), fit_sic(model, y, pieces)


def spans_of(name: str, segments: Any, n: int | None = None) -> list[Span]:
    """Read a result, a segment table or ``(start, stop)`` pairs."""
    segments = as_pandas(getattr(segments, "segments", segments))
    shape = (
        f"{name} must be a table with start and stop columns, or (start, stop) pairs, "
        "in whole 0-based positions with stop excluded"
    )
    kinds = None
    if isinstance(segments, pd.DataFrame):
        if not {"start", "stop"} <= set(segments.columns):
            raise ValueError(f"{shape}, but has the columns {list(segments.columns)}.")
        kinds = segments.get("kind")
        if kinds is not None and not kinds.isin(["signal", "nuisance"]).all():
            raise ValueError(f"The kind column of {name} must hold 'signal' or 'nuisance'.")
        segments = segments[["start", "stop"]].to_numpy()
    try:
        pairs = np.array(list(segments), dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            f"{shape}, but is a {type(segments).__name__} of something else."
        ) from None
    if pairs.size and (pairs.ndim != 2 or pairs.shape[1] != 2):
        raise ValueError(f"{shape}, but has the shape {pairs.shape}.")
    spans = []
    for row, (start, stop) in enumerate(pairs.reshape(-1, 2)):
        if not (0 <= start < stop <= (np.inf if n is None else n)) or start % 1 or stop % 1:
            within = "" if n is None else f" of {n} points"
            raise ValueError(f"{shape}, but row {row} is ({start:g}, {stop:g}){within}.")
        spans.append(
            Span(int(start), int(stop), kinds is not None and kinds.iloc[row] == "nuisance")
        )
    return spans
