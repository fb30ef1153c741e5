"""The fixtures that the tests share."""

import contextlib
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
