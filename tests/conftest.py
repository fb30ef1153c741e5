"""The --quick and --pymc options, and the fixtures that the tests share."""

import contextlib
import inspect
import re
import warnings
from typing import NamedTuple

import matplotlib
import pytest
from support import long_table, losses, quick

import bayes_evt as be
from bayes_evt._cli import main

matplotlib.use("agg")

# PreliZ 0.24, the last for Python 3.11, expects this module, which matplotlib 3.11 no longer loads.
with warnings.catch_warnings(action="ignore"), contextlib.suppress(ImportError):
    import matplotlib.style.core

PYMC_WORDS = re.compile(
    r"pymc|pytensor|arviz|preliz|nutpie|nuts|idata|build_model|from_draws|notebook|\b(pm|pt|az|pz)\.",
    re.IGNORECASE,
)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out NUTS and the slow tests")
    parser.addoption("--pymc", action="store_true", help="only the tests of PyMC, ArviZ and NUTS")


def names_pymc(item):
    """Whether a test's path, parameters, fixtures or code name PyMC, its kin or the sampler."""
    code = inspect.getsource(item.function)
    return bool(PYMC_WORDS.search(" ".join([item.nodeid, *item.fixturenames, code])))


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
    if config.getoption("pymc"):
        items[:] = [item for item in items if names_pymc(item)]


@pytest.fixture(scope="session", autouse=True)
def skip_sampler_if_quick(request):
    """With --quick, skip any test as soon as it starts NUTS."""
    with pytest.MonkeyPatch.context() as patch:
        if request.config.getoption("quick"):
            patch.setattr(
                "bayes_evt._sampling.nuts._sample_translated", lambda *_: pytest.skip("NUTS")
            )
        yield


@pytest.fixture(scope="session")
def fit():
    return quick(losses())


@pytest.fixture(scope="session")
def nuts_fit():
    return be.fit(losses())


@pytest.fixture(scope="session")
def pooled():
    return be.fit_pooled(long_table(), column="loss", by="site")


class Run(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command in this process, and return its exit code and output."""

    def run(*arguments):
        capsys.readouterr()
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return Run(code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a temporary file, and return its path."""

    def to_file(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return to_file
