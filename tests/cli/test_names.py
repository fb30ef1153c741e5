"""One name for each thing, in Python and on the command line; and a --help to start from."""

import inspect
import re

import pandas as pd
import pytest
import xarray as xr
from support import long_table, losses, quick

import bayes_evt as be

# The data and their files, and the released names whose flags docs/api.md lists.
# Priors are Python objects, which the command takes in a --model file.
NO_FLAG = {"self", "y", "data", "fits", "source", "priors", "period", "n"}


@pytest.mark.parametrize(
    ("command", "functions"),
    [
        ("fit", [be.fit, be.read, be.fit_many, be.Fit.to_dict, be.Fit.exceedance_probability]),
        ("decide", [be.fit, be.Fit.decide]),
        ("plan", [be.fit, be.Fit.plan]),
        ("compare", [be.compare]),
        ("backtest", [be.backtest]),
    ],
)
def test_each_argument_has_the_flag_of_its_name(command, functions, cli):
    flags = {flag.replace("-", "_") for flag in re.findall(r"--([\w-]+)", cli(command, "-h").out)}
    names = {name for function in functions for name in inspect.signature(function).parameters}
    assert names - NO_FLAG - flags == set()


def test_a_first_fit_needs_only_the_first_lines_of_the_help(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    start = "\n".join(cli("fit", "--help").out.splitlines()[:16])
    assert set(re.findall(r"--[\w-]+", start)) == {
        *("--column", "--tail", "--maxima", "--alpha", "--return-period", "--report")
    }


def test_an_arguments_two_names_mean_the_same_and_cannot_both_be_given():
    fit = quick(losses(), per_year=12)
    xr.testing.assert_identical(fit.return_level(return_period=50), fit.return_level(period=50))
    arguments = (30, "return_level")
    assert fit.decide(*arguments, return_period=50) == fit.decide(*arguments, period=50)
    assert fit.exceedance_probability(30, within=12) == fit.exceedance_probability(30, n=12)
    with pytest.raises(be.InputError, match="the same argument"):
        fit.decide(*arguments, return_period=50, period=20)


def test_a_labels_control_characters_do_not_reach_a_csv(cli, write, tmp_path):
    table = long_table(2).replace({"site 0": "a\x1b[2Jb\x07", "site 1": "c\u202ed"})
    file = write(table.rename(columns={"site": "si\x1bte"}).to_csv(index=False))
    assert cli("fit", file, "--by", "si\x1bte", "-o", tmp_path / "out.csv").code == 0
    assert pd.read_csv(tmp_path / "out.csv")[r"si\x1bte"].tolist() == [
        r"a\x1b[2Jb\x07",
        r"c\u202ed",
    ]
