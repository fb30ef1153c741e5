"""How far groups depend on each other, where they share dates or seeds: their occasions.

The measure is the design effect of a sandwich estimate over the occasions: the variance of the
groups' summed likelihood scores, over what it would be if they were independent. The scores are
those of the Gumbel or exponential distribution at each value's rank, so that no outlier rules them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._utils.arrays import Array, Positions
from .exceedances import Exceedances

_MIN_SHARED = 5  # occasions


class Dependence(NamedTuple):
    effective_groups: float  # the number of independent ones that would say as much of the tail
    by: str  # what the occasions are
    shared: int  # the number of occasions that several groups have
    effective_for_effects: float  # the same for a covariate's effect, which the location informs


def occasions_from_dates(data: Exceedances) -> tuple[Positions, str] | None:
    """A label for each value, and the name of what it stands for."""
    times, observed = data.sample.times, data.sample.observed
    if times is None:
        return None
    unit, name = "us", "date"
    if not data.has_threshold:
        unit, name = ("M", "month") if observed and observed.per_year > 1.5 else ("Y", "year")
    elif data.run_length_seconds:  # one storm may peak on different days
        unit, name = "W", "week"
    return times.astype(f"datetime64[{unit}]").astype(np.int64), name


def _scores(data: Exceedances) -> Array:
    """For each value, uncorrelated scores of the location or rate, the scale and the shape."""
    from scipy.stats import rankdata

    scores, share = np.zeros((data.m, 3)), rankdata(data.peaks) / (data.k + 1)
    if data.has_threshold:
        hazard = -np.log1p(-share)
        columns = [hazard, hazard**2]
        scores[:, 0] = np.bincount(data.positions, minlength=data.m) - data.k / data.m
    else:
        intensity = -np.log(share)
        x = -np.log(intensity)
        columns = [intensity, x * (1 - intensity), x**2 / 2 * (1 - intensity) - x]
    if np.unique(share).size > len(columns) + 1:
        orthogonal, triangle = np.linalg.qr(np.column_stack([np.ones(data.k), *columns]))
        signed = orthogonal * np.sign(np.diag(triangle)) * data.k**0.5
        scores[data.positions, -len(columns) :] = signed[:, 1:]
    return scores


def dependence(
    groups: Sequence[Exceedances], occasions: Sequence[Positions], by: str
) -> Dependence | None:
    """None if the groups share hardly any occasions. They must be stationary, or residuals."""
    labels, index = np.unique(np.concatenate(occasions), return_inverse=True)
    total, squares, present = np.zeros((labels.size, 3)), np.zeros(3), np.zeros(labels.size)
    ends = np.cumsum([data.m for data in groups])
    for data, rows in zip(groups, np.split(index, ends[:-1]), strict=True):
        distinct, place = np.unique(rows, return_inverse=True)
        by_occasion = np.column_stack([np.bincount(place, column) for column in _scores(data).T])
        total[distinct] += by_occasion
        present[distinct] += 1
        squares += (by_occasion**2).sum(axis=0)
    if (shared := int(np.count_nonzero(present > 1))) < _MIN_SHARED:
        return None
    design_effects = np.clip((total**2).sum(axis=0) / np.maximum(squares, 1e-300), 1, len(groups))
    of_tail, of_effects = len(groups) / design_effects[1:].max(), len(groups) / design_effects.max()
    return Dependence(float(of_tail), by, shared, float(of_effects))
