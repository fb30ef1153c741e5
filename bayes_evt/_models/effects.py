"""Regression coefficients for one part of the model (location, scale or rate), with their prior."""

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
    """Coefficients per unit of each column. Draws for the location have the data's sign.

    The sampler moves in scores z, where coefficients = mean + diag(sd) Q z for a rotation Q. The
    scores are standard normal in the prior, and nearly independent in the posterior.
    """

    names: list[str]
    sign: int  # converts a draw to the sign of the losses
    centre: Array  # the covariates at which the other parameters hold
    x: Array  # the centred design matrix, with a row for every value
    rows: Any  # the rows that inform the coefficients most
    mean: Array  # of the normal prior, with the sign of the losses
    sd: Array

    @cached_property
    def _from_scores(self) -> Array:
        scaled = self.x[self.rows] * self.sd
        return self.sd[:, None] * np.linalg.eigh(scaled.T @ scaled)[1]

    @cached_property
    def in_scores(self) -> Array:
        """The matrix [offset, X], such that the linear predictor is offset + X @ scores."""
        return self.scores_design(self.x)

    def scores_design(self, x: Array) -> Array:
        """`in_scores` for other centred rows."""
        return np.column_stack([x @ self.mean, x @ self._from_scores])

    def coefficients(self, scores: Array) -> Array:
        return self.mean + scores @ self._from_scores.T

    def draws(self, scores: Array) -> dict[str, Array]:
        coefficients = self.sign * self.coefficients(scores)
        return {name: coefficients[..., i].copy() for i, name in enumerate(self.names)}

    def linear_predictor(self, x: Array, draws: Mapping[str, Array]) -> Any:
        """The linear predictor for centred covariates, whose rows broadcast against the draws."""
        return self.sign * sum(x[..., i] * draws[name] for i, name in enumerate(self.names))

    def without(self, dropped: Any) -> Effects:
        """A copy with the coefficients in the mask `dropped` fixed at zero."""
        return replace(self, mean=self.mean * ~dropped, sd=self.sd * ~dropped)


def effects_of(
    design: Design, sample: Sample, positions: Any, priors: Mapping[str, Any]
) -> dict[str, Effects]:
    """The coefficients of each part, with autoscaled priors unless `priors` names them."""
    by_part = {}
    for part, matrix in design.matrix.items():
        names = [f"{part}_{name}".replace("/", "\u00f7") for name in design.names[part]]
        rows = slice(None) if part in ("location", "scaling") else positions
        sign, unit = (sample.sign, sample.losses.std()) if part == "location" else (1, 1.0)
        mean, sd = np.zeros(len(names)), priors.get(part, WIDTHS[part]) * unit / matrix.std(axis=0)
        for i, name in enumerate(names):
            if name in priors:
                mean[i], sd[i] = sign * priors[name]["mean"], priors[name]["sd"]
        centre = matrix[rows].mean(axis=0)
        by_part[part] = Effects(names, sign, centre, matrix - centre, rows, mean, sd)
    known = [name for effects in by_part.values() for name in effects.names]
    for name in set(priors) - {*known, *WIDTHS}:
        raise InputError(
            f"The model has a prior on {name!r}, no effect of this fit. {suggestion(name, known)}"
        )
    return by_part
