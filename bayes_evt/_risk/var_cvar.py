"""Value at risk, expected shortfall (CVaR), and the semideviations, for one loss Y with mean mu.

The definitions follow Arsenault, Wang and Chapman (2022). Their closed forms under the GPD are in
`TailDistribution.risk`, in _models/tail_distribution.py.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._models.tail_data import TailData
from .._models.tail_distribution import TailDistribution
from .._sampling.posterior import Posterior
from .._utils.arguments import check_alpha, finite
from .._utils.arrays import Array
from .._utils.errors import InputError, Notice, UnusableSeries
from .._utils.formatting import percent
from .._utils.quantiles import interval
from . import extrapolation
from .empirical import empirical_risk
from .measure import RiskMeasure

_KNOWN = 0.9  # the mean is in doubt if censoring leaves no more than this share of the outcomes


@dataclass(frozen=True)
class _OutcomeMeasure(RiskMeasure):
    """All five measures accept both alpha and lam, so that the same call builds any of them."""

    alpha: float = 0.01
    lam: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", check_alpha(self.alpha))
        if not 0 <= finite("lam", self.lam) <= 1:
            raise InputError(f"lam weighs the semideviation and must be 0 to 1, not {self.lam}.")

    def notices(self, data: TailData) -> list[Notice]:
        """A warning if censoring hides the mean. Maxima under a threshold keep their values."""
        if data.sample.censoring.at_most is None or extrapolation.uncensored_share(data) > _KNOWN:
            return []
        return [extrapolation.hidden_notice(f"The {self.name}, through the mean,", data)]


class _TailMeasure(_OutcomeMeasure):
    """A measure of the worst fraction alpha of outcomes."""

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
        request, one_in = f"alpha = {self.alpha:g}", 1 / self.alpha
        n_at_bound = int((data.peaks >= data.sample.bound).sum())
        if n_at_bound > self.alpha * data.outcomes.size:
            return [extrapolation.on_bound_notice(request, n_at_bound, data.outcomes.size)]
        if hidden := extrapolation.warn_if_hidden(request, self.alpha, data):
            return hidden
        if self.alpha >= data.tail_share:
            return [extrapolation.in_body_notice(request, "VaR", data.tail_share)]
        return extrapolation.warn_if_far(
            f"{request} asks about 1 in {one_in:,.0f}",
            one_in / extrapolation.outcomes_covered(data),
        )

    def why_undefined(self, distribution: TailDistribution) -> str:
        if self.alpha < distribution.zeta:
            return ""
        return (
            f"It needs alpha below k/m = {distribution.zeta:.3g}, the share of the data in its "
            f"tail, but alpha is {self.alpha:g}. Use a smaller alpha, or put more data in the tail."
        )

    def empirical(self, data: TailData) -> float:
        loss = empirical_risk(data.outcomes, self.alpha)[self.name]
        return float(self.direction(data.sample.sign) * loss)


class VaR(_TailMeasure):
    """Value at risk: the smallest y with P(Y > y) <= alpha."""

    name = "VaR"

    def subject(self, data: TailData) -> str:
        return f"The {self.worst(data)} of {data.basis}s begin at"


class CVaR(_TailMeasure):
    """Conditional value at risk, or expected shortfall: VaR + E max(Y - VaR, 0) / alpha."""

    name = "CVaR"

    def subject(self, data: TailData) -> str:
        return f"The {self.worst(data)} of {data.basis}s average"


class Rho(_TailMeasure):
    """The extremal upper-semideviation: E[max(Y - mu, 0); Y in the worst fraction alpha].

    Where VaR >= mu, it equals alpha (CVaR - mu).
    """

    name = "rho"
    has_data_sign = False

    def notices(self, data: TailData) -> list[Notice]:
        return super().notices(data) or _OutcomeMeasure.notices(self, data)

    def subject(self, data: TailData) -> str:
        return f"The extremal upper-semideviation of the {self.worst(data)} of {data.basis}s is"


class Semideviation(_OutcomeMeasure):
    """The upper semideviation: E max(Y - mu, 0)."""

    name = "semideviation"
    has_data_sign = False

    def of(self, distribution: TailDistribution) -> Array:
        return distribution.semideviation()

    def __str__(self) -> str:
        return self.name


class MeanSemideviation(_OutcomeMeasure):
    """The mean-upper-semideviation: mu + lam E max(Y - mu, 0)."""

    name = "mean_semideviation"

    def of(self, distribution: TailDistribution) -> Array:
        return distribution.mu + self.lam * distribution.semideviation()

    def __str__(self) -> str:
        return f"mean-semideviation (lambda = {self.lam:g})"


# Every summary gives these. They share intermediate results, so they are computed together.
SUMMARY_MEASURES = (VaR, CVaR, Rho)


def at_alphas(alphas: list[float]) -> list[RiskMeasure]:
    """CVaR at each alpha. It is the most extreme of the three, so it has all their warnings."""
    return [CVaR(alpha) for alpha in alphas]


def to_data_sign(risk: dict[str, Array], sign: int) -> dict[str, Array]:
    """Convert VaR, CVaR and rho from losses to the sign of the data."""
    return {
        measure.name: -risk[measure.name]
        if measure.has_data_sign and sign < 0
        else risk[measure.name]
        for measure in SUMMARY_MEASURES
    }


def risk_draws(posterior: Posterior, alphas: list[float]) -> dict[str, Array]:
    """VaR, CVaR and rho by (chain, draw, alpha)."""
    by_alpha = []
    for alpha in alphas:
        VaR(alpha).check(posterior)
        by_alpha.append(to_data_sign(posterior.distribution.risk(alpha), posterior.sign))
    if len(by_alpha) == 1:
        return {name: draws[..., None] for name, draws in by_alpha[0].items()}
    return {name: np.stack([risk[name] for risk in by_alpha], axis=-1) for name in by_alpha[0]}


def baseline_risk(posterior: Posterior, alpha: float) -> dict[str, Array]:
    """The PWME's VaR, CVaR and rho as losses. They are NaN if it does not exist at this alpha."""
    distribution = posterior.baseline.distribution
    if distribution is None or VaR(alpha).why_undefined(distribution):
        return {measure.name: np.array(np.nan) for measure in SUMMARY_MEASURES}
    return distribution.risk(alpha)


def risk_table(
    posterior: Posterior, alphas: list[float], prob: float
) -> dict[tuple[str, float], dict[str, float]]:
    """For each measure and alpha: median, lower, upper, pwme and empirical."""
    draws, sign = risk_draws(posterior, alphas), posterior.sign
    point_estimates = [
        {
            "pwme": to_data_sign(baseline_risk(posterior, alpha), sign),
            "empirical": to_data_sign(empirical_risk(posterior.data.outcomes, alpha), sign),
        }
        for alpha in alphas
    ]
    return {
        (name, alpha): interval(draws[name][..., i], prob)
        | {method: float(risk[name]) for method, risk in point_estimates[i].items()}
        for name in draws
        for i, alpha in enumerate(alphas)
    }


def reachable_alpha(posterior: Posterior) -> float:
    """0.01, or for a model of the tail alone, the first smaller power of ten within that tail."""
    alpha = 0.01
    while not posterior.model.draw_zeta and alpha >= posterior.data.tail_share:
        alpha /= 10
    return alpha
