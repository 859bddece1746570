PYTHON ?= python3
BIN := .venv/bin
RUNTIME := .venv/.installed-runtime
TOOLS := .venv/.installed-tools
LOWEST := build/lowest
# The workers fill the cores already, and idle BLAS threads would spin for a third of the time.
# Each takes a run of neighbouring tests, which share fixtures, and then helps the others.
PYTEST := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest -q \
	--numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-slow lint docs install lock test-lowest

demo: $(RUNTIME)
	$(BIN)/seisdecluster demo -o demo --overwrite

test: $(TOOLS)
	$(PYTEST) -m "not slow"

# Real catalogs, the browser, the manual's examples, and most other tests of over two seconds.
test-slow: $(TOOLS)
	$(PYTEST) -m slow

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(TOOLS)
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/manual

install: $(TOOLS)

# Only what running needs. As a constraint, the lock pins versions and adds no package.
$(RUNTIME): pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --constraint requirements.lock -e .
	touch $@

$(TOOLS): $(RUNTIME)
	$(BIN)/python -m pip install --quiet $(PIP_OPTIONS) -r requirements.lock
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
