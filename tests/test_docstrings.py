"""`help()` gives each public name's arguments and result, and its examples run."""

import doctest
import inspect
import re

import pytest
import xarray as xr
from promises.surface import public_objects

import bayes_evt as be

MADE_FOR_THE_USER = (be.Fit, be.PooledFit, be.Backtest)  # never constructed by hand
CALLED_BY_PYMC = r"bayes_evt\.GenPareto\.(?!dist)"
PUBLIC = {
    name: value
    for name, value in public_objects()
    if isinstance(value, property) or getattr(value, "__module__", "").startswith("bayes_evt")
    if not re.match(CALLED_BY_PYMC, name)
}


def documented(text):
    return {
        name.strip(" *")
        for line in re.findall(r"^(\S.*)\n    \S", text, re.M)
        for name in line.split(",")
    }


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_whole(name):
    value = PUBLIC[name]
    text = inspect.getdoc(value)
    assert text
    if not callable(value) or value in (*MADE_FOR_THE_USER, be.InputError):
        return
    signature = inspect.signature(value.dist if value is be.GenPareto else value)
    arguments = {name for name in signature.parameters if name != "self" and name[0] != "_"}
    assert arguments - documented(text) == set()
    if inspect.isfunction(value) and signature.return_annotation != "None":
        assert "Returns\n---" in text


@pytest.mark.parametrize("name", [n for n, v in PUBLIC.items() if ">>>" in (v.__doc__ or "")])
def test_the_example_runs(name):
    test = doctest.DocTestParser().get_doctest(
        inspect.getdoc(PUBLIC[name]), {"be": be, "xr": xr}, name, None, 0
    )
    assert doctest.DocTestRunner().run(test).failed == 0
