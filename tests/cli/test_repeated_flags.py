"""No value of a flag that is given twice is dropped in silence."""

import argparse
import json

import numpy as np
import pandas as pd
import pytest
from support import losses, quick

import bayes_evt as be
from bayes_evt._cli.arguments import build_parser

DIRECT = ("--sampler", "direct")
(COMMANDS,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))


@pytest.fixture
def table(write):
    frame = pd.DataFrame({"site": ["a", "b"] * 60, "run": [1, 1, 2, 2] * 30, "loss": losses(120)})
    return write(frame.to_csv(index=False))


@pytest.mark.parametrize("command", COMMANDS.choices)
def test_no_flag_of_one_value_takes_a_second_in_silence(command, cli):
    actions = COMMANDS.choices[command]._actions
    single = [
        action
        for action in actions
        if action.option_strings
        and action.nargs != 0
        and not isinstance(action, argparse._AppendAction)
    ]
    assert len(single) >= 9
    for action in single:
        first, second = (action.choices or ["1", "2"])[:2]
        twice = action.option_strings[0], first, action.option_strings[-1], second
        run = cli(command, *twice, "--help")
        assert f"{action.option_strings[-1]} was given twice" in run.err
        assert run.code == (0 if "The last counts" in run.err else 2)


@pytest.mark.parametrize(
    "flag",
    [
        *("--censored", "--right-censored", "--left-censored", "--truncated-at"),
        *("--scaling", "--bound", "--column", "--by"),
    ],
)
def test_a_flag_that_carries_data_is_refused_a_second_time(cli, table, flag):
    assert "Error: " + flag + " was given twice" in cli("fit", table, flag, 1, flag, 2).err


def test_a_later_setting_still_overrides_an_earlier_one(cli, table):
    arguments = "fit", table, "--column", "loss", *DIRECT
    assert cli(*arguments, "--seed", 1, "--seed", 2).out == cli(*arguments, "--seed", 2).out


def test_the_same_historical_period_twice_is_refused(cli, table):
    run = cli("fit", table, "--history", "30,40,45,50..60", "--history=30.0,40,50..60,45")
    assert (run.code, run.out) == (2, "")
    assert "its years would count twice" in run.err


def test_a_default_or_a_bare_flag_counts_as_a_value(cli, table):
    assert "twice" in cli("fit", table, "--prob", 0.9, "--prob", 0.5, *DIRECT).err
    assert "twice, alone and as year" in cli("fit", table, "--maxima", "--maxima", "year").err


def test_the_same_value_twice_is_taken_once(cli, table):
    once = cli("fit", table, "--column", "loss", "--bound", 1000, *DIRECT)
    twice = ("--column", "loss", "--bound", 1000, "--bound", "1e3", "--column=loss")
    assert once.code == 0
    assert cli("fit", table, *twice, *DIRECT).out == once.out


def test_repeatable_flags_keep_every_value(cli, table):
    codes = [f"--missing={float(x)!r}" for x in losses(120)[[0, 4]]]
    arguments = "--alpha 0.1 --alpha 0.05 --return-period 5 --return-period 9 --level 20 --level 25"
    selection = "--column loss --per-year 10 --where site=a --where run=1 --json"
    summary = json.loads(
        cli("fit", table, *f"{arguments} {selection}".split(), *codes, *DIRECT).out
    )
    assert summary["m"] == 28
    assert [row["alpha"] for row in summary["risk"]] == [0.1, 0.05]
    assert [row["period"] for row in summary["return_levels"]] == [5, 9]
    assert [row["level"] for row in summary["levels"]] == [20, 25]
    twice = cli("fit", table, "--column", "loss", "--where", "site=a", "--where", "site=b")
    assert "COLUMN=VALUE,VALUE" in twice.err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "note"),
    [
        ("--alpha 0.05 --alpha 0.02", "on the CVaR at 5% alone"),
        ("--measure return_level --return-period 9 --return-period 5", "on the 9-year level alone"),
    ],
)
def test_a_report_says_which_of_several_figures_its_limit_is_on(flags, note, cli, tmp_path):
    quick(losses(), per_year=10, draws=200).save(saved := tmp_path / "fit.nc")
    run = cli("report", saved, "-o", tmp_path / "r.html", "--limit", 30, *flags.split())
    assert run.code == 0
    assert note in run.err


@pytest.mark.slow
def test_two_names_for_one_covariate_cannot_differ():
    years = pd.Index(np.arange(1961, 2021), name="year")
    fit = be.fit(pd.Series(losses(), years), maxima=True, location="time", draws=100, chains=2)
    with pytest.raises(be.InputError, match="year and time set the same covariate"):
        fit.at(year=2000, time=2010)
    assert fit.at(year=2000, time=2000).threshold == fit.at(time=2000).threshold
