"""Priors on the shape gamma and the scale g_s of the generalized Pareto distribution (GPD).

Each prior states its log density once, as a formula over `numpy` or `pytensor.tensor`, and both
samplers evaluate that formula. Its hyperparameters enter as data, so that one compiled model serves
every prior of a class.
"""

from ._default import FromBody
from ._scale import Gamma, LogNormal, OneIn, Reciprocal
from ._scale import ScalePrior as ScalePrior
from ._shape import Between, Bounded, ScaledBeta, Tapered, TruncatedNormal, Uniform
from ._shape import GammaPrior as GammaPrior

__all__ = [
    "Between",
    "Bounded",
    "FromBody",
    "Gamma",
    "LogNormal",
    "OneIn",
    "Reciprocal",
    "ScaledBeta",
    "Tapered",
    "TruncatedNormal",
    "Uniform",
]
