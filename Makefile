# Each target sets up what it needs in .venv. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
BIN := .venv/bin
DEPENDENCIES := pyproject.toml requirements.txt

.PHONY: run test lint

run: .venv/for-running
	$(BIN)/lociv app $(ARGS)

test: .venv/for-developing
	$(BIN)/pytest $(ARGS)

lint: .venv/for-developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Lociv needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/for-running: $(DEPENDENCIES) | $(BIN)/pip
	$(BIN)/pip install --editable .
	@touch $@

.venv/for-developing: $(DEPENDENCIES) | $(BIN)/pip
	$(BIN)/pip install --editable '.[test,lint]'
	@touch $@ .venv/for-running
