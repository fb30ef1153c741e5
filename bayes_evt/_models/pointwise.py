"""The log likelihood of the whole record in k terms, for leave-one-out cross-validation.

A term for every observation would take gigabytes on a long record, nearly all of it for
non-exceedances. So each exceedance takes with it the non-exceedances that come before it: its
waiting time. The order is a fixed shuffle of the record, so that sorted or seasonal data give
terms of similar weight too. It depends only on which values exceed the threshold, so fits of the
same data and threshold have the same terms, whatever their covariates.

The terms carry no likelihood weights, which differ between such fits.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._utils.arrays import Positions
from . import nonstationary_rows, row_tables
from .row_parameters import RowParameters
from .rows import Rows, concatenate
from .tail_data import TailData


class Pointwise(NamedTuple):
    """`count` rows like `others[other]` go with the fitted value `point`."""

    fitted: Rows
    others: Rows | None = None
    point: Any = None
    other: Any = None
    count: Any = None

    @classmethod
    def of(cls, data: TailData) -> Pointwise:
        if data.k == data.m:
            fitted = nonstationary_rows.with_covariates(data.fitted_rows, data, data.positions)
            return cls(fitted._replace(weight=None))
        fitted, others, indices, labels = _rows(data)
        pairs, count = np.unique(_points(data)[indices] * others.size + labels, return_counts=True)
        point, other = np.divmod(pairs, others.size)
        return cls(fitted._replace(weight=None), others._replace(weight=None), point, other, count)

    @classmethod
    def of_groups(cls, groups: Sequence[TailData]) -> Pointwise:
        fitted, others, triples, n_points, n_others = [], [], [], 0, 0
        for i, terms in enumerate(map(cls.of, groups)):
            fitted.append(terms.fitted._replace(group=np.full(terms.fitted.size, i)))
            if terms.others is not None:
                others.append(terms.others._replace(group=np.full(terms.others.size, i)))
                triples.append([terms.point + n_points, terms.other + n_others, terms.count])
                n_others += terms.others.size
            n_points += terms.fitted.size
        rows = concatenate(*fitted)
        assert rows is not None
        return cls(rows, concatenate(*others), *np.hstack(triples) if triples else ())

    def log_likelihood(self, parameters: RowParameters) -> Any:
        terms = parameters.log_likelihood(self.fitted)
        if self.others is None:
            return terms
        xp, of_others = parameters.regression.xp, parameters.log_likelihood(self.others)
        if xp is not np:
            return terms[self.point].inc(self.count * of_others[self.other])
        from scipy.sparse import coo_array

        shape = self.others.size, self.fitted.size
        return terms + of_others @ coo_array((self.count, (self.other, self.point)), shape).tocsr()

    def at(self, lower: Any, xp: Any) -> Pointwise:
        """With other values in place of the fitted ones. Those that were censored still are."""
        rows = self.fitted
        upper = None if rows.upper is None else xp.where(rows.upper < np.inf, lower, np.inf)
        return self._replace(fitted=rows._replace(lower=lower, upper=upper))


def _points(data: TailData) -> Positions:
    """For each value, the next fitted one in a fixed shuffle that closes in a circle."""
    place = np.random.default_rng(0).permutation(data.m)
    order = np.argsort(place[data.positions])
    return order[np.searchsorted(place[data.positions][order], place) % data.k]


def _rows(data: TailData) -> tuple[Rows, Rows, Positions, Positions]:
    """The fitted rows, the distinct others, and the position and the row of each other value."""
    if not data.has_threshold:
        indices, origin = data.unfitted, data.stationary.threshold
        others = row_tables.censored_maxima_rows(data.stationary, indices, origin)
        return (
            nonstationary_rows.with_covariates(data.fitted_rows, data, data.positions),
            nonstationary_rows.with_covariates(others, data, indices),
            indices,
            np.arange(indices.size),
        )
    fitted = nonstationary_rows.unconditional_rows(data)
    if data.nonstationary or data.sample.censoring.any:
        rows, indices, labels = nonstationary_rows.non_exceedances(data, data.unfitted)
        return fitted, nonstationary_rows.group_means(rows, labels), indices, labels
    under_threshold = Rows(np.array([-np.inf]), np.zeros(1))
    return fitted, under_threshold, data.unfitted, np.zeros(data.m - data.k, np.intp)
