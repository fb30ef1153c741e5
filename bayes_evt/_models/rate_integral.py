"""Numerical integration over the rate, for rows that tie it to the tail.

The variable is t: the log of the rate for maxima, and its log odds for exceedances. For each
(gamma, g_s), Newton's method finds the integrand's peak, and the trapezoid rule is used about it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import special

from .._utils.arrays import Array
from .._utils.special import local_polynomials
from .likelihood import Tail, log_likelihood
from .rows import Rows

_CELLS = 1 << 16  # worked on at once, which keeps them in the processor's cache
_NEWTON_STEPS = 3
_STENCIL = np.array([-1.0, 0.0, 1.0])


def _nodes(count: int) -> Array:
    """In standard deviations from the peak, out to 25, and closest together near it."""
    return 2.5 * np.sinh(np.linspace(-3, 3, count))


_NODES, _FINE_EDGES = _nodes(21), _nodes(129)
_NODE_WEIGHTS = np.hypot(2.5, _NODES) * 6 / (_NODES.size - 1)
_TO_FINE = local_polynomials(_NODES, (_FINE_EDGES[1:] + _FINE_EDGES[:-1]) / 2, size=4)
_DEPTH = 80.0  # under the peak, from where the log integrand is taken as flat


class RateIntegral:
    """The integral over the rate of prior * rate^count * exp(-rate * exposed) * the rows' terms.

    The prior is a beta distribution with the parameters `beta`, or with None, for maxima, 1 / rate.
    """

    def __init__(self, rows: Rows, beta: tuple[float, float] | None) -> None:
        self._rows, self._beta = rows.filled("upper", "exposure"), beta

    @np.errstate(all="ignore")  # far from the posterior
    def log(self, gamma: Array, g_s: Array, count: float = 0.0, exposed: Any = 0.0) -> Array:
        parts = []
        for integrand, centre, width in self._chunks(gamma, g_s, count, exposed):
            values = integrand(centre + width * _NODES)
            peak = values.max(axis=1)
            total = np.exp(values - peak[:, None]) @ _NODE_WEIGHTS
            parts.append(peak + np.log(total * width[:, 0]))
        return np.concatenate(parts).reshape(np.broadcast(gamma, g_s).shape)

    @np.errstate(all="ignore")
    def draw(
        self, gamma: Array, g_s: Array, rng: Any, count: float = 0.0, exposed: Any = 0.0
    ) -> Array:
        """One rate for each (gamma, g_s), by inverting the distribution function on a fine grid."""
        uniforms, parts, done = rng.beta(1, 1, gamma.shape).ravel(), [], 0
        for integrand, centre, width in self._chunks(gamma, g_s, count, exposed):
            values = integrand(centre + width * _NODES)
            values = np.maximum(values - values.max(axis=1, keepdims=True), -_DEPTH)
            mass = np.exp(values @ _TO_FINE) * np.diff(_FINE_EDGES)
            cdf, points = mass.cumsum(axis=1), np.arange(len(mass))
            target = uniforms[done : done + len(mass)] * cdf[:, -1]
            cell = np.count_nonzero(cdf < target[:, None], axis=1)
            short_of_end = (cdf[points, cell] - target) / mass[points, cell]
            score = _FINE_EDGES[cell + 1] - short_of_end * np.diff(_FINE_EDGES)[cell]
            parts.append(centre[:, 0] + width[:, 0] * score)
            done += len(mass)
        t = np.concatenate(parts).reshape(gamma.shape)
        return np.exp(t) if self._beta is None else special.expit(t)

    def _chunks(
        self, gamma: Array, g_s: Array, count: float, exposed: Any
    ) -> Iterator[tuple[Callable[[Array], Array], Array, Array]]:
        """For some points at a time: the log integrand, and its peak's place and width."""
        columns = [array.reshape(-1, 1) for array in np.broadcast_arrays(gamma, g_s, exposed)]
        size = _CELLS // (self._rows.size * _NODES.size) + 1
        for start in range(0, len(columns[0]), size):
            yield self._integrand(count, *(column[start : start + size] for column in columns))

    def _integrand(
        self, count: float, gamma: Array, g_s: Array, exposed: Array
    ) -> tuple[Callable[[Array], Array], Array, Array]:
        rows, beta = self._rows, self._beta
        tail = Tail(gamma[..., None], g_s[..., None], of_maxima=beta is None)

        def integrand(t: Array) -> Array:
            if beta is None:
                log_rate = np.minimum(t, 300)
                rest = count * t - np.exp(log_rate) * exposed
            else:
                log_rate = -np.logaddexp(0, -t)
                rest = beta[0] * log_rate + beta[1] * (log_rate - t)
            return rest + log_likelihood(rows, tail._replace(log_rate=log_rate[..., None])).sum(-1)

        # Start where the peak would be if the outcomes were a Poisson process.
        events = count + rows.weight[(rows.lower > -np.inf) & (rows.weight > 0)].sum()
        has_upper = rows.upper < np.inf
        survival = tail.intensity(np.where(has_upper, rows.upper, rows.lower))
        exposed_in_all = exposed + survival @ (rows.weight * rows.exposure)
        successes, failures = beta or (0.0, 0.0)
        centre = np.log((events + successes) / (exposed_in_all + failures))
        width = np.full_like(centre, (1 / (events + successes) + 1 / (failures or np.inf)) ** 0.5)
        for _ in range(_NEWTON_STEPS):
            left, middle, right = np.hsplit(integrand(centre + width * _STENCIL), 3)
            curvature = np.clip(2 * middle - left - right, 0.25, 16)
            centre = centre + width * np.clip((right - left) / (2 * curvature), -10, 10)
            width = np.minimum(width / np.sqrt(curvature), 1.5)
        return integrand, centre, width
