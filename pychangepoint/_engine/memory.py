"""The limit on the engines' working memory."""

from .._errors import LimitError

MAX_BYTES = 4 * 2**30
WAYS_OUT = (
    "Use a smaller max_signal_length, average the data into wider bins, keep prune='auto', "
    "or set nuisance=False"
)


def check_memory(size: int) -> None:
    """Refuse working tables of more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise LimitError(
            f"The open nuisance starts need {size / 2**30:,.1f} GiB of working memory, over the "
            f"limit of {MAX_BYTES / 2**30:.0f} GiB. {WAYS_OUT}."
        )
