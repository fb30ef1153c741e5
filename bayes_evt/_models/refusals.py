"""The pairs of options that cannot be fitted together, each with what to do."""

from __future__ import annotations

from collections.abc import Collection

from .._utils.errors import InputError

# What to do about each pair of options that cannot be fitted together. To leave out one of the
# two is seldom right: the fit then runs, but estimates another quantity.
CENSORING = "censored or truncated values"
_KEEP_CENSORING = "Do not leave out censored or truncated_at: that would bias the figures."
_CENSORING_WITH = {
    "maxima": (
        "Without maxima, the same values would get a different model, of their worst few alone. If "
        "you have all the values that the maxima were taken from, fit those, with their censoring "
        "or truncation and without maxima."
    ),
    "decluster": (
        "Keep only the row of each cluster's maximum, with its date and its censoring or "
        "truncation, and fit those rows without decluster."
    ),
}
_COVARIATES_WITH = {
    CENSORING: (
        f"{_KEEP_CENSORING} Without the formulas, the figures are an average over the whole "
        "record. So fit, without them, only the rows whose covariates are near those of interest, "
        "such as a recent period."
    ),
    "a history": (
        "Leave out the history, and fit the record alone. Do not add the old values to it, and do "
        "not leave out the formulas: that would take the old years to be like today."
    ),
}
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
    for option, remedies in (("volatility", _VOLATILITY_WITH), ("covariates", _COVARIATES_WITH)):
        for other, remedy in remedies.items():
            if option in options and other in options:
                raise InputError(
                    f"{option.capitalize()} cannot be fitted with {other} yet. {remedy}"
                )


def refuse_censoring_with(options: Collection[str]) -> None:
    for other, remedy in _CENSORING_WITH.items():
        if other in options:
            raise InputError(
                f"Censored or truncated values cannot be fitted with {other} yet. "
                f"{_KEEP_CENSORING} {remedy}"
            )
