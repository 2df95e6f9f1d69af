"""JSON, as one document or one a line: choosing its table, and writing that as rows of text."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ...._errors import DataWarning, warn
from ... import limits
from ...choices import choose_table, listed, option
from ...source import Source
from ..cells.numbers import number_text
from ..settings import Reading
from .json_tables import Found, Search

_OPENING = re.compile(r'\s*(\{\s*["}]|\[\s*([\[{"\]]|(-?\d[\d.eE+-]*|null|NaN)\s*[,\]]))')
_MOST_LABELS = 40
_CURE = "Load it with pandas.read_json in parts, and pass the series to detect"


def is_json(source: Source) -> bool:
    start = source.start()
    # A line of a table may open with a bracket too, as "[0,10),3" does.
    closed = re.match(r"\s*\[[^\n\[\]{]*[)\]]\S*[,;\t]", start)
    return bool(_OPENING.match(start)) and not closed


def _text(value: Any) -> str:
    if isinstance(value, float):
        return number_text(value)
    return "" if value is None else " ".join(str(value).replace("\0", "").split())


def _documents(text: str, name: str) -> list[Any]:
    decoder, space, documents, at = json.JSONDecoder(), re.compile(r"\s*"), [], 0
    try:
        while (at := space.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"{name}, line {error.lineno}: the JSON is damaged or cut short ({error.msg}). "
            "Get a fresh copy."
        ) from None
    return documents


def _tables(source: Source, encoding: str | None) -> list[Found]:
    content = b"".join(source.chunks(2**22, limits.JSON_BYTES))
    containers = content.count(b"{") + content.count(b"[")
    limits.check(source.name, containers, limits.JSON_CONTAINERS, "JSON objects and lists", _CURE)
    limits.check(source.name, content.count(b","), limits.CELLS, "cells", _CURE)
    try:
        text = content.decode(encoding or source.encoding()).removeprefix("\ufeff")
    except (UnicodeError, LookupError) as error:
        raise ValueError(
            f"{source.name} cannot be decoded ({error}). Set {option('encoding')}."
        ) from None
    if '"dimension"' in text and '"category"' in text and '"size"' in text:
        raise ValueError(f"{source.name} is JSON-stat, which is not read. Download it as CSV.")
    try:
        documents = _documents(text, source.name)
        del content, text
        search = Search(source.name)
        found = search.tables(documents[0] if len(documents) == 1 else documents)
        valued = [table for table in found if table.has_values]
        bare = [table for table in found if table.is_bare_times]
        if bare and valued and not any(table.has_times for table in valued):
            raise ValueError(
                f"{source.name} has {bare[0].sizes[0]:,} times and {valued[0].sizes[0]:,} values, "
                "so they cannot be lined up. Give them one length, with null for what is missing."
            )
        series = [table for table in valued if max(table.sizes) > 1 or table.has_times]
        series = [table for table in series if sum(table.sizes) > 1]
        series.sort(key=lambda table: (not table.has_times, -sum(table.sizes)))
        return series or valued or found or [search.of_records(documents, "")]
    except RecursionError:
        return []


def _chosen(found: list[Found], name: str, reading: Reading) -> Found:
    """The table that is wanted, or that alone has the wanted column, or that alone has times."""
    tables: dict[str, Found] = {}
    for n, table in enumerate(found, 1):
        key = table.path or next(iter(table.kinds))
        tables[f"{key} ({n})" if key in tables else key] = table
    if reading.table is None and len(tables) > 1:
        fitting = [key for key, table in tables.items() if reading.column in table.kinds]
        if len(fitting) == 1:
            return tables[fitting[0]]
        timed = [key for key, table in tables.items() if table.has_times]
        if len(timed) == 1 and sum(tables[timed[0]].sizes) == max(sum(t.sizes) for t in found):
            warn(
                f"{name}: the table {timed[0]!r} was read, since no other has times. To read "
                f"{listed(key for key in tables if key != timed[0])}, set {option('table')}.",
                DataWarning,
            )
            return tables[timed[0]]
    choices = {key: f"{sum(t.sizes):,} rows of {listed(t.kinds)}" for key, t in tables.items()}
    return tables[choose_table(name, choices, reading.table)]


def json_rows(source: Source, reading: Reading) -> tuple[Iterator[list[str]], int]:
    """The names and then the rows; and how many of the last columns tell the parts apart."""
    found = [table for table in _tables(source, reading.encoding) if table.kinds]
    if not found:
        raise ValueError(
            f'{source.name} is JSON with no table in it. Give records such as [{{"date": '
            '"2024-01-01", "value": 3}], or save the data as CSV.'
        )
    table = _chosen(found, source.name, reading)
    names = list(dict.fromkeys(name for _, columns in table.parts for name in columns))
    labels = list(dict.fromkeys(key for own, _ in table.parts for key in own))[:_MOST_LABELS]
    keys = [f"part.{key}" if key in names else key for key in labels]
    keys += ["part number"] * (len(table.parts) > 1 or bool(labels))
    limits.check(source.name, len(names + keys) * sum(table.sizes), limits.CELLS, "cells", _CURE)

    def rows() -> Iterator[list[str]]:
        yield [_text(name) for name in names + keys]
        for i, ((own, columns), n) in enumerate(zip(table.parts, table.sizes, strict=True), 1):
            ends = [*(_text(own.get(key)) for key in labels), str(i)][: len(keys)]
            for row in zip(*(columns.get(name) or [None] * n for name in names), strict=True):
                yield [*map(_text, row), *ends]

    return rows(), len(keys)
