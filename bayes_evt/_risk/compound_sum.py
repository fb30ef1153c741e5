"""VaR and CVaR of a compound sum S = Y_1 + ... + Y_N, by the fast Fourier transform.

The severity Y is discretised on a lattice. The characteristic function of S is then P_N(phi_Y),
where P_N is the probability generating function of the count N.

For v = VaR, CVaR = v + (E[S] - v + E max(v - S, 0)) / alpha. This needs only the exact mean of S
and its distribution below VaR, so a heavy tail can be cut off at the end of the lattice and still
count in full.

The predictive VaR is the quantile of the mixture of all the draws' distributions of S. There is no
predictive CVaR: it needs the posterior mean of E[S], which has a pole at gamma = 1.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._models.tail_distribution import TailDistribution
from .._utils.arrays import Array

_MAX_CELLS = 1 << 20  # draws times lattice points, in memory at once
_SIGMAS = 7.0  # standard deviations of the sum that the lattice covers on each side of its mean
_CURVE_POINTS = 512  # of each draw's survival function, kept for the mixture; a power of two
_NEGLIGIBLE = 1e-4  # a probability beyond the end of a lattice, as a fraction of alpha


class Count(NamedTuple):
    """The distribution of N, the number of outcomes in the sum."""

    mean: Any  # one number, or one for each posterior draw
    fixed: bool  # whether N is fixed; otherwise it is Poisson

    def generating_function(self, z: Array, mean: Array) -> Array:
        """E[z^N]. A fixed count of 365.25 is 365, plus one more with probability 0.25."""
        if not self.fixed:
            return np.exp(mean * (z - 1))
        integer_part = np.floor(mean)
        return z**integer_part * (1 + (mean - integer_part) * (z - 1))


class _Sums(NamedTuple):
    """The distribution of S for each draw: its risk, and P(S > s) at evenly spaced s."""

    var: Array
    cvar: Array
    first: Array  # the smallest s
    last: Array  # the largest s
    survival: Any  # by (draw, s), in single precision to save memory

    def mixture_quantile(self, alpha: float) -> float:
        """The s at which the mean of P(S > s) is alpha. Each curve is held level past its end."""
        rows, n_steps = np.arange(self.var.size), _CURVE_POINTS - 1
        low, high = self.var.min(), self.var.max()
        for _ in range(80):
            middle = (low + high) / 2
            position = np.clip((middle - self.first) / (self.last - self.first), 0, 1) * n_steps
            index = np.minimum(position.astype(int), n_steps - 1)
            before, after = self.survival[rows, index], self.survival[rows, index + 1]
            survival = np.where(
                middle < self.first, 1, before + (position - index) * (after - before)
            )
            low, high = (low, middle) if survival.mean() <= alpha else (middle, high)
        return float(high)


def total_risk(
    distribution: TailDistribution, count: Count, alpha: float, shift_to_mu: bool
) -> tuple[Array, Array]:
    """VaR and CVaR of the sum, for each draw in `distribution`.

    With `shift_to_mu`, the severity is shifted so that its mean is that draw's `mu`.
    """
    shape = np.shape(distribution.gamma)
    sums = _sums(distribution, count, alpha, shift_to_mu, np.arange(math.prod(shape)))
    return sums.var.reshape(shape), sums.cvar.reshape(shape)


def total_risk_with_predictive(
    distribution: TailDistribution, count: Count, alpha: float, shift_to_mu: bool
) -> tuple[Array, Array, float]:
    """As `total_risk`, and the predictive VaR: the s at which the draws' mean P(S > s) is alpha.

    That s may lie past the end of a light-tailed draw's lattice. Holding each survival function
    level there gives an upper bound on s, and those draws are summed again out to that bound.
    """
    shape = np.shape(distribution.gamma)
    sums = _sums(distribution, count, alpha, shift_to_mu, np.arange(math.prod(shape)))
    predictive_var = sums.mixture_quantile(alpha)
    is_short = (sums.last < predictive_var) & (sums.survival[:, -1] > _NEGLIGIBLE * alpha)
    if (rows := np.flatnonzero(is_short)).size:
        longer = _sums(distribution, count, alpha, shift_to_mu, rows, reach=predictive_var)
        sums.first[rows], sums.last[rows] = longer.first, longer.last
        sums.survival[rows] = longer.survival
        predictive_var = sums.mixture_quantile(alpha)
    return sums.var.reshape(shape), sums.cvar.reshape(shape), predictive_var


def _sums(
    distribution: TailDistribution,
    count: Count,
    alpha: float,
    shift_to_mu: bool,
    draws: Any,
    reach: float = -np.inf,
) -> _Sums:
    """The sums of the draws at these indices, on lattices that extend at least to `reach`."""
    n_draws = draws.size
    mean_counts = np.broadcast_to(count.mean, np.shape(distribution.gamma)).ravel()
    n_points = 1 << max(9, math.ceil(math.log2(80 * mean_counts.max() ** 0.5)))
    n_batches = min(n_draws, math.ceil(n_draws * n_points / _MAX_CELLS))
    batches = []
    for rows in np.array_split(draws, n_batches):
        severity, n = distribution.pick(rows[:, None]), mean_counts[rows, None]
        batches.append(_sums_on_lattice(severity, count, n, alpha, shift_to_mu, n_points, reach))
    return _Sums(*map(np.concatenate, zip(*batches, strict=True)))


def _sums_on_lattice(
    severity: TailDistribution,
    count: Count,
    n: Array,
    alpha: float,
    shift_to_mu: bool,
    n_points: int,
    reach: float,
) -> _Sums:
    """The sums of a batch of draws. `n` is the column of their mean counts."""
    unshifted_mean = severity.least + severity.stop_loss(severity.least) + 0 * n
    mean = severity.mu + 0 * n if shift_to_mu else unshifted_mean
    shift = mean - unshifted_mean
    low, width = _lattice_range(severity, count, n, alpha, unshifted_mean, shift)
    step = np.maximum(width, 1.01 * (reach - low)) / n_points  # 1% covers the rounding of its ends
    # The lattice is the multiples of `step`. These are the first indices for Y and for S.
    severity_start = np.floor((severity.least + shift) / step)
    sum_start = np.floor(low / step)

    # Mean-preserving discretisation: the masses are second differences of E max(Y - y, 0).
    stop_loss = severity.stop_loss((severity_start + np.arange(-1, n_points + 1)) * step - shift)
    severity_pmf = np.diff(stop_loss, 2, axis=1) / step

    # The transform is zero-padded to twice the length. The phase moves Y to its first index.
    period = 2 * n_points
    phase = np.exp(-1j * np.pi * np.arange(n_points + 1) / n_points * (severity_start % period))
    sum_pmf = np.fft.irfft(count.generating_function(np.fft.rfft(severity_pmf, period) * phase, n))
    indices = (sum_start + np.arange(n_points)).astype(np.int64) % period
    cdf = np.cumsum(np.take_along_axis(sum_pmf, indices, axis=1), axis=1)

    # v is the first lattice point at which the CDF reaches 1 - alpha. VaR is interpolated near it.
    rows = np.arange(len(cdf))
    crossing = np.clip((cdf < 1 - alpha).sum(axis=1), 1, n_points - 1)
    cdf_before, cdf_after = cdf[rows, crossing - 1], cdf[rows, crossing]
    v = (sum_start[:, 0] + crossing) * step[:, 0]
    lower_partial_moment = np.cumsum(cdf, axis=1)[rows, crossing - 1] * step[:, 0]  # E(v - S)+
    cvar = v + ((n * mean)[:, 0] - v + lower_partial_moment) / alpha
    # Where years with no outcome are common enough, VaR is the first point, which is 0.
    at_start, start = cdf[:, 0] >= 1 - alpha, (sum_start * step)[:, 0]
    mass = np.where(at_start, 1, cdf_after - cdf_before)
    var = np.where(at_start, start, v + step[:, 0] * ((1 - alpha - cdf_before) / mass - 0.5))
    cvar = np.where(at_start, start + ((n * mean)[:, 0] - start) / alpha, cvar)

    # A lattice point holds the mass within half a step of it.
    stride = n_points // _CURVE_POINTS
    first, last = (((sum_start + index + 0.5) * step)[:, 0] for index in (0, n_points - stride))
    survival = (1 - cdf[:, ::stride]).astype(np.float32)
    return _Sums(np.minimum(var, cvar), cvar, first, last, survival)


def _lattice_range(
    severity: TailDistribution, count: Count, n: Array, alpha: float, mean: Array, shift: Array
) -> tuple[Array, Array]:
    """The start and the width of a range that covers the sum from its lower end to beyond VaR.

    The severity may have no variance, so it is capped at a value that any of the n outcomes
    exceeds with probability about alpha / 4. The range is the capped sum's mean, plus or minus
    _SIGMAS standard deviations, with room above for one outcome at the cap.
    """
    cap_probability = alpha / 4 / np.maximum(n, 1)
    cap = severity.value_at_risk(cap_probability)
    capped_mean = mean - severity.stop_loss(cap)

    # The capped variance, by quadrature over exceedance probabilities.
    geometric, linear = cap_probability ** np.linspace(0, 1, 24), 0 * n + np.linspace(0, 1, 33)
    edges = np.sort(np.hstack([geometric, linear]))
    quantiles = np.minimum(severity.value_at_risk(np.maximum(edges[:, :-1], cap_probability)), cap)
    variance = ((quantiles - capped_mean) ** 2 * np.diff(edges)).sum(axis=1, keepdims=True)

    # Var(S) / n = Var(Y) + E[Y]^2 Var(N) / n. For a fixed count, Var(N) is at most 1/4.
    shifted_mean = capped_mean + shift
    variance += shifted_mean**2 * (0.25 * (n % 1 > 0) / n if count.fixed else 1)
    half_width = _SIGMAS * np.sqrt(n * variance) + 2 * (capped_mean - severity.least)
    low = n * shifted_mean - half_width
    if not count.fixed:
        half_width = half_width + 2 * np.abs(shifted_mean)
    low = np.where(
        severity.least + shift >= 0,
        np.maximum(low, 0),
        low - 2 * np.abs(shifted_mean) * (not count.fixed),
    )
    return low, n * shifted_mean + half_width + (cap - severity.least) - low
