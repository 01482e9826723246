# Every target sets up what it needs in .venv, from the pinned versions in requirements.txt.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed

# The book's notebooks must find this environment's Python first.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test lint pins clean

book: $(READY)
	$(BIN)/jupyter-book build book --warningiserror --nitpick --keep-going --all

test: $(READY)
	$(BIN)/pytest --numprocesses auto -m "not site"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Needs uv. The pins hold for every platform and every Python from 3.11.
pins:
	uv pip compile --universal --python-version 3.11 --all-extras --no-annotate --no-header \
		pyproject.toml -o requirements.txt

clean:
	rm -rf _build

$(READY): pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
