"""What a result shows when it is printed, in a terminal or in a notebook."""

import copy
import html
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from support import HOSTILE, losses, quick

import bayes_evt as be
from bayes_evt._sampling import nuts

pytestmark = pytest.mark.filterwarnings(r"ignore:\[")


def test_printing_never_samples_and_shows_the_comparisons_once_they_are_known(monkeypatch):
    calls, sample = [], nuts.sample
    monkeypatch.setattr(nuts, "sample", lambda *args: calls.append(1) or sample(*args))
    years = np.arange(1950, 2020)
    y = pd.Series(np.random.default_rng(0).gumbel(0.1 * (years - 1950)), years)
    fit = be.fit(y, maxima=True, location="time", draws=300, chains=2)

    for view in (repr(fit), str(fit.at(time=2000)), fit._repr_html_()):
        assert "to_dict()" in view
        assert "time helps" not in view
    fit.summary(), fit.warnings, fit.diagnostics, repr(fit.decide(20))
    for name in ("data", "posterior", "quantiles", "largest", "return_levels", "covariate"):
        getattr(be.plots, name)(fit)
    for name in ("mean_excess", "prior_sensitivity", "shape", "risk_curve", "pareto_k"):
        getattr(be.plots, name)(fit)
    plt.close("all")
    assert len(calls) == 1

    (comparison,) = fit.to_dict()["covariates"]["loo"]
    assert (comparison["covariate"], comparison["verdict"]) == ("time", "helps")
    for view in (repr(fit), str(fit.at(time=2000)), fit._repr_html_()):
        assert "to_dict()" not in view
        assert "time helps" in " ".join(view.split())
    fit.to_dict(0.02)
    assert len(calls) == 2


def test_a_decision_reads_as_sentences(fit):
    decision = fit.decide(1000)
    assert repr(decision).split() == str(decision).split()
    assert "<strong>Verdict: within.</strong>" in decision._repr_html_()
    assert "is at most 1,000" in decision._repr_html_()


def test_users_text_stays_text_in_every_view():
    text = f"{HOSTILE} $y$\x1b"
    y, notice = pd.Series(losses(), name=text), be.Notice("code", text)
    warnings = quick(y).warnings
    warnings.append(notice)
    for result in (quick(y, units=text), be.backtest(y, 40, units=text), notice, warnings):
        view = result._repr_html_()
        assert html.escape(f"{HOSTILE} $y$\\x1b") in view
        assert "<script" not in view
        assert view.startswith('<div class="tex2jax_ignore mathjax_ignore">')


def test_the_warnings_are_still_a_list(fit):
    assert isinstance(fit.warnings, list)
    assert pickle.loads(pickle.dumps(fit.warnings)) == [*fit.warnings]
    assert "No warnings." in type(fit.warnings)()._repr_html_()


def test_point_estimates_show_a_row_for_each_alpha():
    y = np.arange(1.0, 201)
    view = be.empirical(y, [0.05, 0.1])._repr_html_()
    assert "<td>190.0</td><td>195.5</td>" in view
    assert "<td>180.0</td><td>190.5</td>" in view
    assert "from the 20 values beyond 180." in be.pwme(y)._repr_html_()


def test_a_fit_is_copied_after_its_pymc_model_was_read(pooled):
    for fit in (quick(losses()), pooled):
        assert fit.pymc_model is fit.pymc_model
        for twin in (pickle.loads(pickle.dumps(fit)), copy.deepcopy(fit)):
            assert twin.summary().equals(fit.summary())
            assert set(twin.pymc_model.named_vars) == set(fit.pymc_model.named_vars)
