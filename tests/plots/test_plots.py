import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate, stats
from support import CONSTRUCTED, HOSTILE, losses, quick

import bayes_evt as be
from bayes_evt import plots


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("name", plots.__all__)
def test_each_plot_takes_and_returns_axes(name, request):
    fit = quick(pd.Series(losses(), name=HOSTILE), units="$^$")
    subject = {
        "backtest": lambda: be.backtest(pd.Series(losses(), name=HOSTILE), 30, 0.05, units="$^$"),
        "covariate": lambda: be.fit(
            losses(), scale="`$^$`", covariates={"$^$": np.arange(losses().size) % 7}, draws=100
        ),
        "comparison": lambda: be.compare({HOSTILE: fit, "$^$": fit}),
        "forest": lambda: request.getfixturevalue("pooled"),
        "plan": lambda: fit.plan(runs=5),
        "prior": lambda: "default",
        "prior_predictive": lambda: quick(
            pd.Series(losses(), name=HOSTILE), priors={"g_s": be.priors.LogNormal(3, 1)}
        ),
        "risk_map": lambda: be.fit_many(
            xr.DataArray(
                losses(200).reshape(2, 2, 50),
                {"$^$": [HOSTILE, "$^$"]},
                ("$^$", HOSTILE, "time"),
                attrs={"units": "$^$"},
            )
        ),
    }.get(name, lambda: fit)()
    figure, (ax, other) = plt.subplots(1, 2)
    assert getattr(plots, name)(subject, ax=ax) is ax
    figure.canvas.draw()
    assert ax.has_data()
    assert ax.get_xlabel()
    assert not other.has_data()
    assert getattr(plots, name)(subject).figure is not figure


def test_a_plot_refuses_the_wrong_kind_of_result(fit, pooled):
    for plot, subject, message in (
        (plots.shape, pooled, "Expected a Fit, as be.fit gives, not a PooledFit"),
        (plots.ranks, [1.0], "Expected a Fit, as be.fit gives, not a list"),
        (plots.forest, fit, "Expected a PooledFit, as be.fit_pooled gives, not a bayes_evt.Fit"),
        (plots.backtest, fit, "Expected the result of be.backtest, not a Fit"),
    ):
        with pytest.raises(be.InputError, match=message):
            plot(subject)


def test_a_skewed_posterior_shows_its_bulk_its_baselines_and_its_tail():
    fit = quick(CONSTRUCTED)
    ax, row = plots.posterior(fit), fit.summary().loc[("CVaR", 0.01)]
    lines = {line.get_label(): line.get_xdata()[0] for line in ax.lines}
    assert list(lines.values()) == pytest.approx(row[["median", "pwme", "empirical"]].tolist())
    half = [[x, 0] for x in np.quantile(fit.risk()["CVaR"], [0.25, 0.75])]
    assert np.ptp((ax.transData - ax.transAxes).transform(half)[:, 0]) > 0.1
    assert "further out" in ax.texts[0].get_text()


def test_an_elicited_prior_is_drawn_with_the_stated_probability():
    model = be.load_model().replace(
        gamma=be.priors.Between(0, 0.4), g_s=be.priors.OneIn(100, 40, 80)
    )
    for of, low, high, probability in (("gamma", 0, 0.4, 0.9), ("g_s", 40, 80, 0.45)):
        x, density = plots.prior(model, of, losses()).lines[0].get_data()
        mass = np.interp([low, high], x[1:], integrate.cumulative_trapezoid(density, x))
        assert mass[1] - mass[0] == pytest.approx(probability, abs=0.01)
    x, density = (
        plots.prior(model.replace(g_s=be.priors.Gamma(4, 1)), "g_s", losses()).lines[0].get_data()
    )
    np.testing.assert_allclose(density, stats.gamma.pdf(x, 4), atol=0.002)
