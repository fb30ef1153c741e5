"""Quick looks at a posterior, which centre and scale the coordinates that NUTS moves in.

NUTS moves in gamma and in an offset of log H from its typical value at that gamma. The `frame`
holds that typical value, and its spread, as short series. It straightens the posterior, whose
correlation in (gamma, log H) nears 1 as k grows. It is an exact change of variables: a poor frame
would slow the sampler but not change what it samples.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from .._models.coordinates import FRAME_TERMS, coordinate_of, frame_basis
from .._models.model import Model
from .._models.tail_data import Draws, TailData
from .._utils.arrays import Array
from . import direct_gev
from .log_posterior import LogPosterior
from .mesh import build_mesh


class Pilot(NamedTuple):
    place: Array  # the mean and the reach of the basis
    frame: Array  # the coefficients of the centre and of the log width
    ends: tuple[float, float]  # of gamma, whose logit between them is z
    z_mean: float
    z_sd: float

    def gamma_at(self, z: float) -> float:
        return float(self.ends[0] + (self.ends[1] - self.ends[0]) * special.expit(z))


class LocationPilot(NamedTuple):
    frame: Array  # the centre and the width of the location's image on the real line
    typical: float  # with the sign of the losses
    slope: float  # of log H on the location


def _least_squares(basis: Array, targets: Array) -> Array:
    """The small ridge keeps the coefficients modest where the data say little about them."""
    return np.linalg.solve(basis.T @ basis + 1e-8 * np.eye(basis.shape[1]), basis.T @ targets)


def pilot(density: LogPosterior, breadth: float = 1.0) -> Pilot:
    """Fit a frame to the posterior's mesh, or to a version of it `breadth` times as wide."""
    mesh = build_mesh(density)
    gamma, depth = density.shape(mesh.z)[0], mesh.log_marginal - mesh.log_marginal.max()

    def moments(x: Array, tempering: float) -> tuple[float, float, Array]:
        weight = np.exp(depth / tempering) * np.gradient(mesh.z)
        weight /= weight.sum()
        return float(weight @ x), np.sqrt(weight @ (x - weight @ x) ** 2), weight

    mean, sd, weight = moments(gamma, 2 * breadth**2)
    root = np.sqrt(weight)[:, None]
    targets = np.stack([mesh.centre, mesh.log_width], axis=1)
    fitted = _least_squares(frame_basis(gamma, mean, 6 * sd) * root, targets * root)
    return Pilot(np.array([mean, 6 * sd]), fitted.T.copy(), density.ends, *moments(mesh.z, 1)[:2])


def gev_pilot(
    data: TailData, model: Model, draws: Draws | None = None
) -> tuple[Pilot, LocationPilot]:
    """For maxima whose location is sampled before the scale: a regression on rough draws."""
    density = direct_gev.GevPosterior(data, model)
    if draws is None:
        points = direct_gev.approximate_points(density, np.random.default_rng(0))
    else:
        points = np.column_stack([s.to_real(draws[name]) for name, s in density.supports.items()])
    gamma, location, scale = density.values(points).values()
    location, table = data.sample.sign * location, model.priors.get("scale")
    lowest = np.minimum(data.threshold - location, 0)
    highest = np.maximum(data.threshold + data.unit - location, 0)
    v = coordinate_of(gamma, scale, lowest, highest, table and (table.lower, table.upper), np)
    place = np.array([gamma.mean(), 8 * gamma.std()])
    basis = frame_basis(gamma, *place)[:, :3]  # draws determine no more terms
    design = np.column_stack([basis, (location - location.mean()) / location.std()])
    coefficients, frame = _least_squares(design, v), np.zeros((2, FRAME_TERMS))
    frame[0, :3], frame[1, 0] = coefficients[:3], np.log(np.std(v - design @ coefficients))
    means, sds = points.mean(axis=0), points.std(axis=0)
    return (
        Pilot(place, frame, (model.gamma.lower, model.gamma.upper), means[0], sds[0]),
        LocationPilot(
            np.array([means[1], sds[1]]), location.mean(), coefficients[3] / location.std()
        ),
    )
