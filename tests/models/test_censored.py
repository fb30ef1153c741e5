"""Censored and truncated values, and historical floods with exceedances."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import (
    SAMPLERS,
    assert_quantiles,
    assert_uniform_ranks,
    codes,
    draws_of,
    losses,
    min_ess,
    quadrature_quantiles,
    quick,
    with_tail,
)

import bayes_evt as be

SHAPE, GAP = np.ix_(np.linspace(-0.995, 0.995, 200), np.geomspace(1e-4, 30, 300))


def tail_grid(largest):
    """The tapered prior's log mass, and the GPDs, on a grid that follows the support's edge."""
    g_s = np.maximum(-SHAPE, 0) * largest + GAP
    return np.log((1 - np.maximum(SHAPE, 0) ** 8) * GAP / g_s), stats.genpareto(SHAPE, scale=g_s)


def claims(rng, k, shape=0.2, scale=1.0, cut=True, capped=True):
    entry = rng.choice([0, 0, 0.5], k) * cut
    excess = entry + stats.genpareto.rvs(shape, scale=scale + shape * entry, random_state=rng)
    cap = entry + rng.choice([1.5, 3, np.inf], k) if capped else np.full(k, np.inf)
    body = np.zeros(3 * k + 4)
    censoring = {
        "censored": np.r_[body, excess > cap],
        "truncated_at": np.r_[body - 5, np.where(entry, entry, -5)],
    }
    return np.minimum(excess, cap), excess > cap, entry, censoring


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(
    ("k", "cut", "capped"), [(20, False, True), (20, True, False), (70, True, True)]
)
def test_draws_match_quadrature(k, cut, capped, sampler):
    excess, censored, entry, censoring = claims(np.random.default_rng(0), k, cut=cut, capped=capped)
    mass, distribution = tail_grid(excess.max())
    for x, at_least, start in zip(excess, censored, entry, strict=True):
        mass = (
            mass
            + (distribution.logsf if at_least else distribution.logpdf)(x)
            - distribution.logsf(start)
        )
    fit = be.fit(with_tail(excess), "tapered", 0, sampler=sampler, **censoring)
    assert fit.diagnostics["divergences"] == 0
    assert_quantiles(draws_of(fit, "gamma"), quadrature_quantiles(SHAPE, mass), min_ess(fit))
    assert_quantiles(
        draws_of(fit, "g_s"), quadrature_quantiles(distribution.kwds["scale"], mass), min_ess(fit)
    )


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("past", [be.History(150, 4, [9, 4.5]), be.History(150, 6)])
def test_old_floods_match_quadrature_with_the_exact_binomial(past, sampler):
    excess = stats.genpareto(0.1).rvs(14, random_state=0)
    mass, distribution = tail_grid(max([*excess, *past.values]))
    mass = (mass + sum(map(distribution.logpdf, [*excess, *past.values])))[..., None]
    zeta, old = np.linspace(0.05, 0.55, 51), len(past.values)
    mass = mass + stats.beta.logpdf(zeta, 15, 46) + old * np.log(zeta)
    mass += (150 - old) * np.log1p(-zeta * distribution.sf(past.level)[..., None])
    fit = be.fit(with_tail(excess), "tapered", 0, sampler=sampler, per_year=1, history=past)
    assert fit.diagnostics["divergences"] == 0
    assert_quantiles(
        draws_of(fit, "gamma"), quadrature_quantiles(SHAPE[..., None], mass), min_ess(fit)
    )
    return_level = stats.genpareto.isf(
        0.01 / zeta, SHAPE[..., None], scale=distribution.kwds["scale"][..., None]
    )
    assert_quantiles(
        fit.return_level(100).to_numpy(), quadrature_quantiles(return_level, mass), min_ess(fit)
    )


def test_a_model_that_fixes_zeta_keeps_it_fixed_with_a_history():
    excess = stats.genpareto(0.1).rvs(14, random_state=0)
    mass, distribution = tail_grid(9)
    mass = (
        mass - np.log1p(-(np.maximum(SHAPE, 0) ** 8)) + sum(map(distribution.logpdf, [*excess, 9]))
    )
    mass -= 1500 * 14 / 60 * distribution.sf(7)
    fit = quick(
        with_tail(excess), model="flat", threshold=0, per_year=10, history=be.History(150, 7, [9])
    )
    assert_quantiles(draws_of(fit, "gamma"), quadrature_quantiles(SHAPE, mass), 4000)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["censoring", "history"])
def test_simulation_based_calibration(kind):
    priors = {
        "gamma": be.priors.TruncatedNormal(0.2, 0.2, lower=0),
        "g_s": be.priors.LogNormal(1, 0.3),
    }
    model, rng, ranks = be.load_model().replace(**priors), np.random.default_rng(0), []
    for seed in range(600):
        truth = {
            "gamma": stats.truncnorm.rvs(-1, 4, 0.2, 0.2, random_state=rng),
            "g_s": rng.lognormal(0, 0.3),
        }
        excess, _, _, options = claims(rng, 12, *truth.values(), *[kind == "censoring"] * 2)
        if kind == "history":
            truth["zeta"] = rng.beta(13, 40)  # as 12 exceedances in 52 values leave it
            old = stats.genpareto.rvs(
                truth["gamma"],
                scale=truth["g_s"],
                size=rng.binomial(200, truth["zeta"]),
                random_state=rng,
            )
            options = {"history": be.History(200, 3, old[old > 3]), "per_year": 1}
        fit = quick(
            with_tail(excess), model=model, threshold=0, draws=49, chains=1, seed=seed, **options
        )
        ranks.append([np.sum(fit._posterior.draws[name] < value) for name, value in truth.items()])
    assert_uniform_ranks(ranks)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(
    "options",
    [{"censored": [False] * 60}, {"truncated_at": -np.inf}, {"history": be.History(0, 30)}],
)
def test_with_nothing_to_add_the_draws_are_those_of_an_uncensored_fit(options, sampler):
    reference, other = (be.fit(losses(), sampler=sampler, draws=50, **o) for o in ({}, options))
    assert other.risk().equals(reference.risk())


def test_a_truncation_point_under_every_value_changes_only_the_words(fit):
    other = quick(losses(), truncated_at=10)
    np.testing.assert_allclose(other.summary(), fit.summary(), rtol=1e-6)
    assert "outcomes above 10, and the data say nothing of the rest" in " ".join(
        repr(other).split()
    )


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")  # at the largest value
def test_the_tails_share_is_scipys_product_limit_estimate():
    rng = np.random.default_rng(0)
    loss, cap = rng.exponential(size=(2, 400)) * [[1], [3]]
    y, censored = np.minimum(loss, cap), loss > cap
    fit = quick(y, censored=censored, draws=10_000)
    theirs = stats.ecdf(stats.CensoredData.right_censored(y, censored)).sf
    assert fit._posterior.data.tail_share == pytest.approx(float(theirs.evaluate(fit.threshold)))
    ends = [float(end.evaluate(fit.threshold)) for end in theirs.confidence_interval(0.6827)]
    assert draws_of(fit, "zeta").std() == pytest.approx(np.ptp(ends) / 2, rel=0.03)


def test_deductibles_and_caps_in_the_body_leave_the_true_distribution():
    rng = np.random.default_rng(0)
    loss, start, cap = 1 + rng.exponential(size=40_000), *rng.choice([1.0, 2.0, 4.0], (2, 40_000))
    seen, cap = loss >= start, start + cap
    fit = quick(np.minimum(loss, cap)[seen], censored=(loss > cap)[seen], truncated_at=start[seen])
    for draws, truth in ((draws_of(fit, "mu"), 2), (fit.risk()["VaR"], 1 + np.log(100))):
        assert abs(np.median(draws) - truth) < 4 * np.std(draws)
    assert fit.exceedance_probability(2) == pytest.approx(np.exp(-1), abs=0.015)
    assert not codes(fit) & {"ties_at_maximum", "poor_fit"}
    assert fit.to_dict()["baseline"]["blind"]
    for ask, cause in (
        (lambda: fit.return_level(9, 50), "different points"),
        (lambda: fit.layer(0, 5), "nothing of 0"),
        (lambda: fit.exceedance_probability(0.5), "short of 1"),
    ):
        with pytest.raises(be.InputError, match=cause):
            ask()


def test_values_that_no_other_leads_from_are_named_and_set_aside():
    y = np.r_[losses(), 1.0, 2.0]
    summary = quick(y, truncated_at=np.r_[np.full(60, 10), 0, 0]).to_dict()
    assert summary["truncated"] == {"values": 62, "floor": 10, "unused": 2}


def test_a_truncation_point_past_the_threshold_is_where_the_distribution_starts():
    shifted, reference = (
        quick(losses(), threshold=9.5, truncated_at=10),
        quick(losses(), threshold=10),
    )
    for name in ("VaR", "rho"):
        median = float(reference.risk()[name].median())
        assert_quantiles(shifted.risk()[name].to_numpy(), [median], 2000, [0.5])


def test_censoring_follows_its_values_through_dates_blanks_and_a_lower_tail():
    y = pd.Series(np.minimum(losses(), 18), pd.date_range("2000", periods=60))
    reference = quick(y, censored=y == 18)
    mixed = -y.reindex(pd.date_range("2000", periods=64)).sample(frac=1, random_state=0)
    censoring = (mixed == -18).astype("boolean").where(mixed.notna())
    np.testing.assert_array_equal(
        quick(mixed, censored=censoring, tail="lower").risk()["VaR"], -reference.risk()["VaR"]
    )


def test_a_saturated_sensor_still_leaves_exact_values_in_the_tail():
    y = np.minimum(losses(200), 13)
    summary = quick(y, censored=y == 13).to_dict()
    assert summary["k"] - summary["censored"]["in_tail"] >= 17
    (notice,) = (
        n for n in quick(np.minimum(losses(200), 20)).warnings if n.code == "ties_at_maximum"
    )
    assert "--right-censored" in notice.message


DATED = pd.Series(losses(), pd.date_range("2000", periods=60))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"censored": [True] * 59}, "59 entries, but there are 60"),
        ({"truncated_at": np.ones(61)}, "61 entries"),
        ({"censored": True}, "1 entries"),
        ({"censored": "capped"}, "not its name"),
        ({"censored": np.arange(60)}, "row 3 .* is 2, not True or False"),
        ({"censored": DATED[::-1] > 20}, "another index"),
        ({"truncated_at": 10.5}, "under its own truncation point, 10.5"),
        ({"truncated_at": np.full(60, np.nan)}, "infinite point"),
        ({"censored": losses() > 15, "threshold": 15}, "all are censored"),
        ({"history": be.History(50, 30, [40, 29])}, "29 is under the history's level"),
        ({"history": (50, 30)}, "must be a be.History"),
        ({"history": be.History(50, 30, [90]), "bound": 80}, "short of the bound"),
    ],
)
def test_bad_input_names_its_fault(options, cause):
    with pytest.raises(be.InputError, match=cause):
        quick(DATED, **options)


def test_a_history_needs_to_know_a_year():
    with pytest.raises(be.InputError, match="Give per_year"):
        quick(losses(), history=be.History(50, 30))


def test_inverted_censoring_warns():
    y = np.minimum(losses(200), 20)
    assert "mostly_censored" in codes(quick(y, censored=y < 20))
    assert "mostly_censored" not in codes(quick(y, censored=y == 20))
