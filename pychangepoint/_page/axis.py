"""Where each point goes along the horizontal axis, for every kind of index."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._engine.costs import Floats
from .._time.calendars import is_cftime
from .._time.spacing import TimeIndex, ticks_of, time_index

_PER_MS = {"s": 1e-3, "ms": 1.0, "us": 1e3, "ns": 1e6}
_DATES = np.array(["0002", "9999"], "M8[ms]").astype(float)  # Plotly's years have four digits
_UNITS = {"days": 864e5, "hours": 36e5, "minutes": 6e4, "seconds": 1e3, "milliseconds": 1.0}
_EXACT = 2.0**53


class Axis(NamedTuple):
    kind: str
    """Either "date", in milliseconds on the index's own clock; "number"; or "label", in rows."""
    title: str
    x: Floats
    """It never falls."""
    shift: Floats
    """Each point's stamp less its place, which differ only in an hour that the clock repeats."""
    step: float

    def edges(self, spans: pd.DataFrame) -> dict[str, Floats]:
        """The left and right ends of some rows that have a ``start`` and a ``stop``."""
        firsts, lasts = spans["start"].to_numpy(int), spans["stop"].to_numpy(int) - 1
        return {"left": self.x[firsts] - self.step / 2, "right": self.x[lasts] + self.step / 2}


def _usual_step(x: Floats) -> float:
    steps = np.diff(x)
    return float(np.median(steps[steps > 0])) if steps.any() else 1.0


def _axis(kind: str, title: str, stamps: Floats) -> Axis:
    # This draws both passes of a repeated hour within that hour, and moves no other point.
    x = (np.maximum.accumulate(stamps) + np.minimum.accumulate(stamps[::-1])[::-1]) / 2
    return Axis(kind, title, x, stamps - x, _usual_step(x))


def _of_times(times: TimeIndex, name: str) -> Axis | None:
    zone = getattr(times, "tz", None)
    ticks, clock = ticks_of(times.tz_localize(None) if zone else times)
    stamps = np.round(ticks / _PER_MS[clock.unit], 6)
    if not isinstance(times, pd.TimedeltaIndex):
        if _usual_step(stamps) >= 1:
            fits = _DATES[0] <= stamps[0] and stamps[-1] <= _DATES[1]
            return _axis("date", f"{zone} time" if zone else "", stamps) if fits else None
        # Plotly's dates stop at about a millisecond.
        stamps, name = (ticks - ticks[0]) / _PER_MS[clock.unit], f"time since {times[0]}"
    unit = next((unit for unit, ms in _UNITS.items() if np.ptp(stamps) >= 5 * ms), "milliseconds")
    return _axis("number", f"{name or 'time'} ({unit})", stamps / _UNITS[unit])


def axis_of(data: pd.Series | pd.DataFrame) -> Axis:
    """Times and numbers in order are placed by value. Any other labels are placed by row."""
    index, name = data.index, "" if data.index.name is None else str(data.index.name)
    times, axis = None if is_cftime(index[0]) else time_index(index), None
    if times is not None and times.is_monotonic_increasing and not times.hasnans:
        axis = _of_times(times, name)
    elif index.dtype.kind in "iuf" and index.is_monotonic_increasing:
        title = f"{data.attrs['chrom']} (bases)" if "chrom" in data.attrs else name or "position"
        if np.abs(numbers := index.to_numpy(float)).max() < _EXACT:
            axis = _axis("number", title, numbers)
    return axis or _axis("label", name, np.arange(len(index), dtype=float))
