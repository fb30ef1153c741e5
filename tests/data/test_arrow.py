"""Polars and Arrow data give what the same pandas data give."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from support import losses, quick

import bayes_evt as be
from bayes_evt._data.covariate_columns import covariate_columns
from bayes_evt._data.groups import Groups

VALUES = np.append(np.nan, losses(119).round(2))
CAPPED = VALUES > 18
DATES = pd.date_range("2000-01-01", periods=60, freq="7D").repeat(2)
FRAME = pd.DataFrame({"site": ["b", "a"] * 60, "loss": VALUES, "capped": CAPPED}, DATES)
POLARS = pl.DataFrame(
    {
        "day": DATES.date.tolist(),
        "site": pl.Series(["b", "a"] * 60, dtype=pl.Enum(["b", "a"])),
        "loss": pl.Series([None, *(Decimal(f"{x:.2f}") for x in VALUES[1:])]),
        "capped": [None, *CAPPED[1:].tolist()],
    }
)
TABLES = {
    "polars": POLARS,
    "lazy": POLARS.lazy(),
    "zoned": POLARS.with_columns(
        pl.col("day").cast(pl.Datetime).dt.replace_time_zone("UTC"),
        pl.col("site").cast(pl.String).cast(pl.Categorical),
    ),
    "arrow": POLARS.to_arrow(),
    "batch": POLARS.to_arrow().to_batches()[0],
    "stream": None,
}
COLUMNS = {
    "polars": lambda column: column,
    "array": lambda column: column.to_arrow(),
    "chunked": lambda column: pa.chunked_array([column[:7].to_arrow(), column[7:].to_arrow()]),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_takes_its_dates_from_its_date_column(kind):
    table = POLARS.to_arrow().to_reader() if kind == "stream" else TABLES[kind]
    options = {"by": "site", "censored": "capped", "return_period": 10, "draws": 200}
    result = be.fit_many(table, **options)
    xr.testing.assert_identical(result, be.fit_many(FRAME, **options))
    np.testing.assert_allclose(result["per_year"], 365.25 / 7)


def test_several_date_columns_are_refused_unless_one_is_the_groups():
    table = POLARS.with_columns(filed=pl.col("day").dt.truncate("1y"))
    with pytest.raises(be.InputError, match="several date columns: 'day', 'filed'"):
        be.fit_pooled(table, "loss", "site")
    groups = Groups(table, "loss", "filed")
    assert len(groups) == 2
    assert next(iter(groups))[1].times[2] == np.datetime64("2000-01-08")


@pytest.mark.parametrize("kind", COLUMNS)
def test_columns_serve_as_values_censoring_and_volatility(kind):
    as_column, scales = COLUMNS[kind], np.linspace(1, 2, 120)
    loss, capped = as_column(POLARS["loss"]), as_column(POLARS["capped"])
    dated = pd.Series(VALUES, pd.date_range("2000", periods=120))
    entry = as_column(pl.Series([None] + [10] * 119))
    for fit, expected in [
        (quick(loss), quick(VALUES)),
        (quick(dated, censored=capped), quick(dated, censored=CAPPED)),
        (quick(dated, truncated_at=entry), quick(dated, truncated_at=10)),
        (quick(loss, volatility=as_column(pl.Series(scales))), quick(VALUES, volatility=scales)),
    ]:
        pd.testing.assert_frame_equal(fit.summary(), expected.summary())
    steps = [be.backtest(y, 100, 0.05, every=10).table for y in (loss, VALUES)]
    pd.testing.assert_frame_equal(*steps)


@pytest.mark.parametrize("kind", ["polars", "lazy", "arrow", "columns"])
def test_covariates_go_by_position(kind):
    table = POLARS.to_dict() if kind == "columns" else TABLES[kind]
    y = pd.Series(VALUES, np.arange(120)[::-1])
    columns = covariate_columns(y, 120, table, ["day", "site", "loss", "capped"])
    np.testing.assert_array_equal(columns["loss"], VALUES)
    assert columns["day"][2] == pytest.approx(2000 + 7 / 366, abs=1e-9)
    assert columns["site"][:2].tolist() == ["b", "a"]
    assert columns["capped"][:2].tolist() == ["", str(CAPPED[1])]
    assert [*covariate_columns(y, 120, POLARS["loss"], ["loss"])] == ["loss"]


def test_a_table_in_place_of_a_column_gets_advice_that_keeps_its_dates():
    table = POLARS.filter(site="a")
    with pytest.raises(be.InputError, match=r"polars\.DataFrame.*set_index"):
        quick(table)
    fit = quick(table.to_pandas().set_index("day")["loss"], decluster="8d")
    assert fit.k == quick(FRAME["loss"][1::2], decluster="8d").k


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (POLARS["loss"], "polars.Series"),
        (VALUES, "numpy.ndarray"),
        (xr.Dataset(), "xarray.Dataset"),
    ],
)
@pytest.mark.parametrize("function", [be.fit_many, be.fit_pooled])
def test_an_unsupported_type_is_named_with_its_package(function, data, name):
    with pytest.raises(be.InputError, match=f"not a {name}"):
        function(data)
