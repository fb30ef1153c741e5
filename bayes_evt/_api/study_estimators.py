"""The point estimators that the posterior is measured against, on many samples at once."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from .._models.mle import mle_parameters
from .._models.pwme import PAPER_QUANTILE, pwme_parameters
from .._models.tail_distribution import MEASURES, TailDistribution
from .._utils.arrays import Array
from .._utils.quantiles import rank

Estimator = Callable[[Array], tuple[Array, Array]]

# Left free, maximum likelihood often passes gamma = 1 and calls CVaR infinite.
ESTIMATORS: dict[str, Estimator] = {
    "pwme": pwme_parameters,
    "mle": partial(mle_parameters, highest=0.9),
}


def point_risks(samples: Array, estimator: Estimator, alpha: float) -> Array:
    """By (sample, measure), at the paper's threshold. NaN where the estimate does not exist."""
    m = samples.shape[1]
    ordered, cut = np.sort(samples, axis=1), rank(PAPER_QUANTILE, m)
    threshold = ordered[:, cut - 1]
    excess = ordered[:, : cut - 1 : -1] - threshold[:, None]
    k = np.count_nonzero(excess, axis=1)
    exists = (k >= 2) & (alpha < k / m)
    found = np.full((len(samples), len(MEASURES)), np.nan)
    if exists.any():
        shift = threshold[exists]
        mu = ordered[exists].mean(axis=1) - shift
        risk = TailDistribution(0.0, *estimator(excess[exists]), k[exists] / m, mu).risk(alpha)
        found[exists] = np.stack([risk["VaR"] + shift, risk["CVaR"] + shift, risk["rho"]], axis=1)
    return found


def bootstrap(
    sample: Array, estimator: Estimator, alpha: float, resamples: int, rng: np.random.Generator
) -> Array:
    """Estimates on resamples of the whole sample, less those where none exists."""
    found = point_risks(rng.choice(sample, (resamples, sample.size)), estimator, alpha)
    return found[~np.isnan(found[:, 0])]
