"""What the next value might be, and how often a given level is passed."""

from __future__ import annotations

import numpy as np

from .._data.sample import Sample
from .._sampling.posterior import Posterior
from .._utils import limits
from .._utils.arguments import finite, tail_share, whole
from .._utils.arrays import Array
from .._utils.errors import InputError, Notice
from .._utils.formatting import exact
from . import extrapolation
from .var_cvar import VaR

NOT_A_PATH = (
    "With volatility, the simulated outcomes are independent draws of the next step, not a path: "
    "the volatility does not move from one to the next. Do not sum them for a figure over several "
    "steps."
)


def exceedance_probability(posterior: Posterior, level: float, n: int) -> float:
    """The n values share their parameters, so the chance is compounded before it is averaged."""
    posterior.data.check_level(loss := posterior.sign * finite("level", level))
    if whole("n", n, 1) > 1 and posterior.data.sample.volatility:
        posterior.data.check_years()
    survival = np.minimum(posterior.distribution.survival(loss), 1)
    with np.errstate(divide="ignore"):
        return float(np.mean(-np.expm1(n * np.log1p(-survival)))) + 0.0


def held_notices(posterior: Posterior, n: int) -> list[Notice]:
    nonstationary = posterior.data.nonstationary
    if n == 1 or not (nonstationary and nonstationary.design.covariates.clocks):
        return []
    message = (
        f"The chance for {n:,} {posterior.data.basis}s holds the trend at one date for them all. "
        "To let it go on, give the years with --during, or during=."
    )
    return [Notice("trend_held", message)]


def quantile(posterior: Posterior, alpha: float) -> float:
    """By bisection over the draws' own VaRs, which bracket it, and then between two of them."""
    alpha, distribution = tail_share(alpha), posterior.distribution
    VaR(alpha).check(posterior)
    levels = np.sort(distribution.value_at_risk(alpha), axis=None)

    def is_rare(level: float) -> bool:
        return bool(distribution.survival(level).mean() <= alpha)

    first, last = 0, levels.size - 1
    while first < last:
        middle = (first + last) // 2
        first, last = (first, middle) if is_rare(levels[middle]) else (middle + 1, last)
    low, high = levels[max(last - 1, 0)], levels[last]
    for _ in range(30):
        level = (low + high) / 2
        low, high = (low, level) if is_rare(level) else (level, high)
    return posterior.sign * float(high)


def period_draws(posterior: Posterior, level: float, per_year: float) -> Array:
    """The mean years between passings. Infinite in the draws whose tail ends before the level."""
    distribution = posterior.distribution
    return distribution.period_of(
        distribution.rate_beyond(level_as_loss(posterior, level)), per_year
    )


def level_as_loss(posterior: Posterior, level: float) -> float:
    """The level as a cost, if the record can tell how often a year passes it."""
    loss, data = posterior.sign * finite("level", level), posterior.data
    data.check_years()
    data.check_level(loss)
    if loss < data.threshold and data.has_threshold and not data.has_body:
        raise InputError(
            f"{data.counted.capitalize()} are counted only beyond the threshold, "
            f"{posterior.sign * data.threshold:g}, so {level:g} has no return period. Ask about a "
            "level beyond it."
        )
    return loss


def simulate(posterior: Posterior, n: int, seed: int) -> Array:
    """Each outcome comes from a posterior draw of its own.

    The seed alone picks the draws, so the groups of a pooled fit keep their joint posterior.
    """
    limits.check_size("The number of outcomes", whole("n", n, 1), limits.DRAWS, "Ask for fewer.")
    picker = np.random.default_rng([whole("seed", seed, 0), 8])
    distribution = posterior.distribution.pick(
        picker.integers(posterior.draws["gamma"].size, size=n)
    )
    return posterior.sign * distribution.one_of_each(posterior.rng(8, seed)) + 0.0


def level_notices(posterior: Posterior, level: float) -> list[Notice]:
    """The warnings of a question about a level: its chance, or its return period."""
    loss, data, asked = posterior.sign * level, posterior.data, f"The level {exact(level)}"
    if loss < data.threshold:
        return (
            [extrapolation.in_body(asked, "Its rarity", data.tail_share)] if data.has_body else []
        )
    if (
        np.median(posterior.distribution.survival(loss)) * data.outcomes.size * extrapolation.FAR
        < 1
    ):
        return [extrapolation.far(f"{asked} is probably over {extrapolation.FAR} times")]
    return []


def simulation_notices(sample: Sample) -> list[Notice]:
    return [Notice("not_a_path", NOT_A_PATH)] if sample.volatility else []
