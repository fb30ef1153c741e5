"""Layers, simulated outcomes and annual totals of fits. See also test_compound_sum.py."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import SIGMAS, draws_of, losses, proportion_tolerance, quick

import bayes_evt as be
from bayes_evt._output.text_insurance import insurance_parts

N = 200_000


def outcomes_of_first_draw(fit, shape):
    gamma, g_s, zeta = (draws_of(fit, name)[0] for name in ("gamma", "g_s", "zeta"))
    rng, body = np.random.default_rng(0), losses()[losses() <= fit.threshold]
    tail = fit.threshold + stats.genpareto.rvs(gamma, scale=g_s, size=shape, random_state=rng)
    return np.where(rng.random(shape) < zeta, tail, rng.choice(body, shape))


@pytest.mark.parametrize(("attachment", "width"), [(20, 10), (11, 2), (12, 30), (0, 5)])
def test_a_layer_matches_brute_force(fit, attachment, width):
    paid = np.clip(outcomes_of_first_draw(fit, N) - attachment, 0, width)
    error = SIGMAS * paid.std() / N**0.5 + 1e-9
    assert float(fit.layer(attachment, width)[0, 0]) == pytest.approx(paid.mean(), abs=error)


def test_layers_add_up_and_mirror_in_a_lower_tail(fit):
    np.testing.assert_allclose(fit.layer(15, 5) + fit.layer(20, np.inf), fit.layer(15, np.inf))
    np.testing.assert_array_equal(quick(-losses(), tail="lower").layer(-20, 10), fit.layer(20, 10))


def test_a_layer_is_a_risk_measure_like_any_other(fit):
    layer = {"attachment": 20, "width": 10}
    decision = fit.decide(0.5, "layer", **layer)
    assert decision.probability == float((fit.layer(20, 10) <= 0.5).mean())
    assert (decision.attachment, decision.width, decision.alpha) == (20, 10, None)
    assert fit.plan(600, measure="layer", runs=5, **layer)["width"].is_monotonic_decreasing
    other = quick(3 * losses(seed=1))
    assert be.compare({"a": fit, "b": other}, "layer", **layer).loc["a", "prob_best"] > 0.99
    for options, cause in (({"attachment": 20}, "needs its"), (layer | {"width": -1}, "above 0")):
        with pytest.raises(be.InputError, match=cause):
            fit.decide(1, "layer", **options)
    with pytest.raises(be.InputError, match="takes no attachment"):
        fit.decide(1, **layer)


@pytest.mark.parametrize("options", [{}, {"maxima": True}, {"bound": 40}])
@pytest.mark.parametrize("sign", [1, -1])
def test_simulated_outcomes_follow_the_predictive_distribution(options, sign):
    options = options | ({"bound": sign * 40} if "bound" in options else {})
    fit = quick(sign * losses(), tail="upper" if sign > 0 else "lower", **options)
    simulated = fit.simulate(N)
    for level in (11, 15, 35, 45):
        chance = fit.exceedance_probability(sign * level)
        assert np.mean(sign * simulated > level) == pytest.approx(
            chance, abs=proportion_tolerance(chance, N)
        )
    assert (fit.simulate(5, seed=1) == fit.simulate(5, seed=1)).all()
    assert (fit.simulate(50, seed=1) != fit.simulate(50, seed=2)).any()


@pytest.mark.parametrize("dated", [True, False])
def test_a_years_total_matches_brute_force(dated):
    y = pd.Series(losses(), pd.date_range("2000", periods=60, freq="MS")) if dated else losses()
    model = be.load_model().replace(draw_mu=False)
    fit = quick(y, model=model, draws=5, per_year=None if dated else 12)
    total, years = fit.annual_total(0.05), 40_000
    counts = np.full(years, 12) if dated else np.random.default_rng(1).poisson(12, years)
    totals = (outcomes_of_first_draw(fit, (years, 40)) * (np.arange(40) < counts[:, None])).sum(1)
    assert total.attrs == {"outcomes": 12, "count": "fixed" if dated else "Poisson"}
    exceedance_rate = np.mean(totals > float(total["VaR"][0, 0, 0]))
    assert exceedance_rate == pytest.approx(0.05, abs=proportion_tolerance(0.05, years))


def test_a_years_total_in_a_lower_tail_and_of_cluster_maxima():
    upper = quick(losses(), tail="upper", draws=5)
    lower = quick(-losses(), tail="lower", draws=5)
    assert lower.annual_total(per_year=9).equals(-upper.annual_total(per_year=9))
    declustered = quick(be.demo_data(daily=True), decluster="48h", draws=5)
    assert declustered.annual_total().attrs["outcomes"] == pytest.approx(
        declustered.k / 4, rel=0.01
    )
    with pytest.raises(be.InputError, match="Give per_year"):
        upper.annual_total()


@pytest.mark.parametrize(("dated", "sign"), [(True, 1), (False, 1), (False, -1)])
def test_the_predictive_total_matches_years_simulated_from_one_draw_each(dated, sign):
    y = pd.Series(losses(), pd.date_range("2000", periods=60, freq="MS")) if dated else losses()
    fit = quick(
        sign * y,
        model=be.load_model().replace(draw_mu=False),
        tail="upper" if sign > 0 else "lower",
        draws=50,
        per_year=None if dated else 12,
    )
    rng, parameters = np.random.default_rng(0), ("gamma", "g_s", "zeta")
    year = np.repeat(np.arange(N), 12 if dated else rng.poisson(12, N))
    gamma, g_s, zeta = (np.resize(draws_of(fit, name), N)[year] for name in parameters)
    threshold = sign * fit.threshold
    tail = threshold + stats.genpareto.rvs(gamma, scale=g_s, random_state=rng)
    body = rng.choice(losses()[losses() <= threshold], year.size)
    totals = np.bincount(year, np.where(rng.random(year.size) < zeta, tail, body), N)
    predictive = fit.annual_total([0.05, 0.005])["predictive_VaR"]
    assert predictive.dims == ("alpha",)
    for alpha in (0.05, 0.005):
        exceedance_rate = np.mean(totals > sign * predictive.sel(alpha=alpha).item())
        assert exceedance_rate == pytest.approx(alpha, abs=proportion_tolerance(alpha, N))


def test_the_summary_and_the_text_give_the_predictive_total():
    fit = quick(losses(), draws=50, per_year=12, units="kr")
    summary = fit.to_dict(0.005, annual_total=True)
    predictive = fit.annual_total(0.005)["predictive_VaR"].item()
    assert summary["annual_total"][0]["predictive_VaR"] == predictive
    sentence = insurance_parts(summary)[0][0]
    assert "an insurer reports" in sentence
    printed = sentence.split(" is ")[1].split(" kr at 0.5%")[0]
    assert float(printed.replace(",", "")) == pytest.approx(predictive, rel=0.02)
