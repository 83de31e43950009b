PYTHON ?= python3
BIN := .venv/bin

.PHONY: example test lint bench

example: .venv/installed
	$(BIN)/fastrenewal fleet examples/illustrative_fleet.csv

test: .venv/installed
	$(BIN)/pytest -q

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed
	$(BIN)/pip install -q -e ".[peers]"
	$(BIN)/pytest -q bench

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e ".[dev]"
	touch $@
