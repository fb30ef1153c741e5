import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from support import assert_quantiles, codes, long_table, min_ess, quick

import bayes_evt as be


def test_risk_has_a_group_dimension(pooled):
    risk = pooled.risk([0.01, 0.05])
    assert risk["CVaR"].dims == ("chain", "draw", "group", "alpha")
    assert risk["group"].to_numpy().tolist() == list(pooled) == [f"site {i}" for i in range(4)]
    np.testing.assert_array_equal(risk["rho"][:, :, 2], pooled["site 2"].risk([0.01, 0.05])["rho"])
    assert pooled.summary().index.names == ["group", "measure", "alpha"]
    assert "site 3" in repr(pooled)
    assert "site 3" in pooled._repr_html_()


@pytest.mark.slow
def test_the_hierarchy_matches_quadrature(pooled):
    """On a grid of the logit of gamma, with each group's scale integrated out."""
    z, g_s = np.linspace(-8, 8, 641), np.geomspace(0.05, 500, 1500)
    likelihood = np.array(
        [
            np.exp(
                sum(
                    stats.genpareto.logpdf(e, np.tanh(z / 2)[:, None], scale=g_s)
                    for e in fit.exceedances - fit.threshold
                )
            ).sum(axis=1)
            for fit in pooled.values()
        ]
    )
    centre = (1 - np.maximum(np.tanh(z / 2), 0) ** 8) * special.expit(z) * special.expit(-z)
    first, common = np.zeros((2, z.size))
    for spread in np.arange(0.0125, 2.5, 0.025):
        kernel = stats.t.pdf(z, 4, z[:, None], spread)
        kernel /= kernel.sum(axis=1, keepdims=True)
        evidence = likelihood @ kernel.T
        others = centre * stats.halfnorm.pdf(spread, scale=0.5) * evidence[1:].prod(axis=0)
        first += others @ kernel * likelihood[0]
        common += others * evidence[0]
    posterior = pooled.idata.posterior
    for mass, draws in ((first, posterior["gamma"][..., 0]), (common, posterior["gamma_centre"])):
        points = np.interp([0.05, 0.5, 0.95], (np.cumsum(mass) - mass / 2) / mass.sum(), z)
        assert_quantiles(draws.to_numpy(), np.tanh(points / 2), min_ess(pooled))


def test_twenty_similar_groups_converge_and_narrow_their_intervals():
    """Pooling narrows the shape, and so CVaR, against separate fits with the same prior.

    The pooled centre has the prior `tapered`. A separate fit's default prior also learns from the
    body, which narrows CVaR about as much. `benchmarks/pooling.py narrowing` measures both.
    """
    table = long_table(20, 20)
    pooled = be.fit_pooled(table, column="loss", by="site")
    assert pooled.diagnostics["divergences"] < 4
    assert pooled.diagnostics["r_hat"] <= 1.01
    shapes = pooled.to_idata(()).posterior["gamma"].quantile([0.05, 0.95], ("chain", "draw"))
    alone = be.fit_many(table, column="loss", by="site")["gamma"].to_numpy()
    assert np.median(np.ptp(shapes.to_numpy(), axis=0) / (alone[:, 2] - alone[:, 1])) < 1
    together = pooled.summary().xs("CVaR", level="measure").sort_index()
    apart = be.fit_many(table, column="loss", by="site", model="tapered")["CVaR"].to_numpy()[:, 0]
    widths = (together["upper"] - together["lower"]) / (apart[:, 2] - apart[:, 1])
    assert widths.median() < 1


def test_groups_may_differ_in_size_and_units_and_bad_ones_are_named():
    rng, sizes = np.random.default_rng(0), {"a": 15, "b": 60, "c": 3000, "d": 400, "short": 4}
    parts = [
        pd.DataFrame({"site": name, "loss": 1000.0 ** (i - 2) * rng.exponential(size=m)})
        for i, (name, m) in enumerate(sizes.items())
    ]
    pooled = be.fit_pooled(pd.concat(parts), "loss", "site")
    assert list(pooled) == ["a", "b", "c", "d"]
    assert "poor_convergence" not in codes(pooled)
    assert "short (too_short)" in {n.code: n.message for n in pooled.warnings}["series_skipped"]
    assert pooled["b"].threshold == quick(parts[1]["loss"]).threshold


def test_clearly_different_shapes_warn(pooled):
    distributions = [stats.genpareto(shape) for shape in (-0.7, -0.5, 0.6, 0.8)]
    values = np.concatenate(
        [distribution.rvs(1000, random_state=i) for i, distribution in enumerate(distributions)]
    )
    table = pd.DataFrame({"site": np.repeat(range(4), 1000), "loss": values})
    assert "shapes_differ" in codes(be.fit_pooled(table, "loss", "site")) - codes(pooled)


def test_one_group_is_no_pool(pooled, tmp_path):
    with pytest.raises(be.InputError, match="at least 2 groups"):
        be.fit_pooled(long_table(1), "loss", "site")
    with pytest.raises(be.InputError, match="one group of a pooled fit"):
        pooled["site 0"].save(tmp_path / "fit.nc")
