"""Putting rows in time order, and reporting what is irregular about their steps."""

import numpy as np
import pandas as pd

from ...._errors import DataWarning, warn
from ...._time.spacing import warn_of_spacing


def _comes_round(index: pd.Index, is_part: bool) -> bool:
    """Whether numbers start again, as weeks do at the new year, so that sorting would scramble."""
    if index.dtype.kind not in "if" or index.is_monotonic_decreasing:
        return False
    if index.duplicated().mean() > (0 if is_part else 0.2):
        return True
    falls = np.diff(index) < 0
    rising = falls.mean() <= 0.5
    return bool(is_part and np.sum(falls == rising) == 1 and (index[-1] < index[0]) == rising)


def _turns_late(index: pd.Index) -> bool:
    """Whether the rows run on into a January that their year, such as a fiscal one, ignores."""
    days = np.diff(index.to_numpy()) / np.timedelta64(1, "D")
    back = days[days < 0]
    return bool(np.all((back > -372) & (back < -270)) and np.mean((days > 0) & (days < 93)) > 0.5)


def in_time_order(
    frame: pd.DataFrame, name: str, cycles: bool = False, joined: bool = False
) -> pd.DataFrame:
    """Sort the rows. None is added, dropped or merged; a `DataWarning` names each irregularity.

    ``cycles`` says that the labels are parts of a time, such as weeks without their year, and
    ``joined`` that a column of years was joined to them.
    """
    if not frame.index.is_monotonic_increasing:
        naive = joined and frame.index.tz is None and not frame.index.is_monotonic_decreasing
        if _comes_round(frame.index, cycles) or (naive and _turns_late(frame.index)):
            warn(
                f"{name}: {frame.index.name or 'the time'!r} starts again, with no calendar year "
                "or day to count the cycles, so the rows are taken as they stand.",
                DataWarning,
            )
            return frame.reset_index(drop=True)
        if not frame.index.is_monotonic_decreasing:
            warn(f"{name}: the rows were not in time order, and have been sorted.", DataWarning)
        frame = frame.sort_index(kind="stable")
    if cycles and frame.index.name == "time":  # several parts, whose joint number means nothing
        return frame.reset_index(drop=True)
    warn_of_spacing(frame, frame.index, name)
    return frame
