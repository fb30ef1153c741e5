"""`pwme` and `empirical`: the point estimates on their own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.sample import Sample, as_sample
from .._data.threshold import as_threshold, find_threshold
from .._diagnostics.gaps_and_seasons import repeats
from .._diagnostics.ties_and_missing import missing_values
from .._models.observations import Observations
from .._models.pwme import paper_baseline, pwme_of
from .._risk.empirical import empirical_risk, top_risk
from .._risk.measure import no_baseline
from .._risk.var_cvar import at_alphas, signed
from .._utils.arguments import tail_shares, whole
from .._utils.errors import InputError, emit_warnings


@dataclass(frozen=True)
class Estimate:
    """Point estimates of risk: floats for one alpha, arrays for a list."""

    VaR: Any
    CVaR: Any
    rho: Any


@dataclass(frozen=True)
class PwmeEstimate(Estimate):
    k: int
    threshold: float
    gamma: float
    g_s: float


def pwme(y: Any, alpha: Any = 0.01, *, threshold: Any = None, tail: str = "upper") -> PwmeEstimate:
    """The probability-weighted moment estimate of Arsenault, Wang and Chapman (2022).

    Where VaR falls short of the mean, rho comes from its definition and not from Theorem 2.

    Parameters
    ----------
    y, tail
        The data and their harmful end, as in `fit`.
    alpha
        The share of outcomes that count as the worst, or a list of shares.
    threshold
        A value or a `Threshold`. By default the ceil(0.9 m)-th smallest value.

    Returns
    -------
    PwmeEstimate
        With `k`, `threshold`, `gamma`, `g_s`, `VaR`, `CVaR` and `rho`. The last three are floats
        for one alpha, and arrays for a list.

    Raises
    ------
    InputError
        If there are fewer than 2 exceedances, or alpha >= k/m.

    Examples
    --------
    >>> be.pwme(be.demo_data()).k
    4
    """
    alphas, sample = tail_shares(alpha), sample_with_warning(y, tail)
    if threshold is None:
        found = paper_baseline(sample)
    else:
        found = pwme_of(Observations.of(sample, find_threshold(sample, as_threshold(threshold))))
    for notice in no_baseline(found, at_alphas(alphas)):
        raise InputError(notice.message)
    assert found.distribution is not None
    return PwmeEstimate(
        **_gather([found.distribution.risk(a) for a in alphas], alpha, sample.sign),
        k=found.k,
        threshold=sample.sign * found.threshold,
        gamma=found.distribution.gamma,
        g_s=found.distribution.g_s,
    )


def empirical(y: Any, alpha: Any = 0.01, k: int | None = None, *, tail: str = "upper") -> Estimate:
    """The sample's own VaR and CVaR, and the paper's "typical" estimator of rho.

    rho sums max(y - mean, 0) / m over the values at or above VaR.

    Parameters
    ----------
    y, tail
        The data and their harmful end, as in `fit`.
    alpha
        The share of outcomes that count as the worst, or a list of shares.
    k
        Use the k + 1 largest values whatever alpha is: VaR is the least, and CVaR their mean.

    Returns
    -------
    Estimate
        With `VaR`, `CVaR` and `rho`: floats for one alpha, and arrays for a list.

    Examples
    --------
    >>> be.empirical(range(1, 101), alpha=0.05).CVaR
    98.0
    """
    alphas, sample = tail_shares(alpha), sample_with_warning(y, tail)
    if k is None:
        rows = [empirical_risk(sample.losses, a) for a in alphas]
    elif whole("k", k, 0) < sample.m:
        rows = [top_risk(sample.losses, k)] * len(alphas)
    else:
        raise InputError(f"k is {k}, but there are only {sample.m} values. Use a smaller k.")
    return Estimate(**_gather(rows, alpha, sample.sign))


def sample_with_warning(y: Any, tail: str) -> Sample:
    return warned_of(as_sample(y, tail))


def warned_of(sample: Sample) -> Sample:
    """For functions whose result has no list of warnings to count the values left out in."""
    emit_warnings(missing_values(sample) + (repeats(sample) if sample.copies[0] else []))
    return sample


def _gather(rows: list[dict[str, Any]], alpha: Any, sign: int) -> dict[str, Any]:
    columns = signed({name: np.array([row[name] for row in rows]) for name in rows[0]}, sign)
    return columns if np.ndim(alpha) else {m: float(column[0]) for m, column in columns.items()}
