"""A saved stream. docs/stream-format.md describes the format, and every later version must open it.

Each field is named here, and not taken from the classes, so that they are free to change.
"""

import hashlib
import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._engine.limits import has_numba
from .._engine.pieces import Pieces
from .._engine.search import FIXED, Search, Span
from .._engine.stream import Past, Stream
from .._errors import LimitError
from .._inputs.given import Typical
from .._inputs.options import Options
from .._model.models import COSTS, MODELS
from .._model.noise.scale import Curve
from .._time.clock import Period
from .buffer import Buffer
from .encoding import index_in, index_out, label_in, label_out, name_out, numbers_in, numbers_out
from .labels import Labels
from .overlap import Seen
from .projection import Cycle, Projection, Season
from .state import State
from .warmup import Learnt, Settings

FORMAT, VERSION = "pychangepoint stream", 2

_MOST_BYTES = 2**26  # of a file that is parsed before its checksum is known to be right
_HEAD = re.compile(rb'\{"format":"[^"]*","version":\d+,"sha256":"(\w{64})","stream":')

_OPTIONS = (
    "nuisance", "cost", "background", "sd", "dispersion", "penalty", "nuisance_penalty", "prune",
    "missing", "engine", "min_signal_length", "direction", "min_effect",
)  # fmt: skip
_MODEL = {name: name for name in ("centre", "scale", "baseline", "unit", "parameters")}
_MODEL["tempering"] = "inflation"
_BUFFERS = {
    "labels": ("number", "position", "label"),
    "latest_rows": ("label", "value"),
    "warmup_points": ("value", "position", "seconds", "background", "exposure"),
    "data": ("label", "value", "background", "exposure"),
}
_POINTS = ("standardised", "weight", "value", "offset", "gain")
_AVERAGES = ("count", "value", "offset", "gain")


def _buffer_out(name: str, buffer: Buffer) -> Any:
    if not len(buffer):
        return None
    columns = zip(_BUFFERS[name], buffer.rows(), strict=True)
    return {key: (index_out if key == "label" else numbers_out)(column) for key, column in columns}


def _buffer_in(name: str, stored: Any) -> Buffer:
    def column(key: str) -> Any:
        values = stored[name][key]
        if key == "label":
            return index_in(values)
        return np.array(values, np.int64) if name == "labels" else numbers_in(values)

    return Buffer() if stored[name] is None else Buffer(tuple(map(column, _BUFFERS[name])))


def _period_out(period: Period) -> dict[str, Any]:
    return {"name": period.name, "length": period.length, "unit": period.unit}


def _period_in(stored: Any) -> Period:
    return Period(stored["name"], stored["length"], stored["unit"])


def _season_out(season: Season) -> dict[str, Any]:
    cycles = [
        _period_out(cycle.period)
        | {"by_date": cycle.by_date, "origin": cycle.origin, "parameters": cycle.parameters}
        | {"table": numbers_out(cycle.table)}
        for cycle in season.cycles
    ]
    return {"multiplies": season.multiplies, "cycles": cycles}


def _season_in(stored: Any) -> Season:
    cycles = (
        Cycle(_period_in(c), c["by_date"], c["origin"], numbers_in(c["table"]), c["parameters"])
        for c in stored["cycles"]
    )
    return Season(tuple(cycles), stored["multiplies"])


def _model_out(learnt: Learnt) -> dict[str, Any]:
    model, projection, typical, estimated, size, level_error = learnt
    spread = projection.scale
    return {key: float(getattr(model, name)) for key, name in _MODEL.items()} | {
        "floor": None if model.name == "mean" else model.cost.floor,
        "typical_level": typical.level,
        "typical_exposure": typical.exposure,
        "season": _season_out(projection.season),
        "season_of_sd": _season_out(projection.volatility),
        "noise": spread
        and {"levels": numbers_out(spread.places), "ratios": numbers_out(spread.ratios)},
        "pivot": projection.pivot,
        "estimated": estimated,
        "estimated_from": size,
        "level_error": level_error,
    }


def _model_in(stored: Any, cost: str) -> Learnt:
    floor = -np.inf if stored["floor"] is None else stored["floor"]
    model = MODELS[cost](COSTS[cost](floor), **{name: stored[key] for key, name in _MODEL.items()})
    noise = stored["noise"]
    projection = Projection(
        _season_in(stored["season"]),
        _season_in(stored["season_of_sd"]),
        scale=noise and Curve(numbers_in(noise["levels"]), numbers_in(noise["ratios"])),
        pivot=stored["pivot"],
    )
    typical = Typical(stored["typical_level"], stored["typical_exposure"])
    return Learnt(
        model,
        projection,
        typical,
        stored["estimated"],
        stored["estimated_from"],
        stored["level_error"],
    )


def _pass_out(state: State, stream: Stream) -> dict[str, Any]:
    size, spans, pieces, averaged = stream.past
    return {
        "learns_background": stream.weight != FIXED,
        "saturated": state.saturated,
        "settled_points": size,
        "segments": [
            [start, stop, "nuisance" if kind else "signal"] for start, stop, kind in spans
        ],
        "summits": state.summits[:, 0].astype(int).tolist(),
        "summit_heights": numbers_out(state.summits[:, 1]),
        "weights": numbers_out(pieces.sizes),
        "means": numbers_out(pieces.means),
        "deviances": numbers_out(pieces.deviances),
        "averages": None
        if averaged is None
        else dict(zip(_AVERAGES, numbers_out(averaged.T), strict=True)),
        "points": dict(zip(_POINTS, numbers_out(stream.points), strict=False)),
    }


def _pass_in(stored: Any, settings: Settings, learnt: Learnt) -> Stream:
    spans = [Span(start, stop, kind == "nuisance") for start, stop, kind in stored["segments"]]
    pieces = Pieces(*(numbers_in(stored[key]) for key in ("weights", "means", "deviances")))
    averaged = stored["averages"] and numbers_in([stored["averages"][key] for key in _AVERAGES]).T
    points = numbers_in([stored["points"][key] for key in _POINTS if key in stored["points"]])
    model = learnt.model
    engine = settings.engine_for(points.shape[1])
    search = Search(model.cost, model.inflated(settings.rules), engine)
    weight = settings.max_length if stored["learns_background"] else FIXED
    past = Past(stored["settled_points"], spans, pieces, averaged)
    return Stream(search, model.baseline, weight, past, points, [])


def _text(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"), allow_nan=False)


def _checksum(body: Any) -> str:
    return hashlib.sha256(_text(body).encode()).hexdigest()


def dumped(state: State) -> bytes:
    from .. import __version__

    settings, labels = state.settings, state.labels
    buffers = labels.held, state.seen.rows, state.waiting, state.kept
    body = {
        "written_by": __version__,
        "settings": {key: getattr(settings.options, key) for key in _OPTIONS}
        | {"max_signal_length": settings.max_length, "warmup": settings.warmup}
        | {"keep_data": settings.keep_data, "season": list(map(_period_out, settings.periods))},
        "rows_read": labels.read,
        "points_observed": labels.observed,
        "name": name_out(state.name),
        "genome": {key: label_out(value) for key, value in labels.attrs.items()},
        "latest": None if state.seen.latest is None else index_out(state.seen.latest),
        "chunks_bring": state.supplied
        and dict(zip(("background", "exposure"), state.supplied, strict=True)),
        **{name: _buffer_out(name, buffer) for name, buffer in zip(_BUFFERS, buffers, strict=True)},
        "model": state.learnt and _model_out(state.learnt),
        "pass": state.stream and _pass_out(state, state.stream),
    }
    content = {"format": FORMAT, "version": VERSION, "sha256": _checksum(body), "stream": body}
    return f"{_text(content)}\n".encode()


def _migrated(body: Any, version: int) -> Any:
    """The body of an older file as the present version has it, with the meaning that it had."""
    if version < 2:
        body["settings"]["min_effect"] = 0
        body["model"] = body["model"] and body["model"] | {"level_error": 0.0}
    return body


def _state_in(body: Any, engine: str | None) -> State:
    stored = body["settings"]
    options = Options(
        **{key: stored[key] for key in _OPTIONS}, season=list(map(_period_in, stored["season"]))
    )
    if engine is None and options.engine == "numba" and not has_numba():
        engine = "auto"
    options = replace(options, engine=engine or options.engine)
    settings = Settings(stored["max_signal_length"], options, stored["warmup"], stored["keep_data"])
    held, latest, waiting, kept = (_buffer_in(name, body) for name in _BUFFERS)
    labels = Labels(body["rows_read"], body["points_observed"], held, body["genome"])
    bring = body["chunks_bring"]
    supplied = bring and (bring["background"], bring["exposure"])
    seen = Seen(body["latest"] and index_in(body["latest"]), latest)
    state = State(settings, labels, seen, supplied, waiting, kept=kept, name=label_in(body["name"]))
    if body["model"] is None:
        return state
    learnt = _model_in(body["model"], options.cost)
    done = body["pass"]
    return state._replace(
        learnt=learnt,
        stream=_pass_in(done, settings, learnt),
        summits=numbers_in([done["summits"], done["summit_heights"]]).T,
        saturated=done["saturated"],
        inherited=done["settled_points"],
    )


def _is_as_saved(path: Path) -> bool:
    """Whether the bytes still have their checksum, which shows it without parsing them."""
    with path.open("rb") as file:
        if not (head := _HEAD.match(file.read(200))):
            return False
        file.seek(head.end())
        checksum, left = hashlib.sha256(), path.stat().st_size - head.end() - len(b"}\n")
        while left > 0 and (block := file.read(min(left, 2**20))):
            checksum.update(block)
            left -= len(block)
    return checksum.hexdigest().encode() == head[1]


def loaded(path: Path, name: str, engine: str | None) -> State:
    damaged = (
        f"{name} is a saved stream that is damaged or cut short. Restore a copy, or feed the "
        "series to a new detector."
    )
    if path.stat().st_size > _MOST_BYTES and not _is_as_saved(path):
        raise LimitError(
            f"{name} is not as OnlineDetector.save wrote it, and is over the limit of "
            f"{_MOST_BYTES // 2**20} MiB for such a file. Restore a copy."
        )
    content = path.read_bytes()
    if FORMAT.encode() not in content[:200]:
        what = "is empty" if not content else "is not a saved stream"
        raise ValueError(f"{name} {what}. Give a file that OnlineDetector.save wrote.")
    try:
        stored = json.loads(content)
        newer = stored["version"] > VERSION
        whole = newer or (
            stored["format"] == FORMAT
            and stored["version"] in range(1, VERSION + 1)
            and stored["sha256"] == _checksum(stored["stream"])
        )
    except (ValueError, KeyError, TypeError, RecursionError):
        raise ValueError(damaged) from None
    if newer:
        raise ValueError(
            f"{name} was saved by a newer pychangepoint, in format version {stored['version']}; "
            f"this one reads up to {VERSION}. Upgrade pychangepoint."
        )
    if not whole:
        raise ValueError(damaged)
    try:
        return _state_in(_migrated(stored["stream"], stored["version"]), engine)
    except (ValueError, LookupError, TypeError) as error:  # such as a zone unknown on this machine
        raise ValueError(
            f"{name} is a saved stream, but cannot be opened here ({type(error).__name__}: "
            f"{error}). Open it where it was saved, or feed the series to a new detector."
        ) from error
