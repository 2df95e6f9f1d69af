"""R's random functions, on one shared stream."""

import secrets
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine.costs import Floats
from .._inputs import checks
from .._rstream import RStream
from .settings import series

_stream = RStream(secrets.randbits(31))


def set_seed(seed: int) -> None:
    """Seed `runif`, `rnorm` and `sample` as R's ``set.seed`` does. NumPy's state is untouched.

    >>> set_seed(1)
    >>> rnorm(2).round(7)
    array([-0.6264538,  0.1836433])
    """
    global _stream
    _stream = RStream(checks.r_seed(seed))


def _count(name: str, n: Any) -> int:
    """R cuts a fraction off, and takes the length of a longer vector."""
    return int(np.size(n)) if np.size(n) != 1 else int(checks.non_negative(name, np.ravel(n)[0]))


def _recycled(name: str, values: Any, size: int) -> Floats:
    return np.resize(series(values, name), size)


def runif(n: int, min: Any = 0, max: Any = 1) -> Floats:
    """R's uniform numbers. ``min`` and ``max`` may be vectors, which are recycled."""
    size = _count("n", n)
    values = _recycled("min", min, size)
    widths = _recycled("max", max, size) - values
    if np.any(widths < 0):
        raise ValueError("max must not be less than min.")
    random = widths > 0  # R draws nothing for a value that is certain
    values[random] += widths[random] * _stream.uniform(int(random.sum()))
    return values


def rnorm(n: int, mean: Any = 0, sd: Any = 1) -> Floats:
    """R's normal numbers. ``mean`` and ``sd`` may be vectors, which are recycled."""
    size = _count("n", n)
    values, spreads = _recycled("mean", mean, size), _recycled("sd", sd, size)
    checks.non_negative("sd", spreads.min(initial=0))
    random = spreads > 0
    values[random] += spreads[random] * _stream.normal(int(random.sum()))
    return values


def sample(x: Any, size: int | None = None, replace: bool = False) -> NDArray[Any]:
    """R's ``sample``, with equal weights, from the items of ``x`` or from 1 to ``x``."""
    items = np.ravel(x)
    counts_up = len(items) == 1 and items.dtype.kind in "iuf" and items[0] >= 1
    limit = int(checks.finite("x", items[0])) if counts_up else len(items)
    size = limit if size is None else int(checks.non_negative("size", size))
    replace = checks.flag("replace", replace)
    if size > limit and not (replace and limit):
        raise ValueError(
            f"size is {size}, but x has {limit} items. Lower it, or pass replace=True."
        )
    picks = _stream.below(limit, size) if replace else _stream.distinct_below(limit, size)
    return picks + 1 if counts_up else items[picks]
