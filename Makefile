PYTHON ?= python3
BIN = .venv/bin

.PHONY: map test lint docs notebooks wheel-check

map: .venv/installed
	$(BIN)/pestrisk run --species bemisia-tabaci --region eu --out out/eu --overwrite

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy src

docs: .venv/installed-dev
	$(BIN)/python docs/generate.py

notebooks: .venv/installed-dev
	$(BIN)/python notebooks/refresh.py

wheel-check:
	$(PYTHON) .ci/wheel_check.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
