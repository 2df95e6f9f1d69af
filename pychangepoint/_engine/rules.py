"""What both engines are told, what they report, and how they settle ties."""

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .costs import Floats

PRUNE_NONE, PRUNE_LOCAL, PRUNE_GLOBAL, PRUNE_AUTO, PRUNE_ENVELOPE = range(5)
PRUNING = {
    "auto": PRUNE_AUTO,
    "global": PRUNE_GLOBAL,
    "envelope": PRUNE_ENVELOPE,
    "local": PRUNE_LOCAL,
    "none": PRUNE_NONE,
}

ENVELOPE_EVERY = 128
"""The envelope is consulted only at multiples of this time."""
OUTER_PROBES = 24
"""How many levels `outer_probe` gives."""

# Both engines stop for the caller (progress, Ctrl-C) after about this long.
SLICE_SECONDS = 0.05


class Rules(NamedTuple):
    """The settings of one pass."""

    max_length: int
    penalty: float
    nuisance: bool = False
    nuisance_penalty: float = 0.0
    prune: int = PRUNE_GLOBAL
    prune_margin: float = 0.0
    """Global pruning keeps a start until it costs this much more than the best path."""
    crowd: int = 192
    """With more live starts than this, ``"auto"`` prunes by the envelope too."""
    envelope_margin: float = 0.5
    """The envelope keeps a start that comes this near it."""

    @property
    def prunes_globally(self) -> bool:
        return self.prune >= PRUNE_GLOBAL

    def on_blocks(self, size: int) -> "Rules":
        """For the means of so many points. Each weighs as one point, so the penalties shrink."""
        return self._replace(
            max_length=-(-self.max_length // size),
            penalty=self.penalty / size,
            nuisance_penalty=self.nuisance_penalty / size,
            envelope_margin=self.envelope_margin / size,
        )

    def plain(self, longest: int = sys.maxsize) -> "Rules":
        """Python's own numbers, so that the kernel is compiled for one set of types only."""
        return Rules(
            int(min(self.max_length, longest)),
            float(self.penalty),
            bool(self.nuisance),
            float(self.nuisance_penalty),
            int(self.prune),
            float(self.prune_margin),
            int(self.crowd),
            float(self.envelope_margin),
        )


class Trace(NamedTuple):
    """The best path up to each point. Entry ``i`` belongs to the point ``y[i]``."""

    lengths: NDArray[np.int32]
    """The length of the segment that ends at the point; 0 for background."""
    states: Floats
    """Rows of (cost so far, background level, background count). Empty when not wanted."""


def tie_limit(cost: Any) -> Any:
    """The greatest cost that still ties with ``cost``.

    Paths that tie on paper differ by rounding, which varies with units and engine. Within
    this limit the fixed order decides: signal, nuisance, background; then the earliest start.
    """
    return cost + (1e-9 + 1e-13 * abs(cost))


def safe_bound(bound: Any) -> Any:
    """A lower bound on a cost, lowered past the reach of rounding and of `tie_limit`."""
    return bound * (1 - 1e-10) - 1e-6


def envelope_is_due(rules: Rules, live: int, t: int) -> bool:
    """Whether to prune by the envelope at the time ``t``, with this many live starts.

    Each start is compared with every other. So the more there are, the longer the wait, which
    keeps the work in step with that of running them.
    """
    wait = ENVELOPE_EVERY
    while 4 * wait <= live:
        wait *= 2
    is_crowded = rules.prune == PRUNE_AUTO and live > rules.crowd
    return t % wait == 0 and (is_crowded or rules.prune == PRUNE_ENVELOPE)


def envelope_margin(rules: Rules, live: int) -> float:
    """The margin, which narrows in a very large crowd.

    Where the noise is far smaller than the sd, every start would be within a fixed one.
    """
    return rules.envelope_margin * (512 / max(live, 512)) ** 3


def outer_probe(low: Any, high: Any, k: Any) -> Any:
    """The ``k``-th level beyond the lanes' own, ``low`` to ``high``, at which they are compared.

    A start can be the best for a level that no lane has reached yet. The probes lie on either
    side in turn, ever further out.
    """
    distance = (high - low) * (1 << k // 2) / 32
    return low - distance + k % 2 * (high - low + 2 * distance)


def local_window(max_length: int) -> int:
    """A(n) of Proposition 2: twice the length of the shortest nuisance."""
    return 2 * (max_length + 1)


FORMULAS = tie_limit, safe_bound, envelope_is_due, envelope_margin, outer_probe, local_window
"""Both engines run these."""
