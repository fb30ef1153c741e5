"""Leave-one-out cross-validation (PSIS-LOO), which shows the influence of each exceedance."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._models import gpd
from .._sampling.posterior import Posterior
from .._utils import compat
from .._utils.caching import cached_per_owner
from .._utils.datasets import as_dataset
from .._utils.quantiles import thin

PARETO_K_LIMIT = 0.7  # above this, the importance sampling for a point is unreliable
_LOO_POINTS = 250
_LOO_DRAWS = 4000


class Loo(NamedTuple):
    elpd: float  # expected log predictive density
    error: float  # its standard error
    pareto_k: gpd.Array
    ranks: Any  # of the exceedances used; 0 is the largest


@cached_per_owner
def loo(posterior: Posterior) -> Loo:
    """PSIS-LOO by ArviZ. With many exceedances, it uses the largest and a subset of the rest."""
    ranks, gamma = thin(posterior.data.k, _LOO_POINTS), posterior.draws["gamma"]
    thinning = max(1, min(gamma.size // _LOO_DRAWS, gamma.shape[1] // 4))
    draws = {name: value[:, ::thinning] for name, value in posterior.draws.items()}
    indices = np.argsort(-posterior.data.peaks)[ranks]
    pointwise = posterior.data.pointwise(
        indices, {name: value[..., None] for name, value in draws.items()}
    )
    log_likelihood = as_dataset({"excess": pointwise}, exceedance=ranks.tolist())
    groups = {"posterior": as_dataset(draws), "log_likelihood": log_likelihood}
    return Loo(*compat.loo(compat.inference_data(groups))[:3], ranks)
