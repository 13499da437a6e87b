PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The package is installed again when its metadata or its compiled loops change.
BUILD_INPUTS := pyproject.toml setup.py $(wildcard csrc/host/*.py csrc/host/*/*.[ch])

.PHONY: demo test test-slow test-fleet test-wine lint check-c prove bench example clean

demo: $(VENV)/installed
	$(BIN)/mpcgen run cat-linh

test: $(VENV)/installed-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile $(TESTS)

test-slow: $(VENV)/installed-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m slow

test-fleet: $(VENV)/installed-test
	PYTHONPATH=tests $(BIN)/python -m driving.fleet 0 $(or $(SCENARIOS),2000)

test-wine: $(VENV)/installed-test
	$(BIN)/pytest -q -m wine

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-c: $(VENV)/installed
	MPCGEN=$(BIN)/mpcgen .ci/check-c

prove: $(VENV)/installed
	MPCGEN=$(BIN)/mpcgen .ci/prove

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks $(if $(DATA),--data $(DATA))

example: $(VENV)/installed
	$(BIN)/mpcgen generate generated/example.toml -o generated/example

clean:
	rm -rf $(VENV) build *.egg-info mpcgen/_native/*.so

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mpcgen needs Python 3.11 or later; set PYTHON")'
	$(PYTHON) -m venv $(VENV)

EXTRAS_test := [test,hil,cluster]
EXTRAS_dev := [test,hil,cluster,dev]
EXTRAS_bench := [hil,bench]

$(VENV)/installed: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	$(BIN)/python -m compileall -q mpcgen
	touch $@

$(VENV)/installed-%: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.$(EXTRAS_$*)'
	$(BIN)/python -m compileall -q mpcgen
	touch $@ $(VENV)/installed
