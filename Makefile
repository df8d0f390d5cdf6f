# Every target sets up what it needs, from Python 3.11+ alone.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test test-lowest lint bench experiments lock

demo: .venv/.base
	$(BIN)/gate-opt demo

test: .venv/.dev
	GATE_OPT_OLD_DUCKDB=$(CURDIR)/.venv/old-duckdb $(BIN)/python -m pytest \
		--numprocesses 2 --dist loadfile --no-loadscope-reorder $(ARGS)

# The same tests, with each direct dependency at its lower bound.
test-lowest: build/lowest/.ready
	build/lowest/bin/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder $(ARGS)

build/lowest/.ready: pyproject.toml
	$(PYTHON) -m venv --clear build/lowest
	sed -nE '/^dependencies/,/^dask/s/[^"]*"([a-z0-9-]+)>=([0-9.]+).*/\1==\2/p' $< >build/lowest/pins
	build/lowest/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint build/lowest/pins --editable '.[dask,dev]'
	touch $@

# mypy and import-linter cannot follow the package-dir mapping, so they see the three folders staged as one.
lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed
	cp -R gate_opt build/typed/ && cp -R flows tasks build/typed/gate_opt/
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml \
		--cache-dir ../../.mypy_cache gate_opt
	cd build/typed && ../../$(BIN)/lint-imports --no-cache --no-logo ../../pyproject.toml

bench: .venv/.bench
	$(BIN)/python -m tests.benchmarks $(ARGS)

experiments: .venv/.dev
	$(BIN)/python -m tests.benchmarks.experiments

lock:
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
