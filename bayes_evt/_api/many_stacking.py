"""Vectorises a computation over several series' tail distributions, by stacking their parameters.

Only the tails can be stacked. The bodies, the values below the thresholds, differ in size, so a
computation that needs them is repeated for each series. So is any computation on distributions that
differ in form, or that their parameters alone do not define.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

import numpy as np

from .._data.body import Body
from .._models.tail_distribution import PARAMETERS, TailDistribution
from .._utils.arrays import Array

_STACKED_FIELDS = fields(TailDistribution)


class _BodyNeededError(Exception):
    """A computation on stacked distributions reached below the threshold."""


class _PlaceholderBody(Body):
    """Stands in for the bodies of stacked distributions, and raises if it is read."""

    @property
    def sorted(self) -> Array:  # type: ignore[override]
        raise _BodyNeededError


def _can_stack(distributions: Sequence[TailDistribution]) -> bool:
    """Whether they have one form, and no field that `_stack` would copy from the first to all."""

    def form(distribution: TailDistribution) -> tuple[Any, ...]:
        parts = (*PARAMETERS, "body", "rates")
        return type(distribution), *(getattr(distribution, name) is None for name in parts)

    if len(set(map(form, distributions))) > 1 or fields(distributions[0]) != _STACKED_FIELDS:
        return False
    rates = [distribution.rates for distribution in distributions if distribution.rates]
    return not rates or _can_stack(rates)


def _stack(distributions: Sequence[TailDistribution]) -> TailDistribution:
    """One distribution whose parameters have the series along their first axis."""
    first = distributions[0]
    parameters: dict[str, Any] = {}
    for name in PARAMETERS:
        if getattr(first, name) is None:
            continue
        values = np.array([getattr(distribution, name) for distribution in distributions])
        values = values.reshape(len(distributions), -1)
        # Series with equal k, m and seed have the same draws of zeta, so one row will do.
        is_shared = name == "zeta" and (values == values[0]).all()
        parameters[name] = values[:1] if is_shared else values
    rates = first.rates and _stack(
        [distribution.rates for distribution in distributions if distribution.rates]
    )
    body = first.body and _PlaceholderBody(np.empty(0), 0.0, 1)
    return replace(first, body=body, rates=rates, **parameters)


def evaluate_stacked(
    compute: Callable[[TailDistribution], Sequence[Any]], distributions: Sequence[TailDistribution]
) -> list[Array]:
    """Each of the results of `compute`, by (series, draw)."""
    if _can_stack(distributions):
        with suppress(_BodyNeededError):
            return list(compute(_stack(distributions)))
    results = zip(*map(compute, distributions), strict=True)
    return [np.reshape(result, (len(distributions), -1)) for result in results]
