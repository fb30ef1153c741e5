import numpy as np
import pandas as pd
import pytest
from support import losses, quick

import bayes_evt as be

DAYS = pd.date_range("2021-01-05", periods=30, freq="5D")


def dated(texts, header="date"):
    rows = zip(texts, losses(len(texts)).round(2), strict=True)
    return f"{header};loss\n" + "".join(f"{text};{value}\n" for text, value in rows)


@pytest.mark.parametrize(
    "pattern",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%Y%m%d"),
        *("%d-%b-%Y", "%B %d, %Y", "%a %d %b %Y", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p"),
    ],
)
def test_dates_as_they_are_written(write, pattern):
    assert be.read(write(dated(DAYS.strftime(pattern)))).index.tolist() == DAYS.tolist()


def test_dates_in_parts(write):
    found = be.read(write(dated(DAYS.strftime("%Y;%m;%d"), "Year;Month;Day")))
    assert found.index.tolist() == DAYS.tolist()


def test_a_spreadsheets_day_numbers(write):
    assert be.read(write(dated(range(44201, 44351, 5)))).index.tolist() == DAYS.tolist()


def test_a_row_with_no_value_needs_no_date(write):
    path = write(dated(DAYS.strftime("%F")) + ";NA\n")
    assert be.read(path).dropna().index.tolist() == DAYS.tolist()
    assert len(be.read(path, months="1-12")) == 30


def test_zones_are_turned_to_utc(write):
    times = pd.date_range("2021-10-30 20:00", periods=30, freq="h", tz="Europe/Berlin")
    found = be.read(write(dated([time.isoformat() for time in times])))
    assert found.index.tolist() == times.tz_convert(None).tolist()


def test_day_or_month_first_is_never_guessed(write, caplog):
    months = pd.date_range("2020-01-01", periods=24, freq="MS")
    path = write(dated(months.strftime("%d/%m/%Y")))
    with pytest.raises(be.InputError, match=r"ambiguous.*--date-order"):
        be.read(path, date_column="date")
    assert be.read(path, date_order="dmy").index.tolist() == months.tolist()
    assert be.read(path, date_order="mdy").index[1] == pd.Timestamp("2020-01-02")
    assert isinstance(be.read(path).index, pd.RangeIndex)
    assert "Going on without dates" in caplog.text


def test_a_bad_date_names_its_line(write):
    with pytest.raises(be.InputError, match=r"line 32.*'2021-02-30'"):
        be.read(write(dated([*DAYS.strftime("%F"), "2021-02-30"])), date_column=True)


@pytest.mark.parametrize(("months", "kept"), [("3-6", [3, 4, 5, 6]), ("nov-feb", [11, 12, 1, 2])])
def test_months_select_a_season_and_shorten_the_year(write, months, kept):
    times = pd.date_range("2013-01-01", periods=72, freq="MS")
    found = be.read(write(dated(times.strftime("%Y-%m"))), months=months)
    np.testing.assert_array_equal(found, losses(72).round(2)[times.month.isin(kept)])
    assert quick(found).return_level(10).attrs["per_year"] == pytest.approx(4)
