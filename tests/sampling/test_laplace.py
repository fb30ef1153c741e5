"""Importance sampling for fits with covariates, against PyMC's density and exact answers."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_evt as be
from bayes_evt._models.preprocessing import checked_sample, select_tail
from bayes_evt._models.specification import SamplerSettings, Specification
from bayes_evt._sampling.laplace import importance_sample
from bayes_evt._sampling.laplace_density import NonstationaryPosterior
from bayes_evt._sampling.laplace_weights import smoothed_weights

SETTINGS = SamplerSettings("direct", 2000, 1, 0)
X = pd.DataFrame({"x": np.linspace(0, 1, 200)})
Y = 20 + 2 * X["x"].to_numpy() + np.random.default_rng(0).gumbel(0, 1, 200)
CASES = {
    "censored maxima": {"maxima": True, "location": "x", "scale": "x", "threshold": 20},
    "minima with priors": {
        "maxima": True,
        "tail": "lower",
        "scaling": "x",
        "priors": {"scale": stats.lognorm(0.3), "scaling_x": stats.expon(0, 0.1)},
    },
    "a moving threshold": {"location": "x", "right_censored": Y > 25},
    "a constant rate": {"scale": "x", "rate": "1", "priors": {"g_s": stats.gamma(4, 0, 0.3)}},
}


@pytest.mark.parametrize("options", CASES.values(), ids=CASES)
def test_the_density_is_that_of_the_pymc_model(options):
    from pymc.model.transform.conditioning import remove_value_transforms

    specification = Specification.of(covariates=X, **options)
    data = select_tail(specification, checked_sample(specification, Y))
    density = NonstationaryPosterior(data, specification.model)
    attempt = importance_sample(density, SETTINGS)
    draws = {name: attempt.draws[name][0, :6] for name in density.supports}
    points = np.column_stack([density.supports[name].to_real(x) for name, x in draws.items()])
    ours = density(points)[0]
    for support, t in zip(density.supports.values(), points.T, strict=True):
        ours -= support.from_real(t)[1]

    model = remove_value_transforms(be.build_model(Y, covariates=X, **options))
    logp = model.compile_logp(mode="FAST_COMPILE")
    draws.setdefault("zeta", np.full(6, 0.1))  # where it is independent of the rest
    theirs = np.array([logp({v.name: draws[v.name][i] for v in model.free_RVs}) for i in range(6)])
    np.testing.assert_allclose(ours - ours[0], theirs - theirs[0], atol=1e-6)


class Known:
    """Independent parameters with known distributions."""

    scale_name = "scale"

    def __init__(self, **distributions):
        self.supports = distributions

    def first_guess(self):
        return np.ones(len(self.supports)), np.full(len(self.supports), 0.1)

    def __call__(self, points):
        values = dict(zip(self.supports, points.T, strict=True))
        return sum(self.supports[name].logpdf(x) for name, x in values.items()), values


def test_the_draws_follow_a_skewed_target_with_a_wall():
    target = Known(gamma=stats.gumbel_r(3, 2), scale=stats.gamma(4), effect=stats.norm(-5, 0.01))
    attempt = importance_sample(target, SETTINGS)
    for name, distribution in target.supports.items():
        # The 1% point of the Kolmogorov distance for 1,000 independent draws.
        assert stats.kstest(attempt.draws[name][0], distribution.cdf).statistic < 0.052


def test_a_target_with_a_far_heavier_tail_than_the_proposal_fails_the_checks():
    target = Known(**dict.fromkeys(("gamma", "scale", "a", "b", "c"), stats.t(0.3)))
    assert importance_sample(target, SETTINGS).draws is None


@pytest.mark.parametrize("k", [-0.3, 0.3, 0.9])
def test_pareto_k_is_the_shape_of_the_ratios(k):
    ratios = stats.genpareto(k).ppf((np.arange(20_000) + 0.5) / 20_000)
    weights, estimate = smoothed_weights(np.log(ratios))
    assert estimate == pytest.approx(k, abs=0.04)
    assert weights.sum() == pytest.approx(1)
