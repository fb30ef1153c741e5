"""Checks on scalar arguments. Each returns the checked value, or raises an `InputError`."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from typing import Any

from .errors import InputError, suggestion


def one_of(name: str, value: Any, options: Iterable[str]) -> str:
    names = list(options)
    if not isinstance(value, str) or value not in names:
        raise InputError(f"Unknown {name} {value!r}. {suggestion(value, names)}")
    return value


def finite(name: str, value: Any) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, (float, numbers.Real))
        or not math.isfinite(value)
    ):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    if finite(name, value) <= 0:
        raise InputError(f"{name} must be above 0, not {value!r}.")
    return float(value)


def check_proportion(name: str, value: Any, above: float = 0.0) -> float:
    """Check a proportion that lies strictly between `above` and 1."""
    if not above < finite(name, value) < 1:
        raise InputError(f"{name} must lie between {above:g} and 1, such as 0.9, not {value!r}.")
    return float(value)


def check_integer(name: str, value: Any, minimum: int) -> int:
    """Check an integer that is at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def as_list(value: Any) -> list[Any]:
    """One value or several, as a list."""
    if hasattr(value, "ndim") and value.ndim == 0:
        return [value.item()]
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def check_alpha(alpha: Any) -> float:
    """Check one alpha, the tail probability of VaR and CVaR."""
    value = finite("alpha", alpha)
    if 0 < value < 0.5:
        return value
    if 0.5 < value < 1:
        remedy = f"For the worst {100 * (1 - value):.6g}%, use alpha = {1 - value:.6g}."
    else:
        remedy = "For the worst 1%, use alpha = 0.01."
    raise InputError(
        f"alpha = {value:g} is out of range: it is the tail's share, between 0 and 0.5. {remedy}"
    )


def check_alphas(alpha: Any) -> list[float]:
    """Check one alpha or several. Repeats count once."""
    values = list(dict.fromkeys(check_alpha(item) for item in as_list(alpha)))
    if not values:
        raise InputError("alpha is empty. Give at least one tail share, such as 0.01.")
    return values


def resolve_alias(value: Any, other: Any, name: str, other_name: str, unset: Any = None) -> Any:
    """The value of an argument that may be given under `name` or under its alias `other_name`.

    `unset` is the alias's default, which counts as not given.
    """
    if value is None:
        return other
    if other is not None and other != unset:
        raise InputError(f"{name} and {other_name} are the same argument. Give only {name}.")
    return value
