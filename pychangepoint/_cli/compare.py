"""``pychangepoint compare``."""

from pathlib import Path
from typing import Any

import click

from .._api import compare as api
from .._files.choices import listed
from .._files.writing import formats
from .description import described
from .inputs import file_options
from .loading import load
from .outputs import Outputs, output_options, say
from .settings import ModelCommand, model_options


@click.command(cls=ModelCommand, short_help="Run the paper's methods on a file, side by side.")
@model_options
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice(api.METHODS),
    help="May be repeated. [default: all]",
)
@click.option(
    "--r",
    "--with-r",
    "with_r",
    is_flag=True,
    help="Add the R packages anomaly, not and PeakSegDisk.",
)
@click.option("--seed", type=int, default=0, help="For NOT's random intervals. [default: 0]")
@file_options
@output_options(genomic=False, page=False)
@click.option("--quiet", "-q", is_flag=True, help="Leave out what was read, and the settings.")
def compare(
    file: str,
    max_signal_length: str,
    methods: tuple[Any, ...],
    with_r: bool,
    form: str | None,
    output: Path | None,
    plot: Path | None,
    quiet: bool,
    **settings: Any,
) -> None:
    """Run the paper's methods on FILE with the same settings, and score each by SIC.

    A lower SIC is better. FILE is as for detect. JSON output has each method's segments too.

    \b
    Examples:
      pychangepoint compare deaths.csv --max-signal-length 10 --plot methods.png
      pychangepoint compare deaths.csv -L 10 --background 344.5 --sd 43.2 --r
      pychangepoint compare deaths.csv -L 10W --season 1Y --no-trend
      pychangepoint compare reads.bedGraph -L 50kb --region chr3 --method proposed --method capa
    """
    outputs = Outputs([file], form, output, plot, page=False)
    if outputs.genomic:
        raise ValueError(f"compare writes a row for each method. For {output}, use detect.")
    series = load(file, settings)
    if len(series) > 1:
        raise ValueError(
            f"compare takes one chromosome. Choose from {listed(series)} with --region."
        )
    ((name, data),) = series.items()
    settings = {key: own[name] if isinstance(own, dict) else own for key, own in settings.items()}
    chosen: dict[str, Any] = {name: name for name in methods or api.METHODS}
    if with_r:
        import r_compat

        chosen |= r_compat.METHODS
        if data.min() < -0.5:
            say("PeakSegDisk is left out, since it needs counts and the data have negative values.")
            del chosen["R PeakSegDisk"]
    found = api.compare(data, max_signal_length, methods=chosen, **settings)
    shared = {
        key: getattr(found, key) for key in ("max_signal_length", "background", "sd", "penalty")
    }
    if not quiet:
        say(described(series))
        say(", ".join(f"{key} {value:.6g}" for key, value in shared.items()))
    table = found.table.reset_index()

    def document() -> dict[str, Any]:
        rows = [
            row | {"segments": formats.records(found.segments[row["method"]])}
            for row in formats.records(table)
        ]
        return shared | {"methods": rows}

    outputs.deliver(formats.Report(table, lambda: f"{found}\n", document), found.plot)
