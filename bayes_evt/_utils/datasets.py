"""Draws as xarray objects."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .arrays import Array

if TYPE_CHECKING:
    import xarray as xr


def as_dataset(arrays: dict[str, Array], attrs: Any = None, **extra: Any) -> xr.Dataset:
    """Return arrays by (chain, draw, *extra) as a Dataset. An array may lack the last of those."""
    import xarray as xr

    chains, draws = next(iter(arrays.values())).shape[:2]
    coords: dict[str, Any] = {"chain": np.arange(chains), "draw": np.arange(draws)}
    coords |= {name: np.asarray(list(labels)) for name, labels in extra.items()}
    variables = {name: ((*coords,)[: array.ndim], array) for name, array in arrays.items()}
    return xr.Dataset(variables, coords, attrs)
