PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
LOWEST := build/lowest

.PHONY: demo test lint docs install lock test-lowest

demo: $(INSTALLED)
	$(BIN)/seisdecluster demo -o demo --overwrite

test: $(INSTALLED)
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(INSTALLED)
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/manual

install: $(INSTALLED)

$(INSTALLED): pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) -r requirements.lock -e .
	touch $@

# The tests, with the lowest version that pyproject.toml allows of each dependency. Needs uv.
test-lowest:
	uv venv --quiet --clear --python 3.11 $(LOWEST)
	uv pip compile --quiet pyproject.toml --python $(LOWEST) --resolution lowest-direct \
		--only-binary :all: --no-annotate --no-header >$(LOWEST)/all.txt
	uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/all.txt -e '.[dev]'
	$(LOWEST)/bin/pytest -q $(PYTEST_OPTIONS)

# Needs uv.
lock:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" -o requirements.lock
