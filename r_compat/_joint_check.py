"""`detect_joint` against anomaly's multivariate CAPA, under anomaly's assumptions."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import pychangepoint as pc
from pychangepoint._engine.joint import earnings
from pychangepoint._engine.search import Span
from pychangepoint._inputs.length import Length
from pychangepoint._joint import penalties
from pychangepoint._joint.fit import Signal, described, panel_of, search

from . import _agreement as agreement
from ._agreement import AGREE, DIFFER, EXPLAINED, Verdict
from ._baselines import run_anomaly

Windows = set[tuple[int, int]]


def _windows(table: pd.DataFrame, shift: int = 0) -> Windows:
    return set(
        zip((table["start"] - shift).tolist(), (table["stop"] - shift).tolist(), strict=True)
    )


def _spanned(signals: list[Signal]) -> Windows:
    return {(signal.span.start, signal.span.stop) for signal in signals}


def _text(start: int, stop: int) -> str:
    return f"S {start + 1}-{stop}"


class JointChecks:
    """Both sides get one background and sd for each channel, and no nuisances or correlation."""

    def __init__(self, data: Any, length: Length, background: Any, sd: Any, penalty: Any) -> None:
        if isinstance(penalty, str) and penalty == "rare":
            raise ValueError("anomaly has no penalty like 'rare'. Pass a number, or no penalty.")
        plain: dict[str, Any] = {"season": False, "trend": False, "missing": "raise"}
        plain |= {"correlation": False, "penalty": penalty}
        first = pc.detect_joint(data, length, background=background, sd=sd, **plain)
        self.length, self.penalty = first.max_signal_length, penalty
        self.z = ((first.data - first.expected) / first.sd).reset_index(drop=True)
        ours = pc.detect_joint(self.z, self.length, background=0, sd=1, nuisance=False, **plain)
        self.fit, self.engine = ours._tables.fit, ours.engine
        self.panel = panel_of(ours._tables.channels, len(self.z))
        # anomaly's own table, in which one point is never a dense signal
        self.table = self.fit.penalties.copy()
        self.table[0] = penalties.for_lone_points(self.z.shape[1], self.fit.base)

    def _in_r(self, z: pd.DataFrame, defaults: bool) -> pd.DataFrame:
        steps = np.diff(penalties.for_segments(z.shape[1], self.fit.base), prepend=0).clip(0)
        given: dict[str, Any] = {"beta": steps, "beta_tilde": self.table[0, 0]}
        return run_anomaly(z, self.length, background=0, sd=1, **({} if defaults else given))

    @cached_property
    def theirs(self) -> pd.DataFrame:
        return self._in_r(self.z, self.penalty is None)

    def _earned(self, windows: Windows) -> float:
        return sum(described(self.panel, Span(*window), self.table).earned for window in windows)

    def signals(self) -> Verdict:
        ours, theirs, causes = _spanned(self.fit.signals), _windows(self.theirs), []
        here, there = ({_text(*window) for window in side} for side in (ours, theirs))
        verdict = agreement.same_items(here, there, "signals")
        if verdict.status == AGREE:
            return verdict
        if (alike := _spanned(search(self.panel, self.table, self.engine))) != ours:
            causes.append(
                "in anomaly one point is never a dense signal: Python agrees on that rule"
            )
        if (0, 1) in alike - theirs:
            padded = pd.concat([0 * self.z[:1], self.z], ignore_index=True)
            theirs = _windows(self._in_r(padded, False), 1)
            causes.append(
                "anomaly never reports a point anomaly at 1: it agrees given one more row"
            )
        if alike != theirs:
            only = self._earned(alike - theirs), self._earned(theirs - alike)
            if not np.isclose(*only, rtol=1e-12, atol=1e-9):
                return verdict
            causes.append("a tie: both fit exactly as well")
        return Verdict(EXPLAINED, "; ".join([*causes, verdict.detail]))

    @cached_property
    def _common(self) -> list[tuple[Signal, Any]]:
        """The signals that both sides have, each with R's row."""
        rows = {(row.start, row.stop): row for row in self.theirs.itertuples()}
        return [(s, rows[s.span[:2]]) for s in self.fit.signals if s.span[:2] in rows]

    def _subset(self, signal: Signal) -> Any:
        """The channels in which a signal earns most under anomaly's penalties, or as much."""
        earned = earnings(signal.savings, self.table[signal.span.stop - signal.span.start - 1])
        return np.argsort(-signal.savings, kind="stable")[: earned.argmax() + 1]

    def channels(self) -> Verdict:
        def items(pick: Any) -> set[str]:
            names = self.z.columns.tolist()
            return {f"{_text(*s.span[:2])} {names[j]}" for s, _ in self._common for j in pick(s)}

        theirs = {f"{_text(*s.span[:2])} {n}" for s, row in self._common for n in row.channels}
        verdict = agreement.same_items(items(lambda s: s.named), theirs, "channels of signals")
        # A channel that saves nothing is in a dense signal, or not, by rounding.
        idle = items(lambda s: np.flatnonzero(s.savings < 1e-9))
        if verdict.status == DIFFER and items(self._subset) - idle == theirs - idle:
            cause = (
                "anomaly names every channel that it fits, and Python those that stand out: "
                "both fit the same ones"
            )
            return Verdict(EXPLAINED, f"{cause}; {verdict.detail}")
        return verdict

    def gains(self) -> Verdict:
        ours = np.array([s.savings[self._subset(s)].sum() for s, _ in self._common])
        theirs = np.array([row.gain for _, row in self._common])
        return agreement.same_numbers(ours, theirs, "savings in the fitted channels")
