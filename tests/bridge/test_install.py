"""``--install`` in throw-away environments, with real installers and no network.

Their only index is a folder of wheels, packed from the rpy2 that the tests run with.
"""

import importlib.metadata
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from r_compat import _install, _setup

from ..support import ROOT
from .test_r_compat import need

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")
UV = shutil.which("uv", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


def pack(name, folder):
    """Wheels of an installed distribution and of all that it requires."""
    found = importlib.metadata.distribution(name)
    tag = found.read_text("WHEEL").split("Tag: ")[-1].split()[0]
    stem = f"{found.name.replace('-', '_')}-{found.version}-{tag}"
    with zipfile.ZipFile(folder / f"{stem}.whl", "w") as wheel:
        files = [f for f in found.files if f.suffix != ".pyc" and f.parts[0] != ".."]
        for file in files:
            if file.name == "RECORD":
                wheel.writestr(str(file), "".join(f"{f},,\n" for f in files))
            else:
                wheel.write(file.locate(), file)
    for needed in map(Requirement, found.requires or []):
        if not needed.marker or needed.marker.evaluate({"extra": ""}):
            pack(needed.name, folder)


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    need()
    if (
        _setup.rpy2_version()
        not in Requirement(_setup.rpy2_requirement(_setup.r_version())).specifier
    ):
        pytest.skip("needs the rpy2 that --install would choose")
    folder = tmp_path_factory.mktemp("wheels")
    pack("rpy2", folder)
    return folder


class Environment:
    """Has our requirements, the given installer, and an rpy2 of two parts that cannot start R."""

    def __init__(self, folder, installer):
        if installer == "uv" and not UV:
            pytest.skip("needs uv")
        venv.create(folder, symlinks=True)
        self.folder, self.uv = folder, UV if installer == "uv" else None
        (self.site,) = folder.glob("lib/*/site-packages")
        (borrowed := folder / "borrowed").mkdir()
        (self.site / "borrowed.pth").write_text(f"{borrowed}\n")
        left_out = ("rpy2", "_rinterface", "uv", *(() if installer == "pip" else ("pip",)))
        for path in Path(sysconfig.get_path("purelib")).iterdir():
            if not path.name.startswith(left_out):
                (borrowed / path.name).symlink_to(path)
        if installer == "pip" and not (borrowed / "pip").exists():
            pytest.skip("needs pip")
        self.old = self.site / "rpy2" / "rinterface" / "__init__.py"
        self.old.parent.mkdir(parents=True)
        self.old.write_text("raise ImportError('the old one')\n")
        for name, files in {
            "rpy2": "",
            "rpy2_rinterface": "rpy2/rinterface/__init__.py,,\n",
        }.items():
            (info := self.site / f"{name}-1.0.dist-info").mkdir()
            (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
            (info / "RECORD").write_text(f"{files}{info.name}/METADATA,,\n{info.name}/RECORD,,\n")

    def install(self, index):
        (config := self.folder / "uv.toml").write_text(f"no-index = true\nfind-links = ['{index}']")
        variables = {k: v for k, v in os.environ.items() if not k.startswith(("PIP_", "UV"))}
        variables |= {
            "PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(index),
            "UV": self.uv or "", "UV_CONFIG_FILE": str(config), "UV_OFFLINE": "1",
        }  # fmt: skip
        command = [self.folder / "bin" / "python", "-m", "r_compat", "--install"]
        return subprocess.run(command, env=variables, capture_output=True, text=True, cwd=ROOT)


@pytest.mark.parametrize("installer", ["pip", "uv"])
@pytest.mark.slow
def test_rpy2_is_replaced_only_once_another_is_at_hand(installer, wheels, tmp_path):
    environment = Environment(tmp_path / "an environment", installer)
    done = environment.install(tmp_path)
    assert done.returncode == 1 and environment.old.exists()
    assert f"{installer} could not install" in done.stderr and "nothing was changed" in done.stderr
    assert "check the network" in done.stderr and "compiler" not in done.stderr
    done = environment.install(wheels)
    assert done.returncode == 0, done.stderr
    assert not list(environment.site.glob("*-1.0.dist-info"))


@pytest.mark.slow
def test_an_rpy2_that_cannot_start_r_is_not_put_in(wheels, tmp_path):
    index = shutil.copytree(wheels, tmp_path / "wheels")
    with zipfile.ZipFile(next(index.glob("rpy2-*")), "a") as wheel:
        wheel.writestr("rpy2/situation/__init__.py", "raise ImportError('a bad build')")
    environment = Environment(tmp_path / "environment", "pip")
    done = environment.install(index)
    assert "nothing was changed: ImportError: a bad build" in done.stderr
    assert done.returncode == 1 and environment.old.exists()


def test_with_no_installer_the_cure_is_named(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pip", None)
    monkeypatch.setitem(sys.modules, "uv", None)
    monkeypatch.delenv("UV", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ImportError, match=r"no pip, and uv is not on PATH.*ensurepip"):
        _install._plan("rpy2", tmp_path, tmp_path)
