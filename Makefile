# Needs only make and Python 3.11 or later. For another Python: make test PYTHON=python3.12
PYTHON ?= python3
VENV ?= .venv-$(shell $(PYTHON) -c 'import sys; print(*sys.version_info[:2], sep=".")')
BIN := $(VENV)/bin
PYTEST := -m pytest -n auto --maxprocesses 4 --dist loadfile
INSTALL := -m pip install --quiet --disable-pip-version-check

.PHONY: demo install install-lowest test test-pymc quick lowest lint docs

# The tests run one process on each core, so more threads would only compete.
test test-pymc quick lowest docs: export OMP_NUM_THREADS = 1
test test-pymc quick lowest docs: export OPENBLAS_NUM_THREADS = 1

demo: $(VENV)/.core
	$(BIN)/bayes-evt demo --report demo-report.html

install: $(VENV)/.dev
install-lowest: .venv-lowest/.test

test: install
	$(BIN)/python $(PYTEST)

# The tests that name PyMC, ArviZ or NUTS, and the guides' notebooks: for a second PyMC generation.
# It leaves out the test of fits in threads, which compiles from nothing and takes minutes there.
test-pymc: install
	$(BIN)/python $(PYTEST) --pymc --deselect tests/api/test_threads.py::test_fits_in_threads_give_the_serial_results_and_leave_the_process_as_it_was

# Leaves out the tests that compile a model, start a browser or a cluster, or simulate at length.
quick: install
	$(BIN)/python $(PYTEST) --quick

# The quick tests and those of the sampler call, with every direct dependency at its lowest stated
# version. Those need Python 3.11. The other slow tests would take CI past its time.
lowest: install-lowest
	.venv-lowest/bin/python $(PYTEST) --quick
	.venv-lowest/bin/python -m pytest tests/sampling/test_nuts.py -k test_the_samplers_agree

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
$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable ".[test,lint,docs]"
	$(BIN)/python $(INSTALL) --no-deps "pymc-extras==0.15.1; python_version >= '3.12'"
	touch $@

.venv-lowest/.test: pyproject.toml .ci/floors.py
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) .ci/floors.py > .venv-lowest/floors.txt
	.venv-lowest/bin/python $(INSTALL) --constraint .venv-lowest/floors.txt --editable ".[test]"
	touch $@
