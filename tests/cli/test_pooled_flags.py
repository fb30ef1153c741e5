"""The flags of `fit --pool` and `compare --pool`."""

import json

import numpy as np
import pandas as pd
import pytest
from support import losses

import bayes_evt as be
from bayes_evt._cli import pooled as command

WIDE = pd.DataFrame({f"g:{i}": (1 + 0.3 * i) * losses(40) for i in range(4)}).round(3)
LONG = WIDE.rename_axis("trial").reset_index().melt("trial", var_name="gain", value_name="cost")


class Stopped(Exception):
    pass


@pytest.fixture
def pool_arguments(cli, write, monkeypatch):
    """What a command hands to the pooled fit, which is not run."""

    def stop(specification, frame, column, by, **pooling):
        raise Stopped({"specification": specification, "frame": frame} | pooling)

    def run(name, table, flags):
        monkeypatch.setattr(command, "fit_pooled_specified", stop)
        with pytest.raises(Stopped) as stopped:
            cli(name, write(table.to_csv(index=False)), "--pool", *flags.split())
        return stopped.value.args[0]

    return run


@pytest.mark.parametrize("flags", ["", "--pair-by year"])
def test_years_reach_the_pool_as_dates(pool_arguments, flags):
    table = LONG.assign(trial=LONG["trial"] + 1980).rename(columns={"trial": "year"})
    given = pool_arguments("fit", table, f"--by gain --maxima --share shape+scale {flags}")
    assert given["frame"].index.year.tolist() == table["year"].tolist()
    assert (given["share"], given["pair_by"]) == ("shape+scale", None)


@pytest.mark.parametrize(
    ("name", "flags", "pair_by"), [("Seed", "", None), ("wind", "--pair-by WIND", "wind")]
)
def test_the_runs_reach_the_pool_with_their_rows(pool_arguments, name, flags, pair_by):
    table = LONG.assign(trial=LONG["trial"] ** 2).sample(frac=1, random_state=0)
    given = pool_arguments("fit", table.rename(columns={"trial": name}), f"--by gain {flags}")
    assert given["frame"][name.lower()].astype(int).tolist() == table["trial"].tolist()
    assert given["frame"]["cost"].tolist() == table["cost"].tolist()
    assert given["pair_by"] == pair_by


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        (LONG.drop(columns="trial"), "--by gain --paired"),
        (WIDE, "--paired"),
        (WIDE.assign(seed=range(40)), "--pair-by seed"),
    ],
)
def test_runs_in_order_are_numbered(pool_arguments, table, flags):
    given = pool_arguments("compare", table, flags)
    assert given["frame"][given["pair_by"]].tolist() == LONG["trial"].tolist()
    assert given["frame"].iloc[:, 1].tolist() == LONG["cost"].tolist()


def test_seeds_pair_runs_whatever_their_dates(pool_arguments):
    table = LONG.assign(date=pd.date_range("2020-01-01", periods=len(LONG)))
    given = pool_arguments("compare", table, "--by gain --pair-by trial")
    assert given["pair_by"] == "trial" and isinstance(given["frame"].index, pd.RangeIndex)


def test_histories_and_columns_reach_the_pool(pool_arguments):
    table = LONG.assign(capped=LONG["cost"] > 25, soi=np.sin(np.arange(160)).round(3))
    histories = "--history g:1:351,300,410 --history g:1:30,200 --history g:2:50,90,95..99"
    flags = f"--by gain --maxima --right-censored capped --location soi {histories}"
    given = pool_arguments("fit", table, flags)
    assert given["history"] == {
        "g:1": [be.History(351, 300, [410]), be.History(30, 200, [])],
        "g:2": [be.History(50, 90, [(95, 99)])],
    }
    rows = given["specification"].rows
    assert rows.right_censored.tolist() == table["capped"].tolist()
    assert rows.covariates["soi"].tolist() == table["soi"].tolist()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("fit --by gain --share shape", "--share does not apply without --pool"),
        ("compare --by gain --share shape", "--share does not apply without --pool"),
        ("fit --by gain --pair-by trial", "--pair-by does not apply without --pool"),
        ("fit --by gain --pool --share scale", "invalid choice"),
        ("fit --by gain --pool --pair-by gain", "holds the groups or the values"),
        ("fit --by gain --pool --pair-by trail", "Did you mean 'trial'"),
        ("fit --by gain --pool --maxima --history 351,300", "as in --history GROUP:351,300"),
        ("fit --by gain --pool --maxima --history g:9:351,300", "which is no group"),
        ("fit --maxima --history g:1:351,300", "For one series, write --history 351,300"),
        ("fit --by gain --pool --level 9 --within 3", "--within does not apply to a pooled fit"),
        ("fit --by gain --pool --return-period 100", "Give --per-year"),
        ("compare --by gain --pool --paired", "has 40 rows, and 'g:3' has 39"),
        ("decide --level 0 --limit 1%", "0.01 for 1%"),
    ],
)
def test_mistakes_are_named(cli, write, flags, cause):
    name, *flags = flags.split()
    run = cli(name, write(LONG[:-1].to_csv(index=False)), *flags)
    assert run.code == 2 and cause in " ".join(run.err.split())


def test_a_value_with_no_run_is_refused(cli, write):
    path = write(LONG.assign(trial=LONG["trial"].mask(LONG.index == 5)).to_csv(index=False))
    run = cli("fit", path, "--by", "gain", "--pool", "--pair-by", "trial")
    assert run.code == 2 and "line 7: the value has no run" in run.err


def test_a_saved_fit_keeps_its_pairing_and_gives_levels(cli, write, tmp_path):
    path, saved = write(LONG.sample(frac=1, random_state=0).to_csv(index=False)), tmp_path / "p.nc"
    pool = ("--by", "gain", "--pool", "--pair-by", "trial")
    results = ("--return-period", 10, "--per-year", 12, "--level", 30)
    run = cli("fit", path, *pool, *results, "--save", saved, "--json")
    assert json.loads(run.out) == be.load(saved).to_dict(return_period=10, per_year=12, level=30)

    again = cli("compare", saved, "--json")
    summary = json.loads(again.out)
    assert summary["paired"] is True and "paired by 'trial'" in again.err
    assert summary["options"][0]["prob_best"] > 0.95
    assert "does not apply to a saved fit" in cli("compare", saved, "--share", "shape").err
    assert cli("report", saved, "-o", tmp_path / "r.html", *results).code == 0
    assert "10-year" in (tmp_path / "r.html").read_text("utf-8")


def test_a_forgotten_lower_tail_gets_a_note(cli, write):
    path = write(pd.Series(100 - losses(), name="gap").to_csv(index=False))
    flags = ("decide", path, "--level", 0, "--limit", 0.01, "--sampler", "direct")
    assert "--tail lower" in cli(*flags).err
    assert "--tail lower" not in cli(*flags, "--tail", "upper").err
