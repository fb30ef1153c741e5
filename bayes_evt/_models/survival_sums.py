"""Sums of the cumulative hazard and of the survival function, for the GEV likelihood.

With the largest excess scaled to 1 and x = gamma H, an excess e has the cumulative hazard log(1 + e
expm1(x)) / gamma.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from .._utils.arrays import Array

_CELLS = 1 << 15  # worked on at once, which keeps them in the processor's cache
_MAX_X = 600.0  # from there on, every term grows as x does
_TOLERANCE = 1e-3  # in the log likelihood
_PROBES = np.array(np.meshgrid([-0.8, -0.4, 0.05, 0.4, 0.8], [0.0, 1.5, 3.5])).reshape(2, -1)


def sums(excesses: Array, weights: Array, gamma: Array, h: Array) -> Array:
    """The sum of the hazards by `weights[0]`, and of the survival function by `weights[1]`."""
    gamma = np.where(gamma == 0, 1e-100, gamma)
    x = gamma * h
    shape, x, h = x.shape, x.ravel(), np.ravel(h)
    top, zero = weights @ (excesses == 1), weights @ (excesses == 0)  # their hazards are h and 0
    total = np.array([top[0] * h, top[1] * np.exp(-h) + max(zero[1], 1e-300)])
    inner = (excesses != 0) & (excesses != 1)
    excesses, weights, width = excesses[inner, None], weights[:, inner], _CELLS // inner.size + 1
    slope, power = np.expm1(np.minimum(x, _MAX_X)), np.broadcast_to(-1 / gamma, shape).ravel()
    for start in range(0, x.size, width):
        chunk = slice(start, start + width)
        terms = excesses * slope[chunk]
        if (excesses > 1).any():  # a history's perception threshold may lie past the tail's end
            np.maximum(terms, -1 + 1e-16, out=terms)
        np.log1p(terms, out=terms)
        if x[chunk].max() > _MAX_X:
            terms += np.maximum(x[chunk] - _MAX_X, 0)
        terms *= power[chunk]
        total[0, chunk] -= weights[0] @ terms
        total[1, chunk] += weights[1] @ np.exp(terms, out=terms)
    return total.reshape(2, *shape)


def condensed(excesses: Array) -> tuple[Array, Array]:
    """A few weighted excesses whose sums approximate those of all the `excesses`.

    Each term is smooth in logit(e), so Gaussian quadrature for their empirical distribution serves.
    Nodes are added until the log likelihood agrees at probes all round the posterior.
    """
    ends, n = (excesses <= 0) | (excesses >= 1), excesses.size
    distinct, counts = np.unique(excesses[~ends], return_counts=True)
    gamma, h = _PROBES[0], np.log(n) + _PROBES[1]
    exact = sums(excesses, np.ones((2, n)), gamma, h)
    for size in range(8, min(distinct.size // 2, 60), 2):
        nodes, weights = gauss_rule(special.logit(distinct), counts.astype(float), size)
        condensed_excesses = np.append(excesses[ends], special.expit(nodes))
        weights = np.append(np.ones(np.count_nonzero(ends)), weights)
        hazard, survival = sums(condensed_excesses, np.array([weights, weights]), gamma, h)
        error = (1 + gamma) * (hazard - exact[0]) + n * np.log(survival / exact[1])
        if np.abs(error).max() < _TOLERANCE:
            return condensed_excesses, weights
    return excesses, np.ones(n)


def gauss_rule(points: Array, counts: Array, size: int) -> tuple[Array, Array]:
    """As eigenvalues of the points, in an orthonormal basis of polynomials (Golub and Welsch)."""
    scaled = (2 * points - points[0] - points[-1]) / (points[-1] - points[0])
    chebyshev = np.cos(np.arccos(np.clip(scaled, -1, 1))[:, None] * np.arange(size))
    basis = np.linalg.qr(np.sqrt(counts)[:, None] * chebyshev)[0]
    nodes, vectors = np.linalg.eigh(basis.T @ (points[:, None] * basis))
    return nodes, counts.sum() * vectors[0] ** 2
