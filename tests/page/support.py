"""Series to show, and a slow, obvious reader of the page."""

import base64
import json
import re
import zlib

import numpy as np
import pandas as pd

MARKUP = """</script><img src=x onerror="alert('1')"><!-- <b>$x^2$</b> &amp; %{y} $title"""
GIVEN = {"background": 20, "sd": 1}  # so that the events do not depend on any estimate


def bumpy(index=None, name=None, n=300):
    """Noise of sd 1 with a weak event at 60:64, a strong one at 150:155 and a dip at 240:243."""
    values = np.random.default_rng(0).normal(20, 1, n if index is None else len(index))
    for start, stop, effect in ((60, 64, 2.4), (150, 155, 12), (240, 243, -6)):
        values[start:stop] += effect
    return pd.Series(values, index, name=name)


def contents(path):
    """What the page's script is given."""
    text = re.search(r'type="text/plain">(.*?)</script>', path.read_text("utf-8"))[1]
    head, _, rest = zlib.decompress(base64.b64decode(text)).partition(b"\0")
    rest = memoryview(rest)

    def floats(value):
        nonlocal rest
        if "floats" not in value:
            return value
        own, rest = rest[: 8 * value["floats"]], rest[8 * value["floats"] :]
        steps = np.frombuffer(own, np.uint8).reshape(8, -1).T.copy().view("<u8")
        return steps.cumsum().view("<f8")

    return json.loads(head, object_hook=floats)


def column(listing, title):
    return next(each["text"] for each in listing["columns"] if each["title"] == title)
