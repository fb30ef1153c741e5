"""Decisions: the posterior probability that a risk measure is within a limit, and the verdict."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._sampling.posterior import Posterior
from .._utils import formatting
from .._utils.arguments import check_proportion, finite
from .._utils.arrays import Array
from .._utils.html_views import html_view
from .._utils.quantiles import interval
from .limit_reached import exceedance_counts
from .measure import RiskMeasure
from .registry import make_measure

VERDICTS = ("within", "exceeds", "undecided")
_SETTINGS = ("alpha", "lam", "period", "per_year", "attachment", "width")


@dataclass(frozen=True)
class Decision:
    """The result of `Fit.decide`. Printing it gives the verdict in words.

    Attributes
    ----------
    probability
        The posterior probability that the measure is within the limit. A measure that reaches a
        bound is not within a limit on that bound.
    verdict
        "within" at or above the confidence, "exceeds" at or below one minus it, else "undecided".
    promised_limit
        The tightest limit whose verdict would be "within".
    floor
        Whether "within" means at least the limit, as for VaR or a return level in a lower tail.
    pwme
        The baseline's point estimate of the measure, or NaN.
    limit, measure, confidence
        As they were given.
    alpha, lam, period, per_year, attachment, width
        The measure's settings, with None for those that it does not take. `per_year` is the count
        that was used, whether given or found from the dates.
    """

    probability: float
    verdict: str
    promised_limit: float
    limit: float
    floor: bool
    measure: str
    alpha: float | None
    lam: float | None
    confidence: float
    pwme: float
    _scale: float = field(repr=False, compare=False)  # the posterior's spread, for rounding
    period: float | None = None
    per_year: float | None = None
    _asked: RiskMeasure | None = field(default=None, repr=False, compare=False)
    attachment: float | None = None
    width: float | None = None
    _remark: str = field(default="", repr=False, compare=False)
    _bound: float = field(default=math.inf, repr=False, compare=False)

    def __str__(self) -> str:
        risk_measure = measure_of(self)
        direction = -1 if self.floor else 1
        inequality = "at least" if self.floor else "at most"
        confidence = formatting.percent(self.confidence)
        # The promised limit is rounded outwards, so that the rounded promise still holds.
        step = 10.0 ** (math.floor(math.log10(self._scale)) - 1)
        rounded = direction * step * math.ceil(direction * self.promised_limit / step)
        promised = formatting.number(rounded, self._scale, 2)
        if self.verdict == "within" and direction * rounded > direction * self.limit:
            promised = formatting.exact(self.limit)
        promise_text = f"it can be promised to be {inequality} {promised}"
        if math.isfinite(self._bound) and direction * self.promised_limit > direction * self._bound:
            promise_text = "nothing short of the bound can be promised"
        on_bound = self.limit == self._bound
        relation = ("above" if self.floor else "below") if on_bound else inequality
        remark = f"{self._remark} " if self._remark else ""
        text = (
            f"Verdict: {self.verdict}. The chance that the {risk_measure} is {relation} "
            f"{formatting.exact(self.limit)} is {self._probability_text()}; a verdict either way "
            f"needs {confidence} confidence. {remark}With {confidence} confidence {promise_text}."
        )
        if math.isnan(self.pwme):
            return text
        position = "within" if direction * self.pwme <= direction * self.limit else "beyond"
        if on_bound and self.pwme == self.limit:
            position = "at"
        estimate = formatting.number_near_limit(self.pwme, self.limit, self._scale)
        return f"{text} The PWME point estimate, {estimate}, is {position} the limit."

    def __repr__(self) -> str:
        return textwrap.fill(str(self), 88, break_on_hyphens=False)

    def _repr_html_(self) -> str:
        verdict, _, reasons = str(self).partition(". ")
        return html_view([reasons], title=f"{verdict}.")

    def _probability_text(self) -> str:
        """The probability in words, which must not round to a value with another verdict."""
        rounded, required = round(self.probability, 2), self.confidence
        if self.verdict == "undecided" and rounded >= required - 1e-9:
            return f"just under {formatting.percent(required)}"
        if self.verdict == "undecided" and rounded <= 1 - required + 1e-9:
            return f"just over {formatting.percent(1 - required)}"
        if self.verdict == "within" and rounded < required - 1e-9:
            return f"at least {formatting.percent(required)}"
        return formatting.chance(self.probability)


def measure_of(decision: Decision) -> RiskMeasure:
    """The risk measure as requested, before any setting was filled in from the data."""
    return decision._asked or make_measure(
        decision.measure, **{name: getattr(decision, name) for name in _SETTINGS}
    )


class Judgement(NamedTuple):
    probability: float  # that the risk measure is within the limit
    verdict: str
    remark: str = ""


def _verdict(p_within: float, p_beyond: float, confidence: float) -> str:
    if p_within >= confidence:
        return "within"
    return "exceeds" if p_beyond >= confidence else "undecided"


def judge(
    posterior: Posterior, risk_measure: RiskMeasure, draws: Array, limit: float, confidence: float
) -> Judgement:
    """The verdict from posterior draws of the risk measure.

    If the limit lies on the bound, a draw that reaches it fails, since none can exceed it. If the
    data have already reached the limit too often, their count overrides a verdict of "within".
    """
    data, direction = posterior.data, risk_measure.direction(posterior.sign)
    losses, limit = direction * draws, direction * limit
    on_bound = risk_measure.has_data_sign and limit == data.sample.bound
    n_within = int(np.count_nonzero(losses < limit if on_bound else losses <= limit))
    verdict = _verdict(n_within / draws.size, (draws.size - n_within) / draws.size, confidence)
    counts = exceedance_counts(data, risk_measure) if verdict == "within" else None
    if counts and counts.too_often(limit):
        probability = counts.probability_within(limit)
        times = formatting.count(counts.count(limit), "time")
        remark = (
            f"The data have already reached the limit {times}, which is too often, so that chance "
            "rests on their count and not on the fitted tail."
        )
        return Judgement(probability, _verdict(probability, 1 - probability, confidence), remark)
    remark = "The limit is the bound, so reaching it counts as failing." if on_bound else ""
    return Judgement(n_within / draws.size, verdict, remark)


def _promised_loss(
    posterior: Posterior, risk_measure: RiskMeasure, losses: Array, confidence: float
) -> float:
    """The tightest limit, as a loss, for which `judge` gives the verdict "within"."""
    ordered = np.sort(losses, axis=None)
    promised = ordered[np.searchsorted(np.arange(1, ordered.size + 1) / ordered.size, confidence)]
    if risk_measure.has_data_sign and promised == posterior.data.sample.bound:
        return float(np.nextafter(promised, np.inf))
    counts = exceedance_counts(posterior.data, risk_measure)
    rejected = counts and counts.largest_rejected_limit(promised)
    return float(promised if rejected is None else np.nextafter(rejected, np.inf))


def decide(
    posterior: Posterior, limit: float, risk_measure: RiskMeasure, confidence: float
) -> Decision:
    limit, confidence = (
        finite("limit", limit),
        check_proportion("confidence", confidence, above=0.5),
    )
    draws, direction = risk_measure.draws(posterior), risk_measure.direction(posterior.sign)
    judgement = judge(posterior, risk_measure, draws, limit, confidence)
    promised = _promised_loss(posterior, risk_measure, direction * draws, confidence)
    central = interval(draws, 0.8)
    resolved = risk_measure.for_data(posterior.data).settings
    settings: dict[str, Any] = {name: resolved.get(name) for name in _SETTINGS}
    bound = posterior.data.sample.bound if risk_measure.has_data_sign else np.inf
    return Decision(
        judgement.probability,
        judgement.verdict,
        promised_limit=direction * promised,
        limit=limit,
        floor=direction < 0,
        measure=risk_measure.name,
        **settings,
        confidence=confidence,
        pwme=risk_measure.pwme(posterior),
        _scale=(central["upper"] - central["lower"]) / 2 or abs(central["median"]) or 1.0,
        _asked=risk_measure,
        _remark=judgement.remark,
        _bound=direction * bound + 0.0,
    )
