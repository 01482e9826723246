# Every target sets up what it needs in .venv, from the pinned versions in requirements.txt.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
RIVALS := .venv/rivals-installed

# The book's notebooks must find this environment's Python first.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book pdf test lint benchmark accuracy studies london interruption pins clean

# Only the execution cache outlives a build, so that no stale page or figure is published.
book: $(READY)
	rm -rf _build/html _build/jupyter_execute
	$(BIN)/jupyter-book build book --warningiserror --nitpick --keep-going --all

# Needs Chromium or Chrome: on the PATH, or named by CHROMIUM.
pdf: book
	$(BIN)/python book/_ext/pdf.py _build/html _build/tailkit.pdf

# The site's tests need `make book` first, and a browser. Without them they skip and say why.
test: $(READY)
	$(BIN)/pytest --numprocesses auto --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(READY)
	$(BIN)/python -m book.studies.speed

accuracy: $(RIVALS)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m book.studies.accuracy
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m book.studies.trends
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m book.studies.hindcast $(if $(RECORDS),--records "$(RECORDS)")
	$(BIN)/python -m book.studies.markets

studies: $(READY)
	$(BIN)/python -m book.studies.small_resamples
	$(BIN)/python -m book.studies.dierckx_tables
	$(BIN)/python -m book.studies.robust_k
	$(BIN)/python -m book.studies.local_limit
	$(BIN)/python -m book.studies.local_fraction
	$(BIN)/python -m book.studies.forecasts
	$(BIN)/python -m book.studies.events

# These two need data that are not shipped: `make london FILE=ft30.csv`. OPTIONS go to the script.
london: $(READY)
	$(BIN)/python -m book.studies.london_index "$(FILE)" $(OPTIONS)

interruption: $(READY)
	$(BIN)/python -m book.studies.business_interruption "$(FILE)" $(OPTIONS)

# Needs uv. The pins hold for every platform and every Python from 3.11.
COMPILE := uv pip compile --quiet --universal --python-version 3.11 --no-annotate --no-header
pins:
	$(COMPILE) --extra book --extra test --extra forecast pyproject.toml -o requirements.txt
	$(COMPILE) --extra benchmark --constraint requirements.txt pyproject.toml \
		-o book/studies/requirements.txt

clean:
	rm -rf _build

$(READY): pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

# The libraries that we measure against lag behind new Pythons, so the book does not need them.
$(RIVALS): $(READY) book/studies/requirements.txt
	$(BIN)/python -m pip install --quiet -r book/studies/requirements.txt
	touch $@
