"""The hierarchical priors of `pool.py` in PyMC. Importing this module imports PyMC.

The likelihood and the other priors are those of `pymc_model.py`, with an entry for each group.
`hierarchy` holds the degrees of freedom, and the scales of the priors on the two spreads.
`unpooled_shape` and `unpooled_scale` say where each group's own data put it, for the transforms.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import pytensor.tensor as pt

from ..priors import GammaPrior, ScalePrior
from ..priors._table import Support
from .pymc_model import Statements, add_likelihood, tail_priors
from .pymc_priors import Data, Statement, n_groups, real_prior, scale_prior, shape_prior, variable
from .pymc_transforms import GroupLogits, GroupLogScales, Softplus
from .row_parameters import RowParameters


def pooled_model(
    data: Data,
    of_maxima: bool,
    models_rate: bool,
    gamma_prior: type[GammaPrior],
    g_s_prior: type[ScalePrior],
) -> None:
    parameters = add_pooled_priors(data, Statement, of_maxima, gamma_prior, g_s_prior)
    add_likelihood(data, parameters, models_rate)


def add_pooled_priors(
    data: Data,
    stated: Statements,
    of_maxima: bool,
    gamma_prior: type[GammaPrior],
    g_s_prior: type[ScalePrior],
) -> RowParameters:
    gamma = _group_shapes(data, stated, gamma_prior)

    def separate_scales(statement: Statement, gamma: Any, moving_range: Any, size: Any) -> Any:
        return scale_prior(statement, g_s_prior, gamma, data, moving_range)

    scales = partial(_shared_scales, data, stated) if "unpooled_scale" in data else separate_scales
    return tail_priors(data, stated, of_maxima, lambda _: gamma, scales)


def _spread(statement: Statement, width: Any) -> Any:
    """Half-normal."""
    return variable(statement, Softplus(width), lambda spread, width: -0.5 * (spread / width) ** 2)


def _student_t(value: Any, middle: Any, spread: Any, data: Data) -> Any:
    freedom, score = data["hierarchy"][0], (value - middle) / spread
    return -(freedom + 1) / 2 * pt.log1p(score**2 / freedom) - pt.log(spread)


def _group_shapes(data: Data, stated: Statements, prior: type[GammaPrior]) -> Any:
    lower, upper = data["gamma_prior"][0], data["gamma_prior"][1]
    centre = shape_prior(stated("gamma_centre"), prior, data)
    spread = _spread(stated("gamma_spread"), data["hierarchy"][1])

    def logp(gamma: Any, middle: Any, spread: Any, lower: Any, upper: Any, *_: Any) -> Any:
        above, below = pt.log(gamma - lower), pt.log(upper - gamma)
        return _student_t(above - below, middle, spread, data) - above - below

    middle = Support(1, lower, 1, upper).to_real(centre, pt)
    unpooled = data["unpooled_shape"][0], data["unpooled_shape"][1]
    transform = GroupLogits(middle, spread, lower, upper, *unpooled)
    return variable(stated("gamma"), transform, logp, n_groups(data))


def _shared_scales(
    data: Data, stated: Statements, statement: Statement, gamma: Any, moving_range: Any, size: Any
) -> Any:
    """`size` is the location of maxima, and otherwise None."""
    centre = real_prior(stated("scale_centre"), "scale_centre", data)
    spread = _spread(stated("scale_spread"), data["hierarchy"][2])
    middle = centre + pt.log(data["size"] if size is None else pt.abs(size))
    lowest, highest, _ = moving_range or (0.0, data["largest_excess"], 0.0)
    least = pt.maximum(
        pt.maximum(-gamma * highest, -gamma * lowest), 1e-12 * data["largest_excess"]
    )
    intercept, slope, precision = (data["unpooled_scale"][i] for i in range(3))
    transform = GroupLogScales(middle, spread, intercept + slope * gamma, precision, pt.log(least))

    def logp(scale: Any, middle: Any, spread: Any, *_: Any) -> Any:
        return _student_t(pt.log(scale), middle, spread, data) - pt.log(scale)

    return variable(statement, transform, logp, n_groups(data))
