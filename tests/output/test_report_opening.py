"""The words that a report opens with, and the rounding of its figures."""

import dataclasses
import re

import numpy as np
import pytest
from support import losses, quick

import bayes_evt as be
from bayes_evt._output import report_lead, report_verdict
from bayes_evt._risk.return_level import at_periods
from bayes_evt._risk.var_cvar import CVaR
from bayes_evt._utils.formatting import recognisable


@pytest.fixture(scope="module")
def fit():
    return quick(be.demo_data())


def cvar_quantile(fit, share):
    return float(np.quantile(fit.risk()["CVaR"], share))


@pytest.mark.parametrize(("periods", "design"), [([2, 100, 500], 100), ([10, 50, 2], 50)])
def test_the_design_period_is_100_years_or_else_the_longest(periods, design):
    assert report_lead.design_level(at_periods(periods, None)).period == design


@pytest.mark.parametrize(
    ("share", "side"), [(0.02, None), (0.075, "wrong"), (0.5, None), (0.925, "safe"), (0.98, None)]
)
def test_one_sidedness_is_explained_only_where_a_verdicts_interval_holds_its_limit(
    fit, share, side
):
    decision = fit.decide(cvar_quantile(fit, share))
    text = "".join(report_verdict.one_sided_sentences(decision, fit._posterior, 0.9))
    assert f"90% on the {side} side" in text if side else text == ""


def test_an_end_of_the_interval_is_not_rounded_onto_the_limit(fit):
    upper = cvar_quantile(fit, 0.95)
    text = report_lead.headline(fit._posterior, CVaR(0.01), 0.9, round(upper)).estimate
    shown = float(re.search(r"and ([\d.]+) mm", text)[1])
    assert np.sign(shown - round(upper)) == np.sign(upper - round(upper))


def test_a_tail_probability_is_in_percent(fit):
    decision = fit.decide(0.05, "tail_probability", level=70)
    assert report_verdict.first_sentence(decision, fit._posterior.data, 0) == (
        f"Within the limit: it is {decision.probability:.0%} likely that the probability that one "
        "observation goes above 70 mm is at most 5%."
    )


def test_the_promise_and_the_pwme_have_the_pages_units(fit):
    for decision, unit, factor in [
        (fit.decide(0.05, "tail_probability", level=70), "%", 100),
        (fit.decide(250), " mm", 1),
    ]:
        text = report_verdict.details(decision, fit._posterior.data)
        shown = np.array(re.findall(rf"(?:at most|estimate,) ([\d.]+){unit}", text), float)
        assert shown / factor == pytest.approx([decision.promised_limit, decision.pwme], rel=0.05)


def test_only_a_clear_within_gets_a_green_box(fit):
    within, exceeds = fit.decide(1000), fit.decide(1)
    decisions = within, exceeds, dataclasses.replace(within, borderline=True)
    boxes = [report_lead.trust({"warnings": []}, "", False, decision) for decision in decisions]
    assert [box.tone for box in boxes] == ["sound", "neutral", "warned"]
    assert "borderline" in boxes[-1].heading


@pytest.mark.parametrize(
    ("threshold", "scale", "text"),
    [
        (3.3921876, 0.76, "3.392"),
        (30.05, 700, "30.05"),
        (1_234_567.0, 5e5, "1,234,567"),
        (1_000_000.1234567, 0.5, "1,000,000.123"),
    ],
)
def test_a_threshold_is_rounded_unless_it_is_short(threshold, scale, text):
    assert recognisable(threshold, scale) == text


def test_the_printed_threshold_is_rounded():
    fit = quick(losses())
    shown = re.search(r"the threshold ([\d.]+\d)", str(fit))[1]
    assert len(shown) <= 5 and float(shown) == pytest.approx(fit.threshold, rel=0.005)


def test_a_levels_chance_has_its_interval(cli):
    out = " ".join(cli("demo", "--sampler", "direct", "--level", 60).out.split())
    ends = re.search(r"above 60 mm is .*? credible interval ([\d.]+)% to ([\d.]+)%", out).groups()
    expected = np.quantile(quick(be.demo_data()).tail_probability(60), [0.05, 0.95])
    assert np.array(ends, float) / 100 == pytest.approx(expected, rel=0.15)
