"""`detect` as a scikit-learn estimator, with skchange's method names and outputs."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._api.detect import detect
from ._inputs.length import Length
from ._inputs.sample import as_sample
from ._time.spacing import time_index

try:
    from sklearn.base import BaseEstimator
    from sklearn.utils.validation import check_is_fitted
except ImportError:
    raise ImportError("The estimator needs scikit-learn: `pip install scikit-learn`.") from None

__all__ = ["EpidemicDetector"]


def _series(data: Any, missing: str) -> pd.Series:
    shape: tuple[int, ...] = getattr(data, "shape", ())
    if len(shape) == 2 and shape[1] > 1:
        raise ValueError(
            f"X has {shape[1]} columns, but the estimator takes one series. Select a column, or "
            "use detect_joint."
        )
    return as_sample(data, missing).series


def _kind(index: pd.Index) -> str:
    """Stamps of one kind differ at most in their resolution."""
    return f"{index.dtype.kind} {getattr(index, 'tz', getattr(index, 'freqstr', None))}"


def _joined(known: pd.Series, new: pd.Series) -> tuple[pd.Series, int]:
    """The known rows and then those that follow them; and the row at which ``new`` starts."""
    is_timed = [time_index(each.index) is not None for each in (known, new)]
    if is_timed[0] != is_timed[1]:
        raise ValueError("X must have a time index in both fit and predict, or in neither.")
    if is_timed[0] and len({_kind(each.index) for each in (known, new)}) > 1:
        raise ValueError(
            f"X's index must be {known.index.dtype}, as in fit, not {new.index.dtype}."
        )
    # Without times, only a repeat of the known values shows where the new ones belong.
    first = int(known.index.searchsorted(new.index[0])) if is_timed[0] else 0
    count = min(len(known) - first, len(new))
    shared, again = known.iloc[first : first + count], new.iloc[:count]
    is_aligned = not is_timed[0] or (shared.index == again.index).all()
    if not is_aligned or not np.array_equal(shared, again, equal_nan=True):
        if is_timed[0]:
            raise ValueError(
                f"X starts at {new.index[0]}, before the end of the fitted data, and differs from "
                "them. Predict on the same data or on later data, or fit again."
            )
        first, count = len(known), 0
    return pd.concat([known, new.iloc[count:]], ignore_index=not is_timed[0]), first


class EpidemicDetector(BaseEstimator):
    """Learn a series' background and noise, and find events in it or in what follows it.

    The parameters are those of `pychangepoint.detect`. Give any that vary by point, such as
    ``exposure`` or ``covariates``, with a time index that covers the later data too.

    Attributes
    ----------
    result_ : Result
        What `detect` gives for the fitted data.

    Examples
    --------
    >>> data = np.random.default_rng(0).normal(size=900)
    >>> data[700:710] += 6
    >>> EpidemicDetector(20).fit(data[:600]).predict_segment_anomalies(data[600:])
    array([[100, 110]])
    """

    def __init__(
        self,
        max_signal_length: Length,
        *,
        nuisance: bool = True,
        cost: str = "mean",
        background: Any = None,
        sd: Any = None,
        dispersion: Any = None,
        penalty: float | str | None = None,
        nuisance_penalty: float | None = None,
        prune: str = "auto",
        missing: str = "raise",
        engine: str = "auto",
        season: Any = "auto",
        trend: bool | str = "auto",
        exposure: Any = None,
        min_signal_length: Length = 1,
        direction: str = "both",
        covariates: Any = None,
        holidays: Any = None,
        false_alarm_rate: float | None = None,
        min_effect: float = 0.0,
    ) -> None:
        # scikit-learn reads the names from the signature, and wants the values as they came.
        self.__dict__.update({name: value for name, value in locals().items() if name != "self"})

    def fit(self, X: Any, y: Any = None) -> "EpidemicDetector":
        """Learn the background and the noise from ``X``, which may hold events. ``y`` is unused."""
        self._settings = settings = self.get_params()
        self.result_ = detect(_series(X, settings["missing"]), **settings)
        self.n_features_in_ = 1
        return self

    def predict_events(self, X: Any) -> pd.DataFrame:
        """`Result.events` for the fitted data, or later data. Positions count the rows of ``X``."""
        check_is_fitted(self, "result_")
        known, new = self.result_.data, _series(X, self._settings["missing"])
        whole, first = _joined(known, new)
        result, mask = self.result_, np.arange(len(whole)) < len(known)
        if not mask.all():
            result = detect(whole, reference=mask, **self._settings)
        events = result.events.query(f"stop > {first} and start < {first + len(new)}")
        starts, stops = ((events[end] - first).clip(0, len(new)) for end in ("start", "stop"))
        return events.assign(start=starts, stop=stops).reset_index(drop=True)

    def predict_segment_anomalies(self, X: Any) -> NDArray[np.int64]:
        """A row of start and stop for each event, with the stop excluded."""
        return np.asarray(self.predict_events(X)[["start", "stop"]], np.int64)

    def predict(self, X: Any) -> NDArray[np.int64]:
        """The changepoints, in order: each row at which an event has just started or stopped."""
        return np.setdiff1d(self.predict_segment_anomalies(X), [0, len(X)])

    def fit_predict(self, X: Any, y: Any = None) -> NDArray[np.int64]:
        """`fit`, and then `predict` on the same data."""
        return self.fit(X).predict(X)
