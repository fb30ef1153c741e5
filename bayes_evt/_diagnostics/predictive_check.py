"""Posterior predictive checks of the goodness of fit of the GPD or GEV."""

from __future__ import annotations

import numpy as np

from .._data.clustering import Positions
from .._models import gpd
from .._models.mle import mle_parameters
from .._models.remedies import unblocked_values_phrase
from .._models.tail_data import TailData
from .._sampling.posterior import Posterior
from .._utils.arrays import Array
from .._utils.errors import Notice

SIGNIFICANCE = 0.01  # the significance level of the warning poor_fit
_REPLICATES = 299
_MAX_TESTED = 300  # exceedances; more would flag departures too small to matter
_MAX_UNDECIDED_RATIO = 5  # so many times more values are imputed, as few may lie in the tail


def replicate(posterior: Posterior, rows: int, k: int, rng: np.random.Generator) -> Array:
    """Replicated samples of k excesses in descending order, each from a random posterior draw."""
    distribution = posterior.distribution.pick(
        rng.integers(posterior.draws["gamma"].size, size=(rows, 1))
    )
    # Renyi's representation gives exponential order statistics without sorting.
    hazards = np.cumsum(rng.standard_exponential((rows, k)) / np.arange(k, 0, -1), axis=1)
    return posterior.data.as_recorded(
        gpd.excess_at(hazards[:, ::-1], distribution.gamma, distribution.g_s)
    )


def _cramer_von_mises(sorted_uniforms: Array) -> Array:
    """W^2 = sum_i (u_(i) - (i - 1/2) / n)^2 for each row, without the constant 1 / (12 n).

    A row may end in NaNs, which are not counted.
    """
    n = np.count_nonzero(~np.isnan(sorted_uniforms), axis=1, keepdims=True)
    expected = (np.arange(sorted_uniforms.shape[1]) + 0.5) / np.maximum(n, 1)
    return np.nansum(np.square(sorted_uniforms - expected), axis=1)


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


def _p_value_by_residuals(posterior: Posterior, rng: np.random.Generator) -> float:
    """Compare W^2 of the probability integral transforms, draw by draw, with that of uniforms.

    This p-value is conservative.
    """
    n_rows = 4 * _REPLICATES
    _, survival = randomised_survivals(posterior, n_rows, rng, _MAX_TESTED)
    uniforms = np.where(np.isnan(survival), np.nan, rng.random(survival.shape))
    observed, reference = (_cramer_von_mises(np.sort(u)) for u in (survival, uniforms))
    return float(1 - np.searchsorted(np.sort(reference), observed).mean() / n_rows)


def predictive_check(posterior: Posterior) -> dict[str, float]:
    """The p-values of the Cramer-von Mises statistic and of the largest value."""
    rng = np.random.default_rng([posterior.settings.seed, 4])
    p_value = _p_value_by_refits if posterior.data.exact_tail else _p_value_by_residuals
    return {"p_value": p_value(posterior, rng), "p_largest": p_value_of_maximum(posterior)}


def p_value_of_maximum(posterior: Posterior) -> float:
    """1 - E[F(largest)^k]: the probability that k replicates exceed the observed maximum."""
    data, largest = posterior.data, posterior.data.peaks.max()
    if largest >= data.sample.bound:
        return 0.0
    cdf = 1 - data.fitted_distribution(posterior.draws).survival_in_tail(largest)
    n = data.count if data.undecided.size else data.k  # with those that censoring hid
    return float(1 - np.mean(cdf ** (n if data.has_threshold else data.m)))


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
