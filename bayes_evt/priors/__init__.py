"""Priors on the tail's shape, gamma, and on its scale, g_s.

Each prior states its log density once, as a formula over `numpy` or `pytensor.tensor`, and both
samplers read that formula. Its numbers are passed in as data, so that one compiled model serves
every prior of a kind.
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
