"""The direct sampler's random numbers, which depend on the seed alone."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._utils.arrays import Array


def stream(seed: int, index: int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(index,))))


class Streams:
    """A generator for `sample_nuisance` that starts a new stream with each call.

    Beta and gamma variates use up a varying count of random numbers. With one stream, a slight
    change in one parameter's posterior would change every later draw. Stream 0 is the grid's.

    The series of a batch have one seed, and often ask for the same variates. `drawn` holds those
    that any of them has drawn, and so they must not be changed in place.
    """

    def __init__(self, seed: int, drawn: dict[Any, Array]) -> None:
        self._seed, self._index, self._drawn = seed, 0, drawn

    def _next(self, distribution: str, *arguments: Any) -> Array:
        self._index += 1
        key = self._index, distribution, arguments
        if key not in self._drawn:
            self._drawn[key] = getattr(stream(self._seed, self._index), distribution)(*arguments)
        return self._drawn[key]

    def beta(self, a: float, b: float, size: tuple[int, ...]) -> Array:
        return self._next("beta", float(a), float(b), size)

    def normal(self, mean: float, sd: float, size: tuple[int, ...]) -> Array:
        return mean + sd * self._next("standard_normal", size)

    def gamma(self, shape: float, scale: Array) -> Array:
        return scale * self._next("standard_gamma", float(shape), scale.shape)
