"""The effects of covariates on one part of a law, with their prior."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._data.design_matrix import Design
from .._data.sample import Sample
from .._utils.arrays import Array
from .._utils.errors import InputError, suggestion
from .effect_priors import WIDTHS


@dataclass(frozen=True, eq=False)
class Effects:
    """Coefficients are per unit of each column. Draws of the location's have the data's own sign.

    The sampler moves in scores, which are unit normals before the data, and nearly independent
    after them.
    """

    names: list[str]
    sign: int  # from a draw to a cost
    centre: Array  # the covariates at which the law's other parameters hold
    x: Array  # less the centre, for every value
    rows: Any  # those that inform the effects most
    mean: Array  # of the prior, as a cost
    sd: Array

    @cached_property
    def _from_scores(self) -> Array:
        scaled = self.x[self.rows] * self.sd
        return self.sd[:, None] * np.linalg.eigh(scaled.T @ scaled)[1]

    @cached_property
    def in_scores(self) -> Array:
        """For every value: the prior's mean of its sum of effects, and what each score adds."""
        return np.column_stack([self.x @ self.mean, self.x @ self._from_scores])

    def coefficients(self, scores: Array) -> Array:
        return self.mean + scores @ self._from_scores.T

    def draws(self, scores: Array) -> dict[str, Array]:
        found = self.sign * self.coefficients(scores)
        return {name: found[..., i].copy() for i, name in enumerate(self.names)}

    def sum_for(self, x: Array, draws: Mapping[str, Array]) -> Any:
        """For centred covariates, whose rows broadcast against the draws."""
        return self.sign * sum(x[..., i] * draws[name] for i, name in enumerate(self.names))

    def without(self, dropped: Any) -> Effects:
        return replace(self, mean=self.mean * ~dropped, sd=self.sd * ~dropped)


def effects_of(
    design: Design, sample: Sample, positions: Any, priors: Mapping[str, Any]
) -> dict[str, Effects]:
    found = {}
    for part, matrix in design.matrix.items():
        names = [f"{part}_{name}".replace("/", "\u00f7") for name in design.names[part]]
        rows = slice(None) if part == "location" else positions
        sign, unit = (sample.sign, sample.losses.std()) if part == "location" else (1, 1.0)
        mean, sd = np.zeros(len(names)), priors.get(part, WIDTHS[part]) * unit / matrix.std(axis=0)
        for i, name in enumerate(names):
            if name in priors:
                mean[i], sd[i] = sign * priors[name]["mean"], priors[name]["sd"]
        centre = matrix[rows].mean(axis=0)
        found[part] = Effects(names, sign, centre, matrix - centre, rows, mean, sd)
    known = [name for effects in found.values() for name in effects.names]
    for name in set(priors) - {*known, *WIDTHS}:
        raise InputError(
            f"The model has a prior on {name!r}, no effect of this fit. {suggestion(name, known)}"
        )
    return found
