"""The PyMC models that NUTS samples. Importing this module imports PyMC.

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
from ..priors import GammaPrior, Reciprocal, ScalePrior
from . import gpd
from .coordinates import SPREAD_SCALE
from .effects import standardised
from .likelihood import Tail, log_likelihood
from .pymc_priors import (
    Data,
    Statement,
    location_prior,
    rate_prior,
    real_prior,
    scale_prior,
    shape_prior,
)
from .pymc_transforms import GroupLogits
from .row_parameters import Regression, RowParameters
from .rows import Rows

Statements = Callable[[str], Statement]  # from a variable's key
Shape = Callable[[Any], Any]  # gamma, from the range that the support must hold


def single_model(
    data: Data,
    of_maxima: bool,
    models_rate: bool,
    gamma_prior: type[GammaPrior],
    g_s_prior: type[ScalePrior],
) -> None:
    """Priors on the tail's parameters and on any effects, and the likelihood of three tables."""
    parameters = add_priors(data, Statement, of_maxima, gamma_prior, g_s_prior)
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
        terms["counts"] = (a - 1) * pt.log(zeta) + b * pt.log1p(-zeta)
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

    scores = {
        part: _scores(part, size, data, stated)
        for part in PARTS
        if (x := data.get(f"fitted_{part}")) is not None and (size := _width(x) - 1)
    }
    regression = Regression(pt, scores, data["origin"])
    if not of_maxima:
        return _gpd(gamma_given, regression, g_s_prior, data, stated)
    gev = _gev_from_location if "location_frame" in data else _gev_from_intensity
    gamma, location, scale = gev(gamma_given, regression, data, stated)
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
    greatest = regression.residual(highest, highest.lower).max()
    if old is not None:  # a historical value need be possible in only one of its cases
        greatest = pt.maximum(greatest, regression.residual(old, old.lower[:, None]).min(1).max())
    least = pt.zeros(()) if lowest is None else regression.residual(lowest, lowest.lower).min()
    return least, greatest


def _gpd(
    gamma_given: Shape,
    regression: Regression,
    prior: type[ScalePrior],
    data: Data,
    stated: Statements,
) -> RowParameters:
    """g_s and zeta are those at the threshold."""
    moving_range = None
    if extremes := _extremes(regression, data):
        lowest, highest = pt.minimum(extremes[0], 0.0), pt.maximum(extremes[1], 0.0)
        shift = pt.log1p(-lowest / data["largest_excess"])  # roughly what `lowest` adds to log H
        moving_range = lowest, highest, shift
    gamma = gamma_given(moving_range)
    g_s, zeta = scale_prior(stated("g_s"), prior, gamma, data, moving_range), None
    if "rate_prior" in data:
        centre, shear, hazard = data["rate_prior"][2], data["rate_prior"][3], 0.0
        if "low_lower" in data:  # `shear` takes out most of what `lowest` does to the log odds
            centre = centre - shear * lowest
            hazard = gpd.hazard(-lowest, gamma, g_s + gamma * lowest, pt)
        zeta = rate_prior(stated("zeta"), centre, hazard)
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
    gamma_given: Shape, regression: Regression, data: Data, stated: Statements
) -> tuple[Any, Any, Any]:
    """The same, where the location must come first: for its prior, or for the residuals."""
    typical, slope, sign = (data["gev_guess"][i] for i in range(3))
    location = sign * real_prior(stated("location"), "location", data) - data["origin"]
    extremes = _extremes(regression._replace(pivot=location), data)
    lowest, highest = (end - location for end in extremes or (0.0, data["largest_excess"]))
    moving_range = pt.minimum(lowest, 0.0), pt.maximum(highest, 0.0), slope * (location - typical)
    gamma = gamma_given(moving_range)
    scale = scale_prior(stated("scale"), Reciprocal, gamma, data, moving_range)
    pm.Deterministic("g_s", scale + gamma * lowest)
    return gamma, location, scale


def pooled_model(data: Data, gamma_prior: type[GammaPrior], g_s_prior: type[ScalePrior]) -> None:
    """Each group's gamma, as a logit in the prior's range, is normal about a common centre."""
    groups = _width(data["largest_excess"])
    lower, upper = data["gamma_prior"][0], data["gamma_prior"][1]
    centre = shape_prior(Statement("gamma_centre"), gamma_prior, data)
    middle = pt.log(centre - lower) - pt.log(upper - centre)
    # The sign is free, which spares NUTS the long tail of log(spread) towards no spread.
    spread = pm.Normal("signed_spread", 0, SPREAD_SCALE)
    pm.Deterministic("gamma_spread", pt.abs(spread))
    unpooled = data["unpooled_logit"], data["unpooled_precision"]
    free = pm.Flat("shape_offset", shape=groups)
    score, slope = GroupLogits.scores(free, middle, spread, *unpooled)
    pm.Potential("group_shapes", pt.sum(pt.log(slope) - score**2 / 2))
    gamma = pm.Deterministic("gamma", lower + (upper - lower) * pt.sigmoid(middle + spread * score))
    g_s = scale_prior(Statement("g_s"), g_s_prior, gamma, data, None, groups)
    rows = Rows.from_prefix("fitted", data)
    assert rows is not None
    tail = Tail(gamma[rows.group], g_s[rows.group])
    pm.Potential("fitted", log_likelihood(rows, tail, pt).sum())


def build(
    add_variables: Callable[..., None], inputs: Mapping[str, Any], parts: tuple[Any, ...]
) -> pm.Model:
    with pm.Model() as model:
        add_variables({name: pm.Data(name, value) for name, value in inputs.items()}, *parts)
    return model


def _width(array: Any) -> int:
    """The length of the last axis of an array or of a `pm.Data`."""
    return int((array.get_value() if hasattr(array, "get_value") else array).shape[-1])
