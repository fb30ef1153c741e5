"""How much a fit leans on each exceedance."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._models import gpd
from .._sampling.posterior import Posterior
from .._utils import compat
from .._utils.caching import cached_per_owner
from .._utils.datasets import as_dataset
from .._utils.quantiles import thin

PARETO_K_LIMIT = 0.7
_LOO_POINTS = 250
_LOO_DRAWS = 4000


class Loo(NamedTuple):
    elpd: float
    error: float
    pareto_k: gpd.Array
    ranks: Any  # of the exceedances used, 0 the worst


@cached_per_owner
def loo(posterior: Posterior) -> Loo:
    """PSIS-LOO by ArviZ. Of a large tail it takes the worst values and a spread of the rest."""
    at, draws = thin(posterior.data.k, _LOO_POINTS), posterior.draws
    some = slice(
        None, None, max(1, min(draws["gamma"].size // _LOO_DRAWS, draws["gamma"].shape[1] // 4))
    )
    used = {name: draws[name][:, some] for name in draws}
    places = np.argsort(-posterior.data.peaks)[at]
    values = posterior.data.pointwise(places, {n: v[..., None] for n, v in used.items()})
    likelihood = as_dataset({"excess": values}, exceedance=at.tolist())
    idata = compat.inference_data({"posterior": as_dataset(used), "log_likelihood": likelihood})
    return Loo(*compat.loo(idata)[:3], at)
