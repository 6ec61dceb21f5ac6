PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint schemas chaos bench pins

demo: .venv/.runtime
	$(BIN)/runlife demo $(if $(PORT),--port $(PORT))

test: lint
	$(BIN)/pytest

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

schemas: .venv/.runtime
	$(BIN)/python -m runlife.schemas schemas

chaos: .venv/.dev
	PYTHONPATH=tests $(BIN)/python -m chaos.campaign $(ARGS)

bench: .venv/.dev
	$(BIN)/python benchmarks/replay_scale.py

pins: .venv/.dev
	$(BIN)/pip list --format=freeze --exclude runlife --exclude pip --exclude setuptools > constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@ .venv/.runtime
