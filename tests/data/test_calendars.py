"""Climate models' calendars give the right length of year and the right clusters."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import losses, quick

import bayes_evt as be


def model_run(calendar, freq="D", periods=1500, start="0850-01-01"):
    time = xr.date_range(start, periods=periods, freq=freq, calendar=calendar, use_cftime=True)
    return xr.DataArray(losses(periods), {"time": time})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("calendar", "days"),
    [
        ("noleap", 365),
        ("365_day", 365),
        ("360_day", 360),
        ("all_leap", 366),
        ("julian", 365.25),
        ("standard", 365.25),
    ],
)
def test_a_year_holds_the_calendars_days(calendar, days, tmp_path):
    run = model_run(calendar)
    quick(run).save(tmp_path / "fit.nc")
    observed = be.load(tmp_path / "fit.nc").to_dict()["observed"]
    assert (observed["per_year"], observed["pace"], observed["missing"]) == (
        days,
        "daily",
        pytest.approx(0),
    )
    assert be.fit_many(run)["per_year"] == days
    assert quick(model_run(calendar, "MS", 100).to_series()).to_dict()["per_year"] == 12


@pytest.mark.parametrize("calendar", ["noleap", "360_day", "all_leap"])
def test_cluster_maxima_are_those_of_the_same_values_on_real_days(calendar):
    run = model_run(calendar, start="2023-01-01")
    real = pd.Series(run.to_numpy(), pd.date_range("2023", periods=run.size))
    ours, theirs = (quick(y, threshold=12, decluster="24h").exceedances for y in (run, real))
    np.testing.assert_array_equal(ours, theirs)
