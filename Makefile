# Each target sets up all that it needs in $(VENV).
#   make test PYTHON=python3.13 PYTEST_ARGS="-k register"

PYTHON ?= python3
VENV ?= .venv
PYTEST_ARGS ?=

BIN := $(VENV)/bin
LOG := $(VENV)/install.log
LOWEST := $(VENV)/lowest
# The environment is made anew when PYTHON names another interpreter.
INTERPRETER := $(shell "$(PYTHON)" -c 'import sys; print(sys.version_info >= (3, 11) and sys.hexversion or "")')
READY := $(VENV)/ready-$(INTERPRETER)
# etcd, Kubernetes and bubblewrap, from conda-forge.
PROGRAMS := $(VENV)/programs
# The Dask operator as its image has it: its own Python, the Dask of its release, and no oacdist.
OPERATOR := $(VENV)/operator
# The folders of tests that have a target of their own.
APART := notebooks kubernetes hosts image
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup $(APART:%=--ignore tests/%)
# The first test's limit on time has to cover starting a control plane, or building an image.
SLOW_START := -o faulthandler_timeout=1800

HERE := $(if $(filter /%,$(VENV)),,$(CURDIR)/)
export PATH := $(HERE)$(BIN):$(HERE)$(PROGRAMS)/on-path:$(PATH)
# Without cached bytecode, each of the processes that a sweep or a test starts takes seconds longer.
unexport PYTHONDONTWRITEBYTECODE

# uv is many times faster than pip, but does not read pip's settings, so it is given pip's index.
PIP := $(BIN)/python -m pip
UV = index=$$($(PIP) config list | sed -n "s/^[^=]*\.index-url='\(.*\)'/\1/p" | head -n 1); \
	index=$${UV_DEFAULT_INDEX:-$${PIP_INDEX_URL:-$$index}}; \
	env $${index:+UV_DEFAULT_INDEX="$$index"} $(BIN)/uv
# sinter, which ldpc needs, is plain Python that comes as source only.
PINNED := --only-binary :all: --no-binary sinter -c constraints.txt

.PHONY: paper test test-slow test-notebooks test-kubernetes test-hosts test-image programs lint docs reference notebooks lowest
.NOTPARALLEL:

paper: $(READY)-paper
	$(BIN)/oacdist run sweeps/paper.toml
	$(BIN)/oacdist plot paper --out figures --force
	$(BIN)/oacdist show results -r 1/2 -n 20

test: $(READY)-test
	$(PYTEST) -m "not (slow or cluster)" $(PYTEST_ARGS)

test-slow: $(READY)-test
	$(PYTEST) -m "slow or cluster" $(PYTEST_ARGS)

test-notebooks: $(READY)-test
	$(BIN)/pytest -n 2 tests/notebooks

# These three need root, since they make network namespaces. .ci/run lists their Debian packages.
test-kubernetes: $(READY)-test $(READY)-operator programs
	$(BIN)/pytest tests/kubernetes $(SLOW_START) $(PYTEST_ARGS)

test-hosts: $(READY)-test
	$(BIN)/pytest tests/hosts $(PYTEST_ARGS)

test-image: $(READY)-test programs
	$(BIN)/pytest tests/image $(SLOW_START) $(PYTEST_ARGS)

programs: $(READY)-programs

lint: $(READY)-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict oacdist
	$(BIN)/lint-imports

docs: $(READY)-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site

# Writes the pages in docs/reference from the code. A test fails when they are out of date.
reference: $(READY)-docs
	$(BIN)/python -m docs.tools.reference

notebooks: $(READY)-notebooks
	$(BIN)/jupyter lab notebooks

# A quick part of the suite, on the oldest versions that pyproject.toml allows. Those draw
# deprecation warnings from the newer packages below them.
lowest: $(READY)-test
	@$(UV) venv --quiet --clear --python $(BIN)/python $(LOWEST)
	@$(UV) pip compile --quiet --python $(BIN)/python --resolution lowest-direct pyproject.toml \
	  --extra slurm --extra kubernetes --extra s3 --extra notebooks > $(LOWEST)/versions.txt
	@$(UV) pip install --quiet --python $(LOWEST)/bin/python -c $(LOWEST)/versions.txt -e '.[test]'
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/kernels PATH="$(abspath $(LOWEST))/bin:$$PATH" \
	  $(LOWEST)/bin/pytest -n 2 --dist loadfile -W ignore::DeprecationWarning @tests/packaging/lowest.txt

$(READY):
	@test -n "$(INTERPRETER)" || { echo "oacdist needs Python 3.11 or later; try make PYTHON=python3.12" >&2; exit 1; }
	@echo "Making $(VENV)"
	@"$(PYTHON)" -m venv $(if $(wildcard $(VENV)/ready-*),--clear) $(VENV)
	@touch $@

# Only the programs that the tests run go on the path: a kubelet comes along, and must never be started.
$(READY)-programs: $(READY)
	@command -v micromamba > /dev/null || { echo "This needs micromamba, to install from conda-forge" >&2; exit 1; }
	@echo "Installing Kubernetes into $(PROGRAMS)"
	@rm -rf $(PROGRAMS)
	@micromamba create --quiet --yes --prefix "$(HERE)$(PROGRAMS)" --channel conda-forge \
	  kubernetes-server=1.34 kubernetes-client=1.34 etcd bubblewrap
	@mkdir $(PROGRAMS)/on-path
	@for name in etcd kube-apiserver kube-controller-manager kube-scheduler kubectl bwrap; do \
	  ln -s ../bin/$$name $(PROGRAMS)/on-path; done
	@touch $@

$(READY)-operator: $(READY)-test $(READY)-programs
	@echo "Installing the Dask operator into $(OPERATOR)"
	@rm -rf $(OPERATOR)
	@micromamba create --quiet --yes --prefix "$(HERE)$(OPERATOR)" --channel conda-forge python=3.12
	@grep -Ev '^(dask|distributed)==' constraints.txt > $(OPERATOR)/constraints.txt
	@$(UV) pip install --quiet --python $(OPERATOR)/bin/python -c $(OPERATOR)/constraints.txt \
	  dask-kubernetes distributed==2026.3.0
	@touch $@

# pip takes over where uv fails. Where a pinned version has no wheel, as on Intel Macs and with
# glibc 2.17, the pins give way to the newest wheels above the floors in pyproject.toml.
$(READY)-paper: PACKAGE = .
$(READY)-test: PACKAGE = .[test,lint,docs]
$(READY)-docs: PACKAGE = .[docs]
$(READY)-notebooks: PACKAGE = .[notebooks]
$(READY)-paper $(READY)-test $(READY)-docs $(READY)-notebooks: $(READY) pyproject.toml constraints.txt
	@echo "Installing '$(PACKAGE)' into $(VENV)"
	@{ $(PIP) install $(PINNED) uv && { $(UV) pip install --python $(BIN)/python $(PINNED) --no-binary oacdist -e '$(PACKAGE)'; } \
	  || $(PIP) install $(PINNED) -e '$(PACKAGE)'; } > $(LOG) 2>&1 \
	|| { echo "The pinned versions cannot all be had as wheels here; trying others that oacdist allows"; \
	  $(PIP) install --prefer-binary -e '$(PACKAGE)' >> $(LOG) 2>&1; } \
	|| { cat $(LOG) >&2; exit 1; }
	@touch $@
