"""Sums over levels of the cumulative hazard and of the survival chance: the work of maxima.

With the largest excess scaled to 1 and x = gamma H, a level e has the hazard
log(1 + e expm1(x)) / gamma.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from .._utils.arrays import Array

_CELLS = 1 << 15  # worked on at once, which keeps them in the processor's cache
_MAX_X = 600.0  # from there on, every term grows as x does
_TOLERANCE = 1e-3  # in the log likelihood
_PROBES = np.array(np.meshgrid([-0.8, -0.4, 0.05, 0.4, 0.8], [0.0, 1.5, 3.5])).reshape(2, -1)


def sums(levels: Array, weights: Array, gamma: Array, h: Array) -> Array:
    """The sum of the hazards by `weights[0]`, and of the survival chances by `weights[1]`."""
    gamma = np.where(gamma == 0, 1e-100, gamma)
    x = gamma * h
    shape, x, h = x.shape, x.ravel(), np.ravel(h)
    top, zero = weights @ (levels == 1), weights @ (levels == 0)  # their hazards are h and 0
    total = np.array([top[0] * h, top[1] * np.exp(-h) + max(zero[1], 1e-300)])
    inner = (levels != 0) & (levels != 1)
    levels, weights, width = levels[inner, None], weights[:, inner], _CELLS // inner.size + 1
    slope, power = np.expm1(np.minimum(x, _MAX_X)), np.broadcast_to(-1 / gamma, shape).ravel()
    for start in range(0, x.size, width):
        some = slice(start, start + width)
        terms = levels * slope[some]
        if (levels > 1).any():  # a history's level may lie past the tail's end
            np.maximum(terms, -1 + 1e-16, out=terms)
        np.log1p(terms, out=terms)
        if x[some].max() > _MAX_X:
            terms += np.maximum(x[some] - _MAX_X, 0)
        terms *= power[some]
        total[0, some] -= weights[0] @ terms
        total[1, some] += weights[1] @ np.exp(terms, out=terms)
    return total.reshape(2, *shape)


def condensed(levels: Array) -> tuple[Array, Array]:
    """A few levels, and their weights, whose sums stand for those of these many.

    Each term is smooth in logit(e), so Gauss's rule for the levels' own distribution serves. Nodes
    are added until the log likelihood agrees at probes all round the posterior.
    """
    ends, n = (levels <= 0) | (levels >= 1), levels.size
    distinct, counts = np.unique(levels[~ends], return_counts=True)
    gamma, h = _PROBES[0], np.log(n) + _PROBES[1]
    exact = sums(levels, np.ones((2, n)), gamma, h)
    for size in range(8, min(distinct.size // 2, 60), 2):
        nodes, weights = _gauss(special.logit(distinct), counts.astype(float), size)
        few = np.append(levels[ends], special.expit(nodes))
        weights = np.append(np.ones(np.count_nonzero(ends)), weights)
        hazard, survival = sums(few, np.array([weights, weights]), gamma, h)
        error = (1 + gamma) * (hazard - exact[0]) + n * np.log(survival / exact[1])
        if np.abs(error).max() < _TOLERANCE:
            return few, weights
    return levels, np.ones(n)


def _gauss(points: Array, counts: Array, size: int) -> tuple[Array, Array]:
    """As eigenvalues of the points, in an orthonormal basis of polynomials (Golub and Welsch)."""
    scaled = (2 * points - points[0] - points[-1]) / (points[-1] - points[0])
    chebyshev = np.cos(np.arccos(np.clip(scaled, -1, 1))[:, None] * np.arange(size))
    basis = np.linalg.qr(np.sqrt(counts)[:, None] * chebyshev)[0]
    nodes, vectors = np.linalg.eigh(basis.T @ (points[:, None] * basis))
    return nodes, counts.sum() * vectors[0] ** 2
