"""``pychangepoint demo``."""

from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd

from .._api.detect import detect
from .._results import summary
from .outputs import PATH, Outputs, say

_DAYS, _LONGEST = 730, 21
_EVENTS = (
    ("nuisance", 250, 450, 2.0),
    ("signal", 90, 100, 3.0),
    ("signal", 300, 314, 3.0),
    ("signal", 390, 398, -4.0),
)


@click.command(short_help="Find signals on a nuisance in simulated data.")
@click.option("--plot", type=PATH, default="demo.png", metavar="FILE", help="[default: demo.png]")
@click.option("--seed", type=click.IntRange(0), default=0, help="[default: 0]")
def demo(plot: Path, seed: int) -> None:
    """Simulate signals on a nuisance, find them, print the segments and save the plot.

    \b
    Examples:
      pychangepoint demo
      pychangepoint demo --seed 7 --plot demo.pdf
      pychangepoint demo --plot demo.html
    """
    outputs = Outputs([], None, None, plot)
    values = np.random.default_rng(seed).normal(size=_DAYS)
    lines = [f"Simulated data: {_DAYS} days of noise with mean 0 and sd 1, plus"]
    for kind, start, stop, effect in _EVENTS:
        values[start:stop] += effect
        lines.append(f"  a {kind} of {effect:+g} at {start}:{stop}")
    data = pd.Series(values, pd.date_range("2023-01-01", periods=_DAYS), name="simulated value")
    result = detect(data, _LONGEST)
    lines += ["", f"detect(data, {_LONGEST}) finds {summary.headline(result)}:"]

    def draw(figure: Any) -> None:
        from .._results.plots import plot_panels

        plot_panels([result], figure)

    text = "\n".join([*lines, summary.format_table(result.segments, result.sd), ""])
    outputs.deliver(text, draw, result)
    say("For your own data: pychangepoint detect FILE --max-signal-length N")
