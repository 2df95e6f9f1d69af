"""Sphinx's settings. The site's source is the whole clone, so links also work in the repository."""

import shutil
from pathlib import Path

import click
from sphinx.application import Sphinx

import pychangepoint
from pychangepoint._cli import main

project = "pychangepoint"
release = pychangepoint.__version__
copyright = "The pychangepoint developers"

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs", "docs/*.md", "vignettes", "vignettes/*.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
# Attributes are listed as parameters are, and not as links that two classes could both claim.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_copy_source = False

# A page that is not listed here fails the build.
NAVIGATION = {
    "Tasks": "find-events excess tuning counts from-r",
    "More tasks": "seasons coverage joint streams page estimator",
    "Vignettes": "../vignettes/*",
    "Look up": "python command-line files time stream-format r-compatibility limits upgrading",
    "Method": "method model joint-method architecture",
    "Measurements": "accuracy benchmarks reproduction",
}


def add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """Append the menu to the README, which has to stay plain Markdown."""
    if name == root_doc:
        for caption, pages in NAVIGATION.items():
            entries = "\n".join(f"docs/{page}" for page in pages.split())
            options = f":hidden:\n:glob:\n:caption: {caption}"
            source[0] += f"\n```{{toctree}}\n{options}\n\n{entries}\n```\n"


def add_flags(app: Sphinx, name: str, source: list[str]) -> None:
    """Append each command's help to the page on the command line."""
    if name == "docs/command-line":
        for word, command in main.commands.items():
            call = f"pychangepoint {word}"
            text = command.get_help(click.Context(command, info_name=call, terminal_width=88))
            source[0] += f"\n### {call}\n\n```text\n{text}\n```\n"


def keep_first_line(
    app: Sphinx, what: str, name: str, member: object, options: object, lines: list[str]
) -> None:
    """Napoleon takes what precedes a colon in a property's first line for its type."""
    if what in ("property", "attribute") and lines:
        lines[:0] = ["..", ""]


def hide_private_signature(
    app: Sphinx, what: str, name: str, member: object, options: object, signature: str, _: str
) -> tuple[str, None] | None:
    """Users get results from functions, and never build them from their private fields."""
    return ("", None) if what == "class" and ", _" in (signature or "") else None


def add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.connect("source-read", add_flags)
    app.connect("autodoc-process-docstring", keep_first_line, priority=400)
    app.connect("autodoc-process-signature", hide_private_signature)
    app.connect("build-finished", add_index)
