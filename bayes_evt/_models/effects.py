"""Regression coefficients for one part of the model (location, scale or rate), with their prior."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from .._data.design_matrix import Design
from .._data.sample import Sample
from .._utils.arrays import Array
from .._utils.caching import cached_property
from .._utils.errors import InputError, suggestion
from ..priors._table import Table
from .effect_priors import WIDTHS
from .model import Model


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
    tables: Mapping[str, Table]  # priors of other forms, which `mean` and `sd` then approximate
    rough_sd: Array  # of the likelihood
    shared_rotation: Array | None = None  # Q, in a pooled fit

    @cached_property
    def _from_scores(self) -> Array:
        shared = self.shared_rotation
        return self.sd[:, None] * (_rotation([self], self.sd) if shared is None else shared)

    @cached_property
    def in_scores(self) -> Array:
        """The matrix [offset, X], such that the linear predictor is offset + X @ scores."""
        return self.scores_design(self.x)

    def scores_design(self, x: Array) -> Array:
        """`in_scores` for other centred rows."""
        return np.column_stack([x @ self.mean, x @ self._from_scores])

    def coefficients(self, scores: Array) -> Array:
        return self.mean + scores @ self._from_scores.T

    @cached_property
    def to_scores(self) -> Array:
        """The matrix [offset, M], such that the scores are offset + M @ the draws."""
        variance = np.where(self.sd > 0, self.sd**2, np.inf)
        inverse = self._from_scores.T / variance
        return np.column_stack([-inverse @ self.mean, self.sign * inverse])

    def scores_of(self, draws: Mapping[str, Any], xp: Any = np) -> Any:
        return standardised([draws[name] for name in self.names], self.to_scores, xp)

    def prior_quantile(self, i: int, probability: Any) -> Array:
        """Of the draws of coefficient i."""
        if table := self.tables.get(self.names[i]):
            return table.quantile(probability)
        return self.sign * self.mean[i] + self.sd[i] * special.ndtri(probability)

    def log_prior(self, i: int, draws: Array) -> Array:
        """Up to a constant."""
        if table := self.tables.get(self.names[i]):
            return table.log_density(draws)
        return -0.5 * ((self.sign * draws - self.mean[i]) / self.sd[i]) ** 2

    def draws(self, scores: Array) -> dict[str, Array]:
        coefficients = self.sign * self.coefficients(scores)
        return {name: coefficients[..., i].copy() for i, name in enumerate(self.names)}

    def linear_predictor(self, x: Array, draws: Mapping[str, Array]) -> Any:
        """The linear predictor for centred covariates, whose rows broadcast against the draws."""
        return self.sign * sum(x[..., i] * draws[name] for i, name in enumerate(self.names))

    def without(self, dropped: Any) -> Effects:
        """A copy with the coefficients in the mask `dropped` fixed at zero."""
        kept = np.array(self.names)[~dropped]
        tables = {name: table for name, table in self.tables.items() if name in kept}
        return replace(self, mean=self.mean * ~dropped, sd=self.sd * ~dropped, tables=tables)


def _rotation(groups: Sequence[Effects], sd: Array) -> Array:
    scaled = np.vstack([effects.x[effects.rows] for effects in groups]) * sd
    return np.linalg.eigh(scaled.T @ scaled)[1]


def in_common(groups: Sequence[Effects]) -> list[Effects]:
    """For coefficients that the groups share: one prior, the median of theirs, and one rotation."""
    sd = np.median([effects.sd for effects in groups], axis=0)
    rough_sd = np.sum([effects.rough_sd**-2.0 for effects in groups], axis=0) ** -0.5
    rotation = _rotation(groups, sd)
    return [replace(one, sd=sd, rough_sd=rough_sd, shared_rotation=rotation) for one in groups]


def standardised(coefficients: list[Any], to_scores: Any, xp: Any) -> Any:
    """The scores, along a new last axis."""
    stacked = xp.stack(coefficients, axis=-1)[..., None, :]
    return to_scores[:, 0] + xp.sum(to_scores[:, 1:] * stacked, axis=-1)


def effects_of(design: Design, sample: Sample, positions: Any, model: Model) -> dict[str, Effects]:
    """The coefficients of each part, with autoscaled priors unless the model names them."""
    by_part, priors = {}, model.effects
    for part, matrix in design.matrix.items():
        names = [f"{part}_{name}".replace("/", "\u00f7") for name in design.names[part]]
        rows = slice(None) if part in ("location", "scaling") else positions
        sign, unit = (sample.sign, sample.losses.std()) if part == "location" else (1, 1.0)
        mean, sd = np.zeros(len(names)), priors.get(part, WIDTHS[part]) * unit / matrix.std(axis=0)
        for i, name in enumerate(names):
            if name in priors:
                mean[i], sd[i] = sign * priors[name]["mean"], priors[name]["sd"]
            if table := model.priors.get(name):
                low, median, high = table.quantile(special.ndtr([-1, 0, 1]))
                mean[i], sd[i] = sign * median, (high - low) / 2
        tables = {name: model.priors[name] for name in names if name in model.priors}
        centre, rough_sd = (
            matrix[rows].mean(axis=0),
            unit / matrix.std(axis=0) / len(positions) ** 0.5,
        )
        by_part[part] = Effects(
            names, sign, centre, matrix - centre, rows, mean, sd, tables, rough_sd
        )
    known = [name for effects in by_part.values() for name in effects.names]
    for name in {*priors, *model.priors} - {*known, *WIDTHS}:
        raise InputError(
            f"The model has a prior on {name!r}, no effect of this fit. {suggestion(name, known)}"
        )
    return by_part
