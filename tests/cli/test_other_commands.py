import json
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import long_table, losses, quick

import bayes_evt as be

DIRECT = ("--sampler", "direct")


@pytest.fixture
def listing(write):
    return write("\n".join(map(str, losses())))


@pytest.fixture
def table(write):
    return write(long_table().replace("site 0", "=1+1").to_csv(index=False))


@pytest.mark.parametrize(
    ("limit", "verdict", "code"), [(500, "within", 0), (15, "exceeds", 3), (35, "undecided", 4)]
)
def test_decide_exits_by_its_verdict(cli, listing, fit, limit, verdict, code):
    run = cli("decide", listing, "--limit", limit, *DIRECT)
    assert (run.code, run.out.split(".")[0]) == (code, f"Verdict: {verdict}")
    fit.save(saved := listing.with_suffix(".nc"))
    run = cli("decide", saved, "--limit", limit, "--json")
    assert (run.code, json.loads(run.out)["probability"]) == (code, fit.decide(limit).probability)
    assert (
        "does not apply to a saved fit" in cli("decide", saved, "--limit", 1, "--tail", "lower").err
    )


def test_plan(cli, listing, fit):
    flags = ("--limit", 35, "--further", 100, "--runs", 10, *DIRECT)
    rows = json.loads(cli("plan", listing, *flags, "--json").out)["plan"]
    assert rows == fit.plan(100, 35, runs=10).reset_index().to_dict("records")
    assert "further values" in cli("plan", listing, *flags).out


def test_compare(cli, table):
    summary = json.loads(cli("compare", table, "--by", "site", *DIRECT, "--json").out)
    # Older pandas rounds the last bit differently, and the order of the draws depends on it.
    exact = pd.read_csv(table, dtype=str).assign(loss=lambda frame: frame["loss"].map(float))
    fits = {name: quick(rows) for name, rows in exact.groupby("site")["loss"]}
    assert [row["prob_best"] for row in summary["options"]] == be.compare(fits)[
        "prob_best"
    ].tolist()
    assert len(summary["pairs"]) == 6
    assert "=1+1 is most likely the best" in cli("compare", table, "--by", "site", *DIRECT).out


def test_pool_save_compare_and_report(cli, table, tmp_path):
    saved = tmp_path / "pooled.nc"
    run = cli("fit", table, "--by", "site", "--pool", "--save", saved, "--json")
    assert json.loads(run.out) == be.load(saved).to_dict()
    assert cli("compare", saved).out == cli("compare", table, "--by", "site", "--pool").out != ""
    assert cli("report", saved, "-o", tmp_path / "r.html").code == 0
    assert "Pooled against separate" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".nc"])
def test_series_side_by_side_are_written(cli, table, tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    run = cli("fit", table, "--by", "site", "-o", path)
    assert (run.code, "=1+1" in run.out) == (0, True)
    expected = be.fit_many(pd.read_csv(table), column="loss", by="site")
    if suffix == ".nc":
        xr.testing.assert_allclose(xr.load_dataset(path), expected)
    else:
        written = pd.read_csv(path) if suffix == ".csv" else pd.read_parquet(path)
        assert written["site"][0] == ("'=1+1" if suffix == ".csv" else "=1+1")
        np.testing.assert_allclose(written["CVaR_upper"], expected["CVaR"][:, 0, 2])


def test_a_bad_series_does_not_stop_the_rest(cli, table):
    table.write_text(table.read_text() + "short,1.5\n")
    run = cli("fit", table, "--by", "site", "--json")
    assert [row["status"] for row in json.loads(run.out)["series"]].count("ok") == 4
    assert run.err.count("series_skipped") == 1


@pytest.mark.parametrize(("name", "workers"), [("grid.nc", 1), ("grid.zarr", 2)])
def test_a_grid_from_netcdf_or_zarr(cli, tmp_path, name, workers):
    data = xr.DataArray(losses(240).reshape(40, 2, 3), dims=("time", "y", "x"), name="rain")
    if name.endswith("zarr"):
        data.to_zarr(tmp_path / name, consolidated=False)
    else:
        data.to_netcdf(tmp_path / name, engine="h5netcdf")
    assert "--dim" in cli("fit", tmp_path / name).err
    cli("fit", tmp_path / name, "--dim", "time", "--workers", workers, "-o", tmp_path / "out.nc")
    xr.testing.assert_allclose(xr.load_dataset(tmp_path / "out.nc"), be.fit_many(data))


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_a_large_grid_shows_its_worst_cells_and_the_range_of_all(cli, tmp_path, tail, sign):
    sizes = np.append(np.full(70, np.nan), np.arange(1.0, 51))  # the sea, and then the land
    grid = xr.DataArray(sign * np.outer(sizes, losses()), dims=("x", "time"), name="rain")
    grid.to_netcdf(tmp_path / "rain.nc")
    flags = ("--dim", "time", "--tail", tail, "--alpha", 0.01, "--alpha", 0.001)
    out = cli("fit", tmp_path / "rain.nc", *flags).out
    rows = [line.split() for line in out.splitlines() if " ok " in line]
    assert [(int(row[0]), row[4]) for row in rows] == [
        (x, alpha) for x in range(119, 89, -1) for alpha in ("0.01", "0.001")
    ]
    ends = re.search(r"30 of 120 series .* runs from (\S+) to (\S+),", " ".join(out.split()))
    one = be.fit_many(grid[70], tail=tail)["CVaR"].sel(stat="median").item()
    printed = [float(end.replace(",", "")) for end in ends.groups()]
    assert printed == pytest.approx(sorted([one, 50 * one]), rel=0.005)


def test_a_grid_that_cannot_be_fitted_says_why_and_one_that_can_keeps_its_units(cli, tmp_path):
    days = {"time": pd.date_range("2000", "2011-12-31")}
    rain = xr.DataArray(losses(2 * 4383).reshape(2, -1), days, ("x", "time"), name="rain")
    rain.where(xr.DataArray([False, True], dims="x")).to_netcdf(tmp_path / "rain.nc")
    arguments = ["fit", tmp_path / "rain.nc", "--dim", "time", "--units", "mm", "--maxima"]
    assert "give --maxima year" in " ".join(cli(*arguments).err.split())
    assert "1 value a year" in " ".join(
        cli(*arguments, "year", "-o", tmp_path / "out.nc").out.split()
    )
    result = xr.load_dataset(tmp_path / "out.nc")
    assert [result[name].attrs.get("units") for name in ("CVaR_pwme", "gamma")] == ["mm", None]
