"""Checks of the residuals, with what to try when one fails."""

from dataclasses import dataclass

import numpy as np

from .._engine.costs import Floats
from .._model.estimators import estimate_sd
from .._model.noise.autocorrelation import convolved
from .._model.robust import upper_sd, winsorised
from .causes import causes
from .events import runs
from .record import Record

LEAST_POINTS = 20
_ALPHA = 0.01
_TOO_SMALL = 1.2  # the scale is not called too small until it is short by this factor
_LEAST_SPIKES = 5
_SKEWED, _SPLIT = 0.6, 2.0  # the third moment and the fourth
_HIDING = 4.0  # times the noise between neighbours, beyond which a scale may hide slow events
_TAIL = 3.0
_TAIL_SHARE = 0.0027  # of Gaussian values, beyond _TAIL sd


@dataclass(frozen=True)
class Diagnostics:
    """How well the residuals match the model. Figures are NaN if there is too little to test.

    Attributes
    ----------
    spread : float
        The root mean square of the standardised residuals; 1 if the scale fits them.
    autocorrelation : float
        Their lag-1 autocorrelation.
    ljung_box_p : float
        The p-value of the Ljung-Box test, on up to 10 lags.
    tail_share, tail_p : float
        The share beyond 3 times their spread (0.27% if Gaussian), and its binomial p-value.
    advice : tuple of str
        A plain statement of each misfit, with what to try.
    """

    spread: float
    autocorrelation: float
    ljung_box_p: float
    tail_share: float
    tail_p: float
    advice: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether no misfit was found."""
        return not self.advice


def _scale_advice(result: Record, spread: float, needed: float, correlated: bool) -> list[str]:
    """``needed`` is the spread of the residuals' window means, in units of the scale in use."""
    if result._options.scale == "auto":  # the noise's model allows for memory and for drift
        return []
    name, power = ("dispersion", 2) if result.dispersion else ("sd", 1)
    scale = result.dispersion or result.sd
    default = "" if name in result.estimated else f", or leave {name} to be estimated"
    better = scale * needed**power
    if result.cost == "mean" and needed > _TOO_SMALL:
        # Too small an sd lets segments soak up noise, so the residuals alone understate it.
        values = result._model.adjustment.removed(result._kept()[0].values)
        length = result.max_signal_length
        better = max(better, estimate_sd(values, "median", length, result.background).value)
    cure = f"Try {name}={better:.3g}{default}."
    if correlated and result.cost == "variance":
        return [
            "The residuals are autocorrelated, so some segments are likely to be noise. "
            "Leave sd to be estimated, which allows for that."
        ]
    if correlated and needed > _TOO_SMALL:
        return [
            f"The residuals are autocorrelated, and the {name} is too small to allow for it, so "
            f"some segments are likely to be noise. {cure}"
        ]
    if correlated:
        return [
            f"The residuals are autocorrelated. The {name} is large enough to allow for it, at "
            f"the price of missing short events. Leave {name} to be estimated to find those too."
        ]
    if spread > 1.3:
        return [f"The {name} is too small for the residuals, so some segments may be noise. {cure}"]
    if spread < 0.5:
        return [f"The {name} is large for the residuals, so weak events may be missed. {cure}"]
    return []


def _window_spread(correlations: Floats) -> float:
    """The most that autocorrelation inflates the sd of a window's mean, over window lengths."""
    sums = np.cumsum(2 * np.cumsum(correlations) - 1)
    return float(np.sqrt(np.max(sums / np.arange(1, len(sums) + 1))))


def _hiding(result: Record, residuals: Floats) -> list[str]:
    """An estimated scale that is far wider than the noise from one point to the next."""
    fitted = result._fitted
    if fitted is None or fitted.scale is None or result.cost == "variance":
        return []
    times = 1 / (upper_sd(np.diff(residuals)) / np.sqrt(2) or 1.0)
    calm = winsorised(residuals - residuals.mean())
    calm /= calm.std() or 1.0
    # Gaussian noise with memory is what the model is for. Hidden events make it lopsided, or split.
    is_gaussian = abs(np.mean(calm**3)) < _SKEWED and np.mean(calm**4) > _SPLIT
    if times < _HIDING * (1 + 1.5 * is_gaussian) or fitted.scale.least == 1:
        return []
    cure = (
        "sd='diff'"
        if result.dispersion is None
        else f"dispersion={result.dispersion / times**2:.3g}"
    )
    return [
        f"The scale is {times:.0f} times the noise between neighbouring points, since the level "
        "wanders or events are dense. Sharp events are still found, but slow ones may be hidden. "
        f"For every departure from a steady level, wander and all, pass {cure}."
    ]


def _taken_for_the_tail(result: Record, residuals: Floats) -> list[str]:
    """Plain departures that hide each other, if they outnumber the events."""
    whole, options = result._whole, result._options
    if options.penalty == "rare" or options.false_alarm_rate is not None:
        return []  # those were asked to leave out the tail
    # The largest scale that would show each, as a multiple of the present one.
    shown_by = np.array(whole.ordinary) / np.sqrt(result.penalty)
    shown_by = shown_by[shown_by > upper_sd(residuals)]  # a smaller one would flood the result
    if len(shown_by) < max(_LEAST_SPIKES, len(runs(whole)) + 1):
        return []
    times = float(np.quantile(shown_by, 0.25))
    cure = f"sd={result.sd * times:.3g}"
    if result.dispersion is not None:
        cure = f"dispersion={result.dispersion * times**2:.3g}"
    return [
        f"{len(shown_by):,} departures are not reported, since they stand out from the noise but "
        f"not from each other, as in a heavy tail. If they are events, pass {cure}."
    ]


def _coverage(result: Record) -> list[str]:
    table, options = result._whole.table, result._options
    lengths = table["stop"] - table["start"]
    if (share := lengths[table["kind"] == "signal"].sum() / result.n) > 0.5:
        shorter = max(int(lengths[table["kind"] == "signal"].median()) // 3, 1)
        cure = f"Try max_signal_length={shorter}, so that they become nuisances."
        if options.scale != "auto":
            cure = f"Leave {options.scale_setting} to be estimated."
        return [
            f"Events cover {share:.0%} of the rows, so they are the rule and no exception. {cure}"
        ]
    if (share := lengths[table["parent"].isna()].sum() / result.n) <= 0.8:
        return []
    cure = "Effects inside nuisances are still sound. To choose the background, give a reference."
    if not options.finds_movement:
        cure = "Check the background, or leave it to be estimated."
    elif options.trend is False:
        cure = "Leave trend on 'auto' to fit a slow curve."
    return [f"Segments cover {share:.0%} of the series, so it has no steady background. {cure}"]


def _cases(result: Record) -> float:
    """The typical expected count: of successes or of failures, whichever are fewer."""
    trials, expected = result._points and result._points.trials, result.expected
    return float((expected if trials is None else np.minimum(expected, trials - expected)).median())


def _many_spikes(result: Record) -> bool:
    """Whether the tails have been fitted as signals, so that the residuals no longer show them."""
    spikes = sum(span.stop - span.start <= 2 for span in result._whole.spans)
    return spikes >= max(_LEAST_SPIKES, result.n / 1000)


def diagnose(result: Record) -> Diagnostics:
    residuals = result.standardised_residuals.dropna().to_numpy()
    n = len(residuals)
    if n < LEAST_POINTS or np.ptp(residuals) < 1e-9:
        return Diagnostics(np.nan, np.nan, np.nan, np.nan, np.nan, ())
    # Every summary comes here, and statsmodels' own tests take longer to import than pandas does.
    from scipy.special import bdtrc, chdtrc

    lags, reach = min(10, n // 5), min(result.max_signal_length, n // 5)
    centred = residuals - residuals.mean()
    products = convolved(centred, centred[::-1])[n - 1 : n + max(lags, reach)]
    correlations = products / products[0]
    ljung_box = n * (n + 2) * np.sum(correlations[1 : lags + 1] ** 2 / (n - 1 - np.arange(lags)))
    ljung_box_p = float(chdtrc(lags, ljung_box))
    spread = float(np.sqrt(np.mean(residuals**2)))
    beyond = int(np.sum(np.abs(residuals) > _TAIL * spread))
    tail_p = float(bdtrc(beyond - 1, n, _TAIL_SHARE))
    # On a long series a test finds departures too small to matter, so size counts as well.
    correlated = ljung_box_p < _ALPHA and np.abs(correlations[1 : lags + 1]).max() > 0.05
    needed = spread * (_window_spread(correlations[:reach]) if correlated else 1.0)
    advice = _scale_advice(result, spread, needed, correlated)
    # Low counts are skewed even when they are exactly Poisson.
    low_counts = result.dispersion is not None and _cases(result) < 5 * result.dispersion
    heavy = tail_p < _ALPHA and beyond / n > 2 * _TAIL_SHARE and not low_counts
    # In coverage the heavy tail is the peaks, which "rare" would drop.
    is_coverage = "chrom" in result._kept()[0].series.attrs
    if is_coverage or result._options.penalty == "rare":
        advice = [line for line in advice if "'rare'" not in line]
        if is_coverage and result.cost == "mean" and heavy:
            advice.append("Coverage varies more where it is high. Try cost='poisson'.")
    elif heavy or _many_spikes(result):
        advice = [line for line in advice if "'rare'" not in line]
        values = result._kept()[0].values
        counts = result.cost == "mean" and values.min() >= 0 and not np.any(values % 1)
        advice.append(
            "The residuals have heavy tails, so very short signals may be ordinary noise. For only "
            "what stands out from the series' own ups and downs, use penalty='rare'."
            + (" If the data are counts, try cost='poisson'." if counts else "")
        )
    found = causes(result) or _taken_for_the_tail(result, residuals) or _hiding(result, residuals)
    if found:  # a stricter penalty would only hide more
        advice = [line for line in advice if "'rare'" not in line]
    advice = found + advice + _coverage(result)
    return Diagnostics(
        spread, float(correlations[1]), ljung_box_p, beyond / n, tail_p, tuple(advice)
    )
