"""A nonstationary fit at chosen values of its covariates, and the size of its seasonal cycle."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._data.covariates import SEASON, season_in_words
from .._models.nonstationary import Nonstationary
from .._sampling.posterior import Posterior
from .._utils.arrays import Array
from .._utils.errors import InputError, Notice
from .._utils.formatting import exact


class SeasonalCycle(NamedTuple):
    """How one linear predictor, such as that of the location, varies through the year."""

    peak: float  # the fraction of the year at which its posterior mean is largest
    draws: Array  # posterior draws of its range: its maximum minus its minimum over the year


def nonstationary_of(posterior: Posterior) -> Nonstationary:
    if posterior.data.nonstationary is None:
        raise InputError(
            'This fit has no covariates. Fit with a formula, such as location="time", or '
            "--location time."
        )
    return posterior.data.nonstationary


def at_covariates(posterior: Posterior, values: Mapping[str, Any]) -> Posterior:
    """The same draws, with risk measures evaluated at these values of the covariates."""
    data = nonstationary_of(posterior)
    conditioned = data.at_covariates(data.design.covariates.checked(values))
    _ = conditioned.cases  # evaluated now, so that a value that the formula rejects fails here
    return replace(posterior, data=conditioned)


def seasonal_cycles(posterior: Posterior) -> dict[str, SeasonalCycle]:
    """The cycle of each predictor that has a season, with the other covariates at their means."""
    data = nonstationary_of(posterior)
    if SEASON not in data.design.covariates.columns:
        return {}
    year_fractions = data.design.covariates.through_the_year()
    cases = [data.at_covariates({SEASON: float(fraction)}).cases for fraction in year_fractions]
    cycles = {}
    for part, effects in data.effects.items():
        if any(SEASON in covariates for covariates in data.design.uses[part]):
            predictor = np.array(
                [
                    effects.linear_predictor(weights @ rows[part], posterior.draws)
                    for rows, weights in cases
                ]
            )
            peak = year_fractions[predictor.mean(axis=(1, 2)).argmax()]
            cycles[part] = SeasonalCycle(peak, np.ptp(predictor, axis=0))
    return cycles


def values_sentence(data: Nonstationary) -> str:
    """The covariates that the results are for."""
    covariates, parts = data.design.covariates, []
    fixed_values = covariates.fixed_values(data.at)
    for name, value in fixed_values.items():
        if name == SEASON:
            parts.append(f"for {season_in_words(value)}, as if it lasted all year")
            continue
        text = value if isinstance(value, str) else f"{value:.6g}"
        source = "" if name in data.at else ", the record's last"
        parts.append(f"for {name} = {text}{source}")
    for name in (name for name in covariates.columns if name not in fixed_values):
        over = "the seasons of a year" if name == SEASON else f"the record's values of {name}"
        parts.append(f"averaged over {over}")
    return (
        f"Figures are {'; '.join(parts)}. The PWME and the empirical figures ignore the covariates."
    )


def extrapolation_notices(data: Nonstationary) -> list[Notice]:
    """A warning if risk is evaluated at covariates outside their observed range."""
    covariates, problems = data.design.covariates, []
    for name, value in data.at.items():
        column = covariates.columns[name]
        if name == SEASON:
            if not covariates.covers_season(value):
                problems.append(f"{season_in_words(value)} was never observed")
        elif column.dtype != object and not column.min() <= value <= column.max():
            span = f"{_format_value(column.min())} to {_format_value(column.max())}"
            problems.append(f"{name} = {_format_value(value)} lies outside the record's {span}")
    if SEASON in covariates.columns and SEASON not in data.at:
        unobserved = np.mean(~covariates.covers_season(covariates.through_the_year()))
        if unobserved:
            problems.append(f"{round(12 * unobserved)} of the 12 months were never observed")
    if not problems:
        return []
    message = (
        f"The answer goes beyond the data: {'; '.join(problems)}. It assumes that the formula "
        "holds there, which the data cannot check and the interval does not allow for."
    )
    return [Notice("outside_covariates", message)]


def _format_value(value: float) -> str:
    """Six significant digits, with no thousands separator in what may be a year."""
    return f"{value:.6g}" if 1000 < value < 3000 else exact(float(f"{value:.6g}"))
