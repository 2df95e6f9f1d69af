"""The page's contents as compact text. `assets/unpack.js` reads it."""

import base64
import json
import zlib
from typing import Any

import numpy as np

from .._engine.costs import Floats

_BITS = 14


def rounded(values: Floats, scale: float) -> Floats:
    """To four digits of each value or of ``scale``, whichever is finer, so that they compress.

    Whole numbers stay exact, and what is tiny beside ``scale`` becomes zero.
    """
    _, exponents = np.frexp(np.nan_to_num(np.abs(values)).clip(scale * 2.0**-20, scale))
    steps = np.ldexp(1.0, np.minimum(exponents - 1 - _BITS, 0))
    return np.round(values / steps) * steps + 0.0  # adding zero turns -0 into 0


def packed(contents: Any) -> str:
    """JSON and then its arrays, deflated, in Base64. So no name in it can be read as markup."""
    arrays: list[bytes] = []

    def set_aside(values: Floats) -> dict[str, int]:
        # Neighbours are alike, so the differences of their bits, taken a byte at a time, repeat.
        steps = np.diff(np.asarray(values, "<f8").view("<u8"), prepend=np.uint64(0))
        arrays.append(steps.view(np.uint8).reshape(-1, 8).T.tobytes())
        return {"floats": len(values)}

    text = json.dumps(contents, default=set_aside, allow_nan=False, separators=(",", ":"))
    return base64.b64encode(zlib.compress(b"".join([text.encode(), b"\0", *arrays]), 4)).decode()
