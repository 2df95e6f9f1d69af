"""Checks of single arguments. Each error names the argument and what would be right."""

import math
from collections.abc import Collection
from numbers import Real

import numpy as np


def _shown(value: object) -> str:
    """A value for a message, kept to part of one line."""
    text = repr(value)
    return text if len(text) <= 60 and "\n" not in text else f"a {type(value).__name__}"


def finite(name: str, value: object) -> float:
    """A finite number."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, but is {_shown(value)}.")
    return float(value)


def positive(name: str, value: object) -> float:
    """A finite number above zero."""
    number = finite(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, but is {number:g}.")
    return number


def non_negative(name: str, value: object) -> float:
    """A finite number, zero or more."""
    number = finite(name, value)
    if number < 0:
        raise ValueError(f"{name} must be zero or more, but is {number:g}.")
    return number


def chance(name: str, value: object) -> float:
    """A number strictly between 0 and 1."""
    number = finite(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must be between 0 and 1, such as 0.05, but is {number:g}.")
    return number


def whole(name: str, value: object, least: int = 1) -> int:
    """A whole number, ``least`` or more."""
    number = finite(name, value)
    if number < least or not number.is_integer():
        kind = "a positive whole number" if least == 1 else f"a whole number, {least} or more"
        raise ValueError(f"{name} must be {kind}, but is {number:g}.")
    return int(number)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    """One of a few names."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(
            f"{name} must be one of {', '.join(map(repr, choices))}, not {_shown(value)}."
        )
    return value


def number_or_one_of(name: str, value: str, choices: Collection[str]) -> str:
    """One of a few names, for a setting that also takes a number."""
    if value not in choices:
        names = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be a number or one of {names}, not {_shown(value)}.")
    return value


def flag(name: str, value: object, allowed: str = "True or False") -> bool:
    """True or False. Text such as ``"no"`` would otherwise count as true."""
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise ValueError(f"{name} must be {allowed}, not {_shown(value)}.")
    return bool(value)


def r_seed(seed: object) -> int:
    """A seed that R accepts, cut to a whole number as R cuts it."""
    number = finite("seed", seed)
    if abs(number) >= 2**31:
        raise ValueError(f"seed must be between -2147483647 and 2147483647, but is {seed}.")
    return int(number)
