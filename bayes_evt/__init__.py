"""Bayesian tail risk from little data: VaR, CVaR and the extremal upper-semideviation.

>>> import bayes_evt as be
>>> fit = be.fit(be.demo_data(), sampler="direct")
>>> table = fit.summary(alpha=0.01)

Names load on first use, so that importing the package and asking for `--help` stay quick.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._ground.errors import InputError, Notice
from ._version import __version__

if _TYPE_CHECKING:
    from . import plots, priors
    from ._decisions.limit import Decision
    from ._front.backtesting import Backtest, backtest
    from ._front.baselines import empirical, pwme
    from ._front.comparing import compare, compare_pairs
    from ._front.demo import demo_data
    from ._front.fit import Fit
    from ._front.fitting import build_model, fit, from_draws, load
    from ._front.many import fit_many
    from ._front.pooled import PooledFit, fit_pooled
    from ._model.files import load_model
    from ._model.model import Model
    from ._posterior.distribution import GenPareto
    from ._read.reader import read
    from ._record.history import History
    from ._record.threshold import Threshold
    from ._study.coverage import study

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

_HOMES = {
    "_front.baselines": ("empirical", "pwme"),
    "_record.history": ("History",),
    "_record.threshold": ("Threshold",),
    "_front.comparing": ("compare", "compare_pairs"),
    "_decisions.limit": ("Decision",),
    "_front.demo": ("demo_data",),
    "_front.fit": ("Fit",),
    "_front.fitting": ("build_model", "fit", "from_draws", "load"),
    "_front.backtesting": ("Backtest", "backtest"),
    "_posterior.distribution": ("GenPareto",),
    "_front.pooled": ("PooledFit", "fit_pooled"),
    "_front.many": ("fit_many",),
    "_model.files": ("load_model",),
    "_model.model": ("Model",),
    "_read.reader": ("read",),
    "_study.coverage": ("study",),
}

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("plots", "priors"):
            return _import_module(f".{name}", __name__)
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_import_module(f".{home}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
