"""`from_draws` with the names of pymc-extras, and with draws of zeta."""

import numpy as np
import pytest
from support import draws_of, losses

import bayes_evt as be


def named_as_extras(fit, **more):
    gamma, g_s = (draws_of(fit, name).reshape(4, -1) for name in ("gamma", "g_s"))
    return {"xi": gamma, "sigma": g_s, **more}


def trace_of(fit, origin, **more):
    y = losses()
    observed = {"obs": y[y > fit.threshold] - fit.threshold + origin}
    return {"posterior": named_as_extras(fit), "observed_data": observed, "constant_data": more}


def test_either_names_and_either_origin_give_the_same_fit(fit):
    theirs, u = named_as_extras(fit), fit.threshold
    ours = {"gamma": theirs["xi"], "g_s": theirs["sigma"]}
    expected = be.from_draws(losses(), ours, u).risk()["CVaR"]
    for trace in (theirs, ours | theirs, trace_of(fit, 0, mu=0), trace_of(fit, u, mu=u)):
        np.testing.assert_array_equal(be.from_draws(losses(), trace, u).risk()["CVaR"], expected)


@pytest.mark.parametrize(
    ("trace", "message"),
    [
        (lambda f: named_as_extras(f, mu=np.linspace(0, 0.1, 5)), "mu runs from 0 to 0.1"),
        (lambda f: trace_of(f, f.threshold, mu=0), "mu is 0, but"),
        (lambda f: trace_of(f, 0, mu=f.threshold), "where mu is 0"),
        (lambda f: trace_of(f, 0.25), "No observed variable"),
        (lambda f: named_as_extras(f, gamma=np.zeros(4), g_s=np.ones(4)), "gamma differs from xi"),
        (lambda f: {"xi": np.zeros(4), "g_s": np.ones(4)}, "no draws of gamma"),
        (lambda f: {"xi": np.zeros(4)}, "no draws of sigma"),
        (lambda f: {"xi": np.zeros(4), "sigma": -np.ones(4)}, "sigma <= 0"),
        (lambda f: {"xi": np.zeros(4), "sigma": np.ones(4), "zeta": np.ones(4) * 2}, "zeta must"),
        (lambda f: {"xi": np.zeros(4), "sigma": np.ones(4), "zeta": [0.99] * 4}, "zeta is about"),
    ],
)
def test_an_ambiguous_trace_is_refused(fit, trace, message):
    with pytest.raises(be.InputError, match=message):
        be.from_draws(losses(), trace(fit), fit.threshold)


def test_the_traces_zeta_is_used(fit):
    trace = {name: np.full((2, 50), x) for name, x in (("xi", 0.0), ("sigma", 2), ("zeta", 0.2))}
    var = be.from_draws(losses(), trace, fit.threshold).risk(0.01)["VaR"]
    np.testing.assert_allclose(var, fit.threshold + 2 * np.log(0.2 / 0.01))


def test_a_trace_of_maxima_is_not_taken_for_exceedances():
    fit = be.fit(losses(), maxima=True, sampler="direct", draws=50)
    with pytest.raises(be.InputError, match="location, scale, so it is of maxima"):
        be.from_draws(losses(), fit.idata, fit.threshold)
