"""Getting the posterior out of the fit that a user passes to a plot.

`Fit` and `PooledFit` are defined in a higher layer, which this package must not import. They are
recognised by the type of the diagnostics that they hold.
"""

from __future__ import annotations

from typing import Any

from .._data.arrow import type_name
from .._diagnostics.diagnostics import Diagnostics, PooledDiagnostics
from .._sampling.pooled import PooledPosterior
from .._sampling.posterior import Posterior
from .._utils.errors import InputError


def is_pooled(fit: Any) -> bool:
    return isinstance(getattr(fit, "_diagnostics", None), PooledDiagnostics)


def posterior_of(fit: Any) -> Posterior:
    diagnostics = getattr(fit, "_diagnostics", None)
    if not isinstance(diagnostics, Diagnostics):
        raise InputError(f"Expected a Fit, as be.fit gives, not a {type(fit).__name__}.")
    return diagnostics.posterior


def pooled_posterior_of(pooled: Any) -> PooledPosterior:
    if not is_pooled(pooled):
        raise InputError(
            f"Expected a PooledFit, as be.fit_pooled gives, not a {type_name(pooled)}."
        )
    return pooled._diagnostics.pool
