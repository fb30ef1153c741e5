"""Validation of a model's covariate formulas, and of the priors on their coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._data import formulas
from .._utils.arguments import finite, positive
from .._utils.errors import InputError, suggestion

# Priors on coefficients are autoscaled: Normal(0, 2.5 sd(y) / sd(x)) for the location,
# Normal(0, 1 / sd(x)) for the log scale, and Normal(0, 2.5 / sd(x)) for the exceedance log odds.
WIDTHS = {"location": 2.5, "scale": 1.0, "rate": 2.5, "scaling": 1.0}


def checked_formulas(table: Any) -> dict[str, str]:
    if not isinstance(table, Mapping):
        raise InputError('A model\'s covariates must be a table, such as location = "year".')
    for part, text in table.items():
        if part not in formulas.PARTS:
            raise InputError(f"Unknown key {part!r} in [covariates]. {suggestion(part, WIDTHS)}")
        if not isinstance(text, str):
            raise InputError(
                f'{part} must be a formula, such as "year + soi", not a {type(text).__name__}. '
                "Pass the columns that it names in covariates=."
            )
        formulas.variables(part, text)
    return dict(table)


def checked_effects(table: Any) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError("A model's effects must be a table, such as location = 2.5.")
    effects: dict[str, Any] = {}
    for name, value in table.items():
        if name in WIDTHS:
            effects[name] = positive(f"The width of the effects on {name}", value)
        elif isinstance(value, Mapping) and set(value) == {"mean", "sd"}:
            mean = finite(f"The mean of {name}", value["mean"])
            effects[name] = {"mean": mean, "sd": positive(f"The sd of {name}", value["sd"])}
        else:
            raise InputError(
                f"Cannot use {name!r} in [effects]. Give a width for {', '.join(WIDTHS)}, or one "
                "effect's prior, as in location_year = { mean = 0.002, sd = 0.001 }."
            )
    return effects
