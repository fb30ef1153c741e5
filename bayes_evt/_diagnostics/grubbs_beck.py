"""The multiple Grubbs-Beck test for low outliers among positive annual maxima.

With x the sorted logarithms, the statistic for the r-th smallest of n is

    omega_r = (x_r - mean(x_{r+1}, ..., x_n)) / sd(x_{r+1}, ..., x_n),

and the null hypothesis is that the logarithms are normal.

References
----------
Cohn and others (2013), Water Resources Research 49(8).
England and others (2019), Guidelines for determining flood flow frequency: Bulletin 17C.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import special

from .._utils.arrays import Array

_OUTWARD_P, _INWARD_P = 0.005, 0.1  # the significance levels of Bulletin 17C's two sweeps
_NODES = 20  # of the quadrature over the order statistic
_MAX_RANKS = 16  # critical values are computed at so many ranks, and interpolated between them
_SECANT_STEPS = 4
_ZERO = 1e-8  # stands for a zero in the logarithms, as a fraction of the smallest other value


def count_low_outliers(ascending: Array) -> tuple[int, int]:
    """The number of low outliers by the outward sweep alone, and by both sweeps.

    The outward sweep starts at the median, and takes the first significant value with all those
    under it. The inward sweep starts at the smallest, and stops at the first that is not
    significant. Zeros are always outliers.
    """
    n, n_zeros = ascending.size, int(np.count_nonzero(ascending == 0))
    if n_zeros >= n // 2:
        return n_zeros, n_zeros
    omega = statistics(np.where(ascending > 0, ascending, _ZERO * ascending[n_zeros]))[: n // 2]
    outward = int(np.flatnonzero(omega < critical_values(n, _OUTWARD_P)).max(initial=-1)) + 1
    inward = int(np.logical_and.accumulate(omega < critical_values(n, _INWARD_P)).sum())
    return max(outward, n_zeros), max(outward, inward, n_zeros)


def statistics(ascending: Array) -> Array:
    """omega_r for r = 1, ..., n - 2."""
    logs = np.log(ascending / ascending[-1])
    n_above = np.arange(logs.size - 1, 1, -1)
    mean, mean_square = (np.cumsum(x[::-1])[-2:0:-1] / n_above for x in (logs, logs**2))
    variance = (mean_square - mean**2) * n_above / (n_above - 1)
    return (logs[:-2] - mean) / np.sqrt(np.maximum(variance, 1e-300))


@lru_cache(maxsize=512)
def critical_values(n: int, significance: float) -> Array:
    """The omega_r with this p-value, for r = 1, ..., n // 2, by the secant method."""
    ranks = np.unique(np.geomspace(1, n // 2, _MAX_RANKS).round())

    def error(omega: Array) -> Array:
        p = np.clip(p_values(n, ranks, omega), 1e-12, 1 - 1e-12)
        return special.ndtri(p) - special.ndtri(significance)

    z = special.ndtri(ranks / (n + 1))
    mean, variance, _, _ = _truncated_normal_moments(z)
    previous = (z - mean) / np.sqrt(variance)
    omega, previous_error = previous * (1 + 2 / np.sqrt(n)), error(previous)
    for _ in range(_SECANT_STEPS):
        omega_error = error(omega)
        change = np.where(omega_error == previous_error, 1, omega_error - previous_error)
        step = omega_error * (omega - previous) / change
        previous, previous_error, omega = omega, omega_error, omega - step
    return np.interp(np.log(np.arange(1, n // 2 + 1)), np.log(ranks), omega)


def p_values(n: int, ranks: Array, omega: Array) -> Array:
    """P(omega_r < omega) for each rank r, in a normal sample of n.

    Given that the r-th smallest is z, the larger values are a sample from the normal truncated at
    z. Their mean M is taken as normal, and their variance S^2 as gamma. With lambda the slope of M
    on S, M - lambda S is nearly independent of S, so the probability is that of a noncentral t. It
    is averaged over z by Gauss-Hermite quadrature.
    """
    nodes, weights = special.roots_hermitenorm(_NODES)
    r, size = ranks[:, None], n - ranks[:, None]
    z = special.ndtri(special.betaincinv(r, size + 1, special.ndtr(nodes)))
    mean, variance, third, fourth = _truncated_normal_moments(z)
    variance_of_s2 = (fourth - variance**2 * (size - 3) / (size - 1)) / size
    shape = variance**2 / variance_of_s2
    mean_s = np.sqrt(variance / shape) * special.poch(shape, 0.5)
    covariance = third / size / (2 * mean_s)  # of M and S
    slope = covariance / (variance - mean_s**2)
    spread = np.sqrt(variance / size - slope * covariance)  # of M - lambda S
    noncentrality = (mean - slope * mean_s - z) / spread
    t = -(omega[:, None] + slope) * np.sqrt(variance) / spread
    cdf = special.nctdtr(2 * shape, noncentrality, t)
    cdf = np.where(np.isnan(cdf), t > noncentrality, cdf)  # SciPy gives NaN far in either tail
    return (1 - cdf) @ weights / weights.sum()


def _truncated_normal_moments(z: Array) -> tuple[Array, Array, Array, Array]:
    """The mean, and the central moments of order 2 to 4, of a standard normal above z."""
    m1 = np.exp(-(z**2) / 2 - special.log_ndtr(-z)) / np.sqrt(2 * np.pi)
    m2 = 1 + z * m1
    m3 = (2 + z**2) * m1
    m4 = 3 * m2 + z**3 * m1
    third = m3 - 3 * m1 * m2 + 2 * m1**3
    return m1, m2 - m1**2, third, m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
