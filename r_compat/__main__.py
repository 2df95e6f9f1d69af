"""``python -m r_compat``: show the state of the bridge, or install the rpy2 that suits R."""

import click

from . import _setup
from ._status import rpy2_problem, status


@click.command()
@click.option("--install", is_flag=True, help="Install the rpy2 that suits your R, if need be.")
def _main(install: bool) -> None:
    """Show the versions of R, rpy2 and the R packages, and how to mend what is missing.

    The exit status is 0 if R can be called.
    """
    r = _setup.r_version() if install else None
    if r and rpy2_problem(r) and _setup.install_rpy2(r):
        click.echo(
            f"pip could not install {_setup.rpy2_requirement(r)}. It needs a C compiler and R's "
            "headers: on Debian or Ubuntu, the packages r-base-dev and libtirpc-dev.",
            err=True,
        )
    found = status()
    click.echo(found)
    raise SystemExit(0 if found.ready else 1)


if __name__ == "__main__":
    _main()
