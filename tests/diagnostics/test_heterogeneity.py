"""The checks of whether groups belong together, run on separate direct fits to spare NUTS."""

from itertools import combinations

import numpy as np
import pytest
from scipy import integrate, special, stats

import bayes_evt as be
from bayes_evt._diagnostics import heterogeneity
from bayes_evt._diagnostics.l_moments import Kappa, l_moments


def fitted(y, **options):
    return be.fit(y, sampler="direct", draws=200, chains=1, **options)._posterior


def checked(samples, shares_scale=True, **options):
    members = {i: fitted(y, **options) for i, y in enumerate(samples)}
    return heterogeneity.check_heterogeneity(members, shares_scale)


def region(seed, sites=10, years=40):
    floods = stats.genextreme(-0.1, 1, 0.2).rvs((sites, years), random_state=seed)
    return floods * np.geomspace(10, 1000, sites)[:, None]


def test_l_moments_match_their_definition_by_subsamples():
    y = np.sort(np.random.default_rng(0).gamma(2, size=9))
    second, third, fourth = (
        np.mean(np.array([*combinations(y, len(weights))]) @ weights) / len(weights)
        for weights in ([-1, 1], [1, -2, 1], [-1, 3, -3, 1])
    )
    assert l_moments(y[::-1]) == pytest.approx((y.mean(), second, third / second, fourth / second))


@pytest.mark.parametrize(("k", "h"), [(-0.2, -0.5), (0.1, 0.3), (-0.3, 1.0)])
def test_the_kappa_distribution_is_found_from_its_l_moments(k, h):
    def moment(r):
        return integrate.quad(
            lambda p: Kappa(k, h).quantile(p) * special.eval_sh_legendre(r, p), 0, 1
        )[0]

    assert Kappa(k, h).quantile(0.9) == pytest.approx(stats.kappa4(h, k).ppf(0.9))
    ratios = moment(2) / moment(1), moment(3) / moment(1)
    assert Kappa.matching(*ratios) == pytest.approx((k, h), abs=2e-3)


def test_discordancy_is_a_scaled_mahalanobis_distance_with_hosking_and_wallis_limits():
    points = np.random.default_rng(0).normal(size=(9, 3))
    centred = points - points.mean(axis=0)
    squared = np.diag(centred @ np.linalg.inv(np.cov(points.T)) @ centred.T)
    assert heterogeneity.discordancy(points) == pytest.approx(9 / 8 * squared / 3)
    limits = [heterogeneity.critical_discordancy(n, 3) for n in (5, 8, 10, 14, 15, 80)]
    assert limits == pytest.approx([1.333, 2.140, 2.491, 2.971, 3, 3], abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("shares_scale", [False, True])
@pytest.mark.parametrize("maxima", [False, True])
def test_h_is_about_standard_and_few_warn_where_groups_are_alike(maxima, shares_scale):
    checks = [checked(region(seed, 8), shares_scale, maxima=maxima) for seed in range(25)]
    h = [check.h for check in checks]
    assert abs(np.mean(h)) < 0.6
    assert 0.5 < np.std(h) < 1.5
    assert sum(bool(check.discordant) for check in checks) <= 4


def test_a_site_with_another_spread_is_named_only_where_the_scale_is_shared():
    floods = region(0)
    floods[3] -= 0.6 * floods[3].mean()
    check = checked(floods, maxima=True)
    assert check.h > 2
    assert check.discordant == [3]
    assert check.groups[3].discordancy > check.critical
    (notice,) = heterogeneity.discordant(check, [*range(10)])
    assert "make group 3 look safer" in notice.message
    assert heterogeneity.discordant(check, [0]) == []
    shifted, plain = (checked(y, False, maxima=True) for y in (floods, region(0)))
    assert shifted.h == pytest.approx(plain.h, abs=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_heavy_tail_among_mild_ones_is_named(sign):
    named = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        heavy = stats.genpareto(0.4, 0.5, 0.6).rvs(50, random_state=rng)
        runs = sign * np.vstack([rng.normal(3, 1, (7, 50)), heavy])
        named += 7 in checked(runs, False, tail="upper" if sign > 0 else "lower").discordant
    assert named >= 9


def test_a_censored_group_has_only_its_worst_value_checked():
    floods = region(0, 3)
    members = {i: fitted(y, maxima=True) for i, y in enumerate(floods)}
    members[0] = fitted(floods[0], maxima=True, threshold=float(np.median(floods[0])))
    check = heterogeneity.check_heterogeneity(members, True)
    assert check.groups[0].left_out == "censored or truncated"
    assert not check.groups[0].ratios
    assert check.h == pytest.approx(checked(floods[1:], maxima=True).h)
    assert check.critical is None
