"""Picking columns by name, and rows by ``where``."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from .source import option

_MOST_LISTED = 40


def listed(values: Iterable[str]) -> str:
    values = list(dict.fromkeys(values))
    more = f" and {len(values) - _MOST_LISTED} more" if len(values) > _MOST_LISTED else ""
    return ", ".join(map(repr, values[:_MOST_LISTED])) + more


def _loose(text: object) -> str:
    return " ".join(str(text).casefold().split())


def matching(wanted: object, names: list[str]) -> list[int]:
    """Where ``wanted`` is among the names: exactly, or else in any letter case."""
    exact = [i for i, name in enumerate(names) if name == wanted]
    return exact or [i for i, name in enumerate(names) if _loose(name) == _loose(wanted)]


def selected(keys: pd.DataFrame, where: Mapping[str, Any] | None, name: str) -> pd.DataFrame:
    """The rows of ``keys`` that have every wanted value. ``ES:Spain`` answers to either half."""
    if where is not None and not isinstance(where, Mapping):
        raise ValueError(f"where must be a dict such as {{'geo': 'ES'}}, not {where!r}.")
    for key, value in (where or {}).items():
        if not (columns := matching(key, list(keys.columns))):
            raise ValueError(
                f"{name} has no key {key!r} to select by. It has {listed(keys.columns)}."
            )
        cells = keys.iloc[:, columns[0]]
        choices = list(cells.unique())
        wanted = [choices[i] for i in matching(str(value), choices)]
        wanted = wanted or [c for c in choices if matching(value, c.split(":", 1))]
        if not wanted:
            raise ValueError(
                f"{name} has no rows with {key}={value}. Choose from {listed(choices)}."
            )
        keys = keys[cells.isin(wanted)]
    return keys


def check_one_series(keys: pd.DataFrame, name: str) -> None:
    """Refuse rows that belong to several series, and list the choices."""
    open_keys = [key for key in keys.columns if keys[key].nunique() > 1]
    if open_keys:
        choices = "".join(f"\n  {key}: {listed(keys[key])}" for key in open_keys)
        raise ValueError(
            f"{name} holds several series. Choose one with {option('where')}, such as "
            f'--where "{open_keys[0]}={keys[open_keys[0]].iloc[0]}". The choices are:{choices}'
        )
