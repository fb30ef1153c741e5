"""Bad data and options are refused with their cause, and missing values are left out."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import CONSTRUCTED, codes, losses, quick

import bayes_evt as be


@pytest.mark.parametrize("function", [be.fit, be.pwme, be.empirical, be.build_model])
@pytest.mark.parametrize(
    ("y", "cause"),
    [
        ([], "empty"),
        ([np.nan] * 20, "all 20 values are missing"),
        ([3.0] * 20, "constant"),
        (np.ones((10, 3)), "one-dimensional"),
        ([[1, 2], [3]], "one-dimensional"),
        (pd.DataFrame({"a": CONSTRUCTED, "b": CONSTRUCTED}), "one-dimensional"),
        (5.0, "one-dimensional"),
        ([*CONSTRUCTED, np.inf], "infinite value, inf, at position 20"),
        ([*CONSTRUCTED, "7"], "text: '7' at position 20"),
        (pd.Series(["a"] * 20), "text"),
        ("losses.csv", "be.read"),
        (CONSTRUCTED[:9], "at least 10"),
        (np.array(CONSTRUCTED) + 1j, "real numbers"),
        (pd.Series(pd.date_range("2020", periods=20)), "real numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_data_name_their_cause(function, y, cause):
    with pytest.raises(be.InputError, match=cause):
        function(y)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"threshold": 30}, "above the data's maximum, 27.32"),
        ({"threshold": 25}, "At least 2 exceedances"),
        ({"threshold": 1, "tail": "lower"}, "below the data's minimum"),
        ({"threshold": np.nan}, "finite number"),
        ({"threshold": "high"}, "finite number"),
        ({"threshold": be.Threshold(count=20)}, "at most 19"),
        ({"model": "defualt"}, "Did you mean 'default'"),
        ({"tail": "left"}, "'upper', 'lower'"),
        ({"sampler": "gibbs"}, "'nuts', 'direct'"),
        ({"draws": 0}, "draws must be"),
        ({"draws": 10**9}, "over the limit"),
        ({"chains": 2.5}, "chains must be"),
        ({"seed": -1}, "seed must be"),
        ({"decluster": "48h"}, "needs dates"),
        ({"decluster": 48}, "with its unit"),
    ],
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(be.InputError, match=cause):
        be.fit(CONSTRUCTED, **options)


@pytest.mark.parametrize(
    ("alpha", "cause"),
    [(0.99, "use alpha = 0.01"), (0.95, "use alpha = 0.05"), (0, "between 0 and"), ([], "empty")],
)
def test_bad_alpha(fit, alpha, cause):
    for risk_function in (fit.risk, fit.summary, lambda a: be.pwme(CONSTRUCTED, a)):
        with pytest.raises(ValueError, match=cause):
            risk_function(alpha)


@pytest.mark.parametrize(
    "y",
    [
        [None, *CONSTRUCTED, np.nan],
        np.ma.masked_values([1e9, *CONSTRUCTED, 1e9], 1e9),
        list(np.ma.masked_values([1e9, *CONSTRUCTED, 1e9], 1e9)),
        pd.Series([pd.NA, *CONSTRUCTED, pd.NA], dtype="Float64"),
        xr.DataArray([np.nan, *CONSTRUCTED, np.nan]),
        [None, None, *(Decimal(str(x)) for x in CONSTRUCTED)],
    ],
    ids=["list", "masked", "list of masked", "nullable", "DataArray", "Decimal"],
)
def test_missing_values_are_left_out_and_counted(y):
    fit = quick(y)
    assert fit.summary().equals(quick(CONSTRUCTED).summary())
    assert any("Left out 2 missing values" in notice.message for notice in fit.warnings)
    with pytest.warns(UserWarning, match="missing_values"):
        assert be.pwme(y) == be.pwme(CONSTRUCTED)


def test_ties_at_the_threshold_give_no_zero_excess():
    fit = quick([*range(14), 20, 20, 20, 21, 23, 29])
    assert (fit.threshold, fit.exceedances.tolist()) == (20, [21, 23, 29])


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_the_callers_array_is_neither_changed_nor_kept(tail):
    y = losses()
    fit = quick(y, tail=tail)
    be.pwme(y, tail=tail)
    be.empirical(y, tail=tail)
    assert np.array_equal(y, losses())
    y[:] = 0
    assert fit.summary().equals(quick(losses(), tail=tail).summary())


def test_a_series_of_mostly_zeros_just_works():
    y = np.random.default_rng(0).permutation(np.append(np.zeros(190), losses(10)))
    fit = quick(y)
    assert (fit.threshold, fit.k, codes(fit)) == (0, 10, set())
