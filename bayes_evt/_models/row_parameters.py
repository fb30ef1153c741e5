"""From the model's parameters to those of each row of the likelihood.

The values are PyTensor variables, or NumPy arrays with a last axis of length 1 for the rows.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .likelihood import Tail, log_likelihood
from .rows import Rows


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

    def residual(self, rows: Rows, y: Any) -> Any:
        if rows.scaling is not None:
            y = y + (y + self.origin) * self.xp.expm1(-self.predictor(rows, "scaling"))
        y = y - self.predictor(rows, "location")
        if rows.scale is None:
            return y
        return self.pivot + (y - self.pivot) * self.xp.exp(-self.predictor(rows, "scale"))

    def moved(self, rows: Rows, tail: Tail) -> Tail:
        """The tail of each row's outcome, from that of r."""
        start, g_s = tail.threshold, tail.g_s
        if rows.scale is not None:
            stretch = self.xp.exp(self.predictor(rows, "scale"))
            start, g_s = self.pivot + stretch * (start - self.pivot), stretch * g_s
        if rows.location is not None:
            start = start + self.predictor(rows, "location")
        if rows.scaling is not None:
            growth = self.xp.expm1(self.predictor(rows, "scaling"))
            start, g_s = start + (start + self.origin) * growth, g_s + g_s * growth
        return tail._replace(threshold=start, g_s=g_s)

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
            return tail._replace(log_rate=xp.log(self.zeta))
        odds_against = (
            (1 - self.zeta) / self.zeta * xp.exp(-self.regression.predictor(rows, "rate"))
        )
        return tail._replace(log_rate=-xp.log1p(odds_against))

    def log_likelihood(self, rows: Rows, cases: Rows | None = None) -> Any:
        """Each row's term. `cases` are its possible covariates, if those are not known."""
        tail = self.of(cases or rows)._replace(cases=cases)
        return log_likelihood(self.regression.with_moved_body(rows), tail, self.regression.xp)


def from_values(data: Any, values: Mapping[str, Any], xp: Any = np) -> RowParameters:
    """For a `TailData`, from parameters that are named and signed as a posterior's draws."""
    origin = data.stationary.threshold
    scores = {part: effects.scores_of(values, xp) for part, effects in data.effects.items()}
    if not data.has_threshold:
        location = data.sample.sign * values["location"] - origin
        tail = Tail(values["gamma"], values["scale"], 0.0, location, of_maxima=True)
        return RowParameters(tail, Regression(xp, scores, origin, location))
    zeta = values.get("zeta", data.stationary.rate) if data.k < data.m else None
    return RowParameters(Tail(values["gamma"], values["g_s"]), Regression(xp, scores, origin), zeta)
