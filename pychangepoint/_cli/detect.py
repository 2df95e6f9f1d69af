"""``pychangepoint detect``."""

import sys
from dataclasses import fields
from pathlib import Path
from typing import Any

import click
import pandas as pd

from .._api.joint import detect_joint
from .._api.many import detect_many
from .._errors import warn
from .._files.writing.joint import joint_report
from .._files.writing.results import Wanted, period_excess, report_of
from .._inputs.length import in_points
from .._inputs.options import COUNTS, Options
from .._model.problem import least_length, prepare
from .._numbers import plain
from .._results.result import Result
from .._running.solve import solve_with_bar
from .advice import explain
from .description import described
from .inputs import file_options
from .loading import load
from .outputs import Outputs, output_options, say
from .settings import ModelCommand, detect_options, is_given, model_options

_BAR_DELAY = 0.5
_LEVEL = 0.95


def _settle(settings: dict[str, Any]) -> None:
    """Choose the cost, and refuse bad settings before a large file is read."""
    for flag in filter(is_given, ("exposure", "control")):
        if is_given("cost") and settings["cost"] not in COUNTS:
            raise ValueError(
                f"--{flag} is for counts, and cannot go with --cost {settings['cost']}. Leave out "
                "--cost, or give a table's expected level with --background-column."
            )
        if settings["sd"] is not None:
            raise ValueError(
                f"--{flag} is for counts, whose rate sets their variance. Give --dispersion "
                "(variance over mean) in place of --sd."
            )
        settings["cost"] = settings["cost"] if is_given("cost") else "poisson"
    if settings["cost"] == "binomial" and not is_given("exposure"):
        raise ValueError("--cost binomial needs the column of trials. Name it with --exposure.")
    Options(
        **{
            f.name: settings[f.name]
            for f in fields(Options)
            if f.name not in ("exposure", "covariates")
        }
    )


def _level(intervals: bool, level: float | None, outputs: Outputs) -> float | None:
    """The level of the intervals to write, if any."""
    if level is not None and not 0 < level < 1:
        raise ValueError(f"--interval-level must be between 0 and 1, such as 0.9, not {level:g}.")
    if not intervals and level is None:
        return None
    if outputs.peaks:
        warn("narrowPeak has no place for intervals. For them, write BED or CSV.", UserWarning)
        return None
    return level or _LEVEL


def _run(
    series: dict[str, pd.Series], length: str, settings: dict[str, Any], show: bool
) -> dict[Any, Result]:
    name, first = next(iter(series.items()))
    if len(series) == 1:
        problem = prepare(first, length, Options(**settings).for_series(name))
        return {name: solve_with_bar(problem, show, 0.0 if is_given("progress") else _BAR_DELAY)}
    # A bad length is one error, not one for each series.
    least_length(Options(**settings), first, in_points(length, first)[0])
    return detect_many(series, length, progress=show, **settings)


def _say_excess(results: dict[Any, Result], wanted: Wanted) -> None:
    for name, result in results.items():
        found, (first, last) = period_excess(result, wanted), wanted.excess or ("", "")
        observed, expected, excess, low, high = (plain(value, 4) for value in found)
        say(
            f"{f'{name}: ' * (len(results) > 1)}Excess from {first} to {last}: {excess} "
            f"({wanted.level or _LEVEL:.0%} interval {low} to {high}); {observed} observed, "
            f"{expected} expected."
        )


def _check_joint(outputs: Outputs, level: float | None, excess: object) -> None:
    if excess:
        raise ValueError("--joint gives no excess. For that, run a channel by itself.")
    if outputs.genomic:
        raise ValueError("--joint gives no genome coordinates. Write CSV or JSON instead.")
    if level is not None:
        raise ValueError("--joint gives no intervals. For those, run a channel by itself.")


@click.command(cls=ModelCommand, short_help="Find the signals and nuisances in a file.")
@model_options
@detect_options
@file_options
@click.option(
    "--by",
    multiple=True,
    metavar="NAME|NUMBER",
    help="Run each series that this column tells apart. May be repeated.",
)
@click.option(
    "--joint",
    is_flag=True,
    help="Find signals that channels share. The channels are all the columns of values, those of "
    "a repeated --column, or the series of --by.",
)
@click.option(
    "--events",
    is_flag=True,
    help="Write events, not segments: signals that touch are merged, with a summit and an excess.",
)
@click.option("--intervals", is_flag=True, help="Add 95% intervals for the ends and the effect.")
@click.option(
    "--interval-level", type=float, metavar="SHARE", help="Intervals at this level, such as 0.9."
)
@click.option(
    "--excess",
    nargs=2,
    metavar="FIRST LAST",
    help="Say the excess of this period over the background, with its interval.",
)
@output_options(genomic=True, page=True)
@click.option(
    "--adjusted", is_flag=True, help="Plot what is left without the season, trend and exposure."
)
@click.option("--progress/--no-progress", default=None, help="[default: on a terminal]")
@click.option(
    "--quiet",
    "-q",
    is_flag=True,
    help="Leave out what was read, the settings and the checks of fit.",
)
def detect(
    file: str,
    max_signal_length: str,
    form: str | None,
    output: Path | None,
    plot: Path | None,
    adjusted: bool,
    joint: bool,
    events: bool,
    intervals: bool,
    interval_level: float | None,
    excess: tuple[str, str] | None,
    progress: bool | None,
    quiet: bool,
    **settings: Any,
) -> None:
    """Find the signals and nuisances in FILE.

    FILE is a table (CSV, TSV, xlsx, JSON, Parquet, rds, RData, one number a line), a Eurostat
    export, or a bedGraph, WIG or bigWig. It may be gzipped, and - is standard input. Results go to
    standard output, and messages to standard error.

    \b
    Examples:
      pychangepoint detect deaths.csv --max-signal-length 10W --plot deaths.png
      pychangepoint detect demo_r_mwk_ts.tsv -L 10 --where geo=ES --where sex=T
      pychangepoint detect stmf.csv -L 6W --column DTotal --where Sex=b --by CountryCode
      pychangepoint detect deaths.csv -L 10W --plot deaths.html
      pychangepoint detect deaths.csv -L 10W --events --intervals --plot heat.png --adjusted
      pychangepoint detect load.txt -L 12 --season 24 --season 168 --no-trend --penalty rare
      pychangepoint detect deaths.csv -L 10W --reference 2015 2019 --excess 2020-03 2022
      pychangepoint detect demand.csv -L 7 --column demand --covariate temp --holidays AU-VIC
      pychangepoint detect cases.csv -L 4W --column cases --exposure tests
      pychangepoint detect deaths_by_age.csv -L 10W --joint --plot ages.png
      pychangepoint detect H3K4me3.bw -L 10kb --bin-size 100 --control input.bw -o peaks.narrowPeak
      pychangepoint detect H3K36me3.bedGraph.gz -L 400kb --bin-size 2kb --cost poisson \\
          --events --direction up -o peaks.bed
      cat counts.txt | pychangepoint detect - -L 30 --cost poisson --format json
    """
    outputs = Outputs(filter(None, [file, settings["control"]]), form, output, plot)
    if adjusted and not plot:
        raise ValueError("--adjusted changes the figure, so it needs --plot FILE.")
    level = _level(intervals, interval_level, outputs)
    if outputs.peaks and settings["direction"] == "both":
        settings["direction"] = "up"  # a dip is no peak
    _settle(settings)
    grouped, show = bool(settings["by"]), sys.stderr.isatty() if progress is None else progress
    if joint:
        _check_joint(outputs, level, excess)
        channels = load(file, settings, joint=True)
        outputs.check_count(len(channels), "channels")
        found = detect_joint(channels, max_signal_length, progress=show, **settings)
        if not quiet:
            say(described(channels))
            say(found.summary().rpartition("\n\n")[0] + "\n")  # the signals are the output
        outputs.deliver(joint_report(found, events), found.plot, found, adjusted)
        return
    series = load(file, settings)
    if outputs.genomic and not all("chrom" in data.attrs for data in series.values()):
        raise ValueError(
            f"{'narrowPeak' if outputs.peaks else 'BED'} needs genome coordinates, from a "
            "bedGraph, WIG or bigWig. Write CSV instead."
        )
    outputs.check_count(len(series), "series")
    results = _run(series, max_signal_length, settings, show)
    if not results:
        raise ValueError(
            f"Every {'series' if grouped else 'chromosome'} failed, for the reasons above."
        )
    if not quiet:
        say(described(series))
        explain(results)

    def draw(figure: Any) -> None:
        from .._results.plots import plot_panels

        plot_panels(list(results.values()), figure, adjusted)

    wanted = Wanted(events or outputs.peaks, level, grouped, outputs.genomic, excess)
    if excess:
        _say_excess(results, wanted)
    shown = results if grouped or len(series) > 1 else next(iter(results.values()))
    outputs.deliver(report_of(results, wanted), draw, shown, adjusted)
    if failed := [name for name in series if name not in results]:
        raise ValueError(f"The results leave out {', '.join(failed)}, for the reasons above.")
