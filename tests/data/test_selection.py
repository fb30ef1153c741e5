"""Picking rows keeps the record's observed time, and picking a series does not."""

import io

import numpy as np
import pandas as pd
import pytest
from support import losses, quick

import bayes_evt as be

DAYS = pd.date_range("2001", periods=2922, name="date")
WIND = pd.DataFrame(
    {
        "speed": losses(DAYS.size),
        "sector": np.random.default_rng(0).choice([*"NESW"], 487).repeat(6),
    },
    DAYS,
)


def read(table, **options):
    return be.read(io.StringIO(table.to_csv()), "speed", **options)


def years(y):
    return quick(y, draws=50).to_dict()["observed"]["years"]


def test_a_sector_has_the_whole_records_time_however_it_is_picked():
    assert years(read(WIND, where={"sector": "W"})) == pytest.approx(8)
    np.testing.assert_allclose(be.fit_many(WIND, by="sector")["years_observed"], 8)
    assert years(read(WIND, where={"sector": "W"}, months="1-6")) == pytest.approx(8, rel=0.01)


def test_time_when_nothing_was_logged_is_still_missing():
    holed = WIND.assign(speed=WIND["speed"].mask(DAYS.year == 2003))
    assert years(read(holed, where={"sector": "W"})) == pytest.approx(7, abs=0.001)


def test_a_site_or_a_stretch_has_its_own_time():
    sites = pd.concat([WIND.assign(site="old"), WIND[:1461].assign(site="new")])
    assert years(read(sites, where={"site": "new"})) == pytest.approx(4)
    assert years(read(sites, where={"sector": "W", "site": "new"})) == pytest.approx(4)
    np.testing.assert_allclose(
        be.fit_many(sites, column="speed", by="site")["years_observed"], [4, 8]
    )
    eras = WIND.assign(era=np.where(DAYS < "2003-07-02", "before", "after"), period=DAYS.year % 2)
    assert years(read(eras, where={"era": "before"})) == pytest.approx(2.5, abs=0.01)
    assert years(read(eras, where={"period": 1})) == pytest.approx(4, abs=0.01)


def test_a_selection_that_was_changed_afterwards_is_read_by_its_own_dates():
    peaks = read(WIND, where={"sector": "W"}).resample("QS").max()
    assert quick(peaks).to_dict()["per_year"] == 4


def test_rows_that_fail_a_check_of_quality_are_gaps():
    checked = WIND.assign(
        quality=np.where(np.random.default_rng(0).random(DAYS.size) < 0.5, "good", "bad")
    )
    good = 8 * (checked["quality"] == "good").mean()
    assert years(read(checked, where={"quality": "good"})) == pytest.approx(good)
    assert years(read(checked, where={"quality": "good", "sector": "W"})) == pytest.approx(good)


def test_a_selection_names_the_count_for_the_other_interpretation():
    assert "--per-year 365.25" in repr(quick(read(WIND, where={"sector": "W"}))).replace("\n", " ")
