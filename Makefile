# Needs only make and Python 3.11 or later. For another Python: make test PYTHON=python3.12
PYTHON ?= python3
VENV ?= .venv-$(shell $(PYTHON) -c 'import sys; print(*sys.version_info[:2], sep=".")')
BIN := $(VENV)/bin
PYTEST := -m pytest -n auto --maxprocesses 4 --dist worksteal
# Compiling every installed module would double the time to install. So Python compiles only those
# that are imported, and must be allowed to keep the result.
INSTALL := -m pip install --quiet --disable-pip-version-check --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install install-test install-lowest test test-slow lowest lint docs

# The tests run one process on each core, so more threads would only compete.
test test-slow lowest docs: export OMP_NUM_THREADS = 1
test test-slow lowest docs: export OPENBLAS_NUM_THREADS = 1

demo: $(VENV)/.core
	$(BIN)/bayes-evt demo --report demo-report.html

install: $(VENV)/.dev
install-test: $(VENV)/.test
install-lowest: .venv-lowest/.test

test: install-test
	$(BIN)/python $(PYTEST) -m "not slow"

# The long simulations, the guides, and the rarer models, each of which has to be compiled.
# TESTS may name some files or folders.
test-slow: install-test
	$(BIN)/python $(PYTEST) -m slow $(TESTS)

# As `make test`, with every direct dependency at its lowest stated version. Those need Python 3.11.
lowest: install-lowest
	.venv-lowest/bin/python $(PYTEST) -m "not slow"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The site, in build/site. A broken link, a malformed docstring or an error in a guide fails it.
docs: install
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env docs build/site

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable .
	touch $@

# One test compares with pymc-extras. It pins an older PyMC, so it comes without its dependencies.
$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable ".[test]"
	$(BIN)/python $(INSTALL) --no-deps "pymc-extras==0.15.1; python_version >= '3.12'"
	touch $@

$(VENV)/.dev: $(VENV)/.test
	$(BIN)/python $(INSTALL) --editable ".[lint,docs]"
	touch $@

.venv-lowest/.test: pyproject.toml .ci/floors.py
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) .ci/floors.py > .venv-lowest/floors.txt
	.venv-lowest/bin/python $(INSTALL) --constraint .venv-lowest/floors.txt --editable ".[test]"
	touch $@
