PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint benchmark

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev,postgres]"
	touch $@

demo: install
	$(BIN)/vitalfew demo

test: install
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 $(PYTEST_OPTIONS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: install
	$(BIN)/python -m tests.benchmarks.rank_command
	$(BIN)/python -m tests.benchmarks.workbook_import
	$(BIN)/python -m tests.benchmarks.proposing
	$(BIN)/python -m tests.benchmarks.coding
	$(BIN)/python -m tests.benchmarks.study_export
	$(BIN)/python -m tests.benchmarks.fault_trees
	$(BIN)/python -m tests.benchmarks.scale
