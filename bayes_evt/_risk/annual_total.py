"""Value at risk and expected shortfall of the annual aggregate loss, S = Y_1 + ... + Y_N."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._models.remedies import unblocked_values_phrase
from .._sampling.posterior import Posterior
from .._utils.arrays import Array
from .._utils.caching import cached_per_owner
from .._utils.datasets import as_dataset
from .._utils.errors import InputError
from .compound_sum import Count, total_risk, total_risk_with_predictive

if TYPE_CHECKING:
    import xarray as xr

_MIN_ALPHA = 1e-6  # below this, rounding error in the Fourier transform shows
_MAX_OUTCOMES_PER_YEAR = 1e6


class AnnualTotal(NamedTuple):
    """VaR and CVaR of the annual total, and the count N that they assume."""

    draws: dict[str, Array]  # posterior draws of VaR and CVaR, in the sign of the data
    pwme: dict[str, float]  # the baseline's point estimates, or NaN
    outcomes: float  # E[N]
    fixed: bool  # whether N is fixed; otherwise it is Poisson
    predictive_var: float  # the quantile of the posterior predictive distribution of the total


@cached_per_owner
def annual_total(posterior: Posterior, alpha: float, per_year: float | None) -> AnnualTotal:
    sign = posterior.sign
    count, mean_count = _annual_count(posterior, per_year)
    if alpha < _MIN_ALPHA or mean_count > _MAX_OUTCOMES_PER_YEAR:
        raise InputError(
            f"A year's total is worked out for alpha from {_MIN_ALPHA:g}, and up to "
            f"{_MAX_OUTCOMES_PER_YEAR:,.0f} outcomes a year. Ask for a larger alpha, or sum the "
            "values by day first."
        )
    var, cvar, predictive_var = total_risk_with_predictive(
        posterior.distribution, count, alpha, posterior.model.draw_mu
    )
    pwme = {"VaR": np.nan, "CVaR": np.nan}
    if (baseline := posterior.baseline.distribution) is not None:
        pwme_var, pwme_cvar = total_risk(baseline, Count(mean_count, count.fixed), alpha, False)
        pwme = {"VaR": sign * float(pwme_var), "CVaR": sign * float(pwme_cvar)}
    draws = {"VaR": sign * var, "CVaR": sign * cvar}
    return AnnualTotal(draws, pwme, mean_count, count.fixed, sign * predictive_var)


def annual_total_dataset(
    posterior: Posterior, alphas: list[float], per_year: float | None
) -> xr.Dataset:
    """The result of `Fit.annual_total`."""
    totals = [annual_total(posterior, alpha, per_year) for alpha in alphas]
    draws = {
        name: np.stack([total.draws[name] for total in totals], axis=-1) for name in totals[0].draws
    }
    attrs = {"outcomes": totals[0].outcomes, "count": "fixed" if totals[0].fixed else "Poisson"}
    dataset = as_dataset(draws, attrs, alpha=alphas)
    # A coordinate, since ArviZ expects every variable to have draws.
    return dataset.assign_coords(predictive_VaR=("alpha", [one.predictive_var for one in totals]))


def _annual_count(posterior: Posterior, per_year: float | None) -> tuple[Count, float]:
    """The distribution of N for each draw, and a point estimate of E[N].

    N is fixed for a regularly sampled series, and Poisson otherwise. A Poisson rate that is
    estimated from the dates of m values is multiplied by a Gamma(m, rate m) error.
    """
    data, distribution = posterior.data, posterior.distribution
    observed = data.sample.observed
    if not data.has_threshold:
        raise InputError(
            "Maxima leave out the rest of each year's total. Fit "
            f"{unblocked_values_phrase(data.sample)}."
        )
    data.check_years()
    if per_year is None and observed is None:
        raise InputError(
            "A year's total needs to know how many values a year holds, and these have no dates. "
            "Give per_year, or --per-year."
        )
    values_per_year = per_year or (observed.per_year if observed else np.nan)
    if distribution.rates is not None:  # an outcome is not one observation, as after declustering
        count = Count(values_per_year * distribution.rates.zeta, fixed=False)
        return count, values_per_year * data.rate
    is_regular = (
        observed
        and observed.step
        and observed.source != "selection"
        and not observed.given(values_per_year).is_other_interpretation
    )
    if is_regular:
        return Count(values_per_year, fixed=True), values_per_year
    if per_year is not None or observed is None or observed.source == "given":
        return Count(values_per_year, fixed=False), values_per_year
    rate_error = posterior.rng(9).gamma(data.m, 1 / data.m, distribution.gamma.shape)
    return Count(values_per_year * rate_error, fixed=False), values_per_year
