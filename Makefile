PYTHON ?= python3
BIN := .venv/bin
SOURCES := $(shell find src -name '*.py' -o -name '*.pxd')

.PHONY: demo test lint build clean

demo: build
	$(BIN)/phylorec example demo --force
	$(BIN)/phylorec reconcile demo/species.nwk demo/genes.tsv -o demo/results --force
	$(BIN)/phylorec report demo/results

test: build
	$(BIN)/python -m pytest

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

build: .venv/built

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/built

# A compiled kernel hides its source, so an edit counts only after this step.
.venv/built: .venv/installed setup.py $(SOURCES)
	$(BIN)/python setup.py --quiet build_ext --inplace
	$(BIN)/python -m compileall -q src
	touch $@

clean:
	rm -rf .venv build dist demo src/*.egg-info
	find src \( -name '*.so' -o -name '*.pyd' \) -delete
