"""The log likelihood of a table of rows, for every kind of data.

Outcomes above y occur with the intensity

    Lambda(y) = rate * S(y - threshold),

where S is the survival function of the generalized Pareto distribution (GPD). For single
observations, P(Y > y) = Lambda(y). For block maxima, P(Y > y) = 1 - exp(-Lambda(y)), which is the
generalized extreme value distribution (GEV).

`xp` is NumPy or `pytensor.tensor`. Where a branch is not taken it is given a harmless argument,
which keeps the gradients finite.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from . import gpd
from .rows import Rows

_TINY = 1e-300
_MAX_LOG_INTENSITY = 300.0


class Tail(NamedTuple):
    """The parameters of the intensity, each common to all the rows or with an entry for each."""

    gamma: Any
    g_s: Any
    log_rate: Any = 0.0  # with 0, the likelihood is conditional on exceeding the threshold
    threshold: Any = 0.0
    of_maxima: bool = False
    # Where a row's covariates are known only to be one of several cases, the parameters have an
    # entry for each case, and the intensity is their mean. Each case names its `row`.
    cases: Rows | None = None

    def intensity(self, y: Any, xp: Any = np) -> Any:
        survival = xp.exp(xp.minimum(-self._hazard(y, xp), _MAX_LOG_INTENSITY))
        return self._mean(xp.exp(self.log_rate) * survival, y, xp)

    def log_density(self, y: Any, xp: Any = np) -> Any:
        """log(-dLambda / dy)."""
        value = self.log_rate - xp.log(self.g_s) - (1 + self.gamma) * self._hazard(y, xp)
        if self.cases is None:
            return value
        return xp.log(self._mean(xp.exp(xp.minimum(value, _MAX_LOG_INTENSITY)), y, xp) + _TINY)

    def _hazard(self, y: Any, xp: Any) -> Any:
        excess = (y if self.cases is None else y[self.cases.row]) - self.threshold
        return gpd.finite_hazard(excess, self.gamma, self.g_s, xp)

    def _mean(self, values: Any, y: Any, xp: Any) -> Any:
        if self.cases is None:
            return values
        row, weighted = self.cases.row, values * self.cases.weight
        return np.bincount(row, weighted) if xp is np else xp.zeros_like(y)[row].inc(weighted)


def log_likelihood(rows: Rows, tail: Tail, xp: Any = np) -> Any:
    """Each row's term:

        weight * (log p(row) - exposure * Lambda(upper) - log P(Y > truncation)).

    For an exact value, p is the density -dLambda / dy. For any other row it is the probability of
    an outcome between the limits.
    """
    if rows.upper is None:
        terms = tail.log_density(rows.lower, xp)
        above_upper = None if rows.exposure is None else tail.intensity(rows.lower, xp)
    else:
        has_lower, has_upper = rows.lower > -np.inf, rows.upper < np.inf
        upper = xp.where(has_upper, rows.upper, rows.lower)
        above_upper = xp.where(has_upper, tail.intensity(upper, xp), 0.0)
        is_exact = rows.lower >= rows.upper
        between = _probability(rows, rows.lower, rows.body_above_lower, above_upper, tail, xp)
        if rows.exposure is not None:  # a span with no outcome has only its exposure's term
            between = xp.where(has_lower | (rows.exposure <= 0), between, 1.0)
        terms = xp.log(xp.maximum(between, _TINY))
        if xp is not np or is_exact.any():
            terms = xp.where(is_exact, tail.log_density(upper, xp), terms)
    if rows.exposure is not None:
        terms = terms - rows.exposure * above_upper
    if rows.truncation is not None:
        recorded = _probability(rows, rows.truncation, rows.body_above_truncation, 0.0, tail, xp)
        terms = terms - xp.log(xp.maximum(recorded, _TINY))
    return terms if rows.weight is None else rows.weight * terms


def _probability(
    rows: Rows, lower: Any, body_above: Any, above_upper: Any, tail: Tail, xp: Any
) -> Any:
    """Of an outcome above `lower`, and under the level whose intensity is `above_upper`."""
    if body_above is not None:  # P(Y > lower) = Lambda + (1 - Lambda) * the body's share above it
        above_lower = tail.intensity(xp.maximum(lower, rows.threshold), xp)
        return above_lower + (1 - above_lower) * body_above - above_upper
    has_lower = lower > -np.inf
    between = tail.intensity(xp.where(has_lower, lower, 0.0), xp) - above_upper
    if tail.of_maxima:  # the exposure supplies the other factor, exp(-Lambda(upper))
        return xp.where(has_lower, -xp.expm1(-xp.where(has_lower, between, 1.0)), 1.0)
    return xp.where(has_lower, between, 1 - above_upper)
