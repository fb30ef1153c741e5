"""Bayesian extreme value analysis: value at risk, expected shortfall and return levels.

`fit` fits a generalized Pareto distribution (GPD) to peaks over a threshold, or a generalized
extreme value distribution (GEV) to block maxima. The `Fit` that it returns gives value at risk
(VaR), expected shortfall (CVaR), the extremal upper-semideviation (rho) and return levels, each
with a credible interval.

>>> import bayes_evt as be
>>> fit = be.fit(be.demo_data(), sampler="direct")
>>> table = fit.summary(alpha=0.01)

Names are imported on first use, so that importing the package and `--help` stay quick.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._utils.errors import InputError, Notice
from ._utils.progress import working as _working
from ._version import __version__

if _TYPE_CHECKING:
    from . import plots, priors
    from ._api.backtest import Backtest, backtest
    from ._api.baselines import empirical, pwme
    from ._api.compare import compare, compare_pairs
    from ._api.demo import demo_data
    from ._api.fit import build_model, fit, from_draws, load
    from ._api.fit_result import Fit
    from ._api.many import fit_many
    from ._api.pooled import PooledFit, fit_pooled
    from ._api.study import study
    from ._data.history import History
    from ._data.threshold import Threshold
    from ._io.reader import read
    from ._models.genpareto import GenPareto
    from ._models.model import Model
    from ._models.model_files import load_model
    from ._risk.decision import Decision

__all__ = [
    "Backtest",
    "Decision",
    "Fit",
    "GenPareto",
    "History",
    "InputError",
    "Model",
    "Notice",
    "PooledFit",
    "Threshold",
    "__version__",
    "backtest",
    "build_model",
    "compare",
    "compare_pairs",
    "demo_data",
    "empirical",
    "fit",
    "fit_many",
    "fit_pooled",
    "from_draws",
    "load",
    "load_model",
    "plots",
    "priors",
    "pwme",
    "read",
    "study",
]

_NAMES_BY_MODULE = {
    "_api.backtest": ("Backtest", "backtest"),
    "_api.baselines": ("empirical", "pwme"),
    "_api.compare": ("compare", "compare_pairs"),
    "_api.demo": ("demo_data",),
    "_api.fit": ("build_model", "fit", "from_draws", "load"),
    "_api.fit_result": ("Fit",),
    "_api.many": ("fit_many",),
    "_api.pooled": ("PooledFit", "fit_pooled"),
    "_api.study": ("study",),
    "_data.history": ("History",),
    "_data.threshold": ("Threshold",),
    "_io.reader": ("read",),
    "_models.genpareto": ("GenPareto",),
    "_models.model": ("Model",),
    "_models.model_files": ("load_model",),
    "_risk.decision": ("Decision",),
}

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("plots", "priors"):
            return _import_module(f".{name}", __name__)
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                with _working("Importing PyMC", quick=name != "GenPareto"):
                    globals()[name] = getattr(_import_module(f".{module}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
