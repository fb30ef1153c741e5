"""Posterior quantiles and point estimates for a batch of series of one size, vectorised."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._models.tail_distribution import MEASURES, TailDistribution
from .._risk.empirical import empirical_risk
from .._risk.measure import RiskMeasure
from .._risk.return_level import ReturnLevel
from .._risk.tail_probability import TailProbability
from .._risk.var_cvar import VaR, to_data_sign
from .._sampling.posterior import Posterior
from .._utils.array_blocks import cache_blocks
from .._utils.arrays import Array
from .._utils.quantiles import quantiles
from .many_stacking import evaluate_stacked


def batch_statistics(
    posteriors: Sequence[Posterior],
    alphas: Sequence[float],
    return_levels: Sequence[ReturnLevel],
    parameters: Sequence[str],
    prob: float,
) -> dict[str, Array]:
    """The statistics by name, each with a row for each series.

    The columns run over the alphas or the return periods, and within those over the median and
    the ends of the credible interval.
    """
    sign = posteriors[0].sign
    outcomes = np.array([posterior.data.outcomes for posterior in posteriors])
    distributions = [posterior.distribution for posterior in posteriors]
    baselines = [posterior.baseline.distribution for posterior in posteriors]
    blocks = cache_blocks(len(posteriors), posteriors[0].draws["gamma"].size)
    columns: dict[str, list[Array]] = {}

    def add_measure(
        measure: RiskMeasure, names: Sequence[str], compute: Callable[[TailDistribution], Any]
    ) -> None:
        """Add the posterior quantiles and the PWME of each of the results of `compute`."""
        usable_baselines = {
            row: baseline
            for row, baseline in enumerate(baselines)
            if baseline and not measure.why_undefined(baseline)
        }
        pwme_estimates = np.full((len(names), len(baselines), 1), np.nan)
        if usable_baselines:
            estimates = evaluate_stacked(compute, list(usable_baselines.values()))
            pwme_estimates[:, list(usable_baselines)] = estimates
        by_block = [
            [
                quantiles(draws, prob, -1)
                for draws in evaluate_stacked(compute, distributions[block])
            ]
            for block in blocks
        ]
        summaries = np.concatenate(by_block, axis=1)
        for name, summary, pwme in zip(names, summaries, pwme_estimates, strict=True):
            columns.setdefault(name, []).append(summary)
            columns.setdefault(f"{name}_pwme", []).append(pwme)

    def risks(alpha: float, distribution: TailDistribution) -> Any:
        return to_data_sign(distribution.risk(alpha), sign).values()

    def return_level(measure: RiskMeasure, distribution: TailDistribution) -> Any:
        return [sign * measure.of(distribution)]

    for alpha in alphas:
        add_measure(VaR(alpha), MEASURES, partial(risks, alpha))
        for name, estimate in to_data_sign(empirical_risk(outcomes, alpha), sign).items():
            columns.setdefault(f"{name}_empirical", []).append(estimate[:, None])
    for level in return_levels:
        measure = level.for_data(posteriors[0].data)
        add_measure(measure, [measure.name], partial(return_level, measure))
    for name in parameters:
        draws = [posterior.draws[name].ravel() for posterior in posteriors]
        columns[name] = [np.vstack([quantiles(np.array(draws[b]), prob, -1) for b in blocks])]
    return {name: np.hstack(parts) for name, parts in columns.items()}


def probability_statistics(
    posteriors: Sequence[Posterior], measures: Sequence[TailProbability], prob: float
) -> dict[str, Array]:
    """The same for tail probabilities. They go series by series, as each has its own body."""
    if not measures:
        return {}

    def table(statistic: Callable[[TailProbability, Posterior], Any]) -> Array:
        return np.array([np.hstack([statistic(m, fit) for m in measures]) for fit in posteriors])

    return {
        "tail_probability": table(lambda measure, fit: quantiles(measure.draws(fit), prob)),
        "tail_probability_pwme": table(TailProbability.pwme),
        "tail_probability_empirical": table(lambda measure, fit: measure.empirical(fit.data)),
    }
