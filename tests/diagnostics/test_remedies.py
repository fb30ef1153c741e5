"""The remedies for ambiguous dates and for a scale that changes, followed to the letter."""

import re

import numpy as np
import pandas as pd
import pytest
from support import codes, losses

import bayes_evt as be
from bayes_evt._data.dates import dates_of


def test_ambiguous_dates_are_read_rightly_as_advised(caplog):
    months = pd.date_range("1990", periods=60, freq="MS")
    values = pd.Series(losses(), months.strftime("%d/%m/%Y"))
    assert dates_of(values) is None
    assert "to_datetime(index, dayfirst=True) if the day comes first" in caplog.text
    values.index = pd.to_datetime(values.index, dayfirst=True)
    np.testing.assert_array_equal(dates_of(values).times, months.to_numpy("datetime64[us]"))


@pytest.mark.slow
def test_the_advised_scale_keeps_the_covariates_that_it_had():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(-1, 1, (200, 2)), columns=["x", "z"])
    y = np.exp(table["x"] + table["z"]) * rng.gumbel(size=200)
    options = {"maxima": True, "location": "x", "covariates": table, "draws": 200, "chains": 2}
    (notice,) = (w for w in be.fit(y, scale="z", **options).warnings if w.code == "scale_changes")
    advised = re.search("--scale '(.*?)'", notice.message)[1]
    assert advised == "z + x"
    assert "scale_changes" not in codes(be.fit(y, scale=advised, **options))
