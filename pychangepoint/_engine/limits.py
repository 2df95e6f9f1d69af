"""What a request will cost: which engine should take it, and when to warn or refuse.

An estimate for quiet data decides before a run. Real data can take many times as long, so a
`Stopwatch` then decides again from the rate that it measures.
"""

import time
from collections import defaultdict

from .._errors import LimitError, SlowRunWarning, warn
from .costs import Cost
from .loading import has_numba as has_numba
from .loading import is_loaded, load, require_numba
from .memory import WAYS_OUT, check_memory
from .rules import PRUNE_GLOBAL, Rules

ENGINES = ("auto", "numpy", "numba")

WARN_SECONDS = 60.0
MAX_SECONDS = 3600.0
# Loading Numba and its cache takes about this long, so shorter jobs stay on NumPy.
LOAD_SECONDS = 0.6
FIRST_LOOK_SECONDS = 1.0  # a shorter spell says too little of the rest to warn from

_seconds_on_numpy: dict[type[Cost], float] = defaultdict(float)


def expected_seconds(engine: str, n: int, rules: Rules) -> float:
    """A rough time on quiet data and one core, for the machine of docs/benchmarks.md."""
    length = min(rules.max_length, n)
    starts = float(n - length) if rules.nuisance else 0.0
    lane_steps = starts * (length if rules.prunes_globally else length + starts / 2)
    if engine == "numba":
        return n * 2e-8 + lane_steps * 5e-10
    per_point = 2e-6 if rules.nuisance else 1e-6
    per_step = 1e-8 + 2e-11 * length if rules.prunes_globally else 3e-8 + 1e-10 * length
    return n * per_point + lane_steps * per_step


def choose_engine(engine: str, cost: type[Cost], n: int, rules: Rules, runs: int = 1) -> str:
    """Resolve ``"auto"`` for ``runs`` passes over ``n`` points."""
    if engine == "numba":
        require_numba()
    if engine != "auto":
        return engine
    repays = is_loaded(cost) or runs * expected_seconds("numpy", n, rules) > LOAD_SECONDS
    return "numba" if repays and load(cost) else "numpy"


def _slow_job(engine: str, n: int, rules: Rules, seconds: float, verb: str) -> str:
    pruning = "" if rules.prunes_globally else " and no global pruning"
    return (
        f"{n:,} points with max_signal_length={rules.max_length:,}{pruning} {verb} "
        f"{seconds / 60:,.0f} min on the {engine} engine"
    )


def _ways_out(engine: str) -> str:
    faster = " The numba engine (`pip install numba`) is far faster." if engine == "numpy" else ""
    return f"{WAYS_OUT}.{faster}"


def check_request(engine: str, n: int, rules: Rules, warns: bool = True) -> None:
    """Refuse or warn before a run that would be too large."""
    seconds = expected_seconds(engine, n, rules)
    job = _slow_job(engine, n, rules, seconds, "would take roughly")
    if seconds > MAX_SECONDS:
        raise LimitError(
            f"{job}, over the limit of {MAX_SECONDS / 60:.0f} min. {_ways_out(engine)}"
        )
    lanes = max(n - rules.max_length, 0) if rules.nuisance else 0
    if rules.prunes_globally:  # the young starts share a few tiles, or one table of deviances
        lanes = min(lanes, 128) if engine == "numba" else min(lanes, 1) * rules.max_length // 3
    check_memory(30 * rules.max_length * lanes)
    if warns and seconds > WARN_SECONDS:
        warn(f"{job}. {_ways_out(engine)}", SlowRunWarning)


class Stopwatch:
    """Times one pass over ``n`` points."""

    def __init__(self, engine: str, cost: type[Cost], n: int, rules: Rules) -> None:
        self._job, self._cost = (engine, n, rules), cost
        self._began = self._counted = self._looked = time.monotonic()
        self._done_then, self._spell = -1, FIRST_LOOK_SECONDS
        self._ahead, self._is_quiet = 0.0, False

    def should_compile(self, done: int) -> bool:
        """Whether this process's work on NumPy so far, and the rest of this pass, repay it."""
        now, left = time.monotonic(), self._job[1] - done
        _seconds_on_numpy[self._cost] += now - self._counted
        self._counted = now
        ahead = (now - self._began) * left / max(done, 1)
        return _seconds_on_numpy[self._cost] + ahead > LOAD_SECONDS

    def warn_if_slow(self, done: int) -> None:
        """Warn, once, if the rest would take long at the rates of the two latest spells."""
        now, (engine, n, rules) = time.monotonic(), self._job
        if self._done_then < 0:  # the first slice may have included compiling
            self._looked, self._done_then = now, done
        if self._is_quiet or now - self._looked < self._spell:
            return
        latest = (now - self._looked) * (n - done) / max(done - self._done_then, 1)
        ahead, self._ahead = min(self._ahead, latest), latest
        self._looked, self._done_then = now, done
        self._spell = min(2 * self._spell, WARN_SECONDS / 4)
        if now - self._began + ahead <= WARN_SECONDS or ahead < WARN_SECONDS / 2:
            return
        self._is_quiet = True
        if expected_seconds(engine, n, rules) > WARN_SECONDS:  # `check_request` has said so
            return
        job = _slow_job(engine, n, rules, ahead, "will take about another")
        if rules.nuisance and rules.prune == PRUNE_GLOBAL:
            job += (
                ". Many nuisance starts may have survived pruning, as they do where a long stretch "
                "lies slightly off the background. Check the background and the sd"
            )
        warn(f"At the present rate, {job}. {_ways_out(engine)}", SlowRunWarning)
