"""The tables within a JSON document, wherever they are nested."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from ... import limits
from ..cells.kinds import is_date, kind_of
from ..cells.names import hints_at_time, names_time
from ..cells.numbers import as_float
from ..times.epochs import epoch_of

Columns = dict[str, list[Any]]
Labels = dict[str, Any]

_PROBED = 200
_TUPLE = 4  # a list this short within a record is one value in parts, such as a position


@dataclass
class Found:
    """A table. It has several parts if it is gathered from places that are alike."""

    path: str
    parts: list[tuple[Labels, Columns]]
    parallel: bool = False
    """Whether its columns stand in the document as lists of their own."""

    @cached_property
    def sizes(self) -> list[int]:
        return [len(next(iter(columns.values()), ())) for _, columns in self.parts]

    @cached_property
    def kinds(self) -> dict[str, str]:
        columns = self.parts[int(np.argmax(self.sizes))][1]
        return {name: _kind(name, cells) for name, cells in columns.items()}

    @property
    def has_values(self) -> bool:
        return "number" in self.kinds.values()

    @property
    def has_times(self) -> bool:
        return "date" in self.kinds.values()

    @property
    def is_bare_times(self) -> bool:
        """Whether it is a list of times, whose values must be elsewhere."""
        return self.parallel and self.has_times and not self.has_values and self.sizes[0] > 2


def _is_plain(node: Any) -> bool:
    return not isinstance(node, dict | list)


def _all_plain(nodes: Any) -> bool:
    return {dict, list}.isdisjoint(map(type, nodes))


def _kind(name: str, cells: list[Any]) -> str:
    """What the first filled cell holds. Unix times count as dates, if their name agrees."""
    first = next((cell for cell in cells if cell is not None and cell != ""), "")
    kind = kind_of(str(first))
    if kind == "number" and (hints_at_time(name) or names_time(name)):
        return "date" if epoch_of(np.array([as_float(first)]), name) else kind
    return kind


def _within(path: str, key: str) -> str:
    return f"{path}.{key}" if path and key else path or key


def _flat(node: Any, name: str = "", lists: bool = True) -> Labels:
    """Nested values under names such as ``main.temp`` and ``wind[1]``.

    Without ``lists``, what may be rows is left out: lists, and values whose keys are dates.
    """
    if _is_plain(node):
        return {name: node}
    if isinstance(node, dict):
        if lists and not name and _all_plain(node.values()):
            return node
        inner = [(_within(name, k), v) for k, v in node.items() if lists or not is_date(k)]
    else:
        inner = [(f"{name}[{i}]", value) for i, value in enumerate(node if lists else (), 1)]
    return {k: v for key, value in inner for k, v in _flat(value, key, lists).items()}


class Search:
    """The search of one file, whose name is for messages."""

    def __init__(self, file: str) -> None:
        self.file = file

    def tables(self, node: Any, path: str = "") -> list[Found]:
        if _is_plain(node) or not node:
            return []
        return self._in_list(node, path) if isinstance(node, list) else self._in_object(node, path)

    def of_records(self, items: list[Any], path: str) -> Found:
        records = [_flat(item) for item in items]
        names = dict.fromkeys(name for record in records for name in record)
        limits.check(self.file, len(names) * len(records), limits.CELLS, "cells")
        return Found(path, [({}, {name: [r.get(name) for r in records] for name in names})])

    def _of_rows(self, rows: list[list[Any]], names: list[Any] | None, path: str) -> Found:
        """Lists as rows. If nothing names the columns, one of Unix times is called the time."""
        if names is None and all(isinstance(c, str) and kind_of(c) == "text" for c in rows[0]):
            names, rows = rows[0], rows[1:]
        width = max(map(len, [names or [], *rows]))
        limits.check(self.file, width * len(rows), limits.CELLS, "cells")
        columns: Columns = {}
        for j in range(width):
            cells = [row[j] if j < len(row) else None for row in rows]
            name = str(names[j]) if names and j < len(names) else f"column {j + 1}"
            if not names and width > 1 and "time" not in columns:
                first = np.array([as_float(cell) for cell in cells[:_PROBED]])
                steps = set(np.sign(np.diff(first)).tolist())
                name = "time" if steps in ({1}, {-1}) and epoch_of(first, "") else name
            columns[name if name not in columns else f"{name} ({j + 1})"] = cells
        return Found(path, [({}, columns)])

    def _in_list(self, node: list[Any], path: str) -> list[Found]:
        if _all_plain(node):
            return [Found(path, [({}, {"value": node})], parallel=True)]
        if all(isinstance(item, list) and _all_plain(item) for item in node):
            return [self._of_rows(node, None, path)]
        if any(isinstance(item, list) for item in node):  # beside lists, objects are notes
            return self._stacked([({}, self.tables(i, path)) for i in node if isinstance(i, list)])
        return self._in_items([item or {} for item in node], path)

    def _in_items(self, items: list[Any], path: str, times: Sequence[str] = ()) -> list[Found]:
        """Objects that are records, or that each hold a series. ``times`` are their keys."""
        whole = [{"time": t} | item for t, item in zip(times, items, strict=False)] or items
        if not self._hold_tables(items, bool(times)):
            return [self.of_records(whole, path)]
        limits.check(self.file, len(items), limits.GROUPS, "series")
        labels = (_flat(item, lists=False) for item in whole)
        tables = (self.tables(item, path) for item in items)
        return self._stacked(list(zip(labels, tables, strict=True)))

    def _hold_tables(self, items: list[Any], keyed: bool) -> bool:
        """Whether each object holds a series of its own, and so is no record."""
        nested = (
            item for item in items if isinstance(item, dict) and not _all_plain(item.values())
        )
        for item in islice(nested, _PROBED):
            own = _flat(item, lists=False)
            dated = keyed or any(_kind(name, [value]) == "date" for name, value in own.items())
            longest_cell = len(items) if dated else min(len(items), _TUPLE)
            for table in self.tables(item):
                size = max(table.sizes)
                timed = table.has_times and (size > 1 or not dated)
                if table.has_values and (timed or size > longest_cell):
                    return True
        return False

    def _stacked(self, found: list[tuple[Labels, list[Found]]]) -> list[Found]:
        """The tables of several items, with those at one path as the parts of one."""
        stacks: dict[tuple[str, bool], Found] = {}
        for labels, tables in found:
            for table in tables:
                stack = stacks.setdefault(
                    (table.path, table.parallel), Found(table.path, [], table.parallel)
                )
                stack.parts += [(labels | own, columns) for own, columns in table.parts]
        return list(stacks.values())

    def _keyed_by_time(self, node: dict[str, Any], path: str) -> list[Found] | None:
        """An object whose keys are labels, such as dates, and no names of fields."""

        def are_times(keys: Any) -> bool:
            return len(keys) > 1 and all(kind_of(key) in ("date", "number") for key in keys)

        values = list(node.values())
        if are_times(node) and _all_plain(values):
            return [Found(path, [({}, {"time": list(node), "value": values})])]
        if not all(isinstance(value, dict) for value in values):
            return None
        if are_times(node):
            return self._in_items(values, path, list(node))
        alike = all(v.keys() == values[0].keys() and _all_plain(v.values()) for v in values)
        if alike and are_times(keys := list(values[0])):  # as pandas writes columns
            columns = {name: [cells[key] for key in keys] for name, cells in node.items()}
            return [Found(path, [({}, {"" if keys[0] == "0" else "time": keys} | columns)])]
        return None

    def _named_rows(self, node: dict[str, Any], path: str) -> list[Found] | None:
        """Rows as lists, beside a list of the columns' names, and perhaps pandas' index."""
        lists = {key: value for key, value in node.items() if isinstance(value, list) and value}
        names = next((v for k, v in lists.items() if k.lower().startswith(("col", "field"))), None)
        rows = [value for value in lists.values() if all(isinstance(row, list) for row in value)]
        if not names or not _all_plain(names) or len(rows) != 1:
            return None
        table, index = self._of_rows(rows[0], names, path), lists.get("index", [])
        if len(index) == len(rows[0]) > 1:
            table.parts = [({}, {"" if index[0] == 0 else "time": index} | table.parts[0][1])]
        return [table]

    def _columns(self, lists: Columns, path: str) -> list[Found]:
        """The lists of one object, as a table for each length."""
        kinds = {name: _kind(name, cells) for name, cells in lists.items()}
        valued = [name for name in lists if kinds[name] == "number"] or list(lists)
        longest = max(valued, key=lambda name: len(lists[name]), default="")
        by_size: dict[int, Columns] = defaultdict(dict)
        for name, cells in lists.items():
            size, n = len(cells), len(lists[longest])
            timed = kinds[name] == "date" and size > 2
            if size != n and kinds[longest] == "number" and (timed or n < 2 * size < 4 * n > 16):
                raise ValueError(
                    f"{self.file}: {_within(path, name)!r} has {size:,} values and "
                    f"{_within(path, longest)!r} has {n:,}, so they cannot be lined up. Give them "
                    "one length, with null for what is missing."
                )
            by_size[size][name] = cells
        return [
            Found(path if len(by_size) == 1 else _within(path, next(iter(c))), [({}, c)], True)
            for c in by_size.values()
        ]

    def _in_object(self, node: dict[str, Any], path: str) -> list[Found]:
        for layout in (self._keyed_by_time, self._named_rows):
            if (known := layout(node, path)) is not None:
                return known
        lists = {k: v for k, v in node.items() if v and isinstance(v, list) and _all_plain(v)}
        alike: dict[Any, list[tuple[str, Found]]] = defaultdict(list)
        inner = [key for key, value in node.items() if key not in lists and not _is_plain(value)]
        limits.check(self.file, len(inner), limits.TABLES, "tables")
        for key in inner:
            for table in self.tables(node[key], place := _within(path, key)):
                shape = table.path.removeprefix(place), *table.kinds.items()
                alike[shape].append((key, table))
        found = self._columns(lists, path)
        for members in alike.values():
            first = members[0][1]
            parts = [(_keyed(key, own), part) for key, t in members for own, part in t.parts]
            found.append(Found(first.path, parts, first.parallel) if members[1:] else first)
        return _side_by_side(found, path)


def _keyed(key: str, labels: Labels) -> Labels:
    return labels | {"key": _within(key, str(labels.get("key", "")))}


def _side_by_side(found: list[Found], path: str) -> list[Found]:
    """Lists of one length as the columns of one table, unless several have their own times."""
    groups: dict[Any, list[Found]] = defaultdict(list)
    bare_times = {table.sizes[0] for table in found if table.is_bare_times}
    for i, table in enumerate(found):
        lacks_them = table.sizes[0] in bare_times and not table.has_times
        even = (table.parallel or lacks_them) and len(set(table.sizes)) == 1
        groups[table.sizes[0] if even else -1 - i].append(table)
    tables = []
    for group in groups.values():
        stacks = [table for table in group if len(table.parts) > 1]
        if len(group) == 1 or len(stacks) > 1 or sum(table.has_times for table in group) > 1:
            tables += group
            continue
        parts = []
        for i, (labels, _) in enumerate((stacks or group)[0].parts):
            columns = {
                _within(table.path.removeprefix(path).lstrip("."), name): cells
                for table in group
                for name, cells in table.parts[i if len(table.parts) > 1 else 0][1].items()
            }
            parts.append((labels, columns))
        taken = any(table.path == path for table in found if all(table is not t for t in group))
        tables.append(Found(group[0].path if taken else path, parts, True))
    return tables
