"""Verdicts on a limit, and the posterior predictive distribution."""

import re

import numpy as np
import pytest
from scipy import integrate, stats
from support import DISTRIBUTIONS, draws_of, losses, proportion_tolerance, quick

import bayes_evt as be


@pytest.mark.parametrize("measure", ["VaR", "CVaR", "rho", "semideviation", "mean_semideviation"])
def test_the_verdict_follows_the_draws(fit, measure):
    draws = np.sort({**fit.risk(), **fit.semideviation()}[measure].to_numpy(), axis=None)
    for count, verdict in {
        3700: "within",
        3500: "undecided",
        500: "undecided",
        300: "exceeds",
    }.items():
        decision = fit.decide(draws[count - 1], measure)
        assert (decision.probability, decision.verdict) == (count / 4000, verdict)
    promised = decision.promised_limit
    assert np.mean(draws <= promised) == pytest.approx(0.9, abs=proportion_tolerance(0.9, 4000))
    assert fit.decide(promised, measure).verdict == "within"
    assert fit.decide(np.nextafter(promised, 0), measure).verdict == "undecided"


def test_for_a_lower_tail_a_limit_on_var_or_cvar_is_a_floor(fit):
    lower = quick(-losses(), tail="lower")
    for measure, sign in (("VaR", -1), ("CVaR", -1), ("rho", 1)):
        limit = fit.summary().loc[(measure, 0.01), "upper"]
        decision, mirror = lower.decide(sign * limit, measure), fit.decide(limit, measure)
        assert (decision.probability, decision.verdict) == (mirror.probability, "within")
        assert decision.promised_limit == sign * mirror.promised_limit
    assert "is at least -50" in str(lower.decide(-50))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"limit": np.nan}, "finite"),
        ({"limit": 1, "confidence": 90}, "such as 0.9"),
        ({"limit": 1, "confidence": 0.4}, "between 0.5 and 1"),
        ({"limit": 1, "measure": "cvar"}, "Did you mean 'CVaR'"),
        ({"limit": 1, "lam": 2}, "0 to 1"),
    ],
)
def test_bad_arguments_are_refused(fit, options, cause):
    with pytest.raises(be.InputError, match=cause):
        fit.decide(**options)


@pytest.mark.slow
def test_a_heavy_tail_is_seldom_called_safe():
    rng, runs = np.random.default_rng(0), 600
    samples = DISTRIBUTIONS["Pareto(2)"].rvs((runs, 20), random_state=rng)
    called_safe = [quick(y, seed=i).decide(20).verdict == "within" for i, y in enumerate(samples)]
    assert np.mean(called_safe) <= 0.17 + proportion_tolerance(0.17, runs)
    assert np.mean([be.pwme(y).CVaR <= 20 for y in samples]) > 0.67 - proportion_tolerance(
        0.67, runs
    )


def test_the_predictive_chance_averages_over_the_posterior(fit):
    distribution = stats.genpareto(draws_of(fit, "gamma"), fit.threshold, draws_of(fit, "g_s"))
    chance = draws_of(fit, "zeta") * distribution.sf(30)
    assert fit.exceedance_probability(30) == pytest.approx(chance.mean())
    assert fit.exceedance_probability(30, n=50) == pytest.approx(1 - np.mean((1 - chance) ** 50))
    assert fit.exceedance_probability(0) == pytest.approx(1)
    assert fit.exceedance_probability(12) == pytest.approx(np.mean(losses() > 12), abs=0.02)
    assert quick(-losses(), tail="lower").exceedance_probability(-30) == pytest.approx(
        chance.mean()
    )


@pytest.mark.parametrize("alpha", [1e-4, 0.01, 0.1])
def test_the_predictive_quantile_inverts_the_chance(fit, alpha):
    assert fit.exceedance_probability(fit.predictive_quantile(alpha)) == pytest.approx(alpha)


@pytest.mark.slow
@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_new_values_seldom_exceed_the_predictive_quantile(name):
    samples = DISTRIBUTIONS[name].rvs((150, 50), random_state=0)
    exceedance_rate = np.mean(
        DISTRIBUTIONS[name].sf([quick(y, draws=250).predictive_quantile() for y in samples])
    )
    assert (0 if name in ("Uniform", "Beta(1,2)") else 0.005) <= exceedance_rate <= 0.02


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_the_semideviation_finds_a_known_truth(tail):
    distribution, sign = stats.gamma(3), 1 if tail == "upper" else -1
    truth = integrate.quad(distribution.sf, 3, np.inf)[0]  # upper and lower are equal
    draws = quick(distribution.rvs(100_000, random_state=0), tail=tail).semideviation(lam=0.5)
    assert draws["semideviation"].median() == pytest.approx(truth, abs=4 * 1.3 / 100_000**0.5)
    mean_semideviation = 3 + sign * 0.5 * truth
    assert draws["mean_semideviation"].median() == pytest.approx(
        mean_semideviation, abs=4 * 2.3 / 100_000**0.5
    )


def test_rounding_never_makes_a_verdict_contradict_itself():
    fit = quick(losses(), draws=10_000)  # so many that no more are drawn
    draws = np.sort(fit.risk()["CVaR"], axis=None)[::10]
    assert "is just under 90%; a verdict" in str(fit.decide(draws[3590]))
    assert "is just over 10%; a verdict" in str(fit.decide(draws[410]))
    assert "is at least 90.2%; a verdict" in str(fit.decide(draws[3610], confidence=0.902))
    limit = round(fit.decide(0).promised_limit + 0.001, 3)
    assert f"promised to be at most {limit}." in str(fit.decide(limit))
    for limit in fit.decide(0).pwme + np.array([-0.001, 0.001]):
        figure, side = re.search(r"estimate, (.*), is (\w+)", str(fit.decide(limit))).groups()
        assert side == ("within" if float(figure) <= limit else "beyond")
