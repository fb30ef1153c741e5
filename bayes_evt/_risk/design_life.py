"""Design-life risk: the probability that a level is exceeded at least once in a span of years."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._sampling.posterior import Posterior
from .._utils.arguments import as_list, check_integer
from .._utils.arrays import Array
from .._utils.errors import InputError, Notice
from . import covariate_effects, predictive
from .return_level import year_notices, yearly_count

_MAX_YEARS = 1000


def years_of(during: Any) -> range:
    """The calendar years of `during` = (first, last), both included."""
    ends = as_list(during)
    if len(ends) != 2:
        raise InputError(f"during must be a first and a last year, as in (2030, 2080): {during!r}.")
    first = check_integer("The first year of during", ends[0], 0)
    years = range(first, check_integer("The last year of during", ends[1], first) + 1)
    if len(years) > _MAX_YEARS:
        raise InputError(f"during spans {len(years):,} years. Ask for at most {_MAX_YEARS:,}.")
    return years


def exceedance_probability_draws(
    posterior: Posterior, level: float, years: range, per_year: float | None
) -> Array:
    """Posterior draws of 1 - prod_t (1 - p_t)^n.

    p_t is the exceedance rate per observation in year t, and n is the number of observations a
    year. The years are independent, given the parameters.
    """
    data, loss = posterior.data, predictive.level_as_loss(posterior, level)
    n = yearly_count(data.sample, per_year)
    log_no_exceedance = np.zeros(posterior.draws["gamma"].shape)
    for year in years:
        year_data = data.in_year(year)
        if year_data is data:
            distribution = posterior.distribution
        else:
            distribution = year_data.distribution(posterior.draws)
        with np.errstate(divide="ignore"):
            log_no_exceedance += n * np.log1p(-np.minimum(distribution.rate_beyond(loss), 1))
    return -np.expm1(log_no_exceedance) + 0.0  # adding 0.0 turns -0.0 into 0.0


def notices(posterior: Posterior, years: range, per_year: float | None) -> list[Notice]:
    """Warnings about the observations per year, and about extrapolating to either end year."""
    ends = (posterior.data.in_year(year).nonstationary for year in (years[-1], years[0]))
    extrapolated = [
        notice for end in ends if end for notice in covariate_effects.extrapolation_notices(end)
    ]
    return year_notices(posterior.data.sample, per_year) + extrapolated[:1]
