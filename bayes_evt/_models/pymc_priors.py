"""The priors as PyMC variables. Importing this module imports PyMC.

A prior that is a table has the inputs NAME_support, NAME_nodes and NAME_table. Log densities are
known only up to a constant.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.transforms import Interval

from ..priors import GammaPrior, ScalePrior
from ..priors._table import Spline, Support
from . import gpd
from .coordinates import FAR
from .pymc_transforms import Coordinate, LogHazard, LogIntensity, LogOdds, Parameters, Standardised

Data = Mapping[str, Any]


class Statement(NamedTuple):
    """A variable's name. A model that a user holds adds how its prior prints, and a sampler."""

    name: str
    family: str = "Prior"
    arguments: Sequence[float] = ()
    random: Callable[..., Any] | None = None


def variable(
    statement: Statement, transform: Coordinate, logp: Callable[..., Any], shape: Any = None
) -> Any:
    """`logp` takes the value, and then the transform's parameters."""
    parameters = transform.parameters
    zero = pt.zeros(() if shape is None else (shape,))
    return pm.CustomDist(
        statement.name,
        *statement.arguments,
        *parameters.symbolic,
        logp=lambda value, *inputs: logp(value, *parameters.at(inputs)),
        random=statement.random,
        support_point=lambda _, __, *inputs: transform.backward(zero, *inputs),
        default_transform=transform,
        shape=shape,
        class_name=statement.family,
    )


def length(array: Any) -> int:
    """Of the last axis of an array or of a `pm.Data`."""
    return int((array.get_value() if hasattr(array, "get_value") else array).shape[-1])


def n_groups(data: Data) -> int | None:
    """None unless the model is pooled."""
    return length(data["origin"]) if data["origin"].ndim else None


def _spline(name: str, data: Data) -> Spline | None:
    if f"{name}_table" not in data:
        return None
    support = Support(*(data[f"{name}_support"][i] for i in range(4)))
    return Spline(support, data[f"{name}_nodes"], data[f"{name}_table"])


def shape_prior(
    statement: Statement, prior: type[GammaPrior], data: Data, extent: Any = None
) -> Any:
    """If a prior caps the scale, `extent` holds the lowest and highest values, as in `LogHazard`.

    gamma is then sampled only where some allowed scale has them both in the support.
    """
    lower, upper, start = (data["gamma_prior"][i] for i in range(3))
    least, most, spline = lower, upper, _spline("gamma", data)
    if extent is not None:
        cap = data["largest_scale"]
        least = pt.maximum(lower, -cap / pt.maximum(extent[1], cap))
        most = pt.minimum(upper, cap / pt.maximum(-extent[0], cap))
    bounds = Parameters(least, most)
    transform = Interval(bounds_fn=lambda *inputs: bounds.at(inputs))
    if "gamma_width" in data and extent is None:
        support = Support.of(lower, upper)
        transform = Standardised(float(support.to_real(start)), data["gamma_width"], *support)

    def support_point(*inputs: Any) -> Any:
        least, most = bounds.at(inputs)
        return pt.as_tensor(least + (most - least) * (start - lower) / (upper - lower))

    def logp(gamma: Any, *_: Any) -> Any:
        if spline:
            log_density = spline.log_density(gamma, pt)
        else:
            log_density = prior._log_density(pt, gamma, data["gamma_prior"][3:])
        return pt.where((gamma >= lower) & (gamma <= upper), log_density, -pt.inf)

    return pm.CustomDist(
        statement.name,
        *statement.arguments,
        *bounds.symbolic,
        logp=logp,
        random=statement.random,
        support_point=support_point,
        default_transform=transform,
        class_name=statement.family,
    )


def scale_prior(
    statement: Statement,
    prior: type[ScalePrior] | None,
    gamma: Any,
    data: Data,
    moving_range: tuple[Any, Any, Any] | None = None,
) -> Any:
    """A scale that is sampled through `LogHazard`. With no `prior` and no table, it is flat.

    With covariates, `moving_range` holds the transform's lowest, highest and shift.
    """
    unit, spline, limits = data["largest_excess"], _spline("scale", data), ()
    if spline:
        _, least, has_most, most = spline.support
        limits = least, has_most * most + (1 - has_most) * FAR * unit  # type: ignore[assignment]
    frame = data["frame_place"], data["frame"]
    lowest, highest, shift = moving_range or (0.0, unit, 0.0)
    transform = LogHazard(gamma, lowest, highest, shift, *frame, limits)

    def logp(scale: Any, gamma: Any, *_: Any) -> Any:
        if spline:
            return pt.where(spline.support.holds(scale), spline.log_density(scale, pt), -pt.inf)
        if prior is None:
            return pt.where(scale > 0, 0.0, -pt.inf)
        log_g = pt.log(scale)
        log_density = prior._log_density(pt, gamma, log_g - pt.log(unit), data.get("scale_prior"))
        return pt.where(scale > 0, log_density - log_g, -pt.inf)

    return variable(statement, transform, logp, n_groups(data))


def real_prior(statement: Statement, name: str, data: Data) -> Any:
    """A location or an effect. Its prior is a table, else normal with NAME_normal, else flat."""
    spline, frame = _spline(name, data), data[f"{name}_frame"]

    def logp(value: Any, *_: Any) -> Any:
        if spline:
            return pt.where(spline.support.holds(value), spline.log_density(value, pt), -pt.inf)
        if (normal := data.get(f"{name}_normal")) is None:
            return pt.zeros_like(value)
        return -0.5 * ((value - normal[0]) / normal[1]) ** 2

    ends, shape = spline.support if spline else (), n_groups(data) if frame.ndim > 1 else None
    return variable(statement, Standardised(frame[0], frame[1], *ends), logp, shape)


def rate_prior(statement: Statement, centre: Any, hazard: Any, data: Data) -> Any:
    """The prior on zeta is Beta(1, 0).

    With k of m values above the threshold, the posterior is then Beta(k + 1, m - k): the
    distribution of the probability above the (k + 1)th largest value.
    """
    width = [data["rate_width"]] if "rate_width" in data else []
    transform = LogOdds(centre, hazard, *width)
    return variable(statement, transform, lambda zeta, *_: -pt.log1p(-zeta), n_groups(data))


def location_prior(
    statement: Statement, gamma: Any, g_s: Any, lowest: Any, typical: Any, guess: Any, sign: Any
) -> Any:
    """The GEV's location, given g_s, the scale at the level `lowest`.

    With a flat prior on g_s, this is the prior that is flat in the location and 1 / scale in the
    scale. `guess` is the log intensity at the level `typical`.
    """
    centre = guess + gpd.finite_hazard(pt.as_tensor(typical - lowest), gamma, g_s, pt)

    def logp(location: Any, gamma: Any, g_s: Any, lowest: Any, _: Any, sign: Any) -> Any:
        scale = g_s + gamma * (sign * location - lowest)
        return pt.where(scale > 0, -pt.log(scale), -pt.inf)

    return variable(statement, LogIntensity(gamma, g_s, lowest, centre, sign), logp)
