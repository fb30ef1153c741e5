"""Warnings about maxima, histories, censoring and volatility."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._data.block_maxima import GIVEN, LEAST_OBSERVED
from .._data.volatility import PRICES, UNSETTLED
from .._models.point_mass import reaches_bound
from .._models.tail_data import TailData
from .._utils.errors import Notice
from .._utils.formatting import count, exact

_CONFLICT_P = 0.001


def history(data: TailData) -> list[Notice]:
    """Whether the level was passed at plainly different rates then and in the record."""
    sample, past = data.sample, data.sample.history
    if past is None or sample.observed is None:
        return []
    years, old = sample.m / sample.observed.per_year, len(past.values)
    own = int(np.count_nonzero(data.outcomes >= sample.sign * past.level))
    share = years / (years + past.years)
    p = min(special.bdtr(own, own + old, share), special.bdtr(old, own + old, 1 - share))
    if p < _CONFLICT_P:
        fault = (
            f"The level {exact(past.level)} was passed {count(old, 'time')} in the history's "
            f"{count(past.years, 'year')}, but {count(own, 'time')} in the record's {years:,.0f}."
        )
    elif past.years == int(past.years) and 1500 < past.years < 2030 and past.years % 100:
        fault = (
            f"The history is taken to last {count(past.years, 'year')}, which looks like a date."
        )
    else:
        return []
    remedy = (
        "Check that years is a length of time, the units, and that nothing is left off the list."
    )
    return [Notice("history_conflict", f"{fault} {remedy}")]


def censoring(data: TailData) -> list[Notice]:
    censored = data.sample.censoring.censored
    if censored is None or censored.mean() <= 0.5:
        return []
    message = (
        f"{censored.mean():.0%} of the values are marked as censored, so the answer rests on the "
        "few others. Check that censored is true for the capped values, and not for the rest."
    )
    return [Notice("mostly_censored", message)]


def blocks(data: TailData) -> list[Notice]:
    sample, found = data.sample, data.sample.blocks
    if found is None:
        if not (sample.observed and abs(sample.observed.per_year - 1) < 0.01):
            return []
        message = (
            "There is one value a year, and only the worst of them were fitted. If each is its "
            "year's worst, --maxima (maxima=True in Python) fits them all, which is sharper."
        )
        dry_years = np.count_nonzero(sample.losses == sample.losses.min()) >= 3
        unfit = sample.censoring.any or sample.volatility or reaches_bound(data) or dry_years
        return [] if unfit else [Notice("looks_like_maxima", message)]
    if not found.left_out:
        return []
    names = ", ".join([*found.left_out[:8], *["..."] * (len(found.left_out) > 8)])
    message = (
        f"Left out {count(len(found.left_out), 'block')} ({names}), as under "
        f"{LEAST_OBSERVED:.0%} of each was observed."
    )
    if (worst := found.worst_left_out) is not None:
        rank = 1 + int(np.count_nonzero(sample.losses > sample.sign * worst))
        message += f" Their worst value, {worst:g}, would rank {rank:,} of {sample.m + 1:,}."
    message += " If values go missing when they are extreme, the risk is understated."
    return [Notice("blocks_left_out", message)]


def one_season(data: TailData) -> list[Notice]:
    season = data.sample.blocks and data.sample.blocks.season
    if not season:
        return []
    message = (
        f"Only {season} was ever observed, so the maxima, and every figure, are for that season "
        "of the year. If the other months can be worse, the risk is understated. If the season is "
        "meant, name its months with --months."
    )
    return [Notice("seasonal_gaps", message)]


def replicates(data: TailData) -> list[Notice]:
    blocks = data.sample.blocks
    if blocks is None or blocks.replicates == 1:
        return []
    given = blocks.name == GIVEN
    lead = f"Nearly every {'date' if given else 'block'} has exactly {blocks.replicates:,} values"
    if given:
        message = (
            f"{lead}. Each was taken as the maximum of a block of its own, as from the independent "
            "members of an ensemble. If they are several peaks from one place and year, give "
            "--maxima year. If they are from different places, part them with --by."
        )
    else:
        message = (
            f"{lead}, and its maximum was taken over them all. If they are an ensemble's "
            "members or several sites, that overstates the risk of any one: fit each with --by, "
            "or if each value is already a year's maximum, give --maxima alone, with --per-year 1."
        )
    return [Notice("repeated_rows", message)]


def volatility(data: TailData) -> list[Notice]:
    found = data.sample.volatility or {}
    return [PRICES] * found.get("prices", False) + [UNSETTLED] * (not found.get("converged", True))
