"""The one function through which the likelihood sees the data.

With the largest excess scaled to 1, x = gamma H and S(x) = sum log1p(expm1(x) e_i), the log
likelihood is -k log g_s - (1 + gamma) H S(x) / x. Weights multiply the terms, and k is their sum.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import chebyshev

from .._utils.arrays import Array

_SUM_UP_TO = 32  # for so few excesses the sum is cheaper than a table
_NODES = chebyshev.chebpts1(14)
_TO_POWERS = np.linalg.inv(np.vander(_NODES))
_OUTER_EDGES = np.array([2.0, 4, 8, 16, 28, 44])
_TERMS_A_LOG = 16
_AT_ONCE_UP_TO = 1500  # points
_MAX_X = 340.0  # twice this must not overflow


def _paired(excess: Array) -> Array | None:
    """Sums and products, so that one logarithm serves two terms. None if that would lose digits."""
    if not 2 <= excess.size <= _SUM_UP_TO:
        return None
    ordered = np.sort(np.append(excess, 0.0) if excess.size % 2 else excess)
    small, large = ordered[: ordered.size // 2], ordered[: ordered.size // 2 - 1 : -1]
    if (1 - small[-1]) * (1 - large[0]) < 1e-5:
        return None
    return np.array([small + large, small * large])[..., None]


def log_sums(excess: Array, x: Array) -> Array:
    """S(x) / x for several series along the first axis of both, each with its largest excess first.

    One logarithm serves a product of terms. So x must not be within 1e-7 of zero, and where it
    is over 40, far from any posterior of real data, the result may be infinite.
    """
    theta, total = np.expm1(x), x.copy()
    columns, term = excess.T.reshape(-1, len(x), *[1] * (x.ndim - 1)), np.empty(x.shape)
    for start in range(1, len(columns), _TERMS_A_LOG):
        factors = columns[start : start + _TERMS_A_LOG]
        if x.size <= _AT_ONCE_UP_TO:
            product = np.multiply.reduce(factors * theta + 1)
        else:  # the same arithmetic, in arrays that stay in the processor's cache
            product = np.ones(x.shape)
            for column in factors:
                np.multiply(column, theta, out=term)
                term += 1
                product *= term
        total += np.log(product)
    return total / x


class LogSum:
    """S(x) / x, in a time for each x that does not grow with k.

    Each term of S is a softplus of x + logit(e_i), analytic within pi of the real line, and a
    straight line to machine precision once x is 40 away from its bend. So panels of width 2
    across the bends, and wider ones outside, interpolate it to a relative error under 1e-10.
    """

    def __init__(self, excess: Array, weights: Array | None = None) -> None:
        weights = np.ones(excess.size) if weights is None else weights
        self._rest, self._weights = excess[excess < 1], weights[excess < 1]
        self._weighted = bool((weights != 1).any())
        self._k = weights.sum()
        self._at_top = weights[excess >= 1].sum()  # these terms equal x
        self._pairs = None if self._weighted else _paired(self._rest)
        self._table: Array | None = None
        if self._rest.size > _SUM_UP_TO:
            bends = np.log1p(-self._rest) - np.log(self._rest)
            core = np.arange(min(bends.min(), 0), max(bends.max(), 0) + 2, 2)
            edges = np.concatenate([core[0] - _OUTER_EDGES[::-1], core, core[-1] + _OUTER_EDGES])
            self._edges = edges
            self._middle, self._half = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
            panels = self._middle[:, None] + self._half[:, None] * _NODES
            self._table = _TO_POWERS @ np.array([self.exact(panel) for panel in panels]).T

    def exact(self, x: Array) -> Array:
        if not x.all():
            x = np.where(x == 0, 1e-100, x)
        if x.max() > _MAX_X:  # from there on, every term grows as x does
            inside = np.minimum(x, _MAX_X)
            return (self.exact(inside) * inside + self._k * (x - inside)) / x
        theta = np.expm1(x).ravel()
        if self._pairs is not None:
            terms = (self._pairs[0] + self._pairs[1] * theta) * theta
            total = self._sum(np.log1p(terms, out=terms))
        elif self._rest.size <= _SUM_UP_TO:
            terms = self._rest[:, None] * theta
            total = self._sum(np.log1p(terms, out=terms))
        else:
            total = np.array([self._long_sum(value) for value in theta])
        return self._at_top + total.reshape(x.shape) / x

    def _long_sum(self, theta: float) -> Array:
        """By products of terms, where those neither lose digits nor overflow."""
        terms = theta * self._rest
        if self._weighted or not 0.05 < abs(theta) < 1e18:
            return self._sum(np.log1p(terms))
        terms += 1
        odd = terms.size % _TERMS_A_LOG
        products = terms[odd:].reshape(_TERMS_A_LOG, -1).prod(axis=0)
        return np.log(products).sum() + np.log(terms[:odd].prod())

    def _sum(self, terms: Array) -> Array:
        return self._weights @ terms if self._weighted else np.add.reduce(terms)

    def __call__(self, x: Array) -> Array:
        if self._table is None:
            return self.exact(x)
        inside = np.clip(x, self._edges[0], self._edges[-1])
        panel = np.searchsorted(self._edges[1:-1], inside)
        t = (inside - self._middle[panel]) / self._half[panel]
        value = self._table[0][panel]
        for coefficient in self._table[1:]:
            value *= t
            value += coefficient[panel]
        outside = x != inside
        if outside.any():
            far, edge = x[outside], inside[outside]
            slope = np.where(far > 0, self._k, self._at_top)
            value[outside] = (value[outside] * edge + slope * (far - edge)) / far
        return value
