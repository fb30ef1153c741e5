"""Posterior predictive checks of the goodness of fit of the GPD or GEV."""

from __future__ import annotations

import numpy as np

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


def _p_value_by_residuals(posterior: Posterior, rng: np.random.Generator) -> float:
    """Compare W^2 of the probability integral transforms, draw by draw, with that of uniforms.

    The transform is randomised: a censored value is drawn from beyond its censoring point, and a
    rounded one from its rounding interval. This p-value is conservative.
    """
    data, n_rows = posterior.data, 4 * _REPLICATES
    tested = rng.choice(data.k, min(data.k, _MAX_TESTED), replace=False)
    draw_indices = rng.integers(posterior.draws["gamma"].size, size=(n_rows, 1))
    distribution = data.fitted_distribution(posterior.draws).pick(draw_indices)
    u_rounding, u_censoring, u_reference = rng.random((3, n_rows, tested.size))
    losses = data.peaks[tested] + data.step * (u_rounding - 0.5)
    survival = distribution.survival_in_tail(np.maximum(losses, data.threshold))
    survival = survival / data.entry_survival(distribution, tested)  # for left truncation
    survival = np.where(data.censored[tested], survival * u_censoring, survival)
    observed = _cramer_von_mises(np.sort(survival))
    reference = _cramer_von_mises(np.sort(u_reference))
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
    return float(1 - np.mean(cdf**data.k))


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
