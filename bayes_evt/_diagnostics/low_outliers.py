"""The warning that the smallest maxima, as from dry years, distort the fit to the largest.

The multiple Grubbs-Beck test assumes lognormal maxima, so it rejects many samples from a GEV. It
only proposes a threshold. The warning is given if censoring there changes the answer.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from .._models.gev import GevDistribution
from .._models.remedies import as_typed
from .._models.tail_data import TailData
from .._models.tail_distribution import TailDistribution
from .._sampling.posterior import Posterior, refit
from .._utils.arrays import Array
from .._utils.errors import Notice, UnusableSeries
from .._utils.formatting import count, exact
from .grubbs_beck import count_low_outliers

_PERIOD = 100  # years
_MIN_RATIO = 1.1  # of the two medians of the return level
_MIN_SHIFT = 0.5  # in posterior standard deviations of its logarithm
_MIN_FIRST_ORDER_SHIFT = 0.4  # likewise
_SCREEN_P = 0.1  # for so many maxima as small, under the fitted GEV
_SCREEN_DRAWS = 200


def low_outliers(posterior: Posterior) -> list[Notice]:
    """With covariates, the threshold comes from the values, and its effect from the residuals."""
    data, sample = posterior.data, posterior.data.sample
    if data.has_threshold or sample.sign < 0 or sample.losses.min() < 0:
        return []
    ascending = np.sort(sample.losses)
    n_outward, n_low = count_low_outliers(ascending)
    if not n_outward or ascending[n_outward - 1] < data.peaks.min():  # censored already
        return []
    threshold = ascending[n_low]
    n_low = int(np.searchsorted(ascending, threshold))  # values tied with it stay
    ratio = _effect_of_censoring(posterior.stationary, n_low)
    if ratio is None:
        return []
    message = (
        f"The multiple Grubbs-Beck test finds {count(n_low, 'low outlier')} among the {data.m:,} "
        f"maxima, under {exact(threshold)}, as from dry years. Such values distort the fit to the "
        f"largest: with them censored, the {_PERIOD}-year level would be about "
        f"{abs(ratio - 1):.0%} {'higher' if ratio > 1 else 'lower'}. Do not drop them. Censor them "
        f"with --threshold {as_typed(threshold)} (threshold= in Python)."
    )
    return [Notice("low_outliers", message)]


def _effect_of_censoring(posterior: Posterior, n_low: int) -> float | None:
    """The factor by which censoring the smallest moves the return level. None if it is slight."""
    data, seed = posterior.data, posterior.settings.seed
    threshold = float(np.sort(data.sample.losses)[n_low])
    if posterior.joint is not None:  # one group of a pooled fit, which a refit would unpool
        posterior = refit(data, posterior.model, seed)
    if not _is_worth_a_refit(posterior, threshold):
        return None
    try:
        censored = refit(data.at_threshold(threshold), posterior.model, seed)
    except UnusableSeries:  # too few values would be left
        return None
    before, after = (_log_levels(fit.distribution, data) for fit in (posterior, censored))
    shift = float(np.median(after) - np.median(before))
    if abs(shift) < max(np.log(_MIN_RATIO), _MIN_SHIFT * before.std()):
        return None
    return float(np.exp(shift))


def _is_worth_a_refit(posterior: Posterior, threshold: float) -> bool:
    """A screen that spares most clean samples the refit.

    To first order, multiplying the likelihood by w moves a posterior mean by its covariance with
    log w. Here w turns the density of each value under the threshold into F(threshold). That misses
    a few values far under the rest, so the smallest are also compared with the fitted GEV.
    """
    data, gamma = posterior.data, posterior.draws["gamma"].ravel()
    indices = np.argsort(gamma)[:: max(gamma.size // _SCREEN_DRAWS, 1), None]
    location, scale = (posterior.draws[name].ravel()[indices] for name in ("location", "scale"))
    gev, low = GevDistribution.of(location, scale, gamma[indices]), data.peaks < threshold
    with np.errstate(all="ignore"):
        log_cdf = np.log1p(-gev.survival_in_tail(threshold))
        log_w = (log_cdf - gev.log_density(data.peaks[low])).sum(axis=1)
    levels = _log_levels(gev, data).ravel()
    smallest = np.sort(data.peaks[low])
    n_smaller = np.searchsorted(np.sort(data.sample.losses), smallest)
    p_values = special.bdtrc(n_smaller, data.m, 1 - gev.survival_in_tail(smallest).mean(axis=0))
    if p_values.min(initial=1) < _SCREEN_P or not np.isfinite(log_w).all():
        return True
    covariance = np.mean((levels - levels.mean()) * (log_w - log_w.mean()))
    return bool(abs(covariance) > _MIN_FIRST_ORDER_SHIFT * levels.std())


def _log_levels(distribution: TailDistribution, data: TailData) -> Array:
    observed = data.sample.observed
    levels = distribution.return_level(_PERIOD, observed.per_year if observed else 1.0)
    return np.log(np.maximum(levels, 1e-300))
