"""Is a risk measure within a limit?"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._sampling.posterior import Posterior
from .._utils import formatting
from .._utils.arguments import finite, share
from .._utils.arrays import Array
from .._utils.quantiles import interval
from .limit_reached import reached
from .measure import RiskMeasure
from .registry import make_measure

VERDICTS = ("within", "exceeds", "undecided")
_SETTINGS = ("alpha", "lam", "period", "per_year", "attachment", "width")


@dataclass(frozen=True)
class Decision:
    """The answer of `Fit.decide`. Printed, it reads as plain sentences.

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
        Whether "within" means at least the limit, as for a level in a lower tail.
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
    _scale: float = field(repr=False, compare=False)  # of the uncertainty, for rounding
    period: float | None = None
    per_year: float | None = None
    _asked: RiskMeasure | None = field(default=None, repr=False, compare=False)
    attachment: float | None = None
    width: float | None = None
    _remark: str = field(default="", repr=False, compare=False)
    _bound: float = field(default=math.inf, repr=False, compare=False)

    def __str__(self) -> str:
        what, side = measure_of(self), -1 if self.floor else 1
        bound, sure = "at least" if self.floor else "at most", formatting.percent(self.confidence)
        step = 10.0 ** (math.floor(math.log10(self._scale)) - 1)
        promise = side * step * math.ceil(side * self.promised_limit / step)  # the safe way
        promised = formatting.number(promise, self._scale, 2)
        if self.verdict == "within" and side * promise > side * self.limit:
            promised = formatting.exact(self.limit)
        promise_text = f"it can be promised to be {bound} {promised}"
        if math.isfinite(self._bound) and side * self.promised_limit > side * self._bound:
            promise_text = "nothing short of the bound can be promised"
        on_bound = self.limit == self._bound
        relation = ("above" if self.floor else "below") if on_bound else bound
        text = (
            f"Verdict: {self.verdict}. The chance that the {what} is {relation} "
            f"{formatting.exact(self.limit)} is {self._chance()}; a verdict either way needs {sure} "
            f"confidence. {self._remark}{' ' if self._remark else ''}With {sure} confidence "
            f"{promise_text}."
        )
        if math.isnan(self.pwme):
            return text
        said = "within" if side * self.pwme <= side * self.limit else "beyond"
        if on_bound and self.pwme == self.limit:
            said = "at"
        figure = formatting.beside(self.pwme, self.limit, self._scale)
        return f"{text} The PWME point estimate, {figure}, is {said} the limit."

    def _chance(self) -> str:
        """It must not round onto, or past, a bar that it falls short of."""
        shown, bar = round(self.probability, 2), self.confidence
        if self.verdict == "undecided" and shown >= bar - 1e-9:
            return f"just under {formatting.percent(bar)}"
        if self.verdict == "undecided" and shown <= 1 - bar + 1e-9:
            return f"just over {formatting.percent(1 - bar)}"
        if self.verdict == "within" and shown < bar - 1e-9:
            return f"at least {formatting.percent(bar)}"
        return formatting.chance(self.probability)


def measure_of(decision: Decision) -> RiskMeasure:
    """As it was asked, before the record filled in any setting."""
    return decision._asked or make_measure(
        decision.measure, **{n: getattr(decision, n) for n in _SETTINGS}
    )


class Judgement(NamedTuple):
    probability: float  # of being within the limit
    verdict: str
    remark: str = ""


def _verdict(within: float, beyond: float, confidence: float) -> str:
    if within >= confidence:
        return "within"
    return "exceeds" if beyond >= confidence else "undecided"


def judge(
    posterior: Posterior, risk_measure: RiskMeasure, draws: Array, limit: float, confidence: float
) -> Judgement:
    """To reach a bound is to fail a limit that lies on it, since nothing can go further."""
    data, direction = posterior.data, risk_measure.direction(posterior.sign)
    losses, limit = direction * draws, direction * limit
    on_bound = risk_measure.is_level and limit == data.sample.bound
    n = int(np.count_nonzero(losses < limit if on_bound else losses <= limit))
    verdict = _verdict(n / draws.size, (draws.size - n) / draws.size, confidence)
    if verdict == "within" and (seen := reached(data, risk_measure)) and seen.too_often(limit):
        probability = seen.probability_within(limit)
        remark = (
            f"The data have already reached the limit {formatting.count(seen.count(limit), 'time')}, "
            "which is too often, so that chance rests on their count and not on the fitted tail."
        )
        return Judgement(probability, _verdict(probability, 1 - probability, confidence), remark)
    remark = "The limit is the bound, so reaching it counts as failing." if on_bound else ""
    return Judgement(n / draws.size, verdict, remark)


def _promised_loss(
    posterior: Posterior, risk_measure: RiskMeasure, losses: Array, confidence: float
) -> float:
    """The tightest limit that `judge` calls within."""
    ordered = np.sort(losses, axis=None)
    promised = ordered[np.searchsorted(np.arange(1, ordered.size + 1) / ordered.size, confidence)]
    if risk_measure.is_level and promised == posterior.data.sample.bound:
        return float(np.nextafter(promised, np.inf))
    seen = reached(posterior.data, risk_measure)
    failed = seen and seen.furthest_too_often(promised)
    return float(promised if failed is None else np.nextafter(failed, np.inf))


def decide(
    posterior: Posterior, limit: float, risk_measure: RiskMeasure, confidence: float
) -> Decision:
    limit, confidence = finite("limit", limit), share("confidence", confidence, above=0.5)
    draws, direction = risk_measure.draws(posterior), risk_measure.direction(posterior.sign)
    judgement = judge(posterior, risk_measure, draws, limit, confidence)
    promised = _promised_loss(posterior, risk_measure, direction * draws, confidence)
    middle, used = interval(draws, 0.8), risk_measure.on(posterior.data).settings
    settings: dict[str, Any] = {name: used.get(name) for name in _SETTINGS}
    bound = posterior.data.sample.bound if risk_measure.is_level else np.inf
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
        _scale=(middle["upper"] - middle["lower"]) / 2 or abs(middle["median"]) or 1.0,
        _asked=risk_measure,
        _remark=judgement.remark,
        _bound=direction * bound + 0.0,
    )
