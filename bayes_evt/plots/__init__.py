"""The plots. Each function draws on `ax`, or on new axes, and returns them."""

from ._changes import backtest, covariate
from ._checks import largest, pareto_k, quantiles, ranks
from ._decisions import comparison, plan
from ._maps import risk_map
from ._parameters import joint, prior, shape
from ._risk import data, posterior, return_levels, risk_curve
from ._sensitivity import forest, mean_excess, prior_sensitivity, threshold_stability

__all__ = [
    "backtest",
    "comparison",
    "covariate",
    "data",
    "forest",
    "joint",
    "largest",
    "mean_excess",
    "pareto_k",
    "plan",
    "posterior",
    "prior",
    "prior_sensitivity",
    "quantiles",
    "ranks",
    "return_levels",
    "risk_curve",
    "risk_map",
    "shape",
    "threshold_stability",
]
