"""The T-year return level.

For peaks over threshold, it is exceeded once in T years on average. For block maxima, it is
exceeded in any one year with probability 1/T.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

from .._data.observed_time import with_per_year
from .._data.sample import Sample
from .._models.tail_data import TailData
from .._models.tail_distribution import TailDistribution
from .._sampling.posterior import Posterior
from .._utils.arguments import as_list, positive
from .._utils.arrays import Array
from .._utils.errors import InputError, Notice, UnusableSeries
from .._utils.formatting import count, exact, told_apart
from . import extrapolation
from .measure import RiskMeasure

DAILY = 365.25
_MAX_RATE = 0.5  # exceedances per observation; a level that is exceeded more often is not extreme


def yearly_count(sample: Sample, per_year: float | None) -> float:
    """Observations per year: `per_year` if given, else the sample's count, else daily."""
    if per_year is not None:
        return positive("per_year", per_year)
    return sample.observed.per_year if sample.observed else DAILY


def year_notices(sample: Sample, per_year: float | None) -> list[Notice]:
    """A warning if the count from `yearly_count` is assumed, or contradicts the dates."""
    observed = with_per_year(sample.observed, per_year)
    if observed is None:
        message = (
            f"The values have no dates, so a year was taken to hold {DAILY} of them. If they are "
            "not daily, every figure in years is wrong: give per_year. For annual peaks, give "
            "maxima=True."
        )
        return [Notice("assumed_daily", message)]
    if not observed.contradicts_dates:
        return []
    remedy = (
        "It counts all the values, not the events. Leave out --per-year unless the dates mislead."
    )
    if observed.source == "format 1":
        remedy = "The fit was saved by an earlier release, and keeps its count. Fit the data again."
    message = (
        f"Every figure in years takes a year to hold {observed.per_year:,.5g} observations, but "
        f"the dates show {observed.dates_per_year:,.5g}. {remedy}"
    )
    return [Notice("per_year_differs", message)]


@dataclass(frozen=True)
class ReturnLevel(RiskMeasure):
    """The return level for `period` years."""

    name = "return_level"
    per_outcome = False

    period: Any = None  # years
    per_year: Any = None  # observations per year; None takes the count from the data

    def __post_init__(self) -> None:
        if self.period is None:
            raise InputError(
                "A return level needs its period in years. Give one, as in return_period=100 or "
                "--return-period 100."
            )
        object.__setattr__(self, "period", positive("A return period", self.period))
        if self.per_year is not None:
            object.__setattr__(self, "per_year", positive("per_year", self.per_year))

    def of(self, distribution: TailDistribution) -> Array:
        return distribution.return_level(self.period, self.per_year)

    def __str__(self) -> str:
        return f"{exact(self.period)}-year level"

    def meaning(self, data: TailData) -> str:
        side = "above" if data.sample.sign > 0 else "below"
        if not data.has_threshold:
            return f"In any one year, the chance of going {side} it is 1 in {exact(self.period)}."
        return (
            f"One {data.basis} in {count(self.period, 'year')} goes {side} that level on "
            f"average, if a year holds {count(self.for_data(data).per_year, 'observation')}."
        )

    def for_data(self, data: TailData) -> Self:
        return replace(self, per_year=yearly_count(data.sample, self.per_year))

    def check(self, posterior: Posterior) -> None:
        data = posterior.data
        data.check_years()
        if not data.has_threshold:
            self.check_period_for_maxima()
        elif not data.has_body:
            self.check_period_for_rate(
                data.rate, f"only the {data.counted} beyond the threshold count"
            )
        elif not posterior.model.draw_zeta:
            self.check_period_for_rate(
                data.rate, f"the model {posterior.model.name!r} has only the tail"
            )
        else:
            self.check_period_for_rate()

    def check_period_for_maxima(self) -> None:
        """For block maxima, 1/T is a probability, so T must be over 1."""
        if self.period <= 1:
            raise UnusableSeries(
                f"For maxima, the T-year level has a chance of 1/T in a year, so T must be over 1, "
                f"not {exact(self.period)}. A shorter period needs all the values that the maxima "
                "were taken from. Fit those without --maxima.",
                "period_too_short",
            )

    def check_period_for_rate(
        self, rate: float = _MAX_RATE, reason: str = "half the values or more exceed such a level"
    ) -> None:
        """The return level must be exceeded less often than `rate`, per observation."""
        shortest = 1 / (self.per_year * rate)
        if self.period <= shortest:
            least = told_apart(shortest, self.period, digits=3)[0]
            message = (
                f"A return period of {exact(self.period)} years is too short for this tail: "
                f"{reason}. With {count(self.per_year, 'observation')} a year it must be over "
                f"{least} years."
            )
            if self.per_year == 1 and self.period > 1:
                message += " If each value is a year's worst, fit them with --maxima."
            raise UnusableSeries(message, "period_too_short")

    def notices(self, data: TailData) -> list[Notice]:
        per_year = self.for_data(data).per_year
        request = f"A return period of {exact(self.period)} years"
        probability = 1 / (self.period * per_year)  # for one observation
        if not data.has_threshold and self.period > 1:
            probability = 1 - (1 - 1 / self.period) ** (1 / per_year)
        notices = extrapolation.warn_if_hidden(request, min(probability, 1), data)
        if not notices and probability >= data.rate and data.has_threshold:
            notices.append(extrapolation.in_body_notice(request, "Its level", data.rate))
        years = data.m / per_year + sum(period.years for period in data.sample.history)
        notices += extrapolation.warn_if_far(f"{request} was asked for", self.period / years)
        return year_notices(data.sample, self.per_year) + notices

    def why_undefined(self, distribution: TailDistribution) -> str:
        shortest = distribution.shortest_period(self.per_year)
        if self.period > shortest * (1 + 1e-12):
            return ""
        least = told_apart(shortest, self.period, digits=3)[0]
        return (
            f"Its tail holds only periods over {least} years, and {exact(self.period)} was "
            "asked for. Give a threshold that puts more data in the tail."
        )


def at_periods(period: Any, per_year: float | None) -> list[ReturnLevel]:
    """A ReturnLevel for each distinct period. `period` is a number, a sequence or None."""
    periods = () if period is None else as_list(period)
    return list(dict.fromkeys(ReturnLevel(years, per_year) for years in periods))
