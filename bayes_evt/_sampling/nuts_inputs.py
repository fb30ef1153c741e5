"""A PyMC model's name and data, and where its chains start. PyMC is not needed to state them.

NUTS moves in gamma and in an offset of log H from its typical value at that gamma. The `frame`
holds that typical value, and its spread, as short series fitted to the mesh. It straightens the
posterior, whose correlation in (gamma, log H) nears 1 as k grows. It is an exact change of
variables: a poor frame would slow the sampler but not change what it samples.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._models.coordinates import FRAME_TERMS, SPREAD_SCALE, frame_basis
from .._models.likelihood import likelihoods
from .._models.model import Model
from .._models.tail_data import TailData
from .._utils.arrays import Array
from .._utils.compat import silenced_imports
from ..priors import Uniform
from .compiler.layout import Long
from .log_posterior import LogPosterior
from .mesh import build_mesh

_FLAT_VARIANCE = np.pi**2 / 3  # of the logit of a uniform


class Problem(NamedTuple):
    builder: str  # the name of a function in `_models/pymc_model.py`
    parts: tuple[Any, ...]  # its arguments after the inputs
    inputs: dict[str, Array]
    long: dict[str, Long]  # the inputs whose length may vary without a new compilation
    kept: dict[str, int]  # the variables to draw, each with its length, or 0 for a scalar
    start: Callable[[np.random.Generator], Array]

    @property
    def width(self) -> int:
        return sum(size or 1 for size in self.kept.values())

    @property
    def cache_key(self) -> str | None:
        """None with a user's class, whose code can change under one name."""
        ours = (
            part.__module__.startswith("bayes_evt.")
            if isinstance(part, type)
            else isinstance(part, bool | int | str)
            for part in self.parts
        )
        return repr((self.builder, self.parts)) if all(ours) else None

    def build(self, inputs: dict[str, Array]) -> Any:
        """The PyMC model, on the real inputs or on stand-ins for them."""
        with silenced_imports():
            from .._models import pymc_model

            return getattr(pymc_model, self.builder)(inputs, *self.parts)


class Pilot(NamedTuple):
    place: Array  # the mean and the reach of the basis
    frame: Array  # the coefficients of the centre and of the log width
    z_mean: float
    z_sd: float

    def start(self, rng: np.random.Generator) -> Array:
        """For gamma's logit and the offset."""
        return rng.uniform(-1.5, 1.5, 2) * [self.z_sd, 1] + [self.z_mean, 0]


def pilot(density: LogPosterior, breadth: float = 1.0) -> Pilot:
    """Fit a frame to the posterior, or to a version of it `breadth` times as wide."""
    mesh = build_mesh(density)
    gamma, depth = density.shape(mesh.z)[0], mesh.log_marginal - mesh.log_marginal.max()

    def moments(x: Array, tempering: float) -> tuple[float, float, Array]:
        weight = np.exp(depth / tempering) * np.gradient(mesh.z)
        weight /= weight.sum()
        return float(weight @ x), np.sqrt(weight @ (x - weight @ x) ** 2), weight

    mean, sd, weight = moments(gamma, 2 * breadth**2)
    root = np.sqrt(weight)[:, None]
    basis = frame_basis(gamma, mean, 6 * sd)
    targets = np.stack([mesh.centre, mesh.log_width], axis=1)
    # The small ridge keeps the coefficients modest where the mesh says little about them.
    lhs, rhs = basis * root, targets * root
    fitted = np.linalg.solve(lhs.T @ lhs + 1e-8 * np.eye(FRAME_TERMS), lhs.T @ rhs)
    return Pilot(np.array([mean, 6 * sd]), fitted.T.copy(), *moments(mesh.z, 1)[:2])


def _long(terms: dict[str, Array]) -> dict[str, Long]:
    """Of a likelihood's inputs."""
    names = [name for name in terms if name != "rate_powers"]
    return {name: Long("exposed" if name.startswith("exposed") else "observed") for name in names}


def prior_inputs(data: TailData, model: Model) -> tuple[dict[str, Array], Pilot]:
    """The priors' numbers, and the frame."""
    guide = pilot(LogPosterior(data, model.gamma, model.g_s))
    inputs = _common(model, data, np.array(model.g_s._parameters(data)))
    inputs["largest_excess"] = np.array(data.likelihood.largest)
    return inputs | {"frame_place": guide.place, "frame": guide.frame}, guide


def single_problem(data: TailData, model: Model) -> Problem:
    (inputs, guide), terms = prior_inputs(data, model), data.likelihood.inputs()
    parts = type(data.likelihood), type(model.gamma), type(model.g_s)
    kept = {"gamma": 0, "g_s": 0}
    return Problem("single_model", parts, inputs | terms, _long(terms), kept, guide.start)


def pooled_problem(groups: Sequence[TailData], model: Model) -> Problem:
    flat = Uniform(lower=model.gamma.lower, upper=model.gamma.upper)
    pilots = [pilot(LogPosterior(data, flat, model.g_s), breadth=2) for data in groups]
    variance = np.array([guide.z_sd for guide in pilots]) ** 2
    precision = np.maximum(1 / variance - 1 / _FLAT_VARIANCE, 0)
    inputs = _common(model, None, np.array([model.g_s._parameters(data) for data in groups]).T)
    group_likelihoods = likelihoods(groups)
    group_inputs = [likelihood.inputs() for likelihood in group_likelihoods]
    terms = {
        name: np.concatenate([group[name] for group in group_inputs]) for name in group_inputs[0]
    }
    terms["group_of_excess"] = np.repeat(np.arange(len(groups)), [data.k for data in groups])
    inputs |= terms | {
        "largest_excess": np.array([data.likelihood.largest for data in groups]),
        "frame_place": np.stack([guide.place for guide in pilots], axis=1),
        "frame": np.stack([guide.frame for guide in pilots], axis=1),
        "own_logit": np.array([guide.z_mean for guide in pilots]),
        "own_precision": precision,
    }
    long = _long(terms)
    long |= dict.fromkeys(("largest_excess", "own_logit", "own_precision"), Long("group"))
    long |= dict.fromkeys(("frame_place", "frame", "g_s_prior_numbers"), Long("group", 1))

    def start(rng: np.random.Generator) -> Array:
        point = rng.uniform(-1, 1, 2 + 2 * len(groups))
        point[0] = point[0] / 2 + np.median(inputs["own_logit"])
        point[1] = SPREAD_SCALE * (1 + point[1] / 2) / 2
        return point

    parts = type(group_likelihoods[0]), type(model.gamma), type(model.g_s)
    kept = {"gamma": len(groups), "g_s": len(groups), "gamma_centre": 0, "gamma_spread": 0}
    return Problem("pooled_model", parts, inputs, long, kept, start)


def _common(model: Model, data: TailData | None, scale_numbers: Array) -> dict[str, Array]:
    prior = model.gamma
    numbers = [prior.lower, prior.upper, *prior._parameters(data)]
    inputs = {"gamma_prior_numbers": np.array(numbers)}
    if scale_numbers.size:
        inputs["g_s_prior_numbers"] = scale_numbers.copy()
    return inputs
