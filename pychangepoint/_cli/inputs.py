"""The flags that say how to read a file."""

from collections.abc import Callable
from typing import Any

import click

from .._files.tables.cells.dates import DATE_ORDERS
from .._files.tables.cells.numbers import as_float, is_number
from .._files.tracks.coverage import DEFAULT_BIN_SIZE
from .settings import options


def _pairs(
    split: Callable[[str, str], tuple[str, str, str]], value_of: Callable[[str], Any]
) -> Any:
    """A callback that gathers a repeated KEY=VALUE into a dict."""

    def gather(_: click.Context, flag: click.Parameter, texts: tuple[str, ...]) -> Any:
        pairs: dict[str, Any] = {}
        for text in texts:
            key, equals, cell = (part.strip() for part in split(text, "="))
            value = value_of(cell)
            if not equals or key in pairs or value != value:
                raise click.BadParameter(f"give {flag.metavar}, once for each, not {text!r}.")
            pairs[key] = value
        return pairs

    return gather


def _codes(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> list[str]:
    """Commas make a list, unless they are part of one number."""
    return [code for text in texts for code in ([text] if is_number(text) else text.split(","))]


file_options = options(
    click.option("--column", multiple=True, metavar="NAME|NUMBER", help="The column of values."),
    click.option(
        "--time",
        multiple=True,
        metavar="NAME|NUMBER|none",
        help="The column of times. Repeat it to join several, such as a year and a week.",
    ),
    click.option(
        "--where",
        multiple=True,
        callback=_pairs(str.partition, str),
        metavar="KEY=VALUE",
        help="Keep the rows with this value. May be repeated.",
    ),
    click.option("--header", metavar="LINE|none", help="The line of the columns' names, from 1."),
    click.option("--sheet", metavar="NAME|NUMBER", help="The sheet of a workbook."),
    click.option(
        "--table",
        metavar="NAME|NUMBER",
        help="One of several tables, or of R objects, in the file.",
    ),
    click.option("--encoding", help="Such as cp1251. [default: detected]"),
    click.option("--delimiter", metavar="CHARACTER|tab|space", help="[default: detected]"),
    click.option(
        "--decimal", type=click.Choice([".", ","]), help="The decimal mark; settles 1,234."
    ),
    click.option(
        "--na-values",
        multiple=True,
        callback=_codes,
        metavar="CELL",
        help="A cell that means a missing value, such as -99.99. Implies --missing skip. May be "
        "repeated.",
    ),
    click.option(
        "--replace",
        multiple=True,
        callback=_pairs(str.rpartition, as_float),
        metavar="CELL=NUMBER",
        help='The number that a cell stands for, such as "<1=0.5". May be repeated.',
    ),
    click.option("--date-order", type=click.Choice(DATE_ORDERS), help="Settles 01/02/2024."),
    click.option(
        "--date-format",
        metavar="FORMAT|unix|excel|number",
        help="A strptime format, such as %b-%y; or what numbers count.",
    ),
    click.option(
        "--timezone", metavar="ZONE", help="The zone of the times, such as Europe/Madrid."
    ),
    click.option(
        "--region",
        metavar="CHROM[:START-END]",
        help="For coverage; 0-based, as in BED. [default: every chromosome]",
    ),
    click.option(
        "--bin-size", metavar="BASES", help=f"For coverage. [default: {DEFAULT_BIN_SIZE}]"
    ),
)
