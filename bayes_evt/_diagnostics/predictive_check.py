"""Posterior predictive checks: could the fitted tail have given these exceedances?"""

from __future__ import annotations

import numpy as np

from .._models import gpd
from .._models.mle import mle_parameters
from .._models.remedies import all_the_values
from .._models.tail_data import TailData
from .._sampling.posterior import Posterior
from .._utils.arrays import Array
from .._utils.errors import Notice

LEVEL = 0.01
_REPLICATES = 299
_MOST = 300  # exceedances tested; more would flag departures too small to matter


def replicate(posterior: Posterior, rows: int, k: int, rng: np.random.Generator) -> Array:
    """Rows of k predicted excesses, each descending and from a posterior draw of its own."""
    distribution = posterior.distribution.pick(
        rng.integers(posterior.draws["gamma"].size, size=(rows, 1))
    )
    # Renyi's representation gives exponential order statistics without sorting.
    hazards = np.cumsum(rng.standard_exponential((rows, k)) / np.arange(k, 0, -1), axis=1)
    return posterior.data.as_recorded(
        gpd.excess_at(hazards[:, ::-1], distribution.gamma, distribution.g_s)
    )


def _distance(excess: Array) -> Array:
    """The Cramer-von Mises distance of each row from its own best-fitting tail.

    Refitting each row makes the distance nearly free of the parameters, so its p-value is close
    to uniform. A plain posterior predictive p-value would seldom be small.
    """
    gamma, g_s = mle_parameters(excess, highest=3.0)
    survival = np.exp(-gpd.hazard(excess, gamma[:, None], g_s[:, None]))
    return np.square(survival - (np.arange(excess.shape[1]) + 0.5) / excess.shape[1]).sum(axis=1)


def _by_refits(posterior: Posterior, rng: np.random.Generator) -> float:
    excess = posterior.data.excess
    tested = excess[np.sort(rng.choice(excess.size, min(excess.size, _MOST), replace=False))]
    distances = _distance(np.vstack([tested, replicate(posterior, _REPLICATES, tested.size, rng)]))
    return float(np.mean(distances >= distances[0] - 1e-9))


def _by_residuals(posterior: Posterior, rng: np.random.Generator) -> float:
    """Under each draw the values' own survival chances are uniform. This p-value is seldom small.

    A censored value's chance is drawn from those beyond it, and a rounded one's from its step.
    """
    data, rows = posterior.data, 4 * _REPLICATES
    at = rng.choice(data.k, min(data.k, _MOST), replace=False)
    picks = rng.integers(posterior.draws["gamma"].size, size=(rows, 1))
    distribution, (jitter, further, uniform) = (
        data.fitted_distribution(posterior.draws).pick(picks),
        rng.random((3, rows, at.size)),
    )
    losses = data.peaks[at] + data.step * (jitter - 0.5)
    survival = distribution.survival_in_tail(
        np.maximum(losses, data.threshold)
    ) / data.entry_survival(distribution, at)
    survival = np.where(data.censored[at], survival * further, survival)
    own, others = (
        np.square(np.sort(x) - (np.arange(at.size) + 0.5) / at.size).sum(axis=1)
        for x in (survival, uniform)
    )
    return float(1 - np.searchsorted(np.sort(others), own).mean() / rows)


def predictive_check(posterior: Posterior) -> dict[str, float]:
    rng = np.random.default_rng([posterior.settings.seed, 4])
    return {
        "p_value": (_by_refits if posterior.data.exact_tail else _by_residuals)(posterior, rng),
        "p_largest": chance_of_worse(posterior),
    }


def chance_of_worse(posterior: Posterior) -> float:
    """The chance that the largest of k predicted values passes the observed one."""
    data, worst = posterior.data, posterior.data.peaks.max()
    if worst >= data.sample.bound:
        return 0.0
    below = 1 - data.fitted_distribution(posterior.draws).survival_in_tail(worst)
    return float(1 - np.mean(below**data.k))


def poor_fit(check: dict[str, float], data: TailData) -> list[Notice]:
    if check["p_value"] > LEVEL:
        return []
    if not data.has_threshold:
        by_month = data.sample.blocks and data.sample.blocks.name == "month"
        message = (
            f"The {data.counted} do not look like one extreme value law (predictive p-value "
            f"{check['p_value']:.3f}). They may mix two kinds of event or of season. Look at the "
            f"report's quantile plot. {'Try --maxima year, or fit' if by_month else 'Fit'} "
            f"{all_the_values(data.sample)}."
        )
        return [Notice("poor_fit", message)]
    message = (
        "The exceedances do not look like one generalized Pareto tail (predictive p-value "
        f"{check['p_value']:.3f}). They may mix two kinds of event, or start too early. Look at "
        "the report's quantile plot, and try a threshold further out."
    )
    return [Notice("poor_fit", message)]
