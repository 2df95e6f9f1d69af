"""The shape of one cycle, from a table with a row for each cycle and a column for each phase."""

from typing import Any, NamedTuple

import numpy as np

from .._engine.costs import Floats

_CLIP = 2.5  # a cell counts as no further from its phase's median than this many sd
_CELLS_A_SCALE = 100
_NEIGHBOURS = 9
_DENSE = 2.5  # harmonics whose neighbours have this much power, over the noise's, are kept
_LONE_PHASE = 4.5  # standard errors, beyond which a phase keeps what the harmonics miss


class Profile(NamedTuple):
    """A value for each column."""

    values: Floats
    """About their mean."""
    mean: float
    parameters: float
    evidence: float
    """How well odd cycles predict even ones and the reverse, as a log-likelihood ratio."""


def _column_medians(table: Floats, present: Any) -> Floats:
    ordered = np.sort(np.where(present, table, np.inf).T)
    counts, columns = present.sum(axis=0), np.arange(table.shape[1])
    return np.asarray(ordered[columns, (counts - 1) // 2] + ordered[columns, counts // 2]) / 2


def _winsorised(table: Floats, weights: Floats, step: float) -> Floats:
    """Pull events in toward their phase's median. The noise may differ between phases."""
    present, roots = weights > 0, np.sqrt(weights)
    medians = _column_medians(table, present)
    gaps = (table - medians) * roots
    groups = int(np.clip(present.sum() // _CELLS_A_SCALE, 1, min(12, table.shape[1])))
    for rows in np.array_split(np.arange(table.shape[1]), groups):
        columns = slice(rows[0], rows[-1] + 1)
        sizes = np.abs(gaps[:, columns][present[:, columns]])
        rank = int(0.8 * len(sizes))
        limit = max(_CLIP * np.partition(sizes, rank)[rank] / 1.28, 2 * step)
        np.clip(gaps[:, columns], -limit, limit, out=gaps[:, columns])
    return np.asarray(medians + gaps / np.where(present, roots, 1.0))


def _column_means(table: Floats, weights: Floats) -> Floats:
    totals = weights.sum(axis=0)
    return np.asarray(np.einsum("ij,ij->j", table, weights) / np.where(totals > 0, totals, 1.0))


def _nearby(values: Floats) -> Floats:
    padded = np.pad(values, _NEIGHBOURS // 2, "symmetric")
    return np.convolve(padded, np.full(_NEIGHBOURS, 1 / _NEIGHBOURS), "valid")


def _shares(harmonics: Any, noise: Floats, forced: bool) -> Floats:
    """How much of each harmonic to keep: none unless it or its neighbours stand out."""
    power, bar = np.abs(harmonics) ** 2 / noise, np.log(len(noise)) + 1.5
    around = _nearby(np.minimum(power, 2 * bar))
    shares = np.where(power > bar, 1 - 1 / power.clip(1), 0.0)
    if len(noise) > 2 * _NEIGHBOURS:
        shares = np.maximum(shares, np.where(around > _DENSE, 1 - 1 / around.clip(1), 0.0))
    shares[0] = 1.0 if forced else shares[0]
    return shares


def fit_profile(table: Floats, weights: Floats, step: float, forced: bool) -> Profile:
    """The robust mean of each column, smoothed. Every column has weight in some row.

    ``step`` is the resolution of the cells. ``forced`` keeps the first harmonic, whatever its size.
    """
    size = table.shape[1]
    table = _winsorised(table, weights, step)
    means, totals = _column_means(table, weights), weights.sum(axis=0)
    # The noise of each harmonic, from how it varies between cycles.
    residuals = (table - means) * np.sqrt(weights)
    freedom = max((np.count_nonzero(weights) - size) / size, 1e-9)
    spectrum = (np.abs(np.fft.rfft(residuals)[:, 1:]) ** 2).sum(axis=0) / freedom
    spectrum = np.maximum(spectrum, _nearby(spectrum)) + 1e-24 * size * (np.ptp(means) ** 2 or 1.0)
    noise = spectrum * np.mean(1 / totals)
    harmonics = np.fft.rfft(means)[1:]
    shares = _shares(harmonics, noise, forced)
    values = np.fft.irfft(np.r_[0.0, harmonics * shares], size)
    missed = means - means.mean() - values
    errors = np.sqrt((residuals**2).sum(axis=0).clip(spectrum.mean() / size * freedom) / freedom)
    lone = np.abs(missed) > _LONE_PHASE * errors / np.sqrt(totals)
    values += missed * lone
    values -= values.mean()

    both = (weights[::2].sum(axis=0) > 0) & (weights[1::2].sum(axis=0) > 0)
    halves = [_column_means(table[k::2], weights[k::2]) for k in (0, 1)]
    spectra: Any = [np.fft.rfft((half - means.mean()) * both)[1:] for half in halves]
    gains = [
        np.sum((np.abs(b) ** 2 - np.abs(b - a * _shares(a, 2 * noise, False)) ** 2) / (2 * noise))
        for a, b in (spectra, spectra[::-1])
    ]
    evidence = float(sum(gains)) if min(gains) > 0 else 0.0
    parameters = min(2 * float(shares.sum()) + int(lone.sum()), size - 1)
    return Profile(values, float(means.mean()), parameters, evidence)
