PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint sample benchmarks

run: .venv/has-irmlab
	$(BIN)/irmlab run configs/paper.yaml

test: .venv/has-test
	$(BIN)/pytest -n 2

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

sample: run
	cp results/paper/summary.csv results/paper-summary.csv

benchmarks: .venv/has-benchmarks
	for name in formulas spectral traces sweeps accuracy; do $(BIN)/python benchmarks/$$name.py || exit 1; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "irmlab needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-irmlab: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
