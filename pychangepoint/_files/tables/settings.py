"""What the user says about a table, checked before it is opened."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..._inputs import checks
from .cells.dates import DATE_ORDERS
from .cells.numbers import Spelling


def _several(value: Any) -> tuple[Any, ...]:
    if value is None:
        return ()
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)


@dataclass
class Reading:
    """The keywords of `read_series`. Those that may be repeated become tuples."""

    column: Any = None
    time: Any = None
    where: Any = None
    by: Any = None
    header: Any = None
    sheet: str | int | None = None
    table: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    na_values: Any = None
    replace: Any = None
    date_order: str | None = None
    date_format: str | None = None
    timezone: str | None = None

    def __post_init__(self) -> None:
        self.time, self.by = _several(self.time), _several(self.by)
        if "none" in self.time and not self.timeless:
            raise ValueError("time may be 'none' or columns, but not both.")
        if self.date_order is not None:
            checks.one_of("date_order", self.date_order, DATE_ORDERS)
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        named = {"tab": "\t", r"\t": "\t", "space": " "}
        self.delimiter = given = named.get(str(self.delimiter), self.delimiter)
        if given is not None and (len(given) != 1 or given in '"\r\n'):
            raise ValueError(f"delimiter must be one character, 'tab' or 'space', not {given!r}.")
        if self.header not in (None, "none"):
            if not str(self.header).isdecimal() or not int(self.header):
                raise ValueError(
                    f"header must be a line's number, from 1, or 'none', not {self.header!r}."
                )
            self.header = int(self.header)
        for name, example in (("where", "{'geo': 'ES'}"), ("replace", "{'<1': 0.5}")):
            if not isinstance(value := getattr(self, name) or {}, Mapping):
                raise ValueError(f"{name} must be a dict such as {example}, not {value!r}.")
            setattr(self, name, dict(value))
        if isinstance(self.na_values, Mapping):
            raise ValueError("na_values must be a list such as [-99.99, 'M'], not a dict.")
        codes = dict.fromkeys(_several(self.na_values), math.nan)
        codes |= {k: checks.finite(f"replace[{k!r}]", v) for k, v in self.replace.items()}
        self.spelling = Spelling.of(self.decimal, codes)

    @property
    def timeless(self) -> bool:
        return bool(self.time == ("none",))
