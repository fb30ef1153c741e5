"""A table's row numbers are never years, and a guess that an index holds years is stated."""

import json
import logging

import numpy as np
import pandas as pd
import pytest
from support import long_table, losses, quick

import bayes_evt as be
from bayes_evt._data.dates import dates_of
from bayes_evt._data.groups import Groups

YEARS = range(1950, 1990)
# The group "late" fills rows 1950 to 1989.
TABLE = pd.DataFrame({"site": ["early"] * 1950 + ["late"] * 40, "loss": losses(1990)})
NUMBERED = {
    "from 0": TABLE,
    "shuffled": TABLE.sample(frac=1, random_state=0),
    "a slice": TABLE.iloc[1900:],
    "named index": TABLE.rename_axis("index"),
    "under the groups' labels": TABLE.set_axis(
        pd.MultiIndex.from_arrays([TABLE["site"].to_numpy(), TABLE.index])
    ),
}


@pytest.mark.parametrize("form", NUMBERED)
def test_no_group_is_dated_by_its_row_numbers(form):
    table = NUMBERED[form]
    assert [dates_of(series) for _, series in Groups(table, "loss", "site").series()] == [None] * 2
    assert be.fit_many(table, by="site", draws=50)["years_observed"].isnull().all()


def test_a_pooled_group_has_no_years_observed():
    pooled = be.fit_pooled(TABLE, "loss", "site", draws=50, chains=2)
    assert pooled["late"].to_dict()["observed"] is None


@pytest.mark.parametrize("with_row_numbers", [False, True])
def test_the_commands_do_not_date_such_a_group(cli, write, with_row_numbers):
    reading = write(TABLE.to_csv(index=with_row_numbers)), "--column", "loss", "--json"
    alone = cli("fit", *reading, "--where", "site=late", "--sampler", "direct")
    assert json.loads(alone.out)["observed"] is None
    compared = cli("compare", *reading, "--by", "site", "--sampler", "direct")
    assert [option["observed"] for option in json.loads(compared.out)["options"]] == [None] * 2


def test_a_table_says_how_its_index_was_read_and_the_remedies_work(caplog):
    def years_and_note(table):
        caplog.clear()
        with caplog.at_level(logging.INFO, "bayes_evt"):
            years = be.fit_many(table, by="site", draws=50)["years_observed"]
        return years.fillna(0).to_numpy().tolist(), caplog.text

    one_site = long_table(1).set_axis(YEARS)
    years, note = years_and_note(one_site)
    assert years == [0] and "taken as row numbers" in note
    assert years_and_note(one_site.rename_axis("year")) == ([40], "")

    two_sites = long_table(2).set_axis([*YEARS] * 2)
    years, note = years_and_note(two_sites)
    assert years == [40, 40] and "taken as years" in note
    assert years_and_note(two_sites.rename_axis("year")) == ([40, 40], "")
    assert years_and_note(two_sites.reset_index(drop=True)) == ([0, 0], "")


@pytest.mark.parametrize("maxima", [False, True])
def test_a_lone_series_stays_dated_and_its_summary_says_why(maxima, tmp_path):
    def says_so(text):
        return "unnamed index was taken as years" in " ".join(text.split())

    series = pd.Series(losses(40), YEARS)
    fit, named = (quick(y, maxima=maxima) for y in (series, series.rename_axis("year")))
    np.testing.assert_array_equal(fit.return_level(50), named.return_level(50))
    fit.save(tmp_path / "fit.nc")
    assert says_so(str(fit)) and says_so(str(be.load(tmp_path / "fit.nc")))
    assert says_so(fit.to_dict()["observed"]["text"])
    assert not says_so(str(named))
    assert quick(series.reset_index(drop=True)).to_dict()["observed"] is None


@pytest.mark.parametrize("options", [{}, {"per_year": 12}, {"maxima": True}])
def test_the_guess_is_noted_as_the_fit_is_made(options, caplog):
    """Draws, tables and verdicts have no sentence about the observed time."""
    series = pd.Series(losses(40), YEARS)
    with caplog.at_level(logging.WARNING, "bayes_evt"):
        quick(series.rename_axis("year"), **options)
        assert caplog.text == ""
        quick(series, **options)
    assert caplog.text.count("taken as years") == 1


def test_a_pooled_fit_notes_the_guess_once(caplog):
    with caplog.at_level(logging.WARNING, "bayes_evt"):
        pooled = be.fit_pooled(long_table(2).set_axis([*YEARS] * 2), by="site", draws=50, chains=2)
    assert caplog.text.count("taken as years") == 1
    assert pooled["site 1"].to_dict()["observed"]["years"] == pytest.approx(40)
