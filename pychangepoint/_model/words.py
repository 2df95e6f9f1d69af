"""What was learnt of a moving background, for `Result.estimated`."""

import numpy as np

from .._time.clock import Clock
from .fit import Movement
from .models import Model
from .season import Season


def _cycles(season: Season) -> str:
    def swing(table: np.ndarray) -> str:
        shown = "+.0%" if season.multiplies else "+.3g"
        return f"{table.min():{shown}} to {table.max():{shown}}"

    return ", ".join(f"{cycle.period.name} ({swing(cycle.table)})" for cycle in season.cycles)


def describe(movement: Movement, model: Model, clock: Clock) -> dict[str, str]:
    notes = {}
    parts = [_cycles(movement.season), _cycles(movement.volatility)]
    if any(parts):
        parts[1] = parts[1] and f"in the sd, {parts[1]}"
        parameters = round(movement.season.parameters + movement.volatility.parameters)
        notes["season"] = f"{'; '.join(filter(None, parts))}, with {parameters} parameters"
    if trend := movement.trend:
        first, last = trend.at(np.array([trend.first, trend.last]))
        change = (
            f"{np.expm1(last - first):+.0%}"
            if movement.trend_multiplies
            else f"{last - first:+.3g}"
        )
        shape = "a line" if trend.degree == 1 else f"a curve of degree {trend.degree}"
        notes["trend"] = f"{shape}, {change} from first to last"
    if movement.spread and model.weights is not None:
        spreads = model.course.at(slice(None, None, len(clock.rows) // 2**14 + 1)).spread(1.0)
        ends = f"{spreads.min():.2g} to {spreads.max():.2g}"
        notes["noise"] = f"follows the expected level, from {ends} times the sd"
    return notes
