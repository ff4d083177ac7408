PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# Each test process has a core to itself.
PYTEST = OMP_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal
# Bytecode is written on first use, so the many files that no test imports are never compiled.
INSTALL = -m pip install --quiet --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow test-oldest test-newest lint bench compiled

demo: $(VENV)/.product
	$(BIN)/wildpop compare michigan-wolves --out results/michigan-wolves

test: $(VENV)/.dev compiled
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.dev compiled
	$(PYTEST) -m slow

# Every command, with each dependency at its declared lower bound.
test-oldest:
	$(PYTHON) -m venv $(VENV)-oldest
	$(PYTHON) scripts/lower_bounds.py > $(VENV)-oldest/bounds.txt
	$(VENV)-oldest/bin/python $(INSTALL) -c $(VENV)-oldest/bounds.txt -e ".[dask]" pytest
	OMP_NUM_THREADS=1 NUMBA_CACHE_DIR=$(VENV)-oldest/numba $(VENV)-oldest/bin/pytest \
		-m "not slow or quick or dask" \
		tests/test_released.py tests/wildpop/test_commands.py tests/wildpop/test_results.py tests/wildpop/sweeps

# The agents, with the newest Mesa.
test-newest:
	"$${NEWER_PYTHON:-$$(scripts/newer_python.sh)}" -m venv $(VENV)-newest
	$(VENV)-newest/bin/python $(INSTALL) --upgrade -e . "mesa<4" pytest hypothesis
	OMP_NUM_THREADS=1 NUMBA_CACHE_DIR=$(VENV)-newest/numba $(VENV)-newest/bin/pytest -m "not slow or quick" \
		tests/abm tests/compare/test_trust.py::test_a_planted_fault_is_different

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.product
	$(BIN)/python -m pip install --quiet --editable ".[bench]"
	missed=0; for script in benchmarks/*.py; do $(BIN)/python $$script || missed=1; done; exit $$missed

compiled: $(VENV)/.dev
	$(BIN)/python scripts/compile_engines.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable ".[dev]"
	touch $@ $(VENV)/.product
