"""Draws as xarray objects."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .arrays import Array

if TYPE_CHECKING:
    import xarray as xr


def as_dataset(arrays: dict[str, Array], attrs: Any = None, **extra: Any) -> xr.Dataset:
    """Arrays by (chain, draw, *extra) as a Dataset. An array may lack the last dimensions."""
    import xarray as xr

    chains, draws = next(iter(arrays.values())).shape[:2]
    coords: dict[str, Any] = {"chain": np.arange(chains), "draw": np.arange(draws)}
    coords |= {name: np.asarray(list(labels)) for name, labels in extra.items()}
    variables = {name: ((*coords,)[: array.ndim], array) for name, array in arrays.items()}
    try:
        return _without_alignment(variables, coords, attrs)
    except (AttributeError, TypeError):  # xarray does not promise that constructor
        return xr.Dataset(variables, coords, attrs)


def _without_alignment(variables: dict[str, Any], coords: dict[str, Any], attrs: Any) -> xr.Dataset:
    """The same as `xr.Dataset`, which spends half as long as a small fit on aligning its inputs."""
    import pandas as pd
    import xarray as xr

    contents = {
        name: xr.Variable(dims, array, fastpath=True) for name, (dims, array) in variables.items()
    }
    indexes: dict[Any, Any] = {}
    for name, labels in coords.items():
        index = pd.Index(labels, object if labels.dtype.kind == "U" else None, name=name)
        indexes[name] = xr.indexes.PandasIndex(index, name, labels.dtype, fastpath=True)
        contents |= indexes[name].create_variables()
    sizes: dict[Any, int] = {name: len(labels) for name, labels in coords.items()}
    return xr.Dataset._construct_direct(
        contents, set(coords), sizes, attrs and dict(attrs), indexes
    )  # type: ignore[arg-type]
