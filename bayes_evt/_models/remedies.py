"""Which options each kind of fit accepts, so that no message advises one that is refused."""

from __future__ import annotations

import numpy as np

from .._data.sample import Sample
from .tail_data import TailData


def takes_censoring(data: TailData) -> bool:
    sample = data.sample
    return not (sample.blocks or sample.volatility or data.nonstationary or data.run_length())


def takes_bound(data: TailData, loss: float) -> bool:
    """Whether the same fit would take a bound at this loss."""
    sample = data.sample
    if sample.volatility or sample.losses.max() > loss:
        return False
    if (
        sample.history
        and max(sample.sign * sample.history.level, *sample.historical_losses, -np.inf) >= loss
    ):
        return False
    return bool(sample.losses.max() < loss or not (sample.blocks or data.nonstationary))


def takes_declustering(sample: Sample) -> bool:
    return not (sample.volatility or sample.censoring.any)


def takes_covariates(sample: Sample) -> bool:
    on_bound = sample.losses.max() >= sample.bound
    return not (sample.volatility or sample.censoring.any or sample.history or on_bound)


def as_typed(value: float) -> str:
    """Format a number for a command-line flag: exact, and with no thousands separator."""
    return repr(float(value) + 0.0).removesuffix(".0")


def unblocked_values_phrase(sample: Sample) -> str:
    """The phrase for the data that a peaks-over-threshold fit needs in place of these maxima."""
    if sample.blocks and sample.blocks.values is not None:
        return "all the values, without --maxima"
    return "all the values that the maxima were taken from, if you have them, without --maxima"


def remedy_for_tied_maxima(sample: Sample) -> str:
    """The remedy for maxima that are tied at their mildest value."""
    reason = "They cannot be censored yet, and dropping them would overstate the risk."
    if sample.blocks and sample.blocks.values is not None:
        longer = "Use --maxima year, or fit" if sample.blocks.name == "month" else "Fit"
        return f"{reason} {longer} {unblocked_values_phrase(sample)}."
    per_year = sample.observed.per_year if sample.observed else 1
    return (
        f"{reason} Keep them, and give --per-year {per_year:g} in place of --maxima. That is "
        "another model, a generalized Pareto tail for the worst maxima alone, so its intervals are "
        "wider."
    )
