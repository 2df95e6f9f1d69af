"""What a request will cost: which engine should take it, and when to warn or refuse."""

import importlib
import sys

from .._errors import LimitError, SlowRunWarning, warn
from .costs import Cost
from .rules import PRUNE_GLOBAL, Rules

ENGINES = ("auto", "numpy", "numba")

MAX_BYTES = 4 * 2**30
WARN_SECONDS = 60.0
MAX_SECONDS = 3600.0
_CROWD = 20_000
# Loading Numba and its cache takes about this long, so shorter jobs stay on NumPy.
_LOAD_SECONDS = 0.7

_WAYS_OUT = (
    "Use a smaller max_signal_length, average the data into wider bins, keep prune='global', "
    "or set nuisance=False"
)


def has_numba() -> bool:
    """Whether Numba is installed and imports."""
    try:
        importlib.import_module("numba")
    except ImportError:
        return False
    return True


def _is_loaded(cost: type[Cost]) -> bool:
    advance = getattr(sys.modules.get(f"{__package__}.kernel"), "advance", None)
    return any(types[0].instance_class is cost for types in getattr(advance, "signatures", ()))


def _lanes(n: int, rules: Rules) -> int:
    """How many nuisance starts are open at once, at the least."""
    starts = max(n - rules.max_length, 0) if rules.nuisance else 0
    return min(starts, rules.max_length) if rules.prune == PRUNE_GLOBAL else starts


def expected_seconds(engine: str, n: int, rules: Rules) -> float:
    """A rough time on quiet data, for the machine of docs/benchmarks.md."""
    length = min(rules.max_length, n)
    lane_steps = float(n) * _lanes(n, rules) / (1 if rules.prune == PRUNE_GLOBAL else 2)
    if engine == "numba":
        return n * (2e-8 + 1e-11 * length) + lane_steps * 1e-9
    per_point = (1.5e-5 if rules.nuisance else 5e-6) + 1e-9 * length
    return n * per_point + lane_steps * (4e-9 + 1e-10 * length)


def choose_engine(engine: str, cost: type[Cost], n: int, rules: Rules, runs: int = 1) -> str:
    """Resolve ``"auto"`` for ``runs`` passes over ``n`` points."""
    if engine == "numba" and not has_numba():
        raise ImportError(
            "engine='numba' needs Numba. Install it with `pip install numba`, or use engine='auto'."
        )
    if engine != "auto":
        return engine
    worthwhile = _is_loaded(cost) or runs * expected_seconds("numpy", n, rules) > _LOAD_SECONDS
    return "numba" if worthwhile and has_numba() else "numpy"


def check_memory(size: int) -> None:
    """Refuse working tables of more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise LimitError(
            f"The open nuisance starts need {size / 2**30:,.1f} GiB of working memory, over the "
            f"limit of {MAX_BYTES / 2**30:.0f} GiB. {_WAYS_OUT}."
        )


def warn_if_crowded(live: int, left: int, rules: Rules) -> bool:
    """Warn, and return True, if pruning is failing with many points still to go."""
    crowded = rules.prune == PRUNE_GLOBAL and live > _CROWD and live * left > 1e10
    if crowded:
        warn(
            f"{live:,} nuisance starts have survived pruning, so this run has slowed down. The "
            "series is slightly off the background for a long stretch, compared with the sd. "
            "Check the background and the sd, or set nuisance=False.",
            SlowRunWarning,
        )
    return crowded


def check_request(engine: str, n: int, rules: Rules) -> None:
    """Refuse or warn before a run that would be too large."""
    seconds = expected_seconds(engine, n, rules)
    pruning = "" if rules.prune == PRUNE_GLOBAL else " and no global pruning"
    job = (
        f"{n:,} points with max_signal_length={rules.max_length:,}{pruning} would take roughly "
        f"{seconds / 60:,.0f} min on the {engine} engine"
    )
    faster = " The numba engine (`pip install numba`) is far faster." if engine == "numpy" else ""
    if seconds > MAX_SECONDS:
        raise LimitError(
            f"{job}, over the limit of {MAX_SECONDS / 60:.0f} min. {_WAYS_OUT}.{faster}"
        )
    lanes = _lanes(n, rules)
    if engine == "numba" and rules.prune == PRUNE_GLOBAL:
        lanes = min(lanes, 128)  # a few tiles; the young starts have none yet
    check_memory(30 * rules.max_length * lanes)
    if seconds > WARN_SECONDS:
        warn(f"{job}. {_WAYS_OUT}.{faster}", SlowRunWarning)
