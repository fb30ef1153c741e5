"""The transforms that give NUTS good coordinates. Importing this module imports PyMC.

Each is an exact change of variables, so the model's variables are the ones that a user knows.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from ..priors._table import Support
from . import coordinates, gpd
from .coordinates import FRAME_TERMS, frame_basis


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


class Coordinate(Transform):
    """A transform whose formulas take `parameters`. Its coordinate 0 is a typical value.

    Its `name` holds no underscore, since PyMC splits the names of value variables at those.
    """

    ndim_supp = 0

    def __init__(self, *parameters: Any) -> None:
        self.parameters = Parameters(*parameters)

    def value_and_log_jacobian(self, coordinate: Any, parameters: list[Any]) -> tuple[Any, Any]:
        raise NotImplementedError

    def coordinate(self, value: Any, parameters: list[Any]) -> Any:
        raise NotImplementedError

    def backward(self, value: Any, *inputs: Any) -> Any:
        return self.value_and_log_jacobian(value, self.parameters.at(inputs))[0]

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return self.value_and_log_jacobian(value, self.parameters.at(inputs))[1]

    def forward(self, value: Any, *inputs: Any) -> Any:
        return self.coordinate(value, self.parameters.at(inputs))


class Standardised(Coordinate):
    """A value's image on the real line, less a centre, over a width. Then comes its `Support`."""

    name = "standardised"

    def value_and_log_jacobian(self, coordinate: Any, parameters: list[Any]) -> tuple[Any, Any]:
        centre, width, *ends = parameters
        t = centre + width * coordinate
        value, log_jacobian = Support(*ends).from_real(t, pt) if ends else (t, pt.zeros_like(t))
        return value, log_jacobian + pt.log(width)

    def coordinate(self, value: Any, parameters: list[Any]) -> Any:
        centre, width, *ends = parameters
        return ((Support(*ends).to_real(value, pt) if ends else value) - centre) / width


class LogHazard(Coordinate):
    """The scale as a standardised log H, where H is the cumulative hazard at the largest value.

    With gamma < 0 the GPD ends at -g_s / gamma, and NUTS diverges where that end meets the largest
    value. Every pair (gamma, H > 0) keeps all the data inside the support, and has no such wall.

    The scale is the one at 0. The data lie from `lowest` <= 0 to `highest`, and H is counted from
    `lowest`. Given gamma, log H is centred and scaled by the `frame` (see `coordinates.py`), and
    `shift` is added to its centre. `limits` are the ends of a prior that confines the scale.
    """

    name = "loghazard"

    def __init__(
        self, gamma: Any, lowest: Any, highest: Any, shift: Any, place: Any, frame: Any, limits: Any
    ) -> None:
        coefficients = (frame[i, ..., j] for i in range(2) for j in range(FRAME_TERMS))
        super().__init__(gamma, lowest, highest, shift, place[0], place[1], *coefficients, *limits)

    @staticmethod
    def _geometry(parameters: list[Any]) -> tuple[Any, tuple[Any, ...], Any, Any]:
        """gamma, the last arguments of `scale_at`, and the centre and log width of log H."""
        gamma, lowest, highest, shift, mean, reach, *rest = parameters
        basis, limits = frame_basis(gamma, mean, reach, pt), rest[2 * FRAME_TERMS :] or None
        terms = [rest[j] * basis[..., j % FRAME_TERMS] for j in range(2 * FRAME_TERMS)]
        centre, log_width = sum(terms[:FRAME_TERMS]) + shift, sum(terms[FRAME_TERMS:])
        return gamma, (lowest, highest, limits, pt), centre, log_width

    def value_and_log_jacobian(self, coordinate: Any, parameters: list[Any]) -> tuple[Any, Any]:
        gamma, extent, centre, log_width = self._geometry(parameters)
        v = centre + pt.exp(log_width) * coordinate
        scale, log_jacobian = coordinates.scale_at(gamma, v, *extent)
        return scale, log_jacobian + log_width

    def coordinate(self, value: Any, parameters: list[Any]) -> Any:
        gamma, extent, centre, log_width = self._geometry(parameters)
        return (coordinates.coordinate_of(gamma, value, *extent) - centre) * pt.exp(-log_width)


class LogOdds(Coordinate):
    """zeta as the log odds, less a centre, of exceeding the lowest threshold of any value.

    No value's exceedance probability can then pass 1. `hazard` is the cumulative hazard from that
    threshold up to zeta's. A third parameter, if there is one, is the coordinate's unit.
    """

    name = "logodds"

    def value_and_log_jacobian(self, coordinate: Any, parameters: list[Any]) -> tuple[Any, Any]:
        centre, hazard, *width = parameters
        offset = coordinate * width[0] if width else coordinate
        log_zeta = -pt.softplus(-centre - offset) - hazard
        log_jacobian = log_zeta - pt.softplus(centre + offset)
        return pt.exp(log_zeta), log_jacobian + np.log(width[0]) if width else log_jacobian

    def coordinate(self, value: Any, parameters: list[Any]) -> Any:
        centre, hazard, *width = parameters
        log_rate = pt.log(value) + hazard
        offset = log_rate - pt.log(-pt.expm1(log_rate)) - centre
        return offset / width[0] if width else offset


class LogIntensity(Coordinate):
    """The GEV's location as the log intensity at the level `lowest`, less a centre.

    g_s is the scale at that level, and `sign` gives the location the data's sign.
    """

    name = "logintensity"

    def value_and_log_jacobian(self, coordinate: Any, parameters: list[Any]) -> tuple[Any, Any]:
        gamma, g_s, lowest, centre, sign = parameters
        log_rate = centre + coordinate
        location = sign * (lowest + gpd.excess_at(log_rate, gamma, g_s, pt))
        return location, pt.log(g_s) + gamma * log_rate

    def coordinate(self, value: Any, parameters: list[Any]) -> Any:
        gamma, g_s, lowest, centre, sign = parameters
        return gpd.hazard(sign * value - lowest, gamma, g_s, pt) - centre


class Softplus(Coordinate):
    """A spread, as width * log(1 + exp(coordinate)), whose tails suit a half-normal prior."""

    name = "softplus"

    def value_and_log_jacobian(self, coordinate: Any, parameters: list[Any]) -> tuple[Any, Any]:
        (width,) = parameters
        return width * pt.softplus(coordinate), pt.log(width) - pt.softplus(-coordinate)

    def coordinate(self, value: Any, parameters: list[Any]) -> Any:
        return pt.log(pt.expm1(value / parameters[0]))


def _partially_pooled(middle: Any, spread: Any, unpooled: Any, precision: Any) -> tuple[Any, Any]:
    """A group's rough posterior mean and sd, from the common distribution and its own data.

    To measure it from there is the non-centred form for a small group and the centred form for a
    large one, so neither makes a funnel.
    """
    shrink = 1 / (1 + precision * spread**2)
    return unpooled + shrink * (middle - unpooled), spread * pt.sqrt(shrink)


class GroupLogits(Coordinate):
    """Each group's gamma, as a standardised logit."""

    name = "grouplogit"

    def value_and_log_jacobian(self, coordinate: Any, parameters: list[Any]) -> tuple[Any, Any]:
        middle, spread, lower, upper, *unpooled = parameters
        mean, sd = _partially_pooled(middle, spread, *unpooled)
        logit = mean + sd * coordinate
        log_jacobian = pt.log((upper - lower) * sd) - pt.softplus(logit) - pt.softplus(-logit)
        return lower + (upper - lower) * pt.sigmoid(logit), log_jacobian

    def coordinate(self, value: Any, parameters: list[Any]) -> Any:
        middle, spread, lower, upper, *unpooled = parameters
        mean, sd = _partially_pooled(middle, spread, *unpooled)
        return (pt.log((value - lower) / (upper - value)) - mean) / sd


class GroupLogScales(Coordinate):
    """Each group's standardised log scale, bent to stay above the least that holds its data."""

    name = "grouplogscale"

    def value_and_log_jacobian(self, coordinate: Any, parameters: list[Any]) -> tuple[Any, Any]:
        mean, sd = _partially_pooled(*parameters[:-1])
        shortfall = (parameters[-1] - mean) / sd - coordinate
        log_scale = mean + sd * (coordinate + pt.softplus(shortfall))
        return pt.exp(log_scale), log_scale + pt.log(sd) - pt.softplus(shortfall)

    def coordinate(self, value: Any, parameters: list[Any]) -> Any:
        mean, sd = _partially_pooled(*parameters[:-1])
        bend = pt.log(-pt.expm1((parameters[-1] - pt.log(value)) / sd))
        return (pt.log(value) - mean) / sd + bend
