PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest

.PHONY: example test coverage kernel-coverage test-lowest test-install notebooks lint docs bench

example: .venv/installed
	$(BIN)/fastrenewal fleet examples/illustrative_fleet.csv

test: .venv/installed
	$(BIN)/pytest -q -n auto

coverage: .venv/installed
	$(BIN)/pytest -q -n auto --cov

# Compiled code leaves no trace, so a quick subset of the tests runs with the kernels as plain Python.
kernel-coverage: .venv/installed
	NUMBA_DISABLE_JIT=1 $(BIN)/pytest -q tests/kernels/test_corners.py --cov --cov-config=.ci/kernel-coverage.ini

# The oldest dependencies that pyproject.toml allows. They have no wheels beyond Python 3.12.
test-lowest: .venv/installed
	$(BIN)/pip install -q uv
	$(BIN)/uv venv -q --clear --python 3.11 $(LOWEST)
	$(BIN)/uv pip install -q --python $(LOWEST) --resolution lowest-direct -e ".[dev]"
	$(LOWEST)/bin/pytest -q -n auto

# The wheel is built from the sdist, so a file that either lacks is missed here.
test-install: .venv/installed
	rm -rf dist
	$(BIN)/python -m build
	PYTHON=$(PYTHON) .ci/try-install dist/*.whl

notebooks: .venv/installed
	$(BIN)/pytest -q -n auto notebooks

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/pip install -q -e ".[docs]"
	$(BIN)/mkdocs build --strict

bench: .venv/installed
	$(BIN)/pip install -q -e ".[peers]"
	$(BIN)/python bench/report.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
