# `make paper` and `make test` set up all that they need in $(VENV).
#   make test PYTHON=python3.13 PYTEST_ARGS="-m cluster"

PYTHON ?= python3
VENV ?= .venv
PYTEST_ARGS ?=

BIN := $(VENV)/bin
LOG := $(VENV)/install.log
# The environment is made anew when PYTHON names another interpreter.
INTERPRETER := $(shell "$(PYTHON)" -c 'import sys; print(sys.version_info >= (3, 11) and sys.hexversion or "")')
READY := $(VENV)/ready-$(INTERPRETER)

export PATH := $(if $(filter /%,$(VENV)),,$(CURDIR)/)$(BIN):$(PATH)

.PHONY: paper test lint
.NOTPARALLEL:

paper: $(READY)-paper
	$(BIN)/oacdist run sweeps/paper.toml
	$(BIN)/oacdist plot paper --out figures --force
	$(BIN)/oacdist show results -r 1/2 -n 20

test: $(READY)-test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup $(PYTEST_ARGS)

lint: $(READY)-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict oacdist
	$(BIN)/lint-imports

$(READY):
	@test -n "$(INTERPRETER)" || { echo "oacdist needs Python 3.11 or later; try make PYTHON=python3.12" >&2; exit 1; }
	@echo "Making $(VENV)"
	@"$(PYTHON)" -m venv $(if $(wildcard $(VENV)/ready-*),--clear) $(VENV)
	@touch $@

# uv is many times faster than pip, but does not read pip's settings: it is given pip's index,
# and pip takes over if that is not enough.
$(READY)-paper: PACKAGE = .
$(READY)-test: PACKAGE = .[test,lint]
$(READY)-paper $(READY)-test: $(READY) pyproject.toml constraints.txt
	@echo "Installing '$(PACKAGE)' into $(VENV)"
	@pip="$(BIN)/python -m pip"; \
	index=$$($$pip config list | sed -n "s/^[^=]*\.index-url='\(.*\)'/\1/p" | head -n 1); \
	index=$${UV_DEFAULT_INDEX:-$${PIP_INDEX_URL:-$$index}}; \
	{ $$pip install -c constraints.txt uv \
	  && env $${index:+UV_DEFAULT_INDEX="$$index"} $(BIN)/uv pip install --python $(BIN)/python -c constraints.txt -e '$(PACKAGE)' \
	  || $$pip install -c constraints.txt -e '$(PACKAGE)'; } > $(LOG) 2>&1 || { cat $(LOG) >&2; exit 1; }
	@touch $@
