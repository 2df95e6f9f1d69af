"""Scores against labelled data.

Segments may be given as a result, a segment table, or ``(start, stop)`` pairs, which are signals.
Positions are 0-based, with ``stop`` excluded.
"""

import os
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._inputs import checks as _checks
from ._inputs import foreign as _foreign
from ._results import table as _table

__all__ = ["PrecisionRecall", "hit_rate", "is_hit", "label_errors", "precision_recall"]

_KINDS = ("signal", "nuisance")
_LABELS = ("noPeaks", "peaks", "peakStart", "peakEnd")


def _pairs(name: str, segments: Any, kind: str | None) -> NDArray[np.int64]:
    if kind is not None:
        _checks.one_of("kind", kind, _KINDS)
    spans = _table.spans_of(name, _foreign.as_pandas(segments))
    spans = [span for span in spans if kind in (None, _KINDS[span.is_nuisance])]
    return np.array([span[:2] for span in spans], np.int64).reshape(-1, 2)


def is_hit(
    found: Any, truth: Any, n: int, *, kind: str | None = "signal", tolerance: float = 0.05
) -> bool:
    """The paper's rule: every true end has a reported end strictly within ``tolerance * n``.

    Only segments of this ``kind`` count, on both sides; None takes all.

    >>> is_hit([(31, 49)], [(30, 50)], n=100), is_hit([(35, 50)], [(30, 50)], n=100)
    (True, False)
    """
    reach = _checks.positive("tolerance", tolerance) * _checks.whole("n", n)
    reported = (_pairs("found", found, kind) - (0, 1)).ravel()
    wanted = (_pairs("truth", truth, kind) - (0, 1)).ravel()
    return bool(np.all(np.any(np.abs(wanted[:, None] - reported) < reach - 1e-9, axis=1)))


def hit_rate(
    runs: Any, truth: Any, n: int, *, kind: str | None = "signal", tolerance: float = 0.05
) -> float:
    """The paper's true positive rate: the share of ``runs`` for which `is_hit` holds."""
    hits = [is_hit(found, truth, n, kind=kind, tolerance=tolerance) for found in runs]
    if not hits:
        raise ValueError("runs is empty. Pass the segments of at least one run.")
    return float(np.mean(hits))


class PrecisionRecall(NamedTuple):
    """Precision is NaN when nothing was found, and recall when nothing is true."""

    precision: float
    recall: float


def _overlapping(pairs: NDArray[np.int64], others: NDArray[np.int64]) -> NDArray[np.intp]:
    """How many of ``others`` share a point with each pair."""
    begun = np.sort(others[:, 0]).searchsorted(pairs[:, 1])
    return begun - np.sort(others[:, 1]).searchsorted(pairs[:, 0], "right")


def precision_recall(found: Any, truth: Any, *, kind: str | None = "signal") -> PrecisionRecall:
    """The share of found segments that overlap a true one, and of true ones that are overlapped.

    >>> precision_recall([(0, 5), (20, 25)], [(4, 10)])
    PrecisionRecall(precision=0.5, recall=1.0)
    """
    reported, wanted = _pairs("found", found, kind), _pairs("truth", truth, kind)
    precision, recall = (
        float(np.mean(_overlapping(a, b) > 0)) if len(a) else np.nan
        for a, b in ((reported, wanted), (wanted, reported))
    )
    return PrecisionRecall(precision, recall)


def _read_labels(labels: Any) -> pd.DataFrame:
    if isinstance(labels, str | os.PathLike):
        with open(labels, encoding="utf-8-sig") as file:
            lines = [line for line in file if not line.startswith(("#", "track", "browser"))]
        labels = [line.split()[:4] for line in lines if line.strip()]
    try:
        table = pd.DataFrame(_foreign.as_pandas(labels))
        table = table.set_axis(["chrom", "start", "end", "label"], axis=1)
        table = table.astype({"chrom": str, "start": "int64", "end": "int64"})
    except (TypeError, ValueError):
        raise ValueError(
            "labels must be a BED file or a table with four columns: chrom, start, end and label."
        ) from None
    for label in table["label"]:
        _checks.one_of("Each label", label, _LABELS)
    return table


def _merged(peaks: pd.DataFrame) -> NDArray[np.int64]:
    """Segments that touch or nest are one peak."""
    starts, ends = (
        peaks.sort_values("chrom_start")[["chrom_start", "chrom_end"]].to_numpy(np.int64).T
    )
    ends = np.maximum.accumulate(ends)
    opens = starts > np.r_[-1, ends[:-1]][: len(starts)]
    return np.column_stack([starts[opens], ends[np.roll(opens, -1)]])


def label_errors(segments: Any, labels: Any, *, kind: str | None = None) -> pd.DataFrame:
    """Errors against the weak labels of Hocking et al. (Bioinformatics 33(4), 2017).

    Peaks are the raised segments, merged where they touch. A ``noPeaks`` region allows no peak and
    a ``peaks`` region needs one. A ``peakStart`` or ``peakEnd`` region needs exactly one start or
    end.

    Parameters
    ----------
    segments : result or DataFrame
        From data that `read_coverage` gave, so that it has genome coordinates. A table of
        ``events`` will do too: its rows are signals.
    labels : path or DataFrame
        A BED file of chrom, start, end and label, or those four columns.
    kind : {"signal", "nuisance"}, optional
        Pass ``kind="signal"`` to score peaks, found with a ``max_signal_length`` that suits the
        mark. By default raised nuisances count too, though many are only weak drift.

    Returns
    -------
    DataFrame
        The labels, with ``found`` (a count), ``false_positive`` and ``false_negative``.
    """
    segments = _foreign.as_pandas(getattr(segments, "segments", segments))
    table = _read_labels(labels)
    if not isinstance(segments, pd.DataFrame) or "chrom_start" not in segments:
        raise ValueError("segments has no genome coordinates. Detect on data from read_coverage.")
    raised = segments[segments["effect"] > 0]
    if kind is not None:
        kinds = raised.get("kind", pd.Series("signal", raised.index))
        raised = raised[kinds == _checks.one_of("kind", kind, _KINDS)]
    found = []
    for chrom, start, end, label in table.to_numpy():
        peaks = _merged(raised[raised["chrom"] == chrom])
        if label == "peakStart":
            peaks[:, 1] = peaks[:, 0] + 1
        elif label == "peakEnd":
            peaks[:, 0] = peaks[:, 1] - 1
        found.append(_overlapping(np.array([[start, end]]), peaks)[0])
    allowed = table["label"].map({"noPeaks": 0, "peaks": np.inf}).fillna(1)
    table["found"] = np.array(found, np.int64)
    return table.assign(
        false_positive=table["found"] > allowed,
        false_negative=(table["found"] == 0) & (table["label"] != "noPeaks"),
    )
