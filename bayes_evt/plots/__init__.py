"""The plots. Each function draws on `ax`, or on new axes, and returns them.

A public function checks its arguments and calls `draw_NAME` in the same file, which the HTML report
calls too. The functions are imported on first use, so that the text summaries can import `_labels`
without loading matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._backtest import backtest
    from ._checks import largest, pareto_k, quantiles, ranks
    from ._covariates import covariate
    from ._curves import return_levels, risk_curve
    from ._decisions import comparison, plan
    from ._maps import risk_map
    from ._parameters import joint, prior, shape
    from ._prior_predictive import prior_predictive
    from ._risk import data, posterior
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
    "prior_predictive",
    "prior_sensitivity",
    "quantiles",
    "ranks",
    "return_levels",
    "risk_curve",
    "risk_map",
    "shape",
    "threshold_stability",
]

_FUNCTIONS_BY_MODULE = {
    "._backtest": ("backtest",),
    "._checks": ("largest", "pareto_k", "quantiles", "ranks"),
    "._covariates": ("covariate",),
    "._curves": ("return_levels", "risk_curve"),
    "._decisions": ("comparison", "plan"),
    "._maps": ("risk_map",),
    "._parameters": ("joint", "prior", "shape"),
    "._prior_predictive": ("prior_predictive",),
    "._risk": ("data", "posterior"),
    "._sensitivity": ("forest", "mean_excess", "prior_sensitivity", "threshold_stability"),
}


def __getattr__(name: str) -> Any:
    for module, functions in _FUNCTIONS_BY_MODULE.items():
        if name in functions:
            return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
