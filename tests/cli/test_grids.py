"""A grid keeps its place on the map, and takes --months."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import losses

import bayes_evt as be
from bayes_evt._output import export

CRS = {
    "grid_mapping_name": "transverse_mercator",
    "longitude_of_central_meridian": 9.0,
    "latitude_of_projection_origin": 0.0,
    "scale_factor_at_central_meridian": 0.9996,
    "false_easting": 500000.0,
    "false_northing": 0.0,
}
FLAGS = ("--dim", "time", "--maxima", "--return-period", 50, "--draws", 200)


def projected(mapping="crs"):
    x, y = 500_000 + 1000.0 * np.arange(3), 5_300_000 + 1000.0 * np.arange(2)
    peaks = np.random.default_rng(0).gumbel(30, 5, (30, 3, 2))
    axis = {n: {"standard_name": f"projection_{n}_coordinate", "units": "m"} for n in "xy"}
    return xr.Dataset(
        {
            "rain": (("time", "x", "y"), peaks, {"grid_mapping": mapping, "units": "mm"}),
            "crs": ((), 0, CRS),
            "x_edges": (("x", "side"), x[:, None] + [-500, 500]),
        },
        {
            "x": ("x", x, axis["x"] | {"bounds": "x_edges"}),
            "y": ("y", y, axis["y"] | {"bounds": "lost", "ancillary_variables": "lost"}),
            "lat": (("y", "x"), 48 + np.arange(6).reshape(2, 3) // 3 / 100),
            "lon": (("y", "x"), 9 + np.arange(6).reshape(2, 3) % 3 / 100),
        },
    )


def saved(data, path):
    data.to_netcdf(path, engine="h5netcdf")
    return path


@pytest.mark.parametrize("mapping", ["crs", "crs: x y"])
def test_the_file_is_a_georeferenced_raster(mapping, tmp_path, cli):
    source = projected(mapping)
    assert cli("fit", saved(source, tmp_path / "a.nc"), *FLAGS, "-o", tmp_path / "o.nc").code == 0
    result = xr.load_dataset(tmp_path / "o.nc", engine="h5netcdf")
    assert result["crs"].attrs == CRS | {"long_name": "crs"}
    for name in {*result.data_vars} - {"x_edges"}:
        assert result[name].attrs["grid_mapping"] == mapping
        assert result[name].dims[-2:] == ("y", "x")
        assert result[name].attrs["long_name"]
    assert result["x"].attrs["bounds"] == "x_edges"
    assert {*result["y"].attrs} == {"standard_name", "units"}
    for name in ("x_edges", "lat", "lon"):
        np.testing.assert_array_equal(result[name], source[name])
    assert result["period"].attrs == {"long_name": "return period", "units": "year"}
    direct = be.fit_many(source["rain"], maxima=True, return_period=50, draws=200)["return_level"]
    np.testing.assert_array_equal(result["return_level"].transpose(*direct.dims), direct)
    drawn = be.plots.risk_map(result).collections[0].get_array()
    np.testing.assert_array_equal(drawn, direct.sel(stat="median", period=50).T)


def test_the_file_follows_the_cf_conventions_that_it_names(tmp_path, cli):
    """These are the rules of CF-1.8 that xarray's default encoding breaks."""
    cli("fit", saved(projected(), tmp_path / "a.nc"), *FLAGS, "-o", tmp_path / "o.nc")
    stored = xr.load_dataset(tmp_path / "o.nc", engine="h5netcdf", decode_cf=False)
    assert stored.attrs["Conventions"] == "CF-1.8"
    assert stored.attrs["title"] and stored.attrs["history"]
    for name in ("x", "y", "x_edges", "alpha", "period"):
        assert "_FillValue" not in stored[name].attrs
    assert stored["m"].dtype == stored["k"].dtype == np.int32
    assert (stored["m"] == 30).all()
    assert np.int64 not in [variable.dtype for variable in stored.variables.values()]
    for name in {*stored.variables} - {"x_edges"}:
        assert {"long_name", "standard_name"} & {*stored[name].attrs}, name


@pytest.mark.parametrize(
    ("first_label", "alphas", "version"),
    [(1, [0.05, 0.01], "CF-1.8"), (2**40, [0.01], "CF-1.9"), (1, [0.05, 0.01, 0.02], None)],
)
def test_labels_are_kept_and_decide_the_version_of_cf(first_label, alphas, version, tmp_path):
    labels = [first_label, first_label + 1]
    path = tmp_path / "o.nc"
    table = pd.DataFrame({"site": np.repeat(labels, 40), "loss": losses(80)})
    export.write(be.fit_many(table, by="site", alpha=alphas, draws=50), path)
    stored = xr.load_dataset(path, engine="h5netcdf")
    assert stored.attrs.get("Conventions") == version
    assert stored["site"].to_numpy().tolist() == labels
    assert stored["alpha"].to_numpy().tolist() == alphas


def test_tables_hold_nothing_of_the_crs_or_the_bounds(tmp_path, cli):
    bare = projected().drop_vars(["crs", "x_edges"])
    del bare["rain"].attrs["grid_mapping"]
    for name, data in (("full", projected()), ("bare", bare)):
        cli("fit", saved(data, tmp_path / f"{name}.nc"), *FLAGS, "-o", tmp_path / f"{name}.csv")
    assert (tmp_path / "full.csv").read_text() == (tmp_path / "bare.csv").read_text()


@pytest.mark.parametrize("mapping", ["crs", "crs: x y"])
@pytest.mark.parametrize("converted", [False, True])
def test_the_result_keeps_a_crs_that_came_as_a_coordinate(mapping, converted, tmp_path):
    source = projected(mapping)
    source["y"].attrs = {}
    path = saved(source, tmp_path / "a.nc")
    rain = xr.load_dataset(path, engine="h5netcdf", decode_coords="all")["rain"]
    result = be.fit_many(2 * rain if converted else rain, maxima=True, draws=200)
    assert result["VaR"].dims == ("x", "y", "alpha", "stat")
    assert rain["x"].encoding["bounds"] == "x_edges"
    written = xr.load_dataset(saved(result, tmp_path / "o.nc"), engine="h5netcdf")
    assert written["VaR"].attrs["grid_mapping"] == ("crs" if converted else mapping)
    assert written["crs"].attrs == CRS
    assert "bounds" not in written["x"].attrs


def test_a_crs_that_was_left_behind_is_reported(caplog):
    rain = projected()["rain"]
    result = be.fit_many(rain, maxima=True, draws=200)
    assert "grid_mapping" not in result["VaR"].attrs
    assert 'decode_coords="all"' in caplog.text
    assert rain["x"].attrs["bounds"] == "x_edges"


@pytest.mark.parametrize("calendar", ["standard", "360_day", "noleap"])
@pytest.mark.parametrize("kind", [("--months", "6-8", "--maxima", "year"), ("--months", "12-2")])
def test_months_give_a_grid_what_they_give_one_series(calendar, kind, tmp_path, cli):
    time = xr.date_range("2000-01-01", "2013-12-30", calendar=calendar)
    values = np.random.default_rng(0).exponential(5, (len(time), 2))
    data = xr.Dataset({"rain": (("time", "x"), values)}, {"time": time, "x": [0, 1]})
    path = saved(data, tmp_path / "a.nc")
    run = cli("fit", path, "--dim", "time", *kind, "--return-period", 50, "--json")
    cell = json.loads(run.out)["series"][1]
    series = be.read(path, where={"x": 1}, months=kind[1])
    alone = be.fit(series, sampler="direct", draws=2000, chains=1, maxima=len(kind) > 2 and "year")
    assert cell["return_level_median"] == pytest.approx(float(alone.return_level(50).median()))
    assert cell["m"] == alone.m
    year = {"standard": 365.25, "360_day": 360, "noleap": 365}[calendar]
    assert cell["per_year"] == pytest.approx(1 if "--maxima" in kind else year / 4)


def test_months_cut_the_censoring_flags_too(tmp_path, cli):
    time = pd.date_range("2000", periods=700)
    values = np.random.default_rng(0).exponential(5, 700)
    data = xr.Dataset({"rain": ("time", values), "cap": ("time", values > 15)}, {"time": time})
    flags = ("--column", "rain", "--censored", "cap", "--months", "6", "--json")
    run = cli("fit", saved(data, tmp_path / "a.nc"), "--dim", "time", *flags)
    assert json.loads(run.out)["series"][0]["m"] == 60


def test_advice_on_an_undated_grid_can_be_followed(tmp_path, cli):
    fit = ("fit", saved(projected(), tmp_path / "a.nc"), "--dim", "time", "--draws", 200)
    assert "--months needs dates" in cli(*fit, "--months", "6").err
    refusal = cli(*fit, "--return-period", 50).err
    assert "--per-year" in refusal
    assert "--date-column" not in refusal
    assert cli(*fit, "--return-period", 50, "--per-year", 12).code == 0
    assert "--maxima alone" in cli(*fit, "--maxima", "year").err
    assert cli(*fit, "--maxima").code == 0
    where = ("--where", "x=500000", "--where", "y=5300000")
    assert "Leave out --dim" in cli(*fit, *where).err
    assert cli(*fit[:2], *where, "--sampler", "direct").code == 0
