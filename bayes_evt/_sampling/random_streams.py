"""Random numbers that depend on no data, drawn once for all the fits that share a seed."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from .._utils.arrays import Array


def stream(seed: int, turn: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(turn,)))


@lru_cache(maxsize=16)
def _drawn(seed: int, turn: int, distribution: str, *arguments: Any) -> Array:
    return getattr(stream(seed, turn), distribution)(*arguments)


class Replay:
    """Stands in for a generator in a record's `completed`. Each call has a stream of its own.

    The first stream is left for the grid.
    """

    def __init__(self, seed: int) -> None:
        self._seed, self._turn = seed, 0

    def _draw(self, distribution: str, *arguments: Any) -> Array:
        self._turn += 1
        return _drawn(self._seed, self._turn, distribution, *arguments)

    def beta(self, a: float, b: float, size: tuple[int, ...]) -> Array:
        return self._draw("beta", a, b, size).copy()

    def normal(self, mean: float, sd: float, size: tuple[int, ...]) -> Array:
        return mean + sd * self._draw("standard_normal", size)

    def gamma(self, shape: float, scale: Array) -> Array:
        return scale * self._draw("standard_gamma", shape, scale.shape)
