"""A result in words."""

import textwrap

import numpy as np
import pandas as pd

from .._numbers import plain
from .diagnostics import diagnose
from .events import log_p_values, runs, tabulate
from .record import Record

SETTINGS = ("max_signal_length", "background", "sd", "dispersion", "penalty", "nuisance_penalty")
_MOST_ROWS = 40


class _Text(str):
    """Text that shows as itself at a prompt."""

    def __repr__(self) -> str:
        return str(self)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def headline(result: Record) -> str:
    seen = result.n if result._sample is None else int(result._sample.series.count())
    points = counted(seen or result.n, "point")
    if seen < result.n:
        points += f", with {result.n - seen:,} more missing" if seen else ", all missing"
    signals, nuisances = len(result.signals), len(result.nuisances)
    return f"{counted(signals, 'signal')} and {counted(nuisances, 'nuisance')} in {points}"


def _number(value: float, scale: float) -> str:
    """Four digits, or more to show a small fraction of the noise scale or all the whole part."""
    digits = int(np.log10(np.fmax(abs(value) / scale, 1.0))) + 4
    return plain(value, min(digits, 15))


def format_table(table: pd.DataFrame, scale: float, most_rows: int | None = None) -> str:
    """Segments or events for reading, with levels to the precision that ``scale`` deserves."""
    if table.empty:
        return "No segments."
    amounts = [name for name in table if name.startswith(("level", "effect", "excess"))]
    shown = table.assign(**{name: [_number(x, scale) for x in table[name]] for name in amounts})
    shown["gain"] = table["gain"].map("{:.1f}".format)
    if "p_value" in table:
        shown["p_value"] = [f"{p:.2g}" if p >= 1e-15 else "<1e-15" for p in table["p_value"]]
    if "parent" in table:
        shown["parent"] = table["parent"].astype("string").fillna("")
    if "chrom" in table or table["first"].equals(table["start"]):
        shown = shown.drop(columns=["first", "last"])
    return "\n".join(line.rstrip() for line in shown.to_string(max_rows=most_rows).splitlines())


def _wrap(text: str, indent: int) -> str:
    return textwrap.fill(text, 96, subsequent_indent=" " * indent)


def _formulas(result: Record) -> dict[str, str]:
    """How the penalties follow from the series' length, unless they were given."""
    penalty, found = result._options.penalty, {}
    if not isinstance(penalty, float):
        found["penalty"] = "3 * log(n) ** 1.1" if penalty == "strengthened" else "3.3 * log(n)"
    if result._options.nuisance_penalty is None:
        found["nuisance_penalty"] = f"{found.get('penalty', 'penalty')} - log(2 * pi)"
    if result._options.false_alarm_rate is not None:
        del found["penalty"]
    return found


def format_settings(result: Record) -> str:
    """The headline and the settings, with how each estimate was made."""
    algorithm = "Algorithm 1" if result.nuisance_penalty is None else "Algorithm 2"
    lines, formulas = [f"{headline(result)} ({algorithm}, {result.cost} cost)"], _formulas(result)
    rows = {}
    for name in SETTINGS:
        if (value := getattr(result, name)) is not None:
            notes = "; ".join(filter(None, [formulas.get(name), result.estimated.get(name)]))
            shown = _number(value, result.sd if name == "background" else abs(value) or 1.0)
            rows[name] = f"{shown} ({notes})" if notes else shown
    rows |= {name: how for name, how in result.estimated.items() if name not in rows}
    whole = result._whole
    if whole.direction != "both":
        rows["direction"] = f"{whole.direction}; the fit has both directions"
    if whole.min_length > 1:
        listed = counted(len(result.outliers), "shorter change")
        rows["min_signal_length"] = f"{whole.min_length}, which leaves {listed} as outliers"
    if whole.min_effect:
        rows["min_effect"] = f"{plain(whole.min_effect, 6)}; the fit has smaller changes too"
    if (count := len(runs(whole))) != len(result.signals):
        rows["events"] = f"{count:,}, since signals that touch and share a sign are one event"
    rows["SIC"] = f"{result.sic:.2f}"
    return "\n".join([*lines, *(_wrap(f"  {name:<18} {text}", 21) for name, text in rows.items())])


def format_diagnostics(result: Record) -> str:
    checks = diagnose(result)
    if np.isnan(checks.spread):
        return "The residuals are too few, or too flat, to check."
    figures = (
        f"Residuals: spread {checks.spread:.2f} of the fitted sd; lag-1 autocorrelation "
        f"{checks.autocorrelation:.2f} (Ljung-Box p = {checks.ljung_box_p:.2g}); "
        f"{checks.tail_share:.2%} beyond 3 times the spread (0.27% expected)."
    )
    verdict = "The checks find no misfit." if checks.ok else "The model does not fit fully:"
    return "\n".join([_wrap(figures, 0), verdict, *(_wrap(f"- {a}", 2) for a in checks.advice)])


def _listed(result: Record) -> str:
    """The segments in order; or if they are many, the strongest events and then nuisances."""
    if len(result.segments) <= _MOST_ROWS:
        return format_table(result.segments, result.sd)
    groups = runs(result._whole)
    logs, parts = log_p_values(result, groups), []
    order = np.argsort(logs, kind="stable")[: _MOST_ROWS // 2]
    found = tabulate(result, [groups[i] for i in order]).assign(p_value=np.exp(logs[order]))
    tables = {
        "event": (
            found.drop(columns=["length", "duration", "summit"]).set_axis(order),
            len(groups),
        ),
        "nuisance": (result.nuisances.nlargest(_MOST_ROWS // 4, "gain"), len(result.nuisances)),
    }
    for noun, (table, count) in tables.items():
        if count:
            some = f"{len(table)} of " * (len(table) < count)
            parts.append(
                f"{some}{counted(count, noun)}, strongest first:\n{format_table(table, result.sd)}"
            )
    return "\n\n".join(parts)


def describe(result: Record) -> str:
    parts = [format_settings(result), _listed(result)]
    if result._sample is not None:
        parts.append(format_diagnostics(result))
    return _Text("\n\n".join(parts))
