PYTHON ?= python3
RANKS ?= 2
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: run test lint system-test benchmarks

run: .venv/with-mpi
	$(BIN)/mpirun -n $(RANKS) $(BIN)/atoll run configs/taboado/study.toml

test: .venv/with-dev
	$(BIN)/pytest -n 2 --dist loadfile -m "not system"

lint: .venv/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

system-test: .venv/with-dev
	$(BIN)/pytest -m system

benchmarks: .venv/with-dev
	$(BIN)/python -m benchmarks

.venv/with-%: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
