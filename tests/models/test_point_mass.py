"""Values at a bound are a point mass, and a limit reached too often is never within."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support import SAMPLERS, assert_quantiles, draws_of, proportion_tolerance, quick

import bayes_evt as be
from bayes_evt._data.body import Body
from bayes_evt._models.tail_distribution import TailDistribution


def gaps(crashes=5, clearance=0.0):
    """60 simulated runs. With a clearance, the crashes lie far from all the other runs."""
    rng = np.random.default_rng(3)
    return rng.permutation(np.r_[np.zeros(crashes), clearance + rng.gamma(4, 0.5, 60 - crashes)])


@pytest.mark.parametrize("gamma", [-0.9, -0.5, 0.0, 0.9])
@pytest.mark.parametrize("alpha", [0.01, 0.1, 0.5])
def test_the_distribution_matches_a_truncated_gpd_with_an_atom(gamma, alpha):
    gpd, body = stats.genpareto(gamma, scale=2), np.array([1.0, 2, 3, 4.5])

    def survival(y):
        tail = 0.3 + 0.7 * (1 - gpd.cdf(y - 5) / gpd.cdf(3))
        return 0.2 * tail + 0.8 * np.mean(body > y)

    tail = TailDistribution(5, gamma, 2, 0.2, 3.0, Body(body, 5, 4), bound=8, at_bound=0.3)
    for loss in (0, 2.5, 5, 6, 7.9, 8):
        assert tail.survival(loss) == pytest.approx(survival(loss))
        area = integrate.quad(survival, loss, 8, points=[*body, 5, 7.2222])[0]
        assert tail.stop_loss(loss) == pytest.approx(area, abs=1e-6)
    assert tail.survival(8.01) == tail.stop_loss(8.01) == 0
    var = tail.value_at_risk(alpha)
    assert var == 8 if alpha < 0.06 else survival(var) <= alpha + 1e-9 < survival(var - 1e-6)
    simulated = tail.simulate(40_000, np.random.default_rng(0))
    assert np.mean(simulated == 8) == pytest.approx(0.06, abs=proportion_tolerance(0.06, 40_000))


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("clearance", [0, 50])
@pytest.mark.parametrize(("sign", "tail", "bound"), [(1, "lower", 0), (-1, "upper", 100)])
def test_the_chance_of_reaching_the_bound_is_binomial(sampler, clearance, sign, tail, bound):
    fit = be.fit(bound + sign * gaps(5, clearance), tail=tail, bound=bound, sampler=sampler)
    chance = stats.beta(5.5, 55.5)
    assert_quantiles(
        draws_of(fit, "zeta") * draws_of(fit, "at_bound"), chance.ppf([0.05, 0.5, 0.95]), 4000
    )
    assert fit.exceedance_probability(bound) == pytest.approx(
        chance.mean(), abs=4 * chance.std() / 4000**0.5
    )
    assert np.mean(fit.simulate(20_000) == bound) == pytest.approx(
        chance.mean(), abs=proportion_tolerance(0.09, 20_000) + 4 * chance.std() / 4000**0.5
    )
    assert fit.return_period(bound, per_year=1).median() == pytest.approx(1 / chance.median(), 0.05)
    assert fit.exceedance_probability(bound - sign) == 0
    for measure in ("VaR", "CVaR"):
        assert fit.decide(bound, measure, alpha=0.002).verdict == "exceeds"
    assert fit.decide(bound, "return_level", return_period=50, per_year=1).verdict == "exceeds"
    middling = fit.decide(bound, "VaR", alpha=0.1)
    assert middling.probability == pytest.approx(
        chance.cdf(0.1), abs=proportion_tolerance(0.5, 4000)
    )
    assert fit.decide(bound, "VaR", alpha=0.2).verdict == "within"


def test_the_mean_counts_the_mass_at_the_bound():
    fit = quick(gaps(12, 50), tail="lower", bound=0)
    outcomes = fit.simulate(100_000)
    assert draws_of(fit, "mu").mean() == pytest.approx(outcomes.mean(), abs=4 * 21 / 100_000**0.5)


def test_runs_stopped_early_do_not_dilute_the_mass():
    rng = np.random.default_rng(0)
    loss = np.where(rng.random(4000) < 0.05, 10, np.minimum(rng.exponential(size=4000), 10))
    cap = np.where(rng.random(4000) < 0.5, 3, np.inf)
    fit = quick(np.minimum(loss, cap), censored=loss > cap, bound=10)
    assert fit.exceedance_probability(10) == pytest.approx(
        0.05, abs=proportion_tolerance(0.05, 2000)
    )


def test_cluster_maxima_and_many_series_have_the_mass_too():
    days = pd.Series(np.tile(gaps(5, 50), 10), pd.date_range("2000", periods=600, freq="10D"))
    declustered = quick(days, tail="lower", bound=0, decluster="1d")
    assert 1 / declustered.return_period(0).median() == pytest.approx(36.525 * 50 / 600, rel=0.02)
    table = pd.DataFrame({"car": np.repeat([*"ab"], 60), "gap": [*gaps(5, 50), *gaps(0, 50)]})
    var = be.fit_many(table, by="car", tail="lower", bound=0, alpha=0.02)["VaR"].sel(stat="median")
    assert var[0] == 0 and var[1] > 45


def test_the_command_gives_the_chance_of_a_crash_and_does_not_call_it_safe(cli, write):
    path = write(pd.Series(gaps(), name="gap").to_csv(index=False))
    flags = path, "--tail", "lower", "--bound", 0, "--sampler", "direct"
    summary = json.loads(cli("fit", *flags, "--level", 0, "--json").out)
    assert summary["levels"][0]["probability"] == pytest.approx(5 / 60, abs=0.01)
    assert summary["at_bound"] == 5
    assert "reaches the bound of 0 is 9" in " ".join(cli("fit", *flags, "--level", 0).out.split())
    run = cli("decide", *flags, "--measure", "VaR", "--alpha", 0.002, "--limit", 0)
    assert run.code == 3 and "nothing short of the bound" in " ".join(run.out.split())


def test_options_whose_measures_lie_on_the_bound_are_not_ranked_in_silence():
    fits = {n: quick(gaps(n), tail="lower", bound=0) for n in (3, 18)}
    with pytest.warns(UserWarning, match="on_bound.*Option 18: 18 of 60 outcomes reached"):
        be.compare(fits, "rho")
    assert be.compare(fits, "CVaR", alpha=0.4).loc[3, "prob_best"] > 0.9


def test_a_plan_does_not_expect_crashes_to_become_safe():
    plan = quick(gaps(), tail="lower", bound=0).plan(60, 0, "VaR", 0.002, runs=20)
    assert plan["prob_within"].max() == 0


@pytest.mark.parametrize("sign", [1, -1])
def test_a_cap_that_was_not_declared_is_not_within_either(sign):
    capped = sign * np.minimum(np.random.default_rng(0).uniform(0, 115, 400), 100)
    fit = quick(capped, tail="upper" if sign > 0 else "lower")
    assert np.mean(sign * fit.risk(0.08)["VaR"] <= 100) > 0.9  # by the fitted tail alone
    decision = fit.decide(sign * 100, "VaR", alpha=0.08)
    reached = int(np.sum(sign * capped == 100))
    assert decision.verdict == "exceeds" and f"reached the limit {reached} times" in str(decision)
    assert decision.probability == pytest.approx(
        stats.beta(reached + 0.5, 400.5 - reached).cdf(0.08)
    )
    assert sign * decision.promised_limit > 100
    assert fit.decide(decision.promised_limit, "VaR", alpha=0.08).verdict == "within"
