"""Warnings about missing values, codes for missing data, and ties from caps or rounding."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._data.missing_codes import missing_code_messages
from .._data.sample import Sample
from .._models import remedies
from .._models.tail_data import TailData
from .._utils.arrays import Array, Mask
from .._utils.errors import Notice
from .._utils.formatting import count, exact

_CAP_P = 0.005  # the significance level of the test for a cap
_COARSE_STEP = 0.25  # a rounding step is coarse above this multiple of the scale g_s


def missing_values(sample: Sample) -> list[Notice]:
    if not sample.missing:
        return []
    message = (
        f"Left out {count(sample.missing, 'missing value')}, and used the other {sample.m:,}. "
        "If values go missing when they are extreme, the risk is understated."
    )
    return [Notice("missing_values", message)]


def missing_codes(sample: Sample) -> list[Notice]:
    return [Notice("missing_code", message) for message in missing_code_messages(sample)]


def ties(data: TailData, scales: Array) -> list[Notice]:
    """Warnings about ties among the fitted values. `scales` holds posterior draws of g_s."""
    if not np.count_nonzero(data.excess[1:] == data.excess[:-1]):
        return []
    peaks = data.peaks[~data.censored]  # the likelihood accounts for ties of censored values
    distinct, counts = np.unique(peaks, return_counts=True)
    if distinct.size == peaks.size:
        return []
    notices, capped = [], _find_caps(distinct, counts)
    if capped[0] and not data.has_threshold:  # no cap acts at that end
        capped[0] = False
        message = (
            f"{counts[0]:,} maxima are tied at the mildest value, "
            f"{exact(data.sample.sign * distinct[0] + 0)}, as at a gauge's lowest reading. They "
            "are fitted as they stand, which distorts the shape, and so every figure. "
            f"{remedies.remedy_for_tied_maxima(data)}"
        )
        notices.append(Notice("ties_at_maximum", message))
    if capped.any():
        tied = (
            f"{n:,} at {exact(data.sample.sign * value + 0)}"
            for value, n in zip(distinct[capped], counts[capped], strict=True)
        )
        message = (
            f"Values in the tail are tied ({', '.join(tied)}), as under a policy limit or a "
            "saturated sensor. They are fitted as they stand, which understates the uncapped risk. "
            f"{_remedy_for_caps(data, float(distinct[capped][-1]))}"
        )
        notices.append(Notice("ties_at_maximum", message))
    if data.step > _COARSE_STEP * (g_s := float(np.median(scales))):
        message = (
            f"The values move in steps of about {data.step:.3g}, which is coarse for the "
            f"tail's scale, g_s = {g_s:.3g}. That blurs the shape. Use unrounded values if you can."
        )
        notices.append(Notice("coarse_rounding", message))
    return notices


def _remedy_for_caps(data: TailData, largest_cap: float) -> str:
    """Advise censoring on the harmful side, or a bound."""
    sample = data.sample
    if not remedies.takes_other_options(sample):
        return "A fit with volatility takes no censored values, so it has no remedy."
    side, limit = ("right", "least") if sample.sign > 0 else ("left", "most")
    remedy = (
        f"If their true values are at {limit} as recorded, mark them with --{side}-censored "
        f"({side}_censored= in Python)."
    )
    if remedies.takes_bound(data, largest_cap):
        bound = remedies.as_typed(sample.sign * largest_cap)
        remedy += f" Or, if no outcome can exceed {bound}, give --bound {bound}."
    return remedy


def _find_caps(distinct: Array, counts: NDArray[np.intp]) -> Mask:
    """Which distinct values are tied more often than their neighbours and the rounding explain.

    The largest is a cap if it occurs at least 3 times, and twice as often as those just below it.
    Any value is also tested against a Poisson count at the local density, with a Bonferroni
    correction.
    """
    capped = np.zeros(distinct.size, bool)
    capped[-1] = counts[-1] >= 3 and (counts.size == 1 or counts[-1] >= 2 * counts[-6:-1].mean())
    if distinct.size < 5 or np.count_nonzero(counts > 1) > max(8, 0.15 * distinct.size):
        return capped  # ties are everywhere, so they come from rounding
    for i in np.flatnonzero(counts >= 3).tolist():
        neighbours = np.arange(max(i - 5, 0), min(i + 6, distinct.size))
        n_nearby = counts[neighbours].sum() - counts[i]
        expected = n_nearby * np.diff(distinct).min() / np.ptp(distinct[neighbours])  # per step
        capped[i] |= distinct.size * special.pdtrc(counts[i] - 2, expected) < _CAP_P
    return capped
