"""The figures of a batch of series that are alike in size, worked out at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._ground.arrays import Array
from .._maths.estimators import empirical_risk
from .._maths.intervals import quantiles
from .._maths.law import MEASURES, TailLaw
from .._maths.stacking import at_once
from .._posterior.posterior import Posterior
from .._questions.measures import VaR, signed
from .._questions.question import Question
from .._questions.return_level import ReturnLevel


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

    def add(question: Question, names: Sequence[str], work: Callable[[TailLaw], Any]) -> None:
        laws = [own.baseline.law for own in posteriors]
        exist = {i: law for i, law in enumerate(laws) if law and not question.obstacle(law)}
        points = np.full((len(names), len(laws), 1), np.nan)
        if exist:
            points[:, list(exist)] = at_once(work, list(exist.values()))
        drawn = at_once(work, [own.law for own in posteriors])
        for name, draws, point in zip(names, drawn, points, strict=True):
            found.setdefault(name, []).append(quantiles(draws, prob, -1))
            found.setdefault(f"{name}_pwme", []).append(point)

    for alpha in alphas:
        add(VaR(alpha), MEASURES, lambda law, a=alpha: signed(law.risk(a), sign).values())  # type: ignore[misc]
        for name, point in signed(empirical_risk(outcomes, alpha), sign).items():
            found.setdefault(f"{name}_empirical", []).append(point[:, None])
    for level in levels:
        asked = level.on(posteriors[0].data)
        add(asked, [asked.name], lambda law, q=asked: [sign * q.of(law)])  # type: ignore[misc]
    for name in parameters:
        draws = np.array([own.draws[name].ravel() for own in posteriors])
        found[name] = [quantiles(draws, prob, -1)]
    return {name: np.hstack(parts) for name, parts in found.items()}
