"""From a file and its flags to series, with their backgrounds and exposures."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import fields, replace
from typing import Any, NamedTuple

import pandas as pd

from .._errors import LimitError, warn
from .._files import limits
from .._files.choices import listed
from .._files.source import Source, opened
from .._files.tables.opening import read_frames
from .._files.tables.settings import Reading
from .._files.tracks.control import read_control
from .._files.tracks.coverage import DEFAULT_BIN_SIZE, is_coverage, read_coverage
from .._files.tracks.formats import is_named_track, track_format
from .._inputs.length import parse_bases
from .settings import is_given

_BESIDE = {"background_column": "background", "exposure": "exposure", "sd_column": "sd"}
"""The flags that name a further column, with the setting that each fills."""

_FLAGS = {"True": 1.0, "TRUE": 1.0, "true": 1.0, "False": 0.0, "FALSE": 0.0, "false": 0.0}


class _Found(NamedTuple):
    name: str
    frame: pd.DataFrame
    """The values, and then the columns beside them."""
    whose: list[str]
    """The file and the group, for messages."""

    def missing_error(self) -> ValueError:
        lacking = self.frame.isna().to_numpy()
        place = int(lacking.any(axis=0).argmax())
        whose = [*self.whose, repr(self.frame.columns[place])] if place else self.whose
        missing, index = lacking[:, place], self.frame.index
        first = str(index[missing.argmax()]).removesuffix(" 00:00:00")
        return ValueError(
            f"{', '.join(whose)}{',' if whose[1:] else ''} has {missing.sum():,} missing value(s), "
            f"the first at {'position ' if isinstance(index, pd.RangeIndex) else ''}{first}. "
            "Fill them in, or pass --missing skip to leave them out."
        )


def _read(
    source: Source, reading: Reading, columns: list[str], beside: list[tuple[str, str]], joint: bool
) -> Iterator[_Found]:
    """A series for each group, and in it each column of values."""
    also = [*(("column", name) for name in columns[1:]), *beside]
    reading = replace(reading, column=columns[0] if columns else None)
    if any(flag == "covariate" for flag, _ in beside):
        reading = replace(reading, replace=_FLAGS | dict(reading.replace or {}))
    for label, frame in read_frames(source, reading, also, joint and not reading.by).items():
        count = frame.shape[1] - len(beside)
        for j, header in enumerate(frame.columns[:count]):
            name = label or header or "value"
            if count > 1:
                unnamed = f"column {columns[j]}" if columns else f"channel {j + 1}"
                name = ", ".join(filter(None, [label, header or unnamed]))
            part = frame.iloc[:, [j, *range(count, frame.shape[1])]]
            part.columns = pd.Index([name if label or header else None, *part.columns[1:]], object)
            given = f"column {columns[j].removeprefix('column ')}" if columns else None
            part.attrs["column"] = header or given
            yield _Found(str(name), part, [source.name, *filter(None, [name if joint else label])])


def _check_channels(found: list[_Found], source: Source) -> None:
    names = pd.Index([each.name for each in found])
    if len(names) < 2:
        raise ValueError(
            f"--joint needs several channels, and {source.name} gives only {listed(names)}. "
            "Repeat --column, name the column that tells the series apart with --by, or leave "
            "out --joint."
        )
    if names.has_duplicates:
        raise ValueError(
            f"Two channels are named {listed(names[names.duplicated()])}. Rename one in "
            f"{source.name}, or choose each once with --column."
        )
    indexes = [each.frame.index for each in found]
    timed = all(index.is_unique and not isinstance(index, pd.RangeIndex) for index in indexes)
    if not timed and not all(index.equals(indexes[0]) for index in indexes):
        raise ValueError(
            f"The series of {source.name} have different rows, and no times that line them up. "
            "Name a column with --time, in which no series repeats a time."
        )
    if not all(index.equals(indexes[0]) for index in indexes):
        points, times = sum(map(len, indexes)), indexes[0].append(indexes[1:]).nunique()
        too_large = times * len(indexes) > max(limits.CELLS, 2 * points)
        if too_large or times == points:
            raise (LimitError if too_large else ValueError)(
                f"The times of the {len(indexes):,} series of {source.name} do not line up: their "
                f"{points:,} points fall on {times:,} different times. Round the times to a "
                "common step, or leave out --joint."
            )


def _as_series(
    found: list[_Found], beside: list[tuple[str, str]], settings: dict[str, Any], joint: bool
) -> dict[str, pd.Series]:
    gappy = [each for each in found if each.frame.isna().to_numpy().any()]
    # If only some groups have missing values, those fail by themselves.
    if settings["missing"] == "raise" and gappy and (joint or len(gappy) == len(found)):
        raise gappy[0].missing_error()
    own = [flag for flag, _ in beside if flag in _BESIDE]
    for place, flag in enumerate(own, 1):
        settings[_BESIDE[flag]] = {each.name: each.frame.iloc[:, place] for each in found}
    if len(beside) > len(own):
        names = [name for _, name in beside[len(own) :]]
        tables = {each.name: each.frame.iloc[:, len(own) + 1 :] for each in found}
        settings["covariates"] = {
            key: table.set_axis([a or b for a, b in zip(table.columns, names, strict=True)], axis=1)
            for key, table in tables.items()
        }
    series = {each.name: each.frame.iloc[:, 0] for each in found}
    for name, frame, _ in gappy if beside and settings["missing"] == "skip" else ():
        series[name] = series[name].mask(frame.isna().to_numpy().any(axis=1))
    return series


def _from_tracks(
    source: Source, region: str | None, size: int, control: str | None, settings: dict[str, Any]
) -> dict[str, pd.Series]:
    # The control is opened first, so that a wrong name is refused before a large sample is read.
    with nullcontext() if control is None else opened(control, is_coverage) as track:
        found = read_coverage(source, region, bin_size=size)
        series = found if isinstance(found, dict) else {found.attrs["chrom"]: found}
        if track is not None:
            settings["exposure"] = read_control(track, series)
    return series


def load(file: str, settings: dict[str, Any], joint: bool = False) -> dict[str, pd.Series]:
    """The file's series, or with ``joint`` its channels, by name.

    The file's options are taken out of ``settings``. What comes from a further column or a control
    is put in, as a dict with the same names.
    """
    given = {field.name: settings.pop(field.name, None) for field in fields(Reading)}
    table = {name: value for name, value in given.items() if value not in (None, (), [], {})}
    reading, region, bin_size = Reading(**table), settings.pop("region"), settings.pop("bin_size")
    size = parse_bases("--bin-size", DEFAULT_BIN_SIZE if bin_size is None else bin_size)
    beside = [(flag, name) for flag in _BESIDE if (name := settings.pop(flag, None)) is not None]
    beside += [("covariate", name) for name in settings.pop("covariate")]
    columns, control = list(given["column"]), settings.pop("control", None)
    for flag, name in ("background_column", "background"), ("sd_column", "sd"):
        if is_given(flag) and settings[name] is not None:
            raise ValueError(f"--{name} and --{name}-column both set the {name}. Give one.")
    if file == control == "-":
        raise ValueError("FILE and --control cannot both be standard input. Give one as a file.")
    if len(columns) > 1 and not joint:
        columns = columns[-1:]
        warn("Only the last --column is read. Only detect --joint takes several.", UserWarning)
    # There is no other reason to name missing values, and channels need not share their times.
    if (reading.na_values or joint) and not is_given("missing"):
        settings["missing"] = "skip"
    as_track = region is not None or bin_size is not None
    with opened(file, lambda start: as_track or is_coverage(start)) as source:
        form = track_format(source)
        if form == "bedGraph" and columns and not is_named_track(source):
            # Its fourth column is the coverage. To a user who names another, it is a table.
            form = form if columns in (["4"], ["column 4"]) else None
            table.pop("column")
        if as_track or form:
            for flag in filter(is_given, [*table, *_BESIDE, "covariate", "joint"]):
                cure = "Give a track with --control" if flag == "exposure" else "Leave it out"
                raise ValueError(
                    f"--{flag.replace('_', '-')} is for tables, and {source.name} is read as "
                    f"coverage. {cure}."
                )
            return _from_tracks(source, region, size, control, settings)
        if control is not None:
            raise ValueError(
                f"--control is for coverage, and {source.name} is read as a table. Name the "
                "column that the counts are out of with --exposure."
            )
        found = list(_read(source, reading, columns, beside, joint))
    if joint:
        _check_channels(found, source)
    return _as_series(found, beside, settings, joint)
