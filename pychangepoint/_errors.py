"""The package's own exceptions and warnings."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, type[Warning]], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_told: set[str] = set()


class LimitError(ValueError):
    """A request would need more time or memory than the documented limits allow."""


class SlowRunWarning(UserWarning):
    """A request is likely to take more than a minute."""


class UnitsWarning(UserWarning):
    """The units of the data decide the result of an R-named function."""


class DataWarning(UserWarning):
    """The data have repeated stamps, gaps, uneven steps or rows that were left out."""


class SeriesWarning(UserWarning):
    """One of the series given to `detect_many`, or of the methods given to `compare`, failed."""


@contextmanager
def diverted(listener: Listener | None) -> Iterator[None]:
    """Send this thread's warnings to ``listener``. Unlike `catch_warnings`, it is thread-safe."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first line outside this package."""
    if listener := _listener.get():
        with diverted(None):
            listener(message, category)
        return
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_once(topic: str, message: str) -> None:
    if topic not in _told:
        _told.add(topic)
        warn(message, RuntimeWarning)
