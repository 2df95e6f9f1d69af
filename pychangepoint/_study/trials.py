"""One replication of each experiment, as a row of measurements."""

from typing import Any

import numpy as np
import pandas as pd

from .. import baselines, scenarios
from .._api.detect import detect
from .._engine.costs import Floats
from .._rnamed.detectors import autoset_penalty, fulldetector_prune, shortfixed, shortsgd
from ..metrics import is_hit

SCENARIOS = {
    1: (scenarios.one_signal, scenarios.three_signals, scenarios.heavy_tails),
    2: (
        scenarios.signal_on_nuisance,
        scenarios.signals_beside_nuisance,
        scenarios.noisy_nuisance,
        scenarios.many_signals,
    ),
}
"""By the number of the paper's table. Table 2's last two are from the authors' later revision."""


def _table(segs: Floats) -> pd.DataFrame:
    """R's matrix as a segment table. A nested signal's effect is measured from its nuisance."""
    rows, base, end = [], 0.0, 0.0
    for start, stop, level, kind in segs.tolist():
        is_nuisance = kind == 2
        effect = level - base if stop <= end else level
        rows.append(("nuisance" if is_nuisance else "signal", int(start) - 1, int(stop), effect))
        base, end = (level, stop) if is_nuisance else (base, end)
    return pd.DataFrame(rows, columns=["kind", "start", "stop", "effect"])


def _described(segs: Floats) -> str:
    return ", ".join(f"{'SN'[int(kind) - 1]} {start:.0f}-{end:.0f}" for start, end, _, kind in segs)


def _algorithm_1(case: scenarios.Scenario) -> dict[str, Any]:
    data, truth, length, _, sd = case
    n, penalty = len(data), autoset_penalty(data)
    online = shortsgd(data, length, penalty, sd)
    full = shortfixed(data, online.wt[-1], length, penalty, sd)
    ours = detect(data, length, nuisance=False, sd=sd)
    outside = np.ones(n, bool)
    for start, stop in zip(truth["start"], truth["stop"], strict=True):
        outside[start:stop] = False
    return {
        "segments": len(full.segs),
        "TPR": is_hit(full.segs[:, :2] - (1, 0), truth, n),
        "segments, no step 13": len(online.segs),
        "TPR, no step 13": is_hit(online.segs[:, :2] - (1, 0), truth, n),
        "detect: TPR": is_hit(ours, truth, n),
        "background: Algorithm 1": online.wt[-1],
        "background: detect": ours.background,
        "background: median": np.median(data),
        "background: oracle": data[outside].mean(),
    }


def _algorithm_2(case: scenarios.Scenario, seed: int) -> dict[str, Any]:
    data, truth, length, background, sd = case
    n, penalty = len(data), autoset_penalty(data)
    pruned, full = (
        fulldetector_prune(data, background, length, penalty, penalty, sd, prune).segs
        for prune in (2, 0)
    )
    found = {
        "proposed": _table(pruned),
        "detect": detect(data, length, background=background, sd=sd).segments,
        "anomaly": baselines.capa(data, length, background=background, sd=sd),
        "not": baselines.narrowest_over_threshold(data, background=background, sd=sd, seed=seed),
    }
    row: dict[str, Any] = {"pruned": _described(pruned), "full": _described(full)}
    target = truth[truth["kind"] == "signal"].iloc[0]
    for method, table in found.items():
        two_levels = method in ("proposed", "detect")
        for kind in ("signal", "nuisance") if two_levels else ("signal",):
            name = f"{method} ({kind[0].upper()})" if two_levels else method
            if true_count := (truth["kind"] == kind).sum():
                row[name] = is_hit(table, truth, n, kind=kind)
                row[f"bias: {name}"] = (table["kind"] == kind).sum() / true_count - 1
        signals = table[table["kind"] == "signal"]
        if len(signals):
            distance = (signals["start"] - target["start"]).abs() + (
                signals["stop"] - target["stop"]
            ).abs()
            row[f"effect: {method}"] = signals["effect"][distance.idxmin()]
    return row


def run_batch(
    table: int, scenario: int, n: int, runs: range, seed: int, warm: bool
) -> list[dict[str, Any]]:
    """Each run has its own stream, so results do not depend on batches or workers."""
    if warm:  # once the compiled engine is loaded, every later call uses it
        detect([0.0], 1, sd=1, engine="numba")
    rows = []
    for run in runs:
        generator = np.random.default_rng([seed, table, scenario, n, run])
        case = SCENARIOS[table][scenario - 1](n, generator)
        row = (
            _algorithm_1(case) if table == 1 else _algorithm_2(case, int(generator.integers(2**31)))
        )
        rows.append({"scenario": scenario, "n": n, "run": run, **row})
    return rows
