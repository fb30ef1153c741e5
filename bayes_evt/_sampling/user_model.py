"""The PyMC model of a fit, for its user. PyMC is imported when one is asked for."""

from __future__ import annotations

from typing import Any

from .._models.model import Model
from .._models.tail_data import TailData
from .._utils.compat import silenced_imports
from .._utils.errors import InputError
from .nuts_inputs import single_problem
from .pooled import PooledPosterior
from .pooled_inputs import pooled_problem
from .posterior import USER_DRAWS, Posterior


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
    with silenced_imports():
        from .._models import pymc_observed

        return pymc_observed.single_model(data, model, inputs)
