"""Dates in one column or in parts, time zones, and selection by month."""

import numpy as np
import pandas as pd
import pytest
from support import losses, quick

import bayes_evt as be

DAYS = pd.date_range("2021-01-05", periods=30, freq="5D")


def dated_csv(texts, header="date"):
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
    assert be.read(write(dated_csv(DAYS.strftime(pattern)))).index.tolist() == DAYS.tolist()


def test_dates_in_parts(write):
    series = be.read(write(dated_csv(DAYS.strftime("%Y;%m;%d"), "Year;Month;Day")))
    assert series.index.tolist() == DAYS.tolist()


def test_a_spreadsheets_day_numbers(write):
    assert be.read(write(dated_csv(range(44201, 44351, 5)))).index.tolist() == DAYS.tolist()


def test_a_row_with_no_value_needs_no_date(write):
    path = write(dated_csv(DAYS.strftime("%F")) + ";NA\n")
    assert be.read(path).dropna().index.tolist() == DAYS.tolist()
    assert len(be.read(path, months="1-12")) == 30


def test_zones_are_turned_to_utc(write):
    times = pd.date_range("2021-10-30 20:00", periods=30, freq="h", tz="Europe/Berlin")
    series = be.read(write(dated_csv([time.isoformat() for time in times])))
    assert series.index.tolist() == times.tz_convert(None).tolist()


def test_day_or_month_first_is_never_guessed(write, caplog):
    months = pd.date_range("2020-01-01", periods=24, freq="MS")
    path = write(dated_csv(months.strftime("%d/%m/%Y")))
    with pytest.raises(be.InputError, match=r"ambiguous.*--date-order"):
        be.read(path, date_column="date")
    assert be.read(path, date_order="dmy").index.tolist() == months.tolist()
    assert be.read(path, date_order="mdy").index[1] == pd.Timestamp("2020-01-02")
    assert isinstance(be.read(path).index, pd.RangeIndex)
    assert "Going on without dates" in caplog.text


def test_a_bad_date_names_its_line(write):
    with pytest.raises(be.InputError, match=r"line 32.*'2021-02-30'"):
        be.read(write(dated_csv([*DAYS.strftime("%F"), "2021-02-30"])), date_column=True)


@pytest.mark.parametrize(("months", "kept"), [("3-6", [3, 4, 5, 6]), ("nov-feb", [11, 12, 1, 2])])
def test_months_select_a_season_and_shorten_the_year(write, months, kept):
    times = pd.date_range("2013-01-01", periods=72, freq="MS")
    series = be.read(write(dated_csv(times.strftime("%Y-%m"))), months=months)
    np.testing.assert_array_equal(series, losses(72).round(2)[times.month.isin(kept)])
    assert quick(series).return_level(10).attrs["per_year"] == pytest.approx(4)


TIMES = pd.date_range("2019-12-20 00:50", periods=30, freq="31h")


@pytest.mark.parametrize(
    ("header", "pattern", "step"),
    [
        ("YYYY;MM;DD", "%Y;%m;%d", "D"),
        ("DD;MM;YY", "%d;%m;%y", "D"),
        ("y;m;d;h", "%Y;%m;%d;%H", "h"),
        ("YR;MN;DY", "%Y;%m;%d", "D"),
        ("Jahr;Monat;Tag;Stunde", "%Y;%m;%d;%H", "h"),
        ("year;name;day", "%Y;%b;%d", "D"),
        ("#YY;MM;DD;hh;mm", "%Y;%m;%d;%H;%M", "min"),
        ("yr;mo;dy;hr;mn;ss", "%Y;%m;%d;%H;%M;%S", "min"),
        ("Year;Month;Day;Time", "%Y;%m;%d;%H:%M", "min"),
        ("YEAR;DOY", "%Y;%j", "D"),
        ("year;day", "%Y;%j", "D"),
        ("year;day_of_year;hhmm", "%Y;%j;%H%M", "min"),
        ("YYYYMMDD;HH", "%Y%m%d;%H", "h"),
        ("DATE;TIME", "%Y%m%d;%H%M", "min"),
        ("measured", "%Y%m%d%H", "h"),
        ("TIMESTAMP_START", "%Y%m%d%H%M", "min"),
        ("time", "%Y%m%dT%H%M%S", "min"),
        ("time", "%Y%m%d:%H%M", "min"),
    ],
)
def test_parts_and_packed_stamps(write, header, pattern, step):
    series = be.read(write(dated_csv(TIMES.strftime(pattern), header)))
    assert (series.name, series.index.tolist()) == ("loss", TIMES.floor(step).tolist())


def test_mm_may_be_millimetres(write):
    text = dated_csv(TIMES.strftime("%Y;%m;%d"), "YYYY;MM;DD").replace("loss", "mm")
    series = be.read(write(text))
    assert (series.name, series.index.tolist()) == ("mm", TIMES.floor("D").tolist())


def test_quarters(write):
    series = be.read(
        write(dated_csv([f"{2000 + i // 4};Q{i % 4 + 1}" for i in range(12)], "year;qtr"))
    )
    assert series.index.tolist() == pd.date_range("2000", periods=12, freq="QS").tolist()


@pytest.mark.parametrize(
    ("header", "pattern", "stray"),
    [("year;day", "%Y;%d", "day"), ("year;kk", "%Y;%m", "kk"), ("year;week", "%Y;%W", "week")],
)
def test_a_date_is_never_completed_on_a_guess(write, caplog, header, pattern, stray):
    path = write(dated_csv(pd.date_range("2020", periods=40, freq="20D").strftime(pattern), header))
    with pytest.raises(be.InputError, match=f"'{stray}' looks like part of the date"):
        be.read(path, "loss", date_column=True)
    assert isinstance(be.read(path, "loss").index, pd.RangeIndex)
    assert "Going on without dates" in caplog.text


def test_a_day_or_month_of_00_is_unknown(write, caplog):
    series = be.read(write(dated_csv(["1958-00-00", "1959-11-00", *DAYS.strftime("%F")])))
    assert series.index[:3].strftime("%F").tolist() == ["1958-01-01", "1959-11-01", "2021-01-05"]
    assert "00 is unknown" in caplog.text


@pytest.mark.parametrize("parts", [";03;01", "2021;;01", "2021;03;"])
def test_a_blank_part_is_no_zero(write, parts):
    path = write(dated_csv([*DAYS.strftime("%Y;%m;%d"), parts], "YYYY;MM;DD"))
    with pytest.raises(be.InputError, match="line 32"):
        be.read(path, date_column=True)


def test_parts_saved_as_floats(write):
    series = be.read(write(dated_csv(DAYS.strftime("%Y.0;%m.0;%d.0"), "YYYY;MM;DD")))
    assert series.index.tolist() == DAYS.tolist()


@pytest.mark.parametrize(("name", "form"), [("water year", "{}/{:02}"), ("season", "{}-{:02}")])
def test_years_that_span_two_are_not_months(write, name, form):
    rows = [f"{form.format(year, (year + 1) % 100)},{year % 7}.5" for year in range(2000, 2011)]
    series = be.read(write("\n".join([f"{name},peak", *rows])))
    assert series.index.tolist() == pd.date_range("2000", periods=11, freq="YS").tolist()
