PYTHON ?= python3
BIN := .venv/bin

.PHONY: report scores test lint benchmark

# Pass flags as in: make report ARGS="--date 2021-11-16 --lag 7"
report: .venv/ready
	$(BIN)/rates report $(ARGS)

# After a change to an estimator or a trial. With ARGS=--check it only compares.
scores: .venv/ready
	$(BIN)/python -m analysis.trials $(ARGS)

test: .venv/tools
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

benchmark: .venv/tools
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python -m benchmarks.run $(ARGS)

.venv/ready: requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("rates needs Python 3.11 or later. Name one, as in: make report PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

.venv/tools: .venv/ready requirements-dev.lock
	$(BIN)/python -m pip install --quiet --requirement requirements.lock --requirement requirements-dev.lock
	touch $@
