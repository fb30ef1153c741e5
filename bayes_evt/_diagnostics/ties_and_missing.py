"""Signs that the data are not plain measurements: missing, coded, capped or rounded."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._data.missing_codes import likely_codes
from .._data.sample import Sample
from .._models import remedies
from .._models.tail_data import TailData
from .._utils.arrays import Array, Mask
from .._utils.errors import Notice
from .._utils.formatting import count, exact

_CAP_P = 0.005
_COARSE = 0.25  # of g_s


def missing_values(sample: Sample) -> list[Notice]:
    if not sample.missing:
        return []
    message = (
        f"Left out {count(sample.missing, 'missing value')}, and used the other {sample.m:,}. "
        "If values go missing when they are extreme, the risk is understated."
    )
    return [Notice("missing_values", message)]


def missing_codes(sample: Sample) -> list[Notice]:
    return [Notice("missing_code", message) for message in likely_codes(sample)]


def ties(data: TailData, scales: Array) -> list[Notice]:
    """`scales` are draws of g_s."""
    if not np.count_nonzero(data.excess[1:] == data.excess[:-1]):
        return []
    peaks = data.peaks[~data.censored]  # those ties are modelled
    levels, counts = np.unique(peaks, return_counts=True)
    if levels.size == peaks.size:
        return []
    notices, capped = [], _caps(levels, counts)
    if capped[0] and not data.has_threshold:  # as in dry years; no cap acts at that end
        capped[0] = False
        message = (
            f"{counts[0]:,} maxima are tied at the mildest value, "
            f"{exact(data.sample.sign * levels[0] + 0)}, as in blocks with no event. They are "
            "fitted as they stand, which distorts the shape, and so every figure. "
            f"{remedies.without_the_mildest(data.sample)}"
        )
        notices.append(Notice("ties_at_maximum", message))
    if capped.any():
        tied = (
            f"{n:,} at {exact(data.sample.sign * x + 0)}"
            for x, n in zip(levels[capped], counts[capped], strict=True)
        )
        message = (
            f"Values in the tail are tied ({', '.join(tied)}), as under a policy limit or a "
            "saturated sensor. They are fitted as they stand, which understates the uncapped risk. "
            f"{_remedy_for_caps(data, float(levels[capped][-1]))}"
        )
        notices.append(Notice("ties_at_maximum", message))
    if data.step > _COARSE * (g_s := float(np.median(scales))):
        message = (
            f"The values move in steps of about {data.step:.3g}, which is coarse beside the "
            f"tail's scale, g_s = {g_s:.3g}. That blurs the shape. Use unrounded values if you can."
        )
        notices.append(Notice("coarse_rounding", message))
    return notices


def _remedy_for_caps(data: TailData, furthest: float) -> str:
    """Censoring or a bound, by way of a fit that takes them if this one does not."""
    sample, censor = data.sample, "mark the capped ones with --censored"
    if remedies.takes_censoring(data):
        remedy = "Mark the capped ones with --censored."
    elif sample.volatility:
        remedy = "A fit with volatility takes no censored values yet, so it has no remedy."
    elif data.nonstationary:
        remedy = (
            "A fit with covariates takes no censored values yet. Fit, without the formulas, only "
            f"the rows whose covariates are near those of interest, and {censor}."
        )
        if sample.blocks or data.run_length():
            remedy += " Those rows must be single values or events' peaks, and not maxima."
    elif sample.blocks:
        remedy = (
            f"Maxima cannot be censored yet. Fit {remedies.all_the_values(sample)}, and {censor}."
        )
    else:
        remedy = (
            "A declustered fit takes no censored values yet. Keep only the row of each event's "
            f"peak, fit those without --decluster, and {censor}."
        )
    if remedies.takes_bound(data, furthest):
        level = remedies.as_typed(sample.sign * furthest)
        remedy += f" Or, if no outcome can pass {level}, give --bound {level}."
    return remedy


def _caps(levels: Array, counts: NDArray[np.intp]) -> Mask:
    """The levels that hold more values than their neighbours and the rounding explain."""
    capped = np.zeros(levels.size, bool)
    capped[-1] = counts[-1] >= 3 and (counts.size == 1 or counts[-1] >= 2 * counts[-6:-1].mean())
    if levels.size < 5 or np.count_nonzero(counts > 1) > max(8, 0.15 * levels.size):
        return capped  # ties are everywhere, so they come from rounding
    for i in np.flatnonzero(counts >= 3).tolist():
        near = np.arange(max(i - 5, 0), min(i + 6, levels.size))
        others = counts[near].sum() - counts[i]
        expected = others * np.diff(levels).min() / np.ptp(levels[near])  # at one level
        capped[i] |= levels.size * special.pdtrc(counts[i] - 2, expected) < _CAP_P
    return capped
