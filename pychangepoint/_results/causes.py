"""Faults in the data that no model of the noise can mend, each named with its cure."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._model.robust import running_level, running_quantile, tamed, winsorised
from .._time.clock import CALENDAR, clock_of, size_of
from .record import Record

_MOST_SEARCHED = 2**15
_SLOW_LINE, _LINE, _FAINT_LINE = (
    100.0,
    30.0,
    15.0,
)  # times the median power of the frequencies around
_BAND, _PADDING, _MOST_HARMONICS = 31, 32, 64
_MATERIAL = 0.1  # the share of the variance that a cause must explain
_LEAST_RISES = 30  # of a counter, for each time that it is reset
_LEAST_STUCK = 10
_ZONES = ("Europe/Berlin", "America/New_York", "Australia/Sydney")  # the three common rules


def _unexplained(values: Floats, groups: np.ndarray) -> float:
    """The sum of squares about the groups' means, over its degrees of freedom."""
    _, groups = np.unique(groups, return_inverse=True)
    counts = np.bincount(groups)
    gaps = values - (np.bincount(groups, values) / counts)[groups]
    return float(np.sum(gaps**2) / max(len(values) - len(counts), 1))


def _period(gaps: Floats) -> float | None:
    """That of the periodogram's clearest line, or of its fundamental if it is a harmonic."""
    n = len(gaps)
    rows = np.arange(n)
    gaps = gaps - np.polyval(np.polyfit(rows, gaps, 1), rows)
    fine = np.abs(np.fft.rfft(gaps * np.hanning(n), _PADDING * n)) ** 2
    around = running_quantile(fine[_PADDING::_PADDING], _BAND) + 1e-12 * fine.max()
    ratios = fine / np.interp(np.arange(len(fine)) / _PADDING - 1, np.arange(len(around)), around)
    # Among the lowest frequencies, a wandering level stands out by itself.
    bars = np.where(np.arange(len(fine)) < _BAND * _PADDING / 2, _SLOW_LINE, _LINE)
    fewest = int(1.9 * _PADDING)  # two cycles
    lines = np.where(ratios > bars, fine, 0.0)[fewest:]
    if not lines.any() or not (peak := int(lines.argmax())):
        return None
    peak += fewest
    most = min(max(peak // (4 * _PADDING), 1), _MOST_HARMONICS)
    misfits = {}
    for harmonic in (k for k in range(1, most + 1) if ratios[round(peak / k)] > _FAINT_LINE):
        exact = _PADDING * n * harmonic / peak
        is_whole = abs(exact - round(exact)) * n < 0.1 * exact**2
        for period in (round(exact),) if is_whole else (exact, round(exact)):
            phases = (rows % period * min(1, _MOST_HARMONICS / period)).astype(int)
            misfits[period] = _unexplained(gaps, phases)
    best = min(misfits, key=misfits.__getitem__)
    return best if misfits[best] < (1 - _MATERIAL) * np.var(gaps) else None


def _cycle(result: Record) -> Iterator[str]:
    """A cycle that the calendar could not supply, or that is seen too seldom to be tried."""
    if result._options.season == () or result.cost == "variance":
        return
    gaps = (result.data - result.expected).to_numpy()[:_MOST_SEARCHED]
    gaps = tamed(np.nan_to_num(gaps - np.nanmedian(gaps)))
    if not gaps.any() or (period := _period(gaps / np.abs(gaps).max())) is None:
        return
    clock, cure = clock_of(result.data.index), f"{period:.6g}"
    for known in CALENDAR if clock.seconds is not None else ():
        steps, cycles = size_of(known, clock)
        if abs(period / steps - 1) < 0.25 / cycles and cycles > 1.98:
            cure = repr(known.name)
    fit = result._fitted and result._fitted.background.mean
    names = dict.fromkeys(term.name for term in fit.terms if term.kind == "season") if fit else {}
    others = [repr(name.removesuffix(" points")) for name in names]
    if cure not in others:
        cure = f"[{', '.join([*others, cure])}]" if others else cure
        yield f"The data have a cycle of about {period:.4g} points. To fit it, pass season={cure}."


def _counter(values: Floats) -> Iterator[str]:
    steps = np.diff(values)
    if np.count_nonzero(steps > 0) > _LEAST_RISES * (np.count_nonzero(steps < 0) + 1):
        yield (
            "The data hardly ever fall, so they may be a cumulative counter, in which an event is "
            "a step and no signal. If so, analyse the increments: "
            "data.diff().clip(lower=0).dropna()."
        )


def _stuck(values: Floats, labels: pd.Index) -> Iterator[str]:
    """A run of one value that the series' other ties cannot explain. Zeros are taken as real."""
    starts = np.r_[0, np.flatnonzero(np.diff(values)) + 1]
    lengths = np.diff(starts, append=len(values)) * (values[starts] != 0)
    brief = lengths[(lengths > 0) & (lengths < _LEAST_STUCK)]
    ties, longest = 1 - len(brief) / (brief.sum() + 1), int(lengths.argmax())
    if (
        lengths[longest] >= _LEAST_STUCK
        and ties < 0.6
        and len(values) * ties ** (lengths[longest] - 1) < 1e-4
    ):
        yield (
            f"One value repeats {lengths[longest]:,} times from "
            f"{str(labels[starts[longest]]).removesuffix(' 00:00:00')}, as when a sensor is stuck. "
            "Mask the repeats with data.mask(data.diff() == 0), and pass missing='skip'."
        )


def _clock_change(data: pd.Series) -> Iterator[str]:
    """A daily pattern that is steadier on a clock with summer time than on the index's own."""
    index, clock = data.index, clock_of(data.index)
    if not isinstance(index, pd.DatetimeIndex) or clock.seconds is None:
        return
    steps, days = size_of(CALENDAR[1], clock)
    if steps < 12 or days < 7:
        return
    utc = index.tz_localize("UTC") if index.tz is None else index
    gaps = winsorised(tamed(data.to_numpy() - running_level(data.to_numpy(), round(7 * steps))))

    def misfit(times: pd.DatetimeIndex) -> float:
        hours = times.hour * 2 + times.minute // 30 + 48 * (times.day_of_week >= 5)
        return _unexplained(gaps, hours.to_numpy())

    misfits = {zone: misfit(utc.tz_convert(zone)) for zone in _ZONES}
    for zone in sorted(misfits, key=misfits.__getitem__)[:1]:
        # The zone's first offset, held fixed, shows how much is owed to the change alone.
        local = utc.tz_convert(zone)
        fixed = utc.tz_convert("UTC") + local[0].utcoffset()
        if misfits[zone] < (1 - _MATERIAL) * min(misfit(index), misfit(fixed)):
            localize = ".tz_localize('UTC')" * (index.tz is None)
            yield (
                "The daily pattern moves by an hour where clocks change, so the times may be UTC. "
                "Convert them to their local zone, such as with "
                f"data{localize}.tz_convert('{zone}')."
            )


def causes(result: Record) -> list[str]:
    data = result.data.dropna()
    if "chrom" in data.attrs:
        return []
    values = data.to_numpy()
    found = [
        *_counter(values),
        *_stuck(values, data.index),
        *_clock_change(data[-4 * _MOST_SEARCHED :]),
    ]
    return found or list(_cycle(result))
