"""Tests of a run of predicted VaRs and CVaRs against what happened."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from .._utils.arrays import Array, Mask

SPAN = 250  # steps, a year of trading
_RESAMPLES = 9999
_FEWEST = 5  # breaches, to judge CVaR by


def _log_likelihood(hits: Any, trials: Any, chance: float | None = None) -> float:
    chance = hits / max(trials, 1) if chance is None else chance
    return float(special.xlogy(hits, chance) + special.xlog1py(trials - hits, -chance))


def kupiec(breach: Mask, alpha: float) -> float:
    """The likelihood ratio of the breaches' number (Kupiec 1995)."""
    counts = int(breach.sum()), breach.size
    return max(2 * (_log_likelihood(*counts) - _log_likelihood(*counts, alpha)), 0.0)


def christoffersen(breach: Mask) -> float:
    """The likelihood ratio of a breach's making the next likelier or less so (1998)."""
    before, after = breach[:-1], breach[1:]
    apart = sum(_log_likelihood(after[own].sum(), own.sum()) for own in (before, ~before))
    return max(2 * (apart - _log_likelihood(after.sum(), after.size)), 0.0)


def cvar_too_low(residuals: Array, rng: np.random.Generator) -> float:
    """The p-value of their mean's being over 0, by a bootstrap of t (McNeil and Frey 2000)."""
    if residuals.size < _FEWEST or np.ptp(residuals) == 0:
        return np.nan

    def t(values: Array) -> Array:
        return values.mean(axis=-1) / np.maximum(values.std(axis=-1), 1e-100)

    rounds = min(_RESAMPLES, max(999, 10**7 // residuals.size))
    null = t(rng.choice(residuals - residuals.mean(), (rounds, residuals.size)))
    return float((1 + np.count_nonzero(null >= t(residuals))) / (rounds + 1))


def most_in_a_span(breach: Mask) -> int:
    total = np.append(0, np.cumsum(breach))
    span = min(SPAN, breach.size)
    return int((total[span:] - total[: total.size - span]).max())


def judged(
    losses: Array, var: Array, cvar: Array, scales: Array, alpha: float, seed: int
) -> dict[str, float]:
    """Over the steps that have a prediction."""
    known = ~np.isnan(var)
    if not known.any():
        return {"steps": 0, "breaches": 0}
    breach = (losses > var)[known]
    number, order = kupiec(breach, alpha), christoffersen(breach)
    own, level, scale = (x[known][breach] for x in (losses, cvar, scales))
    return {
        "steps": breach.size,
        "breaches": int(breach.sum()),
        "rate": float(breach.mean()),
        f"most_in_{SPAN}": most_in_a_span(breach),
        "kupiec_p": float(special.chdtrc(1, number)),
        "independence_p": float(special.chdtrc(1, order)),
        "christoffersen_p": float(special.chdtrc(2, number + order)),
        "mean_breach": float(own.mean()) if own.size else np.nan,
        "mean_CVaR": float(level.mean()) if own.size else np.nan,
        "CVaR_p": cvar_too_low((own - level) / scale, np.random.default_rng([seed, 11])),
    }
