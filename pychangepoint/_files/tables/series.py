"""`read_series` and `read_eurostat`."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from .opening import read_frames
from .settings import Reading

Columns = str | int | Sequence[str | int]


def series_of(frames: Mapping[str, pd.DataFrame]) -> dict[str, pd.Series]:
    """The first column of each frame. That of a group takes the group's name."""
    found = {label: frame.iloc[:, 0] for label, frame in frames.items()}
    for label, series in found.items():
        series.name, series.attrs = label or series.name, frames[label].attrs
    return found


def read_series(
    source: Any,
    *,
    column: str | int | None = None,
    time: Columns | None = None,
    where: Mapping[str, Any] | None = None,
    by: Columns | None = None,
    header: int | str | None = None,
    sheet: str | int | None = None,
    table: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    na_values: Any = None,
    replace: Mapping[Any, float] | None = None,
    date_order: str | None = None,
    date_format: str | None = None,
    timezone: str | None = None,
) -> Any:
    """Read one series from a table: text, xlsx, JSON, Parquet, an R file or a Eurostat export.

    Settings are needed only where the file is ambiguous, and the error then names the one to give.
    Rows are put in time order. Repeated stamps, gaps and uneven steps raise a `DataWarning`.

    Parameters
    ----------
    source : path, "-" or open file
        It may be compressed. ``"-"`` is standard input.
    column : str or int, optional
        The column of values, by name or by number from 1.
    time : str, int or list, optional
        The column of times, or several, such as ``["Year", "Week"]``. ``"none"`` takes the rows
        as they stand.
    where : dict, optional
        Keep the rows with these values, such as ``{"geo": "ES"}``.
    by : str, int or list, optional
        Return every series that these columns tell apart, in a dict that `detect_many` takes.
    header : int or "none", optional
        The line of the columns' names, from 1.
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 1.
    table : str or int, optional
        One of several tables in a file, or of several objects in an R file, by name or by number
        from 1.
    encoding, delimiter, decimal : str, optional
        The text encoding, the character between cells, and the decimal mark.
    na_values : number, str or list, optional
        Further cells that mean a missing value, such as ``[-99.99, "M"]``.
    replace : dict, optional
        The numbers that other cells stand for, such as ``{"<1": 0.5}``.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read a date such as 01/02/2024.
    date_format : str, optional
        A ``strptime`` format, for dates that are not recognised. For numbers, ``"unix"``,
        ``"excel"``, or ``"number"`` to leave them as they are.
    timezone : str, optional
        The zone to show times in, or that they are in if they name none.

    Returns
    -------
    Series, or with ``by`` a dict of them
        Floats, with NaN for missing cells. A week or month is labelled by its first day.

    Examples
    --------
    >>> import io
    >>> read_series(io.StringIO("Woche;Wert\\n2020-W02;1.204,5\\n2020-W01;998,25")).to_dict()
    {Timestamp('2019-12-30 00:00:00'): 998.25, Timestamp('2020-01-06 00:00:00'): 1204.5}
    """
    reading = Reading(**{name: value for name, value in locals().items() if name != "source"})
    found = series_of(read_frames(source, reading))
    return found if reading.by else found[""]


def read_eurostat(
    source: Any,
    where: Mapping[str, Any] | None = None,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.Series:
    """Read one series from a Eurostat export: Data Explorer CSV, bulk TSV (old or new) or SDMX-CSV.

    ``where`` picks the series, in the file's own words and any letter case; the error lists the
    choices. A period is labelled by its first day. ``:`` is NaN, except before the first value and
    after the last, where it is dropped. Week 99 is left out, with a warning if it holds anything.
    ``attrs["flags"]`` counts the flags, such as ``p`` for provisional.

    >>> import io
    >>> text = "unit,geo\\\\time\\t2020W02\\t2020W01\\nNR,ES\\t12 p\\t10\\nNR,PT\\t:\\t4"
    >>> read_eurostat(io.StringIO(text), {"geo": "ES"}).tolist()
    [10.0, 12.0]
    """
    reading = Reading(where=where, encoding=encoding, decimal=decimal)
    return series_of(read_frames(source, reading, only_eurostat=True))[""]
