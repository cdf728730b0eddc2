# Each target does its own set-up, in $(VENV), from a bare Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# uv is much faster, but only pip reads a pip configuration, such as a mirror's.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --editable $(1) \
	|| $(BIN)/python -m pip install --quiet --editable $(1)

.PHONY: demo test lint clean

demo: $(VENV)/.installed
	mkdir -p demo
	$(BIN)/flowscore compose templates/starters/morning.flow --annotate \
		-o demo/morning.pdf -o demo/morning.musicxml -o demo/morning.mid

test: $(VENV)/.installed-dev $(if $(shell command -v npm),$(VENV)/node_modules/webmscore)
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal -ra

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

clean:
	rm -rf demo .mypy_cache .pytest_cache .ruff_cache

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "flowscore needs Python 3.11 or later. Name one: make PYTHON=python3.13"; exit 1; }
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

$(VENV)/.installed: pyproject.toml | $(BIN)/uv
	@echo "Installing flowscore in $(VENV) ..."
	@$(call install,.)
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/uv
	@echo "Installing flowscore and its test tools in $(VENV) ..."
	@$(call install,'.[dev]')
	@touch $@ $(VENV)/.installed

# MuseScore 4's importer, for the tests alone: it is GPL. Without npm, those tests skip.
$(VENV)/node_modules/webmscore: | $(BIN)/uv
	-npm install --silent --prefix $(VENV) --no-save --no-package-lock --ignore-scripts webmscore@1.2.1
