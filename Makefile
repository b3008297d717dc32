PYTHON ?= python3
BIN := .venv/bin

AXE := tests/browser/node_modules/axe-core/axe.min.js

.PHONY: run test test-all lint axe

run: .venv/installed
	@exec $(BIN)/python manage.py serve --demo $(if $(PORT),--port $(PORT))

# The tests that start whole servers take longer than all the others together.
TESTS = -m "not servers"
test-all: TESTS =
test-all: $(AXE)
test test-all: .venv/installed-dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal $(TESTS)

# The checks load the settings, which must not touch a real data folder.
lint: export BARANOV_HOME := $(CURDIR)/.venv/lint-home
lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint --check --quiet assessments/admin/templates
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python manage.py makemigrations --check --dry-run

# Without npm, the test of accessibility is skipped and says why.
axe: $(AXE)
$(AXE): tests/browser/package.json
	@if command -v npm >/dev/null; then \
	  npm install --prefix tests/browser --no-package-lock --no-audit --no-fund --ignore-scripts --silent && touch $@; \
	fi

.venv/installed: requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit("Baranov needs Python 3.11 or later: make PYTHON=python3.11 ..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt
	@touch $@

.venv/installed-dev: requirements-dev.txt .venv/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements-dev.txt
	@touch $@
