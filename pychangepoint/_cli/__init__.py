"""The ``pychangepoint`` command."""

import atexit
import gc
import os
import sys
import warnings
from typing import Any

import click

from .. import __version__
from .advice import as_flags
from .compare import compare
from .demo import demo
from .detect import detect
from .outputs import escaped, say
from .reproduce import reproduce


class _Commands(click.Group):
    """Warnings and errors reach the user as plain messages on standard error."""

    def invoke(self, ctx: click.Context) -> Any:
        said: set[str] = set()

        def show(message: Any, *_: Any, **__: Any) -> None:
            if str(message) not in said:
                said.add(str(message))
                say(f"Warning: {as_flags(str(message), detect)}")

        # Collecting the objects of SciPy and Numba at exit takes longer than a small job.
        atexit.register(gc.freeze)
        with warnings.catch_warnings():
            warnings.showwarning = show
            try:
                return super().invoke(ctx)
            except BrokenPipeError:  # the reader, such as head, has all that it wants
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                ctx.exit(0)
            except (click.ClickException, click.exceptions.Exit, click.Abort):
                raise
            except MemoryError:
                raise click.ClickException(
                    "Out of memory. Use wider bins or a shorter series."
                ) from None
            except (ValueError, OSError, ImportError, RuntimeError) as error:
                raise click.ClickException(escaped(as_flags(str(error), detect))) from None


@click.group(
    cls=_Commands,
    commands=[detect, compare, demo, reproduce],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="pychangepoint")
def main() -> None:
    """Find short events (signals) in a series, even on longer shifts of its baseline (nuisances).

    \b
    Examples:
      pychangepoint demo
      pychangepoint detect deaths.csv --max-signal-length 10W --plot deaths.png
      pychangepoint compare deaths.csv --max-signal-length 10
    """
