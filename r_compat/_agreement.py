"""Whether two outputs agree, and if not, where they part."""

from typing import Any, NamedTuple

import numpy as np

from pychangepoint._engine.costs import Floats

AGREE, EXPLAINED, DIFFER, NOT_RUN = "agree", "known difference", "differ", "not run"
TOLERANCE = 1e-8


class Verdict(NamedTuple):
    status: str
    detail: str


def _listed(items: set[Any]) -> str:
    shown = ", ".join(map(str, sorted(items)[:5]))
    return f"{shown} and {len(items) - 5} more" if len(items) > 5 else shown or "none"


def same_items(ours: set[Any], theirs: set[Any], noun: str) -> Verdict:
    if ours == theirs:
        return Verdict(AGREE, f"the same {noun} ({len(ours)})")
    only = f"only in Python: {_listed(ours - theirs)}; only in R: {_listed(theirs - ours)}"
    return Verdict(DIFFER, f"{noun} {only}")


def same_numbers(ours: Any, theirs: Any, noun: str, scale: float = 1.0) -> Verdict:
    close = np.isclose(ours, theirs, rtol=TOLERANCE, atol=TOLERANCE * scale)
    if np.all(close):
        return Verdict(AGREE, f"{noun} {ours:.4f}" if np.ndim(ours) == 0 else f"the same {noun}")
    i = int(np.argmin(close))
    where = f" at entry {i + 1}" if np.ndim(ours) else ""
    values = f"{np.ravel(ours)[i]:.10g} in Python and {np.ravel(theirs)[i]:.10g} in R"
    return Verdict(DIFFER, f"{noun}{where}: {values}")


def named(segs: Floats) -> set[str]:
    """R's rows as text, such as ``S 148-149``."""
    return {
        f"{'N' if len(row) > 3 and row[3] == 2 else 'S'} {row[0]:.0f}-{row[1]:.0f}" for row in segs
    }


def trimmed(segs: Floats) -> Floats:
    """Trailing signals taken off each nuisance, which costs the same either way."""
    segs = segs.copy()
    if segs.shape[1] == 4:
        for start, end in segs[segs[:, 3] == 1, :2][::-1]:
            segs[(segs[:, 3] == 2) & (segs[:, 1] == end), 1] = start - 1
    return segs


def same_segments(ours: Floats, theirs: Floats) -> Verdict:
    """Compare two ``segs`` matrices, up to the tie."""
    return same_items(named(trimmed(ours)), named(trimmed(theirs)), "segments")


def same_results(ours: Any, theirs: Any, sd: float) -> Verdict:
    """Compare what an R-named function returned with what the original did."""
    verdict = same_segments(ours["segs"], theirs["segs"])
    if verdict.status == DIFFER:
        return verdict
    numbers = [same_numbers(ours["segs"][:, 2], theirs["segs"][:, 2], "levels", sd)]
    for key in ours.keys() - {"segs"}:
        numbers.append(same_numbers(ours[key], theirs[key], key, sd if key == "wt" else 1.0))
    for check in numbers:
        if check.status == DIFFER:
            return check
    untrimmed = same_items(named(ours["segs"]), named(theirs["segs"]), "segments")
    if untrimmed.status == DIFFER:
        cause = "the tie: a nuisance may end before or after its last signal at the same cost"
        return Verdict(EXPLAINED, f"{cause}; {untrimmed.detail}")
    return Verdict(AGREE, f"{verdict.detail}, levels and costs")
