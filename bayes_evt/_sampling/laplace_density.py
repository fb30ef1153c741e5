"""The log posterior of a fit with covariates, in NumPy, for many points at once.

It is the density of `pymc_model.single_model`: the same rows, likelihood, priors and support. Each
parameter is mapped to the real line by the ends of its prior. A history is not provided for.
"""

from __future__ import annotations

import numpy as np

from .._models import gpd
from .._models.model import Model, tabulated_priors
from .._models.nonstationary import Nonstationary
from .._models.nonstationary_rows import tables_of
from .._models.row_parameters import RowParameters, from_values
from .._models.rows import Rows
from .._models.tail_data import Draws
from .._utils.arrays import Array, Mask, Positions
from ..priors._table import Support

_CELLS = 1 << 14  # terms worked on at once, which keeps them in the processor's cache
_IMPOSSIBLE = -1e25
_GUMBEL_SCALE = 0.78  # in standard deviations


class NonstationaryPosterior:
    """Points have a column for each of `supports`, whose names are those of a posterior's draws."""

    def __init__(self, data: Nonstationary, model: Model) -> None:
        self._data, self._model = data, model
        self._fitted, self._others, _, _ = tables_of(data)
        self._lowest_limits = _lowest_limits(data, self._fitted, self._others)
        self._rough = data.residuals(data.starting_draws)  # which the priors are scaled to
        self._gamma_parameters = model.gamma._parameters(self._rough)
        self.scale_name = "g_s" if data.has_threshold else "scale"
        self.supports = {
            "gamma": Support.of(model.gamma.lower, model.gamma.upper),
            self.scale_name: Support.of(0, np.inf),
        }
        if not data.has_threshold:
            self.supports["location"] = Support()
        if data.samples_rate:
            self.supports["zeta"] = Support.of(0, 1)
        tables = tabulated_priors(model)
        self._tables = {name: tables[name] for name in self.supports if name in tables}
        self._tables.pop("gamma", None)
        for effects in data.effects.values():
            self.supports |= dict.fromkeys(effects.names, Support())
            self._tables |= effects.tables
        self.supports |= {name: table.support for name, table in self._tables.items()}

    def first_guess(self) -> tuple[Array, Array]:
        """A point near the posterior, and rough standard deviations."""
        data, rough, error = self._data, self._rough, self._data.k**-0.5
        scale = rough.excess.mean() if data.has_threshold else _GUMBEL_SCALE * rough.peaks.std()
        lower, upper = self._model.gamma.lower, self._model.gamma.upper
        margin, rate = (upper - lower) / 10, rough.count / (rough.m + 1)
        guesses = {
            "gamma": (np.clip(0, lower + margin, upper - margin), min(error, margin) / 2),
            self.scale_name: (scale, scale * error / 2),
            "location": (data.starting_draws.get("location", 0), scale * error),
            "zeta": (rate, rate * (1 - rate) * error / 2),
        }
        for effects in data.effects.values():
            for name, sd in zip(
                effects.names, np.minimum(effects.sd, effects.rough_sd), strict=True
            ):
                guesses[name] = data.starting_draws[name], sd
        frames = []
        for name, support in self.supports.items():
            value, sd = map(float, guesses[name])
            if table := self._tables.get(name):
                frames.append(table.frame(value, sd))
            else:
                centre = float(support.to_real(value))
                frames.append((centre, sd * float(np.exp(-support.from_real(centre)[1]))))
        return np.array(frames)[:, 0], np.array(frames)[:, 1]

    @np.errstate(all="ignore")  # far from the posterior
    def __call__(self, points: Array) -> tuple[Array, Draws]:
        """The log density up to a constant, and the parameters."""
        values, total = {}, np.zeros(len(points))
        for (name, support), t in zip(self.supports.items(), points.T, strict=True):
            values[name], log_jacobian = support.from_real(t) if any(support) else (t, 0.0)
            total += log_jacobian
        total += self._log_prior(values)
        least_scale = np.empty(len(points))
        size = _CELLS // (self._fitted.size + (self._others.size if self._others else 0)) + 1
        parameters = from_values(self._data, {name: x[:, None] for name, x in values.items()})
        parameters = parameters._replace(zeta=values["zeta"][:, None] if "zeta" in values else None)
        for start in range(0, len(points), size):
            part = slice(start, start + size)
            is_valid, least_scale[part] = self._support(_take(parameters, part))
            valid = start + np.flatnonzero(is_valid)
            total[part][~is_valid] = -np.inf
            if valid.size:
                total[valid] += self._log_likelihood(_take(parameters, valid))
        return np.where(total > _IMPOSSIBLE, total, -np.inf), {"g_s": least_scale} | values

    def _log_prior(self, values: Draws) -> Array:
        data, model, rough = self._data, self._model, self._rough
        total = model.gamma._log_density(np, values["gamma"], self._gamma_parameters)
        for name, table in self._tables.items():
            total = total + table.log_density(values[name])
        if self.scale_name not in self._tables:
            log_scale = np.log(values[self.scale_name])
            total = total - log_scale
            if scale_parameters := model.g_s._parameters(rough):
                relative = log_scale - np.log(rough.unit)
                total += model.g_s._log_density(np, values["gamma"], relative, scale_parameters)
        for effects in data.effects.values():
            for i, name in enumerate(effects.names):
                if name not in self._tables:
                    total = total + effects.log_prior(i, values[name])
        if "zeta" in values:
            a, b = (1.0, 0.0) if data.models_rate else rough.rate_prior()
            total = total + (a - 1) * np.log(values["zeta"]) + (b - 1) * np.log1p(-values["zeta"])
        return total

    def _support(self, parameters: RowParameters) -> tuple[Mask, Array]:
        """Whether the data lie in each point's support, and its scale at their least residual."""
        tail, regression = parameters.tail, parameters.regression
        gamma, scale, start = tail.gamma[:, 0], tail.g_s[:, 0], np.ravel(tail.threshold)
        residuals = regression.residual(self._fitted, self._fitted.lower)
        lowest = np.zeros(1) if self._data.has_threshold else np.full(1, np.inf)
        for rows in self._lowest_limits:
            limits = residuals if rows is self._fitted else regression.residual(rows, rows.lower)
            lowest = np.minimum(lowest, limits.min(axis=-1))
        least_scale = scale + gamma * (lowest - start)
        is_valid = (least_scale > 0) & (scale + gamma * (residuals.max(axis=-1) - start) > 0)
        if parameters.zeta is not None:  # no value's exceedance probability may pass 1
            is_valid &= np.log(parameters.zeta[:, 0]) + gpd.hazard(-lowest, gamma, least_scale) < 0
        return is_valid, least_scale

    def _log_likelihood(self, parameters: RowParameters) -> Array:
        of_fitted = parameters if self._data.models_rate else parameters.conditional
        total = of_fitted.log_likelihood(self._fitted).sum(axis=-1)
        if self._others is not None:
            total += parameters.log_likelihood(self._others).sum(axis=-1)
        return total


def _take(parameters: RowParameters, points: slice | Positions) -> RowParameters:
    def of(value: Array) -> Array:
        return value[points] if isinstance(value, np.ndarray) and value.ndim else value

    tail, regression = parameters.tail, parameters.regression
    scores = {part: x[points] for part, x in regression.scores.items()}
    return parameters._replace(
        tail=tail._replace(gamma=of(tail.gamma), g_s=of(tail.g_s), threshold=of(tail.threshold)),
        regression=regression._replace(scores=scores, pivot=of(regression.pivot)),
        zeta=of(parameters.zeta),
    )


def _lowest_limits(data: Nonstationary, fitted: Rows, others: Rows | None) -> list[Rows]:
    """Tables whose column `lower` holds the limits that bound the support from below."""
    if data.has_threshold and not data.threshold_moves:
        return []
    limits = fitted.threshold
    if limits is None and data.has_threshold and not data.models_rate:
        limits = fitted.truncation
    tables = [fitted if limits is None else fitted._replace(lower=limits)]
    if others is not None:
        limits = others.upper if others.threshold is None else others.threshold
        tables.append(others._replace(lower=limits))
    finite = [np.isfinite(rows.lower) for rows in tables]
    return [
        rows if kept.all() else rows.take(kept)
        for rows, kept in zip(tables, finite, strict=True)
        if kept.any()
    ]
