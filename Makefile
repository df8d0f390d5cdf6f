# Every target sets up what it needs, from Python 3.11+ alone.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# Tests with a server often wait for it, so it takes three workers to keep two cores busy.
WORKERS := 3
quick: WORKERS := 2
PYTEST = -m pytest --numprocesses $(WORKERS) --dist loadfile --no-loadscope-reorder
# DuckDB allocates and frees much memory for each file that it opens. These settings let glibc keep
# it at hand, which makes the tests quicker. Other C libraries ignore them.
quick test: export GLIBC_TUNABLES := glibc.malloc.tcache_count=4000:glibc.malloc.hugetlb=1:glibc.malloc.top_pad=67108864

.PHONY: demo help quick test coverage test-lowest lint bench experiments lock

demo: .venv/.base  ## Plan a day of a synthetic airport
	$(BIN)/gate-opt demo

help:  ## List the targets
	@awk -F':.*## ' '/^[a-z-]+:.*## / {printf "%-12s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

quick: .venv/.dev  ## Run the tests that need no server and are not slow
	$(BIN)/python $(PYTEST) -m 'not server and not slow' $(ARGS)

test: .venv/.dev  ## Run all tests; ARGS are passed to pytest
	GATE_OPT_OLD_DUCKDB=$(CURDIR)/.venv/old-duckdb $(BIN)/python $(PYTEST) $(ARGS)

coverage: .venv/.dev  ## Run all tests, and write the lines that they miss to build/coverage
	$(BIN)/python $(PYTEST) --cov --cov-report term --cov-report html:build/coverage $(ARGS)

test-lowest: build/lowest/.ready  ## Run all tests with each dependency at its lower bound
	build/lowest/bin/python $(PYTEST) $(ARGS)

build/lowest/.ready: pyproject.toml
	$(PYTHON) -m venv --clear build/lowest
	sed -nE '/^dependencies/,/^dask/s/[^"]*"([a-z0-9-]+)>=([0-9.]+).*/\1==\2/p' $< >build/lowest/pins
	build/lowest/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint build/lowest/pins --editable '.[dask,dev]'
	touch $@

# mypy and import-linter cannot follow the package-dir mapping, so they see the three folders staged as one.
lint: .venv/.dev  ## Run ruff, mypy and import-linter
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed
	cp -R gate_opt build/typed/ && cp -R flows tasks build/typed/gate_opt/
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml \
		--cache-dir ../../.mypy_cache gate_opt
	cd build/typed && ../../$(BIN)/lint-imports --no-cache --no-logo ../../pyproject.toml

bench: .venv/.bench  ## Run the benchmarks; ARGS name some
	$(BIN)/python -m tests.benchmarks $(ARGS)

experiments: .venv/.dev  ## Regenerate the tables and charts of the paper's experiments
	$(BIN)/python -m tests.benchmarks.experiments

lock:  ## Refresh requirements.lock, with uv
	uv pip compile pyproject.toml --universal --python-version 3.11 --all-extras \
		--no-header --no-annotate --quiet --output-file requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) --constraint requirements.lock --editable .
	touch $@

# The old client shows that BI tools built on it can open what is published. It has no wheel for
# the newest Pythons, where that one test is skipped.
.venv/.dev: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) --constraint requirements.lock --editable '.[dask,dev]'
	-$(INSTALL) --upgrade --no-warn-conflicts --only-binary :all: \
		--target .venv/old-duckdb 'duckdb==1.1.*'
	touch $@ .venv/.base

.venv/.bench: .venv/.dev
	$(INSTALL) --constraint requirements.lock --editable '.[dask,dev,bench]'
	touch $@
