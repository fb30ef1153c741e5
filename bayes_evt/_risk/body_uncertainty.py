"""The binomial uncertainty of an exceedance probability whose level lies in the body."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._models.spliced import Spliced
from .._sampling.posterior import Posterior
from .._utils.arrays import Array


def with_count_uncertainty(probability: Array, posterior: Posterior) -> Array:
    data, distribution = posterior.data.stationary, posterior.distribution
    if distribution.body is None and not data.has_body:
        return probability
    is_spliced = isinstance(distribution, Spliced)
    zeta = distribution.survival(distribution.cut) if is_spliced else distribution.zeta
    share = (probability - zeta) / np.maximum(1 - zeta, 1e-300)
    if not (share > 1e-9).any():
        return probability
    n = data.low_maxima.size if is_spliced else data.body.size
    u = np.random.default_rng([posterior.settings.seed, 23]).random(probability.shape)
    a = np.clip(n * share, 1e-9, n - 0.5)
    return np.where(share > 1e-9, zeta + (1 - zeta) * special.betaincinv(a, n - a, u), probability)
