"""However the dates are held, and in whatever order, the return level is the same."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support import losses, quick

import bayes_evt as be

FORMS = {
    "nanoseconds": lambda t: t.as_unit("ns"),
    "seconds": lambda t: t.as_unit("s"),
    "a zone": lambda t: t.tz_localize("UTC").tz_convert("Pacific/Auckland"),
    "arrow": lambda t: t.astype(pd.ArrowDtype(pa.timestamp("us"))),
    "arrow with a zone": lambda t: t.tz_localize("UTC").astype(
        pd.ArrowDtype(pa.timestamp("us", "Europe/Paris"))
    ),
    "objects": lambda t: pd.Index(t.to_pydatetime(), dtype=object),
    "periods": lambda t: t.to_period("h"),
    "iso text": lambda t: t.strftime("%Y-%m-%dT%H:%M"),
    "arrow text": lambda t: t.strftime("%Y-%m-%d %H:%M").astype(pd.ArrowDtype(pa.string())),
    "text with names": lambda t: t.strftime("%d %b %Y %H:%M"),
    "a level of two": lambda t: pd.MultiIndex.from_arrays([["site"] * len(t), t]),
    "cftime": lambda t: (
        xr.DataArray(t, {"time": t.to_numpy()})
        .convert_calendar("standard", use_cftime=True)
        .indexes["time"]
    ),
}
RECORDS = {
    "hourly": lambda rng: pd.date_range("2021-03-01", periods=900, freq="h"),
    "daily with gaps": lambda rng: pd.date_range("2019", periods=900)[rng.random(900) < 0.8],
    "weekdays": lambda rng: pd.bdate_range("2019", periods=300),
    "monthly": lambda rng: pd.date_range("1999", periods=80, freq="MS"),
    "claims": lambda rng: (
        pd.Timestamp("2019") + pd.to_timedelta(np.sort(rng.integers(0, 900, 300)), "D")
    ),
}


def return_level(y, **options):
    return quick(y, draws=50, **options).return_level(20).to_numpy()


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([*RECORDS]),
    st.sampled_from([*FORMS]),
    st.integers(0, 999),
    st.booleans(),
    st.booleans(),
)
def test_order_copies_and_the_kind_of_index_change_no_return_level(
    record, form, seed, twice, decluster
):
    rng = np.random.default_rng(seed)
    times = RECORDS[record](rng)
    y = pd.Series(losses(times.size, seed), times)
    changed = y.set_axis(FORMS[form](times))
    rows = rng.permutation(np.tile(np.arange(y.size), 1 + (twice and record != "claims")))
    options = {"decluster": "36h" if decluster else None}
    np.testing.assert_array_equal(
        return_level(changed.iloc[rows], **options), return_level(y, **options)
    )


DAYS = pd.date_range("2001", periods=60)
YEARS = np.arange(1951, 2011)


@pytest.mark.parametrize(
    ("index", "per_year"),
    [
        (DAYS.astype(pd.ArrowDtype(pa.date32())), 365.25),
        (pd.Index(DAYS.date), 365.25),
        (DAYS.strftime("%d/%m/%Y"), 365.25),
        (DAYS.strftime("%m/%d/%Y"), 365.25),
        (DAYS.strftime("%Y%m%d"), 365.25),
        (pd.period_range("2001", periods=60, freq="M").astype(str), 12),
        (pd.period_range("1951", periods=60, freq="Y"), 1),
        (pd.RangeIndex(1951, 2011, name="year"), 1),
        (pd.Index(YEARS), 1),
        (pd.Index([f"{year}/{(year + 1) % 100:02}" for year in YEARS]), 1),
        (DAYS.strftime("%Y%m%d").astype(int).rename("date"), 365.25),
        (pd.Index(YEARS.astype(str)), 1),
        (pd.Index(YEARS - 1950, name="Water Year"), 1),
        (pd.Index(2001 + np.arange(60) / 12, name="year"), 12),
        (pd.Index(YEARS, name="claim"), None),
        (pd.RangeIndex(60), None),
        (pd.Index([f"run {i}" for i in range(60)]), None),
        (pd.MultiIndex.from_product([YEARS[:5], range(1, 13)], names=["year", "month"]), None),
    ],
)
def test_what_an_index_says_of_the_year(index, per_year):
    assert quick(pd.Series(losses(), index), draws=50).to_dict().get("per_year") == per_year


def test_text_that_could_have_the_day_or_the_month_first_is_not_guessed(caplog):
    index = pd.date_range("2001", periods=60, freq="MS").strftime("%d/%m/%Y")
    assert quick(pd.Series(losses(), index)).to_dict()["observed"] is None
    assert "the day or the month first" in caplog.text


def test_dates_may_be_a_coordinate_along_the_dimension():
    y = xr.DataArray(losses(), {"when": ("obs", DAYS)}, "obs")
    assert quick(y).to_dict()["per_year"] == be.fit_many(y, "obs")["per_year"] == 365.25
