"""Risk measures with censoring and historical periods."""

import numpy as np
import pytest
from scipy import stats
from support import quick

import bayes_evt as be
from bayes_evt._risk import extrapolation, predictive
from bayes_evt._risk.limit_reached import exceedance_counts
from bayes_evt._risk.return_level import ReturnLevel
from bayes_evt._risk.var_cvar import Rho, Semideviation, VaR

FLOODS = stats.gumbel_r(100, 30).ppf(np.linspace(0.01, 0.99, 50))
LIVES = stats.weibull_min(2, scale=1000).ppf((np.arange(100) + 0.5) / 100)


def codes_of(measure, fit):
    return [notice.code for notice in measure.notices(fit._posterior.data)]


@pytest.fixture(scope="module")
def life_test():
    """30 of 100 units fail before the test ends."""
    return quick(np.minimum(LIVES, 600), tail="lower", right_censored=LIVES > 600, draws=250)


def test_historical_years_count_against_far_extrapolation():
    history = [be.History(100, 260), be.History(50, 230, [(240, 280)])]
    fit = quick(FLOODS, maxima=True, history=history, draws=250)
    assert codes_of(ReturnLevel(2000), fit) == codes_of(VaR(1 / 2000), fit) == []
    assert codes_of(ReturnLevel(2001), fit) == codes_of(VaR(1 / 2001), fit) == ["far_extrapolation"]


def test_a_figure_under_the_threshold_of_maxima_says_so():
    fit = quick(FLOODS, maxima=True, threshold=125, draws=250)
    assert codes_of(ReturnLevel(2), fit) == codes_of(VaR(0.4), fit) == ["alpha_in_body"]
    assert codes_of(ReturnLevel(10), fit) == []
    assert "under 125" in predictive.level_notices(fit._posterior, 100)[0].message
    assert predictive.level_notices(fit._posterior, 130) == []


def test_a_figure_past_the_last_failure_says_so(life_test):
    posterior = life_test._posterior
    assert extrapolation.uncensored_share(posterior.data) == pytest.approx(0.3)
    assert codes_of(VaR(0.05), life_test) == []
    for measure in (VaR(0.4), Rho(0.05), Semideviation()):
        assert "past the last failure" in measure.notices(posterior.data)[0].message
    assert "past the last failure" in predictive.level_notices(posterior, 800)[0].message


def test_suspended_units_are_not_counted_as_reaching_a_limit():
    hours, suspended = LIVES.copy(), np.arange(100) % 4 == 3
    hours[suspended] = 50
    fit = quick(hours, tail="lower", right_censored=suspended, threshold=600, draws=100)
    assert exceedance_counts(fit._posterior.data, VaR(0.05)).count(-100) == 1


def test_truncated_maxima_give_no_count_of_all_blocks():
    fit = quick(FLOODS[FLOODS > 90], maxima=True, truncated_at=90, draws=100)
    assert exceedance_counts(fit._posterior.data, VaR(0.05)) is None


def test_more_units_narrow_the_interval_of_a_life_test(life_test):
    widths = life_test.plan(further=[900], measure="VaR", alpha=0.05, runs=5)["width"]
    assert widths[900] < 0.6 * widths[0]
