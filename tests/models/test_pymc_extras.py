"""Our GenPareto against that of pymc-extras, which has one only in its releases for PyMC 6."""

import warnings

import numpy as np
import pytest
from scipy import stats

import bayes_evt as be

pytestmark = pytest.mark.slow
SHAPES = np.array([[-1.5], [-1], [-0.5], [-1e-9], [0], [1e-9], [0.3], [1.5]])
UNCOMPILED = {"mode": "FAST_COMPILE"}


@pytest.fixture(scope="module")
def theirs():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of names that its dependencies are retiring
        module = pytest.importorskip("pymc_extras.distributions.pymc_genpareto")
    return module.GenPareto


@pytest.mark.parametrize(
    ("function", "values"),
    [
        ("logp", [-1, 0, 0.5, 1.999, 2.5, 3.5, 5.999, 7, 1e6, np.inf]),
        ("logcdf", [-1, 0, 1e-9, 0.5, 2, 3, 6, 7, np.inf]),
        ("icdf", [-0.1, 0, 1e-12, 0.5, 0.999, 1, 1.1]),
    ],
)
def test_the_two_agree(theirs, function, values):
    import pymc as pm

    shapes = SHAPES + np.zeros(len(values))  # theirs does not broadcast against the values
    with np.errstate(all="ignore"):
        actual, expected = (
            getattr(pm, function)(dist, np.array(values)).eval(**UNCOMPILED)
            for dist in (be.GenPareto.dist(shapes, 3), theirs.dist(mu=0, sigma=3, xi=shapes))
        )
    np.testing.assert_allclose(actual, expected, rtol=1e-9, atol=1e-15)


def test_they_differ_at_the_end_point_where_ours_follows_scipy(theirs):
    import pymc as pm

    with np.errstate(all="ignore"):
        ours = pm.logp(be.GenPareto.dist(-1, 3), 3.0).eval(**UNCOMPILED)
        assert pm.logp(theirs.dist(sigma=3, xi=-1), 3.0).eval(**UNCOMPILED) == -np.inf
    assert ours == pytest.approx(stats.genpareto.logpdf(3, -1, scale=3))


def test_their_draws_have_one_distribution(theirs):
    import pymc as pm

    size = (SHAPES.size, 4000)
    both = [be.GenPareto.dist(SHAPES, 3, size=size), theirs.dist(sigma=3, xi=SHAPES, size=size)]
    ours, other = pm.draw(both, random_seed=0, **UNCOMPILED)
    assert stats.ks_2samp(ours, other, axis=1).pvalue.min() > 1e-3 / SHAPES.size
