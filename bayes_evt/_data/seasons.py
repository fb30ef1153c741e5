"""Gaps that fall in some seasons more than in others."""

from __future__ import annotations

import calendar
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._utils.arrays import Array, Mask
from .calendars import COMMON_YEAR, month_of
from .sample import Sample

_THIN = 0.7  # of a well-observed month's share of observed time
_UNSEEN = 0.1  # too little to stand for the rest of that month
_Z = 1.96
_FEWEST = 30  # exceedances, for weights to leave enough


@dataclass(frozen=True)
class ThinSeason:
    cover: Array  # each month's observed share, over a well-observed month's; NaN if not wanted
    months: NDArray[np.int64]  # each value's, from 0

    @property
    def thin(self) -> Mask:
        return self.cover < _THIN

    @property
    def unseen(self) -> bool:
        return bool((self.cover < _UNSEEN).any())

    @property
    def name(self) -> str:
        return months_in_words(self.thin)

    def without(self, positions: NDArray[np.intp]) -> tuple[NDArray[np.intp], Mask]:
        """The exceedances' places among the other months' values, and which values those are."""
        even = ~self.thin[self.months]
        return (np.cumsum(even) - 1)[positions[even[positions]]], even

    def differs(self, sample: Sample, positions: NDArray[np.intp]) -> bool:
        """Whether its exceedances are more or less frequent than the rest, or larger or smaller."""
        inside, k = self.thin[self.months], positions.size
        share, hits = np.average(inside, weights=_time_weights(sample)), inside[positions]
        n = int(hits.sum())
        if min(special.bdtr(n, k, share), special.bdtr(k - n, k, 1 - share)) < special.ndtr(-_Z):
            return True
        peaks = sample.losses[positions]
        ordered = np.sort(peaks)
        ranks = (np.searchsorted(ordered, peaks) + np.searchsorted(ordered, peaks, "right") - k) / 2
        return bool(abs(ranks[hits].sum()) > _Z * np.sqrt(n * (k - n) * (k + 1) / 12))

    def weights(self, sample: Sample, positions: NDArray[np.intp]) -> Array | None:
        """What makes each month count for its share of the year, if that is needed and can be."""
        if self.unseen or positions.size < _FEWEST or not self.differs(sample, positions):
            return None
        weights = 1 / self.cover[self.months]
        return weights / np.average(weights, weights=_time_weights(sample))


def months_in_words(chosen: Mask) -> str:
    """Such as "December to February", for some but not all of the twelve."""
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
    cover = np.bincount(months, _time_weights(sample), 12) / days / np.bincount(month_of(spanned))
    if sample.year_share < 1:
        cover[cover == 0] = np.nan
    found = ThinSeason(cover / np.quantile(cover[cover > 0], 0.75), months)
    return found if found.thin.any() else None


def _time_weights(sample: Sample) -> Array | None:
    return sample.observed.weights if sample.observed else None
