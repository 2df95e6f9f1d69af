"""The screen of `joint`, compiled. Each inner loop runs along time, in vector instructions."""

from .costs import Cost, Floats
from .jit import entry_point
from .panel import NO_WEIGHT, Flags, Sums


@entry_point
def screen(
    cost: Cost,
    level: float,
    sums: Sums,
    scales: Floats,
    slopes: Floats,
    hurdles: Floats,
    work: Floats,
    passed: Flags,
) -> None:
    """Mark in ``passed[length - 1]`` which of the last stops of ``sums`` may end a signal."""
    end, width, savings = sums.gaps.shape[1], passed.shape[1], work[len(slopes)]
    for length in range(1, min(len(passed) + 1, end)):
        first = max(end - width, length)
        size, back = end - first, first - length
        for i in range(len(slopes)):
            for t in range(size):
                work[i, t] = 0.0
        for j in range(len(scales)):
            gaps, earlier_gaps = sums.gaps[j, first:], sums.gaps[j, back:]
            weights, earlier_weights = sums.weights[j, first:], sums.weights[j, back:]
            whole = sums.counts[j, end - 1] == end - 1
            scale = scales[j, length] if whole else 1.0
            for t in range(size):
                weight = weights[t] - earlier_weights[t]
                mean = level + (gaps[t] - earlier_gaps[t]) / (weight + NO_WEIGHT)
                savings[t] = weight * cost.deviance(mean, level) * scale
            if not whole:
                for t in range(size):
                    savings[t] *= scales[j, sums.counts[j, first + t] - sums.counts[j, back + t]]
            for i in range(len(slopes)):
                slope, totals = slopes[i], work[i]
                for t in range(size):
                    totals[t] += max(savings[t] - slope, 0.0)
        marks = passed[length - 1, width - size :]
        for i in range(len(slopes)):
            hurdle, totals = hurdles[length - 1, i], work[i]
            for t in range(size):
                marks[t] |= totals[t] > hurdle
