PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: report tutorials sample test lint

report: $(INSTALLED)
	$(BIN)/addt report examples/study.toml --force

tutorials: $(INSTALLED)
	$(BIN)/addt tutorials

sample: $(INSTALLED)
	$(BIN)/addt report examples/study.toml --out build/sample --force
	rm -rf reports/sample && mv build/sample/study reports/sample
	pdftoppm -png -r 80 -singlefile reports/sample/report.pdf docs/first-page

test: $(INSTALLED)
	$(BIN)/python -m pytest -n auto --maxprocesses 4

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy addt_kit
	$(BIN)/lint-imports --no-cache

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	$(BIN)/python -m compileall -q addt_kit
	touch $@
