"""The point estimators that the posterior is compared with, vectorised over many samples."""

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

# Unconstrained maximum likelihood often gives gamma >= 1 in small samples, and so an infinite CVaR.
ESTIMATORS: dict[str, Estimator] = {
    "pwme": pwme_parameters,
    "mle": partial(mle_parameters, highest=0.9),
}


def point_risks(samples: Array, estimator: Estimator, alpha: float) -> Array:
    """By (sample, measure), at the paper's threshold. NaN where the estimate does not exist."""
    m = samples.shape[1]
    ordered, threshold_rank = np.sort(samples, axis=1), rank(PAPER_QUANTILE, m)
    threshold = ordered[:, threshold_rank - 1]
    excess = ordered[:, : threshold_rank - 1 : -1] - threshold[:, None]
    k = np.count_nonzero(excess, axis=1)
    exists = (k >= 2) & (alpha < k / m)
    risks = np.full((len(samples), len(MEASURES)), np.nan)
    if exists.any():
        shift = threshold[exists]
        mu = ordered[exists].mean(axis=1) - shift
        risk = TailDistribution(0.0, *estimator(excess[exists]), k[exists] / m, mu).risk(alpha)
        risks[exists] = np.stack([risk["VaR"] + shift, risk["CVaR"] + shift, risk["rho"]], axis=1)
    return risks


def bootstrap(
    sample: Array, estimator: Estimator, alpha: float, resamples: int, rng: np.random.Generator
) -> Array:
    """The estimates on bootstrap resamples of the whole sample, without those that have none."""
    risks = point_risks(rng.choice(sample, (resamples, sample.size)), estimator, alpha)
    return risks[~np.isnan(risks[:, 0])]
