# Every target sets up what it needs in .venv. You need Python 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: help demo install test test-quick test-lowest lint schemas constraints

help:
	@echo "make demo         a generated city and its console (ARGS=--headless for none)"
	@echo "make install      the moveup command, as $(BIN)/moveup"
	@echo "make test         all tests (ARGS go to pytest)"
	@echo "make test-quick   the tests of the core, in under a minute"
	@echo "make test-lowest  the tests, on the lowest versions that pyproject.toml allows (ARGS go to pytest)"
	@echo "make lint         ruff, strict mypy and the check of the layers"
	@echo "make schemas      regenerate schemas/ and docs/settings.md from the models"
	@echo "make bench-NAME   run benchmarks/NAME.py"
	@echo "make load-NAME    run load_tests/NAME.py"

demo: install
	@$(BIN)/moveup demo $(ARGS)

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/pytest $(ARGS)

test-quick: .venv/installed-dev
	$(BIN)/pytest tests/pipeline tests/dispatch tests/relocation tests/history -m 'not slow' $(ARGS)

# Another pydantic words the generated schemas differently, so they are not compared.
LOWEST := .venv/lowest
test-lowest: | $(BIN)/python
	$(PYTHON) -m venv --clear $(LOWEST) && $(LOWEST)/bin/pip install --quiet uv
	$(LOWEST)/bin/uv pip compile --quiet --python $(LOWEST) --resolution lowest-direct pyproject.toml -o $(LOWEST)/pins.txt
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/pins.txt --editable '.[dev]'
	$(LOWEST)/bin/pytest -k 'not test_the_committed_files_match_the_models' $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=.venv/typing $(BIN)/lint-imports --no-cache

schemas: .venv/installed-dev
	$(BIN)/python -m moveup_services.tools.contracts

# One BLAS thread, as the moveup command has: idle ones spin, which would count as CPU time.
bench-%: .venv/installed-dev
	@OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.$(subst -,_,$*) $(ARGS)

load-%: .venv/installed-dev
	@$(BIN)/python -m load_tests.$(subst -,_,$*) $(ARGS)

# Pins what is installed now: upgrade in .venv, run the tests, then run this.
constraints:
	$(BIN)/python -m pip list --format=freeze --exclude moveup --exclude pip --exclude setuptools > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "moveup needs Python 3.11 or later: make PYTHON=python3.11")'
	@$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing moveup into .venv ..." >&2
	@$(INSTALL) --editable . >&2
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing moveup and its test tools into .venv ..." >&2
	@$(INSTALL) --editable '.[dev]' >&2
	@mkdir -p .venv/typing && ln -sfn ../../services .venv/typing/moveup_services
	@touch $@ .venv/installed
