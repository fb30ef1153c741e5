import time

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client, LocalCluster, futures_of
from support import assert_quantiles, codes, long_table, losses, quick

import bayes_evt as be
from bayes_evt._diagnostics.series_warnings import SERIES_CODES
from bayes_evt._sampling.posterior import GRID_DRAWS


def grid(rows=3, columns=4):
    values = losses(rows * columns * 50).reshape(rows, 50, columns)
    return xr.DataArray(values, {"y": np.arange(rows) * 10.0}, ("y", "time", "x"))


def test_each_series_gets_what_a_separate_fit_would():
    result = be.fit_many(grid(), alpha=[0.01, 0.05], tail="lower")
    assert result["CVaR"].dims == ("y", "x", "alpha", "stat")
    assert result["stat"].to_numpy().tolist() == ["median", "lower", "upper"]
    assert (result["status"] == "ok").all()
    alone = quick(grid()[2, :, 1], tail="lower", draws=2000, chains=1).summary([0.01, 0.05])
    cell = result.sel(y=20).isel(x=1)
    for name in ("VaR", "CVaR", "rho"):
        estimates = [cell[name], cell[f"{name}_pwme"], cell[f"{name}_empirical"]]
        np.testing.assert_allclose(np.column_stack(estimates), alone.loc[name])


def test_a_dask_array_stays_lazy_and_chunks_change_nothing():
    for chunks in ({"y": 1, "x": 3}, {"time": 7, "x": 2}):
        with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
            lazy = be.fit_many(grid().chunk(chunks))
        assert all(array.chunks for array in lazy.data_vars.values())
        xr.testing.assert_identical(lazy.compute(), be.fit_many(grid()))


def assorted_series():
    """Ordinary series, mixed with clustered, rounded, gappy, heavy-tailed and constant ones."""
    values = np.random.default_rng(0).pareto(4, (150, 60))
    values[::7] = np.repeat(values[::7, :20], 3, axis=1) + np.arange(60) / 1e4
    values[1::11], values[2::13, 50:] = values[1::11].round(1), np.nan
    values[3::17], values[4] = values[3::17] ** 6, 1.0
    return xr.DataArray(values, dims=("site", "time"))


@pytest.mark.parametrize(
    "options",
    [{}, pytest.param({"maxima": True}, marks=pytest.mark.slow), {"model": "flat"}, {"bound": 1e9}],
)
def test_a_batch_gives_each_series_what_it_gets_alone(options):
    data, arguments = (
        assorted_series(),
        {"alpha": [0.01, 0.09], "return_period": 100, "per_year": 1, **options},
    )
    result = be.fit_many(data, **arguments)
    xr.testing.assert_identical(
        be.fit_many(data[::-1], **arguments).isel(site=slice(None, None, -1)), result
    )
    xr.testing.assert_identical(be.fit_many(data.chunk(site=1), **arguments).compute(), result)
    for i in np.flatnonzero(result["status"] == "ok")[:30]:
        alone = quick(data[i], draws=2000, chains=1, per_year=1, **options)
        cell, table = result.isel(site=i), alone.summary([0.01, 0.09])
        for name in ("VaR", "CVaR", "rho"):
            estimates = [cell[name], cell[f"{name}_pwme"], cell[f"{name}_empirical"]]
            np.testing.assert_allclose(np.column_stack(estimates), table.loc[name], rtol=1e-9)
        level = np.quantile(alone.return_level(100), [0.5, 0.05, 0.95])
        np.testing.assert_allclose(cell["return_level"][0], level, rtol=1e-9)
        assert codes(alone) & set(SERIES_CODES) <= set(cell["warnings"].item().split())


@pytest.mark.parametrize("maxima", [False, True])
def test_a_batchs_quantiles_are_those_of_exact_draws(maxima):
    data = assorted_series()[5:12]
    for values, points in zip(data, be.fit_many(data, maxima=maxima)["CVaR"][:, 0], strict=True):
        exact = quick(values, maxima=maxima, draws=GRID_DRAWS, seed=1).risk()["CVaR"]
        assert_quantiles(exact.to_numpy(), points.to_numpy(), 1950, (0.5, 0.05, 0.95))


@pytest.mark.parametrize(("save", "engine"), [("to_netcdf", "h5netcdf"), ("to_zarr", "zarr")])
@pytest.mark.filterwarnings("ignore::Warning:zarr", "ignore::UserWarning:zarr")
def test_a_lazy_result_reads_each_chunk_once(save, engine, tmp_path):
    reads = []
    data = grid().chunk(y=1)
    data = data.copy(
        data=data.data.map_blocks(lambda b: reads.append(1) or b, meta=data.data._meta)
    )
    with dask.config.set(scheduler="synchronous"):
        options = {"engine": engine} if save == "to_netcdf" else {}
        getattr(be.fit_many(data), save)(tmp_path / "out", **options)
    assert len(reads) == 3
    result = xr.load_dataset(tmp_path / "out", engine=engine)
    xr.testing.assert_equal(result, be.fit_many(grid()))
    assert any(result["warnings"].to_numpy().flat)


def test_the_order_of_a_tables_groups_changes_nothing():
    table = long_table()
    reordered = table.sort_values("site", ascending=False, kind="stable")
    first, second = (be.fit_many(t, column="loss", by="site") for t in (table, reordered))
    xr.testing.assert_identical(first, second)
    alone = be.fit_many(table[table["site"] == "site 2"], column="loss", by="site")
    xr.testing.assert_equal(alone, first.sel(site=["site 2"]))


def test_bad_series_get_a_status_and_warnings_are_summed_up_once():
    series = {
        "ok": losses(20),
        "empty": [np.nan] * 20,
        "constant": [1.0] * 20,
        "too_short": losses(5),
        "infinite": [*losses(20), np.inf],
    }
    table = pd.DataFrame([(k, x) for k, v in series.items() for x in v], columns=["site", "loss"])
    with pytest.warns(UserWarning, match="4 of 5 series were not fitted") as caught:
        result = be.fit_many(table, column="loss", by="site")
    assert len(caught) == 1
    assert (result["status"] == result["site"]).all()
    assert (result["CVaR"].notnull() == (result["status"] == "ok")).all()
    assert "few_exceedances" in result["warnings"].sel(site="ok").item()


def test_dated_series_can_be_declustered():
    rain = be.demo_data(daily=True)
    data = xr.DataArray([rain, 2 * rain], {"time": rain.index.to_numpy()}, ("gauge", "time"))
    result = be.fit_many(data, decluster="48h")
    assert result["k"].to_numpy().tolist() == [quick(rain, decluster="48h").k] * 2


def test_bad_requests():
    for data, options, cause in (
        (grid(), {"dim": "tme"}, "Did you mean 'time'"),
        (grid().chunk(), {"alpha": 0.99}, "use alpha = 0.01"),
        (long_table(), {"column": "los", "by": "site"}, "Did you mean 'loss'"),
        (grid()[:0], {}, "no series"),
        (losses(), {}, "DataArray or a DataFrame"),
    ):
        with pytest.raises(be.InputError, match=cause):
            be.fit_many(data, **options)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_result():
    data = grid(100, 10)
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        running = client.persist(be.fit_many(data.chunk(y=1)))
        pieces, nanny = futures_of(running), cluster.workers[0]
        while not any(piece.done() for piece in pieces):
            time.sleep(0.01)
        victim = nanny.pid
        assert not all(piece.done() for piece in pieces)
        nanny.process.process._process.kill()
        result = running.compute()
        assert nanny.pid != victim
    xr.testing.assert_identical(result, be.fit_many(data))
