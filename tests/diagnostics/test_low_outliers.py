"""The multiple Grubbs-Beck test, and the warning that rests on it."""

import numpy as np
import pytest
from scipy import stats
from support import codes, proportion_tolerance, quick, reference

from bayes_evt._diagnostics import grubbs_beck
from bayes_evt._diagnostics.low_outliers import low_outliers


def with_dry_years():
    """Floods with a short tail, and a spread of small peaks from the years without one."""
    floods = stats.genextreme(0.1, 4000, 2500).ppf(np.linspace(0.1, 0.99, 50))
    return np.random.default_rng(0).permutation(np.append(floods, np.geomspace(2, 300, 25)))


@pytest.mark.parametrize("n", [20, 100])
@pytest.mark.parametrize("significance", [0.005, 0.1])
def test_lognormal_samples_pass_the_critical_values_at_the_nominal_rate(n, significance):
    samples = np.sort(np.random.default_rng(0).lognormal(size=(4000, n)))
    omega = np.array([grubbs_beck.statistics(sample)[: n // 2] for sample in samples])
    rates = (omega < grubbs_beck.critical_values(n, significance)).mean(axis=0)
    assert rates.mean() == pytest.approx(significance, abs=proportion_tolerance(significance, 4000))


def test_orestimba_creek_gets_the_threshold_of_bulletin_17c():
    peaks = np.loadtxt(reference("orestimba.csv"), delimiter=",", skiprows=1, usecols=1)
    assert grubbs_beck.count_low_outliers(np.sort(peaks)) == (30, 30)
    (notice,) = (w for w in quick(peaks, maxima=True).warnings if w.code == "low_outliers")
    assert "--threshold 782 " in notice.message
    assert "low_outliers" not in codes(quick(peaks, maxima=True, threshold=782))


def test_the_named_threshold_censors_the_dry_years_and_ends_the_warning():
    y = with_dry_years()
    (notice,) = low_outliers(quick(y, maxima=True)._posterior)
    threshold = float(notice.message.split("--threshold ")[1].split()[0])
    assert threshold in y and 300 < threshold <= np.median(y)
    assert not low_outliers(quick(y, maxima=True, threshold=threshold)._posterior)


def test_the_test_needs_positive_maxima_on_an_upper_tail():
    y = with_dry_years()
    assert not low_outliers(quick(y - 100, maxima=True)._posterior)
    assert not low_outliers(quick(-y, maxima=True, tail="lower")._posterior)
    assert not low_outliers(quick(y)._posterior)


@pytest.mark.slow
def test_clean_maxima_seldom_warn():
    rng = np.random.default_rng(5)
    samples = [
        np.maximum(stats.genextreme(-gamma, 1, scale).rvs(m, random_state=rng), 0)
        for gamma in (-0.3, -0.1, 0.1, 0.3)
        for m in (20, 50, 120)
        for scale in (0.15, 0.35, 0.55)
        for _ in range(12)
    ]
    posteriors = (quick(y, maxima=True, draws=500)._posterior for y in samples)
    assert np.mean([bool(low_outliers(posterior)) for posterior in posteriors]) < 0.02
