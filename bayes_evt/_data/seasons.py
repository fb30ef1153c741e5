"""Seasons that are under-represented because of gaps, and weights that correct for them."""

from __future__ import annotations

import calendar
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._utils.arrays import Array, Mask
from .calendars import COMMON_YEAR, month_of
from .sample import Sample

_THIN = 0.7  # a month is thin if its coverage is below this, relative to a well-observed month
_UNSEEN = 0.1  # below this coverage, a month's values cannot represent it
_CRITICAL_Z = 1.96
_MIN_EXCEEDANCES = 30  # with fewer, weighting leaves too small an effective sample size


@dataclass(frozen=True)
class ThinSeason:
    """The months that a record covers much less than the others."""

    coverage: Array  # each month's coverage relative to a well-observed month; NaN if excluded
    months: NDArray[np.int64]  # the month of each value, from 0

    @property
    def thin(self) -> Mask:
        return self.coverage < _THIN

    @property
    def unseen(self) -> bool:
        return bool((self.coverage < _UNSEEN).any())

    @property
    def name(self) -> str:
        return months_in_words(self.thin)

    def without(self, positions: NDArray[np.intp]) -> tuple[NDArray[np.intp], Mask]:
        """The exceedances' places among the other months' values, and which values those are."""
        well_observed = ~self.thin[self.months]
        return (np.cumsum(well_observed) - 1)[positions[well_observed[positions]]], well_observed

    def differs(self, sample: Sample, positions: NDArray[np.intp]) -> bool:
        """Whether the season's exceedances differ from the others in frequency or in size.

        Frequency has an exact binomial test, and size the Wilcoxon rank-sum test, each two-sided at
        5%. If n of the k exceedances are in the season, the sum of their centred ranks has variance
        n (k - n) (k + 1) / 12.
        """
        in_season, k = self.thin[self.months], positions.size
        share, exceeds_in_season = (
            np.average(in_season, weights=_time_weights(sample)),
            in_season[positions],
        )
        n = int(exceeds_in_season.sum())
        if min(special.bdtr(n, k, share), special.bdtr(k - n, k, 1 - share)) < special.ndtr(
            -_CRITICAL_Z
        ):
            return True
        peaks = sample.losses[positions]
        ordered = np.sort(peaks)
        ranks = (np.searchsorted(ordered, peaks) + np.searchsorted(ordered, peaks, "right") - k) / 2
        return bool(
            abs(ranks[exceeds_in_season].sum()) > _CRITICAL_Z * np.sqrt(n * (k - n) * (k + 1) / 12)
        )

    def weights(self, sample: Sample, positions: NDArray[np.intp]) -> Array | None:
        """Inverse-probability weights, 1 / coverage, scaled to a mean of 1.

        Returns None if the season is like the rest, or if there are too few data to weight.
        """
        if self.unseen or positions.size < _MIN_EXCEEDANCES or not self.differs(sample, positions):
            return None
        weights = 1 / self.coverage[self.months]
        return weights / np.average(weights, weights=_time_weights(sample))


def months_in_words(chosen: Mask) -> str:
    """Some but not all of the twelve months as a phrase, such as "December to February"."""
    names, parts = calendar.month_name[1:], []
    for first in np.flatnonzero(chosen & ~np.roll(chosen, 1)).tolist():
        last = (first + int(np.roll(chosen, -first).argmin()) - 1) % 12
        parts.append(names[first] + (f" to {names[last]}" if last != first else ""))
    return " and ".join(parts)


def thin_season(sample: Sample) -> ThinSeason | None:
    """The months that a regular record of two years or more has largely missed, if any."""
    observed, times = sample.observed, sample.times
    if (
        times is None
        or observed is None
        or observed.step is None
        or observed.is_other_interpretation
    ):
        return None
    if observed.step > 1.01 / 12 or observed.missing < 0.02:
        return None
    spanned = np.arange(
        times[0].astype("datetime64[M]"), times[-1].astype("datetime64[M]") + np.timedelta64(1, "M")
    )
    if spanned.size < 24:
        return None
    # Summer time can move a midnight into the month before.
    months = month_of(times + np.timedelta64(12 if observed.step > 0.05 else 0, "h"))
    days = np.array(COMMON_YEAR) if observed.step < 0.05 else np.ones(12)
    coverage = (
        np.bincount(months, _time_weights(sample), 12) / days / np.bincount(month_of(spanned))
    )
    if sample.year_share < 1:
        coverage[coverage == 0] = np.nan
    season = ThinSeason(coverage / np.quantile(coverage[coverage > 0], 0.75), months)
    return season if season.thin.any() else None


def _time_weights(sample: Sample) -> Array | None:
    return sample.observed.weights if sample.observed else None
