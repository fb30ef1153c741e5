"""Data whose distribution depends on covariates.

Covariates enter through a location-scale regression, y = pivot + a.x + exp(b.z) r, where r is
stationary. For block maxima, the pivot is the GEV's location. For exceedances it is the threshold,
and the log odds of an exceedance may depend on covariates too.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from scipy import special

from .._data.covariates import SEASON
from .._data.design_matrix import Design
from .._data.threshold import Threshold
from .._utils.arrays import Array
from .._utils.errors import InputError
from . import gpd, regression
from .effects import Effects
from .gev import GevDistribution
from .maxima import Maxima
from .mixture import Case, Mixture
from .model import Model
from .pwme import Baseline
from .tail_data import Draws, TailData
from .tail_distribution import TailDistribution

_MAX_CASES = 64  # the most covariate rows that the distribution is averaged over
_SHARED_WITH_STATIONARY = ("basis", "counted", "beyond", "has_body", "has_threshold", "may_cluster")
Rows = dict[str, Array]  # centred covariates, by part


@dataclass(frozen=True, eq=False)
class Nonstationary(TailData):
    """`threshold`, `count` and `distribution` are for the covariate values in `at`."""

    exact_tail = False

    detrended: TailData  # the detrended data: the values minus the threshold's regression
    without_covariates: TailData  # the same without covariates, for the baseline
    design: Design
    effects: dict[str, Effects]
    slopes: Array  # of the threshold, on the location's columns
    at: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in _SHARED_WITH_STATIONARY:
            object.__setattr__(self, name, getattr(self.detrended, name))

    @property
    def stationary(self) -> TailData:
        return self.detrended

    @property
    def nonstationary(self) -> Nonstationary:
        return self

    def at_covariates(self, at: Mapping[str, Any]) -> Nonstationary:
        data = replace(self, at={**self.at, **at})
        if self.slopes.any():
            rows, weights = data.cases
            moved = self.detrended.threshold + float(weights @ rows["location"] @ self.slopes)
            object.__setattr__(data, "threshold", moved)
        return data

    def in_year(self, year: float) -> TailData:
        clocks = self.design.covariates.clocks
        return self.at_covariates(dict.fromkeys(clocks, year)) if clocks else self

    def without(self, covariate: str) -> Nonstationary:
        """With every effect that involves it held at zero."""
        uses = {
            part: np.array([covariate in names for names in columns])
            for part, columns in self.design.uses.items()
        }
        return replace(
            self,
            effects={part: effects.without(uses[part]) for part, effects in self.effects.items()},
        )

    @cached_property
    def all_thresholds(self) -> Array:
        moved = self.effects["location"].x @ self.slopes if self.slopes.size else np.zeros(self.m)
        return self.detrended.threshold + moved

    @property
    def thresholds(self) -> Array:
        return self.all_thresholds[self.positions]

    @cached_property
    def is_exceedance(self) -> Array:
        """The exceedance indicator of each value."""
        return np.bincount(self.positions, minlength=self.m).astype(float)

    @cached_property
    def log_time(self) -> Array:
        """The offset to the log odds where the sampling interval varies: its log length."""
        observed = self.sample.observed
        weights = observed.weights if observed and not self.may_cluster else None
        return np.zeros(self.m) if weights is None else np.log(weights)

    @property
    def models_rate(self) -> bool:
        """Whether the non-exceedances inform the effects."""
        return self.has_threshold and bool({"location", "rate"} & set(self.effects))

    @cached_property
    def rough_probabilities(self) -> Array | None:  # type: ignore[override]
        if not self.models_rate:
            return None
        x = self.effects["rate" if "rate" in self.effects else "location"].in_scores[:, 1:]
        coefficients = regression.logistic(x, self.is_exceedance, self.log_time)
        return special.expit(coefficients[0] + x @ coefficients[1:] + self.log_time)

    @cached_property
    def starting_scores(self) -> dict[str, Array]:
        """Starting values of each part's scores. For the rate, the intercept comes first."""
        scores, at, effects = {}, self.positions, self.effects
        residual = self.peaks - self.thresholds
        if "location" in effects:
            prior, x = np.hsplit(effects["location"].in_scores, [1])
            target = self.sample.losses
            if self.has_threshold:
                target = effects["location"].x @ regression.quantile_slopes(
                    effects["location"].x, target, 1 - self.k / (self.m + 1)
                )
            scores["location"] = regression.ridge(
                x, target - prior[:, 0], residual.var() * self.m / self.k
            )
            if not self.has_threshold:
                residual = residual - prior[:, 0] - x @ scores["location"]
        if "scale" in effects:
            prior, x = np.hsplit(effects["scale"].in_scores[at], [1])
            size = (
                residual if self.has_threshold else np.abs(residual - np.quantile(residual, 0.37))
            )
            scores["scale"] = regression.ridge(
                x, np.log(size + 0.02 * size.mean()) - prior[:, 0], 1.5
            )
        if "rate" in effects:
            prior, x = np.hsplit(effects["rate"].in_scores, [1])
            scores["rate"] = regression.logistic(x, self.is_exceedance, prior[:, 0] + self.log_time)
        return scores

    def starting_predictor(self, part: str, x: Array) -> Array:
        """A part's linear predictor for centred rows, at the starting values."""
        effects = self.effects[part]
        return x @ effects.coefficients(self.starting_scores[part][-len(effects.names) :])

    @cached_property
    def cases(self) -> tuple[Rows, Array]:
        """The covariate rows that the distribution is averaged over, and their weights."""
        columns, weights = self.design.covariates.averaging_rows(self.at)
        rows = {p: x - self.effects[p].centre for p, x in self.design.rows(columns).items()}
        units = {"location": 1 / self.peaks.std(), "scale": 3.0, "rate": 1.0}  # of log rarity
        predictors = np.column_stack(
            [units[part] * self.starting_predictor(part, x) for part, x in rows.items()]
        )
        labels = regression.groups(predictors, _MAX_CASES)
        group_means = {part: regression.means(x, labels, weights) for part, x in rows.items()}
        return group_means, np.bincount(labels, weights)

    @cached_property
    def count(self) -> float:  # type: ignore[override]
        if "rate" not in self.effects:
            return self.k
        rows, weights = self.cases
        log_odds = self.starting_scores["rate"][0] + self.starting_predictor("rate", rows["rate"])
        return self.m * float(weights @ special.expit(log_odds))

    @property
    def outcomes(self) -> Array:
        return self.sample.losses if self.has_body else self.peaks

    @property
    def tail_share(self) -> float:
        return self.rate if self.has_body else 1.0

    @cached_property
    def ranked(self) -> tuple[Array, Array]:  # type: ignore[override]
        """Empty, since no value was observed under the distribution at `at`."""
        return np.empty(0), np.empty(0)

    def drawn(self, model: Model) -> list[str]:
        names = [name for effects in self.effects.values() for name in effects.names]
        if not self.has_threshold:
            return ["gamma", "g_s", "location", "scale", *names]
        zeta = self.models_rate or "zeta" in self.detrended.drawn(model)
        mean = model.draw_mu and self.has_body and self.body.size > 1
        return ["gamma", "g_s", *["zeta"] * zeta, *["body_mean"] * mean, *names]

    def sample_nuisance(self, draws: Draws, model: Model, rng: np.random.Generator) -> Draws:
        draws, names, body = dict(draws), self.drawn(model), self.body
        if "zeta" in names and "zeta" not in draws:
            draws["zeta"] = self.detrended._draw_rate(draws, rng)
        if "body_mean" in names:
            mean = rng.normal(*body.mean_and_error(self.likelihood_weight), draws["gamma"].shape)
            draws["body_mean"] = self.sample.sign * mean
        return {name: draws[name] for name in names}

    def _case(self, rows: Rows, draws: Draws, log_time: Any = 0.0) -> tuple[Any, TailDistribution]:
        """One observation's shift and distribution, for rows that broadcast against the draws."""
        sums = {part: self.effects[part].linear_predictor(x, draws) for part, x in rows.items()}
        shift = sums.get("location", 0.0)
        scale_factor = np.exp(np.clip(sums.get("scale", 0), -200, 200))
        gamma, sign = draws["gamma"], self.sample.sign
        if not self.has_threshold:
            return shift, GevDistribution.of(
                sign * draws["location"], draws["scale"] * scale_factor, gamma
            )
        log_odds = (
            special.logit(draws.get("zeta", self.k / self.m)) + sums.get("rate", 0.0) + log_time
        )
        start = self.detrended.threshold
        g_s = draws["g_s"] * scale_factor
        zeta = special.expit(log_odds)
        body: Any = self.body.values.mean() if self.body.size else start
        body = sign * draws["body_mean"] if "body_mean" in draws else body
        mu = zeta * (start + g_s / (1 - gamma)) + (1 - zeta) * body
        return shift, TailDistribution(start, gamma, g_s, np.maximum(zeta, 1e-300), mu, self.body)

    def distribution(self, draws: Draws) -> TailDistribution:
        (rows, weights), bound = self.cases, self.sample.bound
        cases = [
            Case(weight, *self._case({part: x[j] for part, x in rows.items()}, draws))
            for j, weight in enumerate(weights)
        ]
        distribution = Mixture.of(cases, bound)
        if not self.has_threshold:
            in_turn = SEASON in self.design.covariates.columns
            return (
                replace(distribution, rates=replace(distribution, in_turn=True))
                if in_turn
                else distribution
            )
        if self.has_body:
            return distribution
        cluster_cases = [
            Case(
                share * component.zeta / distribution.zeta,
                shift,
                replace(component, zeta=1.0, mu=_tail_mean(component), body=None),
            )
            for share, shift, component in cases
        ]
        return Mixture.of(cluster_cases, bound, distribution)

    def parameters(self, draws: Draws) -> Draws:
        rows, weights = self.cases
        shift, distribution = self._case({part: weights @ x for part, x in rows.items()}, draws)
        if self.has_threshold:
            g_s = distribution.g_s + distribution.gamma * (
                self.threshold - distribution.threshold - shift
            )
            return {"gamma": distribution.gamma, "g_s": np.maximum(g_s, 0)}
        location = self.sample.sign * (distribution.threshold + shift)
        return {
            "gamma": distribution.gamma,
            "g_s": draws["g_s"],
            "location": location,
            "scale": distribution.g_s,
        }

    def _distributions_of_rows(self, rows: Any, draws: Draws) -> tuple[Any, TailDistribution]:
        centred = {part: effects.x[rows] for part, effects in self.effects.items()}
        return self._case(centred, draws, self.log_time[rows] if self.models_rate else 0.0)

    def fitted_distribution(self, draws: Draws, at: Any = slice(None)) -> TailDistribution:
        """The distribution of each fitted value, along the draws' last axis."""
        shift, distribution = self._distributions_of_rows(self.positions[at], draws)
        if not self.has_threshold:
            return replace(distribution, threshold=distribution.threshold + shift)
        g_s = distribution.g_s + distribution.gamma * (
            self.thresholds[at] - distribution.threshold - shift
        )
        return replace(
            distribution,
            threshold=self.thresholds[at],
            g_s=np.maximum(g_s, 1e-6 * distribution.g_s),
        )

    def pointwise(self, at: Any, draws: Draws) -> Array:
        distribution = self.fitted_distribution(draws, at)
        if isinstance(distribution, GevDistribution):
            return distribution.log_density(self.peaks[at])
        return gpd.logpdf(
            self.peaks[at] - distribution.threshold, distribution.gamma, distribution.g_s
        )

    def exceedance_probabilities(self, rows: Any, draws: Draws) -> Array:
        """The exceedance probability of the values in `rows`, along the draws' last axis."""
        shift, distribution = self._distributions_of_rows(rows, draws)
        excess = self.all_thresholds[rows] - distribution.threshold - shift
        return np.minimum(
            distribution.zeta * np.exp(-gpd.hazard(excess, distribution.gamma, distribution.g_s)),
            1 - 1e-12,
        )

    def residuals(self, draws: Draws) -> TailData:
        medians = {name: np.array(np.median(value)) for name, value in draws.items()}
        fitted = self.fitted_distribution(medians)
        standardized = (self.peaks - fitted.threshold) / fitted.g_s
        if not self.has_threshold:
            return self.with_peaks(
                self.sample.sign * medians["location"] + medians["scale"] * standardized
            )
        return self.with_peaks(self.detrended.threshold + medians["g_s"] * standardized)

    def with_peaks(self, peaks: Array) -> TailData:
        """Stationary data with `peaks` in place of the fitted values."""
        losses = self.detrended.sample.losses.copy()
        losses[self.positions] = peaks
        sample = replace(self.detrended.sample, losses=losses)
        return replace(self.detrended, sample=sample) if self.has_threshold else Maxima.of(sample)

    def baseline(self, rule: Threshold) -> Baseline:
        return self.without_covariates.baseline(rule)

    def at_threshold(self, threshold: float) -> NoReturn:
        raise NotImplementedError("Other thresholds are tried on the residuals.")

    def extended(
        self, losses: Array, rule: Threshold, truth: TailDistribution, seed: int
    ) -> NoReturn:
        raise NotImplementedError("check_plan refuses first.")

    def check_plan(self) -> None:
        raise InputError(
            "A plan needs the covariates of values that do not exist yet, so a fit with covariates "
            "has none. A plan from a fit without them is for another figure, the average over the "
            "whole record, so its widths and verdicts do not hold for this one."
        )

    def basis_text(self) -> str:
        return self.detrended.basis_text()

    def run_length(self) -> float:
        return self.detrended.run_length()

    def settings(self) -> dict[str, Any]:
        return self.detrended.settings() | {
            "threshold": self.sample.sign * self.without_covariates.threshold,
            "covariates": {
                "slopes": self.slopes.tolist(),
                "at": dict(self.at),
                "waves": self.design.n_harmonics,
                "threshold": self.detrended.threshold,
            },
        }

    def terms(self) -> list[tuple[str, str]]:
        at = ", ".join(f"{name} = {value}" for name, value in self.at.items())
        return [*self.detrended.terms(), *self.design.formulas.items(), *[("at", at)] * bool(at)]


def _tail_mean(distribution: TailDistribution) -> Array:
    return distribution.threshold + distribution.g_s / (1 - distribution.gamma)
