"""Several series in one column, and the time observed when rows are selected."""

import numpy as np
import pandas as pd
import pytest

import bayes_evt as be


def daily(n=200, start="2001", seed=0, **labels):
    values = np.random.default_rng(seed).exponential(size=n).round(3)
    return pd.DataFrame({"date": pd.date_range(start, periods=n), **labels, "loss": values})


@pytest.fixture
def save(write):
    return lambda *frames: write(pd.concat(frames).to_csv(index=False))


@pytest.mark.parametrize(("n", "start"), [(200, "2001"), (20, "2001-02"), (200, "2001-06")])
def test_two_series_stop_and_the_readable_column_is_named(save, n, start):
    first = daily(vector="v1001", kind="Raw water")
    path = save(first, daily(n, start, 1, vector="v1002", kind="Treated"))
    with pytest.raises(be.InputError, match=r"'kind' \('Raw water', 'Treated'\).*--where.*--by"):
        be.read(path)
    assert len(be.read(path, by="kind")) == 200 + n
    series = be.read(path, where={"kind": "Raw water"})
    assert series.tolist() == first["loss"].tolist()
    assert "selection" not in series.attrs


def test_series_that_two_columns_tell_apart(save):
    pairs = [(site, depth) for site in ("Bern", "Chur") for depth in (5, 10)]
    path = save(*(daily(seed=i, site=s, depth=d) for i, (s, d) in enumerate(pairs)))
    with pytest.raises(be.InputError, match=r"'site' .* and 'depth'"):
        be.read(path, "loss")
    for flags in ({"by": "site"}, {"where": {"site": "Bern"}}):
        with pytest.raises(be.InputError, match=r"column 'depth' \('5', '10'\)"):
            be.read(path, "loss", **flags)
    assert len(be.read(path, "loss", by="site", where={"depth": 5})) == 400


@pytest.mark.parametrize("days", [20, 200, 2000, 20_000])
@pytest.mark.parametrize("kinds", [2, 10, 60])
def test_claims_that_share_dates_are_accepted(save, days, kinds):
    rng = np.random.default_rng(days + kinds)
    claims = daily(300, kind=[f"kind {i}" for i in rng.integers(kinds, size=300)])
    claims["date"] = pd.Timestamp("1970") + pd.to_timedelta(rng.integers(days, size=300), "D")
    claims["region"] = rng.choice(["North", "South", "East"], 300)
    assert be.read(save(claims)).tolist() == claims["loss"].tolist()


def test_a_record_given_twice_is_accepted(save):
    assert len(be.read(save(daily(source="old"), daily(source="new")))) == 400


def winds():
    return daily(1461, sector=np.resize([*"NNWEEESSS"], 1461))


def test_selecting_rows_keeps_the_observed_time(save):
    series = be.read(save(winds()), where={"sector": "W"})
    assert series.attrs["selection"]["values"] == len(series) == 163
    assert series.attrs["selection"]["years"] == pytest.approx(4)


def test_rows_with_no_value_or_no_label_are_not_observed(save):
    frame = winds()
    frame.loc[100:199, "loss"], frame.loc[300:399, "loss"] = np.nan, -999.0
    frame.loc[500:599, "sector"] = ""
    total = pd.DataFrame({"date": ["Total"], "loss": [1e4]})
    path = save(frame.astype({"date": str}), total)
    series = be.read(path, where={"sector": "W"}, missing=-999)
    assert series.attrs["selection"]["values"] == series.count()
    assert series.attrs["selection"]["years"] == pytest.approx(1161 / 365.25)


def test_selecting_within_a_season(save):
    series = be.read(save(winds()), where={"sector": "W"}, months="4-9")
    assert series.attrs["year_share"] == 0.5
    assert series.attrs["selection"]["years"] == pytest.approx(4, rel=0.01)


def test_bad_dates_in_other_rows_are_no_reason_to_stop(save, caplog):
    frame = winds().astype({"date": str})
    frame.loc[3, "date"] = "2001-02-31"
    series = be.read(save(frame), where={"sector": "W"})
    assert (len(series), "selection" in series.attrs) == (163, False)
    assert "selected rows alone" in caplog.text
