"""Naming settings in messages, listing the choices, and matching the user's answer."""

import shlex
from collections.abc import Iterable, Mapping, Sequence

_MOST_LISTED = 40


def option(name: str) -> str:
    """A setting, as both the command line and Python spell it."""
    return f"--{name.replace('_', '-')} ({name}= in Python)"


def listed(values: Iterable[str]) -> str:
    values = list(dict.fromkeys(values))
    more = f" and {len(values) - _MOST_LISTED:,} more" if len(values) > _MOST_LISTED else ""
    return ", ".join(f"{value!r:.200}" for value in values[:_MOST_LISTED]) + more


def _loose(text: object) -> str:
    return " ".join(str(text).casefold().split())


def matching(wanted: object, names: Sequence[str]) -> list[int]:
    """Where ``wanted`` is among the names: exactly, or else in any letter case and spacing."""
    exact, loose = [i for i, name in enumerate(names) if name == wanted], _loose(wanted)
    return exact or [i for i, name in enumerate(names) if _loose(name) == loose]


def choose_table(file: str, tables: Mapping[str, str], wanted: object) -> str:
    """The name of the table that is wanted, or of the only one. ``tables`` describes each."""
    names = list(tables)
    if wanted is None:
        found, problem = names, "holds several tables"
    else:
        found, problem = [names[i] for i in matching(wanted, names)], f"has no table {wanted!r}"
        found = found or [name for n, name in enumerate(names, 1) if str(n) == str(wanted)]
    if len(found) == 1:
        return found[0]
    shown = [f"\n  {name:.200}: {tables[name]:.300}" for name in names[:_MOST_LISTED]]
    shown += [f"\n  and {len(names) - len(shown):,} more"] * (len(names) > len(shown))
    raise ValueError(
        f"{file} {problem}. Choose one by name or number with {option('table')}, such as "
        f"--table {quoted(names[0])}. The choices are:{''.join(shown)}"
    )


def quoted(text: str) -> str:
    """As one word for a shell."""
    return shlex.quote(text) if set(text) & set('"$`\\!') else f'"{text}"'
