"""`fit_many` with formulas: its figures, what they are for, and its refusals."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import optimize, stats

import bayes_evt as be
from bayes_evt._sampling import laplace

pytestmark = pytest.mark.filterwarnings(r"ignore:\[[a-z_]+\] ")

YEARS = np.arange(1901, 2021)
SLOPES = np.array([[-0.03, 0.0], [0.02, 0.05]])
NOISE = stats.genextreme(0.1).rvs((120, 2, 2), random_state=1)
GRID = xr.DataArray(
    30 + SLOPES * (YEARS - 1960)[:, None, None] + NOISE,
    {"time": pd.to_datetime([f"{y}-01-01" for y in YEARS]), "lat": [50, 51], "lon": [0, 1]},
    name="heat",
    attrs={"units": "K"},
)
TABLE = pd.DataFrame(
    {"site": np.repeat([*"abcd"], 120), "year": np.tile(YEARS, 4)}
    | {"heat": GRID.to_numpy().reshape(120, 4).T.ravel()}
)
OPTIONS = {"maxima": True, "return_period": 100}
TREND = OPTIONS | {"location": "time", "at": {"year": 2050}}


@pytest.fixture(scope="module")
def result():
    return be.fit_many(GRID, **TREND)


def test_the_trend_and_the_level_are_near_maximum_likelihood(result):
    y, cell = GRID[:, 1, 1].to_numpy(), result.isel(lat=1, lon=1)

    def gev(p, year):
        return stats.genextreme(p[0], p[1] + p[2] * (year - 1960) / 100, p[3])

    best = optimize.minimize(
        lambda p: -gev(p, YEARS).logpdf(y).sum(), [0.05, 30, 5, 1], method="Nelder-Mead"
    ).x
    for name, estimate in (
        ("location_time", best[2] / 100),
        ("location", gev(best, 2050).args[1]),
        ("return_level", gev(best, 2050).isf(0.01)),
    ):
        median, lower, upper = cell[name].to_numpy().ravel()
        assert median == pytest.approx(estimate, abs=0.15 * (upper - lower))
    assert cell["location_time_prob_positive"] == 1
    assert result["location_time_prob_positive"][0, 0] == 0
    assert (result["method"] == "importance").all()
    assert (result["pareto_k"] < 0.7).all()


def test_the_result_says_which_year_it_is_for(result):
    assert result.attrs["figures_for"] == result["return_level"].figures_for == "time = 2050"
    assert result["location_time"].units == "K year-1"
    assert result["warnings"].str.contains("outside_covariates").all()
    short = TABLE[(TABLE["site"] != "b") | (TABLE["year"] <= 1990)]
    by_record = be.fit_many(short, by="site", location="year", **OPTIONS)
    assert by_record["at_year"].to_numpy().tolist() == [2020, 1990, 2020, 2020]
    assert "each record's last year" in by_record.attrs["figures_for"]


def test_chunks_and_order_change_nothing(result):
    pytest.importorskip("dask")
    lazy = be.fit_many(GRID[:, ::-1].chunk(lat=1, time=50), **TREND)
    assert lazy["location_time"].chunks and lazy["method"].chunks
    xr.testing.assert_identical(lazy.compute().sortby("lat"), result)


def test_a_covariate_may_differ_between_cells(result):
    x = xr.DataArray(YEARS * 1.0, {"time": GRID["time"]}) * (1 + GRID["lon"])
    fitted = be.fit_many(GRID, location="x", covariates={"x": x}, **OPTIONS)
    expected = result["location_time"] / (1 + GRID["lon"])
    np.testing.assert_allclose(fitted["location_x"], expected, atol=1e-4)


def test_cells_that_cannot_be_fitted_get_a_status():
    table = TABLE.assign(era=np.where(TABLE["year"] % 2, "odd", "even"), x=TABLE["year"] % 7.0)
    table.loc[table["site"] == "a", "heat"] = np.nan
    table.loc[130, "x"] = np.nan
    table.loc[(table["site"] == "c") & (table["era"] == "even"), "era"] = "other"
    table.loc[(table["site"] == "d") & (table["year"] > 1990), "era"] = "other"
    fitted = be.fit_many(
        table, column="heat", by="site", location="era + x", at={"era": "odd"}, **OPTIONS
    )
    assert fitted["status"].to_numpy().tolist() == ["empty", "invalid", "invalid", "ok"]
    assert fitted["method"].to_numpy().tolist() == ["", "", "", "importance"]
    assert fitted["at_era"][3] == "odd" and fitted["at_x"].isnull().all()


@pytest.mark.slow
def test_a_cell_that_fails_its_checks_is_sampled_by_nuts(result, monkeypatch):
    pytest.importorskip("pymc")
    monkeypatch.setattr(laplace, "MAX_PARETO_K", -np.inf)
    counts = []
    by_nuts = be.fit_many(GRID[:, 1, 1], progress=lambda *done: counts.append(done), **TREND)
    assert by_nuts["method"] == "nuts" and counts == [(1, 1)]
    for name in ("location_time", "return_level", "gamma", "scale", "g_s", "CVaR"):
        ours, theirs = result[name][1, 1].to_numpy().ravel(), by_nuts[name].to_numpy().ravel()
        sd = (theirs[2] - theirs[1]) / 3.29
        assert ours[0] == pytest.approx(theirs[0], abs=0.2 * sd)
        np.testing.assert_allclose(ours[1:], theirs[1:], atol=0.5 * sd)


def test_exceedances_recover_a_known_trend():
    x = np.linspace(0, 1, 1500)
    y = xr.DataArray(3 * x + np.random.default_rng(0).exponential(1, (1, 1500)), dims=("s", "time"))
    fitted = be.fit_many(y, location="x", covariates={"x": x}, at={"x": 1}, prob=0.999).squeeze()
    assert fitted["location_x"][1] < 3 < fitted["location_x"][2] < 4.5
    assert fitted["VaR"][1] < 3 + np.log(100) < fitted["VaR"][2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": {"year": 2050}}, "at needs a formula"),
        ({"location": "time", "at": 2050}, "values by name"),
        ({"location": "time", "at": {"soi": 1}}, "no covariate 'soi'"),
        ({"location": "soi"}, "no covariate 'soi'"),
        ({"location": "x", "covariates": {"x": np.arange(5)}}, "has 5 entries"),
        ({"location": "x", "covariates": {"x": GRID[1:, 0, 0]}}, "does not line up"),
        ({"location": "x", "covariates": {"x": GRID[0]}}, "does not run along"),
        ({"location": "C(x)", "covariates": {"x": GRID}}, "labels that all the series share"),
        ({"location": "time", "priors": {"location_tim": stats.norm()}}, "no effect of this fit"),
    ],
)
def test_bad_options_are_refused_before_any_series_is_fitted(options, message):
    with pytest.raises(be.InputError, match=message):
        be.fit_many(GRID, maxima=True, **options)


def test_the_map_of_an_effect_diverges_from_zero(result):
    mesh = be.plots.risk_map(result, "location_time").collections[0]
    np.testing.assert_array_equal(mesh.get_array(), result["location_time"][..., 0])
    assert mesh.norm.vmin == -mesh.norm.vmax
    mesh = be.plots.risk_map(result, "location_time", "prob_positive").collections[0]
    assert mesh.get_clim() == (0, 1)
    bar = be.plots.risk_map(result).collections[0].colorbar
    assert "for time = 2050" in bar.ax.get_ylabel()


def test_the_command_takes_a_covariate_from_the_file(result, cli, tmp_path):
    GRID.to_dataset().assign(x=("time", YEARS * 1.0)).to_netcdf(
        tmp_path / "in.nc", engine="h5netcdf"
    )
    flags = [
        "--dim",
        "time",
        "--maxima",
        "--location",
        "x",
        "--at",
        "x=2050",
        "--return-period",
        "100",
        "-o",
    ]
    _, out, _ = cli("fit", tmp_path / "in.nc", *flags, tmp_path / "out.nc")
    assert "Figures are for x = 2050." in " ".join(out.split())
    with xr.open_dataset(tmp_path / "out.nc") as saved:
        saved = saved.transpose("lat", "lon", ...)
        np.testing.assert_allclose(saved["return_level"], result["return_level"], rtol=1e-3)
        assert "for x = 2050" in be.plots.risk_map(saved).collections[0].colorbar.ax.get_ylabel()


def test_the_command_fits_a_table(result, cli, tmp_path):
    TABLE.to_csv(tmp_path / "in.csv", index=False)
    flags = ["--by", "site", "--column", "heat", "--maxima", "--location", "year", "--json"]
    series = json.loads(cli("fit", tmp_path / "in.csv", *flags)[1])["series"]
    slopes = [row["location_year_median"] for row in series]
    np.testing.assert_allclose(slopes, result["location_time"][..., 0].data.ravel(), atol=1e-4)
