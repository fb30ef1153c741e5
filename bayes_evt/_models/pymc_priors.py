"""The priors on gamma and on the scale, as PyMC variables. Importing this module imports PyMC."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.transforms import Interval
from pymc.logprob.transforms import Transform

from .._data.exceedances import Exceedances
from .._utils.errors import InputError
from ..priors import GammaPrior, ScalePrior
from . import gpd
from .coordinates import FRAME_TERMS, frame_basis
from .model import Model

Data = Mapping[str, Any]


class Statement(NamedTuple):
    """What a model that a user holds adds to a prior: its printed arguments, and a sampler."""

    arguments: Sequence[float] = ()
    random: Callable[..., Any] | None = None


def statements_of(model: Model, data: Exceedances) -> dict[str, Statement]:
    """Prior draws invert the distribution function, by bisection."""
    shape, scale = model.gamma, model.g_s

    def inverse(cdf: Callable[[Any], Any], low: Any, high: Any, rng: Any, size: Any) -> Any:
        target = rng.random(size)
        for _ in range(60):
            middle = np.asarray((low + high) / 2)
            is_low = cdf(middle) < target
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return (low + high) / 2

    def random_shape(*_: Any, rng: np.random.Generator, size: Any) -> Any:
        return inverse(lambda gamma: shape._cdf(gamma, data), shape.lower, shape.upper, rng, size)

    def random_scale(*arguments: Any, rng: np.random.Generator, size: Any) -> Any:
        if scale._cdf(np.zeros(1), np.zeros(1), data) is None:
            raise InputError(
                "The prior on g_s is improper, so it has no draws. For a prior predictive check, "
                "give a proper one, as with be.load_model().replace(g_s=be.priors.LogNormal(...))."
            )
        gamma = arguments[len(fields(scale))]
        log_g = inverse(lambda log_g: scale._cdf(gamma, log_g, data), -200.0, 200.0, rng, size)
        return data.unit * np.exp(log_g)

    def printed(prior: Any) -> list[float]:
        return [
            getattr(prior, f.name) for f in sorted(fields(prior), key=lambda f: bool(f.kw_only))
        ]

    return {
        "gamma": Statement(printed(shape), random_shape),
        "g_s": Statement(printed(scale), random_scale),
    }


class Parameters:
    """Values that a variable depends on. PyMC must see the symbolic ones as the variable's inputs.

    Constants are kept here, so that they do not show when the model is printed.
    """

    def __init__(self, *values: Any) -> None:
        self._values = values
        self.symbolic = [value for value in values if isinstance(value, pt.TensorVariable)]

    def at(self, inputs: Sequence[Any]) -> list[Any]:
        """All the values, with the last of `inputs` in place of the symbolic ones."""
        new = iter(inputs[len(inputs) - len(self.symbolic) :])
        return [next(new) if isinstance(old, pt.TensorVariable) else old for old in self._values]


class LogHazard(Transform):
    """The scale as a standardised log H, where H is the cumulative hazard at the largest value.

    With gamma < 0 the GPD ends at -g_s / gamma, and NUTS diverges where that end meets the largest
    value. Every pair (gamma, H > 0) keeps all the data inside the support, and has no such wall.

    The scale is the one at 0. The data lie from `lowest` <= 0 to `highest`, and H is counted from
    `lowest`. Given gamma, log H is centred and scaled by the `frame` (see `coordinates.py`).
    """

    name = "log_hazard"
    ndim_supp = 0

    def __init__(self, gamma: Any, lowest: Any, highest: Any, shift: Any, data: Data) -> None:
        """`shift` is added to the centre of log H."""
        place, frame = data["frame_place"], data["frame"]
        coefficients = (frame[i, ..., j] for i in range(2) for j in range(FRAME_TERMS))
        self.parameters = Parameters(
            gamma, lowest, highest, shift, place[0], place[1], *coefficients
        )

    def _geometry(self, inputs: Sequence[Any]) -> tuple[Any, Any, Any, Any, Any]:
        """gamma, lowest, highest, and the centre and log width of log H."""
        gamma, lowest, highest, shift, mean, reach, *coefficients = self.parameters.at(inputs)
        basis = frame_basis(gamma, mean, reach, pt)
        terms = [c * basis[..., j % FRAME_TERMS] for j, c in enumerate(coefficients)]
        return gamma, lowest, highest, sum(terms[:FRAME_TERMS]) + shift, sum(terms[FRAME_TERMS:])

    def _scale_and_log_jacobian(self, value: Any, *inputs: Any) -> tuple[Any, Any]:
        gamma, lowest, highest, centre, log_width = self._geometry(inputs)
        log_h = centre + pt.exp(log_width) * value
        log_g, log_jacobian = gpd.scale_from_hazard(gamma, pt.exp(log_h), log_h, pt)
        log_g += pt.log(highest - lowest)
        return pt.exp(log_g) - gamma * lowest, log_g + log_jacobian + log_width

    def backward(self, value: Any, *inputs: Any) -> Any:
        return self._scale_and_log_jacobian(value, *inputs)[0]

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return self._scale_and_log_jacobian(value, *inputs)[1]

    def forward(self, value: Any, *inputs: Any) -> Any:
        gamma, lowest, highest, centre, log_width = self._geometry(inputs)
        log_h = pt.log(gpd.hazard(highest - lowest, gamma, value + gamma * lowest, pt))
        return (log_h - centre) * pt.exp(-log_width)


def shape_prior(name: str, prior: type[GammaPrior], data: Data, statement: Statement) -> Any:
    """The log density is known up to a constant."""
    lower, upper, start = (data["gamma_prior"][i] for i in range(3))
    bounds = Parameters(lower, upper)

    def logp(gamma: Any, *_: Any) -> Any:
        inside = (gamma >= lower) & (gamma <= upper)
        return pt.where(inside, prior._log_density(pt, gamma, data["gamma_prior"][3:]), -pt.inf)

    return pm.CustomDist(
        name,
        *statement.arguments,
        *bounds.symbolic,
        logp=logp,
        random=statement.random,
        support_point=lambda *_: pt.as_tensor(start),
        default_transform=Interval(bounds_fn=lambda *inputs: bounds.at(inputs)),
        class_name=prior.__name__,
    )


def scale_prior(
    name: str,
    prior: type[ScalePrior] | None,
    gamma: Any,
    data: Data,
    statement: Statement,
    moving_range: tuple[Any, Any, Any] | None = None,
    shape: int | None = None,
) -> Any:
    """A scale that is sampled through `LogHazard`. With no `prior`, it is flat.

    With covariates, `moving_range` holds the transform's lowest, highest and shift.
    """
    unit = data["largest_excess"]
    lowest, highest, shift = moving_range or (0.0, unit, 0.0)
    transform = LogHazard(gamma, lowest, highest, shift, data)

    def logp(g_s: Any, *arguments: Any) -> Any:
        if prior is None:
            return pt.where(g_s > 0, 0.0, -pt.inf)
        log_g, gamma = pt.log(g_s), transform.parameters.at(arguments)[0]
        log_density = prior._log_density(pt, gamma, log_g - pt.log(unit), data.get("scale_prior"))
        return pt.where(g_s > 0, log_density - log_g, -pt.inf)

    return pm.CustomDist(
        name,
        *statement.arguments,
        *transform.parameters.symbolic,
        logp=logp,
        random=statement.random,
        support_point=lambda _, __, *arguments: transform.backward(0.0, *arguments),
        default_transform=transform,
        shape=shape,
        class_name="HalfFlat" if prior is None else prior.__name__,
    )
