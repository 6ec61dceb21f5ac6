PYTHON ?= python3
BIN := .venv/bin
# The pinned Numba has no build for an Intel Mac.
PINS := $(if $(filter Darwin-x86_64,$(shell uname -s)-$(shell uname -m)),,--constraint constraints.txt)
# The build's hook would compile the kernels with another Numba than the pinned one.
INSTALL := HATCH_BUILD_NO_HOOKS=true $(BIN)/pip install --quiet $(PINS) --editable

.PHONY: compiled test-long demo test lint schemas docs chaos bench bench-readings pins

demo: .venv/.runtime
	$(BIN)/runlife demo $(if $(PORT),--port $(PORT))

# The tests start hundreds of processes, and none should have to compile. The quickest files come last.
test: .venv/.dev
	$(MAKE) --jobs 2 lint compiled
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

compiled: .venv/.dev
	$(BIN)/python -m compileall -q service
	$(BIN)/python -m runlife.precompile

test-long: compiled
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -m long --timeout 0

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

schemas: .venv/.runtime
	$(BIN)/python -m runlife.schemas schemas

docs: .venv/.dev
	$(BIN)/mkdocs build --strict

chaos: compiled
	PYTHONPATH=tests $(BIN)/python -m chaos.campaign $(ARGS)

bench: compiled .cache/quix/.ready
	PYTHONPATH=tests $(BIN)/python benchmarks/stream_rate.py --quix-python .cache/quix/bin/python $(ARGS)

bench-readings: compiled .cache/quix/.ready
	PYTHONPATH=tests $(BIN)/python benchmarks/readings_rate.py --quix-python .cache/quix/bin/python $(ARGS)

pins: .venv/.dev
	$(BIN)/pip list --format=freeze --exclude runlife --exclude pip --exclude setuptools > constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	$(BIN)/python -m runlife.precompile
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev]'
	touch $@ .venv/.runtime

# Quix Streams pins other versions than ours, so it gets an environment of its own.
.cache/quix/.ready: benchmarks/peers/quix.txt
	$(PYTHON) -m venv .cache/quix
	.cache/quix/bin/pip install --quiet --requirement $<
	touch $@
