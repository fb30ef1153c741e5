"""How a model's data reach its compiled function: as one array, and a table of places."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._utils.arrays import Array

# While a model is translated, each axis of any length has a stand-in length, from this one up.
FIRST_LONG = 101


class Long(NamedTuple):
    """An array's axis whose length varies between fits. Axes of one `name` are equally long."""

    name: str
    axis: int = 0


class Layout:
    """`places` holds the length of each long axis, and then where each array starts in `data`.

    An array is stored with its long axis first.
    """

    def __init__(self, inputs: Mapping[str, Array], long: Mapping[str, Long]) -> None:
        self._inputs = inputs
        self._long = {name: long[name] for name in inputs if name in long}
        self._lengths = {axis.name: inputs[n].shape[axis.axis] for n, axis in self._long.items()}
        self.axes = len(self._lengths)

    def stand_ins(self) -> dict[str, Array]:
        """Arrays for building the model. None of their numbers is the user's."""
        arrays = {}
        for name, value in self._inputs.items():
            shape = list(value.shape)
            if axis := self._long.get(name):
                shape[axis.axis] = FIRST_LONG + list(self._lengths).index(axis.name)
            arrays[name] = np.zeros(shape, value.dtype)
        return arrays

    def packed(self) -> tuple[Array, NDArray[np.int64]]:
        parts = [
            np.moveaxis(value, self._long[name].axis, 0) if name in self._long else value
            for name, value in self._inputs.items()
        ]
        starts = np.cumsum([0, *(part.size for part in parts)])
        data = np.concatenate([part.ravel() for part in parts], dtype=float)
        return data, np.array([*self._lengths.values(), *starts], np.int64)
