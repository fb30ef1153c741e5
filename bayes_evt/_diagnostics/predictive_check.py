"""Posterior predictive checks of the goodness of fit of the GPD or GEV."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.kaplan_meier import conditional_limits
from .._models import gpd, replicates
from .._models.censored_mle import Samples, refitted_survivals
from .._models.mle import mle_parameters
from .._models.point_mass import reaches_bound
from .._models.remedies import unblocked_values_phrase
from .._models.tail_data import TailData
from .._models.tail_distribution import TailDistribution
from .._sampling.posterior import Posterior
from .._utils.arrays import Array, Positions
from .._utils.errors import Notice

SIGNIFICANCE = 0.01  # the significance level of the warning poor_fit
_REPLICATES = 299
_MAX_TESTED = 300  # exceedances; more would flag departures too small to matter
_MAX_UNDECIDED_RATIO = 5  # so many times more values are imputed, as few may lie in the tail
_MAX_BLOCKS_RATIO = 4  # blocks to each fitted maximum, for the censored ones to be replicated too
_BINS = 128


def replicate(posterior: Posterior, rows: int, k: int, rng: np.random.Generator) -> Array:
    """Replicated samples of k excesses in descending order, each from a random posterior draw."""
    distribution = posterior.distribution.pick(
        rng.integers(posterior.draws["gamma"].size, size=(rows, 1))
    )
    # Renyi's representation gives exponential order statistics without sorting.
    hazards = np.cumsum(rng.standard_exponential((rows, k)) / np.arange(k, 0, -1), axis=1)
    data, excess = posterior.data, gpd.excess_at(hazards, distribution.gamma, distribution.g_s)
    losses = replicates.rounded(data, data.threshold + excess[:, ::-1])
    return np.minimum(losses, data.sample.bound) - data.threshold


def _cramer_von_mises(sorted_uniforms: Array) -> Array:
    """W^2 = sum_i (u_(i) - (i - 1/2) / n)^2 for each row, without the constant 1 / (12 n)."""
    n = sorted_uniforms.shape[1]
    return np.square(sorted_uniforms - (np.arange(n) + 0.5) / n).sum(axis=1)


def _p_value_by_refits(posterior: Posterior, rng: np.random.Generator) -> float:
    """Compare W^2 of the data and of replicates, each against its own maximum likelihood GPD.

    Refitting each sample makes the statistic nearly pivotal, so the p-value is close to uniform.
    An ordinary posterior predictive p-value would be conservative.
    """
    excess = posterior.data.excess
    tested = excess[np.sort(rng.choice(excess.size, min(excess.size, _MAX_TESTED), replace=False))]
    samples = np.vstack([tested, replicate(posterior, _REPLICATES, tested.size, rng)])
    gamma, g_s = mle_parameters(samples, highest=3.0)
    statistics = _cramer_von_mises(np.exp(-gpd.hazard(samples, gamma[:, None], g_s[:, None])))
    return float(np.mean(statistics >= statistics[0] - 1e-9))


def randomised_survivals(
    posterior: Posterior, n_rows: int, rng: np.random.Generator, most: float = np.inf
) -> tuple[Positions, Array]:
    """Probability integral transforms that are uniform under the model, for `n_rows` draws.

    The result is the positions of about `most` values, and their survival probabilities by (draw,
    value). A censored value is drawn from beyond its limit, and a rounded one from its rounding
    interval. A value that is at most b, past the threshold, belongs to the tail with probability
    zeta (1 - S(b)) / (1 - zeta S(b)). Its survival is then uniform on (S(b), 1), and otherwise NaN.
    """
    data, undecided = posterior.data, posterior.data.undecided
    if not data.has_threshold and not data.low_maxima.size:  # the threshold censors no maximum
        undecided = data.unfitted
    share = min(1, most / data.k, _MAX_UNDECIDED_RATIO * most / max(undecided.size, 1))
    tested = rng.choice(data.k, max(round(share * data.k), 1), replace=False)
    draw_indices = rng.integers(posterior.draws["gamma"].size, size=(n_rows, 1))
    distribution = data.fitted_distribution(posterior.draws).pick(draw_indices)
    u_rounding, u_censoring = rng.random((2, n_rows, tested.size))
    losses = data.peaks[tested] + data.step * (u_rounding - 0.5)
    survival = distribution.survival_in_tail(np.maximum(losses, data.threshold))
    survival = survival / data.entry_survival(distribution, tested)  # for left truncation
    survival = np.where(data.censored[tested], survival * u_censoring, survival)
    if not undecided.size:
        return data.positions[tested], survival
    undecided = rng.choice(undecided, round(share * undecided.size), replace=False)
    imputed = _imputed_survivals(posterior, draw_indices, undecided, rng)
    return np.append(data.positions[tested], undecided), np.hstack([survival, imputed])


def _imputed_survivals(
    posterior: Posterior, draw_indices: Positions, rows: Positions, rng: np.random.Generator
) -> Array:
    """Draw each value from between its truncation point and its limit. NaN if not in the tail."""
    data, outcome = posterior.data, posterior.distribution.pick(draw_indices)
    outcome = outcome.rates or outcome  # per observation
    truncation = data.sample.censoring.filled(data.m).truncation_points[rows]
    is_cut = data.has_threshold or data.low_maxima.size > 0

    def survival(losses: Array) -> Array:
        is_finite = losses > -np.inf
        return np.where(is_finite, outcome.survival(np.where(is_finite, losses, 0)), 1)

    at_entry = survival(np.maximum(truncation, data.threshold if is_cut else -np.inf))
    at_limit = survival(data.sample.losses[rows])
    drawn = at_limit + (survival(truncation) - at_limit) * rng.random(at_limit.shape)
    return np.where(drawn <= at_entry, drawn / np.maximum(at_entry, 1e-300), np.nan)


def _p_value_by_censored_refits(posterior: Posterior, rng: np.random.Generator) -> float:
    """`_p_value_by_refits` for maxima, and for censored or truncated values."""
    data = posterior.data
    indices = rng.integers(posterior.draws["gamma"].size, size=(_REPLICATES + 1, 1))
    distribution = data.fitted_distribution(posterior.draws).pick(indices)
    by_block = not data.has_threshold and data.m <= _MAX_BLOCKS_RATIO * data.k
    samples = (_all_blocks if by_block else _fitted_values)(data, distribution, rng)
    survival = refitted_survivals(samples, distribution, not data.has_threshold)
    statistics = _censored_cramer_von_mises(survival, samples)
    return float(np.mean(statistics >= statistics[0] - 1e-12))


def _fitted_values(
    data: TailData, distribution: TailDistribution, rng: np.random.Generator
) -> Samples:
    """The fitted values in the first row, and their replicates in the others."""
    at = rng.choice(data.k, min(data.k, _MAX_TESTED), replace=False)
    shape = (_REPLICATES + 1, at.size)
    # All share one set of lower limits, since the data's own refit needs one too.
    start = replicates.lower_limits(data, at.shape, rng, at)
    caps = replicates.upper_limits(data, shape, rng, at)
    drawn = replicates.losses_above(distribution, start, 1 - rng.random(shape))
    losses = np.minimum(np.maximum(replicates.rounded(data, drawn), start), caps)
    at_least = losses >= caps
    losses[0], at_least[0] = data.peaks[at], data.censored[at]
    is_truncated = start.max() > (distribution.threshold if data.has_threshold else -np.inf)
    truncation = np.broadcast_to(start, shape) if is_truncated else None
    return Samples(losses, at_least, np.zeros(shape, bool), truncation)


def _all_blocks(
    data: TailData, distribution: TailDistribution, rng: np.random.Generator
) -> Samples:
    """The same for all the maxima, since the number that are censored says much of the GEV."""
    at = rng.choice(data.m, min(data.m, _MAX_TESTED), replace=False)
    shape, observed, bound = (_REPLICATES + 1, at.size), data.sample.losses, data.sample.bound
    flagged, points, flagged_low = data.sample.censoring.filled(data.m)
    cut = data.threshold if data.low_maxima.size else -np.inf
    caps, floors = np.full(shape, bound), np.full(shape, cut)
    if flagged.any():
        caps = np.minimum(caps, conditional_limits(observed, flagged, points, at, shape, rng))
    if flagged_low.any():
        floors = np.maximum(cut, -conditional_limits(-observed, flagged_low, None, at, shape, rng))
    drawn = replicates.losses_above(distribution, points[at], 1 - rng.random(shape))
    drawn = np.maximum(replicates.rounded(data, drawn), points[at])
    at_least = drawn >= caps
    at_most = ~at_least & (drawn < floors)
    losses = np.where(at_least, caps, np.maximum(drawn, floors))
    at_least[0] = (flagged | (observed >= bound))[at]
    at_most[0] = ~at_least[0] & (flagged_low | (observed < cut))[at]
    losses[0] = np.where(at_most[0], np.maximum(observed[at], cut), observed[at])
    truncation = np.broadcast_to(points[at], shape) if points.max() > -np.inf else None
    return Samples(losses, at_least, at_most, truncation)


def _censored_cramer_von_mises(survival: Array, samples: Samples) -> Array:
    """The mean of (F(u) - u)^2 on a grid, where F is the distribution function of the survivals.

    A censored value's survival is spread evenly over the range that its limit leaves, which keeps
    F(u) = u in expectation and adds no noise.
    """
    n_samples, n = survival.shape
    u = np.arange(1, _BINS + 1) / _BINS
    survival = np.clip(survival, 1e-9, 1 - 1e-9)
    cells = (survival * _BINS).astype(int) + _BINS * np.arange(n_samples)[:, None]

    def up_to_u(chosen: Any, weights: Any = None) -> Array:
        sums = np.bincount(cells[chosen], weights, n_samples * _BINS)
        return np.cumsum(sums.reshape(n_samples, _BINS), axis=1)

    # A right-censored value adds min(u / s, 1), and a left-censored one max(u - s, 0) / (1 - s).
    slopes = up_to_u(samples.at_least, 1 / survival[samples.at_least])
    counts = up_to_u(~samples.at_most) + u * (slopes[:, -1:] - slopes)
    slopes = up_to_u(samples.at_most, 1 / (1 - survival[samples.at_most]))
    counts += up_to_u(samples.at_most) - (1 - u) * slopes
    return np.square(counts / n - u).mean(axis=1)


def predictive_check(posterior: Posterior) -> dict[str, float]:
    """The p-values of the Cramer-von Mises statistic and of the largest value."""
    data, rng = posterior.data, np.random.default_rng([posterior.settings.seed, 4])
    is_complete = data.exact_tail and not reaches_bound(data)
    p_value = _p_value_by_refits if is_complete else _p_value_by_censored_refits
    return {"p_value": p_value(posterior, rng), "p_largest": p_value_of_maximum(posterior)}


def predicted_maxima(posterior: Posterior) -> Array:
    """The largest recorded loss in each of 2,000 replicates."""
    rng = np.random.default_rng([posterior.settings.seed, 5])
    return replicates.replicated_maximum(posterior.data, posterior.draws, 20, 100, rng)


def p_value_of_maximum(posterior: Posterior) -> float:
    """The probability that a replicate's largest recorded value exceeds the observed one.

    For complete data it is 1 - E[F(largest)^k]. Otherwise it is simulated, and a tie, as at a cap,
    counts as half.
    """
    data, largest = posterior.data, posterior.data.peaks.max()
    if data.sample.censoring.any or reaches_bound(data):
        difference = predicted_maxima(posterior) - largest
        is_tied = np.abs(difference) <= max(1e-3 * data.step, 1e-9 * data.unit)
        return float(np.mean(np.where(is_tied, 0.5, difference > 0)))
    cdf = 1 - data.fitted_distribution(posterior.draws).survival_in_tail(largest)
    return float(1 - np.mean(cdf ** (data.k if data.has_threshold else data.m)))


def poor_fit(check: dict[str, float], data: TailData) -> list[Notice]:
    if check["p_value"] > SIGNIFICANCE:
        return []
    if not data.has_threshold:
        by_month = data.sample.blocks and data.sample.blocks.name == "month"
        message = (
            f"The {data.counted} do not look like one GEV distribution (predictive p-value "
            f"{check['p_value']:.3f}). They may mix two kinds of event or of season. Look at the "
            f"report's quantile plot. {'Try --maxima year, or fit' if by_month else 'Fit'} "
            f"{unblocked_values_phrase(data.sample)}."
        )
        return [Notice("poor_fit", message)]
    message = (
        "The exceedances do not look like one generalized Pareto tail (predictive p-value "
        f"{check['p_value']:.3f}). They may mix two kinds of event, or start too early. Look at "
        "the report's quantile plot, and try a threshold further out."
    )
    return [Notice("poor_fit", message)]
