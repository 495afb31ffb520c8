PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt
# mypy, import-linter, pytest and editors cannot follow the package map in pyproject.toml.
LINKS := $(addprefix rmn_search/,backends migrations schedules service)

.PHONY: demo tutorial serve test check bench faults constraints

demo: .venv/installed
	$(BIN)/rmn-search run --marked 1101000

tutorial: .venv/installed
	$(INSTALL) notebook
	$(BIN)/jupyter-notebook docs/tutorial.ipynb

serve: .venv/installed
	$(BIN)/rmn-search serve

# Three workers keep two cores busy, since many tests wait for a service.
test: .venv/installed-dev | $(LINKS)
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

check: .venv/installed-dev | $(LINKS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	for name in latency schedules oracles integers compile startup scale cloud braket "blind --speed"; do \
		$(BIN)/python -m benchmarks.$$name || exit; done

faults: .venv/installed-dev | $(LINKS)
	$(BIN)/pytest --fresh-interpreters --long -m long
	$(BIN)/pytest --fresh-interpreters tests/service/test_faults.py tests/service/cloud/test_crashes.py
	$(BIN)/python -m benchmarks.faults

# Pins the versions now in .venv. Run the tests before committing the result.
constraints: .venv/installed-dev
	{ echo '# The tested versions. `make constraints` writes this file.'; \
		$(BIN)/pip list --format freeze --exclude-editable --exclude pip --exclude setuptools; \
	} > constraints.txt

$(LINKS):
	ln -s ../$(notdir $@) $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"rmn-search needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing rmn-search and the three SDKs into .venv. This takes a few minutes, once."
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable '.[dev]'
	@touch .venv/installed $@
