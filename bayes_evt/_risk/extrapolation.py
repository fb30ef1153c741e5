"""Warnings that a risk measure lies far beyond the data, on the bound, or below the threshold."""

from __future__ import annotations

from .._utils.errors import Notice

FAR = 10  # warn of return periods over this many times the length of the record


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
