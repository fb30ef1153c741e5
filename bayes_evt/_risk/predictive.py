"""The posterior predictive distribution, and the return period of a given level."""

from __future__ import annotations

import numpy as np

from .._data.sample import Sample
from .._sampling.posterior import Posterior
from .._utils import limits
from .._utils.arguments import check_alpha, check_integer, finite
from .._utils.arrays import Array
from .._utils.errors import InputError, Notice
from .._utils.formatting import exact, told_apart
from . import extrapolation
from .var_cvar import VaR

NOT_A_PATH = (
    "With volatility, the simulated outcomes are independent draws of the next step, not a path: "
    "the volatility does not move from one to the next. Do not sum them for a figure over several "
    "steps."
)


def exceedance_probability(posterior: Posterior, level: float, n: int) -> float:
    """The predictive probability that at least one of the next n values exceeds the level.

    It is the posterior mean of 1 - (1 - P(Y > level))^n. The n values share their parameters, so
    the power is taken before the mean.
    """
    loss = posterior.sign * finite("level", level)
    posterior.data.check_estimable(loss)
    if check_integer("n", n, 1) > 1 and posterior.data.sample.volatility:
        posterior.data.check_years()
    survival = np.minimum(posterior.distribution.survival(loss), 1)
    with np.errstate(divide="ignore"):
        return float(np.mean(-np.expm1(n * np.log1p(-survival)))) + 0.0


def fixed_trend_notices(posterior: Posterior, n: int) -> list[Notice]:
    """A warning that the probability for n values holds a trend fixed at one date."""
    nonstationary = posterior.data.nonstationary
    if n == 1 or not (nonstationary and nonstationary.design.covariates.clocks):
        return []
    message = (
        f"The chance for {n:,} {posterior.data.basis}s holds the trend at one date for them all. "
        "To let it go on, give the years with --during, or during=."
    )
    return [Notice("trend_held", message)]


def quantile(posterior: Posterior, alpha: float) -> float:
    """The posterior predictive quantile: the y at which the posterior mean of P(Y > y) is alpha.

    It lies within the range of the draws' VaRs. A binary search finds the two neighbouring VaRs
    that bracket it, and bisection refines it between them.
    """
    alpha, distribution = check_alpha(alpha), posterior.distribution
    VaR(alpha).check(posterior)
    sorted_vars = np.sort(distribution.value_at_risk(alpha), axis=None)

    def is_rare(loss: float) -> bool:
        return bool(distribution.survival(loss).mean() <= alpha)

    first, last = 0, sorted_vars.size - 1
    while first < last:
        middle = (first + last) // 2
        if is_rare(sorted_vars[middle]):
            last = middle
        else:
            first = middle + 1
    low, high = sorted_vars[max(last - 1, 0)], sorted_vars[last]
    for _ in range(30):
        midpoint = (low + high) / 2
        if is_rare(midpoint):
            high = midpoint
        else:
            low = midpoint
    return posterior.sign * float(high)


def period_draws(posterior: Posterior, level: float, per_year: float) -> Array:
    """Draws of the return period in years. It is infinite if the level is beyond the endpoint."""
    distribution = posterior.distribution
    rate = distribution.rate_beyond(level_as_loss(posterior, level))
    return distribution.period_of(rate, per_year)


def level_as_loss(posterior: Posterior, level: float) -> float:
    """The level as a loss. Raises InputError if the fit gives it no annual exceedance rate."""
    loss, data = posterior.sign * finite("level", level), posterior.data
    data.check_years()
    data.check_estimable(loss)
    if loss < data.threshold and data.has_threshold and not data.has_body:
        threshold, asked = told_apart(posterior.sign * data.threshold, level)
        raise InputError(
            f"{data.counted.capitalize()} are counted only beyond the threshold, {threshold}, so "
            f"{asked} has no return period. Ask about a level beyond it."
        )
    return loss


def simulate(posterior: Posterior, n: int, seed: int) -> Array:
    """n posterior predictive outcomes, each from a posterior draw chosen at random.

    The seed alone picks the draws, so the groups of a pooled fit keep their joint posterior.
    """
    limits.check_size(
        "The number of outcomes", check_integer("n", n, 1), limits.DRAWS, "Ask for fewer."
    )
    index_rng = np.random.default_rng([check_integer("seed", seed, 0), 8])
    distribution = posterior.distribution.pick(
        index_rng.integers(posterior.draws["gamma"].size, size=n)
    )
    return posterior.sign * distribution.simulate_per_draw(posterior.rng(8, seed)) + 0.0


def level_notices(posterior: Posterior, level: float) -> list[Notice]:
    """The warnings for the exceedance probability or the return period of a level."""
    loss, data = posterior.sign * level, posterior.data
    request = f"The level {exact(level)}"
    if extrapolation.is_hidden(posterior, loss):
        return [extrapolation.hidden_notice(request, data)]
    if loss < data.threshold:
        if not data.has_body:
            return []
        return [extrapolation.in_body_notice(request, "Its rarity", data.tail_share)]
    probability = np.median(posterior.distribution.survival(loss))
    expected_exceedances = probability * extrapolation.outcomes_covered(data)
    if expected_exceedances * extrapolation.FAR < 1:
        return [extrapolation.far_notice(f"{request} is probably over {extrapolation.FAR} times")]
    return []


def simulation_notices(sample: Sample) -> list[Notice]:
    return [Notice("not_a_path", NOT_A_PATH)] if sample.volatility else []
