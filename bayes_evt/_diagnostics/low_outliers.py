"""The warning that the smallest maxima, as from dry years, distort the fit to the largest.

The multiple Grubbs-Beck test assumes lognormal maxima, so it rejects many samples from a GEV. It
only proposes a threshold. The warning is given if censoring there changes the answer.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._models.gev import GevDistribution
from .._models.remedies import as_typed
from .._models.tail_data import TailData
from .._models.tail_distribution import TailDistribution
from .._sampling.posterior import Posterior, refit, refits
from .._utils.arrays import Array
from .._utils.errors import Notice, UnusableSeries
from .._utils.formatting import count, exact
from .._utils.quantiles import quantiles
from .grubbs_beck import count_low_outliers

_PERIOD = 100  # years
_MIN_RATIO = 1.1  # of the two medians of the return level
_MIN_SHIFT = 0.5  # in posterior standard deviations of its logarithm
_MIN_FIRST_ORDER_SHIFT = 0.4  # likewise
_SCREEN_P = 0.1  # for so many maxima as small, under the fitted GEV
_SCREEN_DRAWS = 200


class _Proposal(NamedTuple):
    """A threshold that passed the screen, with the stationary data as it would censor them."""

    threshold: float
    n_low: int
    uncensored: Posterior
    censored: TailData


def low_outliers(posterior: Posterior) -> list[Notice]:
    return batch_low_outliers([posterior])[0]


def batch_low_outliers(posteriors: Sequence[Posterior]) -> list[list[Notice]]:
    """For fits with one model and seed, whose refits are made at once."""
    notices: list[list[Notice]] = [[] for _ in posteriors]
    proposals = {i: p for i, posterior in enumerate(posteriors) if (p := _propose(posterior))}
    if not proposals:
        return notices
    first, censored = next(iter(proposals.values())).uncensored, proposals.values()
    try:
        fits = refits([p.censored for p in censored], first.model, first.settings.seed)
    except UnusableSeries:  # one of them cannot be fitted so
        return notices if len(posteriors) == 1 else list(map(low_outliers, posteriors))
    for (i, proposal), fit in zip(proposals.items(), fits, strict=True):
        if ratio := _effect_of_censoring(proposal.uncensored, fit):
            notices[i].append(_notice(proposal, posteriors[i].data.m, ratio))
    return notices


def _propose(posterior: Posterior) -> _Proposal | None:
    """With covariates, the threshold comes from the values, and its effect from the residuals."""
    data, sample = posterior.data, posterior.data.sample
    if data.has_threshold or sample.sign < 0 or sample.losses.min() < 0:
        return None
    ascending = np.sort(sample.losses)
    n_outward, n_low = count_low_outliers(ascending)
    if not n_outward or ascending[n_outward - 1] < data.peaks.min():  # censored already
        return None
    threshold = ascending[n_low]
    n_low = int(np.searchsorted(ascending, threshold))  # values tied with it stay
    posterior = posterior.stationary
    residual_threshold = float(np.sort(posterior.data.sample.losses)[n_low])
    if posterior.joint is not None:  # one group of a pooled fit, which a refit would unpool
        posterior = refit(posterior.data, posterior.model, posterior.settings.seed)
    if not _is_worth_a_refit(posterior, residual_threshold):
        return None
    try:
        censored = posterior.data.at_threshold(residual_threshold)
    except UnusableSeries:  # too few values would be left
        return None
    return _Proposal(threshold, n_low, posterior, censored)


def _notice(proposal: _Proposal, m: int, ratio: float) -> Notice:
    threshold, n_low = proposal.threshold, proposal.n_low
    message = (
        f"The multiple Grubbs-Beck test finds {count(n_low, 'low outlier')} among the {m:,} "
        f"maxima, under {exact(threshold)}, as from dry years. Such values distort the fit to the "
        f"largest: with them censored, the {_PERIOD}-year level would be about "
        f"{abs(ratio - 1):.0%} {'higher' if ratio > 1 else 'lower'}. Do not drop them. Censor them "
        f"with --threshold {as_typed(threshold)} (threshold= in Python)."
    )
    return Notice("low_outliers", message)


def _effect_of_censoring(uncensored: Posterior, censored: Posterior) -> float | None:
    """The factor by which censoring the smallest moves the return level. None if it is slight."""
    data = uncensored.data
    # So high a level is never among the censored values, so without a bound the GEV alone gives it.
    if data.sample.bound < np.inf:
        fitted = censored.distribution
    else:
        fitted = _without_mean(*(censored.draws[name] for name in ("location", "scale", "gamma")))
    before, after = _log_levels(uncensored.distribution, data), _log_levels(fitted, data)
    shift = float(quantiles(after, 0.5)[0] - quantiles(before, 0.5)[0])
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
    gev = _without_mean(location, scale, gamma[indices])
    smallest = np.sort(data.peaks[data.peaks < threshold])
    with np.errstate(all="ignore"):
        # Each value's t = -log F, and then the threshold's.
        t = gev.expected_exceedances(np.append(smallest, threshold))
        log_density = (1 + gev.gamma) * np.log(t[:, :-1]) - t[:, :-1] - np.log(scale)
        log_w = -(t[:, -1:] + log_density).sum(axis=1)
    n_smaller = np.searchsorted(np.sort(data.sample.losses), smallest)
    p_values = special.bdtrc(n_smaller, data.m, np.exp(-t[:, :-1]).mean(axis=0))
    if p_values.min(initial=1) < _SCREEN_P or not np.isfinite(log_w).all():
        return True
    levels = _log_levels(gev, data).ravel()
    covariance = np.mean((levels - levels.mean()) * (log_w - log_w.mean()))
    return bool(abs(covariance) > _MIN_FIRST_ORDER_SHIFT * levels.std())


def _without_mean(location: Any, scale: Array, gamma: Array) -> GevDistribution:
    """The mean is slow to compute, and no check here needs it."""
    return GevDistribution(location, gamma, scale, 1.0, np.nan)


def _log_levels(distribution: TailDistribution, data: TailData) -> Array:
    observed = data.sample.observed
    levels = distribution.return_level(_PERIOD, observed.per_year if observed else 1.0)
    return np.log(np.maximum(levels, 1e-300))
