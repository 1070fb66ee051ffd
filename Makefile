PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FLIP_FLOP := samples/flip-flop

.PHONY: demo test lint bench pictures clean

demo: $(VENV)/installed
	$(BIN)/cram part1 $(FLIP_FLOP).cram | $(BIN)/cram part2 | \
		$(BIN)/cram part3 -e $(FLIP_FLOP).elements.csv -f $(FLIP_FLOP).failures.csv

test: $(VENV)/installed-dev
	$(BIN)/pytest -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench:
	$(PYTHON) bench/run.py

pictures: $(VENV)/installed-dev
	$(BIN)/python tests/manual.py

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "cram needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q cram
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BIN)/python -m compileall -q cram
	touch $@ $(VENV)/installed
