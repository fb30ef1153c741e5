"""Reading a distribution from SciPy, PreliZ, PyMC or `bayes_evt.priors`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._utils.arrays import Array
from .._utils.compat import silenced_imports
from .._utils.errors import InputError
from .._utils.process_state import exclusive, silenced
from . import _scale, _shape
from ._base import Prior

_PROBABILITIES = 1 / (1 + np.exp(-np.linspace(-6, 6, 61)))
_EXAMPLES = "scipy.stats.norm(0.1, 0.2), preliz.Normal(0.1, 0.2) or pm.Normal.dist(0.1, 0.2)"


class Distribution(NamedTuple):
    label: str
    lower: float
    upper: float
    quantiles: Array  # rough ones serve, as they only show where the mass is
    log_density: Callable[[Array], Array]


def as_distribution(name: str, prior: Any) -> Distribution:
    """`name` is the parameter's. A prior that cannot be used raises InputError."""
    if isinstance(prior, Prior):
        return _from_methods(name, _as_scipy(name, prior))._replace(label=repr(prior))
    if isinstance(prior, type):
        raise _refusal(name, f"is the class {prior.__name__}, with no parameters")
    library = type(prior).__module__.partition(".")[0]
    if library == "pytensor":
        with exclusive(), silenced(""):  # PyTensor's remarks on overflow, far out in the tails
            return _from_pymc(name, prior)
    if library in ("scipy", "preliz") or hasattr(prior, "logpdf"):
        return _from_methods(name, prior)
    raise _refusal(name, f"is of the type {type(prior).__name__}, and not a distribution")


def _refusal(name: str, fault: str) -> InputError:
    return InputError(
        f"The prior on {name} {fault}. Give one continuous distribution for one number, such as "
        f"{_EXAMPLES}."
    )


def _from_methods(name: str, prior: Any) -> Distribution:
    """SciPy's frozen distributions, its newer random variables, and PreliZ's."""
    from scipy import stats

    kinds = " ".join(kind.__name__.lower() for kind in type(prior).__mro__)
    if "discrete" in kinds or getattr(prior, "kind", None) == "discrete":
        raise _refusal(name, "is discrete")
    if isinstance(prior, stats.rv_continuous) or getattr(prior, "is_frozen", True) is False:
        raise _refusal(name, "has not been given its parameters")
    quantile = getattr(prior, "ppf", None) or getattr(prior, "icdf", None)
    if quantile is None or "multivariate" in type(prior).__module__ or np.size(quantile(0.5)) > 1:
        raise _refusal(name, "is multivariate")
    quantiles = np.ravel(quantile(_PROBABILITIES))
    lower, upper = np.ravel(prior.support() if callable(prior.support) else prior.support)
    if np.isnan(quantiles).all() or not lower < upper:
        raise _refusal(name, "has parameters that its distribution does not allow")

    def log_density(x: Array) -> Array:
        with silenced(""):  # remarks on overflow, far out in the tails
            return np.ravel(prior.logpdf(x))

    return Distribution(_label(prior), float(lower), float(upper), quantiles, log_density)


def _label(prior: Any) -> str:
    if hasattr(prior, "kwds"):  # a frozen SciPy distribution
        arguments = [f"{np.ravel(value)[0]:g}" for value in prior.args]
        arguments += [f"{key}={np.ravel(value)[0]:g}" for key, value in prior.kwds.items()]
        return f"{prior.dist.name}({', '.join(arguments)})"
    text = " ".join(re.sub(r"\x1b\[\d*m", "", str(prior)).split())  # PreliZ prints in bold
    return text if re.fullmatch(r"\w+\(.{,100}\)", text) else type(prior).__name__


def _as_scipy(name: str, prior: Prior) -> Any:
    """One of our priors, for a parameter other than the one that it was written for."""
    from scipy import stats

    if type(prior) is _scale.LogNormal:
        return stats.lognorm(prior.sigma, scale=prior.median)
    if type(prior) is _scale.Gamma:
        return stats.gamma(prior.shape, scale=prior.scale)
    if type(prior) is _shape.ScaledBeta:
        return stats.beta(prior.a, prior.b, prior.lower, prior.upper - prior.lower)
    if type(prior) is _shape.Uniform:
        return stats.uniform(prior.lower, prior.upper - prior.lower)
    if type(prior) is _shape.TruncatedNormal or type(prior) is _shape.Between:
        mean, sd = prior._parameters(None)
        return stats.truncnorm((prior.lower - mean) / sd, (prior.upper - mean) / sd, mean, sd)
    meant_for = "gamma" if isinstance(prior, _shape.GammaPrior) else "g_s"
    raise _refusal(name, f"is {type(prior).__name__}, which is for {meant_for} alone")


def _from_pymc(name: str, variable: Any) -> Distribution:
    """The density runs in PyTensor's Python mode, which needs no compiler."""
    with silenced_imports():
        import pymc as pm
        import pytensor
        import pytensor.tensor as pt
        from pymc.printing import str_for_dist
        from pytensor.graph import ancestors
        from pytensor.tensor.random.type import RandomType

    if not variable.dtype.startswith("float"):
        raise _refusal(name, "is discrete")
    if variable.ndim:
        raise _refusal(name, "is multivariate")
    value = pt.vector()
    try:
        with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
            graph = pm.logp(variable, value, warn_rvs=False)
            is_hierarchical = any(isinstance(v.type, RandomType) for v in ancestors([graph]))
            function = pytensor.function([value], graph)
            many = pm.distributions.shape_utils.change_dist_size(variable, (2000,))
            quantiles = np.quantile(pm.draw(many, random_seed=0), _PROBABILITIES)
            function(quantiles)
    except Exception as error:  # PyMC refuses through many kinds of exception
        reason = str(error).strip().partition("\n")[0].rstrip(".")
        raise _refusal(name, f"cannot be evaluated or drawn from by PyMC ({reason})") from error
    if is_hierarchical:
        raise _refusal(name, "depends on another random variable")

    def log_density(x: Array) -> Array:
        with exclusive(), silenced(""):
            return np.asarray(function(x))

    label = str_for_dist(variable).rpartition("~")[2].strip()
    label = label.partition("(")[0] if "f(" in label or "<" in label else label
    median, spread = float(np.median(quantiles)), float(np.ptp(quantiles))
    ends = (_end_of_support(log_density, median, side * spread) for side in (-1, 1))
    return Distribution(label, next(ends), next(ends), quantiles, log_density)


def _end_of_support(log_density: Callable[[Array], Array], inside: float, step: float) -> float:
    """PyMC does not state a support, so search for where the density ends, in one direction."""
    points = inside + step * np.append(0, 2.0 ** np.arange(40))
    for _ in range(12):
        is_inside = log_density(points) > -np.inf
        if is_inside[-1]:
            return math.copysign(math.inf, step)
        last = int(np.flatnonzero(is_inside).max(initial=0))
        points = np.linspace(points[last], points[last + 1], 33)
    return 0.0 if abs(points[0]) < 1e-15 * abs(step) else float(f"{points[0]:.14g}")
