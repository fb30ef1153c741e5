"""Warnings about block maxima, historical information, censoring and the volatility model."""

from __future__ import annotations

import numpy as np
from scipy import special

from .._data.block_maxima import GIVEN, MIN_OBSERVED_SHARE
from .._data.history import History, loss_limits
from .._data.volatility import GARCH_NOT_CONVERGED, PRICES
from .._models.tail_data import TailData
from .._utils.errors import Notice
from .._utils.formatting import count, exact

_CONFLICT_P = 0.001
_MIN_MAXIMA = 5  # exact values


def history(data: TailData, residuals: TailData) -> list[Notice]:
    """A warning for each historical period that conflicts with the record.

    With covariates, the conflict must remain in the `residuals`, as a trend may explain it.
    """
    sample, notices = data.sample, []
    if not sample.history or sample.observed is None:
        return []
    years = sample.m / sample.observed.per_year
    rate_varies = data.nonstationary and "rate" in data.nonstationary.effects
    for period, adjusted in zip(sample.history, residuals.sample.history, strict=True):
        p_values = np.maximum(
            _rate_p_values(data, period, years), _rate_p_values(residuals, adjusted, years)
        )
        if p_values.min() < _CONFLICT_P / len(sample.history) and not rate_varies:
            n_record = _counts_in_record(data, sample.sign * period.level)[0]
            problem = (
                f"The level {exact(period.level)} was exceeded "
                f"{count(len(period.values), 'time')} in the history's "
                f"{count(period.years, 'year')}, but {count(n_record, 'time')} in the record's "
                f"{years:,.0f}."
            )
        elif period.start is None and _looks_like_a_date(period.years):
            problem = (
                f"The history is taken to last {count(period.years, 'year')}, which looks like a "
                "date."
            )
        else:
            continue
        remedy = (
            "Check that years is a length of time, the units, and that nothing is left off the "
            "list."
        )
        notices.append(Notice("history_conflict", f"{problem} {remedy}"))
    return notices


def _looks_like_a_date(years: float) -> bool:
    return years == int(years) and 1500 < years < 2030 and years != 2000


def _rate_p_values(data: TailData, period: History, years: float) -> tuple[float, float]:
    """The p-values for too many, and too few, exceedances of a period's perception threshold.

    This is the exact conditional test of two Poisson rates. Given the total, the record's count is
    binomial, with p equal to the record's fraction of all the years. A censored value or an
    interval that may lie on either side is counted on the side that favours agreement.
    """
    sample, p = data.sample, years / (years + period.years)
    level, truncation_points = sample.sign * period.level, sample.censoring.truncation_points
    least_in_record, most_in_record = _counts_in_record(data, level)
    least_in_history = int(np.count_nonzero(loss_limits(period, sample.sign)[:, 0] >= level))
    too_many = special.bdtr(most_in_record, most_in_record + least_in_history, p)
    too_few = special.bdtr(len(period.values), len(period.values) + least_in_record, 1 - p)
    if truncation_points is not None and truncation_points.max() > level:
        too_many = 1.0  # the record may lack some of its exceedances
    if truncation_points is not None and not data.has_threshold:
        too_few = 1.0  # the record covers more blocks than it has maxima
    return too_many, too_few


def _counts_in_record(data: TailData, level: float) -> tuple[int, int]:
    """How many outcomes are known to reach the level, and how many may."""
    rows = data.positions if data.run_length_seconds else slice(None)
    at_least, _, at_most = data.sample.censoring.filled(data.m).take(rows)
    reaches = data.sample.losses[rows] >= level
    return int(np.count_nonzero(reaches & ~at_most)), int(np.count_nonzero(reaches | at_least))


def censoring(data: TailData) -> list[Notice]:
    """A warning if the side of the censoring, or its indicator, may be the wrong way round.

    Only the harmful side is counted. A life test may well have most of its units suspended.
    """
    sample, censored = data.sample, data.sample.censoring.censored
    if censored is None:
        return []
    if sample.censoring_side_implied:
        message = (
            "On a lower tail, censored means that the true value is at most the recorded one, as "
            f"under a detection limit, and {count(int(censored.sum()), 'value')} of {sample.m:,} "
            "went into the fit that way. If it is at least the recorded one, as for the suspended "
            "units of a life test, every figure is wrong: give --right-censored (right_censored= "
            "in Python) in its place. If at most is meant, say so with --left-censored."
        )
        return [Notice("censoring_side", message)]
    if censored.mean() <= 0.5:
        return []
    message = (
        f"{censored.mean():.0%} of the values are marked as censored, so the answer rests on the "
        "few others. Check that the indicator is true for the values that may be "
        f"{'larger' if sample.sign > 0 else 'smaller'} than recorded, and not for the rest."
    )
    return [Notice("mostly_censored", message)]


def _can_be_fitted_as_maxima(data: TailData) -> bool:
    """Whether --maxima would be accepted. It censors zeros, and needs enough distinct values."""
    sample = data.sample
    if sample.volatility or data.run_length_seconds:
        return False
    at_least, _, at_most = sample.censoring.filled(sample.m)
    losses = sample.losses[~at_least & ~at_most & (sample.losses < sample.bound)]
    if sample.losses.min() == 0:
        losses = losses[losses > 0]
    if losses.size < _MIN_MAXIMA:
        return False
    return 2 * np.count_nonzero(losses == losses.min()) < losses.size - 1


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
        return [Notice("looks_like_maxima", message)] if _can_be_fitted_as_maxima(data) else []
    if not blocks.left_out:
        return []
    names = ", ".join(blocks.left_out[:8]) + (", ..." if len(blocks.left_out) > 8 else "")
    message = (
        f"Left out {count(len(blocks.left_out), 'block')} ({names}), as under "
        f"{MIN_OBSERVED_SHARE:.0%} of each was observed."
    )
    if (worst := blocks.worst_left_out) is not None:
        rank = 1 + int(np.count_nonzero(sample.losses > sample.sign * worst))
        message += f" Their worst value, {exact(worst)}, would rank {rank:,} of {sample.m + 1:,}."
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
