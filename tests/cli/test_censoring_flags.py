"""The flags for censored, truncated and historical values, and for insurance results."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import losses, quick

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
        ("--censored capped --maxima", "cannot be fitted with maxima"),
        ("--censored capped --by site --pool", "--censored does not apply with --pool"),
        ("--maxima year", "Dates are needed"),
        ("--maxima --threshold 12", "no threshold"),
        ("--history 150", "Write the years"),
        ("--history 150,900,1,050", "no thousands separator"),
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
