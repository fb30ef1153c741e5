"""VaR and CVaR of the sum of a year's outcomes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._models.remedies import all_the_values
from .._sampling.posterior import Posterior
from .._utils.arrays import Array
from .._utils.caching import cached_per_owner
from .._utils.errors import InputError
from .compound_sum import Count, total_risk

_RAREST = 1e-6  # past this, rounding in the transform shows
_MOST = 1e6  # outcomes a year


class Total(NamedTuple):
    draws: dict[str, Array]  # VaR and CVaR, in the data's own sign
    pwme: dict[str, float]
    outcomes: float  # a year, on average
    fixed: bool  # their count; or else Poisson


@cached_per_owner
def annual_total(posterior: Posterior, alpha: float, per_year: float | None) -> Total:
    distribution, sign = posterior.distribution, posterior.sign
    count, outcomes = _count(posterior, per_year)
    if alpha < _RAREST or outcomes > _MOST:
        raise InputError(
            f"A year's total is worked out for alpha from {_RAREST:g}, and up to {_MOST:,.0f} "
            "outcomes a year. Ask for a larger alpha, or sum the values by day first."
        )
    found, points = (
        total_risk(distribution, count, alpha, posterior.model.draw_mu),
        (np.nan, np.nan),
    )
    if (baseline := posterior.baseline.distribution) is not None:
        points = total_risk(baseline, Count(outcomes, count.fixed), alpha, False)  # type: ignore[assignment]
    names = ("VaR", "CVaR")
    return Total(
        {name: sign * value for name, value in zip(names, found, strict=True)},
        {name: sign * float(value) for name, value in zip(names, points, strict=True)},
        outcomes,
        count.fixed,
    )


def _count(posterior: Posterior, per_year: float | None) -> tuple[Count, float]:
    """Fixed for a regular record. Otherwise Poisson, at a rate that is as unsure as the dates."""
    data, distribution = posterior.data, posterior.distribution
    observed = data.sample.observed
    if not data.has_threshold:
        raise InputError(
            f"Maxima leave out the rest of each year's total. Fit {all_the_values(data.sample)}."
        )
    data.check_years()
    if per_year is None and observed is None:
        raise InputError(
            "A year's total needs to know how many values a year holds, and these have no dates. "
            "Give per_year, or --per-year."
        )
    values = per_year or (observed.per_year if observed else np.nan)
    if distribution.rates is not None:
        return Count(values * distribution.rates.zeta, False), values * data.rate
    if (
        observed
        and observed.step
        and observed.source != "selection"
        and not (observed.given(values).is_other_interpretation)
    ):
        return Count(values, True), values
    if per_year is not None or observed is None or observed.source == "given":
        return Count(values, False), values
    rate_error = posterior.rng(9).gamma(data.m, 1 / data.m, distribution.gamma.shape)
    return Count(values * rate_error, False), values
