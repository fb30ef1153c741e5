"""Draws as xarray objects."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from .arrays import Array

if TYPE_CHECKING:
    import xarray as xr


@lru_cache(maxsize=32)
def _blank(
    shapes: tuple[tuple[str, tuple], ...], extra: tuple[tuple[str, tuple], ...]
) -> xr.Dataset:
    """Building a Dataset and its indexes costs as much as a small fit, so its frame is kept."""
    import xarray as xr

    chains, draws = shapes[0][1][:2]
    others = {name: list(labels) for name, labels in extra}
    coords = {"chain": np.arange(chains), "draw": np.arange(draws), **others}
    variables = {
        name: ([*coords][: len(shape)], np.broadcast_to(0.0, shape)) for name, shape in shapes
    }
    return xr.Dataset(variables, coords)


def as_dataset(arrays: dict[str, Array], attrs: Any = None, **extra: Any) -> xr.Dataset:
    """Arrays by (chain, draw, *extra) as a Dataset. An array may lack the last dimensions."""
    shapes = tuple((name, value.shape) for name, value in arrays.items())
    blank = _blank(shapes, tuple((name, tuple(v)) for name, v in extra.items()))
    found = blank.drop_encoding()  # gives new variables as `copy` does, in half the time
    for name, value in arrays.items():
        found.variables[name].data = value
    found.attrs = attrs or {}
    return found
