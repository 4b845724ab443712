PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup demo lint test test-slow counts plot benchmarks

setup: .venv/.installed

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --upgrade pip
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@

demo: setup
	$(BIN)/qiskit-distill simulate 15-to-1 8-to-ccz 12-to-cs 20-to-4 64-to-2ccz 116-to-12 -p 0.01 --seed 1

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test: lint
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest -q -n 2 --dist worksteal

test-slow: setup
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest -q -n 2 --dist worksteal -m slow

counts: setup
	$(BIN)/python -m qiskit_distill.protocols._table

plot: setup
	$(BIN)/python docs/overview.py

benchmarks: setup
	$(BIN)/pip install --quiet --editable ".[benchmarks]"
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit; done
