"""The pairs of options that cannot be fitted together, each with what to do."""

from __future__ import annotations

from collections.abc import Collection

from .._utils.errors import InputError

# What to do about each pair of options that cannot be fitted together. To leave out one of the
# two is seldom right: the fit then runs, but estimates another quantity.
CENSORING = "censored or truncated values"
_KEEP_CENSORING = "Do not leave out censored or truncated_at: that would bias the figures."
_LONG_RUN = "A fit without volatility is of the long run, and not of the next step."
_VOLATILITY_WITH = {
    CENSORING: f"{_KEEP_CENSORING} So there is no figure for the next step. {_LONG_RUN}",
    "a history": f"For the next step, leave out the history. {_LONG_RUN}",
    "maxima": f"For the next step, fit every step's value, without maxima. {_LONG_RUN}",
    "decluster": (
        f"For the next step, leave out decluster: the volatility explains clusters. {_LONG_RUN}"
    ),
    "covariates": (
        "For the next step, leave out the formulas, and give scales of your own if the covariates "
        f"bear on the spread. {_LONG_RUN}"
    ),
    "a bound": (
        "For the next step, leave out the bound, but only if no value or figure comes near it. "
        f"{_LONG_RUN}"
    ),
}


def refuse_combinations(options: Collection[str]) -> None:
    """Raise InputError for an unsupported pair in `options`, which uses the keys above."""
    for other, remedy in _VOLATILITY_WITH.items():
        if "volatility" in options and other in options:
            raise InputError(f"Volatility cannot be fitted with {other}. {remedy}")
    if "maxima" in options and "decluster" in options:
        raise InputError(
            "Maxima take no decluster: each block gives one value, so there are no clusters. Leave "
            "out the decluster. It is for a fit of all the values, and not of their maxima."
        )
