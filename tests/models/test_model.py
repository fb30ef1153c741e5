import numpy as np
import pytest
from scipy import integrate, stats
from support import ROOT, codes, draws_of, losses, quick

import bayes_evt as be
from bayes_evt import priors


def test_the_shipped_models():
    default, paper, flat = map(be.load_model, ("default", "paper", "flat"))
    assert (default.gamma, default.draw_zeta, default.draw_mu) == (priors.FromBody(), True, True)
    assert (paper.gamma, flat.gamma) == (priors.Tapered(8), priors.Uniform())
    assert be.load_model("tapered") == default.replace(name="tapered", gamma=paper.gamma)
    for model in (paper, flat):
        assert model.threshold == be.Threshold(quantile=0.9)
        assert (model.g_s, model.draw_zeta, model.draw_mu) == (priors.Reciprocal(), False, False)
    assert be.load_model(ROOT / "models" / "flat.toml") == flat


@pytest.mark.parametrize(
    ("text", "part", "value"),
    [
        ("prior='uniform'\nlower=-0.5", "gamma", priors.Uniform(lower=-0.5)),
        ("prior='truncated_normal'\nmean=0\nsd=0.5", "gamma", priors.TruncatedNormal(0, 0.5)),
        ("prior='scaled_beta'\na=6\nb=9", "gamma", priors.ScaledBeta(6, 9)),
        ("prior='from_body'\nupper=0.9", "gamma", priors.FromBody(upper=0.9)),
        ("prior='bounded'", "gamma", priors.Bounded()),
        ("prior='between'\nlow=0\nhigh=0.4", "gamma", priors.Between(0, 0.4, 0.9)),
        ("prior='lognormal'\nmedian=3\nsigma=1", "g_s", priors.LogNormal(3, 1)),
        ("prior='gamma'\nshape=2\nscale=3", "g_s", priors.Gamma(2, 3)),
        ("prior='one_in'\nn=100\nabout=40\nhardly_beyond=80", "g_s", priors.OneIn(100, 40, 80)),
        ("value=12", "threshold", be.Threshold(value=12)),
        ("quantile=0.8", "threshold", be.Threshold(quantile=0.8)),
        ("count=9", "threshold", be.Threshold(count=9)),
    ],
)
def test_a_file_states_what_python_can_and_inherits_the_rest(write, text, part, value):
    path = write(f"[{part}]\n{text}\n".replace("\n", "\r\n").encode("utf-8-sig"), "mine.toml")
    model = be.load_model("tapered").replace(name="mine", **{part: value})
    assert be.load_model(path) == model
    fit = quick(losses(), model=str(path))
    fit.save(path.with_suffix(".nc"))
    assert be.load(path.with_suffix(".nc")).model == model


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[gama]\nprior='uniform'", "Did you mean 'gamma'"),
        ("[gamma]\nprior='uniform'\nuper=0.5", "Did you mean 'upper'"),
        ("[gamma]\nprior='unifrom'", "Did you mean 'uniform'"),
        ("[gamma]\nprior='truncated_normal'\nmean=0", "also needs sd"),
        ("[gamma]\nprior='uniform'\nupper=2", "CVaR is infinite"),
        ("[gamma]\nprior='uniform'\nupper='a'", "finite number"),
        ("[g_s]\nprior='lognormal'\nmedian=-1\nsigma=1", "median > 0"),
        ("[threshold]\nvalue=1\ncount=5", "not several"),
        ("[threshold]\nquantil=0.9", "Did you mean 'quantile'"),
        ("[draw]\nzetta=true", "Did you mean 'zeta'"),
        ("[draw]\nzeta='false'", "true or false"),
        ("gamma=0.3", "must be a table"),
        ("format='1'", "whole number"),
        ("format=3", "Upgrade"),
        ("[gamma", "not valid TOML"),
    ],
)
def test_a_faulty_file_names_its_fault(write, text, cause):
    with pytest.raises(be.InputError, match=cause):
        be.load_model(write(text, "mine.toml"))


@pytest.mark.parametrize(("low", "high", "belief"), [(0, 0.4, 0.9), (0.5, 1, 0.7)])
def test_between_puts_its_belief_where_it_says(low, high, belief):
    prior = priors.Between(low, high, belief)

    def mass(a, b):
        return integrate.quad(
            lambda g: np.exp(prior._log_density(np, g, prior._parameters(None))), a, b
        )

    assert mass(low, high)[0] / mass(-1, 1)[0] == pytest.approx(belief, abs=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_firm_statement_about_the_1_in_100_value_is_followed(sign):
    model = be.load_model("flat").replace(g_s=priors.OneIn(100, sign * 30, sign * 30.1))
    fit = quick(sign * losses(), model=model, tail="upper" if sign > 0 else "lower")
    points = np.quantile(sign * fit.risk()["VaR"], [0.5, 0.95])
    assert points == pytest.approx([30, 30.1], abs=0.01)


def test_a_bounded_tail_has_no_positive_gamma():
    model = be.load_model().replace(gamma=priors.Bounded())
    assert draws_of(quick(losses(), model=model), "gamma").max() < 0


@pytest.mark.parametrize(
    ("prior", "warned"),
    [
        ({"gamma": priors.Bounded()}, True),
        ({"gamma": priors.Between(-0.6, -0.3)}, True),
        ({"g_s": priors.OneIn(100, 300, 400)}, True),
        ({"g_s": priors.LogNormal(1000, 0.5)}, True),
        ({"gamma": priors.Between(0.2, 0.8)}, False),
        ({"g_s": priors.OneIn(100, 10, 20)}, False),
    ],
)
def test_a_prior_that_the_data_contradict_warns(prior, warned):
    y = stats.pareto(2).rvs(1000, random_state=0)
    assert ("prior_conflict" in codes(quick(y, model=be.load_model().replace(**prior)))) == warned
