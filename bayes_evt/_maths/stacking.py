"""Several series' laws as one, whose parameters have the series along their first axis."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._ground.arrays import Array
from .law import PARAMETERS, Body, TailLaw


class _NeedsBodies(Exception):
    pass


class _NoBodies(Body):
    @property
    def sorted(self) -> Array:  # type: ignore[override]
        raise _NeedsBodies


def _stacked(laws: Sequence[TailLaw]) -> TailLaw:
    first, found = laws[0], dict[str, Any]()
    for name in (name for name in PARAMETERS if getattr(first, name) is not None):
        each = np.array([getattr(law, name) for law in laws]).reshape(len(laws), -1)
        found[name] = each[:1] if name == "zeta" and (each == each[0]).all() else each
    rates = first.rates and _stacked([law.rates for law in laws if law.rates])
    body = first.body and _NoBodies(np.empty(0), 0.0, 1)
    return replace(first, body=body, rates=rates, **found)


def at_once(work: Callable[[TailLaw], Sequence[Any]], laws: Sequence[TailLaw]) -> list[Array]:
    """Each of `work`'s results by (law, draw). If one reaches into a body, law by law."""
    try:
        return list(work(_stacked(laws)))
    except _NeedsBodies:
        return [np.reshape(own, (len(laws), -1)) for own in zip(*map(work, laws), strict=True)]
