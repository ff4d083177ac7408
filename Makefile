PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# Each test process has a core to itself.
PYTEST = OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal

.PHONY: demo test test-slow lint bench compiled

demo: $(VENV)/.product
	$(BIN)/wildpop compare michigan-wolves --out results/michigan-wolves

test: $(VENV)/.dev compiled
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.dev compiled
	$(PYTEST) -m slow

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.product
	$(BIN)/python -m pip install --quiet --editable ".[bench]"
	missed=0; for script in benchmarks/*.py; do $(BIN)/python $$script || missed=1; done; exit $$missed

# Once, and not in every test process at the same time.
compiled: $(VENV)/.dev
	$(BIN)/wildpop simulate iowa-turkeys --years 1 --replicates 1 > /dev/null

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.product
