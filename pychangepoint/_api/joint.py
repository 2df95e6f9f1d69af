"""`detect_joint`: signals that several channels share."""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._engine import limits
from .._engine.costs import Floats
from .._engine.loading import load
from .._errors import DataWarning, LimitError, SlowRunWarning, warn
from .._inputs import checks
from .._inputs.length import Length, in_points
from .._inputs.options import Options, takes_options
from .._joint.channel import Channel, fit_channel
from .._joint.correlation import read_correlation
from .._joint.fit import fit_jointly
from .._joint.inputs import as_frame, channel_options, in_channel
from .._model.models import COSTS
from .._model.problem import least_length
from .._results.joint import JointResult, listed
from .._results.joint_tables import Tabulator
from .._running.progress import progress_bar

_SECONDS_A_WINDOW = {"numpy": 1e-8, "numba": 2e-9}  # in one channel
_MOST_WORDINGS = 3


def _engine(options: Options, n: int, count: int, longest: int) -> str:
    """The engine for the joint pass. Refuses, or warns of, a run that would be too long."""
    cost, windows = COSTS[options.cost], float(n) * count * longest
    engine = limits.choose_engine(options.engine, cost, n, options.rules(n, longest), count)
    slow = windows * _SECONDS_A_WINDOW["numpy"] > limits.LOAD_SECONDS
    if options.engine == "auto" and slow and load(cost):
        engine = "numba"
    seconds = windows * _SECONDS_A_WINDOW[engine]
    job = (
        f"{count:,} channels of {n:,} points with max_signal_length={longest:,} would take roughly "
        f"{seconds / 60:,.0f} min on the {engine} engine"
    )
    cure = "Use a smaller max_signal_length, or average the data into wider bins."
    if seconds > limits.MAX_SECONDS:
        raise LimitError(f"{job}, over the limit of {limits.MAX_SECONDS / 60:.0f} min. {cure}")
    if seconds > limits.WARN_SECONDS:
        warn(f"{job}. {cure}", SlowRunWarning)
    return engine


def _by_setting(channels: list[Channel]) -> dict[str, str]:
    """How each setting was estimated, and in which channels."""
    found: dict[str, dict[str, list[Hashable]]] = defaultdict(lambda: defaultdict(list))
    for channel in channels:
        for setting, how in channel.estimated.items():
            found[setting][how].append(channel.name)
    notes = {}
    for setting, ways in found.items():
        parts = [f"{listed(names, len(channels))}: {how}" for how, names in ways.items()]
        if rest := [name for names in list(ways.values())[_MOST_WORDINGS:] for name in names]:
            parts[_MOST_WORDINGS:] = [f"and with their own figures {listed(rest, len(channels))}"]
        notes[setting] = "; ".join(parts)
    return notes


def _of_correlation(matrix: Floats) -> str:
    pairs = matrix[np.triu_indices(len(matrix), 1)]
    if not pairs.any():
        return "none beyond chance, in the rows outside signals"
    return (
        f"{pairs.mean():.2f} on average ({pairs.min():.2f} to {pairs.max():.2f}), in the rows "
        "outside signals; it raises the penalty of a signal in several channels"
    )


@takes_options
def detect_joint(
    data: Any,
    max_signal_length: Length,
    *,
    missing: str = "skip",
    correlation: Any = "auto",
    progress: bool = False,
    **options: Any,
) -> JointResult:
    """Find short events that some of several channels share, while each channel drifts.

    Each channel has its own background, scale, season, trend and nuisances, as in `detect`.
    A signal has one start and stop, and an effect of its own in each channel that it touches.

    Parameters
    ----------
    data : DataFrame, 2-D array or dict of series
        A row for each time and a column for each channel. Tables of polars and xarray work too.
    max_signal_length : int, str or timedelta
        The longest signal, as a number of rows or a duration such as ``"10W"``.
    missing : {"skip", "raise"}
        By default a channel has no say where it is NaN. Lengths count the rows with any value.
    correlation : "auto", False, float or matrix
        That of the noise between channels, which raises the penalty of a signal in several. By
        default it is estimated. False takes the channels as independent, as CAPA does.
    penalty : float, "strengthened" or "rare", optional
        What every signal must save, before the price of its channels. By default ``3 * log(n)``.
        Each channel's own fit gets it too.
    background, sd, dispersion, exposure, season, trend
        As in `detect`: one value for all channels, or a dict by name. All but the last two also
        take a Series or a list with a value for each channel, and ``background``, ``sd`` and
        ``exposure`` a table with a column for each.
    direction : {"both", "up", "down"}
        Name only the channels that move this way. The fit stays the same.
    min_effect : float
        Report only the signals with an effect of this size in some channel that they name.
    reference, covariates, holidays
        As in `detect`. Each channel fits its own effects.
    nuisance, cost, nuisance_penalty, prune, min_signal_length, engine, progress
        As in `detect`, with one value for all channels.

    Returns
    -------
    JointResult

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> frame = pd.DataFrame(np.random.default_rng(1).normal(size=(600, 4)), columns=list("abcd"))
    >>> frame.loc[100:399, "a"] += 4
    >>> frame.loc[300:314, ["a", "c"]] += 3
    >>> joint = detect_joint(frame, 30)
    >>> joint.signals[["start", "stop", "channels"]]
       start  stop channels
    0    300   315   (a, c)
    >>> joint.nuisances[["channel", "start", "stop"]]
      channel  start  stop
    0       a    100   400
    """
    show, frame = checks.flag("progress", progress), as_frame(data)
    common, each = channel_options(frame, options | {"missing": missing})
    if common.false_alarm_rate is not None:
        raise ValueError(
            "false_alarm_rate is for one series: the chance of a signal in several channels is not "
            "modelled. Give a penalty instead."
        )
    given = read_correlation(correlation, frame.columns)
    seen = frame.notna().to_numpy()
    if not seen.any():
        raise ValueError("data is empty: every value is missing. Pass at least one number.")
    used = np.flatnonzero(seen.any(axis=0) | (common.missing == "raise"))
    if empty := frame.columns.delete(used).tolist():
        warn(f"Channels with no values are left out: {listed(empty, 0)}.", DataWarning)
    kept = np.flatnonzero(seen.any(axis=1))
    rows = pd.Series(np.where(seen.any(axis=1), 0.0, np.nan), frame.index)
    rows.attrs = frame.attrs
    length, conversion = in_points(max_signal_length, rows)
    shortest, n, longest = least_length(common, rows, length), len(kept), min(length, len(kept))
    engine = _engine(common, n, len(used), longest)

    channels = []
    with progress_bar(show, len(used), "channels") as advance:
        for j, name in zip(used, frame.columns[used].tolist(), strict=True):
            with in_channel(name):
                series = frame.iloc[:, j].rename(name)
                channels.append(fit_channel(series, kept, longest, each[j], len(used)))
            advance(1)
    base = 3 * float(np.log(max(n, 2)))
    if common.penalty not in (None, "rare"):
        base = common.rules(n, longest).penalty
    with progress_bar(show, n, "rows") as advance:
        matrix = None if given is None else given[np.ix_(used, used)]
        fit = fit_jointly(channels, n, base, matrix, engine, advance)

    estimated = _by_setting(channels)
    if conversion:
        estimated["max_signal_length"] = conversion
    if given is None and len(channels) > 1:
        estimated["correlation"] = _of_correlation(fit.noise.correlation)
    if fit.noise.excess > 1:
        estimated["penalty"] = (
            f"times up to {fit.noise.excess:.2f}, since long sums vary more than the channels' "
            "own scales allow"
        )
    tables = Tabulator(frame, kept, channels, fit, common.direction, common.min_effect)
    reported = tables.reported()
    shown = [signal for signal in reported if signal.span.stop - signal.span.start >= shortest]
    short = [signal for signal in reported if signal.span.stop - signal.span.start < shortest]
    found = tables.signals(shown), tables.effects(shown), tables.nuisances()
    return JointResult(
        *found, len(frame), length, estimated, engine, _tables=tables, _shown=shown, _short=short
    )
