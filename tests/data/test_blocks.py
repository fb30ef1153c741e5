"""Block maxima, extracted from dated values or given as such."""

import numpy as np
import pandas as pd
import pytest
from support import codes, quick

import bayes_evt as be

DAYS = pd.date_range("1990-01-01", "2009-12-31")
DAILY = pd.Series(np.random.default_rng(0).exponential(size=DAYS.size), DAYS)


@pytest.mark.parametrize(
    ("name", "period", "whole"),
    [("year", "Y", slice(None)), ("month", "M", slice(None)), ("Year-Oct", "Y-SEP", slice(1, -1))],
)
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_blocks_are_those_of_pandas(name, period, whole, tail):
    groups = DAILY.groupby(DAYS.to_period(period))
    dates = (groups.idxmax() if tail == "upper" else groups.idxmin()).iloc[whole]
    fit = quick(DAILY.sample(frac=1, random_state=0), maxima=name, tail=tail)
    assert fit.exceedances.index.tolist() == dates.tolist()
    assert fit.exceedances.tolist() == DAILY[dates].tolist()
    assert fit.return_level(10).attrs["per_year"] == (12 if name == "month" else 1)
    assert ("blocks_left_out" in codes(fit)) == (name == "Year-Oct")


@pytest.mark.parametrize("blank", [True, False])
def test_a_block_with_too_much_missing_is_left_out_and_named(blank):
    y = DAILY.copy()
    y["1995-01-01":"1995-04-01"] = y["2001-01-01":"2001-02-15"] = y["2003":"2003"] = np.nan
    y["1995-06-01"] = 99.0
    fit = quick(y if blank else y.dropna(), maxima="year")
    assert sorted(set(range(1990, 2010)) - set(fit.exceedances.index.year)) == [1995, 2003]
    (notice,) = (n for n in fit.warnings if n.code == "blocks_left_out")
    assert "(1995, 2003)" in notice.message
    assert "99, would rank 1 of 19" in notice.message


def test_a_season_picked_on_purpose_leaves_its_blocks_whole(write):
    spring = be.read(write(DAILY.rename_axis("date").rename("y").to_csv()), months="3-6")
    for name, blocks, per_year in (("year", 20, 1), ("month", 80, 4)):
        fit = quick(spring, maxima=name)
        assert (fit.m, fit.to_dict()["per_year"]) == (blocks, per_year)
        assert "blocks_left_out" not in codes(fit)


def test_a_list_of_claims_loses_only_its_partial_first_block():
    claims = DAILY["1990-08":].sample(1500, replace=True, random_state=0)
    claims += np.arange(1500) / 1e6
    assert quick(claims, maxima="year").exceedances.index.year.tolist() == [*range(1991, 2010)]


def test_given_maxima_take_their_blocks_from_their_dates():
    peaks = DAILY[DAILY.groupby(DAYS.to_period("Y-SEP")).idxmax()]
    assert quick(peaks, maxima=True).to_dict()["per_year"] == 1
    assert quick(be.demo_data(), maxima=True).to_dict()["maxima"]["block"] == "a month"
    assert quick(peaks.to_numpy(), maxima=True, per_year=4).to_dict()["per_year"] == 4


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        (DAILY, {"maxima": True}, "give --maxima year"),
        (DAILY.mask(DAYS.day == 9, -9999), {"maxima": "year"}, "--missing=-9999"),
        (DAILY[:"1998"], {"maxima": "year"}, "Too few blocks: 9 of 9"),
        (DAILY, {"maxima": "year", "per_year": 365}, "Leave out per_year"),
    ],
)
def test_impossible_blocks_are_refused(y, options, cause):
    with pytest.raises(be.InputError, match=cause):
        quick(y, **options)
