"""The PyMC model of a fit, for its user. PyMC is imported when one is asked for."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._models.model import Model
from .._models.tail_data import TailData
from .._utils.compat import silenced_imports
from .._utils.errors import InputError
from .nuts_inputs import single_problem
from .pooled import PooledPosterior
from .pooled_inputs import pooled_problem
from .posterior import USER_DRAWS, Posterior

_NARROW_FROM = 200  # exceedances; with fewer, gamma's logit is wide enough as it is


def pymc_model_of(posterior: Posterior | PooledPosterior) -> Any:
    """For one group of a pooled fit, it is the model of all the groups."""
    first = posterior.first if isinstance(posterior, PooledPosterior) else posterior
    if first.settings.sampler == USER_DRAWS:
        raise InputError(
            "This fit is from your own draws, so its PyMC model is the one that you sampled. "
            "For one of ours on the same data, use be.build_model."
        )
    if first.joint is None or first.joint.pool is None:
        return model_for_user(first.data, first.model)
    problem, _ = pooled_problem(first.joint.pool, first.model, every_variable=True)
    with silenced_imports():
        from .._models import pymc_observed

        return pymc_observed.pooled_model(first.joint.pool, first.model, problem.inputs)


def model_for_user(data: TailData, model: Model) -> Any:
    inputs = single_problem(data, model, every_variable=True).inputs
    # `pm.sample` starts up to 1 from each coordinate's centre, so that must not be many sds.
    inputs["rate_width"] = np.sqrt(1 / data.k + 1 / max(data.m - data.k, 1))
    if data.k > _NARROW_FROM:
        inputs["gamma_width"] = 3 / np.sqrt(data.k)  # of its logit
    with silenced_imports():
        from .._models import pymc_observed

        return pymc_observed.single_model(data, model, inputs)
