"""A table whose layout is known, and the rows of it that are wanted. Cells are read on demand."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..choices import listed, matching, option
from .cells.numbers import Spelling, parse_numbers, unmarked
from .cells.timestamps import Stamps, split_stamps

Form = Literal["text", "number", "stamp"]


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    header: str | None
    """None if the table has no header."""
    kind: str
    """What most cells of the sample are: number, date, clock, text or empty."""
    sample: Sequence[str]
    aliases: Sequence[str] = ()
    """Its cells in the other rows of the header."""
    timezone: Any = None
    """The zone of its times, if the format records one."""

    @property
    def name(self) -> str:
        return self.header or f"column {self.number}"


Cells = tuple[pd.Index, dict[Column, Any]]
"""Line numbers, and for each column an array of text or, if asked for, of numbers or `Stamps`."""


@dataclass(frozen=True)
class Table:
    name: str
    columns: list[Column]
    spelling: Spelling
    read: Callable[[Mapping[Column, Form]], Cells]
    """Any column may come as text, whatever form was asked for."""
    whole_rows: Callable[[pd.Index], Iterator[list[str]]] | None = None
    """All the cells on these lines, where that is quicker than reading every column."""
    across: Mapping[Column, str] = field(default_factory=dict)
    """The columns whose names are times, with the time of each."""
    row_word: str = "line"
    part_keys: Sequence[Column] = ()
    """If the rows come from several parts of the file: the parts' labels, and last their number."""

    def place(self, column: Column) -> str:
        return f"{self.name}, {column.name!r}, {self.row_word}"

    def named(self, wanted: object) -> list[Column]:
        """By name, by the end of a nested name, by number, or by a cell in another header row."""
        if isinstance(wanted, Column):
            return [wanted]
        columns = self.columns
        found = [columns[i] for i in matching(wanted, [column.name for column in columns])]
        if not found and not str(wanted).isdecimal():
            found = [c for c in columns if c.name.endswith(f".{wanted}")]
        found = found or [
            c for c in columns if str(wanted) in (f"{c.number}", f"column {c.number}")
        ]
        return found or [c for c in columns if c.aliases and matching(wanted, c.aliases)]

    def find(self, wanted: object, setting: str) -> Column:
        found = self.named(wanted)
        if len(found) != 1:
            raise ValueError(
                f"{self.name} has {'several columns named' if found else 'no column'} {wanted!r}. "
                f"Set {option(setting)} to a column's number, from 1, or to one of "
                f"{listed(column.name for column in self.columns)}."
            )
        return found[0]

    def holding(self, lines: pd.Index, cells: Mapping[Column, Any]) -> "Table":
        """A table of the same file, made of these arrays of text."""
        return dataclasses.replace(
            self,
            columns=list(cells),
            read=lambda wanted: (lines, {column: cells[column] for column in wanted}),
            whole_rows=None,
            across={},
            part_keys=(),
        )


@dataclass
class Rows:
    """Some rows of a table. Selections share the cells that have been read."""

    table: Table
    positions: Any = None
    """Among all the rows; None for all."""
    _read: dict[Any, Any] = field(default_factory=dict)

    def load(self, wanted: Iterable[tuple[Column, Form]]) -> None:
        """Read in one pass what will be needed. Text can stand in for any other form."""
        forms: dict[Column, Form] = {}
        for column, form in wanted:
            if (column, form) not in self._read and (column, "text") not in self._read:
                forms[column] = form if forms.get(column, form) == form else "text"
        if forms:
            self._read["lines"], cells = self.table.read(forms)
            for column, found in cells.items():
                is_text = not isinstance(found, Stamps) and found.dtype == object
                self._read[column, "text" if is_text else forms[column]] = found

    def forget(self, keep: Sequence[Column]) -> None:
        """Free the cells of the other columns."""
        for key in [key for key in self._read if key != "lines" and key[0] not in keep]:
            del self._read[key]

    def only(self, kept: Any) -> "Rows":
        """Those that a mask or an array of positions keeps."""
        if kept.dtype == bool and kept.all():
            return self
        kept = np.flatnonzero(kept) if kept.dtype == bool else kept
        return Rows(
            self.table, kept if self.positions is None else self.positions[kept], self._read
        )

    @property
    def lines(self) -> pd.Index:
        if "lines" not in self._read:
            self.load([(self.table.columns[0], "text")])
        lines = self._read["lines"]
        return lines if self.positions is None else lines[self.positions]

    def __len__(self) -> int:
        return len(self.lines)

    def cells(self, column: Column, form: Form = "text") -> Any:
        """In this form, or as text if the cells were not plain enough for it."""
        found = self._stored(column, form)
        is_text = not isinstance(found, Stamps) and found.dtype == object
        if is_text and self.table.spelling.typed and column.kind == "number":
            codes, distinct = pd.factorize(found)
            return np.array(list(map(unmarked, distinct)), object)[codes]
        return found

    def _stored(self, column: Column, form: Form) -> Any:
        self.load([(column, form)])
        found = self._read[column, form if (column, form) in self._read else "text"]
        return found if self.positions is None else found.take(self.positions)

    def numbers(self, column: Column, coded: bool = True) -> Any:
        """Floats, or integers if pandas read them so. ``coded`` applies the user's codes."""
        cells, table = self._stored(column, "number"), self.table
        spelling = table.spelling if coded else dataclasses.replace(table.spelling, codes={})
        if cells.dtype != object:
            return spelling.recoded(cells)
        return parse_numbers(cells, self.lines, table.place(column), spelling)

    def stamps(self, column: Column) -> Stamps:
        cells = self.cells(column, "stamp")
        if isinstance(cells, Stamps):
            return cells
        codes, distinct = pd.factorize(cells)
        return split_stamps(distinct).take(codes)
