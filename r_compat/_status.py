"""What is installed. All probing is done in other processes, so a broken rpy2 does no harm."""

import sys
from dataclasses import dataclass

import pandas as pd

from . import _setup

_START_R = "import rpy2.rinterface as r; r.initr()"
_VERSIONS = (
    "for (p in commandArgs(TRUE)) if (requireNamespace(p, quietly = TRUE)) "
    "cat('found', p, format(packageVersion(p)), fill = TRUE)"
)


@dataclass(frozen=True, eq=False, repr=False)
class Status:
    """``table`` has ``ok``, ``version``, ``problem`` and ``fix`` for R, rpy2 and each package."""

    table: pd.DataFrame

    @property
    def ready(self) -> bool:
        """Whether R can be called, which is all that `sic_in_r` and `Reference` need."""
        return bool(self.table.loc[["R", "rpy2"], "ok"].all())

    @property
    def ok(self) -> bool:
        """Whether the R packages are there too."""
        return bool(self.table["ok"].all())

    def __repr__(self) -> str:
        lines = []
        for name, (ok, version, problem, fix) in self.table.iterrows():
            lines.append(f"{name:<12} {version or '-':<10} {problem or 'ok'}")
            if not ok:
                lines.append(f"{'':<12} to mend: {fix}")
        return "\n".join(lines)


def rpy2_problem(r: str | None) -> str:
    """Why rpy2 cannot start R; empty if it can."""
    if _setup.rpy2_version() is None:
        return "not installed"
    if r is None:
        return "cannot start without R"
    worked, error = _setup.output_of([sys.executable, "-c", _START_R])
    return (
        "" if worked else f"cannot start R {r}, which needs {_setup.rpy2_requirement(r)}: {error}"
    )


def status() -> Status:
    """The versions of R, rpy2 and the R packages, with the command that mends each missing one."""
    r, versions = _setup.r_version(), {}
    if r is not None:
        _, text = _setup.output_of([str(_setup.find_rscript()), "-e", _VERSIONS, *_setup.PACKAGES])
        versions = dict(
            line.split()[1:3] for line in text.splitlines() if line.startswith("found ")
        )
    pieces = {
        "R": (r, "" if r else "not found", _setup.mend_r()),
        "rpy2": (_setup.rpy2_version(), rpy2_problem(r), _setup.mend_rpy2()),
    }
    for name in _setup.PACKAGES:
        problem = "" if name in versions else "not installed"
        pieces[name] = versions.get(name), problem, _setup.mend_package(name)
    rows = [
        (not why, version or "", why, fix if why else "") for version, why, fix in pieces.values()
    ]
    return Status(pd.DataFrame(rows, list(pieces), ["ok", "version", "problem", "fix"]))
