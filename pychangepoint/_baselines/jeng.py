"""The likelihood-ratio selector of Jeng, Cai and Li."""

import heapq

import numpy as np

from .._engine.costs import Floats
from .._engine.search import Span


def default_threshold(n: int, max_length: int) -> float:
    return float(np.sqrt(2 * np.log(n * min(max_length, n))))


def select(z: Floats, max_length: int, threshold: float) -> list[Span]:
    """Take the interval with the largest ``abs(sum) / sqrt(length)``, drop its overlaps, repeat.

    Only each start's best interval is queued. If a chosen one cuts it short, the start is
    queued again with the best that still fits. Spans come in the order chosen.
    """
    n, max_length = len(z), min(max_length, len(z))
    sums, scores, lengths = np.zeros(n), np.zeros(n), np.zeros(n, int)
    for length in range(1, max_length + 1):
        fits = n - length + 1
        sums[:fits] += z[length - 1 :]
        score = np.abs(sums[:fits]) / np.sqrt(length)
        better = (score > scores[:fits]).nonzero()[0]
        scores[better], lengths[better] = score[better], length
    over = (scores > threshold).nonzero()[0]
    queue = sorted(
        zip((-scores[over]).tolist(), over.tolist(), lengths[over].tolist(), strict=True)
    )
    taken, spans = np.zeros(n, bool), []
    while queue:
        _, start, length = heapq.heappop(queue)
        if taken[start]:
            continue
        if room := int(taken[start : start + length].argmax()):
            score = np.abs(z[start : start + room].cumsum()) / np.sqrt(np.arange(1, room + 1))
            if score.max() > threshold:
                heapq.heappush(queue, (-float(score.max()), start, int(score.argmax()) + 1))
        else:
            taken[start : start + length] = True
            spans.append(Span(start, start + length))
    return spans
