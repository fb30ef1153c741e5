"""Backtests of VaR and CVaR forecasts. A breach, or violation, is a loss above its VaR forecast."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from .._utils.arrays import Array, Mask

SPAN = 250  # steps in a trading year
_MAX_RESAMPLES = 9999
_MIN_BREACHES = 5  # for the test of CVaR


def _bernoulli_log_likelihood(successes: Any, trials: Any, p: float | None = None) -> float:
    """l(p) = x log(p) + (n - x) log(1 - p). By default p is its maximum likelihood estimate x/n."""
    p = successes / max(trials, 1) if p is None else p
    return float(special.xlogy(successes, p) + special.xlog1py(trials - successes, -p))


def kupiec(breach: Mask, alpha: float) -> float:
    """Kupiec's (1995) proportion-of-failures statistic, which tests unconditional coverage.

    For x breaches in n steps, LR_uc = 2 [l(x/n) - l(alpha)]. It is asymptotically chi-squared
    with 1 degree of freedom.
    """
    n_breaches, n_steps = int(breach.sum()), breach.size
    alternative = _bernoulli_log_likelihood(n_breaches, n_steps)
    null = _bernoulli_log_likelihood(n_breaches, n_steps, alpha)
    return max(2 * (alternative - null), 0.0)


def christoffersen(breach: Mask) -> float:
    """Christoffersen's (1998) independence statistic, against a first-order Markov chain.

    LR_ind = 2 [l(pi_11) + l(pi_01) - l(pi)], where pi_11, pi_01 and pi are the breach rates after
    a breach, after no breach, and overall. It is asymptotically chi-squared with 1 degree of
    freedom, and the conditional coverage statistic LR_cc = LR_uc + LR_ind has 2.
    """
    previous, current = breach[:-1], breach[1:]
    markov = sum(
        _bernoulli_log_likelihood(current[in_state].sum(), in_state.sum())
        for in_state in (previous, ~previous)
    )
    independent = _bernoulli_log_likelihood(current.sum(), current.size)
    return max(2 * (markov - independent), 0.0)


def mcneil_frey_p_value(residuals: Array, rng: np.random.Generator) -> float:
    """McNeil and Frey's (2000) one-sided bootstrap test that CVaR is underestimated.

    The exceedance residuals, r = (loss - CVaR) / volatility at the breaches, have mean 0 under
    the null. The statistic is mean(r) / sd(r), and its null distribution comes from resampling
    r - mean(r).
    """
    if residuals.size < _MIN_BREACHES or np.ptp(residuals) == 0:
        return np.nan

    def statistic(values: Array) -> Array:
        return values.mean(axis=-1) / np.maximum(values.std(axis=-1), 1e-100)

    n_resamples = min(_MAX_RESAMPLES, max(999, 10**7 // residuals.size))
    null = statistic(rng.choice(residuals - residuals.mean(), (n_resamples, residuals.size)))
    return float((1 + np.count_nonzero(null >= statistic(residuals))) / (n_resamples + 1))


def max_breaches_in_span(breach: Mask) -> int:
    """The largest number of breaches in any SPAN consecutive steps."""
    cumulative = np.append(0, np.cumsum(breach))
    span = min(SPAN, breach.size)
    return int((cumulative[span:] - cumulative[: cumulative.size - span]).max())


def backtest_summary(
    losses: Array, var: Array, cvar: Array, scales: Array, alpha: float, seed: int
) -> dict[str, float]:
    """Breach counts and the tests' p-values, over the steps that have a forecast."""
    has_forecast = ~np.isnan(var)
    if not has_forecast.any():
        return {"steps": 0, "breaches": 0}
    breach = (losses > var)[has_forecast]
    lr_coverage, lr_independence = kupiec(breach, alpha), christoffersen(breach)
    breach_losses, breach_cvar, breach_scales = (
        series[has_forecast][breach] for series in (losses, cvar, scales)
    )
    residuals = (breach_losses - breach_cvar) / breach_scales
    return {
        "steps": breach.size,
        "breaches": int(breach.sum()),
        "rate": float(breach.mean()),
        f"most_in_{SPAN}": max_breaches_in_span(breach),
        "kupiec_p": float(special.chdtrc(1, lr_coverage)),
        "independence_p": float(special.chdtrc(1, lr_independence)),
        "christoffersen_p": float(special.chdtrc(2, lr_coverage + lr_independence)),
        "mean_breach": float(breach_losses.mean()) if breach.any() else np.nan,
        "mean_CVaR": float(breach_cvar.mean()) if breach.any() else np.nan,
        "CVaR_p": mcneil_frey_p_value(residuals, np.random.default_rng([seed, 11])),
    }
