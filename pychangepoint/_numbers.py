"""Numbers as a person would write them."""

import math


def plain(value: float, digits: int = 3, sign: bool = False) -> str:
    """At least this many significant digits, with commas, and an exponent only for the extremes."""
    flag = "+" if sign else ""
    if not value or not 1e-5 <= abs(value) < 1e15:
        return f"{value:{flag}.{digits}g}"
    text = f"{value:{flag},.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
