"""What the covariates do: their effects, and the answers at other values of them."""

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


class Swing(NamedTuple):
    """Of one part through the year."""

    peak: float  # the time of year when it is furthest towards harm
    draws: Array  # that less the mildest, as a sum of effects


def nonstationary_of(posterior: Posterior) -> Nonstationary:
    if posterior.data.nonstationary is None:
        raise InputError(
            'This fit has no covariates. Fit with a formula, such as location="time", or '
            "--location time."
        )
    return posterior.data.nonstationary


def at_covariates(posterior: Posterior, given: Mapping[str, Any]) -> Posterior:
    data = nonstationary_of(posterior)
    found = data.at_covariates(data.design.covariates.checked(given))
    _ = found.cases  # so that a value that the formula cannot take is refused now
    return replace(posterior, data=found)


def swings(posterior: Posterior) -> dict[str, Swing]:
    """With the other covariates at their means."""
    data = nonstationary_of(posterior)
    if SEASON not in data.design.covariates.columns:
        return {}
    grid, found = data.design.covariates.through_the_year(), {}
    cases = [data.at_covariates({SEASON: float(share)}).cases for share in grid]
    for part, effects in data.effects.items():
        if any(SEASON in uses for uses in data.design.uses[part]):
            sums = np.array([effects.sum_for(w @ rows[part], posterior.draws) for rows, w in cases])
            found[part] = Swing(grid[sums.mean(axis=(1, 2)).argmax()], np.ptp(sums, axis=0))
    return found


def outside(data: Nonstationary) -> list[Notice]:
    """A warning if the answer is for covariates that the record does not reach."""
    covariates, faults = data.design.covariates, []
    for name, value in data.at.items():
        column = covariates.columns[name]
        if name == SEASON and not covariates.seen(value):
            faults.append(f"{season_in_words(value)} was never observed")
        elif (
            name != SEASON and column.dtype != object and not column.min() <= value <= column.max()
        ):
            span = f"{_brief(column.min())} to {_brief(column.max())}"
            faults.append(f"{name} = {_brief(value)} lies outside the record's {span}")
    if SEASON in covariates.columns and SEASON not in data.at:
        unseen = np.mean(~covariates.seen(covariates.through_the_year()))
        faults += [f"{round(12 * unseen)} of the 12 months were never observed"] * bool(unseen)
    if not faults:
        return []
    message = (
        f"The answer goes beyond the data: {'; '.join(faults)}. It rests on the formula's holding "
        "there, which the data cannot check and the interval does not doubt."
    )
    return [Notice("outside_covariates", message)]


def _brief(value: float) -> str:
    return f"{value:.6g}" if 1000 < value < 3000 else exact(float(f"{value:.6g}"))
