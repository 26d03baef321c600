PYTHON ?= python3
VENV ?= .venv
LOWEST ?= .venv-lowest
BIN = $(VENV)/bin

.PHONY: demo lowest test slow differential lint

demo: $(VENV)/.installed
	$(BIN)/gridpact decide tri-layer

# The demo and the help, on the lowest version that pyproject.toml allows of each dependency.
lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/gridpact --help >/dev/null
	$(LOWEST)/bin/gridpact decide --help >/dev/null
	$(LOWEST)/bin/gridpact decide tri-layer

test: $(VENV)/.installed-test
	$(BIN)/pytest -n 2 --dist worksteal

slow: $(VENV)/.installed-test
	$(BIN)/pytest -n 2 --dist worksteal -m slow

differential: $(VENV)/.installed-test
	GRIDPACT_SEEDS=2000 $(BIN)/pytest -n 2 tests/test_differential.py

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(LOWEST)/.installed: pyproject.toml scripts/lowest_versions.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) scripts/lowest_versions.py > $(LOWEST)/pins.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/pins.txt --editable ".[cluster,pandapower]"
	touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
