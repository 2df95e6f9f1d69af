"""Where a command's results go."""

import contextlib
import os
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._files.writing.files import check_target, write_files
from .._files.writing.formats import FORMATS, Report, as_image, format_for, rendered
from .._page.needs import check_count, library
from .settings import options

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._page.document import Shown

_IMAGES, _PAGES = (".png", ".svg", ".pdf"), (".html", ".htm")
_CONTROL = re.compile(r"[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
PATH = click.Path(path_type=Path, readable=False)


def output_options(genomic: bool, page: bool) -> Callable[[Any], Any]:
    plots = "Save a figure: .png, .svg or .pdf." + " Or .html, for a page that zooms." * page
    formats = [name for name, form in FORMATS.items() if genomic or not form.genomic]
    return options(
        click.option(
            "--format",
            "form",
            type=click.Choice(formats, case_sensitive=False),
            help="[default: by --output's ending, else table]",
        ),
        click.option(
            "--output",
            "-o",
            type=PATH,
            metavar="FILE",
            help="Write the results here, not to standard output.",
        ),
        click.option("--plot", type=PATH, metavar="FILE", help=plots),
    )


def escaped(text: str) -> str:
    """With control characters written out, so that a file's text cannot drive the terminal."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(message: str) -> None:
    """A message for the user, kept out of the results. The work goes on if nobody listens."""
    try:
        click.echo(escaped(message), err=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


class Outputs:
    """The targets of one run, checked before it starts."""

    def __init__(
        self,
        files: Iterable[str],
        form: str | None,
        output: Path | None,
        plot: Path | None,
        page: bool = True,
    ) -> None:
        self.output, self.plot = None if str(output) == "-" else output, plot
        self.page = plot is not None and plot.suffix.lower() in _PAGES
        if self.page and not page:
            raise ValueError("Only detect and demo write a page. Give --plot a .png, .svg or .pdf.")
        if plot and not self.page and plot.suffix.lower() not in _IMAGES:
            endings = ".html, " * page + ".png, .svg or .pdf"
            raise ValueError(f"--plot must end in {endings}, but is {plot}.")
        if plot and self.output and plot.resolve() == self.output.resolve():
            raise ValueError("--output and --plot name the same file. Give two names.")
        sources: list[os.stat_result] = []
        for file in files:
            with contextlib.suppress(OSError, ValueError):  # the reader reports a missing input
                sources.append(
                    os.fstat(sys.stdin.fileno()) if file == "-" else Path(file).expanduser().stat()
                )
        for path in filter(None, (self.output, plot)):
            check_target(path, *sources)
        self.form = format_for(self.output, form)
        self.genomic, self.peaks = FORMATS[self.form].genomic, FORMATS[self.form].peaks
        if FORMATS[self.form].binary and not self.output and sys.stdout.isatty():
            raise ValueError(f"{self.form} is not for a terminal. Give a file with --output.")
        if self.page:
            library()

    def check_count(self, count: int, noun: str) -> None:
        """Refuse more series or channels than a page holds."""
        if self.page:
            check_count(count, noun)

    def deliver(
        self,
        report: Report | str,
        draw: Callable[["Figure"], object],
        shown: "Shown | None" = None,
        adjusted: bool = False,
    ) -> None:
        """Write the report, with the figure of ``draw`` or the page of ``shown``."""
        if isinstance(report, str):
            content = escaped(report).encode()
        else:
            safe = replace(report, text=lambda: escaped(report.text()))
            content = rendered(safe, self.form, self.output)
            if not self.output and sys.stdout.isatty():
                content = escaped(content.decode()).encode()
        files = {self.output: content} if self.output else {}
        if self.plot and self.page:
            from .._page.document import page

            assert shown is not None
            files[self.plot] = page(shown, adjusted)
        elif self.plot:
            files[self.plot] = as_image(draw, self.plot.suffix.lower()[1:])
        write_files(files)
        if not self.output:
            click.echo(content, nl=False)
        for path in files:
            say(f"Wrote {path}")
