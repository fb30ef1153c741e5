# Needs only make and Python 3.11 or later. For another Python: make test PYTHON=python3.12
PYTHON ?= python3
VENV ?= .venv-$(shell $(PYTHON) -c 'import sys; print(*sys.version_info[:2], sep=".")')
BIN := $(VENV)/bin
PYTEST := -m pytest -n auto --maxprocesses 4 --dist loadfile
INSTALL := -m pip install --quiet --disable-pip-version-check

.PHONY: demo test quick lowest lint docs

demo: $(VENV)/.core
	$(BIN)/bayes-evt demo --report demo-report.html

test: $(VENV)/.test
	$(BIN)/python $(PYTEST)

# Leaves out the tests that compile a model, start a browser or a cluster, or simulate at length.
quick: $(VENV)/.test
	$(BIN)/python $(PYTEST) --quick

# The quick tests and those of the sampler call, with every direct dependency at its lowest stated
# version. Those need Python 3.11. The other slow tests would take CI past its time.
lowest: .venv-lowest/.test
	.venv-lowest/bin/python $(PYTEST) --quick
	.venv-lowest/bin/python $(PYTEST) tests/sampling/test_nuts.py tests/sampling/test_fallback.py

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The site, in build/site. A broken link or a malformed docstring fails it.
docs: $(VENV)/.docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env docs build/site

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs: pyproject.toml | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable ".[$(@F:.%=%)]"
	touch $@

.venv-lowest/.test: pyproject.toml .ci/floors.py
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) .ci/floors.py > .venv-lowest/floors.txt
	.venv-lowest/bin/python $(INSTALL) --constraint .venv-lowest/floors.txt --editable ".[test]"
	touch $@
