"""Finding R, and the commands that mend a missing piece."""

import importlib.metadata
import os
import re
import shlex
import shutil
import subprocess
import sys

PACKAGES = ("anomaly", "not", "PeakSegDisk")

# rpy2 3.6 installs beside an older R and then fails on import; R 4.5 needs it.
_NEW_R = (4, 5)
_RPY2_FOR_OLD_R = "rpy2==3.5.17"


def command_line(words: list[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def output_of(command: list[str]) -> tuple[bool, str]:
    """Whether a command worked, and its output or else the last line of its errors."""
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=120,
            stdin=subprocess.DEVNULL,
        )  # fmt: skip
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    if done.returncode == 0:
        return True, done.stdout
    return False, (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]


def find_rscript() -> str | None:
    """The Rscript of the R that rpy2 would use: under R_HOME if that is set, else on PATH."""
    home = os.environ.get("R_HOME")
    return shutil.which("Rscript", path=os.path.join(home, "bin") if home else None)


def r_version() -> str | None:
    rscript = find_rscript()
    if rscript is None:
        return None
    worked, text = output_of([rscript, "--vanilla", "-e", "cat(format(getRversion()))"])
    match = re.search(r"\d+\.\d+\.\d+", text) if worked else None
    return match[0] if match else None


def rpy2_version() -> str | None:
    try:
        return importlib.metadata.version("rpy2")
    except importlib.metadata.PackageNotFoundError:
        return None


def rpy2_requirement(r: str) -> str:
    """The rpy2 that suits this version of R."""
    return "rpy2>=3.6" if tuple(map(int, r.split(".")[:2])) >= _NEW_R else _RPY2_FOR_OLD_R


def mend_r() -> str:
    if os.environ.get("R_HOME"):
        return "unset R_HOME"
    if sys.platform == "darwin":
        return "brew install r"
    if sys.platform == "win32":
        return "winget install RProject.R"
    return "sudo apt-get install r-base-dev libtirpc-dev"


def mend_rpy2() -> str:
    return command_line([sys.executable, "-m", "r_compat", "--install"])


def mend_package(name: str) -> str:
    # Without a chosen mirror, install.packages fails outside an interactive session.
    return f"Rscript -e \"chooseCRANmirror(ind = 1); install.packages('{name}')\""


def install_rpy2(r: str) -> int:
    """Replace any rpy2 with the one that suits R. Returns pip's exit status."""
    pip = [sys.executable, "-m", "pip"]
    # rpy2 3.6 is three distributions that share a folder, so an upgrade in place mixes versions.
    subprocess.run([*pip, "uninstall", "-qqy", "rpy2", "rpy2-rinterface", "rpy2-robjects"])
    # A cached wheel may have been built against another R.
    return subprocess.run([*pip, "install", "--no-cache-dir", rpy2_requirement(r)]).returncode
