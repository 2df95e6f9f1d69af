"""Twin peaks: signals with a gap between them, which Algorithm 2 can take for one nuisance.

Two like signals and a nuisance with a dip fit equally well, with as many segments. The nuisance
often wins by its smaller penalty, and both events are then lost.
"""

from itertools import compress, pairwise

from .costs import Floats, Weights, part
from .pieces import measure, sizes_and_means
from .search import FIXED, Search, Span

_MARGIN = 0.5  # the signals may cost this share of a penalty more than the nuisance


def _returns_to_background(peaks: list[Span], dips: list[Span], edges: int | None) -> bool:
    """Whether a gap between peaks covers most of some dip. With ``edges``, a gap at either end."""
    if edges is not None:
        peaks = [Span(0, 0), *peaks, Span(edges, edges)]
    return any(
        2 * (min(later.start, dip.stop) - max(earlier.stop, dip.start)) > dip.stop - dip.start
        for earlier, later in pairwise(peaks)
        for dip in dips
    )


def _rival(
    search: Search,
    y: Floats,
    weights: Weights,
    level: float,
    inner: list[Span],
    dips: list[Span],
    padded: bool,
) -> list[Span] | None:
    """The signals to report in place of a nuisance over all of ``y``, if there are any."""
    cost, rules = search.cost, search.rules
    one_level = search.with_rules(rules._replace(nuisance=False))
    peaks = one_level.run(y, level, FIXED, weights=weights)
    if len(peaks) > len(inner) + 1 or not _returns_to_background(
        peaks, dips, len(y) if padded else None
    ):
        return None
    ours = measure(cost, y, peaks, weights).deviance(cost, level) + rules.penalty * len(peaks)
    theirs = measure(cost, y, inner, weights).deviances.sum()
    theirs += rules.penalty * len(inner) + rules.nuisance_penalty
    return peaks if ours < theirs + _MARGIN * rules.penalty else None


def untwinned(
    search: Search,
    y: Floats,
    spans: list[Span],
    level: float,
    weights: Weights = None,
    padded: bool = False,
) -> list[Span]:
    """``spans``, with each nuisance that is only twin peaks replaced by them.

    Each choice rests on the nuisance's own points, so a stream makes the same ones. ``padded``
    also undoes a short event that only a dip at its edge has made long enough to be a nuisance.
    """
    found: list[Span] = []
    i, means, deviance = 0, None, search.cost.deviance
    while i < len(spans):
        start, stop, is_nuisance = spans[i]
        end = i + 1
        while is_nuisance and end < len(spans) and spans[end].start < stop:
            end += 1
        peaks = None
        # The peaks are one more than the dips at most, and must cover all that the dips do not.
        if end > i + 1 and stop - start <= 2 * (end - i) * search.rules.max_length:
            means = sizes_and_means(y, spans, weights)[1] if means is None else means
            # A dip lies nearer the background than the nuisance's level.
            is_dip = deviance(means[i + 1 : end], level) < deviance(means[i + 1 : end], means[i])
            inner = [span.shifted(-start) for span in spans[i + 1 : end]]
            if dips := list(compress(inner, is_dip)):
                own = y[start:stop], part(weights, start, stop)
                peaks = _rival(search, *own, level, inner, dips, padded)
        found += spans[i:end] if peaks is None else [span.shifted(start) for span in peaks]
        i = end
    return found
