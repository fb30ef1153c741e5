"""Warnings that a risk measure lies far beyond the data, on the bound, or below the threshold."""

from __future__ import annotations

import numpy as np

from .._models.tail_data import TailData
from .._sampling.posterior import Posterior
from .._utils.errors import Notice
from .._utils.formatting import exact

FAR = 10  # warn of return periods over this many times the length of the record


def outcomes_covered(data: TailData) -> float:
    """The number of outcomes in the record, and in the historical periods at the record's rate."""
    observed = data.sample.observed
    years = sum(period.years for period in data.sample.history)
    return data.outcomes.size * (1 + years * (observed.per_year if observed else 1) / data.m)


def warn_if_far(request: str, record_lengths: float) -> list[Notice]:
    """`record_lengths` is the requested return period divided by the length of the record."""
    if record_lengths > FAR * (1 + 1e-9):
        return [far_notice(f"{request}, which is {record_lengths:,.0f} times")]
    return []


def far_notice(opening: str) -> Notice:
    return Notice(
        "far_extrapolation",
        f"{opening} as rare as anything the data can show. The answer rests on the tail keeping "
        "its shape that far out, so treat it as a rough guide.",
    )


def on_bound_notice(request: str, n_at_bound: int, n_outcomes: int) -> Notice:
    return Notice(
        "on_bound",
        f"{n_at_bound:,} of {n_outcomes:,} outcomes reached the bound, which is more than "
        f"{request}. VaR and CVaR then lie on it however often it is reached, and rho only "
        "follows the mean, so none of them can rank options. Ask for the chance of reaching it, "
        "with the bound as --level, or for a larger alpha.",
    )


def in_body_notice(request: str, quantity: str, tail_share: float) -> Notice:
    return Notice(
        "alpha_in_body",
        f"{request} reaches past the fitted tail, which holds {tail_share:.2%} of the data. "
        f"{quantity} then rests on the observed values, and its interval is too narrow. Put more "
        "data in the tail to cover it, as with a smaller --threshold-quantile.",
    )


def uncensored_share(data: TailData) -> float:
    """The share of the outcomes, from the worst, whose sizes censoring has not hidden.

    Maxima are hidden under their threshold. Any outcomes are hidden short of the mildest one that
    is known, as past the last failure of a life test. That share is the Kaplan-Meier estimate.
    """
    data = data.stationary
    losses, at_most = data.sample.losses, data.sample.censoring.at_most
    share = 1 - data.low_maxima.size / data.m
    if at_most is None or data.run_length_seconds:
        return share
    points, counts = np.unique(losses[~at_most], return_counts=True)
    n_at_risk = np.searchsorted(np.sort(losses), points, "right")
    return min(share, float(1 - np.prod(1 - counts / n_at_risk)))


def mildest_known(data: TailData) -> float:
    """The loss at which `uncensored_share` ends."""
    losses, at_most = data.sample.losses, data.sample.censoring.at_most
    mildest = losses.min() if at_most is None else losses[~at_most].min()
    return float(max(mildest, data.threshold) if data.low_maxima.size else mildest)


def is_hidden(posterior: Posterior, loss: float) -> bool:
    """Whether this loss lies where the outcomes are censored."""
    data = posterior.data
    if (known := uncensored_share(data)) >= 1:
        return False
    if data.nonstationary and not data.low_maxima.size:  # the edge moves with the covariates
        return bool(np.median(posterior.distribution.survival(loss)) > known)
    return loss < mildest_known(data)


def warn_if_hidden(request: str, probability: float, data: TailData) -> list[Notice]:
    """A warning if what is exceeded with this probability lies where the outcomes are censored."""
    return [hidden_notice(request, data)] if probability > uncensored_share(data) else []


def hidden_notice(request: str, data: TailData) -> Notice:
    edge = mildest_known(data)
    where = f"{'under' if data.sample.sign > 0 else 'above'} {exact(data.sample.sign * edge + 0)}"
    if data.low_maxima.size and edge == data.threshold:
        reason = (
            f"the maxima {where}, which were censored and not fitted. The answer then rests on "
            "their observed values"
        )
    else:
        reason = (
            f"outcomes {where}, where every value is censored, as past the last failure of a life "
            "test. The data do not show their sizes, so the answer may be far off"
        )
    return Notice(
        "alpha_in_body",
        f"{request} depends on {reason}, and its interval is too narrow. Only the worst "
        f"{100 * uncensored_share(data):.3g}% of the outcomes are known. Ask about those.",
    )
