"""`pwme` and `empirical`: the two point estimators that are shown next to the posterior."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.sample import Sample, as_sample
from .._data.threshold import as_threshold, find_threshold
from .._diagnostics.gaps_and_seasons import repeated_row_notices
from .._diagnostics.ties_and_missing import missing_values
from .._models.pwme import paper_baseline, pwme_of
from .._models.tail_data import TailData
from .._risk.empirical import empirical_risk, top_risk
from .._risk.measure import no_baseline
from .._risk.var_cvar import at_alphas, to_data_sign
from .._utils.arguments import check_alphas, check_integer
from .._utils.errors import InputError, emit_warnings
from .._utils.formatting import number, recognisable
from .._utils.html_views import html_view


@dataclass(frozen=True)
class Estimate:
    """Point estimates of risk: floats for one alpha, arrays for a list."""

    VaR: Any
    CVaR: Any
    rho: Any

    def _repr_html_(self) -> str:
        columns = map(np.atleast_1d, (self.VaR, self.CVaR, self.rho))
        rows = [[number(x, digits=4) for x in row] for row in zip(*columns, strict=True)]
        order = " There is a row for each alpha, in the order given." if len(rows) > 1 else ""
        return html_view([self._description() + order], [[["VaR", "CVaR", "rho"], *rows]])

    def _description(self) -> str:
        return "Empirical estimates, read off the data with no model."


@dataclass(frozen=True)
class PwmeEstimate(Estimate):
    """The PWME's risk estimates, with the GPD parameters that they come from."""

    k: int
    threshold: float
    gamma: float
    g_s: float

    def _description(self) -> str:
        return (
            f"Point estimates by probability-weighted moments (PWME), from the {self.k:,} values "
            f"beyond {recognisable(self.threshold, self.g_s)}. The GPD's shape, gamma, is "
            f"{number(self.gamma, digits=3)}, and its scale, g_s, is {number(self.g_s, digits=4)}."
        )


def pwme(y: Any, alpha: Any = 0.01, *, threshold: Any = None, tail: str = "upper") -> PwmeEstimate:
    r"""Fit a GPD by the probability-weighted moment estimator (PWME), and give its tail risk.

    This is the point estimator of Arsenault, Wang and Chapman [1]_.

    Parameters
    ----------
    y, tail
        The data, and which tail is harmful, as in `fit`.
    alpha
        The tail probability, such as 0.01 for the 99% VaR, or a list of them.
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

    Notes
    -----
    Let :math:`e_0 \ge \dots \ge e_{k-1}` be the excesses of the :math:`k` values, out of
    :math:`m`, that exceed the threshold :math:`s`. Their probability-weighted moments give the
    GPD's shape :math:`\gamma`, which is always less than 1, and its scale :math:`g_s`:

    .. math::

        P = \frac{1}{k} \sum_{i=0}^{k-1} e_i, \quad
        Q = \frac{1}{k} \sum_{i=0}^{k-1} \frac{i}{k} e_i, \quad
        \gamma = \frac{P - 4Q}{P - 2Q}, \quad
        g_s = \frac{2PQ}{P - 2Q}.

    For :math:`\alpha < k/m`, the value at risk, the expected shortfall and the extremal
    upper-semideviation are

    .. math::

        \mathrm{VaR} = s + \frac{g_s}{\gamma}
            \left[ \left( \frac{k}{m \alpha} \right)^\gamma - 1 \right], \quad
        \mathrm{CVaR} = \frac{\mathrm{VaR} + g_s - \gamma s}{1 - \gamma}, \quad
        \rho = \alpha (\mathrm{CVaR} - \bar y).

    The last is Theorem 2 of [1]_, and needs :math:`\mathrm{VaR} \ge \bar y`. Otherwise rho is
    computed from its definition. A lower tail is fitted as the upper tail of :math:`-y`.

    References
    ----------
    .. [1] E. Arsenault, Y. Wang and M. P. Chapman (2022). "Toward Scalable Risk Analysis for
       Stochastic Systems Using Extreme Value Theory". Sections III and IV.

    Examples
    --------
    >>> be.pwme(be.demo_data()).k
    4
    """
    alphas, sample = check_alphas(alpha), sample_with_warning(y, tail)
    if threshold is None:
        baseline = paper_baseline(sample)
    else:
        threshold = find_threshold(sample, as_threshold(threshold))
        baseline = pwme_of(TailData.of(sample, threshold))
    if obstacles := no_baseline(baseline, at_alphas(alphas)):
        raise InputError(obstacles[0].message)
    assert baseline.distribution is not None
    return PwmeEstimate(
        **_estimate_fields([baseline.distribution.risk(a) for a in alphas], alpha, sample.sign),
        k=baseline.k,
        threshold=sample.sign * baseline.threshold,
        gamma=baseline.distribution.gamma,
        g_s=baseline.distribution.g_s,
    )


def empirical(y: Any, alpha: Any = 0.01, k: int | None = None, *, tail: str = "upper") -> Estimate:
    r"""The empirical value at risk, expected shortfall and extremal upper-semideviation.

    No tail is fitted, so VaR and CVaR never lie beyond the most extreme observation.

    Parameters
    ----------
    y, tail
        The data, and which tail is harmful, as in `fit`.
    alpha
        The tail probability, such as 0.01 for the 99% VaR, or a list of them.
    k
        Use the k + 1 largest values whatever alpha is: VaR is the smallest, and CVaR their mean.

    Returns
    -------
    Estimate
        With `VaR`, `CVaR` and `rho`: floats for one alpha, and arrays for a list.

    Notes
    -----
    With the :math:`m` values in ascending order, :math:`y_{(1)} \le \dots \le y_{(m)}`,

    .. math::

        \mathrm{VaR} = y_{(\lceil (1 - \alpha) m \rceil)}, \quad
        \mathrm{CVaR} = \mathrm{VaR}
            + \frac{1}{m \alpha} \sum_i \max(y_i - \mathrm{VaR}, 0), \quad
        \rho = \frac{1}{m} \sum_{y_i \ge \mathrm{VaR}} \max(y_i - \bar y, 0).

    With `k`, the last sum is over the :math:`k + 1` largest values. That is the "typical"
    estimator of rho in [1]_. A lower tail is treated as the upper tail of :math:`-y`.

    References
    ----------
    .. [1] E. Arsenault, Y. Wang and M. P. Chapman (2022). "Toward Scalable Risk Analysis for
       Stochastic Systems Using Extreme Value Theory". Section III.

    Examples
    --------
    >>> be.empirical(range(1, 101), alpha=0.05).CVaR
    98.0
    """
    alphas, sample = check_alphas(alpha), sample_with_warning(y, tail)
    if k is None:
        rows = [empirical_risk(sample.losses, a) for a in alphas]
    elif check_integer("k", k, 0) < sample.m:
        rows = [top_risk(sample.losses, k)] * len(alphas)
    else:
        raise InputError(f"k is {k}, but there are only {sample.m} values. Use a smaller k.")
    return Estimate(**_estimate_fields(rows, alpha, sample.sign))


def sample_with_warning(y: Any, tail: str) -> Sample:
    return warn_of_dropped_values(as_sample(y, tail))


def warn_of_dropped_values(sample: Sample) -> Sample:
    """Warn of missing and repeated values, for callers whose result has no list of warnings."""
    emit_warnings(
        missing_values(sample) + (repeated_row_notices(sample) if sample.copies[0] else [])
    )
    return sample


def _estimate_fields(rows: list[dict[str, Any]], alpha: Any, sign: int) -> dict[str, Any]:
    """From a row of risks for each alpha to `Estimate`'s fields, in the data's sign."""
    columns = to_data_sign({name: np.array([row[name] for row in rows]) for name in rows[0]}, sign)
    if np.ndim(alpha):
        return columns
    return {name: float(column[0]) for name, column in columns.items()}
