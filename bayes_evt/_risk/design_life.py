"""The chance that a level is passed at least once in a span of calendar years."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._sampling.posterior import Posterior
from .._utils.arguments import listed, whole
from .._utils.arrays import Array
from .._utils.errors import InputError, Notice
from . import covariate_effects, predictive
from .return_level import year_notices, yearly_count

_MOST_YEARS = 1000


def years_of(during: Any) -> range:
    """Both ends count."""
    ends = listed(during)
    if len(ends) != 2:
        raise InputError(f"during must be a first and a last year, as in (2030, 2080): {during!r}.")
    first = whole("The first year of during", ends[0], 0)
    years = range(first, whole("The last year of during", ends[1], first) + 1)
    if len(years) > _MOST_YEARS:
        raise InputError(f"during spans {len(years):,} years. Ask for at most {_MOST_YEARS:,}.")
    return years


def chances(posterior: Posterior, level: float, years: range, per_year: float | None) -> Array:
    """For each draw. The years share their parameters, and are otherwise independent."""
    data, loss = posterior.data, predictive.level_as_loss(posterior, level)
    count, total = yearly_count(data.sample, per_year), np.zeros(posterior.draws["gamma"].shape)
    for year in years:
        own = data.in_year(year)
        distribution = posterior.distribution if own is data else own.distribution(posterior.draws)
        with np.errstate(divide="ignore"):
            total += count * np.log1p(-np.minimum(distribution.rate_beyond(loss), 1))
    return -np.expm1(total) + 0.0


def notices(posterior: Posterior, years: range, per_year: float | None) -> list[Notice]:
    ends = (posterior.data.in_year(year).nonstationary for year in (years[-1], years[0]))
    beyond = [notice for end in ends if end for notice in covariate_effects.outside(end)]
    return year_notices(posterior.data.sample, per_year) + beyond[:1]
