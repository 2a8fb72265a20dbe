PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-slow test-lowest lint docs reproduce benchmark

run: .venv/.has-omopt
	$(BIN)/omopt tune configs/compressor.toml

test: .venv/.has-dev
	$(BIN)/pytest -q -n 2 --dist loadfile -m "not slow"

test-slow: .venv/.has-dev
	$(BIN)/pytest -q -n 2 -m slow

test-lowest: .venv/.has-dev
	bash .ci/lowest

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.has-dev
	$(BIN)/mkdocs build

reproduce: .venv/.has-omopt
	$(BIN)/python -m experiments.reproduce

benchmark: .venv/.has-benchmark
	$(BIN)/python -m experiments.benchmark

# Debian and Ubuntu leave ensurepip out of Python, and a system's own pip can stand in for it.
.venv/.made:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "omopt needs Python 3.11 or newer: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { $(PYTHON) -m venv --without-pip .venv && $(PYTHON) -m pip --python $(BIN)/python install pip; }
	@touch $@

.venv/.has-omopt: pyproject.toml .venv/.made
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/.has-%: pyproject.toml .venv/.made
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@
