"""Warnings about block maxima, historical information, censoring and the volatility model."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._data.block_maxima import GIVEN, MIN_OBSERVED_SHARE
from .._data.volatility import GARCH_NOT_CONVERGED, PRICES
from .._models.point_mass import reaches_bound
from .._models.tail_data import TailData
from .._utils.errors import Notice
from .._utils.formatting import count, exact

_CONFLICT_P = 0.001


def history(data: TailData) -> list[Notice]:
    """Whether the perception threshold was exceeded at different rates in history and record.

    This is the exact conditional test of two Poisson rates. Given the total, the record's count is
    binomial, with p equal to the record's fraction of all the years.
    """
    sample, past = data.sample, next(iter(data.sample.history), None)
    if past is None or sample.observed is None:
        return []
    years = sample.m / sample.observed.per_year
    n_history = len(past.values)
    n_record = int(np.count_nonzero(data.outcomes >= sample.sign * past.level))
    n, p = n_record + n_history, years / (years + past.years)
    p_value = min(special.bdtr(n_record, n, p), special.bdtr(n_history, n, 1 - p))
    if p_value < _CONFLICT_P:
        problem = (
            f"The level {exact(past.level)} was exceeded {count(n_history, 'time')} in the "
            f"history's {count(past.years, 'year')}, but {count(n_record, 'time')} in the "
            f"record's {years:,.0f}."
        )
    elif past.years == int(past.years) and 1500 < past.years < 2030 and past.years % 100:
        problem = (
            f"The history is taken to last {count(past.years, 'year')}, which looks like a date."
        )
    else:
        return []
    remedy = (
        "Check that years is a length of time, the units, and that nothing is left off the list."
    )
    return [Notice("history_conflict", f"{problem} {remedy}")]


def censoring(data: TailData) -> list[Notice]:
    """A warning if most values are censored, which suggests an inverted indicator."""
    censored = data.sample.censoring.censored
    if censored is None or censored.mean() <= 0.5:
        return []
    message = (
        f"{censored.mean():.0%} of the values are marked as censored, so the answer rests on the "
        "few others. Check that censored is true for the capped values, and not for the rest."
    )
    return [Notice("mostly_censored", message)]


def block_notices(data: TailData) -> list[Notice]:
    """A warning if a threshold fit looks like annual maxima, or if blocks were dropped."""
    sample, blocks = data.sample, data.sample.blocks
    if blocks is None:
        if not (sample.observed and abs(sample.observed.per_year - 1) < 0.01):
            return []
        message = (
            "There is one value a year, and only the worst of them were fitted. If each is its "
            "year's worst, --maxima (maxima=True in Python) fits them all, which is sharper."
        )
        dry_years = np.count_nonzero(sample.losses == sample.losses.min()) >= 3
        gev_unsuitable = (
            sample.censoring.any or sample.volatility or reaches_bound(data) or dry_years
        )
        return [] if gev_unsuitable else [Notice("looks_like_maxima", message)]
    if not blocks.left_out:
        return []
    names = ", ".join(blocks.left_out[:8]) + (", ..." if len(blocks.left_out) > 8 else "")
    message = (
        f"Left out {count(len(blocks.left_out), 'block')} ({names}), as under "
        f"{MIN_OBSERVED_SHARE:.0%} of each was observed."
    )
    if (worst := blocks.worst_left_out) is not None:
        rank = 1 + int(np.count_nonzero(sample.losses > sample.sign * worst))
        message += f" Their worst value, {worst:g}, would rank {rank:,} of {sample.m + 1:,}."
    message += " If values go missing when they are extreme, the risk is understated."
    return [Notice("blocks_left_out", message)]


def one_season(data: TailData) -> list[Notice]:
    """A warning if the block maxima come from only part of the year."""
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
    """A warning if dates or blocks have equal numbers of values, as an ensemble would give."""
    blocks = data.sample.blocks
    if blocks is None or blocks.replicates == 1:
        return []
    already_maxima = blocks.name == GIVEN
    unit = "date" if already_maxima else "block"
    lead = f"Nearly every {unit} has exactly {blocks.replicates:,} values"
    if already_maxima:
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
    """Warnings that the values look like prices, or that the GARCH fit did not converge."""
    summary, notices = data.sample.volatility or {}, []
    if summary.get("prices", False):
        notices.append(PRICES)
    if not summary.get("converged", True):
        notices.append(GARCH_NOT_CONVERGED)
    return notices
