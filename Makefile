PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
HOT_PATH := $(shell find exchange gateway/fix gateway/recordings gateway/sessions gateway/storage gateway/sequencing -name '*.py')

.PHONY: run test test-more soak lowest try-image lint docs site bench install clean

run: install  ## Serve the built-in market. Flags go in ARGS: make run ARGS="--clock manual"
	@exec $(BIN)/fixvenue serve $(ARGS)

# The tests start hundreds of processes, and each would compile our source again if bytecode were not kept.
test test-more soak: export PYTHONDONTWRITEBYTECODE :=
test: .venv/.dev install  ## Run all but the slowest tests, on the compiled build
	$(BIN)/pytest -n 3 --dist worksteal -q -m "not slow" $(ARGS)

test-more: .venv/.dev install  ## Run the slowest tests, and then those of the compiled code again interpreted
	$(BIN)/pytest -n 3 --dist worksteal -q -m slow $(ARGS)
	FIXVENUE_INTERPRETED=1 $(BIN)/pytest -n 2 --dist worksteal -q -m "not once" $(ARGS)

soak: .venv/.dev install  ## The long runs of the model, crash, failover, whole-path, combined and hunt tests
	FIXVENUE_SOAK=1 $(BIN)/pytest -q tests/model tests/gateway/storage/test_crashes.py tests/gateway/storage/jetstream $(ARGS)
	FIXVENUE_SOAK=1 $(BIN)/pytest -n 4 -q tests/gateway/whole_path $(ARGS)
	FIXVENUE_SOAK=1 $(BIN)/pytest -n 2 -q tests/combined tests/linked $(ARGS)
	FIXVENUE_SOAK=1 $(BIN)/pytest -n 4 -q tests/fixvenue/hunt/test_command.py $(ARGS)

lowest:  ## Fill an order on the lowest declared version of every dependency, in a virtualenv of its own
	$(PYTHON) -m tools.lowest_versions

try-image:  ## Build the Dockerfile with no Docker engine, and fill an order in the image. It needs root
	bash tools/try_image.sh

docs: .venv/.docs  ## Regenerate the FIX dictionary and the reference, and build the manual as a site
	$(BIN)/python -m tools.fix_dictionary
	$(BIN)/python -m tools.reference_pages
	$(MAKE) site

site: .venv/.docs  ## Build the site from the pages as they are. A broken link or anchor is an error
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs --doctree-dir build/doctrees . build/site
	@echo "Open build/site/index.html"

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.dev install  ## Measure speed and memory against their targets
	$(BIN)/python -m benchmarks $(ARGS)

install: $(INSTALLED)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fixvenue needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml setup.py $(HOT_PATH) | $(BIN)/python
	@echo "Installing fixvenue and compiling its engine. This takes a few minutes."
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	FIXVENUE_INTERPRETED=1 $(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@

.venv/.docs: .venv/.dev
	FIXVENUE_INTERPRETED=1 $(BIN)/pip install --quiet --editable '.[docs]'
	@touch $@

clean:
	rm -rf .venv .editable build dist *.egg-info exchange/_compiled.txt
	find exchange gateway -name '*.so' -delete
