"""Several series' laws as one, whose parameters have the series along their first axis."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._data.body import Body
from .._models.tail_distribution import PARAMETERS, TailDistribution
from .._utils.arrays import Array


class _NeedsBodies(Exception):
    pass


class _NoBodies(Body):
    @property
    def sorted(self) -> Array:  # type: ignore[override]
        raise _NeedsBodies


def _stacked(laws: Sequence[TailDistribution]) -> TailDistribution:
    first, found = laws[0], dict[str, Any]()
    for name in (name for name in PARAMETERS if getattr(first, name) is not None):
        each = np.array([getattr(distribution, name) for distribution in laws]).reshape(
            len(laws), -1
        )
        found[name] = each[:1] if name == "zeta" and (each == each[0]).all() else each
    rates = first.rates and _stacked(
        [distribution.rates for distribution in laws if distribution.rates]
    )
    body = first.body and _NoBodies(np.empty(0), 0.0, 1)
    return replace(first, body=body, rates=rates, **found)


def at_once(
    work: Callable[[TailDistribution], Sequence[Any]], laws: Sequence[TailDistribution]
) -> list[Array]:
    """Each of `work`'s results by (law, draw). If one reaches into a body, law by law."""
    try:
        return list(work(_stacked(laws)))
    except _NeedsBodies:
        return [np.reshape(own, (len(laws), -1)) for own in zip(*map(work, laws), strict=True)]
