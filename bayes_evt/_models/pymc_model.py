"""The PyMC model that NUTS samples. Importing this module imports PyMC.

`data` holds all that varies between fits, under the names that `_sampling/nuts_inputs.py` gives.
For compiling they are `pm.Data`, so that one compiled model serves new data of any length. The
model that a user holds, in `pymc_observed.py`, has the same priors and terms on plain arrays. The
columns of each table of `Rows` have its prefix:

    fitted    the exceedances or maxima
    other     the values that are not fitted: non-exceedances, or censored maxima
    history   the historical values and spans; `cases` holds their possible covariates
    high      with covariates, the values whose residuals bound the support from above,
    old       the historical values that do,
    low       and the limits that bound it from below

In a pooled model, each input and parameter has an entry for each group, and rows have a `group`.
`rate_prior` is there if the likelihood involves the exceedance rate. `gev_guess` centres the
location. A part's `scores` are its coefficients, standardised as `effects.py` describes.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pymc as pm
import pytensor.tensor as pt

from .._data.formulas import PARTS
from ..priors import GammaPrior, ScalePrior
from . import gpd
from .effects import standardised
from .likelihood import Tail
from .pymc_group_max import largest
from .pymc_priors import (
    Data,
    Statement,
    length,
    location_prior,
    rate_prior,
    real_prior,
    scale_prior,
    shape_prior,
)
from .row_parameters import Regression, RowParameters
from .rows import Rows

Statements = Callable[[str], Statement]  # from a variable's key
Shape = Callable[[Any], Any]  # gamma, from the range that the support must hold
Scale = Callable[[Statement, Any, Any, Any], Any]  # from gamma, that range and any location


def single_model(
    data: Data,
    of_maxima: bool,
    models_rate: bool,
    gamma_prior: type[GammaPrior],
    g_s_prior: type[ScalePrior],
) -> None:
    """Priors on the tail's parameters and on any effects, and the likelihood of three tables."""
    parameters = add_priors(data, Statement, of_maxima, gamma_prior, g_s_prior)
    add_likelihood(data, parameters, models_rate)


def add_likelihood(data: Data, parameters: RowParameters, models_rate: bool) -> None:
    for part, scores in parameters.regression.scores.items():
        if f"{part}_to_scores" in data:
            pm.Deterministic(f"{part}_scores", scores)
    for name, term in likelihood_terms(data, parameters, models_rate).items():
        pm.Potential(name, term)


def likelihood_terms(data: Data, parameters: RowParameters, models_rate: bool) -> dict[str, Any]:
    """Unless the model has a row for each non-exceedance, the rate's term is that of counts."""
    fitted, others, history, cases = (
        Rows.from_prefix(name, data) for name in ("fitted", "other", "history", "cases")
    )
    assert fitted is not None
    of_fitted = parameters if models_rate else parameters.conditional
    terms = {"fitted": of_fitted.log_likelihood(fitted).sum()}
    if others is not None:
        terms["not_fitted"] = parameters.log_likelihood(others).sum()
    if history is not None:
        terms["history"] = parameters.log_likelihood(history, cases).sum()
    if (zeta := parameters.zeta) is not None and not models_rate:
        a, b = data["rate_prior"][0], data["rate_prior"][1]
        terms["counts"] = pt.sum((a - 1) * pt.log(zeta) + b * pt.log1p(-zeta))
    return terms


def add_priors(
    data: Data,
    stated: Statements,
    of_maxima: bool,
    gamma_prior: type[GammaPrior],
    g_s_prior: type[ScalePrior],
) -> RowParameters:
    shape = partial(shape_prior, stated("gamma"), gamma_prior, data)
    # gamma comes first, unless its range depends on the other parameters.
    first = None if "largest_scale" in data else shape()

    def gamma_given(extent: Any = None) -> Any:
        return shape(extent) if first is None else first

    def scale_given(statement: Statement, gamma: Any, moving_range: Any, size: Any) -> Any:
        return scale_prior(statement, g_s_prior, gamma, data, moving_range)

    return tail_priors(data, stated, of_maxima, gamma_given, scale_given)


def tail_priors(
    data: Data, stated: Statements, of_maxima: bool, gamma_given: Shape, scale_given: Scale
) -> RowParameters:
    """The priors on all the parameters, of one series or of each of several groups."""
    scores = {
        part: _scores(part, size, data, stated)
        for part in PARTS
        if (x := data.get(f"fitted_{part}")) is not None and (size := length(x) - 1)
    }
    regression = Regression(pt, scores, data["origin"])
    if not of_maxima:
        return _gpd(gamma_given, scale_given, regression, data, stated)
    if "location_frame" in data:
        gev = _gev_from_location(gamma_given, scale_given, regression, data, stated)
    else:
        gev = _gev_from_intensity(gamma_given, regression, data, stated)
    gamma, location, scale = gev
    tail = Tail(gamma, scale, 0.0, location, of_maxima=True)
    return RowParameters(tail, regression._replace(pivot=location))


def _scores(part: str, size: int, data: Data, stated: Statements) -> Any:
    """Normal priors are sampled as scores. Others need a variable for each coefficient."""
    if f"{part}_to_scores" not in data:
        return pm.Normal(f"{part}_scores", shape=size)
    keys = [f"effect_{part}_{i}" for i in range(size)]
    coefficients = [real_prior(stated(key), key, data) for key in keys]
    return standardised(coefficients, data[f"{part}_to_scores"], pt)


def _extremes(regression: Regression, data: Data) -> tuple[Any, Any] | None:
    """The least and the greatest r that must lie in the support, if covariates move them."""
    lowest, highest, old = (Rows.from_prefix(name, data) for name in ("low", "high", "old"))
    if highest is None:
        return None
    like = data["origin"]
    greatest = largest(regression.residual(highest, highest.lower), highest.group, like)
    if old is not None:  # a historical value need be possible in only one of its cases
        by_case = regression.residual(old, old.lower[:, None])
        greatest = pt.maximum(greatest, largest(by_case.min(1), old.group, like))
    if lowest is None:
        return pt.zeros(()), greatest
    return -largest(-regression.residual(lowest, lowest.lower), lowest.group, like), greatest


def _gpd(
    gamma_given: Shape, scale_given: Scale, regression: Regression, data: Data, stated: Statements
) -> RowParameters:
    """g_s and zeta are those at the threshold."""
    moving_range = None
    if extremes := _extremes(regression, data):
        lowest, highest = pt.minimum(extremes[0], 0.0), pt.maximum(extremes[1], 0.0)
        shift = pt.log1p(-lowest / data["largest_excess"])  # roughly what `lowest` adds to log H
        moving_range = lowest, highest, shift
    gamma = gamma_given(moving_range)
    g_s, zeta = scale_given(stated("g_s"), gamma, moving_range, None), None
    if "rate_prior" in data:
        centre, shear, hazard = data["rate_prior"][2], data["rate_prior"][3], 0.0
        if "low_lower" in data:  # `shear` takes out most of what `lowest` does to the log odds
            centre = centre - shear * lowest
            hazard = gpd.hazard(-lowest, gamma, g_s + gamma * lowest, pt)
        zeta = rate_prior(stated("zeta"), centre, hazard, data)
    return RowParameters(Tail(gamma, g_s), regression, zeta)


def _gev_from_intensity(
    gamma_given: Shape, regression: Regression, data: Data, stated: Statements
) -> tuple[Any, Any, Any]:
    """gamma, the location less the origin, and the scale. g_s is that at the least residual."""
    gamma = gamma_given(None)
    typical, log_rate_guess, sign = (data["gev_guess"][i] for i in range(3))
    lowest, moving_range, origin = 0.0, None, data["origin"]
    if extremes := _extremes(regression, data):
        lowest, moving_range = extremes[0], (0.0, extremes[1] - extremes[0], 0.0)
    g_s = scale_prior(stated("g_s"), None, gamma, data, moving_range)
    signed = location_prior(
        stated("location"), gamma, g_s, origin + lowest, origin + typical, log_rate_guess, sign
    )
    location = sign * signed - origin
    return gamma, location, pm.Deterministic("scale", g_s + gamma * (location - lowest))


def _gev_from_location(
    gamma_given: Shape, scale_given: Scale, regression: Regression, data: Data, stated: Statements
) -> tuple[Any, Any, Any]:
    """The same, where the location must come first: for its prior, or for the residuals."""
    typical, slope, sign = (data["gev_guess"][i] for i in range(3))
    signed = real_prior(stated("location"), "location", data)
    location = sign * signed - data["origin"]
    extremes = _extremes(regression._replace(pivot=location), data)
    lowest, highest = (end - location for end in extremes or (0.0, data["largest_excess"]))
    moving_range = pt.minimum(lowest, 0.0), pt.maximum(highest, 0.0), slope * (location - typical)
    gamma = gamma_given(moving_range)
    scale = scale_given(stated("scale"), gamma, moving_range, signed)
    pm.Deterministic("g_s", scale + gamma * lowest)
    return gamma, location, scale


def build(
    add_variables: Callable[..., None], inputs: Mapping[str, Any], parts: tuple[Any, ...]
) -> pm.Model:
    with pm.Model() as model:
        add_variables({name: pm.Data(name, value) for name, value in inputs.items()}, *parts)
    return model
