"""Workbooks, Parquet, NetCDF, Zarr and JSON."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
import xlwt
from support import losses

import bayes_evt as be
from bayes_evt._io import sources
from bayes_evt._utils import limits

VALUES = losses(20).round(3)
DAYS = pd.date_range("2021-03-01", periods=20)
FRAME = pd.DataFrame({"date": DAYS, "site": ["a", "b"] * 10, "loss": VALUES})
ARRAY = xr.Dataset({"loss": ("time", VALUES, {"units": "mm"})}, {"time": DAYS})


def write_xls(path):
    book = xlwt.Workbook()
    sheet, day = book.add_sheet("data"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    sheet.write(0, 0, "date")
    sheet.write(0, 1, "loss")
    for row, (date, value) in enumerate(zip(DAYS, VALUES, strict=True), 1):
        sheet.write(row, 0, date.to_pydatetime(), day)
        sheet.write(row, 1, value)
    book.save(path)


def write_json(orient, **options):
    return lambda path: FRAME.to_json(path, orient=orient, date_format="iso", **options)


WRITERS = {
    "plain.xlsx": lambda path: FRAME.to_excel(path, index=False),
    "offset.xlsx": lambda path: FRAME.to_excel(path, startrow=3, startcol=2),
    "plain.ods": lambda path: FRAME.to_excel(path, index=False),
    "plain.xls": write_xls,
    "plain.parquet": FRAME.to_parquet,
    "indexed.parquet": FRAME.set_index("date").to_parquet,
    "four.nc": lambda path: ARRAY.to_netcdf(path, engine="h5netcdf"),
    "classic.nc": lambda path: ARRAY.to_netcdf(path, engine="scipy"),
    "store.zarr": lambda path: ARRAY.to_zarr(path, consolidated=False),
    "lines.json": write_json("records", lines=True),
    **{f"{o}.json": write_json(o) for o in ("records", "columns", "index", "split", "values")},
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_kind_of_file_gives_the_values_and_dates(tmp_path, name):
    WRITERS[name](tmp_path / name)
    series = be.read(tmp_path / name)
    np.testing.assert_allclose(series, VALUES, rtol=1e-14)
    assert series.index.tolist() == DAYS.tolist()


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: {"unit": "mm", "loss": x}])
def test_a_json_list(write, wrap, indent):
    path = write(json.dumps(wrap([None, *VALUES]), indent=indent), "x.json")
    np.testing.assert_array_equal(be.read(path), [np.nan, *VALUES])


def test_sheets(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        FRAME.to_excel(book, sheet_name="North")
        FRAME.assign(loss=2 * VALUES).to_excel(book, sheet_name="South")
    with pytest.raises(be.InputError, match=r"'North', 'South'. Choose with --sheet"):
        be.read(path)
    for sheet in ("south", 2):
        np.testing.assert_allclose(be.read(path, sheet=sheet), 2 * VALUES)
    with pytest.raises(be.InputError, match="Did you mean 'North'"):
        be.read(path, sheet="Nort")


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def test_a_sheet_as_people_lay_it_out(tmp_path):
    rows = [
        ["Overflow volumes"],
        [],
        ["Year", "Volume"],
        *zip(range(2000, 2020), VALUES, strict=True),
    ]
    rows += [[2020, "1,234.5"], [2021, None], ["Total", 5000], [], ["Source: constructed"]]
    series = be.read(workbook(tmp_path / "x.xlsx", rows))
    np.testing.assert_allclose(series, [*VALUES, 1234.5, np.nan])


def test_netcdf_brings_its_units_and_fill_values(tmp_path):
    data = ARRAY.where(ARRAY.time > DAYS[0])
    data.to_netcdf(tmp_path / "x.nc", engine="h5netcdf", encoding={"loss": {"_FillValue": 1e36}})
    series = be.read(tmp_path / "x.nc")
    np.testing.assert_array_equal(series, [np.nan, *VALUES[1:]])
    assert series.attrs["units"] == "mm"


@pytest.mark.parametrize(
    "name", ["plain.xlsx", "plain.xls", "plain.parquet", "four.nc", "records.json", "lines.json"]
)
def test_a_cut_off_file_is_an_error(tmp_path, write, name):
    WRITERS[name](path := tmp_path / name)
    with pytest.raises(be.InputError, match="cut off"):
        be.read(write(path.read_bytes()[: path.stat().st_size // 3], name))


def test_limits_on_workbooks(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(path := tmp_path / "far.xlsx")
    with pytest.raises(be.InputError, match="stray cells out to XFD1000000"):
        be.read(path)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(be.InputError, match="unpacked size"):
        be.read(path)


@pytest.mark.parametrize("step", ["Y", "M", "D", "h"])
def test_parquet_keeps_its_periods(tmp_path, step):
    periods = pd.period_range("2001-01-01", periods=20, freq=step)
    pd.DataFrame({"loss": VALUES}, periods).to_parquet(tmp_path / "x")
    series = be.read(tmp_path / "x")
    assert (series.tolist(), series.index.tolist()) == ([*VALUES], [*periods.to_timestamp()])


def test_parquet_keeps_a_range_of_years(tmp_path):
    pd.DataFrame({"loss": VALUES}, pd.RangeIndex(1990, 2010, name="year")).to_parquet(
        tmp_path / "x"
    )
    assert be.read(tmp_path / "x").index.year.tolist() == [*range(1990, 2010)]


def save_with_cf_time(path, units, calendar, offsets=range(20)):
    time = ("time", np.array(offsets, float), {"units": units, "calendar": calendar})
    data = xr.Dataset({"loss": ("time", VALUES)}, {"time": time})
    if path.suffix == ".zarr":
        data.to_zarr(path, consolidated=False)
    else:
        data.to_netcdf(path, engine="h5netcdf")
    return path


@pytest.mark.parametrize("name", ["x.nc", "x.zarr"])
@pytest.mark.parametrize(
    ("units", "calendar", "last", "kept"),
    [
        ("days since 2020-02-20", "noleap", "2020-03-11", "noleap"),
        ("days since 2020-02-20", "365_day", "2020-03-11", "noleap"),
        ("days since 2021-02-20", "360_day", "2021-03-09", "360_day"),
        ("days since 2021-02-20", "all_leap", "2021-03-10", "all_leap"),
        ("days since 2021-03-01", "julian", "2021-04-02", None),
        ("days since 2500-03-01", "standard", "2500-03-20", None),
        ("days since 0001-03-01", "noleap", "0001-03-20", "noleap"),
        ("months since 2016-01-15", "standard", "2017-08-15", None),
        ("months since 1960-01-01", "360", "1961-08-01", "360_day"),
        ("years since 1850-7-1 00:00:00", "noleap", "1869-07-01", "noleap"),
    ],
)
def test_model_calendars(tmp_path, name, units, calendar, last, kept):
    series = be.read(path := save_with_cf_time(tmp_path / name, units, calendar))
    assert (series.tolist(), series.attrs.get("calendar")) == ([*VALUES], kept)
    assert series.index.to_numpy()[-1] == np.datetime64(last)
    assert series.index.is_unique
    with sources.open_dataset(path) as dataset:
        assert isinstance(dataset.indexes["time"], xr.CFTimeIndex | pd.DatetimeIndex)


def test_the_middles_of_months(tmp_path):
    path = save_with_cf_time(
        tmp_path / "x.nc", "months since 2016-01", "standard", np.arange(20) + 0.5
    )
    assert be.read(path).index[0] == pd.Timestamp("2016-01-16 12:00")


def test_times_that_cannot_be_read_leave_the_values(tmp_path, caplog):
    assert be.read(
        save_with_cf_time(tmp_path / "x.nc", "days since launch", "noleap")
    ).tolist() == [*VALUES]
    assert "days since launch" in caplog.text
