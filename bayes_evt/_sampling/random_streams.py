"""The direct sampler's random numbers, which depend on the seed alone."""

from __future__ import annotations

import numpy as np

from .._utils.arrays import Array


def stream(seed: int, index: int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(index,))))


class Streams:
    """A generator for `sample_nuisance` that starts a new stream with each call.

    Beta and gamma variates use up a varying count of random numbers. With one stream, a slight
    change in one parameter's posterior would change every later draw. Stream 0 is the grid's.
    """

    def __init__(self, seed: int) -> None:
        self._seed, self._index = seed, 0

    def _next(self) -> np.random.Generator:
        self._index += 1
        return stream(self._seed, self._index)

    def beta(self, a: float, b: float, size: tuple[int, ...]) -> Array:
        return self._next().beta(a, b, size)

    def normal(self, mean: float, sd: float, size: tuple[int, ...]) -> Array:
        return mean + sd * self._next().standard_normal(size)

    def gamma(self, shape: float, scale: Array) -> Array:
        return scale * self._next().standard_gamma(shape, scale.shape)
