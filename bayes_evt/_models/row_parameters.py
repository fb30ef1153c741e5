"""From the model's parameters to those of each row of the likelihood.

The values are PyTensor variables, or NumPy arrays with a last axis of length 1 for the rows.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .likelihood import Tail, log_likelihood
from .rows import Rows


def _is_vector(value: Any) -> bool:
    return getattr(value, "ndim", 0) > 0


def _by_row(value: Any, rows: Rows) -> Any:
    """In a pooled model, each row's entry of a parameter that has one for each group."""
    return value[rows.group] if rows.group is not None and _is_vector(value) else value


class Regression(NamedTuple):
    """How covariates turn a stationary loss r into an outcome y. With no effects, y = r.

        y = exp(scaling) * (location + pivot + exp(scale) * (r - pivot))

    Each of the three is a linear predictor, so `scale` is the log of a factor.
    Both r and y are passed less `origin`.
    """

    xp: Any
    scores: Mapping[str, Any]  # each part's coefficients, standardised as `effects.py` describes
    origin: Any
    pivot: Any = 0.0

    def predictor(self, rows: Rows, part: str) -> Any:
        x = getattr(rows, part)
        if x is None:
            return 0.0
        if part not in self.scores:
            return x[..., 0]
        return x[..., 0] + self.xp.sum(x[..., 1:] * self.scores[part], axis=-1)

    def _origin_and_pivot(self, rows: Rows, ndim: int = 1) -> list[Any]:
        values = (_by_row(value, rows) for value in (self.origin, self.pivot))
        by_case = rows.group is not None and ndim > 1
        return [x[:, None] if by_case and _is_vector(x) else x for x in values]

    def residual(self, rows: Rows, y: Any) -> Any:
        origin, pivot = self._origin_and_pivot(rows, y.ndim)
        if rows.scaling is not None:
            y = y + (y + origin) * self.xp.expm1(-self.predictor(rows, "scaling"))
        y = y - self.predictor(rows, "location")
        if rows.scale is None:
            return y
        return pivot + (y - pivot) * self.xp.exp(-self.predictor(rows, "scale"))

    def moved(self, rows: Rows, tail: Tail) -> Tail:
        """The tail of each row's outcome, from that of r."""
        gamma, g_s, start = (_by_row(x, rows) for x in (tail.gamma, tail.g_s, tail.threshold))
        origin, pivot = self._origin_and_pivot(rows)
        if rows.scale is not None:
            stretch = self.xp.exp(self.predictor(rows, "scale"))
            start, g_s = pivot + stretch * (start - pivot), stretch * g_s
        if rows.location is not None:
            start = start + self.predictor(rows, "location")
        if rows.scaling is not None:
            growth = self.xp.expm1(self.predictor(rows, "scaling"))
            start, g_s = start + (start + origin) * growth, g_s + g_s * growth
        return tail._replace(gamma=gamma, threshold=start, g_s=g_s)

    def with_moved_body(self, rows: Rows) -> Rows:
        """See `row_tables.body_slopes`."""
        if rows.body_slopes is None:
            return rows
        xp, drift = self.xp, self.residual(rows, rows.threshold)
        names = enumerate(("body_above_lower", "body_above_truncation"))
        return rows._replace(
            **{
                name: getattr(rows, name) * xp.exp(xp.clip(rows.body_slopes[:, i] * drift, -5, 5))
                for i, name in names
                if getattr(rows, name) is not None
            }
        )


class RowParameters(NamedTuple):
    """The stationary tail, its regression, and its exceedance rate if the rows involve it."""

    tail: Tail
    regression: Regression
    zeta: Any = None

    @property
    def conditional(self) -> RowParameters:
        """For rows that are conditional on exceeding the threshold."""
        return self._replace(zeta=None)

    def of(self, rows: Rows) -> Tail:
        xp, tail = self.regression.xp, self.regression.moved(rows, self.tail)
        if self.zeta is None:
            return tail
        if rows.rate is None:
            return tail._replace(log_rate=_by_row(xp.log(self.zeta), rows))
        odds_against = _by_row((1 - self.zeta) / self.zeta, rows) * xp.exp(
            -self.regression.predictor(rows, "rate")
        )
        return tail._replace(log_rate=-xp.log1p(odds_against))

    def log_likelihood(self, rows: Rows, cases: Rows | None = None) -> Any:
        """Each row's term. `cases` are its possible covariates, if those are not known."""
        tail = self.of(cases or rows)._replace(cases=cases)
        return log_likelihood(self.regression.with_moved_body(rows), tail, self.regression.xp)


def from_values(
    data: Any, values: Mapping[str, Any], xp: Any = np, origin: Any = None
) -> RowParameters:
    """For a `TailData`, from parameters that are named and signed as a posterior's draws.

    For a pool, `data` is any group that has a body, and `origin` holds each group's threshold.
    """
    origin = data.stationary.threshold if origin is None else origin
    scores = {part: effects.scores_of(values, xp) for part, effects in data.effects.items()}
    if not data.has_threshold:
        location = data.sample.sign * values["location"] - origin
        tail = Tail(values["gamma"], values["scale"], 0.0, location, of_maxima=True)
        return RowParameters(tail, Regression(xp, scores, origin, location))
    zeta = values.get("zeta", data.stationary.rate) if data.k < data.m else None
    return RowParameters(Tail(values["gamma"], values["g_s"]), Regression(xp, scores, origin), zeta)
