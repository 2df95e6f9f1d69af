"""Numba plumbing: the compile options, and the shared formulas made callable from kernels."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload_method, register_jitable

from . import costs, rules

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts (_nrt). There is no fastmath:
# it would change decisions, and idle lanes rely on NaN failing every comparison.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def entry_point(function: _Function) -> _Function:
    """Compile a function that Python calls, with a disk cache if any folder can hold one."""
    # Numba checks a cache against the function's own file only. The name covers what it calls.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    function.__qualname__ += f"_{zlib.crc32(sources):08x}"
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(**_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """Compile a function into its callers, where a constant width shapes its loops."""
    return cast(_Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def outlined(function: _Function) -> _Function:
    """Compile a function that only kernels call."""
    return cast(_Function, numba.njit(**_OPTIONS)(function))


def _deviance(self: Any, value: Any, level: Any) -> Any:
    return self.instance_class.deviance if self.instance_class in costs.Cost.__args__ else None


overload_method(numba.types.BaseNamedTuple, "deviance", strict=False)(_deviance)
for _formula in (costs.growth, rules.tie_limit, rules.safe_bound, rules.local_window):
    register_jitable(error_model="numpy")(_formula)
