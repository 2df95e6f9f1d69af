"""The vignettes and the manual's examples run, and say what the code does."""

import ast
import contextlib
import io
import os
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import pychangepoint as pc
import r_compat
from pychangepoint._cli import main

from .support import ROOT, needs

VIGNETTES = sorted((ROOT / "vignettes").glob("[0-9]*.py"))
MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
every_vignette = pytest.mark.parametrize("script", VIGNETTES, ids=lambda path: path.stem)


def blocks(page, language):
    """Each code block, with the text block that follows it, if one does."""
    pattern = rf"```{language}\n(.*?)```\n(?:\n```text\n(.*?)```)?"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.S)


@every_vignette
@pytest.mark.slow
def test_a_vignette_runs_with_no_files(script, tmp_path):
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert ("SIMULATED" in done.stdout) == (script.stem[:2] in ("03", "04", "07"))
    assert not list(tmp_path.iterdir())


@needs("jupytext")
@every_vignette
def test_a_vignette_opens_as_the_notebook_that_its_page_shows(script):
    import jupytext

    page = script.with_suffix(".md").read_text(encoding="utf-8")
    cells = jupytext.read(script).cells
    assert {cell.cell_type for cell in cells} == {"markdown", "code"}
    assert all(cell.source.strip() in page for cell in cells), "run `make vignettes`"


@needs("jupytext")
@pytest.mark.slow
def test_rendering(tmp_path):
    command = [sys.executable, ROOT / "vignettes" / "render.py", VIGNETTES[0], "--output", tmp_path]
    subprocess.run(command, check=True)
    page = (tmp_path / f"{VIGNETTES[0].stem}.md").read_text(encoding="utf-8")
    assert "2 signals and 1 nuisance" in page and "(figures/01-2.png)" in page
    assert (tmp_path / "figures" / "01-2.png").exists()


def test_the_r_session_and_its_twin_print_the_same_numbers():
    page = VIGNETTES[1].with_suffix(".md")
    (r_code, r_text), (python_code, _) = blocks(page, "r")[0], blocks(page, "python")[0]

    def numbers(text):
        return [float(n) for n in re.findall(r"-?\d+\.?\d*", re.sub(r"\[(\d,?|,\d)\]", "", text))]

    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(python_code, {})
    assert numbers(printed.getvalue()) == numbers(r_text) != []
    if folder := os.environ.get("PYCHANGEPOINT_R_REFERENCE"):
        assert (
            subprocess.check_output(["Rscript", "-"], input=r_code, text=True, cwd=folder) == r_text
        )


@pytest.mark.parametrize(
    "page", [page for page in MANUAL if blocks(page, "python")], ids=lambda p: p.name
)
def test_examples_print_what_the_page_says(page):
    names = {}
    for code, expected in blocks(page, "python"):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        assert printed.getvalue().split() == expected.split()


def test_links_lead_somewhere():
    for page in [*MANUAL, *(ROOT / "vignettes").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_every_public_name_is_in_the_reference():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    modules = pc, pc.baselines, pc.metrics, pc.scenarios, r_compat
    names = [f"{module.__name__}.{name}" for module in modules for name in module.__all__]
    assert [name for name in names if not re.search(rf"{name}\b", page)] == []


def test_the_citation_and_the_upgrade_notes_name_this_version():
    assert f"\nversion: {pc.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert pc.__version__ in (ROOT / "docs" / "upgrading.md").read_text(encoding="utf-8")


def test_the_flags_that_the_manual_names_exist():
    options = [option for command in main.commands.values() for option in command.params]
    flags = {flag for option in options for flag in option.opts + option.secondary_opts}
    # The other pages also name the flags of pip, uv and the benchmarks.
    pages = [ROOT / "docs" / f"{name}.md" for name in ("command-line", "coverage", "files", "page")]
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert set(re.findall(r"--[a-z][a-z-]*", text)) - flags == {"--help"}


def test_only_the_documented_modules_are_public():
    def public(package):
        paths = Path(package.__file__).parent.iterdir()
        return {
            path.stem
            for path in paths
            if path.name[0] != "_" and (path.is_dir() or path.suffix == ".py")
        }

    assert public(pc) == {"baselines", "estimator", "metrics", "scenarios"} and not public(r_compat)


def test_the_engine_imports_in_no_circle():
    paths = {path.resolve() for path in (ROOT / "pychangepoint" / "_engine").rglob("*.py")}
    imports = {path: set() for path in paths}
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                named = base, *(base / alias.name for alias in node.names)
                imports[path] |= {each.with_suffix(".py") for each in named} & paths
    assert any(imports.values()) and len([*TopologicalSorter(imports).static_order()]) == len(paths)


def test_the_engine_knows_only_arrays():
    for path in (ROOT / "pychangepoint" / "_engine").glob("*.py"):
        assert not re.search(
            r"import pandas|from \.\.(?!_errors)", path.read_text(encoding="utf-8")
        )
