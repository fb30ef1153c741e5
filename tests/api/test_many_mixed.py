"""Series that are censored in different ways, side by side, get what each gets alone."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from support import quick

import bayes_evt as be

SERIES, YEARS = 8, 80
PEAKS = stats.gumbel_r(100, 25).rvs((SERIES, YEARS), random_state=3)
RANKS = PEAKS.argsort().argsort()  # 0 for each series' smallest value
ALPHAS, PERIOD = [0.01, 0.1], 50
HISTORY = [be.History(100, 220, [(230, 280)]), be.History(30, 200, [215])]


def for_each_series(*values):
    """A column. Series come in pairs that are alike, so that they can share a batch."""
    return np.repeat(values, 2)[:, None]


LARGEST = YEARS - for_each_series(0, 2, 2, 4) <= RANKS
SMALLEST = for_each_series(0, 0, 5, 9) > RANKS
DRY = np.where(for_each_series(0, 5, 5, 20) > RANKS, 0, PEAKS)
POINTS = PEAKS.min(1, keepdims=True) - for_each_series(np.inf, 20, 1, 0) + np.zeros(YEARS)
CASES = {
    "right-censored": (PEAKS, {"right_censored": LARGEST}),
    "left-censored": (PEAKS, {"left_censored": SMALLEST}),
    "left-censored in the tail": (PEAKS, {"left_censored": LARGEST}),
    "both sides": (PEAKS, {"right_censored": LARGEST, "left_censored": SMALLEST}),
    "a lower tail": (PEAKS, {"right_censored": RANKS % 7 == 3, "tail": "lower"}),
    "censored on a lower tail": (PEAKS, {"censored": SMALLEST, "tail": "lower"}),
    "truncated": (PEAKS, {"truncated_at": POINTS}),
    "zeros": (DRY, {}),
    "a threshold": (PEAKS, {"threshold": 85}),
    "zeros and a threshold": (DRY, {"threshold": 70}),
    "values on the bound": (np.minimum(PEAKS, 170), {"bound": 170}),
    "histories": (DRY, {"history": HISTORY, "right_censored": LARGEST}),
}


def as_grid(array):
    return xr.DataArray(array, dims=("site", "time"))


def fit_together(values, columns, options, container):
    options = options | {"alpha": ALPHAS, "return_period": PERIOD, "draws": 100}
    if container == "grid":
        return be.fit_many(as_grid(values), **columns, **options)
    sites = np.repeat(np.arange(SERIES), YEARS)
    table = {name: array.ravel() for name, array in (columns | {"peak": values}).items()}
    names = {name: name for name in columns}
    return be.fit_many(pd.DataFrame(table | {"site": sites}), by="site", **names, **options)


@pytest.mark.parametrize("maxima", [False, True], ids=["exceedances", "maxima"])
@pytest.mark.parametrize(
    ("case", "container"),
    [*((case, "grid") for case in CASES), ("both sides", "frame"), ("a lower tail", "frame")],
)
def test_each_series_gets_what_it_gets_alone(case, maxima, container):
    values, arguments = CASES[case]
    columns = {name: array for name, array in arguments.items() if isinstance(array, np.ndarray)}
    options = {name: value for name, value in arguments.items() if name not in columns}
    options |= {"maxima": maxima, "per_year": 1}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        together = fit_together(values, columns, options, container)
        for site in range(SERIES):
            rows = {name: array[site] for name, array in columns.items()}
            alone = quick(values[site], draws=100, chains=1, **rows, **options)
            result = together.isel(site=site)
            assert (result["status"], result["k"]) == ("ok", alone.k)
            assert result["threshold"] == alone.threshold
            draws = alone.risk(ALPHAS).assign(return_level=alone.return_level(PERIOD))
            for name in ("VaR", "CVaR", "rho", "return_level"):
                expected = draws[name].quantile([0.5, 0.05, 0.95], ("chain", "draw")).T
                figures = result[name].sel(stat=["median", "lower", "upper"])
                np.testing.assert_allclose(figures.squeeze(), expected.squeeze(), rtol=1e-9)


def test_censored_and_its_synonym_are_not_both_taken():
    with pytest.raises(be.InputError, match="censored means right_censored"):
        be.fit_many(as_grid(PEAKS), censored=LARGEST, right_censored=LARGEST)


def test_a_series_censored_on_both_sides_fails_alone():
    with pytest.warns(UserWarning, match="6 of 8 series were not fitted"):
        result = be.fit_many(as_grid(PEAKS), right_censored=LARGEST, left_censored=LARGEST)
    assert list(result["status"]) == ["ok"] * 2 + ["invalid"] * 6


def test_a_wrong_column_is_named_by_its_argument():
    frame = pd.DataFrame({"site": "a", "peak": PEAKS[0], "low": SMALLEST[-1]})
    with pytest.raises(be.InputError, match="left_censored= must name one column"):
        be.fit_many(frame, column="peak", by="site", left_censored="lo")
    with pytest.raises(be.InputError, match="left_censored does not line up"):
        be.fit_many(as_grid(PEAKS), left_censored=SMALLEST[:, 1:])
