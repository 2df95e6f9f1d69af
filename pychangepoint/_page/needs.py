"""What a page needs, which a command checks before it does any work."""

import re

from .._errors import LimitError

_MOST = {"series": 1000, "channels": 100}


def library() -> str:
    """Plotly's JavaScript from the installed package, with its licence notices."""
    try:
        from plotly.offline import get_plotlyjs
    except ImportError:
        raise ImportError(
            "Writing an HTML page needs Plotly: `pip install plotly`. Or save a static plot."
        ) from None
    return re.sub(r"<(?=/script|!--)", r"\\x3C", get_plotlyjs(), flags=re.IGNORECASE)


def check_count(count: int, noun: str) -> None:
    if count > _MOST[noun]:
        raise LimitError(
            f"A page holds at most {_MOST[noun]:,} {noun}, but there are {count:,}. Choose fewer "
            "(in the command, with --where, --column or --region), or save a static plot."
        )
