"""JSON, as one document or one a line, as rows of text."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ... import limits
from ...choices import option
from ...source import Source
from ..cells.kinds import kind_of

Record = dict[str, Any]

_OPENING = re.compile(r'\s*(\{\s*["}]|\[\s*([\[{"\]]|(-?\d[\d.eE+-]*|null|NaN)\s*[,\]]))')
_CURE = "Load it with pandas.read_json in parts, and pass the series to detect"


def is_json(source: Source) -> bool:
    start = source.start()
    # A line of a table may open with a bracket too, as "[0,10),3" does.
    closed = re.match(r"\s*\[[^\n\[\]{]*[)\]]\S*[,;\t]", start)
    return bool(_OPENING.match(start)) and not closed


def _is_plain(node: Any) -> bool:
    return not isinstance(node, dict | list)


def _flat(node: Record, prefix: str = "") -> Record:
    """Objects within an object become names such as ``main.temp``."""
    flat: Record = {}
    for key, value in node.items():
        flat |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def _is_dated(rows: list[Record]) -> bool:
    """Whether the rows look like a series: a date, and a number."""
    cells = [value for row in rows[:3] for value in row.values() if _is_plain(value)]
    return {"date", "number"} <= {kind_of(_text(cell)) for cell in cells}


def _from_list(node: list[Any]) -> list[Record]:
    if all(map(_is_plain, node)):
        return [{"value": item} for item in node]
    if all(isinstance(item, list) and all(map(_is_plain, item)) for item in node):
        names = [f"column {j}" for j in range(1, max(map(len, node)) + 1)]
        if all(isinstance(cell, str) and kind_of(cell) == "text" for cell in node[0]):
            names, node = node[0], node[1:]
        return [dict(zip(names, item, strict=False)) for item in node]
    lists = [item for item in node if isinstance(item, list)]  # beside them, objects are notes
    found = [_records(item, True) for item in lists or node if not _is_plain(item)]
    # Of several series, one with no points may have only a list of its properties to show.
    model = next((rows[0] for rows in found if _is_dated(rows)), {})
    found = [
        rows for rows in found if len(rows) < 2 or model.keys() <= rows[0].keys() or _is_dated(rows)
    ]
    return [record for rows in found for record in rows]


def _from_mapping(node: Record) -> list[Record] | None:
    """An object whose keys are labels, such as dates, and no names of fields."""
    values = list(node.values())
    by_time = len(node) > 1 and all(kind_of(key) in ("date", "number") for key in node)
    if by_time and all(map(_is_plain, values)):
        return [{"time": key, "value": value} for key, value in node.items()]
    if by_time and all(isinstance(value, dict) for value in values):
        return [{"time": key} | r for key, value in node.items() for r in _records(value, True)]
    alike = values and all(isinstance(v, dict) and v.keys() == values[0].keys() for v in values)
    if alike and len(values[0]) > 1 and all(kind_of(k) in ("date", "number") for k in values[0]):
        index = "" if next(iter(values[0])) == "0" else "time"  # as pandas writes columns
        return [{index: key} | {name: v[key] for name, v in node.items()} for key in values[0]]
    return None


def _records(node: Any, is_row: bool = False) -> list[Record]:
    """The rows within a node. What stands beside a list of them is repeated on each."""
    if isinstance(node, list):
        return _from_list(node)
    if (found := _from_mapping(node)) is not None:
        return found
    if isinstance(node.get("columns"), list) and isinstance(node.get("data"), list):
        rows = [dict(zip(map(str, node["columns"]), row, strict=False)) for row in node["data"]]
        index = node.get("index") or [0]
        name = "" if index[0] == 0 else "time"
        return [{name: i} | row for i, row in zip(index, rows, strict=True)] if index[1:] else rows
    if all(map(_is_plain, node.values())):
        return [node]
    columns = {k: v for k, v in node.items() if isinstance(v, list) and all(map(_is_plain, v))}
    parts = {k: _records(v) for k, v in node.items() if not _is_plain(v) and k not in columns}
    own = {key: value for key, value in _flat(node).items() if _is_plain(value)}
    if columns and not (is_row and len(columns) == 1):
        n = max(map(len, columns.values()))
        columns = {key: value for key, value in columns.items() if len(value) == n}
        parts[""] = [
            dict(zip(columns, r, strict=True)) for r in zip(*columns.values(), strict=True)
        ]
    longest = max(parts.values(), key=lambda rows: (_is_dated(rows), len(rows)), default=[])
    lone = len(longest) < 2 and (_is_dated([own]) or not _is_dated(longest))
    if not longest or (is_row and (lone or (_is_dated([own]) and not _is_dated(longest)))):
        return [own]
    alike = {
        key: rows for key, rows in parts.items() if rows and rows[0].keys() == longest[0].keys()
    }
    labels = {key: value for key, value in own.items() if is_row and isinstance(value, str)}
    labels = labels if len(labels) < 50 else {}
    return [
        labels | ({"key": key} if len(alike) > 1 else {}) | record
        for key, rows in alike.items()
        for record in rows
    ]


def _text(value: Any) -> str:
    if isinstance(value, float) and value == value:
        # The exponent marks a true number, whose 1.234 cannot mean 1234.
        return f"{value!r}e0" if re.fullmatch(r"-?\d+\.\d{3}", repr(value)) else repr(value)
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


def json_rows(source: Source, encoding: str | None) -> Iterator[list[str]]:
    """The names, and then a row for each record."""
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
        records = _records(documents[0] if len(documents) == 1 else documents)
    except (RecursionError, TypeError, AttributeError):
        records = []
    names = list(dict.fromkeys(key for record in records for key in record))
    if not names:
        raise ValueError(
            f'{source.name} is JSON with no table in it. Give records such as [{{"date": '
            '"2024-01-01", "value": 3}], or save the data as CSV.'
        )
    limits.check(source.name, len(names) * len(records), limits.CELLS, "cells", _CURE)
    yield [_text(name) for name in names]
    for record in records:
        yield [_text(record.get(name)) for name in names]
