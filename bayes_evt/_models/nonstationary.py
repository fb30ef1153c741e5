"""Data whose distribution depends on covariates.

Covariates enter through a location-scale regression, times a scaling:

    y = exp(c.w) (a.x + pivot + exp(b.z) (r - pivot)),

where r is stationary. For block maxima, the pivot is the GEV's location. For exceedances it is the
threshold, and the log odds of an exceedance may depend on covariates too.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np
from scipy import special

from .._data.censoring import Censoring
from .._data.covariates import SEASON
from .._data.design_matrix import Design
from .._data.history import History, loss_limits
from .._data.threshold import Threshold
from .._utils.arrays import Array
from .._utils.caching import cached_property
from .._utils.errors import InputError
from . import gpd, regression, row_tables
from .effects import Effects
from .gev import GevDistribution
from .likelihood import Tail
from .mixture import Case, Mixture
from .model import Model
from .moving_threshold import threshold_movement
from .pwme import Baseline
from .spliced import Spliced
from .starting_values import starting_scores
from .tail_data import Draws, TailData
from .tail_distribution import TailDistribution

_MAX_CASES = 64  # the most covariate rows that the distribution is averaged over
_HISTORICAL_CASES = 8  # and that a historical period is
CovariateRows = dict[str, Array]  # centred covariates, by part


@dataclass(frozen=True, eq=False)
class Nonstationary(TailData):
    """`threshold`, `count` and `distribution` are for the covariate values in `at`."""

    detrended: TailData  # the values with the threshold's movement taken out
    without_covariates: TailData  # for the baseline
    design: Design
    effects: dict[str, Effects] = field()  # with no default, which would be the base's
    slopes: Mapping[str, Array]  # of the threshold, on the columns of location and of scaling
    at: Mapping[str, Any] = field(default_factory=dict)

    @property
    def exact_tail(self) -> bool:
        return False

    @property
    def stationary(self) -> TailData:
        return self.detrended

    @property
    def nonstationary(self) -> Nonstationary:
        return self

    @property
    def threshold_moves(self) -> bool:
        """Whether the effects change where the threshold stands in the distribution."""
        return self.has_threshold and bool({"location", "scaling"} & set(self.effects))

    @property
    def has_sloping_threshold(self) -> bool:
        return any(slopes.any() for slopes in self.slopes.values())

    def rough_outcome(self, rows: CovariateRows, detrended_loss: Any) -> Any:
        """A detrended loss with the threshold's movement put back, for these covariates."""
        shift, factor = threshold_movement(rows, self.slopes)
        return shift + factor * detrended_loss

    def at_covariates(self, at: Mapping[str, Any]) -> Nonstationary:
        data = replace(self, at={**self.at, **at})
        if self.has_sloping_threshold:
            object.__setattr__(data, "threshold", data._typical(self.detrended.threshold))
        return data

    def _typical(self, detrended_loss: float) -> float:
        rows, weights = self.cases
        mean_row = {part: weights @ x for part, x in rows.items()}
        return float(self.rough_outcome(mean_row, detrended_loss))

    @property
    def floor(self) -> float:
        floor = self.detrended.floor
        return floor if floor == -np.inf else self._typical(floor)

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
        rows = {part: effects.x for part, effects in self.effects.items()}
        return np.zeros(self.m) + self.rough_outcome(rows, self.detrended.threshold)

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
        return (self.threshold_moves or "rate" in self.effects) and self.k < self.m

    @property
    def samples_rate(self) -> bool:
        tied = self.models_rate or self.sample.history or self.detrended.undecided.size
        return self.has_threshold and bool(tied)

    @cached_property
    def rough_probabilities(self) -> Array | None:  # type: ignore[override]
        if not self.models_rate:
            return None
        part = next(part for part in ("rate", "location", "scaling") if part in self.effects)
        x = self.effects[part].in_scores[:, 1:]
        coefficients = regression.logistic(x, self.is_exceedance, self.log_time)
        return special.expit(coefficients[0] + x @ coefficients[1:] + self.log_time)

    @cached_property
    def starting_scores(self) -> dict[str, Array]:
        """Starting values of each part's scores. For the rate, the intercept comes first."""
        return starting_scores(self, self.effects, self.is_exceedance, self.log_time)

    @cached_property
    def starting_draws(self) -> Draws:
        """Rough values of the parameters, from which `residuals` gives nearly stationary data."""
        draws = {"gamma": np.array(0.0), "g_s": np.array(1.0)}
        for part, effects in self.effects.items():
            draws |= effects.draws(self.starting_scores[part][-len(effects.names) :])
        if self.has_threshold:
            return draws
        draws |= {"location": np.array(0.0), "scale": np.array(1.0)}
        case = self._case(self._covariates(slice(None)), draws)
        losses = np.maximum(self.sample.losses, self.detrended.threshold)
        location = np.quantile((losses - case.shift) / case.factor, np.exp(-1))
        return draws | {"location": self.sample.sign * location}

    def starting_predictor(self, part: str, x: Array) -> Array:
        """A part's linear predictor for centred rows, at the starting values."""
        effects = self.effects[part]
        return x @ effects.coefficients(self.starting_scores[part][-len(effects.names) :])

    @cached_property
    def cases(self) -> tuple[CovariateRows, Array]:
        """The covariate rows that the distribution is averaged over, and their weights."""
        return self._grouped(*self.design.covariates.averaging_rows(self.at), _MAX_CASES)

    @cached_property
    def historical_cases(self) -> list[tuple[CovariateRows, Array]]:
        """The same for each historical period, padded to one length with cases of no weight."""
        periods = []
        for period in self.sample.history:
            columns = self.design.covariates.during(period)
            size = len(next(iter(columns.values())))
            rows, weights = self._grouped(columns, np.full(size, 1 / size), _HISTORICAL_CASES)
            padded = np.minimum(np.arange(_HISTORICAL_CASES), weights.size - 1)
            weights = np.append(weights, np.zeros(_HISTORICAL_CASES - weights.size))
            periods.append(({part: x[padded] for part, x in rows.items()}, weights))
        return periods

    def _grouped(self, columns: Any, weights: Array, most: int) -> tuple[CovariateRows, Array]:
        """The mean rows of groups that are alike in their rough effects."""
        rows = {p: x - self.effects[p].centre for p, x in self.design.rows(columns).items()}
        spread = self.peaks.std()
        units = {"location": 1 / spread, "scale": 3.0, "rate": 1.0}  # of log rarity
        units["scaling"] = np.abs(self.peaks).mean() / spread
        predictors = np.column_stack(
            [units[part] * self.starting_predictor(part, x) for part, x in rows.items()]
        )
        labels = regression.groups(predictors, most)
        group_means = {part: regression.means(x, labels, weights) for part, x in rows.items()}
        return group_means, np.bincount(labels, weights)

    @cached_property
    def count(self) -> float:  # type: ignore[override]
        if "rate" not in self.effects:
            return self.detrended.count
        rows, weights = self.cases
        log_odds = self.starting_scores["rate"][0] + self.starting_predictor("rate", rows["rate"])
        return self.m * float(weights @ special.expit(log_odds))

    @cached_property
    def low_maxima(self) -> Array:  # type: ignore[override]
        return self.detrended.low_maxima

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
            draws["zeta"] = self.detrended.draw_rate(draws, rng)
        if "body_mean" in names:
            mean = rng.normal(*body.mean_and_error(self.likelihood_weight), draws["gamma"].shape)
            draws["body_mean"] = self.sample.sign * mean
        return {name: draws[name] for name in names}

    def _covariates(self, indices: Any) -> CovariateRows:
        return {part: effects.x[indices] for part, effects in self.effects.items()}

    def _case(self, rows: CovariateRows, draws: Draws, log_time: Any = 0.0) -> Case:
        """One observation's distribution, for rows that broadcast against the draws."""
        sums = {part: self.effects[part].linear_predictor(x, draws) for part, x in rows.items()}
        stretch, factor = (np.exp(np.clip(sums.get(p, 0), -200, 200)) for p in ("scale", "scaling"))
        gamma, sign, shift = draws["gamma"], self.sample.sign, factor * sums.get("location", 0.0)
        if not self.has_threshold:
            gev = GevDistribution.of(sign * draws["location"], draws["scale"] * stretch, gamma)
            return Case(1.0, shift, factor, gev)
        log_odds = special.logit(draws.get("zeta", self.detrended.rate))
        zeta = special.expit(log_odds + sums.get("rate", 0.0) + log_time)
        tail = self._joined(self.detrended.threshold, draws["g_s"] * stretch, zeta, draws)
        return Case(1.0, shift, factor, tail)

    def _joined(self, start: float, g_s: Any, zeta: Any, draws: Draws) -> TailDistribution:
        gamma, body = draws["gamma"], self.body
        body_mean: Any = body.values.mean() if body.size else start
        body_mean = self.sample.sign * draws["body_mean"] if "body_mean" in draws else body_mean
        mu = zeta * (start + g_s / (1 - gamma)) + (1 - zeta) * body_mean
        return TailDistribution(start, gamma, g_s, np.maximum(zeta, 1e-300), mu, body)

    @staticmethod
    def _tail_from(case: Case, start: Any) -> tuple[Array, Array]:
        """The GPD scale of the outcomes above `start`, and their probability."""
        tail = case.distribution
        excess = (start - case.shift) / case.factor - tail.threshold
        g_s = case.factor * np.maximum(tail.g_s + tail.gamma * excess, 1e-6 * tail.g_s)
        hazard = np.maximum(gpd.finite_hazard(excess, tail.gamma, tail.g_s), -700)
        return g_s, np.minimum(tail.zeta * np.exp(-hazard), 1 - 1e-12)

    @cached_property
    def _floor_slope(self) -> float:
        """`row_tables.body_slopes` at the floor, or 0 if hardly any outcome lies near it."""
        detrended = self.detrended
        floor = np.array([detrended.floor])
        slope = float(row_tables.body_slopes(detrended, floor, "scaling" in self.effects)[0])
        return (
            slope if abs(slope) * (detrended.threshold - np.median(self.body.values)) > 0.05 else 0
        )

    def _recorded_case(self, rows: CovariateRows, draws: Draws) -> Case:
        """`_case`, given that the outcome reaches the floor.

        The floor is a fact of the record, so it moves with the threshold and not with the draws.
        """
        case, detrended = self._case(rows, draws), self.detrended
        if not self.has_threshold or (self.body.size and not self._floor_slope):
            return case
        start = max(detrended.threshold, detrended.floor)
        shift, factor = threshold_movement(rows, self.slopes)
        g_s, above = self._tail_from(case, shift + factor * start)
        zeta: Any = 1.0
        if self.body.size:
            drift = (shift + factor * start - case.shift) / case.factor - start
            zeta = above / (above + (1 - above) * np.exp(np.clip(self._floor_slope * drift, -5, 5)))
        return Case(1.0, shift, factor, self._joined(start, g_s / factor, zeta, draws))

    def distribution(self, draws: Draws) -> TailDistribution:
        (rows, weights), bound = self.cases, self.sample.bound
        cases = [
            self._recorded_case({part: x[j] for part, x in rows.items()}, draws)._replace(weight=w)
            for j, w in enumerate(weights)
        ]
        distribution = Mixture.of(cases, bound)
        if not self.has_threshold:
            if SEASON in self.design.covariates.columns:
                distribution = replace(distribution, rates=replace(distribution, in_turn=True))
            return Spliced.of(distribution, self.threshold, self.low_maxima)
        if self.has_body:
            return distribution
        cluster_cases = [
            Case(
                share * tail.zeta / distribution.zeta,
                shift,
                factor,
                replace(tail, zeta=1.0, mu=_tail_mean(tail), body=None),
            )
            for share, shift, factor, tail in cases
        ]
        return Mixture.of(cluster_cases, bound, distribution)

    def parameters(self, draws: Draws) -> Draws:
        rows, weights = self.cases
        case = self._case({part: weights @ x for part, x in rows.items()}, draws)
        if self.has_threshold:
            return {"gamma": draws["gamma"], "g_s": self._tail_from(case, self.threshold)[0]}
        return {
            "gamma": draws["gamma"],
            "g_s": draws["g_s"],
            "location": self.sample.sign * case.outcome(case.distribution.threshold),
            "scale": case.factor * case.distribution.g_s,
        }

    def _fitted(self, rows: CovariateRows, draws: Draws) -> TailDistribution:
        """The GEV for these covariates, or the GPD above their threshold."""
        case = self._case(rows, draws)
        tail = case.distribution
        if not self.has_threshold:
            return replace(tail, threshold=case.outcome(tail.threshold), g_s=case.factor * tail.g_s)
        start = self.rough_outcome(rows, self.detrended.threshold)
        return replace(tail, threshold=start, g_s=self._tail_from(case, start)[0])

    def fitted_distribution(self, draws: Draws, at: Any = slice(None)) -> TailDistribution:
        """The distribution of each fitted value, along the draws' last axis."""
        return self._fitted(self._covariates(self.positions[at]), draws)

    def tail_of_values(self, indices: Any, draws: Draws) -> Tail:
        """The parameters that `likelihood.py` takes, with the rate, for any of the values."""
        log_time = self.log_time[indices] if self.models_rate else 0.0
        case = self._case(self._covariates(indices), draws, log_time)
        tail, origin = case.distribution, self.detrended.threshold
        start, g_s = case.outcome(tail.threshold) - origin, case.factor * tail.g_s
        return Tail(tail.gamma, g_s, np.log(tail.zeta), start, not self.has_threshold)

    def residuals(self, draws: Draws) -> TailData:
        medians = {name: np.array(np.median(value)) for name, value in draws.items()}
        sample, detrended = self.sample, self.detrended
        centre: Any = detrended.threshold
        spread = medians["g_s"]
        if not self.has_threshold:
            centre, spread = sample.sign * medians["location"], medians["scale"]

        def standardised(rows: CovariateRows, losses: Any) -> Array:
            fitted = self._fitted(rows, medians)
            return centre + spread * (losses - fitted.threshold) / fitted.g_s

        # Of exceedances only the tail is moved. Maxima under the threshold are censored at it.
        moved: Any = self.positions if self.has_threshold else slice(None)
        rows, losses = self._covariates(moved), detrended.sample.losses.copy()
        losses[moved] = standardised(
            rows, np.maximum(sample.losses[moved], self.all_thresholds[moved])
        )
        at_least, truncation, at_most = detrended.sample.censoring.filled(self.m)
        if (points := sample.censoring.truncation_points) is not None:
            truncation, in_tail = truncation.copy(), points[moved] > self.all_thresholds[moved]
            kept = truncation[moved] if self.has_threshold else standardised(rows, points[moved])
            truncation[moved] = np.where(in_tail, standardised(rows, points[moved]), kept)
        if not self.has_threshold:
            at_most = self.is_exceedance == 0
            at_least = at_least & ~at_most
        history = []
        for period, (cases, weights) in zip(sample.history, self.historical_cases, strict=True):
            mean_row = {part: weights @ x for part, x in cases.items()}
            level = standardised(mean_row, sample.sign * period.level)
            limits = np.sort(sample.sign * standardised(mean_row, loss_limits(period, sample.sign)))
            history.append(History(period.years, sample.sign * float(level), limits.tolist()))
        censoring = Censoring(at_least, truncation, at_most).used()
        stationary = replace(
            detrended.sample, losses=losses, censoring=censoring, history=tuple(history)
        )
        if not self.has_threshold:
            return TailData.of(stationary, None)
        return replace(detrended, sample=stationary)

    def why_no_yearly_figures(self) -> str:
        if self.detrended.why_no_yearly_figures() and not super().why_no_yearly_figures():
            return (
                "A fixed truncation point cuts off a different share of the outcomes as they move "
                "with the covariates, so their count does not tell how many a year holds, and no "
                "figure in years can be given. Ask per observation."
            )
        return super().why_no_yearly_figures()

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

    def settings(self) -> dict[str, Any]:
        return self.detrended.settings() | {
            "threshold": self.sample.sign * self.without_covariates.threshold,
            "covariates": {
                "slopes": self.slopes["location"].tolist(),
                "scaling_slopes": self.slopes["scaling"].tolist(),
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
