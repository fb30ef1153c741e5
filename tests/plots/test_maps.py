import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from support import losses

import bayes_evt as be
from bayes_evt.plots import risk_map


@pytest.fixture(scope="module")
def result():
    """Longitude comes first and latitude falls. One cell is sea, and one is constant."""
    values = losses(4 * 3 * 50).reshape(4, 3, 50)
    values[0, 0], values[1, 1] = np.nan, 1.0
    places = {"lon": [0, 1, 2, 3], "lat": [52, 51, 50]}
    data = xr.DataArray(values, places, ("lon", "lat", "time"), attrs={"units": "mm"})
    yield be.fit_many(data, alpha=[0.01, 0.05], maxima=True, return_period=100)
    plt.close("all")


def test_each_cell_lies_at_its_place(result):
    ax = risk_map(result, "CVaR", "upper", alpha=0.05)
    colours, grey = ax.collections
    corners = colours.get_coordinates()
    middles = ((corners[1:, 1:] + corners[:-1, :-1]) / 2).reshape(-1, 2)
    expected = result["CVaR"].sel(alpha=0.05, stat="upper")
    at_places = [expected.sel(lon=x, lat=y).item() for x, y in middles]
    np.testing.assert_array_equal(colours.get_array().filled(np.nan).ravel(), at_places)
    assert middles[~grey.get_array().mask.ravel()].tolist() == [[1, 51]]
    assert not ax.yaxis_inverted()
    assert colours.colorbar.ax.get_ylabel().startswith("CVaR at 5% (mm),\nupper end of the 90%")


def test_stations_are_points_and_the_return_level_leads(result):
    stations = result.stack(site=["lon", "lat"]).reset_index("site").isel(site=[2, 5, 9])
    points = risk_map(stations).collections[0]
    assert points.get_offsets().tolist() == [[0, 50], [1, 50], [3, 52]]
    np.testing.assert_array_equal(points.get_array(), stations["return_level"][0, 0])


def test_what_cannot_be_mapped_is_refused(result):
    for subject, options, cause in (
        (result["CVaR"], {}, "whole result"),
        (result, {"of": "CVaR"}, "alpha 0.01, 0.05"),
        (result, {"return_period": 50}, "return_period 100"),
        (result, {"of": "gamma", "alpha": 0.01}, "has no alpha"),
        (result, {"stat": "empirical"}, "Unknown stat"),
        (result.isel(lat=0), {}, "two dimensions"),
        (result.isel(lat=[0], lon=[0]), {}, "No series"),
    ):
        with pytest.raises(be.InputError, match=cause):
            risk_map(subject, **options)


def test_the_colours_span_every_cell_but_an_outlier():
    data = xr.DataArray(
        np.linspace(1, 2, 100).reshape(10, 10, 1) * losses(), dims=("y", "x", "time")
    )
    gridded = be.fit_many(data)
    medians, colours = gridded["CVaR"].sel(stat="median"), risk_map(gridded).collections[0]
    assert colours.get_clim() == (medians.min(), medians.max())
    data[0, 0] *= 1000
    colours = risk_map(be.fit_many(data)).collections[0]
    assert colours.get_clim()[1] < 1.5 * medians.max()
    assert colours.colorbar.extend == "max"
