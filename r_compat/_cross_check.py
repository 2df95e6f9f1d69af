"""`cross_check`: Python's results against R's, on the user's own data."""

import functools
import os
import textwrap
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

import pychangepoint as pc
from pychangepoint._baselines import narrowest
from pychangepoint._inputs.foreign import as_pandas
from pychangepoint._inputs.length import Length
from pychangepoint._inputs.sample import as_floats
from pychangepoint._model.models import LOG_2PI

from . import _agreement as agreement
from ._agreement import AGREE, DIFFER, EXPLAINED, NOT_RUN, Verdict
from ._baselines import METHODS, not_in_r, sic_in_r
from ._channels import as_frame
from ._errors import RError, RUnavailableError, RWarning, UnsuitedError
from ._joint_check import JointChecks
from ._reference import Reference

_MOST_FOR_ORIGINAL = 2000  # its table has n * n entries, and this many take it over ten minutes


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `cross_check` returns.

    ``table`` is indexed by check. Its ``status`` is ``"agree"``, ``"known difference"``,
    ``"differ"`` or ``"not run"``, and its ``detail`` says where or why, in R's positions.
    ``errors`` holds the exception of each check that was stopped by one.
    """

    table: pd.DataFrame
    errors: dict[str, Exception] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        """Whether some check ran, and every difference has a known and confirmed cause."""
        statuses = set(self.table["status"])
        return DIFFER not in statuses and statuses != {NOT_RUN}

    def __repr__(self) -> str:
        lines = [
            textwrap.fill(f"{name:<24} {status:<17} {detail}", 110, subsequent_indent=" " * 43)
            for name, (status, detail) in self.table.iterrows()
        ]
        counts = ", ".join(f"{n} {s}" for s, n in self.table["status"].value_counts().items())
        return "\n".join([*lines, f"{'ok' if self.ok else 'NOT ok'}: {counts}"])


def _segs(table: pd.DataFrame) -> Any:
    kinds = np.where(table["kind"] == "nuisance", 2, 1)
    return np.column_stack([table["start"] + 1, table["stop"], table["level"], kinds])


class _Checks:
    """Each method makes one check."""

    def __init__(self, x: Any, native: pc.Comparison, seed: int) -> None:
        self.x, self.native, self.seed = x, native, seed
        self.length, self.penalty = native.max_signal_length, native.penalty
        self.background, self.sd = native.background, native.sd
        self.z = (x - self.background) / self.sd

    def ours(self, name: str) -> pd.DataFrame:
        """A native method's table, or the error for which `compare` left it out."""
        if name not in self.native.segments:
            raise self.native.errors[name]
        return self.native.segments[name]

    def in_r(self, name: str, x: Any) -> pd.DataFrame:
        more: Any = {"R anomaly": {"penalty": self.penalty}, "R not": {"seed": self.seed}}
        method: Any = METHODS[name]
        return method(x, self.length, background=self.background, sd=self.sd, **more.get(name, {}))

    def capa(self) -> Verdict:
        theirs, ours = _segs(self.in_r("R anomaly", self.x)), _segs(self.ours("capa"))
        verdict = self.segments(ours, theirs)
        if verdict.status == DIFFER and len(ours) and ours[0, 1] == 1:
            padded = _segs(self.in_r("R anomaly", np.r_[self.background, self.x]))
            if self.segments(ours, padded - (1, 1, 0, 0)).status != DIFFER:
                cause = "anomaly never reports a point anomaly at 1: it agrees given one more point"
                return Verdict(EXPLAINED, f"{cause}; {verdict.detail}")
        return verdict

    def segments(self, ours: Any, theirs: Any) -> Verdict:
        """On counts, two segmentations can fit exactly as well, and R then picks by rounding."""
        verdict = agreement.same_segments(ours, theirs)
        if verdict.status == DIFFER and len(ours) == len(theirs):
            first, second = (pc.getBIC(segs, self.z, 0, 1) for segs in (ours, theirs))
            if np.isclose(first, second, rtol=1e-12):
                return Verdict(EXPLAINED, f"a tie: both fit exactly as well; {verdict.detail}")
        return verdict

    def narrowest(self) -> Verdict:
        theirs, intervals = not_in_r(self.z, self.seed, {}, {})
        ours = pc.baselines.not_changepoints(self.z, seed=self.seed).tolist()
        verdict = agreement.same_items(set(ours), set(theirs), "changepoints")
        if verdict.status == AGREE:
            return verdict
        # If both sides have the same intervals and maxima, only their order is left to differ.
        drawn = {
            (i.start + 1, i.stop): -i.minus_cusum
            for i in narrowest.draw_intervals(self.z, self.seed)
        }
        rows = zip(intervals["start"], intervals["end"], intervals["max.contrast"], strict=True)
        in_r = {(a, b): cusum * self.z.std() for a, b, cusum in rows if b - a >= 3}
        if in_r.keys() == drawn.keys() and np.allclose(
            [in_r[k] for k in drawn], list(drawn.values())
        ):
            cause = (
                "NOT's ordering: R has the same intervals and CUSUMs, and orders ties its own way"
            )
            return Verdict(EXPLAINED, f"{cause}; {verdict.detail}")
        return verdict

    def sic(self, name: str) -> Verdict:
        if name not in METHODS:
            scored, table = self.native, self.ours(name)
        else:
            table = self.in_r(name, self.x)
            scored = pc.compare(
                self.x, self.length, methods={name: lambda data: table},
                background=self.background, sd=self.sd,
            )  # fmt: skip
        theirs = sic_in_r(table, self.x, scored.backgrounds[name], self.sd)
        return agreement.same_numbers(scored.table.loc[name, "sic"], theirs, "SIC")

    def algorithm(self, name: str, original: Callable[..., Any]) -> Verdict:
        """``original(name, shift)`` runs the original on the data less ``shift``."""

        def attempt(shift: float) -> Verdict:
            ours = getattr(pc, name)(*self.arguments(name, shift))
            theirs = original(name, shift)
            if (tie := self.segments(ours.segs, theirs.segs)).status == EXPLAINED:
                return tie
            return agreement.same_results(ours, theirs, self.sd)

        verdict = attempt(0.0)
        if verdict.status == DIFFER and attempt(self.background).status != DIFFER:
            cause = "the original's raw sums of squares lose digits, and it agrees on centred data"
            return Verdict(EXPLAINED, f"{cause}; {verdict.detail}")
        return verdict

    def arguments(self, name: str, shift: float) -> tuple[Any, ...]:
        ts, theta0, pen = self.x - shift, self.background - shift, self.penalty
        return {
            "shortsgd": (ts, self.length, pen, self.sd),
            "shortfixed": (ts, theta0, self.length, pen, self.sd),
            "fulldetector_prune": (ts, theta0, self.length, pen, pen, self.sd, 2),
        }[name]

    def detect(self, original: Callable[..., Any], reference: Reference) -> Verdict:
        ours = _segs(self.ours("proposed"))
        verdict = self.segments(ours, original("fulldetector_prune", 0.0).segs)
        if verdict.status != DIFFER:
            return verdict
        # At this sd the original's discount is zero, and an extra point frees the first one.
        sd, other = float(np.exp(-LOG_2PI / 2)), max(self.penalty - LOG_2PI, 0.0)
        ts = np.r_[0.0, self.z * sd]
        neutral = reference.fulldetector_prune(ts, 0, self.length, self.penalty, other, sd, 2).segs
        if self.segments(ours, neutral - (1, 1, 0, 0)).status == DIFFER:
            return verdict
        cause = "the original's dependence on units: it agrees once rescaled"
        if len(ours) and ours[0, 0] == 1:
            cause = "the original never puts the first point in a segment: it agrees given one more"
        return Verdict(EXPLAINED, f"{cause}; {verdict.detail}")


def _attempt(check: Callable[..., Verdict], *arguments: Any) -> Verdict | Exception:
    try:
        return check(*arguments)
    except Exception as error:
        return error


def _report(outcomes: dict[str, Verdict | Exception]) -> Report:
    errors = {name: error for name, error in outcomes.items() if isinstance(error, Exception)}
    for name, error in errors.items():
        expected = isinstance(error, RUnavailableError | RError | ValueError)
        detail = str(error) if expected else f"{type(error).__name__}: {error}"
        outcomes[name] = Verdict(NOT_RUN, detail)
        if not isinstance(error, RUnavailableError | UnsuitedError):
            warnings.warn(f"The check {name!r} was left out. {detail}", RWarning, stacklevel=3)
    index = pd.Index(list(outcomes), name="check")
    return Report(pd.DataFrame(list(outcomes.values()), index), errors)


def _against_original(checks: _Checks, reference: Any) -> dict[str, Verdict | Exception]:
    functions = {
        "Algorithm 1, online": "shortsgd",
        "Algorithm 1, fixed": "shortfixed",
        "Algorithm 2": "fulldetector_prune",
    }
    reason = "pass reference=, the folder of your copy of the original R repository"
    if reference is not None and len(checks.x) > _MOST_FOR_ORIGINAL:
        reference, reason = None, f"the original is too slow over {_MOST_FOR_ORIGINAL:,} points"
    elif reference is not None and not isinstance(reference, Reference):
        try:
            reference = Reference(reference)
        except (RUnavailableError, RError) as error:
            reference, reason = None, str(error)
    if reference is None:
        return dict.fromkeys([*functions, "detect"], Verdict(NOT_RUN, reason))

    @functools.cache
    def original(name: str, shift: float) -> Any:
        return getattr(reference, name)(*checks.arguments(name, shift))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pc.UnitsWarning)  # the report says where units matter
        verdicts = {
            title: _attempt(checks.algorithm, name, original) for title, name in functions.items()
        }
    return verdicts | {"detect": _attempt(checks.detect, original, reference)}


def _of_channels(checks: JointChecks, reference: Any, seed: int) -> dict[str, Verdict | Exception]:
    outcomes = {
        "joint CAPA": _attempt(checks.signals),
        "joint CAPA, channels": _attempt(checks.channels),
        "joint CAPA, gains": _attempt(checks.gains),
    }
    for name, z in checks.z.items() if reference is not None else ():
        native = pc.compare(z, checks.length, background=0, sd=1, penalty=checks.penalty, seed=seed)
        own = _against_original(_Checks(z.to_numpy(), native, seed), reference)
        outcomes |= {f"{name}: {check}": outcome for check, outcome in own.items()}
    return outcomes


def cross_check(
    data: Any,
    max_signal_length: Length,
    *,
    background: Any = None,
    sd: Any = None,
    penalty: float | str | None = None,
    reference: Reference | str | os.PathLike[str] | None = None,
    seed: int = 0,
) -> Report:
    """Check Python against R: CAPA, NOT, every method's SIC, and Algorithms 1 and 2.

    The algorithms need ``reference``: a `Reference`, or the folder for one. A check that
    cannot run is reported as such, and one that fails also warns; the rest go on. The other
    arguments are those of `pychangepoint.compare`, with no season or trend, as R has none.

    For a table of several channels, it checks the signals, channels and gains of
    `pychangepoint.detect_joint` against anomaly's multivariate CAPA, and with ``reference`` the
    algorithms on each channel. ``background`` and ``sd`` may then differ by channel.
    """
    if isinstance(data, Mapping) or as_frame(as_pandas(data)) is not None:
        joint = JointChecks(data, max_signal_length, background, sd, penalty)
        return _report(_of_channels(joint, reference, seed))
    x = as_floats("data", data)
    settings: dict[str, Any] = {
        "background": background,
        "sd": sd,
        "penalty": penalty,
        "seed": seed,
    }
    native = pc.compare(data, max_signal_length, season=False, trend=False, **settings)
    checks = _Checks(x, native, seed)
    with_original = _against_original(checks, reference)
    outcomes = {"CAPA": _attempt(checks.capa), "NOT": _attempt(checks.narrowest)}
    for name in (*pc.METHODS, *METHODS):
        outcomes[f"SIC, {name}"] = _attempt(checks.sic, name)
    return _report(outcomes | with_original)
