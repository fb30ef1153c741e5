"""The flags for censored, truncated and historical values, and for insurance results."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from support import losses, quick

import bayes_evt as be

PAID, CAPPED = np.minimum(losses(), 18).round(3), losses() > 18
DIRECT = ("--sampler", "direct")


@pytest.mark.parametrize(
    ("yes", "no"), [("TRUE", "FALSE"), ("1", "0"), (" Yes", "no"), ("x", ""), ("WAHR", "FALSCH")]
)
def test_flags_as_people_write_them(cli, write, yes, no):
    text = pd.DataFrame({"Capped": np.where(CAPPED, yes, no), "paid": PAID}).to_csv(index=False)
    run = cli("fit", write(text), "--censored", "capped", "--json", *DIRECT)
    assert json.loads(run.out)["risk"] == quick(PAID, censored=CAPPED).to_dict()["risk"]
    assert ("taken as not censored" in " ".join(run.err.split())) == (no == "")


def test_censoring_follows_a_selection_and_blank_points_mean_no_truncation(cli, write):
    start = np.where(PAID > 12, 11.5, np.nan)
    table = pd.DataFrame({"line": "fire", "paid": PAID, "capped": CAPPED, "start": start})
    other = table.assign(line="motor", capped=True, start=999)
    text = pd.concat([other, table]).sort_index().to_csv(index=False, sep=";", decimal=",")
    flags = ("--where", "line=fire", "--censored", "capped", "--truncated-at", "start", "--json")
    expected = quick(PAID, censored=CAPPED, truncated_at=np.nan_to_num(start, nan=-np.inf))
    assert (
        json.loads(cli("fit", write(text), *flags, *DIRECT).out)["risk"]
        == expected.to_dict()["risk"]
    )


def test_a_grids_censoring_is_another_variable(cli, tmp_path):
    variables = {"paid": (("x", "time"), [PAID]), "capped": (("x", "time"), [CAPPED])}
    xr.Dataset(variables).to_netcdf(path := tmp_path / "g.nc", engine="h5netcdf")
    run = cli("fit", path, "--dim", "time", "--column", "paid", "--censored", "capped", "--json")
    alone = quick(PAID, censored=CAPPED, draws=2000, chains=1).summary().loc["VaR", "median"]
    assert json.loads(run.out)["series"][0]["VaR_median"] == alone.item()


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("side", ["right", "left"])
def test_a_side_of_censoring_is_the_same_for_one_series_groups_and_grids(
    cli, write, tmp_path, side, tail
):
    marked = np.arange(PAID.size) % 6 == 0
    alone = quick(PAID, tail=tail, draws=200, chains=1, **{f"{side}_censored": marked})
    expected = alone.summary().loc["VaR", "median"].item()
    table = pd.DataFrame({"site": "a", "paid": PAID, "marked": marked})
    flags = (f"--{side}-censored", "marked", "--tail", tail, "--draws", 200, "--json")
    path = write(table.to_csv(index=False))
    one = json.loads(cli("fit", path, *flags, "--chains", 1, *DIRECT).out)
    assert one["risk"][0]["VaR"]["median"] == expected
    table[["paid", "marked"]].to_xarray().to_netcdf(grid := tmp_path / "g.nc", engine="h5netcdf")
    for source in ((path, "--by", "site"), (grid, "--dim", "index", "--column", "paid")):
        (series,) = json.loads(cli("fit", *source, *flags).out)["series"]
        assert series["VaR_median"] == pytest.approx(expected, rel=1e-9)


def test_suspended_units_give_the_true_quantile_of_a_life_test(cli, write):
    life, rng = stats.weibull_min(2, scale=1000), np.random.default_rng(0)
    failure, stop = life.ppf((np.arange(1000) + 0.5) / 1000), rng.uniform(0, 1500, 1000)
    table = pd.DataFrame({"hours": np.minimum(failure, stop), "suspended": stop < failure})
    flags = ("--tail", "lower", "--right-censored", "suspended", "--alpha", 0.05, "--json")
    summary = json.loads(cli("fit", write(table.to_csv(index=False)), *flags, *DIRECT).out)
    assert summary["risk"][0]["VaR"]["median"] == pytest.approx(life.ppf(0.05), rel=0.05)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--threshold 12", {"threshold": 12}),
        (
            "--history 351,30,18..30,41,start=1600 --history 30,25",
            {"history": [be.History(351, 30, [(18, 30), 41], start=1600), be.History(30, 25)]},
        ),
        (
            "--history 50,30,START=-500,3.5e1..40.5 --history 50,30,start=-400",
            {
                "history": [
                    be.History(50, 30, [(35, 40.5)], start=-500),
                    be.History(50, 30, start=-400),
                ]
            },
        ),
        (
            "--tail lower --history 90,-30,-45..-35,-32",
            {"tail": "lower", "history": be.History(90, -30, [(-45, -35), -32])},
        ),
    ],
)
def test_flags_for_maxima_give_what_python_does(cli, write, flags, options):
    values = losses().round(3) * (-1 if "tail" in options else 1)
    run = cli(
        "fit", write("\n".join(map(str, values))), "--maxima", *flags.split(), "--json", *DIRECT
    )
    assert json.loads(run.out)["risk"] == quick(values, maxima=True, **options).to_dict()["risk"]


@pytest.mark.slow
def test_scaling_reads_its_column_and_follows_inflation(cli, write):
    age = np.arange(600) % 20
    claim = stats.genpareto(0.1, loc=100, scale=30)
    real = np.repeat(claim.ppf((np.arange(30) + 0.5) / 30), 20)
    path = write(pd.DataFrame({"age": age, "paid": real * 1.05**age}).to_csv(index=False))
    flags = ("--scaling", "age", "--at", "age=19", "--alpha", 0.05, "--draws", 300, "--chains", 2)
    summary = json.loads(cli("fit", path, *flags, "--json").out)
    expected = claim.isf(0.05) * 1.05**19
    assert summary["risk"][0]["VaR"]["median"] == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(
    ("cell", "flag"), [("<0.5", "--left-censored"), ("≥18", "--right-censored")]
)
def test_a_bound_in_a_cell_names_the_flag_for_its_side(cli, write, cell, flag):
    assert flag in cli("fit", write("\n".join(["paid", *map(str, PAID), cell, "11"]))).err


def test_simulated_outcomes_go_to_a_file(cli, write, tmp_path):
    cli("fit", write("\n".join(map(str, PAID))), "--simulate", 7, "-o", tmp_path / "s.csv", *DIRECT)
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "s.csv")["simulated"], quick(PAID).simulate(7)
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--censored limit", "'18' in the column 'limit' does not say"),
        ("--censored paid", "the values' own column"),
        ("--censored caped", "Did you mean 'capped'"),
        ("--truncated-at 11", "under its own truncation point"),
        ("--left-censored limit", "--left-censored takes a column of true and false"),
        ("--right-censored paid", "--right-censored names the values' own column"),
        ("--right-censored capped --left-censored capped", "censored on both sides"),
        ("--right-censored capped --censored capped", "Give only right_censored"),
        ("--volatility limit --by site", "--volatility does not apply to many series"),
        ("--maxima year", "Dates are needed"),
        ("--history 150", "Write the years"),
        ("--history 150,900,1,050", "no thousands separator"),
        ("--history 150,900,950..1,050", "no thousands separator"),
        ("--history 150,900,1,050.5..1200", "no thousands separator"),
        ("--history 150,900,950..", "Write an interval as"),
        ("--history 150,900,950...1000", "Write an interval as"),
        ("--history 150,900,950-1000", "Write an interval as"),
        ("--history 150,900..950", "Write the years"),
        ("--history 150,start=1800", "Write the years"),
        ("--history 150,900,begin=1800", "as start=1800"),
        ("--history 150,900,start=1600,start=1800", "once, as start=1800"),
        ("--history 150,900,1000..950", "ends reversed"),
        ("--history 150,900,start=1600 --history 50,800,start=1700", "overlap"),
        ("--history 150,900,800 --maxima", "under the history's level"),
        ("--attachment 20", "needs its attachment and its width"),
        ("--annual-total", "--per-year"),
        ("--annual-total --by site", "does not apply to many series"),
        ("--simulate 0", "at least 1"),
    ],
)
def test_bad_flags_name_their_fault(cli, write, flags, cause):
    table = pd.DataFrame({"site": "a", "paid": PAID, "capped": CAPPED, "limit": 18})
    run = cli("fit", write(table.to_csv(index=False)), "--column", "paid", *flags.split(), *DIRECT)
    assert (run.code, run.out) == (2, "")
    assert cause in " ".join(run.err.split())
