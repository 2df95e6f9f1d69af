"""A result in words."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from .result import Result

SETTINGS = ("max_signal_length", "background", "sd", "dispersion", "penalty", "nuisance_penalty")
_MOST_ROWS = 40


class _Text(str):
    """Text that shows as itself at a prompt."""

    def __repr__(self) -> str:
        return str(self)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def headline(result: "Result") -> str:
    return (
        f"{counted(len(result.signals), 'signal')} and {counted(len(result.nuisances), 'nuisance')}"
        f" in {counted(result.n, 'point')}"
    )


def _number(value: float, scale: float) -> str:
    """Four digits, or more to show a small fraction of the noise scale or all the whole part."""
    digits = int(np.log10(max(abs(value) / scale, 1.0))) + 4
    whole = len(f"{abs(value):.0f}")
    return f"{value:.{min(max(digits, whole), 15)}g}"


def format_table(table: pd.DataFrame, scale: float, most_rows: int | None = None) -> str:
    """A segment table for reading, with levels to the precision that ``scale`` deserves."""
    if table.empty:
        return "No segments."
    shown = table.assign(
        level=[_number(level, scale) for level in table["level"]],
        effect=[_number(effect, scale) for effect in table["effect"]],
        gain=table["gain"].map("{:.1f}".format),
        parent=table["parent"].astype("string").fillna(""),
    )
    if "chrom" in table or table["first"].equals(table["start"]):
        shown = shown.drop(columns=["first", "last"])
    return "\n".join(line.rstrip() for line in shown.to_string(max_rows=most_rows).splitlines())


def _wrap(text: str, indent: int) -> str:
    return textwrap.fill(text, 96, subsequent_indent=" " * indent)


def format_settings(result: "Result") -> str:
    """The headline and the settings, with how each estimate was made."""
    algorithm = "Algorithm 1" if result.nuisance_penalty is None else "Algorithm 2"
    lines = [f"{headline(result)} ({algorithm}, {result.cost} cost)"]
    for name in SETTINGS:
        if (value := getattr(result, name)) is not None:
            how = f" ({result.estimated[name]})" if name in result.estimated else ""
            shown = _number(value, result.sd if name == "background" else abs(value) or 1.0)
            lines.append(_wrap(f"  {name:<18} {shown}{how}", 21))
    return "\n".join([*lines, f"  {'SIC':<18} {result.sic:.2f}"])


def format_diagnostics(result: "Result") -> str:
    checks = result.diagnostics()
    if np.isnan(checks.spread):
        return "The residuals are too few, or too flat, to check."
    figures = (
        f"Residuals: spread {checks.spread:.2f} of the fitted sd; lag-1 autocorrelation "
        f"{checks.autocorrelation:.2f} (Ljung-Box p = {checks.ljung_box_p:.2g}); "
        f"{checks.tail_share:.2%} beyond 3 times the spread (0.27% expected)."
    )
    verdict = "The checks find no misfit." if checks.ok else "The model does not fit fully:"
    return "\n".join([_wrap(figures, 0), verdict, *(_wrap(f"- {a}", 2) for a in checks.advice)])


def describe(result: "Result", has_data: bool) -> str:
    parts = [format_settings(result), format_table(result.segments, result.sd, _MOST_ROWS)]
    if has_data:
        parts.append(format_diagnostics(result))
    return _Text("\n\n".join(parts))
