"""Workers on the local cores."""

import multiprocessing
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

from .._engine.cores import local_cores as local_cores


def forks() -> bool:
    """Whether workers would start as copies of this process."""
    method = multiprocessing.get_start_method(allow_none=True)
    return (method or multiprocessing.get_all_start_methods()[0]) == "fork"


@contextmanager
def local_pool(workers: int, processes: bool) -> Iterator[tuple[Executor, threading.Event | None]]:
    """An executor that stops at once on Ctrl-C, and for threads the event that tells them to.

    A daemon, such as a worker of a `multiprocessing.Pool`, may have no children. It gets threads.
    """
    processes = processes and not multiprocessing.current_process().daemon
    pool = ProcessPoolExecutor(workers) if processes else ThreadPoolExecutor(workers)
    stop = threading.Event()
    try:
        yield pool, None if processes else stop
    except BaseException:
        stop.set()
        # Python has no public way to end running workers before 3.14.
        for process in list((getattr(pool, "_processes", None) or {}).values()):
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
