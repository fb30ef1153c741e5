"""Simulated time series with the flaws of real records, each with a known return level.

The flaws include gaps, repeated rows, rounding and a change of sampling interval. records.py
measures coverage on these series, and the tests use them too.
"""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

import bayes_evt as be

Rng = np.random.Generator
YEAR = 365.25


@dataclass(frozen=True)
class Kind:
    """One kind of simulated record, and what a fit of it should find."""

    make: Callable[[Rng], pd.Series]
    period: float  # a return period, in years
    truth: float  # the true return level for that period
    options: dict[str, Any] = field(default_factory=dict)  # for `be.fit`
    faults: frozenset[str] = frozenset()  # codes of the warnings that it rightly raises


def noise(rng: Rng, years: float, step: str = "D", scale: float = 1.0) -> pd.Series:
    """Independent exponential values at regular times."""
    start = pd.Timestamp("1991-01-01")
    end = start + pd.Timedelta(days=years * YEAR)
    times = pd.date_range(start, end, freq=step, name="date")[:-1]
    return pd.Series(rng.exponential(scale, times.size), times, name="value")


def mostly_blank(rng: Rng) -> pd.Series:
    """Ten years of daily values, of which 60% are missing at random."""
    y = noise(rng, 10)
    return y.where(rng.random(y.size) < 0.4)


def two_steps(rng: Rng) -> pd.Series:
    """Storms of six hours, ten a year, logged every six hours for 15 years and then hourly."""
    y = noise(rng, 20, "h").clip(upper=0.9)
    starts = np.round((np.arange(200) + 0.5) * y.size / 200).astype(int)
    y.iloc[(starts[:, None] + np.arange(6)).ravel()] = np.repeat(1 + rng.exponential(0.5, 200), 6)
    return y[(y.index.hour % 6 == 0) | (y.index.year > 2005)]


def office_hours(rng: Rng) -> pd.Series:
    y = noise(rng, 4, "h")
    return y[(y.index.day_of_week < 5) & (y.index.hour >= 9) & (y.index.hour < 17)]


def rough_winters(rng: Rng, winters_logged: int) -> pd.Series:
    """20 years of daily values, doubled in December to February. Only some winters are logged."""
    y = noise(rng, 20)
    winter = y.index.month % 12 < 3
    y[winter] *= 2
    return y[~winter | (y.index.year < 1991 + winters_logged)]


def one_sector(rng: Rng) -> pd.Series:
    """The days with a west wind, a tenth of all. The wind keeps its direction for five days."""
    table = noise(rng, 10).to_frame()
    directions = np.where(rng.random(len(table) // 5 + 1) < 0.1, "W", "E")
    table["wind"] = directions.repeat(5)[: len(table)]
    return be.read(io.StringIO(table.to_csv()), where={"wind": "W"})


def claims(rng: Rng) -> pd.Series:
    """Exponential claims that arrive as a Poisson process, 120 a year for ten years."""
    days = np.sort(rng.integers(0, 3652, rng.poisson(1200)))
    return pd.Series(
        rng.exponential(size=days.size), pd.Timestamp("1991") + pd.to_timedelta(days, "D")
    )


def yearly(values: np.ndarray) -> pd.Series:
    return pd.Series(values, pd.Index(1950 + np.arange(values.size), name="year"), name="value")


def capped_claims(rng: Rng) -> np.ndarray:
    """Pareto claims, each right-censored at one of five policy limits."""
    loss = 100 * stats.pareto(2.5).rvs(1000, random_state=rng)
    return np.minimum(loss, rng.choice([400, 600, 800, 1000, 1500], 1000)).round(2)


def rising_peaks(rng: Rng) -> pd.Series:
    """Gumbel annual maxima, whose location rises by 1.5 times their scale in 60 years."""
    return yearly(rng.gumbel(size=60) + np.arange(60) / 40)


def _kind(make: Callable, period: float, truth: float, faults: str = "", **options: Any) -> Kind:
    return Kind(make, period, float(truth), options, frozenset(faults.split()))


# The 1-year return level of `rough_winters`: the x at which one exceedance a year is expected.
_WINTER_RETURN_LEVEL = optimize.brentq(
    lambda x: 90.25 * np.exp(-x / 2) + 275 * np.exp(-x) - 1, 1, 20
)
# The names seed the simulations, so renaming one changes its figures.
KINDS = {
    "daily, whole": _kind(lambda rng: noise(rng, 10), 10, np.log(10 * YEAR)),
    "60% of the values blank": _kind(mostly_blank, 10, np.log(10 * YEAR), "gaps missing_values"),
    "60% of the rows absent": _kind(
        lambda rng: mostly_blank(rng).dropna(), 10, np.log(10 * YEAR), "gaps"
    ),
    "step changes": _kind(two_steps, 1, 1 + np.log(10) / 2, threshold=1, decluster="48h"),
    "office hours": _kind(office_hours, 5, np.log(5 * 40 * YEAR / 7)),
    "5 of 20 winters": _kind(
        lambda rng: rough_winters(rng, 5), 1, _WINTER_RETURN_LEVEL, "seasons_weighed"
    ),
    "no winter": _kind(
        lambda rng: rough_winters(rng, 0), 1, _WINTER_RETURN_LEVEL, "seasonal_gaps gaps"
    ),
    "given twice": _kind(
        lambda rng: pd.concat([noise(rng, 5)] * 2), 1, np.log(YEAR), "repeated_rows"
    ),
    "one wind sector": _kind(one_sector, 1, np.log(YEAR / 10)),
    "claims": _kind(claims, 10, np.log(1200)),
    "whole numbers": _kind(
        lambda rng: noise(rng, 50, scale=5).round(), 100, 5 * np.log(100 * YEAR)
    ),
    "hourly, declustered": _kind(
        lambda rng: noise(rng, 5, "h"), 10, np.log(240 * YEAR), decluster="24h"
    ),
    "annual peaks": _kind(
        lambda rng: yearly(rng.gumbel(500, 150, 60)),
        100,
        stats.gumbel_r.isf(0.01, 500, 150),
        "looks_like_maxima",
    ),
    "low flows, often dry": _kind(
        lambda rng: yearly(rng.normal(1, 1.2, 40).clip(0)),
        10,
        0,
        "no_baseline looks_like_maxima",
        tail="lower",
        bound=0,
    ),
    "low flows, seldom dry": _kind(
        lambda rng: yearly(rng.normal(2.2, 1.2, 40).clip(0)),
        10,
        stats.norm.ppf(0.1, 2.2, 1.2),
        "no_baseline looks_like_maxima",
        tail="lower",
        bound=0,
    ),
}
