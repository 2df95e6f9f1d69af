"""The original R code, run from the user's own copy."""

import functools
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

import pychangepoint as pc
from pychangepoint._inputs import checks
from pychangepoint._rnamed.lists import RList
from pychangepoint._rnamed.scores import segment_frame
from pychangepoint._rnamed.settings import series
from pychangepoint._rnamed.stepwise import Detector

from ._session import call

_LIBRARIES = ("MAIN-algorithm.R", "EXTRAS-algorithm.R")
_SCRIPTS = ("realdata-mortality.R", "simulations1-separate.R", "simulations2-separate.R")
_SERIES = ("ts", "xs", "newpoint")
_POSITIVE = ("SD", "sd", "sigma0", "MAXLOOKBACK")

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


def _checked(name: str, value: Any) -> Any:
    if name in _SERIES:
        return series(value, name)
    if name in _POSITIVE and value != np.inf:
        return checks.positive(name, value)
    return np.zeros(len(value)) if name == "data" else value


def _like(
    ours: Callable[_Arguments, _Returned], r_name: str = "", columns: int = 0
) -> Callable[Concatenate["Reference", _Arguments], _Returned]:
    """A method with the signature of ``ours``. ``columns`` is the width of its ``segs``."""
    signature = inspect.signature(ours)

    @functools.wraps(ours)
    def method(self: "Reference", /, *args: Any, **kwargs: Any) -> Any:
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        arguments = {name: _checked(name, value) for name, value in bound.arguments.items()}
        return self._run(r_name or ours.__name__, arguments, columns)

    first = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    shown = signature.replace(parameters=[first, *signature.parameters.values()])
    method.__dict__["__signature__"] = shown
    return method


class _OriginalDetector(Detector):
    """A state that only the original can step, since it holds R's own object."""

    _state: Any


class Reference:
    """The original functions, silenced, with the signatures and result types of ours.

    ``path`` is your copy of https://github.com/jjuod/changepoint-detection. Its code is run, so
    it must be a copy that you trust. Its Algorithm 2 takes minutes for 1,000 points.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser().resolve()
        if not (self.path / _LIBRARIES[0]).is_file():
            raise FileNotFoundError(
                f"{self.path} has no {_LIBRARIES[0]}. Give the folder made by "
                "`git clone https://github.com/jjuod/changepoint-detection`."
            )
        libraries, scripts = (
            tuple(str(self.path / name) for name in names if (self.path / name).is_file())
            for names in (_LIBRARIES, _SCRIPTS)
        )
        call("load_original", str(self.path), libraries, scripts, what=str(self.path))

    def __repr__(self) -> str:
        return f"Reference({str(self.path)!r})"

    def _run(self, name: str, arguments: dict[str, Any], columns: int) -> Any:
        if name.startswith("detector"):
            return self._step(name, arguments)
        if "df" in arguments:
            frame = segment_frame(arguments.pop("df"), by_name=name == "getBIC")
            df = {column: frame[column].tolist() for column in frame}
            return float(call("score_original", str(self.path), name, df, arguments, what=name)[0])
        value = call("call_original", str(self.path), name, arguments, what=name)
        if not columns:
            return float(value[0]) if len(value) == 1 else value
        result = RList({key or "bestcost": entry for key, entry in value.items()})
        result["segs"] = result.segs.reshape(-1, columns)
        result.update({key: float(result[key][0]) for key in ("cost", "theta") if key in result})
        if name == "aPELT_profile":  # the original reports no cost
            result["cost"] = self.shortfixed(theta0=result.theta, **arguments).cost
        return result

    def _step(self, name: str, arguments: dict[str, Any]) -> Detector:
        earlier = arguments.pop("d", None)
        if name == "detector":
            fields = {key: arguments[key] for key in ("SD", "PEN", "MAXLOOKBACK", "datalen")}
        elif isinstance(earlier, _OriginalDetector):
            # The cache belongs to the original's Algorithm 2, and fails outside it.
            fields, arguments["cache"] = earlier, False
        else:
            raise ValueError("d must be a state from a Reference's detector().")
        state = earlier._state if earlier else None
        value = call("step_original", str(self.path), name, state, arguments, what=name)
        d = _OriginalDetector(fields, **value)
        d._state = d.pop("state")
        d.update(LOG2PI=float(d.LOG2PI[0]), possibleKs=d.possibleKs.astype(int))
        return d

    autoset_penalty = _like(pc.autoset_penalty)
    shortsgd = _like(pc.shortsgd, columns=3)
    shortfixed = _like(pc.shortfixed, columns=3)
    fulldetector_prune = _like(pc.fulldetector_prune, columns=4)
    fulldetector_noprune = _like(pc.fulldetector_noprune, columns=4)
    fulldetector_noprune_reference = _like(
        pc.fulldetector_noprune, "fulldetector_noprune_reference", 4
    )
    fulldetector_noprune_noopt = _like(pc.fulldetector_noprune, "fulldetector_noprune_noopt", 4)
    detector = _like(pc.detector)
    detector_step = _like(pc.detector_step, "detector.step")
    detector_burnin = _like(pc.detector_burnin, "detector.burnin")
    cost0sq = _like(pc.cost0sq)
    cost1sq = _like(pc.cost1sq)
    cost1sq_rec = _like(pc.cost1sq_rec, "cost1sq.rec")
    cost0 = _like(pc.cost0)
    cost1 = _like(pc.cost1)
    cost0_var = _like(pc.cost0_var, "cost0.var")
    cost1_var = _like(pc.cost1_var, "cost1.var")
    getBIC = _like(pc.getBIC)
    getLik = _like(pc.getLik)
    aPELT_profile = _like(pc.aPELT_profile, columns=3)
    segmenter_jeng = _like(pc.segmenter_jeng, columns=2)
