"""A bound that no outcome can exceed, and the likelihood with censored and weighted terms."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from simulated_records import rough_winters
from support import SAMPLERS, assert_quantiles, codes, draws_of, min_ess, quick, with_tail

import bayes_evt as be
from bayes_evt._api.fit_result import posterior_of
from bayes_evt._models.tail_distribution import TailDistribution

FLOWS = np.random.default_rng(0).normal(1, 1.2, 40).clip(0)
DRY = {"tail": "lower", "bound": 0}


@pytest.mark.parametrize("gamma", [-0.5, 0.0, 0.9])
@pytest.mark.parametrize("alpha", [0.001, 0.1])
def test_the_bounded_distribution_matches_integration(gamma, alpha):
    def quantile(t):
        return min(5 + stats.genpareto.isf(min(t / 0.2, 1), gamma, scale=2), 8)

    distribution, kink = (
        TailDistribution(5, gamma, 2, 0.2, 5.2, bound=8),
        0.2 * stats.genpareto.sf(3, gamma, scale=2),
    )
    cvar = integrate.quad(quantile, 0, alpha, points=[min(kink, alpha)])[0] / alpha
    assert [*distribution.risk(alpha).values()] == pytest.approx(
        [quantile(alpha), cvar, alpha * (cvar - 5.2)]
    )
    assert distribution.survival([8 - 1e-9, 8, 8 + 1e-9]) == pytest.approx([kink, kink, 0])


def quadrature(excess, weights, censored):
    """Points of gamma under the tapered model."""
    edges = np.linspace(-1, 1, 401)
    gamma, g_s = (edges[1:] + edges[:-1])[:, None] / 2, np.geomspace(0.05, 100, 700)
    total = np.log1p(-(np.maximum(gamma, 0) ** 8)) + 0 * g_s
    for x, weight, capped in zip(excess, weights, censored, strict=True):
        total += weight * (stats.genpareto.logsf if capped else stats.genpareto.logpdf)(
            x, gamma, scale=g_s
        )
    mass = np.exp(total - total.max()).sum(axis=1)
    return np.interp([0.05, 0.5, 0.95], np.append(0, mass.cumsum()) / mass.sum(), edges)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_values_at_the_bound_are_censored(sampler):
    excess = np.minimum(stats.genpareto(0.1).rvs(25, random_state=0), 1.5)
    fit = be.fit(with_tail(excess), "tapered", threshold=0, bound=1.5, sampler=sampler)
    assert fit.diagnostics["divergences"] == 0
    assert_quantiles(
        draws_of(fit, "gamma"), quadrature(excess, np.ones(25), excess == 1.5), min_ess(fit)
    )
    gamma, g_s = (draws_of(fit, name)[0] for name in ("gamma", "g_s"))
    terms = np.where(
        excess == 1.5,
        *(f(excess, gamma, scale=g_s) for f in (stats.genpareto.logsf, stats.genpareto.logpdf)),
    )
    zeta = draws_of(fit, "zeta")[0]
    total = terms.sum() + fit.k * np.log(zeta) + (fit.m - fit.k) * np.log1p(-zeta)
    np.testing.assert_allclose(fit.idata.log_likelihood["excess"][0, 0].sum(), total)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_weighted_seasons_match_quadrature(sampler):
    fit = be.fit(rough_winters(np.random.default_rng(0), 5), threshold=4.5, sampler=sampler)
    weights, winter = posterior_of(fit).data.tail_weights, fit.exceedances.index.month % 12 < 3
    assert weights[winter].mean() / weights[~winter].mean() == pytest.approx(4, rel=0.02)
    points = quadrature(fit.exceedances - 4.5, weights, [False] * fit.k)
    assert_quantiles(draws_of(fit, "gamma"), points, min_ess(fit))


@pytest.mark.parametrize(
    "y", [FLOWS, FLOWS + 0.05, (FLOWS - 1.2).clip(0)], ids=["dry", "never dry", "mostly dry"]
)
def test_no_figure_exceeds_the_bound(y, tmp_path):
    quick(y, per_year=1, **DRY).save(tmp_path / "fit.nc")
    fit = be.load(tmp_path / "fit.nc")
    risk = fit.risk([0.001, 0.2])
    assert (risk["CVaR"] >= 0).all() and (risk["VaR"] >= risk["CVaR"]).all()
    assert (fit.return_level([5, 1000]) >= 0).all() and fit.predictive_quantile(1e-4) >= 0
    assert not (fit.summary()["pwme"] < 0).any() and fit.exceedance_probability(-1e-9) == 0
    assert (fit.to_idata().posterior_predictive["excess"] <= fit.threshold).all()
    assert fit.plan(20, runs=5)["width"].max() <= fit.threshold
    assert "wrong_sign" not in [notice["code"] for notice in fit.to_dict()["warnings"]]


def test_a_river_that_often_runs_dry_has_a_return_level_of_zero(cli, write, tmp_path):
    path = write(pd.Series(FLOWS, pd.RangeIndex(1980, 2020, name="year"), name="flow").to_csv())
    arguments = (
        "fit",
        path,
        "--tail",
        "lower",
        "--return-period",
        10,
        "--sampler",
        "direct",
        "--json",
    )
    summary = json.loads(cli(*arguments, "--bound", 0, "--report", tmp_path / "r.html").out)
    assert (summary["return_levels"][0]["median"], summary["bound"]) == (0, 0)
    assert "ties_at_maximum" not in [notice["code"] for notice in summary["warnings"]]
    assert "No outcome can go below 0" in (tmp_path / "r.html").read_text()


def test_without_a_bound_an_impossible_sign_warns_and_does_not_reassure(tmp_path):
    fit = quick(np.random.default_rng(0).gamma(3, size=60), tail="lower")
    assert fit.summary().loc[("CVaR", 0.01), "lower"] < 0 and not codes(fit)
    for ask in (fit.risk, lambda: fit.decide(0), lambda: fit.return_level(100, per_year=1)):
        with pytest.warns(UserWarning, match="wrong_sign.*--bound 0"):
            ask()
    assert "Do not rely on this" in fit.report(tmp_path / "r.html").read_text()
    assert (
        quick(FLOWS + 100, tail="lower", threshold=101).to_dict(0.1)["risk"][0]["CVaR"]["lower"] > 0
    )


def test_many_series_and_pooled_groups_take_a_bound():
    table = pd.DataFrame({"river": np.repeat([*"ab"], 40), "flow": [*FLOWS, *(2 * FLOWS + 0.5)]})
    assert (be.fit_many(table, by="river", **DRY)["CVaR"] >= 0).all()
    pooled = be.fit_pooled(table, by="river", draws=200, **DRY)
    assert (pooled.risk()["CVaR"] >= 0).all()
    assert pooled["a"].risk(0.1)["VaR"].median() == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tail": "lower", "bound": 0.5}, "value 0 lies below the bound"),
        ({"bound": 0}, "lies above the bound.*--tail"),
        ({"bound": np.nan}, "finite"),
        (DRY | {"threshold": 1e-9}, "fewer than 2 fall short of the bound"),
    ],
)
def test_bad_bounds(options, cause):
    with pytest.raises(be.InputError, match=cause):
        quick(FLOWS, **options)
