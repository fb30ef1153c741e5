"""Sums of the cumulative hazard and of the survival function, for the GEV likelihood.

With the largest excess scaled to 1 and x = gamma H, an excess e has the cumulative hazard log(1 + e
expm1(x)) / gamma. Several series are worked on at once, along the first axis of each array, and a
series' result never depends on the others.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from .._utils.arrays import Array

_CELLS = 1 << 15  # worked on at once, which keeps them in the processor's cache
_MAX_X, _MAX_X_SINGLE = 600.0, 60.0  # from there on, every term grows as x does
_MAX_WEIGHT_SINGLE = 1000  # the error of single precision in the log likelihood grows with it
_TOLERANCE = 1e-3  # in the log likelihood
_PROBES = np.array(np.meshgrid([-0.8, -0.4, 0.05, 0.4, 0.8], [0.0, 1.5, 3.5])).reshape(2, -1)


class Terms:
    """One series' excesses, with a row of weights for the hazards and one for the survivals."""

    def __init__(self, excesses: Array, weights: Array) -> None:
        at_top, at_zero = excesses == 1, excesses == 0  # their hazards are H and 0
        self.ends = (*(weights @ at_top), max(weights[1] @ at_zero, 1e-300))
        inner = ~(at_top | at_zero)
        self._excesses, self._weights = excesses[inner, None], weights[:, inner]
        self.points_at_once = _CELLS // excesses.size + 1
        self._largest = self._excesses.max(initial=0)
        self._in_single: tuple[Array, Array] | None = None  # where that precision will do
        if (
            self._excesses.min(initial=1) > 1e-15
            and self._largest < 1 - 1e-4
            and self.ends[2] >= 1  # so that the terms that underflow do not matter
            and self._weights.sum() <= 2 * _MAX_WEIGHT_SINGLE
        ):
            self._in_single = self._excesses.astype(np.float32), self._weights.astype(np.float32)

    def inner_sums(self, x: Array, slope: Array, power: Array, quick: bool) -> tuple[Array, Array]:
        """Of the excesses other than 0 and 1: the sum of log S, and that of S.

        `slope` is expm1(x), and `power` is -1 / gamma.
        """
        single = self._in_single if quick else None
        excesses, weights = single or (self._excesses, self._weights)
        max_x, beyond = _MAX_X_SINGLE if single else _MAX_X, None
        if not x.max() <= max_x:
            slope, beyond = np.minimum(slope, np.expm1(max_x)), np.maximum(x - max_x, 0)
        terms = excesses * slope.astype(excesses.dtype)
        if self._largest > 1:  # a history's perception threshold may lie past the tail's end
            np.maximum(terms, -1 + 1e-16, out=terms)
        terms = _log1p_single(terms) if single else np.log1p(terms, out=terms)
        if beyond is not None:
            terms += np.minimum(beyond, 1e20) if single else beyond
        terms *= power.astype(terms.dtype)
        return weights[0].dot(terms), weights[1].dot(np.exp(terms, out=terms))


def _log1p_single(t: Array) -> Array:
    """As log(u) + (t - (u - 1)) / u for the rounded u = 1 + t, since NumPy vectorises only log."""
    u = t + 1
    t -= u - 1
    t /= u
    t += np.log(u, out=u)
    return t


def sums(series: Sequence[Terms], gamma: Array, h: Array, quick: bool = False) -> Array:
    """The weighted sum of the hazards, and that of the survival function.

    `quick` allows single precision, which is ample for draws but not for finite differences.
    """
    gamma = np.where(np.abs(gamma) < 1e-15, 1e-15, gamma)
    x = gamma * h
    power = np.divide(-1, gamma, out=np.empty(x.shape)).reshape(len(series), -1)
    shape, x, h = x.shape, x.reshape(power.shape), np.reshape(h, power.shape)
    ends = np.array([terms.ends for terms in series]).T[..., None]
    slope, total = np.expm1(np.minimum(x, _MAX_X)), np.empty((2, *x.shape))
    for i, terms in enumerate(series):
        for start in range(0, x.shape[1], terms.points_at_once):
            at = i, slice(start, start + terms.points_at_once)
            total[0][at], total[1][at] = terms.inner_sums(x[at], slope[at], power[at], quick)
    total[0] = ends[0] * h - total[0]
    total[1] += ends[1] * np.exp(-h) + ends[2]
    return total.reshape(2, *shape)


def condensed(samples: Sequence[Array]) -> list[tuple[Array, Array]]:
    """For each sample of excesses, a few weighted ones whose sums approximate those of them all.

    Each term is smooth in logit(e), so Gaussian quadrature for their empirical distribution serves.
    Nodes are added until the log likelihood agrees at probes all round the posterior.
    """
    results = [(excesses, np.ones(excesses.size)) for excesses in samples]
    for n in {excesses.size for excesses in samples}:
        alike = [i for i, excesses in enumerate(samples) if excesses.size == n]
        width = _CELLS // (n * _PROBES.shape[1] + 1) + 1
        for start in range(0, len(alike), width):
            indices = alike[start : start + width]
            for row, rule in _condensed_rows(np.sort([samples[i] for i in indices])).items():
                results[indices[row]] = rule
    return results


def _condensed_rows(excesses: Array) -> dict[int, tuple[Array, Array]]:
    """By row, for each ascending row that can be condensed. Excesses of 0 and 1 are kept."""
    n, inner = excesses.shape[1], (excesses > 0) & (excesses < 1)
    distinct = (inner[:, 1:] & (excesses[:, 1:] > excesses[:, :-1])).sum(axis=1) + inner[:, 0]
    rules: dict[int, tuple[Array, Array]] = {}
    unsettled = np.flatnonzero(distinct // 2 > 8)
    if not unsettled.size:
        return rules
    lowest = excesses.min(axis=1, where=inner, initial=1, keepdims=True)
    highest = excesses.max(axis=1, where=inner, initial=0, keepdims=True)
    points = special.logit(np.clip(excesses, lowest, highest))  # the ends have no weight here
    gamma, h = _PROBES[0], np.log(n) + _PROBES[1]

    def at_probes(levels: Array, weights: Array) -> Array:
        """By (hazard or survival, row, set of weights, probe)."""
        hazards = np.log1p(levels[..., None] * np.expm1(gamma * h)) / gamma
        return weights @ np.array([hazards, np.exp(-hazards)])

    counts = inner.astype(float)
    by_part = at_probes(excesses, np.stack([counts, 1 - counts], axis=1))
    exact, of_ends = by_part[:, :, 0], by_part[1, :, 1]
    for size in range(8, 60, 2):
        unsettled = unsettled[distinct[unsettled] // 2 > size]
        if not unsettled.size:
            break
        nodes, weights = gauss_rule(points[unsettled], counts[unsettled], size)
        levels = special.expit(nodes)
        hazard, survival = at_probes(levels, weights[:, None])[:, :, 0]
        ratio = (survival + of_ends[unsettled]) / (exact[1, unsettled] + of_ends[unsettled])
        error = (1 + gamma) * (hazard - exact[0, unsettled]) + n * np.log(ratio)
        is_close = np.abs(error).max(axis=1) < _TOLERANCE
        for i, row in zip(np.flatnonzero(is_close), unsettled[is_close].tolist(), strict=True):
            ends = excesses[row, ~inner[row]]
            rules[row] = (
                np.concatenate([ends, levels[i]]),
                np.concatenate([np.ones(ends.size), weights[i]]),
            )
        unsettled = unsettled[~is_close]
    return rules


def gauss_rule(points: Array, counts: Array, size: int) -> tuple[Array, Array]:
    """As eigenvalues of the points, in an orthonormal basis of polynomials (Golub and Welsch).

    The points ascend along the last axis.
    """
    first, last = points[..., :1], points[..., -1:]
    scaled = (2 * points - first - last) / (last - first)
    chebyshev = np.polynomial.chebyshev.chebvander(scaled, size - 1)
    basis = np.linalg.qr(np.sqrt(counts)[..., None] * chebyshev)[0]
    nodes, vectors = np.linalg.eigh(np.swapaxes(basis, -1, -2) @ (points[..., None] * basis))
    return nodes, counts.sum(axis=-1, keepdims=True) * vectors[..., 0, :] ** 2
