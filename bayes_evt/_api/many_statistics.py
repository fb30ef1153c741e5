"""The figures of a batch of series that are alike in size, worked out at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._models.tail_distribution import MEASURES, TailDistribution
from .._risk.empirical import empirical_risk
from .._risk.measure import RiskMeasure
from .._risk.return_level import ReturnLevel
from .._risk.var_cvar import VaR, signed
from .._sampling.posterior import Posterior
from .._utils.arrays import Array
from .._utils.quantiles import quantiles
from .many_stacking import at_once


def figures(
    posteriors: Sequence[Posterior],
    alphas: Sequence[float],
    levels: Sequence[ReturnLevel],
    parameters: Sequence[str],
    prob: float,
) -> dict[str, Array]:
    """Each has the series along its first axis, and then its settings and statistics."""
    sign, found = posteriors[0].sign, dict[str, list[Array]]()
    outcomes = np.array([own.data.outcomes for own in posteriors])

    def add(
        risk_measure: RiskMeasure, names: Sequence[str], work: Callable[[TailDistribution], Any]
    ) -> None:
        laws = [own.baseline.distribution for own in posteriors]
        exist = {
            i: distribution
            for i, distribution in enumerate(laws)
            if distribution and not risk_measure.obstacle(distribution)
        }
        points = np.full((len(names), len(laws), 1), np.nan)
        if exist:
            points[:, list(exist)] = at_once(work, list(exist.values()))
        drawn = at_once(work, [own.distribution for own in posteriors])
        for name, draws, point in zip(names, drawn, points, strict=True):
            found.setdefault(name, []).append(quantiles(draws, prob, -1))
            found.setdefault(f"{name}_pwme", []).append(point)

    for alpha in alphas:
        add(
            VaR(alpha),
            MEASURES,
            lambda distribution, a=alpha: signed(distribution.risk(a), sign).values(),  # type: ignore[misc]
        )
        for name, point in signed(empirical_risk(outcomes, alpha), sign).items():
            found.setdefault(f"{name}_empirical", []).append(point[:, None])
    for level in levels:
        asked = level.on(posteriors[0].data)
        add(asked, [asked.name], lambda distribution, q=asked: [sign * q.of(distribution)])  # type: ignore[misc]
    for name in parameters:
        draws = np.array([own.draws[name].ravel() for own in posteriors])
        found[name] = [quantiles(draws, prob, -1)]
    return {name: np.hstack(parts) for name, parts in found.items()}
