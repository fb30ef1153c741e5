"""Warnings that a question lies far beyond the data, or short of the fitted tail."""

from __future__ import annotations

from .._utils.errors import Notice

FAR = 10  # times the record's length


def too_far(asked: str, times: float) -> list[Notice]:
    """`times` is the question's rarity over the record's length."""
    return [far(f"{asked}, which is {times:,.0f} times")] if times > FAR * (1 + 1e-9) else []


def far(lead: str) -> Notice:
    return Notice(
        "far_extrapolation",
        f"{lead} as rare as anything the data can show. The answer rests on the tail keeping its "
        "shape that far out, so treat it as a rough guide.",
    )


def on_bound(asked: str, reached: int, outcomes: int) -> Notice:
    return Notice(
        "on_bound",
        f"{reached:,} of {outcomes:,} outcomes reached the bound, which is more than {asked}. VaR "
        "and CVaR then lie on it however often it is reached, and rho only follows the mean, so "
        "none of them can rank options. Ask for the chance of reaching it, with the bound as "
        "--level, or for a larger alpha.",
    )


def in_body(asked: str, figure: str, tail_share: float) -> Notice:
    return Notice(
        "alpha_in_body",
        f"{asked} reaches past the fitted tail, which holds {tail_share:.2%} of the data. "
        f"{figure} then rests on the observed values, and its interval is too narrow. Put more "
        "data in the tail to cover it, as with a smaller --threshold-quantile.",
    )
