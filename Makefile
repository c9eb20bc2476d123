PYTHON ?= python3
BIN := .venv/bin
PIP_INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: install demo test lint benchmark

install: .venv/with-tools

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP_INSTALL) .
	touch $@

.venv/with-tools: .venv/installed
	$(PIP_INSTALL) ".[dev,postgres]"
	touch $@

demo: .venv/installed
	$(BIN)/vitalfew demo

# Many tests start a process, which then need not compile the source. The workers fill the cores without more threads.
test: install
	$(BIN)/python -m compileall -q app migrations
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(PYTEST_OPTIONS)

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
	$(BIN)/python -m tests.benchmarks.worksheet_saving
	$(BIN)/python -m tests.benchmarks.fault_trees
	$(BIN)/python -m tests.benchmarks.connections
	$(BIN)/python -m tests.benchmarks.every_page
	$(BIN)/python -m tests.benchmarks.scale
