"""Whether the compiled engine can run here. Numba is imported only when that is asked."""

import importlib
import importlib.util
import sys
import threading
from functools import cache

import numpy as np

from .._errors import warn_once
from .costs import Cost
from .rules import Rules, Trace

_lock = threading.RLock()  # threads that import at once can meet half-made modules
_faults: dict[type[Cost], str | None] = {}


def _is_installed() -> bool:
    try:
        return importlib.util.find_spec("numba") is not None
    except ValueError:  # it is loaded, but not from a file
        return True


@cache
def _import_fault() -> str | None:
    try:
        if importlib.import_module("numba").config.DISABLE_JIT:
            return "NUMBA_DISABLE_JIT is set"
        importlib.import_module(f"{__package__}.on_numba.engine")
    except Exception as error:  # a library that cannot load raises OSError, for one
        return _described(error)
    return None


def _run_fault(cost: Cost) -> str | None:
    """Compile the kernel for a cost, or read it from the cache, by running it on one point."""
    from .on_numba.engine import NumbaEngine

    trace = Trace(np.zeros(1, np.int32), np.zeros((0, 3)))
    try:
        NumbaEngine(cost, Rules(1, 1.0), 1.0, 1.0).advance(np.ones(1), 0, trace, 0)
    except Warning:  # one that the user has made an error
        raise
    except Exception as error:
        return _described(error)
    return None


def _described(error: Exception) -> str:
    first_line = str(error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {first_line.rstrip('.')}"


def has_numba() -> bool:
    """Whether Numba is installed, imports and is switched on."""
    with _lock:
        return _is_installed() and not _import_fault()


def require_numba() -> None:
    if not _is_installed():
        raise ImportError(
            "engine='numba' needs Numba. Install it with `pip install numba`, or use engine='auto'."
        )
    if not has_numba():
        raise ImportError(
            f"engine='numba' needs Numba, which cannot work here ({_import_fault()}). "
            "Put that right, or use engine='auto'."
        )


def is_loaded(cost: type[Cost]) -> bool:
    """Whether the kernel for a cost is in memory."""
    advance = getattr(sys.modules.get(f"{__package__}.on_numba.kernel"), "advance", None)
    return any(types[0].instance_class is cost for types in list(getattr(advance, "overloads", ())))


def load(cost: type[Cost]) -> bool:
    """Make the kernel for a cost ready, if that can be done. A broken Numba gets one warning."""
    if is_loaded(cost):
        return True
    if not _is_installed():
        return False
    with _lock:
        fault = _faults[cost] = _faults.get(cost) or _import_fault() or _run_fault(cost(1.0))
    if fault:
        warn_once(
            "numba",
            f"Numba cannot work here ({fault}), so the slower NumPy engine is used. The segments "
            "are the same. Pass engine='numpy' to silence this.",
        )
    return not fault
