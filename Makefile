# Each target sets up what it needs in .venv, so it works in a fresh clone.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --editable
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal
# Only the modules that are used get bytecode, on first import, so it must be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint r docs vignettes bench test-oldest

demo: $(VENV)/.core
	$(BIN)/pychangepoint demo

test: $(VENV)/.dev
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.dev
	$(PYTEST) -m slow

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

r: $(VENV)/.core
	$(BIN)/python -m r_compat --install

# Any warning, such as for a broken link or anchor, fails the build.
docs: $(VENV)/.docs
	rm -rf build/site build/doctrees
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . build/site

vignettes: $(VENV)/.dev
	$(BIN)/python vignettes/render.py

bench: $(VENV)/.bench
	$(BIN)/python benchmarks/speed.py $(ARGS)

# The oldest versions that pyproject.toml allows have wheels for Python 3.10 and 3.11.
test-oldest: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(PYTHON) .venv-oldest
	$(BIN)/uv pip install --quiet --python .venv-oldest --resolution lowest-direct --editable '.[all,test]'
	.venv-oldest/bin/python -m pytest --numprocesses auto --maxprocesses 4

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[all,test,lint]'
	@touch $@ $(VENV)/.core

$(VENV)/.docs: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[docs]'
	@touch $@

$(VENV)/.bench: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[bench]'
	@touch $@
