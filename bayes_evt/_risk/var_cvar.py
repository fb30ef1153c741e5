"""The paper's measures of one outcome: VaR, CVaR, rho and the semideviations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._models.tail_data import TailData
from .._models.tail_distribution import TailDistribution
from .._sampling.posterior import Posterior
from .._utils.arguments import finite, tail_share
from .._utils.arrays import Array
from .._utils.errors import InputError, Notice, UnusableSeries
from .._utils.formatting import percent
from .._utils.quantiles import interval
from . import extrapolation
from .empirical import empirical_risk
from .measure import RiskMeasure


@dataclass(frozen=True)
class _Measure(RiskMeasure):
    """Each takes both settings, so that one call serves all five."""

    alpha: float = 0.01
    lam: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", tail_share(self.alpha))
        if not 0 <= finite("lam", self.lam) <= 1:
            raise InputError(f"lam weighs the semideviation and must be 0 to 1, not {self.lam}.")


class _InTail(_Measure):
    """A measure of the worst share alpha."""

    def of(self, distribution: TailDistribution) -> Array:
        return distribution.risk(self.alpha)[self.name]

    def __str__(self) -> str:
        return f"{self.name} at {percent(self.alpha)}"

    @property
    def title(self) -> str:
        return self.name

    def worst(self, data: TailData) -> str:
        return f"{'worst' if data.sample.sign > 0 else 'lowest'} {percent(self.alpha)}"

    def meaning(self, data: TailData) -> str:
        return f"That is the {self.name}."

    def check(self, posterior: Posterior) -> None:
        data = posterior.data
        if not posterior.model.draw_zeta and self.alpha >= data.tail_share:
            raise UnusableSeries(
                f"alpha = {self.alpha:g} is not below k/m = {data.k}/{data.m} = "
                f"{data.tail_share:.3g}. The model {posterior.model.name!r} fixes the tail's "
                "share at k/m and describes only that tail. Use a smaller alpha, more data in "
                "the tail, or the model 'default'.",
                "alpha_outside_tail",
            )

    def notices(self, data: TailData) -> list[Notice]:
        asked, rarity = f"alpha = {self.alpha:g}", 1 / self.alpha
        if (
            reached := int((data.peaks >= data.sample.bound).sum())
        ) > self.alpha * data.outcomes.size:
            return [extrapolation.on_bound(asked, reached, data.outcomes.size)]
        if self.alpha >= data.tail_share:
            return [extrapolation.in_body(asked, "VaR", data.tail_share)]
        return extrapolation.too_far(
            f"{asked} asks about 1 in {rarity:,.0f}", rarity / data.outcomes.size
        )

    def obstacle(self, distribution: TailDistribution) -> str:
        if self.alpha < distribution.zeta:
            return ""
        return (
            f"It needs alpha below k/m = {distribution.zeta:.3g}, the share of the data in its tail, but "
            f"alpha is {self.alpha:g}. Use a smaller alpha, or put more data in the tail."
        )

    def empirical(self, data: TailData) -> float:
        loss = empirical_risk(data.outcomes, self.alpha)[self.name]
        return float(self.direction(data.sample.sign) * loss)


class VaR(_InTail):
    name = "VaR"

    def subject(self, data: TailData) -> str:
        return f"The {self.worst(data)} of {data.basis}s begin at"


class CVaR(_InTail):
    name = "CVaR"

    def subject(self, data: TailData) -> str:
        return f"The {self.worst(data)} of {data.basis}s average"


class Rho(_InTail):
    name, is_level = "rho", False

    def subject(self, data: TailData) -> str:
        return f"The extremal upper-semideviation of the {self.worst(data)} of {data.basis}s is"


class Semideviation(_Measure):
    name, is_level = "semideviation", False

    def of(self, distribution: TailDistribution) -> Array:
        return distribution.semideviation()

    def __str__(self) -> str:
        return self.name


class MeanSemideviation(_Measure):
    name = "mean_semideviation"

    def of(self, distribution: TailDistribution) -> Array:
        return distribution.mu + self.lam * distribution.semideviation()

    def __str__(self) -> str:
        return f"mean-semideviation (lambda = {self.lam:g})"


# Every summary gives these. They share their arithmetic, so they are worked out together.
SUMMARY_MEASURES = (VaR, CVaR, Rho)


def at_alphas(alphas: list[float]) -> list[RiskMeasure]:
    """One question for each alpha. CVaR lies furthest out, so it has every warning of the three."""
    return [CVaR(alpha) for alpha in alphas]


def signed(risk: dict[str, Array], sign: int) -> dict[str, Array]:
    """The three measures of cost, back in the data's own sign."""
    return {
        kind.name: -risk[kind.name] if kind.is_level and sign < 0 else risk[kind.name]
        for kind in SUMMARY_MEASURES
    }


def risk_draws(posterior: Posterior, alphas: list[float]) -> dict[str, Array]:
    """VaR, CVaR and rho by (chain, draw, alpha)."""
    each = []
    for alpha in alphas:
        VaR(alpha).check(posterior)
        each.append(signed(posterior.distribution.risk(alpha), posterior.sign))
    if len(each) == 1:
        return {name: draws[..., None] for name, draws in each[0].items()}
    return {name: np.stack([risk[name] for risk in each], axis=-1) for name in each[0]}


def risk_table(
    posterior: Posterior, alphas: list[float], prob: float
) -> dict[tuple[str, float], dict[str, float]]:
    """For each measure and alpha: median, lower, upper, pwme and empirical."""
    draws, distribution, points = risk_draws(posterior, alphas), posterior.baseline.distribution, []
    for alpha in alphas:
        exists = distribution is not None and not VaR(alpha).obstacle(distribution)
        losses = {
            "pwme": distribution.risk(alpha)
            if distribution and exists
            else dict.fromkeys(draws, np.array(np.nan)),
            "empirical": empirical_risk(posterior.data.outcomes, alpha),
        }
        points.append({kind: signed(risk, posterior.sign) for kind, risk in losses.items()})
    return {
        (name, alpha): interval(draws[name][..., i], prob)
        | {kind: float(risk[name]) for kind, risk in points[i].items()}
        for name in draws
        for i, alpha in enumerate(alphas)
    }


def reachable_alpha(posterior: Posterior) -> float:
    """0.01, or further out if the model cannot reach that."""
    alpha = 0.01
    while not posterior.model.draw_zeta and alpha >= posterior.data.tail_share:
        alpha /= 10
    return alpha
