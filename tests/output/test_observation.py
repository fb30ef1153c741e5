"""The output says how the data were taken to be observed."""

import html

import numpy as np
import pytest
from scipy import stats
from support import ROOT, quick

import bayes_evt as be


def saved(name):
    """A fit from tests/fixtures/make_format6.py."""
    return be.load(ROOT / "tests" / "fixtures" / f"format6-{name}.nc")


def words(fit):
    return " ".join(str(fit).split())


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("life", ["Right-censored", "at least the recorded one", "Kaplan-Meier"]),
        ("both-sides", ["Right-censored", "Left-censored", "at most the recorded one", "Turnbull"]),
        ("zeros", ["Censored: 12 zeros", "which is the smallest other value"]),
        ("low-maxima", ["under the threshold 90 (12 of them zero)"]),
        ("bound", ["A value on the bound is censored", "the share of blocks that did"]),
        ("truncated", ["Figures are for all blocks, recorded or not"]),
        ("clusters", ["A cluster's maximum counts as right-censored"]),
        ("blocks", ["A block's maximum counts as right-censored"]),
        (
            "history",
            [
                "In 200 years from 1600, only 2 values (300; between 250 and 330) may have gone",
                "In 40 years from 1850, only 2 values (190; between 200 and 240) went above 180",
            ],
        ),
        ("trend", ["The trend in year is taken to hold through those years"]),
        ("scaling", ["% a year", "caps and deductibles stay as recorded, in the money of their"]),
    ],
)
def test_the_text_says_how_the_data_were_taken(name, phrases):
    fit = saved(name)
    text = words(fit)
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert fit.to_dict()["baseline"]["blind"] and "The PWME" in text


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize(("side", "relation"), [("right", "at least"), ("left", "at most")])
def test_censoring_is_stated_in_the_datas_own_terms(tail, side, relation):
    y = np.random.default_rng(0).normal(size=300)
    fit = quick(y, tail=tail, draws=100, **{f"{side}_censored": np.arange(300) < 15})
    summary, other = fit.to_dict(), {"right": "left", "left": "right"}[side]
    past = y[:15] > fit.threshold if tail == "upper" else y[:15] < fit.threshold
    assert summary[f"{side}_censored"] == {"values": 15, "in_tail": past.sum()}
    assert summary[f"{other}_censored"] is None
    assert (summary["censored"] is not None) == ((tail == "upper") == (side == "right"))
    assert f"taken to be {relation} the recorded one" in words(fit)


def test_history_stays_one_period_of_numbers():
    summary = saved("history").to_dict()
    first = {"years": 200, "level": 260, "values": [300], "intervals": [[250, 330]], "start": 1600}
    assert summary["history"] == summary["historical_periods"][0] == first
    assert len(summary["historical_periods"]) == 2


def test_scaling_is_in_percent_per_unit():
    fit = saved("scaling")
    (effect,) = fit.to_dict()["covariates"]["effects"]
    for stat in ("median", "lower", "upper"):
        assert effect["percent"][stat] == pytest.approx(100 * (np.exp(effect[stat]) - 1))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("scaling", ["right_censored", "truncated_at", ">scaling<"]),
        ("trend", ["History(years=40.0, level=180.0, values=(190.0, (200.0, 240.0)), start=1850"]),
        ("low-maxima", ["maxima censored at"]),
    ],
)
def test_the_report_lists_the_settings(name, settings, tmp_path):
    page = html.unescape(saved(name).report(tmp_path / "report.html").read_text())
    section = page[page.rindex("To repeat this") :]
    assert [setting for setting in settings if setting not in section] == []


@pytest.mark.parametrize("name", ["low-maxima", "truncated"])
def test_replicates_of_maxima_pass_the_threshold_and_the_truncation(name):
    fit = saved(name)
    idata = fit.to_idata(["posterior_predictive"])
    location, scale, gamma = (
        idata.posterior[key].to_numpy()[..., None] for key in ("location", "scale", "gamma")
    )
    gev = stats.genextreme(-gamma, location, scale)
    replicates = idata.posterior_predictive["excess"].to_numpy() + fit.threshold
    assert stats.kstest((gev.sf(replicates) / gev.sf(90)).ravel(), "uniform").pvalue > 0.001


def test_arviz_is_told_which_values_are_censored():
    fit = saved("both-sides")
    assert (fit.idata.constant_data["censored"].to_numpy() == (fit.exceedances == 50)).all()
