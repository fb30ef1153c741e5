"""MCMC convergence diagnostics: R-hat, effective sample size and divergences."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._sampling.nuts import MAX_R_HAT
from .._sampling.posterior import Posterior
from .._utils import compat
from .._utils.arrays import Array
from .._utils.errors import Notice

MIN_ESS = 400


def diagnose(draws: dict[str, Array], posterior: Posterior) -> dict[str, Any]:
    """The worst rank-normalised R-hat and effective sample sizes among the sampled parameters.

    The direct sampler's draws are independent, so they need no diagnostics.
    """
    chains, n_draws = draws["gamma"].shape[:2]
    if posterior.settings.sampler == "direct":
        n = chains * n_draws
        return {"r_hat": None, "ess_bulk": n, "ess_tail": n, "divergences": 0}
    traces = [
        column
        for name, value in draws.items()
        if name not in ("zeta", "mu", "body_mean", "at_bound")
        for column in np.moveaxis(value.reshape(chains, n_draws, -1), -1, 0)
    ]
    return {
        "r_hat": float(np.max([compat.r_hat(trace) for trace in traces])) if chains > 1 else None,
        "ess_bulk": float(np.min([compat.bulk_ess(trace) for trace in traces])),
        "ess_tail": float(np.min([compat.tail_ess(trace) for trace in traces])),
        "divergences": int(posterior.stats["diverging"].sum()) if posterior.stats else None,
    }


def poor_convergence(diagnostics: dict[str, Any], remedy: str) -> list[Notice]:
    problems = []
    if diagnostics["divergences"]:
        problems.append(f"{diagnostics['divergences']} steps diverged")
    if diagnostics["r_hat"] is not None and not diagnostics["r_hat"] <= MAX_R_HAT:
        problems.append(f"the chains disagree (R-hat {diagnostics['r_hat']:.3f}, over {MAX_R_HAT})")
    ess = min(diagnostics["ess_bulk"], diagnostics["ess_tail"])
    if not ess >= MIN_ESS:
        problems.append(f"the effective sample size is only {ess:.0f} (under {MIN_ESS})")
    if not problems:
        return []
    if diagnostics["divergences"]:
        remedy += " More draws alone do not remove divergences. If they stay, simplify the model."
    return [Notice("poor_convergence", f"The draws may mislead: {'; '.join(problems)}. {remedy}")]
