import gc
import random
import subprocess
import sys
import weakref

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from support import (
    CONSTRUCTED,
    HOSTILE,
    SAMPLERS,
    assert_quantiles,
    draws_of,
    losses,
    min_ess,
    quick,
)

import bayes_evt as be

COLUMNS = ["median", "lower", "upper", "pwme", "empirical"]


def test_risk_and_summary_have_the_promised_shapes(fit):
    risk = fit.risk()
    assert list(risk) == ["VaR", "CVaR", "rho"]
    assert dict(risk["rho"].sizes) == {"chain": 4, "draw": 1000, "alpha": 1}
    table = fit.summary([0.01, 0.05], prob=0.8)
    assert (table.index.names, list(table)) == (["measure", "alpha"], COLUMNS)
    assert table.loc[("CVaR", 0.01), COLUMNS[:3]].tolist() == pytest.approx(
        np.quantile(risk["CVaR"], [0.5, 0.1, 0.9])
    )


def test_changing_one_result_leaves_the_next_alone(fit):
    before = fit.risk().copy(deep=True)
    changed = fit.risk()
    changed["VaR"] *= 0
    changed["rho"].attrs["note"] = changed["alpha"].attrs["note"] = changed.attrs["note"] = "mine"
    xr.testing.assert_identical(fit.risk(), before)


def test_every_draw_goes_through_the_formulas(fit):
    gamma, g_s, zeta, mu = (draws_of(fit, name) for name in ("gamma", "g_s", "zeta", "mu"))
    var = fit.threshold + stats.genpareto.isf(0.001 / zeta, gamma, scale=g_s)
    cvar = (var + g_s - gamma * fit.threshold) / (1 - gamma)
    risk = {name: values.to_numpy().ravel() for name, values in fit.risk(0.001).items()}
    np.testing.assert_allclose([risk["VaR"], risk["CVaR"]], [var, cvar], rtol=1e-9)
    np.testing.assert_allclose(risk["rho"][var >= mu], 0.001 * (cvar - mu)[var >= mu], rtol=1e-9)
    assert_quantiles(zeta, stats.beta(fit.k + 1, fit.m - fit.k).ppf([0.05, 0.5, 0.95]), 4000)


def test_default_answers_for_every_alpha():
    risk = quick(CONSTRUCTED).risk([1e-6, 0.01, 0.24, 0.25, 0.4, 0.499])
    assert np.isfinite(risk.to_dataarray()).all()
    assert (risk["CVaR"] >= risk["VaR"]).all()
    assert (risk["VaR"].diff("alpha") <= 0).all()
    assert (risk["rho"].diff("alpha") >= -1e-12).all()


@pytest.mark.parametrize("model", ["paper", "flat"])
def test_a_fixed_tail_refuses_alpha_outside_it(model):
    with pytest.raises(be.InputError, match=r"not below k/m = 2/20.*'default'"):
        quick(CONSTRUCTED, model=model).risk(0.1)


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(("times", "plus"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
def test_changing_units_changes_the_results_in_the_same_way(sampler, times, plus):
    before, after = (be.fit(y, sampler=sampler) for y in (losses(), losses() * times + plus))
    assert (after.k, after.warnings) == (before.k, before.warnings)
    for name in ("VaR", "CVaR", "rho"):
        shift = 0 if name == "rho" else plus
        old, new = before.summary().loc[name], (after.summary().loc[name] - shift) / times
        exact = COLUMNS if sampler == "direct" else COLUMNS[3:]
        np.testing.assert_allclose(new[exact], old[exact], rtol=1e-6)
        # Rounding in the last digit sends a Markov chain down another path.
        points = new[["lower", "median", "upper"]].iloc[0]
        assert_quantiles(before.risk()[name].to_numpy(), points, min_ess(before) / 2)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_the_seed_decides_the_draws_and_global_state_is_untouched(sampler):
    def state():
        return random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002

    y, before = losses(), state()
    first, again, other = (be.fit(y, sampler=sampler, seed=seed).risk() for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert state() == before


def test_a_lower_tail_mirrors_an_upper_one():
    upper, lower = quick(losses(), threshold=13), quick(-losses(), threshold=-13, tail="lower")
    assert lower.threshold == -13
    for name, sign in (("VaR", -1), ("CVaR", -1), ("rho", 1)):
        xr.testing.assert_allclose(lower.risk()[name], sign * upper.risk()[name])
        points = COLUMNS[3:]
        assert lower.summary().loc[name, points].equals(sign * upper.summary().loc[name, points])
    assert (lower.summary()["lower"] < lower.summary()["upper"]).all()
    assert be.pwme(-losses(), tail="lower").CVaR == -be.pwme(losses()).CVaR


@pytest.mark.parametrize(
    ("threshold", "expected", "k"),
    [
        (None, 76, 20),
        (90.5, 90.5, 6),
        (be.Threshold(quantile=0.5), 48, 48),
        (be.Threshold(count=7), 89, 7),
        (0, 0, 96),
    ],
)
def test_the_ways_to_give_a_threshold(threshold, expected, k):
    fit = quick(np.arange(1.0, 97), threshold=threshold)
    assert (fit.threshold, fit.k) == (expected, k)
    assert np.isfinite(fit.summary()[COLUMNS[:3]]).all(axis=None)


def test_a_fit_shows_as_a_table():
    fit = quick(pd.Series(CONSTRUCTED, name=HOSTILE))
    assert "CVaR at 1%" in repr(fit)
    assert "few_exceedances" in repr(fit)
    assert "<table>" in fit._repr_html_()
    assert "<script>" not in fit._repr_html_()
    assert "CVaR at 0.1%" in repr(
        quick(losses(1000), model="flat", threshold=be.Threshold(count=5))
    )


def test_the_direct_sampler_loads_nothing_heavy():
    code = (
        "import sys, bayes_evt as be; fit = be.fit(be.demo_data(), sampler='direct');"
        "fit.risk(); fit.to_dict();"
        "print(*{'pymc', 'pytensor', 'nutpie', 'arviz', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b""


@pytest.mark.parametrize("options", [{}, {"maxima": True}, {"bound": 20}])
def test_a_fits_copy_of_the_data_goes_with_it(options):
    gc.disable()
    try:
        fit = quick(np.minimum(losses(), options.get("bound", np.inf)), **options)
        fit.to_dict()
        sample = weakref.ref(fit._posterior.data.sample)
        del fit
        assert sample() is None
    finally:
        gc.enable()


def test_build_model_takes_either_side_of_censoring():
    import pytensor

    values = losses()
    marked = np.arange(values.size) % 5 == 0

    def log_density(**options):
        model = be.build_model(values, threshold=12, **options)
        with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):  # so nothing is compiled
            return model.compile_logp()(model.initial_point())

    assert log_density(right_censored=marked) == log_density(censored=marked)
    assert log_density(left_censored=marked) != log_density(right_censored=marked)
    assert log_density(left_censored=marked) != log_density()
