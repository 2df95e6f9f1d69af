"""`detect`: from data to a result."""

from typing import Any

from .._inputs import checks
from .._inputs.length import Length
from .._inputs.options import Options, takes_options
from .._model.problem import prepare
from .._results.result import Result
from .._running.solve import solve_with_bar


@takes_options
def detect(
    data: Any,
    max_signal_length: Length,
    *,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Find short events (signals), and the longer shifts (nuisances) that they may sit on.

    Parameters
    ----------
    data : list, array, Series or one-column DataFrame
        The series, in order. An index labels the segments.
    max_signal_length : int, str or timedelta
        The longest signal; any longer change is a nuisance. A number of points, a duration such
        as ``"10W"`` on a time index, or bases such as ``"50kb"`` on data from `read_coverage`.
    nuisance : bool
        True runs Algorithm 2. False runs Algorithm 1 with its second pass, for signals alone.
    cost : {"mean", "variance", "poisson", "binomial"}
        What changes: the mean, the sd about a fixed mean, the rate of counts, or the chance of
        success in ``exposure`` trials.
    background : float, "median", array or Series, optional
        The mean outside all segments. By default it is estimated from the fit. An array or Series
        is your own model of the expected level at each point; a Series is aligned by its index.
        Giving any of these turns off the automatic season and trend.
    sd : float, array, Series or {"auto", "median", "diff", "mad", "std"}, optional
        The noise scale, or each point's own. The default, ``"auto"``, is a model of the noise: a
        scale that follows the level and time, its autocorrelation, and its tail. The other names
        are the spread about a running median, the MAD of differences, the MAD and the plain sd.
    dispersion : float or {"auto", "median"}, optional
        For counts, their variance over the Poisson or binomial one. By default modelled as the sd.
    penalty : float, "strengthened" or "rare", optional
        The cost that a signal must save. By default ``3.3 * log(n)``, as in the paper's code;
        ``"strengthened"`` is the ``3 * log(n) ** 1.1`` of its text. ``"rare"`` keeps only what
        stands out from the series' own ups and downs, for data with heavy tails.
    nuisance_penalty : float, optional
        The same for a nuisance. By default ``penalty - log(2 * pi)``, but not below zero.
    prune : {"auto", "global", "envelope", "local", "none"}
        How nuisance starts are dropped. ``"auto"`` is ``"global"`` until starts crowd, and then
        ``"envelope"``; the result says so. ``"local"`` and ``"none"`` take quadratic time.
    missing : {"raise", "skip"}
        ``"skip"`` leaves out NaN. Positions still refer to the input; lengths count the rest.
    engine : {"auto", "numpy", "numba"}
        Both give the same segments. ``"auto"`` compiles only for a job that repays it.
    season : "auto", False, a period, or a list of periods
        A period is a number of points or a duration such as ``"1Y"``. ``"auto"`` tries the hour,
        day, week, month and year on a time index, and keeps as much of each as the data earn.
    trend : "auto", True or False
        A smooth, slow curve. ``"auto"`` keeps it only where it beats nuisances and noise.
    exposure : number, array or Series, optional
        For counts: a population, a control track or the trials. The mean count is the rate times
        the exposure, and ``background`` is then a rate.
    min_signal_length : int, str or timedelta
        A shorter change is still fitted, but is listed in ``outliers`` and not in ``segments``.
    direction : {"both", "up", "down"}
        Report only the changes in this direction. The fit stays the same.
    reference : (first, last) or a boolean mask, optional
        Fit the background and the noise to these points alone, and project them to the rest. The
        labels are included, so ``("2015", "2019")`` is five years.
    covariates : DataFrame, Series or array, optional
        Numbers, booleans or categories that explain the level, aligned as ``background`` is.
    holidays : str, dates, or a mapping of dates to names, optional
        A code of the package holidays, such as ``"US"`` or ``"DE-BY"``. Each name gets an effect.
    false_alarm_rate : float, optional
        In place of ``penalty``: the chance that the noise alone gives any event in this series.
    min_effect : float
        Report only the changes of this size or more, in the data's units. The fit stays the same.
    progress : bool
        Show a progress bar on standard error.

    Returns
    -------
    Result

    Raises
    ------
    ValueError
        For bad data or settings, naming the argument and the first bad position.
    LimitError
        If the run would take over an hour or over 4 GiB of working memory.

    Examples
    --------
    >>> import numpy as np
    >>> data = np.random.default_rng(1).normal(size=600)
    >>> data[200:450] += 3
    >>> data[300:315] += 5
    >>> detect(data, 30).segments[["kind", "start", "stop", "effect"]].round()
           kind  start  stop  effect
    0  nuisance    200   450     3.0
    1    signal    300   315     5.0
    """
    show = checks.flag("progress", progress)
    return solve_with_bar(prepare(data, max_signal_length, Options(**options)), show)
