"""Record what a release promises, for test_released.py to hold every later version to.

    python tests/record_release.py NAME [CHECKOUT]

This writes tests/data/released-NAME.json from that checkout, or else from whichever
pychangepoint is imported, as by PYTHONPATH. NAME is the release's version or commit. A record is
never rewritten.
"""

import dataclasses
import importlib
import inspect
import itertools
import json
import sys
import tempfile
from pathlib import Path

import click
import numpy as np
import pandas as pd
from click.testing import CliRunner

MODULES = [f"pychangepoint{part}" for part in ("", ".baselines", ".metrics", ".scenarios")]
MODULES.append("r_compat")
GIVEN = {
    "mean": {"background": 10, "sd": 2},
    "variance": {"background": 10, "sd": 2},
    "poisson": {"background": 4, "dispersion": 1.0},
}


def package():
    """Imported late, so that the script can first say from where."""
    return importlib.import_module("pychangepoint")


def parameters(function):
    """[name, kind, default] for each public parameter; a required one has None."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def _is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith(("pychangepoint", "r_compat"))


def _describe_class(name, cls):
    found = {name: {"bases": [base.__name__ for base in cls.__mro__[1:] if not _is_ours(base)]}}
    if inspect.isfunction(cls.__init__) or issubclass(cls, tuple):
        found[name]["parameters"] = parameters(cls)
    members = {key: v for c in cls.__mro__[::-1] if _is_ours(c) for key, v in vars(c).items()}
    if dataclasses.is_dataclass(cls):
        members |= dict.fromkeys(field.name for field in dataclasses.fields(cls))
    for key, member in members.items():
        if not key.startswith("_"):
            callable_ = inspect.isfunction(member)
            found[f"{name}.{key}"] = {"parameters": parameters(member)} if callable_ else {}
    return found


def names():
    """Each public name, method and attribute."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for key in module.__all__:
            name, thing = f"{module.__name__}.{key}", getattr(module, key)
            if inspect.isclass(thing):
                found |= _describe_class(name, thing)
            elif callable(thing):
                found[name] = {"parameters": parameters(thing)}
            else:
                found[name] = {"items": list(thing)} if isinstance(thing, tuple | dict) else {}
    return found


def flags():
    """Each spelling of each flag, as "command --flag"."""
    main = importlib.import_module("pychangepoint._cli").main
    bridge = importlib.import_module("r_compat.__main__")._main
    found = {}
    for name, command in {"pychangepoint": main, **main.commands, "r_compat": bridge}.items():
        for p in command.params:
            about = {"switch": getattr(p, "is_flag", False), "required": p.required}
            if p.multiple:
                about["multiple"] = True
            if isinstance(p.type, click.Choice):
                about["choices"] = list(p.type.choices)
            if isinstance(p.default, str | int | float) and not about["switch"]:
                about["default"] = p.default
            found |= {f"{name} {flag}": about for flag in p.opts + p.secondary_opts}
    return found


def simulated(seed, cost, layout, dated):
    """400 points. RandomState, since NumPy promises that its numbers will never change."""
    random, shift = np.random.RandomState(seed), np.zeros(400)
    if layout == "twins":
        shift[200:206] = shift[216:222] = 4
    else:
        start = random.randint(40, 160)
        shift[start : start + random.randint(60, 140)] = random.choice([-2, 2])
        for start in random.randint(0, 390, 4):
            shift[start : start + random.randint(1, 14)] += random.choice([-3, 3, 4])
    values = {
        "mean": lambda: 10 + 2 * (random.normal(size=400) + shift),
        "variance": lambda: 10 + 2 * random.normal(size=400) * 1.8**shift,
        "poisson": lambda: random.poisson(4 * 1.6**shift).astype(float),
    }[cost]()
    if layout == "holes":
        values[random.randint(0, 400, 12)] = np.nan
    return pd.Series(values, pd.date_range("2015-01-05", periods=400, freq="7D") if dated else None)


def _keys(content, prefix=""):
    if isinstance(content, list):
        return {key for item in content for key in _keys(item, prefix)}
    items = content.items() if isinstance(content, dict) else ()
    return {key for k, v in items for key in (prefix + k, *_keys(v, f"{prefix}{k}."))}


def outputs():
    """The columns that are fixed, those that may gain others at their end, and outputs' keys."""
    pc, main = package(), importlib.import_module("pychangepoint._cli").main
    data, given = simulated(0, "mean", "events", True).rename("x"), GIVEN["mean"]
    many = pc.detect_many({"a": data}, 15, workers=1, **given)
    compared = pc.compare(data, 15, methods=["proposed", "capa"], **given)
    tables = {
        "detect": pc.detect(data, 15, **given).segments,
        "detect_many": many.segments.reset_index(),
        "compare": compared.table.reset_index(),
        "compare segments": compared.segments["capa"],
        "penalty_sweep": pc.penalty_sweep(data, 15, [20], **given).table.reset_index(),
        "baselines": pc.baselines.capa(data, 15, **given),
        "scenarios": pc.scenarios.one_signal(30, 0).truth,
    }
    result = pc.detect(data, 15, **given)
    joint = pc.detect_joint(pd.DataFrame({"a": data, "b": data[::-1].to_numpy()}), 15, **given)
    tables |= {"outliers": result.outliers}
    growing = {
        "events": result.events,
        "intervals": result.intervals(),
        "joint signals": joint.signals,
        "joint events": joint.events,
        "joint nuisances": joint.nuisances,
    }
    keys = {
        "Results": list(vars(many)),
        "shortsgd": list(pc.shortsgd(data[:40], 5, 20, 2)),
        "shortfixed": list(pc.shortfixed(data[:40], 10, 5, 20, 2)),
        "fulldetector_prune": list(pc.fulldetector_prune(data[:40], 10, 5, 20, 20, 2, 2)),
        "detector": list(pc.detector(0, 4, 2, 5, 1)),
    }
    columns = {}
    with tempfile.TemporaryDirectory() as folder:
        table, track = Path(folder, "x.csv"), Path(folder, "x.bedGraph")
        data.to_csv(table, index_label="date")
        track.write_text("".join(f"c\t{i}00\t{i + 1}00\t{x}\n" for i, x in enumerate(data, 1)))
        peaks = pc.detect(pc.read_coverage(track, "c", bin_size=100), 15, **given)
        tables["detect on coverage"] = peaks.segments
        tables["label_errors"] = pc.metrics.label_errors(peaks, [("c", 0, 900, "peaks")])

        def printed(*words):
            settings = ["--background", "10", "--sd", "2", "--format"]
            ran = CliRunner().invoke(main, [*map(str, words[:-1]), *settings, words[-1]])
            assert ran.exit_code == 0, ran.output
            return ran.stdout

        commands = {
            "detect table": ("detect", table, "-L", "15W"),
            "detect track": ("detect", track, "-L", "1500bp", "--bin-size", 100),
            "compare table": ("compare", table, "-L", 15, "--method", "capa"),
        }
        for name, words in commands.items():
            columns[f"{name} csv"] = printed(*words, "csv").splitlines()[0].split(",")
            content = json.loads(printed(*words, "json"))
            keys[f"{name} json"] = sorted(_keys(content))
            rows = content.get("segments") or content["methods"][0]["segments"]
            columns[f"{name} json"] = list(rows[0])
        columns["detect track bed"] = printed(*commands["detect track"], "bed").splitlines()[0]
        leading = {name: list(table) for name, table in growing.items()}
        for name in ("detect table", "detect track"):
            header = printed(*commands[name], "--events", "--intervals", "csv").splitlines()[0]
            leading[f"{name} events csv"] = header.split(",")
        leading["events on coverage"] = list(peaks.events)
    columns |= {name: list(table) for name, table in tables.items()}
    return {"columns": columns, "leading_columns": leading, "keys": keys}


def cases():
    """The settings at which results are recorded."""
    variants = [
        {},
        {"nuisance": False},
        {"penalty": 12},
        {"penalty": "strengthened"},
        {"penalty": 25, "nuisance_penalty": 8},
        {"penalty": 15, "nuisance": False},
        {"prune": "global"},
        {"prune": "local"},
        {"prune": "none"},
        {"missing": "skip"},
        {"stream": 37, "penalty": 20},
        {"stream": 150, "penalty": 20, "nuisance": False},
    ]
    chosen = list(itertools.product(GIVEN, variants, (False, True), ["events"]))
    chosen += [("mean", variant, False, "twins") for variant in (variants[0], variants[10]) * 4]
    later = [{"direction": "up"}, {"min_signal_length": 3}, {"background": "wave"}]
    chosen += list(itertools.product(GIVEN, later, (False, True), ["events"]))
    chosen += [("poisson", {"exposure": "wave"}, dated, "events") for dated in (False, True)]
    for seed, (cost, variant, dated, layout) in enumerate(chosen):
        options = {"cost": cost, **GIVEN[cost], **variant}
        stream = options.pop("stream", None)
        yield {
            "data": [seed, cost, "holes" if "missing" in variant else layout, dated],
            "length": "15W" if dated and not stream else 15,
            "stream": stream,
            "options": options,
        }


def run(case, engine="numpy"):
    """The SIC, and [kind, start, stop, first, last, level, effect, gain] for each segment."""
    pc, data, options = package(), simulated(*case["data"]), {**case["options"], "engine": engine}
    for name, level in (("background", GIVEN[options["cost"]]["background"]), ("exposure", 1)):
        if options.get(name) == "wave":
            options[name] = level * (1 + np.sin(np.arange(len(data)) / 9) / 5)
    if size := case["stream"]:
        detector = pc.OnlineDetector(case["length"], **options)
        for start in range(0, len(data), size):
            detector.update(data.iloc[start : start + size])
        result = detector.result()
    else:
        result = pc.detect(data, case["length"], **options)
    segments = [
        [s.kind, s.start, s.stop]
        + [str(label).removesuffix(" 00:00:00") for label in (s.first, s.last)]
        + [float(f"{value:.8g}") for value in (s.level, s.effect, s.gain)]
        for s in result.segments.itertuples()
    ]
    return {"sic": float(f"{result.sic:.11g}"), "segments": segments}


def _dumped(value, depth):
    """JSON with a line for each entry, down to ``depth``."""
    if not depth:
        return json.dumps(value, separators=(",", ":"))
    if isinstance(value, list):
        return "[\n" + ",\n".join(_dumped(item, depth - 1) for item in value) + "\n]"
    lines = (f"{json.dumps(key)}: {_dumped(item, depth - 1)}" for key, item in value.items())
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    if not sys.argv[1:]:
        sys.exit(__doc__)
    sys.path[:0] = sys.argv[2:3]
    source = Path(package().__file__).parents[1]
    if sys.argv[2:] and source.resolve() != Path(sys.argv[2]).resolve():
        sys.exit(f"{sys.argv[2]} holds no pychangepoint. Name the top folder of a checkout.")
    target = Path(__file__).parent / "data" / f"released-{sys.argv[1]}.json"
    if target.exists():
        sys.exit(f"{target} exists, and a release is recorded only once. Give another name.")
    results = [case | run(case) for case in cases()]
    record = {"names": names(), "flags": flags(), **outputs(), "results": results}
    target.write_text(_dumped(record, 2) + "\n")
    print(f"Recorded {source} in {target}")
