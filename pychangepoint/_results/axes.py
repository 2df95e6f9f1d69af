"""What every plot shares: colours, the horizontal axis, and drawing a long series."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from .._engine.costs import Floats
from .._time.spacing import ticks_of, time_index
from .fonts import LayoutWithFallbacks, drawable

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = {"signal": "#0072B2", "nuisance": "#E69F00"}
TINTS = {"signal": "#BBDAEE", "nuisance": "#FBEDCD"}
DATA_COLOUR = "0.45"
EXPECTED_COLOUR = "#009E73"
FIT_COLOUR = "0.05"

_MOST_DRAWN = 20_000
_MOST_BARS = 2_000


def prepared(figure: Figure | None, width: float, height: float) -> Figure:
    """The given empty figure, or a new one from pyplot, at this size."""
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_size_inches(width, height)
    figure.set_layout_engine(LayoutWithFallbacks())
    return figure


def literal(text: object) -> str:
    """A user's text, kept from being read as mathematics, in characters that can be drawn."""
    return "" if text is None else drawable(str(text)).replace("$", r"\$")


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)


def horizontal_axis(ax: Axes, series: pd.Series) -> Floats:
    """Label the axis from the series' index. Returns where each point goes."""
    times, label = time_index(series.index), literal(series.index.name)
    index = series.index if times is None else times
    x = np.arange(len(index), dtype=float)
    if isinstance(index, pd.PeriodIndex):
        ticks, clock = ticks_of(index)
        index = pd.DatetimeIndex(ticks.view(f"M8[{clock.unit}]"))
    if isinstance(index, pd.DatetimeIndex) and not index.hasnans:
        x = dates.date2num(index.tz_convert(None) if index.tz else index)
        ax.xaxis_date(index.tz)
        locator = dates.AutoDateLocator(tz=index.tz)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=index.tz))
        label = ""
    elif index.dtype.kind in "iuf" and index.is_monotonic_increasing:
        x = index.to_numpy(dtype=float)
        if "chrom" in series.attrs:
            ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda v, _: f"{v / 1e6:.9g}"))
            label = f"{literal(series.attrs['chrom'])} (Mb)"
        label = label or "position"
    else:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))
        ax.xaxis.set_major_formatter(
            ticker.FuncFormatter(lambda v, _: literal(index[int(v)]) if 0 <= v < len(index) else "")
        )
    ax.set_xlabel(label)
    ax.margins(x=0.01)
    return x


def edges_of(x: Floats) -> Floats:
    """The boundaries between points, and one beyond each end."""
    half = np.diff(x) / 2 if len(x) > 1 else np.array([0.5])
    return np.r_[x[0] - half[0], x[:-1] + half[: len(x) - 1], x[-1] + half[-1]]


def thinned(x: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A very long series as each stretch's extremes, which draws the same."""
    if len(x) <= _MOST_DRAWN:
        return x, values
    cuts = np.linspace(0, len(x), _MOST_DRAWN // 2, endpoint=False).astype(int)
    extremes = np.fmin.reduceat(values, cuts), np.fmax.reduceat(values, cuts)
    return np.repeat(x[cuts], 2), np.column_stack(extremes).ravel()


def draw_series(ax: Axes, x: Floats, values: Floats, **style: Any) -> None:
    """Points if there are few, else a line."""
    x, values = thinned(x, values)
    look: dict[str, Any] = {"linewidth": 0.5}
    if len(x) <= 2000:
        look = {"linestyle": "", "marker": ".", "markersize": 4 if len(x) <= 400 else 2.5}
    ax.plot(x, values, **{"color": DATA_COLOUR, **look, **style})


def draw_bars(
    ax: Axes, edges: Floats, rows: pd.DataFrame, bottom: float, top: float, **style: Any
) -> None:
    """A bar for each segment, between two heights given as shares of the axes."""
    lefts, rights = edges[rows["start"].to_numpy()], edges[rows["stop"].to_numpy()]
    if len(lefts) > _MOST_BARS:  # bars closer than a pixel are drawn as one
        apart = np.r_[True, lefts[1:] - rights[:-1] > abs(edges[-1] - edges[0]) / _MOST_BARS]
        lefts, rights = lefts[apart], rights[np.roll(apart, -1)]
    corners = [
        [(a, bottom), (a, top), (b, top), (b, bottom)] for a, b in zip(lefts, rights, strict=True)
    ]
    bars = PolyCollection(corners, transform=ax.get_xaxis_transform(), **style)
    ax.add_collection(bars, autolim=False)


def legend_above(ax: Axes, handles: list[Any]) -> None:
    ax.legend(
        handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(handles),
        frameon=False, fontsize="small", borderaxespad=0.1,
    )  # fmt: skip
