"""Numba plumbing: the compile options, the cache, and the formulas that kernels share."""

import contextlib
import sys
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.extending import overload_method, register_jitable

from .._errors import warn_once
from . import costs, rules
from .on_numba import simd  # noqa: F401 (it teaches Numba the functions that costs use)

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts (_nrt). There is no fastmath:
# it would change decisions, and idle lanes rely on NaN failing every comparison.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_FORMULA = {"forceinline": True, "error_model": "numpy"}


@cache
def _announce(cost: str) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        print(f"Compiling for the {cost} cost. This takes a few seconds, once.", file=sys.stderr)


class _Cache(NullCache):
    """Numba's disk cache, made so that no fault in it stops a run."""

    def __init__(self, function: Any) -> None:
        self._disk = None
        with contextlib.suppress(RuntimeError, OSError):  # no folder can be written to
            self._disk = FunctionCache(function)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            if self._disk and (found := self._disk.load_overload(signature, context)):
                return found
        except Exception as error:
            with contextlib.suppress(OSError):
                cast(Any, self._disk).flush()
            self._warn(f"is damaged ({type(error).__name__}), so the code is compiled again")
        _announce(signature[0].instance_class.__name__.removesuffix("Cost").lower())
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._disk is None:
            return self._warn("has no folder that can be written to, so each process compiles anew")
        try:
            self._disk.save_overload(signature, compiled)
        except Exception as error:
            self._warn(f"cannot be written ({error}), so each process compiles anew")

    def _warn(self, fault: str) -> None:
        place = f" in {self._disk.cache_path}" if self._disk else ""
        warn_once("cache", f"Numba's cache{place} {fault}. NUMBA_CACHE_DIR names another folder.")


@cache
def _sources_checksum() -> int:
    paths = sorted(Path(__file__).parent.rglob("*.py"))
    return zlib.crc32(b"".join(path.read_bytes() for path in paths))


def entry_point(function: _Function) -> _Function:
    """Compile a function that Python calls, with a disk cache. Its first argument is a cost."""
    # Numba checks a cache against the function's own file only. The name covers what it calls.
    function.__qualname__ += f"_{_sources_checksum():08x}"
    compiled = numba.njit(**_OPTIONS)(function)
    compiled._cache = _Cache(function)
    return cast(_Function, compiled)


def _inner(function: _Function, **options: bool) -> _Function:
    compiled = numba.njit(**_OPTIONS, no_cpython_wrapper=True, **options)(function)
    # Numba would compile the function again for each constant that it is given.
    template = compiled.get_call_template
    compiled.get_call_template = lambda given, named: template(
        tuple(map(numba.types.unliteral, given)), named
    )
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """Compile a function into its callers, so that rows stay in registers."""
    return _inner(function, forceinline=True)


def outlined(function: _Function) -> _Function:
    """Compile a function that only kernels call."""
    return _inner(function)


def _deviance(self: Any, value: Any, level: Any) -> Any:
    return self.instance_class.deviance if self.instance_class in costs.Cost.__args__ else None


overload_method(numba.types.BaseNamedTuple, "deviance", strict=False, jit_options=_FORMULA)(
    _deviance
)
for _formula in (costs.growth, *rules.FORMULAS):
    register_jitable(**_FORMULA)(_formula)
