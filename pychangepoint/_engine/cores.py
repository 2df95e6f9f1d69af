"""How many cores a search may use."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path

THREADS_VARIABLE = "PYCHANGEPOINT_THREADS"

_share: ContextVar[int | None] = ContextVar("share", default=None)


@cache
def _quota(root: Path = Path("/")) -> int | None:
    """The cores' worth of time that Linux's control groups allow, as a container's limit sets it.

    The tightest quota holds, of the process's own group and all those above it.
    """
    folders, shares = set(), []
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                mount, group = root / "sys/fs/cgroup" / controllers, Path(name.lstrip("/"))
                folders |= {mount / each for each in (group, *group.parents)}
    for folder in folders:
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
            with suppress(OSError, ValueError):  # no quota is written as "max", or as -1
                quota, period = map(int, " ".join((folder / f).read_text() for f in files).split())
                shares += [math.ceil(quota / period)] if quota > 0 else []
    return min(shares, default=None)


def local_cores() -> int:
    """The cores that this process may keep busy, or as many as the environment asks for."""
    if wanted := os.environ.get(THREADS_VARIABLE, "").strip():
        if not wanted.isdecimal() or int(wanted) < 1:
            raise ValueError(
                f"{THREADS_VARIABLE} must be a whole number from 1 up, not {wanted!r}."
            )
        return int(wanted)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _quota() or cores or 1)


def threads() -> int:
    return _share.get() or local_cores()


@contextmanager
def sharing(cores: int) -> Iterator[None]:
    """Hold this thread's searches to their share of the cores, while others run beside them."""
    token = _share.set(max(cores, 1))
    try:
        yield
    finally:
        _share.reset(token)
