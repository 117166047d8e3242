PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test lint bench

install: .venv/installed
	$(BIN)/surefoot prepare

.venv/installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	touch $@

demo: install
	$(BIN)/surefoot up --demo

test: .venv/installed-dev install
	$(BIN)/pytest -q -n 3 --dist loadfile $(TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	.ci/mypy

# make bench MODELS="a-folder another.xml"
MODELS ?= $(or $(wildcard ../shared/corpus),examples/camper.json)
HTTP_MODELS ?= examples/camper.json \
	$(wildcard $(addprefix ../shared/corpus/,renault/*.xml uvl/pc-richmond.uvl dimacs/automotive01.dimacs))

bench: .venv/installed-dev
	-$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[bench]'
	$(BIN)/python benchmarks/forms.py $(MODELS)
	PYTHONPATH=tests $(BIN)/python benchmarks/http_forms.py $(HTTP_MODELS)
	$(BIN)/python benchmarks/compare.py $(MODELS)
