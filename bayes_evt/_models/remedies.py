"""Data that show no shape, and the options that a fit accepts, so that no advice is refused."""

from __future__ import annotations

import numpy as np

from .._data.exceedances import Exceedances
from .._data.history import largest_loss
from .._data.sample import Sample
from .._utils.errors import UnusableSeries

_MIN_EXACT_MAXIMA = 5


def check_shows_shape(data: Exceedances) -> None:
    """Raise UnusableSeries if too few of the fitted values are exact, or too many are tied."""
    sample = data.sample
    if data.has_threshold and sample.bound == np.inf and not sample.censoring.any:
        return
    exact = data.peaks[~data.censored]
    if not data.has_threshold:
        _check_maxima(data, exact)
    elif np.count_nonzero(data.peaks < sample.bound) < 2:
        raise UnusableSeries(
            f"Of the {data.k} {data.counted}, fewer than 2 fall short of the bound, so they show "
            "no shape. Put more values in the tail, or use the automatic threshold.",
            "few_exceedances",
        )
    elif exact.size < 2:
        raise UnusableSeries(
            f"Of the {data.k} {data.counted}, {'all but one' if exact.size else 'all'} are "
            "censored, so they show no shape. Put more values in the tail, and check that "
            "censored is true only for the values that were capped.",
            "few_exceedances",
        )


def _check_maxima(data: Exceedances, exact: np.ndarray) -> None:
    if exact.size < _MIN_EXACT_MAXIMA:
        raise UnusableSeries(
            f"Too few exact values: {exact.size} of the {data.m} maxima are neither censored, "
            f"short of the threshold, zero nor on the bound, and a fit needs {_MIN_EXACT_MAXIMA}. "
            "Check the threshold and the censoring, or add data.",
            "few_exceedances",
        )
    tied = np.count_nonzero(exact == exact.min())
    if 2 * tied >= exact.size - 1 and tied > 1:  # the scale could shrink onto them without limit
        raise UnusableSeries(
            f"{tied} of the {exact.size} maxima are tied at the mildest value, which the "
            f"distribution of maxima cannot fit. {remedy_for_tied_maxima(data)}",
            "few_exceedances",
        )


def remedy_for_tied_maxima(data: Exceedances) -> str:
    """The remedy for maxima that are tied at their mildest value."""
    milder = data.peaks[data.peaks > data.peaks.min()]
    if milder.size < _MIN_EXACT_MAXIMA:
        return "Too few others are left to fit. Add data."
    return (
        "Dropping them would overstate the risk. Censor them with --threshold "
        f"{as_typed(data.sample.sign * milder.min())}."
    )


def takes_other_options(sample: Sample) -> bool:
    """Whether censoring, declustering or covariates can be added. Volatility excludes them all."""
    return not sample.volatility


def takes_bound(data: Exceedances, loss: float) -> bool:
    """Whether the same fit would take a bound at this loss."""
    sample = data.sample
    if sample.volatility or sample.losses.max() > loss:
        return False
    return largest_loss(sample.history, sample.sign) < loss


def as_typed(value: float) -> str:
    """Format a number for a command-line flag: exact, and with no thousands separator."""
    return repr(float(value) + 0.0).removesuffix(".0")


def unblocked_values_phrase(sample: Sample) -> str:
    """The phrase for the data that a peaks-over-threshold fit needs in place of these maxima."""
    if sample.blocks and sample.blocks.values is not None:
        return "all the values, without --maxima"
    return "all the values that the maxima were taken from, if you have them, without --maxima"
