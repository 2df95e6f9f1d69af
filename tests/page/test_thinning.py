import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pychangepoint._page.packing import rounded
from pychangepoint._page.thinning import kept_rows


def naive_rows(curves, spans, n, stretch):
    beside = min(100, n // (stretch * max(len(spans), 1)))
    kept = {0, n - 1}
    kept |= {i for start, stop in spans for i in range(n) if start - beside <= i < stop + beside}
    for curve in curves:
        for first in range(0, n, stretch):
            rows = range(first, min(first + stretch, n))
            seen = [i for i in rows if not np.isnan(curve[i])] or [first]
            kept |= {min(seen, key=curve.__getitem__), max(seen, key=curve.__getitem__)}
    return sorted(kept)


@given(st.integers(0, 2**32), st.integers(1, 400), st.integers(1, 60), st.integers(0, 4))
def test_thinning_agrees_with_a_naive_version(seed, n, stretch, count):
    g = np.random.default_rng(seed)
    curves = g.integers(-9, 9, (2, n)).astype(float)
    curves[g.random((2, n)) < g.random((2, 1))] = np.nan
    starts = g.integers(0, n, count)
    stops = np.minimum(starts + g.integers(1, 9, count), n)
    spans = list(zip(starts, stops, strict=True))
    found = kept_rows(curves, starts, stops, n, stretch)
    assert found.tolist() == naive_rows(curves, spans, n, stretch)


@given(st.floats(-1e15, 1e15), st.floats(1e-9, 1e9))
def test_rounding_keeps_four_digits_and_whole_numbers(value, scale):
    near, whole = rounded(np.array([value, round(value)], float), scale)
    assert abs(near - value) <= 5e-5 * np.clip(abs(value), 1e-6 * scale, scale)
    assert whole == round(value)
