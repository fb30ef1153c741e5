"""Every method that takes a risk measure emits its warnings, attributed to the caller's line."""

import warnings

import pytest
import xarray as xr
from support import losses, quick

import bayes_evt as be

FAR, BODY, DAILY = "far_extrapolation", "alpha_in_body", "assumed_daily"


@pytest.fixture(scope="module")
def rain():
    return quick(be.demo_data())


def emitted_codes(call, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(*arguments)
    assert {warning.filename for warning in caught} <= {__file__}
    return {str(warning.message)[1:].partition("]")[0] for warning in caught}


BY_ALPHA = {
    "risk": lambda fit, alpha: fit.risk(alpha),
    "predictive_quantile": lambda fit, alpha: fit.predictive_quantile(alpha),
    "decide": lambda fit, alpha: fit.decide(50, "VaR", alpha),
    "plan": lambda fit, alpha: fit.plan(5, alpha=alpha, runs=1),
    "compare": lambda fit, alpha: be.compare({"a": fit, "b": fit}, "rho", alpha, paired=True),
    "compare_pairs": lambda fit, alpha: be.compare_pairs(
        {"a": fit, "b": fit}, alpha=alpha, paired=True
    ),
}
BY_PERIOD = {
    "return_level": lambda fit, period: fit.return_level(period),
    "decide": lambda fit, period: fit.decide(50, "return_level", period=period),
    "plan": lambda fit, period: fit.plan(5, measure="return_level", period=period, runs=1),
    "compare": lambda fit, period: be.compare(
        {"a": fit, "b": fit}, "return_level", period=period, paired=True
    ),
}


@pytest.mark.parametrize("name", BY_ALPHA)
def test_warnings_for_an_alpha(rain, name):
    for alpha, codes in {
        1e-6: {FAR},
        1 / 481: {FAR},
        1 / 480: set(),
        0.24: set(),
        0.25: {BODY},
    }.items():
        assert emitted_codes(BY_ALPHA[name], rain, alpha) == codes


@pytest.mark.parametrize("name", BY_PERIOD)
def test_warnings_for_a_period(rain, name):
    for period, codes in {41: {FAR}, 40: set(), 0.34: set(), 0.33: {BODY}}.items():
        assert emitted_codes(BY_PERIOD[name], rain, period) == codes
    assert emitted_codes(BY_PERIOD[name], quick(losses()), 1) == {DAILY}


@pytest.mark.parametrize("sign", [1, -1])
def test_warnings_for_a_level(sign):
    fit = quick(sign * be.demo_data(), tail="upper" if sign > 0 else "lower")
    near, far = (fit.return_level(period).median().item() for period in (35, 45))
    for level, codes in {far: {FAR}, near: set(), fit.threshold: set(), sign * 10: {BODY}}.items():
        assert emitted_codes(lambda x: fit.exceedance_probability(x), level) == codes
        assert emitted_codes(lambda x: fit.return_period(x), level) == codes
        assert {notice["code"] for notice in fit.to_dict(level=level)["warnings"]} == codes


def test_undated_values_say_that_they_were_taken_as_daily(fit):
    assert emitted_codes(lambda: fit.return_period(20)) == {DAILY}
    assert emitted_codes(lambda: fit.return_period(20, per_year=12)) == set()
    assert [notice["code"] for notice in fit.to_dict(return_period=1)["warnings"]] == [DAILY]


def test_a_count_a_year_that_the_dates_contradict_warns(rain):
    assert emitted_codes(lambda: rain.return_level(10, per_year=3)) == {"per_year_differs"}
    assert emitted_codes(lambda: rain.return_level(10, per_year=11)) == set()


def test_a_period_outside_the_baselines_tail_says_so(rain):
    summary = rain.to_dict(return_period=[1, 1.01])  # the paper's tail holds 4 of the 48 months
    assert [row["pwme"] is None for row in summary["return_levels"]] == [True, False]
    assert [notice["code"] for notice in summary["warnings"]] == ["no_baseline"]


def test_a_warning_says_what_was_asked(rain, fit):
    summary = rain.to_dict([1e-4, 0.3], return_period=[0.3, 1000], level=[10, 900])
    text = " ".join(notice["message"] for notice in summary["warnings"])
    for words in (
        "alpha = 0.0001 asks about 1 in 10,000, which is 208 times as rare",
        "alpha = 0.3 reaches past the fitted tail, which holds 25.00% of the data. VaR then",
        "A return period of 0.3 years reaches past",
        "A return period of 1,000 years was asked for, which is 250 times",
        "The level 10 reaches past",
        "The level 900 is probably over 10 times",
    ):
        assert words in text
    assert "taken to hold 365.25" in fit.to_dict(return_period=1)["warnings"][0]["message"]
    assert fit.to_dict(return_period=1, per_year=50)["warnings"] == []


def test_an_alpha_at_the_edge_of_a_fixed_tail():
    y = losses(200)
    fit = quick(y, model="paper", threshold=be.Threshold(count=2))
    assert "CVaR at 0.1%" in repr(fit)
    result = be.fit_many(xr.DataArray(y, dims="time"), alpha=0.1, model="paper")
    assert result["status"] == "alpha_outside_tail"
    assert fit.decide(20, "mean_semideviation", lam=0).pwme == y.mean()


def test_the_baseline_is_nan_where_alpha_is_outside_its_tail(rain):
    assert rain.summary(0.1)["pwme"].isna().all()
