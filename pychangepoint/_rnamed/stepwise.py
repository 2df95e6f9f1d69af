"""Algorithm 1 a point at a time, with R's unchanging states. Streams use `OnlineDetector`."""

import copy
from typing import Any

import numpy as np

from .._engine.costs import Floats, MeanCost, running_deviance
from .._engine.on_numpy.engine import NumpyEngine
from .._engine.rules import Rules, Trace, tie_limit
from .._engine.search import Search
from .._inputs import checks
from .lists import RList, segs_matrix
from .settings import Settings, series


class Detector(RList):
    """The state of `shortsgd` after some points.

    ``ts``, ``wt``, ``bgsizes`` and ``bestcost`` have a value for each point so far. ``segs`` is
    the best segmentation now, and ``possibleKs`` the signal starts still open, less one.
    """

    _settings: Settings
    _engine: NumpyEngine
    _opened: int  # the points before the engine's first
    _lengths: Any

    def __repr__(self) -> str:
        return (
            f"Detector after {len(self.ts)} of {self.datalen} points "
            f"(MAXLOOKBACK={self.MAXLOOKBACK}, PEN={self.PEN:g}, SD={self.SD:g})\n"
            f"background: {self.wt[-1]:g}, from {self.bgsizes[-1]:g} points\n"
            f"cost: {self.bestcost[-1]:g}\n"
            f"possibleKs: {self.possibleKs}\n"
            f"segs (start, end, mean):\n{self.segs}"
        )

    def _search(self) -> Search:
        return Search(MeanCost(), Rules(self._settings.max_length, self._settings.penalty), "numpy")

    def _restart(self) -> None:
        """Later signals start after the last point, from the estimate there."""
        self._opened = len(self.ts)
        self._engine = NumpyEngine(MeanCost(), self._search().rules, 0.0, self.bgsizes[-1])
        self["possibleKs"] = np.array([len(self.ts)])

    def _extended(self, lengths: Any, **more: Any) -> "Detector":
        state = copy.copy(self)
        state.update({name: np.append(self[name], values) for name, values in more.items()})
        state._lengths = np.append(self._lengths, lengths).astype(np.int32)
        state["segs"] = segs_matrix(state.ts, self._search().spans(state.ts, state._lengths), 3)
        return state


def _checked(d: Any) -> Detector:
    if not isinstance(d, Detector):
        raise ValueError(f"d must be a state from detector(), not a {type(d).__name__}.")
    return d


def _still_open(state: Detector, earlier: Any) -> Any:
    """Proposition 1: a start goes once it costs as much as the best path, or is too far back."""
    t, settings = len(state.ts), state._settings
    starts = earlier[earlier > t - settings.max_length]
    if len(starts):
        window = settings.standardise(state.ts[starts[0] :], state.ts[-1])
        deviances = running_deviance(MeanCost(), window[::-1])[t - starts - 1]
        paths = state.bestcost[starts - 1] + deviances + (t - starts) * settings.point_cost
        starts = starts[tie_limit(paths) < state.bestcost[-1]]
    return np.append(starts, t)


def detector(firstpoint: float, datalen: int, MAXLOOKBACK: int, PEN: float, SD: float) -> Detector:
    """The state of `shortsgd` after one point. ``datalen`` is only recorded: nothing is reserved.

    >>> d = detector(0, datalen=4, MAXLOOKBACK=2, PEN=5, SD=1)
    >>> for point in (0, 9, 0):
    ...     d = detector_step(d, point)
    >>> d.segs
    array([[3., 3., 9.]])
    """
    first = np.array([checks.finite("firstpoint", firstpoint)])
    settings = Settings.checked(MAXLOOKBACK, PEN, SD)
    state = Detector(
        ts=first,
        bgsizes=np.ones(1),
        wt=first.copy(),
        SD=settings.sd,
        LOG2PI=settings.point_cost,
        PEN=settings.penalty,
        MAXLOOKBACK=settings.max_length,
        bestcost=np.zeros(1),
        segs=np.empty((0, 3)),
        datalen=checks.whole("datalen", datalen),
    )
    state._settings, state._lengths = settings, np.zeros(1, np.int32)
    state._restart()
    return state


def detector_step(
    d: Detector, newpoint: float, cache: bool = True, startadj: Any = None
) -> Detector:
    """The state one point later. ``d`` is unchanged; ``cache`` and ``startadj`` have no effect."""
    d, point = _checked(d), checks.finite("newpoint", newpoint)
    settings, opened = d._settings, d._opened
    centre, engine = d.wt[opened - 1], copy.deepcopy(d._engine)
    recent = np.append(d.ts[max(opened, len(d.ts) - settings.max_length) :], point)
    trace = Trace(np.zeros(len(recent), np.int32), np.zeros((len(recent), 3)))
    engine.advance(settings.standardise(recent, centre), engine.clock + 1 - len(recent), trace, -1)
    cost, level, count = trace.states[-1]
    state = d._extended(
        trace.lengths[-1],
        ts=point,
        wt=centre + settings.sd * level,
        bgsizes=count,
        bestcost=d.bestcost[opened - 1] + cost + engine.clock * settings.point_cost,
    )
    state._engine = engine
    state["possibleKs"] = _still_open(state, d.possibleKs)
    return state


def detector_burnin(
    d: Detector, newpoint: Any, cache: bool = True, startadj: Any = None
) -> Detector:
    """The state after the block ``newpoint`` is taken as background.

    The block is costed at the previous estimate, which then becomes the mean of all points so
    far. Later signals start after the block.
    """
    d, block = _checked(d), series(newpoint, "newpoint")
    point_costs: Floats = d._settings.standardise(block, d.wt[-1]) ** 2 + d._settings.point_cost
    state = d._extended(
        np.zeros(len(block)),
        ts=block,
        wt=np.append(np.full(len(block) - 1, d.wt[-1]), np.append(d.ts, block).mean()),
        bgsizes=d.bgsizes[-1] + np.arange(1, len(block) + 1),
        bestcost=d.bestcost[-1] + point_costs.cumsum(),
    )
    state._restart()
    return state
