PYTHON ?= python3
RANKS ?= 2
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)
# The other system tests start many processes, and need the machine to themselves.
SIDE_BY_SIDE := tests/system/test_real_networks.py tests/launch/test_wild.py tests/faults \
	tests/periods tests/emergencies tests/equipment tests/test_extending.py tests/test_manual.py \
	tests/documents tests/mixes

.PHONY: run test lint system-test benchmarks messages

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
	$(BIN)/pytest -m system -n 2 $(SIDE_BY_SIDE)
	$(BIN)/pytest -m system $(addprefix --ignore=,$(SIDE_BY_SIDE))

benchmarks: .venv/with-dev
	$(BIN)/python -m benchmarks

messages: .venv/with-dev
	$(BIN)/python -m tests.catalogues

.venv/with-%: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
