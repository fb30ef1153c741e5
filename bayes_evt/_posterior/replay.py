"""Random numbers that a batch of series with one seed would each draw, drawn once."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._ground.arrays import Array


class Replay:
    """Gives what the generator would from its present state, for the laws that `completed` uses.

    `rewind` goes back to that state.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._calls: tuple[Any, ...] = ()
        self._kept: dict[Any, Any] = {(): (None, rng.bit_generator.state)}

    def rewind(self) -> Any:
        self._calls = ()
        return self

    def _draw(self, name: str, *arguments: Any) -> Array:
        before, self._calls = self._calls, (*self._calls, name, arguments)
        if self._calls not in self._kept:
            self._rng.bit_generator.state = self._kept[before][1]
            found = getattr(self._rng, name)(*arguments)
            self._kept[self._calls] = found, self._rng.bit_generator.state
        return self._kept[self._calls][0]

    def beta(self, a: float, b: float, size: tuple[int, ...]) -> Array:
        return self._draw("beta", a, b, size)

    def normal(self, mean: float, sd: float, size: tuple[int, ...]) -> Array:
        return mean + sd * self._draw("standard_normal", size)

    def gamma(self, shape: float, scale: Array) -> Array:
        return scale * self._draw("standard_gamma", shape, scale.shape)
