"""The pooled model: against quadrature and known truths, for each kind of data, and once saved."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from support import assert_quantiles, draws_of, long_table, min_ess, quadrature_quantiles, quick

import bayes_evt as be
from bayes_evt._data.shared_occasions import dependence

SHORT = {"draws": 500, "chains": 2}


def region(correlation=0.0, sites=8, years=25, seed=0):
    """Simulated annual maxima, with a common shape of 0.1 and a scale of 0.3 times the location."""
    rng = np.random.default_rng(seed)
    scores = np.sqrt([correlation, 1 - correlation])
    scores = scores[0] * rng.normal(size=(years, 1)) + scores[1] * rng.normal(size=(years, sites))
    growth = stats.genextreme(-0.1, 1, 0.3).ppf(special.ndtr(scores))
    wide = pd.DataFrame(growth * 50 * np.arange(1, sites + 1), np.arange(years) + 1990)
    return wide.rename_axis("year").reset_index().melt("year", var_name="site", value_name="flow")


@pytest.mark.slow
def test_two_groups_match_quadrature():
    """Given the centre and the spread, the groups are independent, so each is summed out."""
    table = long_table(groups=2, m=60)
    fit = be.fit_pooled(table, by="site", model="flat", threshold=be.Threshold(count=15))
    edges = np.concatenate([[-np.inf], np.linspace(-6, 6, 241), [np.inf]])
    gamma = np.tanh(np.clip((edges[1:] + edges[:-1]) / 2, -7, 7) / 2)
    centre, spread = np.linspace(-0.99, 0.99, 100)[:, None], np.linspace(0.01, 2.01, 101)
    cells = np.diff(stats.t.cdf(edges, 4, 2 * np.arctanh(centre)[..., None], spread[:, None]))
    likelihoods = []
    for group in fit.values():
        excess = (group.exceedances - group.threshold).to_numpy()
        scale = excess.mean() * np.exp(np.linspace(-3, 3, 400))
        pdf = stats.genpareto.pdf(excess[:, None, None], gamma[:, None], scale=scale)
        likelihoods.append(pdf.prod(axis=0).sum(axis=1))
    others = stats.halfnorm.pdf(spread, scale=0.5) * (cells @ likelihoods[1])
    with np.errstate(divide="ignore"):
        of_first = np.log(np.tensordot(others, cells, 2) * likelihoods[0])
    points = quadrature_quantiles(gamma, of_first)
    assert_quantiles(draws_of(fit["site 0"], "gamma"), points, min_ess(fit))


@pytest.fixture(scope="module")
def storms():
    return be.fit_pooled(region(0.8), "flow", "site", maxima=True, share="shape+scale", **SHORT)


@pytest.mark.slow
def test_an_index_flood_fit_finds_the_truth_and_is_narrower_than_one_site():
    table = region(sites=12)
    table = table[(table["site"] > 2) | (table["year"] >= 2002)]  # records of unequal length
    fit = be.fit_pooled(table, "flow", "site", maxima=True, share="shape+scale", **SHORT)
    assert not fit.diagnostics["divergences"]
    growth = stats.genextreme(-0.1, 1, 0.3).isf(0.01)
    ratios = []
    for site in fit:
        level = np.log(fit[site].return_level(100).to_numpy())
        alone = quick(table.loc[table["site"] == site, "flow"].to_numpy(), maxima=True)
        assert abs(level.mean() - np.log(50 * (site + 1) * growth)) < 4 * level.std()
        ratios.append(level.std() / float(np.log(alone.return_level(100)).std()))
    assert np.median(ratios) < 0.6


@pytest.mark.slow
def test_shared_storms_widen_what_is_shared_and_keep_the_data_possible(storms):
    apart = be.fit_pooled(
        region(0.8).drop(columns="year"), by="site", maxima=True, share="shape+scale", **SHORT
    )
    assert apart._pool.pool.dependence is None
    effective = storms._pool.pool.dependence.effective_groups
    assert effective < 4
    ratio = storms._pool.draws["gamma"].mean(-1).std() / apart._pool.draws["gamma"].mean(-1).std()
    assert ratio == pytest.approx((8 / effective) ** 0.5, rel=0.25)
    assert (storms.idata.log_likelihood["excess"] > -100).all()


@pytest.mark.parametrize("maxima", [False, True])
def test_the_effective_number_of_groups_runs_from_one_to_all(maxima):
    values = np.random.default_rng(0).gumbel(size=(6, 2000))
    groups = [quick(row, maxima=maxima, draws=4)._posterior.data for row in values]
    same, apart = [np.arange(2000)] * 6, np.split(np.arange(12_000), 6)
    assert dependence(groups[:1] * 6, same, "run").effective_groups == pytest.approx(1)
    assert dependence(groups, same, "run").effective_groups > 5
    assert dependence(groups, apart, "run") is None


@pytest.mark.slow
def test_a_shared_scale_of_exceedances_is_unchanged_by_a_shift():
    table = long_table()
    shifted = table.assign(loss=table["loss"] - 500)
    fits = [be.fit_pooled(t, by="site", share="shape+scale", **SHORT) for t in (table, shifted)]
    var = [fit["site 1"].risk()["VaR"].to_numpy() for fit in fits]
    points = np.quantile(var[0], [0.05, 0.5, 0.95]) - 500
    assert_quantiles(var[1], points, min(map(min_ess, fits)) / 2)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*encountered in:RuntimeWarning")  # PyTensor's Python mode
def test_censoring_a_history_and_a_shared_trend_together(tmp_path):
    import pymc as pm

    table = region(sites=6, years=40)
    table["flow"] *= np.exp(0.01 * (table["year"] - 2010))
    cap = table.groupby("site")["flow"].transform("quantile", 0.9)
    table = table.assign(over=table["flow"] > cap, flow=np.minimum(table["flow"], cap))
    history = {2: be.History(60, 330, [(340, 420)], start=1930)}
    options = {"right_censored": "over", "scaling": "year", "history": history}
    fit = be.fit_pooled(table, "flow", "site", maxima=True, share="shape+scale", **options, **SHORT)
    fit.save(tmp_path / "region.nc")
    loaded = be.load(tmp_path / "region.nc")
    slope = draws_of(loaded[0], "scaling_year")
    np.testing.assert_array_equal(slope, draws_of(fit[5], "scaling_year"))
    assert abs(slope.mean() - 0.01) < 4 * slope.std() < 0.01
    assert [bool(one._posterior.data.sample.history) for one in loaded.values()].count(True) == 1
    assert loaded._pool.pool.dependence == pytest.approx(fit._pool.pool.dependence)
    for site in (0, 2):
        level = loaded[site].at(year=2010).return_level(50).to_numpy()
        np.testing.assert_allclose(level, fit[site].at(year=2010).return_level(50))
        truth = stats.genextreme(-0.1, 1, 0.3).isf(0.02) * 50 * (site + 1)
        assert abs(np.log(level / truth).mean()) < 4 * np.log(level).std()
    few = loaded.to_idata(()).isel(draw=slice(3))
    computed = pm.compute_log_likelihood(
        few, model=loaded.pymc_model, progressbar=False, compile_kwargs={"mode": "FAST_COMPILE"}
    )
    ours = fit.idata.log_likelihood["excess"].isel(draw=slice(3))
    np.testing.assert_allclose(computed.log_likelihood["excess"], ours, 1e-7)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t[t["site"] == 0], {}, "at least 2 groups"),
        (lambda t: t.assign(flow=t["flow"] - 100), {"share": "shape+scale"}, "true zero"),
        (lambda t: pd.concat([t, t[:1].assign(flow=1.0)]), {}, "several values for the year 1990"),
        (lambda t: t, {"share": "scale"}, "shape\\+scale"),
        (lambda t: t, {"pair_by": "seed"}, "pair_by= must name one column"),
        (lambda t: t, {"history": be.History(50, 300)}, "belongs to one group"),
        (lambda t: t, {"history": {99: be.History(50, 300)}}, "no group"),
        (lambda t: t, {"right_censored": [True]}, "1 entries"),
        (
            lambda t: t,
            {"share": "shape+scale", "priors": {"scale": stats.gamma(2)}},
            "takes no prior",
        ),
    ],
)
def test_what_cannot_be_pooled_is_refused(change, options, message):
    with pytest.raises(be.InputError, match=message):
        be.fit_pooled(change(region()), "flow", "site", maxima=True, **options)


def test_a_group_that_is_not_there_names_those_that_are(pooled):
    assert "site 9" not in pooled
    with pytest.raises(KeyError, match="Choose from: 'site 0'"):
        pooled["site 9"]
