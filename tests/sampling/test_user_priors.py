"""A user can edit a prior and keep its name, so compiled code must not be cached by that name."""

import numpy as np
import pytest
from support import losses

import bayes_evt as be
from bayes_evt._sampling import compiler
from bayes_evt._sampling.compiler import cache

pytestmark = pytest.mark.slow
SETTINGS = {"centre": 0.0}


def prior_around(centre):
    """A new class of the same name each time, as when a notebook's cell is run again."""

    class Narrow(be.priors.Uniform):
        @staticmethod
        def _log_density(xp, gamma, parameters):
            return -0.5 * ((gamma - centre - SETTINGS["centre"]) / 0.02) ** 2

    return Narrow()


def median_gamma(prior):
    fit = be.fit(losses(), model=be.load_model().replace(gamma=prior), draws=200, chains=2)
    return float(np.median(fit.to_idata(()).posterior["gamma"]))


def test_an_edited_prior_is_compiled_anew(monkeypatch, tmp_path):
    monkeypatch.setenv("BAYES_EVT_CACHE", str(tmp_path))
    assert median_gamma(prior_around(0.1)) == pytest.approx(0.1, abs=0.03)
    assert median_gamma(prior_around(0.5)) == pytest.approx(0.5, abs=0.03)

    monkeypatch.setattr(cache, "_functions", {})  # as in a new process, with only the disk's
    prior = prior_around(0.1)
    assert median_gamma(prior) == pytest.approx(0.1, abs=0.03)
    assert len(list(tmp_path.iterdir())) == 2  # an unchanged prior is not compiled again
    monkeypatch.setitem(SETTINGS, "centre", 0.2)
    assert median_gamma(prior) == pytest.approx(0.3, abs=0.03)


def test_built_in_priors_are_translated_only_once(monkeypatch):
    first = median_gamma(be.priors.Uniform())
    monkeypatch.setattr(compiler, "translate", lambda *_: pytest.fail("translated again"))
    assert median_gamma(be.priors.Uniform()) == first
