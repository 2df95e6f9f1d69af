"""Holidays, from a country's code or a list of dates, as an indicator for each name."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._model.background.bases import Entries
from .._time.clock import DAY, Clock

_KINDS = "a code such as 'US' or 'DE-BY', some dates, or a mapping of dates to names"


def _of_country(code: str, years: range) -> dict[Any, str]:
    try:
        import holidays
    except ImportError:
        raise ImportError(
            f"holidays={code!r} needs the package holidays: `pip install holidays`. Or pass the "
            "dates themselves."
        ) from None
    country, _, region = code.partition("-")
    known = holidays.list_supported_countries()
    if country.upper() not in known:
        raise ValueError(
            f"holidays={code!r:.40} is no known code. Give a country's ISO code such as 'US', with "
            "any region as in 'DE-BY', or a list of dates."
        )
    regions = {name.upper(): name for name in known[country.upper()]}
    if region and region.upper() not in regions:
        some = ", ".join(list(regions.values())[:20]) or "none"
        raise ValueError(
            f"holidays={code!r:.40} names no known region. Leave it out, or give one of: {some}."
        )
    subdivision = regions.get(region.upper())
    return dict(holidays.country_holidays(country.upper(), subdiv=subdivision, years=years))


def _day(date: Any, position: int) -> int:
    """Days since 1970 began."""
    try:
        stamp = pd.NaT if isinstance(date, Real) else pd.Timestamp(date)
    except (ValueError, TypeError):
        stamp = pd.NaT
    if stamp is pd.NaT:
        raise ValueError(
            f"holidays has {date!r:.40} at position {position}, which is no date. Give {_KINDS}. "
            "A column of True and False belongs in covariates."
        )
    return int(np.datetime64(stamp.date(), "D").astype(np.int64))


def _named(holidays: Any, years: range) -> Iterable[tuple[Any, Any]]:
    if isinstance(holidays, str):
        return _of_country(holidays, years).items()
    if getattr(holidays, "expand", False):  # the package's own calendar fills in a year when asked
        for year in years:
            holidays.get(f"{year:04}-01-01")
    if isinstance(holidays, Mapping):
        return holidays.items()
    if isinstance(holidays, pd.Series) and isinstance(holidays.index, pd.DatetimeIndex):
        if holidays.dtype.kind == "b":
            return [(date, "holiday") for date in holidays.index[holidays.to_numpy(bool)]]
        if holidays.dtype.kind == "O":
            return list(holidays.dropna().items())
    if not isinstance(holidays, Iterable) or isinstance(holidays, pd.DataFrame):
        raise ValueError(f"holidays must be {_KINDS}, not a {type(holidays).__name__}.")
    return [(date, "holiday") for date in holidays]


def read_holidays(holidays: Any, clock: Clock) -> Entries:
    """A row that spans several days has each holiday that falls in the step from its stamp."""
    if clock.seconds is None:
        raise ValueError(
            "holidays go by the calendar, so they need a Series with a time index. Index the data "
            "by date, or pass a column of True and False as covariates."
        )
    firsts = (clock.seconds // DAY).astype(np.int64)
    width = max(round(clock.step() / DAY), 1)
    ends = np.array([firsts.min(), firsts.max() + width], "datetime64[D]").astype("datetime64[Y]")
    years = range(int(ends[0].astype(int)) + 1970, int(ends[1].astype(int)) + 1971)
    named = {_day(date, i): str(name) for i, (date, name) in enumerate(_named(holidays, years))}
    days = np.array(sorted(named), np.int64)
    codes = np.r_[pd.factorize(np.array([named[day] for day in days.tolist()]))[0] + 1, 0]
    lows, highs = days.searchsorted(firsts), days.searchsorted(firsts + width)
    slots = lows[:, None] + np.arange(max((highs - lows).max(), 1))
    columns = codes[np.where(slots < highs[:, None], slots, -1)]
    return Entries(columns.astype(np.intp), np.ones(columns.shape))
