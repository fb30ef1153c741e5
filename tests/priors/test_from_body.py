"""The default prior on gamma, against its formula as docs/models.md states it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT, assert_quantiles, draws_of, losses, quick

import bayes_evt as be
from bayes_evt import priors

GRID = np.linspace(-1, 1, 801)[1:-1]
TAPERED = 1 - np.maximum(GRID, 0) ** 8


def l_skewness(x):
    """By probability-weighted moments (Hosking 1990)."""
    i, n = np.arange(x.size), x.size
    b0, b1, b2 = x.mean(), np.mean(x * i) / (n - 1), np.mean(x * i * (i - 1)) / (n - 1) / (n - 2)
    return (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0)


def stated(y, k):
    body = np.sort(y)[:-k]
    near = body[-3 * k :]
    centre = min(0.18 + 0.66 * l_skewness(near) + 2.1 * max(-0.27 - l_skewness(body), 0), 0.5)
    return TAPERED * (1 + 0.215 * near.size * np.exp(-0.5 * ((GRID - centre) / 0.22) ** 2))


def bell(y, **options):
    """The prior over the tapered one, less 1."""
    data, prior = quick(y, draws=4, **options)._posterior.data, priors.FromBody()
    return np.exp(prior._log_density(np, GRID, prior._parameters(data))) / TAPERED - 1


@pytest.mark.parametrize(
    "distribution", [stats.pareto(2), stats.cauchy(), stats.t(2), stats.uniform()]
)
def test_draws_match_quadrature(distribution):
    y = distribution.rvs(50, random_state=0)
    excess = np.sort(y)[-12:] - np.sort(y)[-13]
    gap = excess.max() * np.geomspace(1e-7, 50, 900)
    g_s = np.maximum(-GRID[:, None], 0) * excess.max() + gap
    likelihood = np.exp(sum(stats.genpareto.logpdf(e, GRID[:, None], scale=g_s) for e in excess))
    mass = stated(y, 12) * (likelihood * gap / g_s).sum(axis=1)
    points = np.interp([0.05, 0.5, 0.95], (np.cumsum(mass) - mass / 2) / mass.sum(), GRID)
    assert_quantiles(draws_of(quick(y, draws=5000), "gamma"), points, 20_000)


@pytest.mark.parametrize(("scale", "shift"), [(1e-90, 0), (1e90, 0), (3.28, -1e6), (-1, 5)])
def test_units_a_shift_and_the_tails_side_change_nothing(scale, shift):
    moved = bell(scale * losses() + shift, tail="upper" if scale > 0 else "lower")
    np.testing.assert_allclose(moved, bell(losses()), atol=1e-6)


def test_the_exceedances_have_no_say_in_it():
    y = losses()
    np.testing.assert_array_equal(bell(np.where(y > np.sort(y)[-16], y**2, y)), bell(y))


def test_it_fades_by_small_steps_as_zeros_grow_or_the_threshold_moves():
    y = np.sort(losses(64))
    zeros = [bell(np.maximum(y - y[n], 0)).max() for n in range(40)]
    higher = [bell(y, threshold=be.Threshold(count=k)).max() for k in range(16, 1, -1)]
    lower = [bell(y, threshold=be.Threshold(count=k)).max() for k in range(16, 63)]
    for heights in (zeros, higher, lower):
        assert heights[0] > 5
        assert heights[-1] == pytest.approx(0, abs=1e-12)
        assert -0.25 * heights[0] < np.diff(heights).min() <= np.diff(heights).max() < 1e-2


def test_cluster_maxima_and_a_body_of_one_value_get_the_tapered_prior():
    dated = pd.Series(losses(80), pd.date_range("2000", periods=80))
    for y, options in ((dated, {"decluster": "2D"}), (np.r_[np.zeros(45), losses(15)], {})):
        ours, fixed = (quick(y, model=name, **options) for name in ("default", "tapered"))
        np.testing.assert_array_equal(draws_of(ours, "gamma"), draws_of(fixed, "gamma"))


def test_the_plots_draw_the_prior_that_the_fit_used():
    import matplotlib.pyplot as plt

    y = losses()
    density = stated(y, 15) / np.trapezoid(stated(y, 15), GRID)
    for ax in (be.plots.prior(y=y), be.plots.shape(quick(y))):
        x, drawn = ax.lines[0].get_data()
        np.testing.assert_allclose(drawn, np.interp(x, GRID, density), atol=0.01)
    assert "pass them as y" in be.plots.prior().lines[0].get_label()
    plt.close("all")


def test_many_series_and_plans_use_it():
    y = stats.uniform().rvs(50, random_state=0)  # where the two priors differ most
    table = pd.DataFrame({"site": "a", "y": y})
    many = be.fit_many(table, column="y", by="site")["gamma"].sel(stat="median").item()
    assert_quantiles(draws_of(quick(y, draws=50_000), "gamma"), [many], 2000, [0.5])
    y = stats.expon().rvs(50, random_state=0)
    ours, fixed = (
        quick(y, model=name).plan(1, runs=20)["width"] for name in ("default", "tapered")
    )
    assert abs(np.log(ours[1] / ours[0])) < abs(np.log(ours[1] / fixed[0])) / 2


@pytest.mark.parametrize(
    ("head", "name"), [("", "tapered"), ("format = 1", "tapered"), ("format = 2", "default")]
)
def test_a_files_format_decides_what_an_absent_table_means(write, head, name):
    model = be.load_model(write(f"{head}\n[threshold]\ncount = 9\n", "mine.toml"))
    assert model == be.load_model(name).replace(name="mine", threshold=be.Threshold(count=9))
    assert model.gamma == (priors.FromBody() if name == "default" else priors.Tapered(8))


@pytest.mark.parametrize("name", ["default", "tapered"])
def test_a_saved_fit_keeps_its_prior(tmp_path, name):
    fit = quick(losses(), model=name)
    fit.save(tmp_path / "fit.nc")
    again = be.load(tmp_path / "fit.nc")
    assert again.model == fit.model
    pd.testing.assert_frame_equal(again.plan(10, runs=3), fit.plan(10, runs=3))


def test_a_fit_saved_under_the_earlier_default_keeps_that_prior():
    assert be.load(ROOT / "tests/fixtures/format1-pymc6.nc").model.gamma == priors.Tapered(8)


def test_arviz_gets_its_log_density(fit):
    idata = fit.to_idata(["log_prior"])
    inside = np.abs(gamma := idata.posterior["gamma"].to_numpy()) < 0.9
    expected = np.interp(gamma[inside], GRID, np.log(stated(losses(), 15)))
    np.testing.assert_allclose(idata.log_prior["gamma"].to_numpy()[inside], expected, atol=1e-3)


def test_a_file_of_no_stated_format_says_which_prior_it_gets(write, caplog):
    be.load_model(write("format = 1\n", "old.toml"))
    assert not caplog.text
    be.load_model(write("[threshold]\ncount = 9\n", "mine.toml"))
    assert "format = 2" in caplog.text
