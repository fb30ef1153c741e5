"""Verdicts that hold over several looks, and that say when they rest on the prior or the seed."""

import pickle

import numpy as np
import pytest
from scipy import special, stats
from support import losses, proportion_tolerance, quick

import bayes_evt as be
from bayes_evt._risk.group_sequential import required_probability


@pytest.mark.parametrize(("looks", "score"), [(2, 2.178), (5, 2.413), (20, 2.672)])
def test_the_boundary_is_pococks(looks, score):
    """His constants for a two-sided level of 0.05."""
    assert special.ndtri(required_probability(0.975, looks)) == pytest.approx(score, abs=0.003)


@pytest.mark.parametrize(("confidence", "looks"), [(0.9, 20), (0.6, 3), (0.99, 100)])
def test_a_random_walk_crosses_the_boundary_as_often_as_stated(confidence, looks):
    sums = np.random.default_rng(0).standard_normal((50_000, looks)).cumsum(axis=1)
    probabilities = special.ndtr(sums / np.arange(1, looks + 1) ** 0.5)
    crossed = (probabilities >= required_probability(confidence, looks)).any(axis=1).mean()
    assert crossed == pytest.approx(1 - confidence, abs=proportion_tolerance(confidence, 50_000))


def test_looks_raise_the_bar_on_both_sides(fit):
    for quantile, verdict in ((0.95, "within"), (0.05, "exceeds")):
        limit = float(fit.risk()["CVaR"].quantile(quantile))
        once, often = fit.decide(limit), fit.decide(limit, looks=20)
        assert (once.verdict, often.verdict, often.confidence) == (verdict, "undecided", 0.9)
    assert "for 90% confidence over 20 looks" in str(often)
    assert fit.decide(often.promised_limit, looks=20).verdict == "within"
    plans = [fit.plan([60], once.promised_limit, runs=20, looks=looks) for looks in (1, 20)]
    assert plans[1]["prob_within"].tolist() < plans[0]["prob_within"].tolist()


def test_what_invites_more_data_names_looks(fit, cli, write):
    median = float(fit.risk()["CVaR"].median())
    assert "looks=" in str(fit.decide(median))
    path = write("loss\n" + "\n".join(map(str, losses())))
    run = cli("plan", path, "--limit", 1e4, "--runs", 5, "--sampler", "direct")
    assert "--looks" in run.out


@pytest.mark.parametrize("looks", [0, -1, 2.5, True, "3", 10**6])
def test_bad_looks_are_refused(fit, looks):
    with pytest.raises(be.InputError, match="looks"):
        fit.decide(50, looks=looks)


def test_a_verdict_that_tapered_changes_has_a_warning():
    fit, tapered = (quick(losses(shape=0.6), model=name) for name in ("default", "tapered"))
    promises = fit.decide(0).promised_limit, tapered.decide(0).promised_limit
    between = float(np.mean(promises))
    with pytest.warns(UserWarning, match="prior_dependent"):
        decision = fit.decide(between)
    assert f'it is "{tapered.decide(between).verdict}"' in decision.warnings[0].message
    assert decision.verdict != tapered.decide(between).verdict
    assert "prior_dependent" in repr(decision) and "prior_dependent" in decision._repr_html_()
    assert not fit.decide(2 * max(promises)).warnings
    assert not tapered.decide(between).warnings


def test_a_verdict_from_a_users_prior_has_the_warning():
    fit = quick(losses(), priors={"gamma": stats.norm(-0.3, 0.05)})
    decision = fit.decide(1.1 * fit.decide(0).promised_limit)
    assert (decision.verdict, decision.warnings[0].code) == ("within", "prior_dependent")


def test_more_draws_settle_a_close_verdict_or_it_is_called_borderline():
    exact = quick(losses(), draws=250_000).risk()["CVaR"]
    fits = [quick(losses(), seed=seed) for seed in range(25)]
    close, on_the_cut = (float(exact.quantile(q)) for q in (0.9 - 0.007, 0.9))
    assert any((fit.risk()["CVaR"] <= close).mean() >= 0.9 for fit in fits)
    assert {fit.decide(close).verdict for fit in fits} == {"undecided"}
    decisions = [fit.decide(on_the_cut) for fit in fits]
    assert {decision.verdict for decision in decisions} == {"within", "undecided"}
    assert all(one.borderline and "Monte Carlo error" in str(one) for one in decisions)


@pytest.mark.slow
def test_a_fit_with_covariates_says_what_its_verdict_is_for_and_draws_more():
    year = np.arange(1961.0, 2021)
    fit = be.fit(losses(), maxima=True, location="year", covariates={"year": year}, chains=2)
    later = fit.at(year=2010)
    far = later.decide(1000, "VaR")
    assert "for year = 2010" in str(far) and "a tighter limit may hold" in str(far)
    assert later.decide(far.promised_limit, "VaR").verdict == "within"
    close = later.decide(float(later.risk()["VaR"].quantile(0.9)), "VaR")
    assert close.probability * 16_000 == pytest.approx(round(close.probability * 16_000))
    assert close.probability == pytest.approx(0.9, abs=proportion_tolerance(0.9, 500))


def test_a_pooled_group_draws_more_from_its_own_posterior(pooled):
    limit = float(pooled["site 2"].risk()["CVaR"].quantile(0.9))
    decision = pooled["site 2"].decide(limit)
    assert "more" in pooled["site 2"]._posterior.joint.kept
    assert decision.probability == pytest.approx(0.9, abs=proportion_tolerance(0.9, 1000))


def test_a_copy_of_a_decision_holds_no_posterior(fit):
    decision = fit.decide(50)
    pickled = pickle.dumps(decision)
    assert pickle.loads(pickled) == decision
    assert len(pickled) < 3000


def test_a_level_that_was_reached_too_often_is_not_within():
    """Collisions, recorded as a gap of exactly 0, with no bound declared."""
    gaps = np.maximum(np.linspace(-0.1, 2, 400), 0)
    fit = quick(gaps, tail="lower")
    decision = fit.decide(0.01, "tail_probability", level=0)
    assert decision.verdict == "exceeds" and "reached the level" in str(decision)
    assert fit.decide(decision.promised_limit, "tail_probability", level=0).verdict == "within"
