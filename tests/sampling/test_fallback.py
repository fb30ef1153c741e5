"""Where the translator fails, nutpie compiles the same PyMC model itself."""

import ctypes
import logging
import threading

import numpy as np
import pytest
from scipy import special, stats
from support import long_table, losses, quick

import bayes_evt as be
from bayes_evt._sampling import nuts, nuts_inputs, thread_state
from bayes_evt._sampling.compiler import compile_density

pytestmark = pytest.mark.slow


class Probit(be.priors.Uniform):
    """A skewed prior. The translator has no rule for erf."""

    @staticmethod
    def _log_density(xp, gamma, parameters):
        return xp.log1p((special if xp is np else xp).erf(4 * gamma))


def gamma_draws(fit):
    return fit.to_idata(()).posterior["gamma"].to_numpy().ravel()


def assert_same_posterior(first, second):
    """Each has an effective sample size over 1,000, so a quartile's error is under 0.05 sd."""
    quartiles = [np.quantile(draws, [0.25, 0.5, 0.75]) for draws in (first, second)]
    np.testing.assert_allclose(*quartiles, atol=0.2 * second.std())


def test_an_operation_with_no_rule_falls_back_with_a_log_line(caplog):
    model = be.load_model().replace(gamma=Probit())
    with caplog.at_level(logging.WARNING, "bayes_evt"):
        fit = be.fit(losses(), model=model)
    assert "no rule for PyTensor's Erf" in caplog.text
    assert_same_posterior(gamma_draws(fit), gamma_draws(quick(losses(), model=model)))


def test_a_change_in_nutpies_undocumented_interface_falls_back(monkeypatch, caplog, pooled):
    monkeypatch.delattr("nutpie.compiled_pyfunc.from_pyfunc")
    with caplog.at_level(logging.WARNING, "bayes_evt"):
        fit = be.fit_pooled(long_table(), column="loss", by="site")
    assert "ImportError" in caplog.text
    centres = [result.to_idata().posterior["gamma_centre"].to_numpy() for result in (fit, pooled)]
    assert_same_posterior(*centres)


@pytest.fixture(scope="module")
def problem(fit):
    return nuts_inputs.single_problem(fit._posterior.data, fit._posterior.model)


@pytest.fixture(scope="module")
def stock(problem):
    """nutpie takes long to compile the model of `fit`, so the tests share the result."""
    return nuts.compile_stock(problem)


def with_a_renamed_argument(from_pyfunc):
    return lambda n_dim, **others: from_pyfunc(ndim=n_dim, **others)


def with_a_new_required_argument(from_pyfunc):
    return lambda *, precision, **others: from_pyfunc(**others)


def with_a_callback_that_gets_more(name):
    def change(from_pyfunc):
        def changed(**arguments):
            make = arguments[name]

            def make_with_more(*given):
                function = make(*given)
                return lambda x: function(x, "more")

            return from_pyfunc(**arguments | {name: make_with_more})

        return changed

    return change


CHANGES = {
    "a renamed argument": with_a_renamed_argument,
    "a new required argument": with_a_new_required_argument,
    "another call of the density": with_a_callback_that_gets_more("make_logp_fn"),
    "another call after each draw": with_a_callback_that_gets_more("make_expand_fn"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_signature_in_nutpie_falls_back(change, monkeypatch, caplog, fit, stock):
    from nutpie import compiled_pyfunc

    monkeypatch.setattr(
        compiled_pyfunc, "from_pyfunc", CHANGES[change](compiled_pyfunc.from_pyfunc)
    )
    monkeypatch.setattr(nuts, "compile_stock", lambda problem: stock)
    with caplog.at_level(logging.WARNING, "bayes_evt"):
        by_nuts = be.fit(losses())
    assert "nutpie compiles it instead" in caplog.text
    assert_same_posterior(gamma_draws(by_nuts), gamma_draws(fit))


def test_both_paths_have_the_same_log_density_and_gradient(problem, stock):
    density, layout = nuts.compile_translated(problem)
    pointer = ctypes.POINTER(ctypes.c_double)
    for seed in range(5):
        x, gradient, logp = problem.start(np.random.default_rng(seed)), np.empty(2), np.empty(1)
        arrays = (array.ctypes.data_as(pointer) for array in (x, gradient, logp))
        assert stock.compiled_logp_func.ctypes(2, *arrays, stock.user_data.ctypes.data) == 0
        translated = density(np.empty(2), np.empty(problem.width), *layout.packed(), x)
        np.testing.assert_allclose(np.hstack(translated), np.hstack([logp, gradient]), 1e-7, 1e-7)


def translated_logp(add_terms, x):
    import pymc as pm

    def build(inputs):
        with pm.Model() as model:
            pm.Data("unused", inputs["unused"])
            add_terms(pm, pm.Flat("x"))
        return model

    density, layout = compile_density(build, {"unused": np.zeros(1)}, {}, ["x"], None)
    return density(np.empty(1), np.empty(1), *layout.packed(), np.array([x]))[0]


def test_a_parameter_out_of_its_range_has_no_density():
    def add_likelihood(pm, x):
        pm.Laplace("y", 0, x, observed=1.0)

    assert translated_logp(add_likelihood, 2.0) == pytest.approx(stats.laplace.logpdf(1, 0, 2))
    assert translated_logp(add_likelihood, -2.0) == -np.inf


def test_a_cast_to_an_integer_truncates():
    def add_likelihood(pm, x):
        pm.Potential("whole", x.astype("int64") - x**2)

    assert translated_logp(add_likelihood, -2.7) == pytest.approx(-2 - 2.7**2)


def test_each_claim_of_a_thread_state_is_released_in_its_thread(monkeypatch):
    claimed, released = [], []

    def recording(function, threads):
        return lambda *state: (threads.append(threading.get_ident()), function(*state))[1]

    monkeypatch.setattr(thread_state, "_claim", recording(thread_state._claim, claimed))
    monkeypatch.setattr(thread_state, "_release", recording(thread_state._release, released))
    be.fit(losses(), draws=50, chains=3)
    assert len(claimed) >= 3
    assert sorted(claimed) == sorted(released)
