"""Decisions: the posterior probability that a risk measure is within a limit, and the verdict."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from .._sampling.posterior import Posterior
from .._utils import formatting
from .._utils.arguments import check_proportion, finite
from .._utils.caching import Deferred
from .._utils.errors import Notice
from .._utils.html_views import html_view
from .._utils.quantiles import interval
from .covariate_effects import values_sentence
from .group_sequential import check_looks, required_probability
from .measure import RiskMeasure
from .registry import make_measure
from .verdict import (
    Judgement,
    is_promise_padded,
    prior_dependence,
    probability_text,
    promised_limit,
    settle,
)

_SETTINGS = ("alpha", "lam", "period", "per_year", "attachment", "width", "level")
_PADDED = "That allows for Monte Carlo error, so a tighter limit may hold: decide on it to see."
_BORDERLINE = (
    "That chance is borderline: it is within Monte Carlo error of the cut, so another seed may "
    "give another verdict."
)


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
    looks
        The number of planned looks. With more than 1, a verdict needs more than the confidence.
    borderline
        Whether the probability is within Monte Carlo error of the cut, even after more draws.
    warnings
        `prior_dependent`, as a `Notice`, if a vaguer prior gives another verdict.
    alpha, lam, period, per_year, attachment, width, level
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

    level: float | None = None
    looks: int = 1
    borderline: bool = False
    warnings: tuple[Notice, ...] = ()
    _covariates: str = field(default="", repr=False, compare=False)
    _is_padded: bool = field(default=False, repr=False, compare=False)

    def __str__(self) -> str:
        on_bound = self.limit == self._bound
        relation = ("above" if self.floor else "below") if on_bound else self._inequality
        sentences = [
            f"Verdict: {self.verdict}. The chance that the {measure_of(self)} is {relation} "
            f"{formatting.exact(self.limit)} is {self._probability_text()}; {self._rule_text()}.",
            *self._details(),
        ]
        return " ".join(sentences)

    def _details(self) -> list[str]:
        """All that follows the verdict and its probability."""
        confidence = formatting.percent(self.confidence)
        sentences = [
            self._remark,
            _BORDERLINE * self.borderline,
            f"With {confidence} confidence {self._promise_text()}.",
            _PADDED * self._is_padded,
            self._pwme_sentence(),
            self._covariates,
            more_data_sentence(self.looks) * (self.verdict == "undecided"),
        ]
        return [sentence for sentence in sentences if sentence]

    @property
    def _required(self) -> float:
        return required_probability(self.confidence, self.looks)

    @property
    def _inequality(self) -> str:
        return "at least" if self.floor else "at most"

    def _rule_text(self) -> str:
        rule = f"a verdict either way needs {formatting.percent(self._required)}"
        if self.looks == 1:
            return f"{rule} confidence"
        confidence = formatting.percent(self.confidence)
        return f"{rule}, for {confidence} confidence over {self.looks:,} looks"

    def _promise_text(self) -> str:
        direction = -1 if self.floor else 1
        if math.isfinite(self._bound) and direction * self.promised_limit > direction * self._bound:
            return "nothing short of the bound can be promised"
        # The promised limit is rounded outwards, so that the rounded promise still holds.
        step = 10.0 ** (math.floor(math.log10(self._scale)) - 1)
        rounded = direction * step * math.ceil(direction * self.promised_limit / step)
        promised = formatting.number(rounded, self._scale, 2)
        if self.verdict == "within" and direction * rounded > direction * self.limit:
            promised = formatting.exact(self.limit)
        return f"it can be promised to be {self._inequality} {promised}"

    def _pwme_sentence(self) -> str:
        if math.isnan(self.pwme):
            return ""
        direction = -1 if self.floor else 1
        position = "within" if direction * self.pwme <= direction * self.limit else "beyond"
        if self.pwme == self.limit == self._bound:
            position = "at"
        estimate = formatting.number_near_limit(self.pwme, self.limit, self._scale)
        return f"The PWME point estimate, {estimate}, is {position} the limit."

    def _probability_text(self) -> str:
        return probability_text(Judgement(self.probability, self.verdict), self._required)

    def __repr__(self) -> str:
        paragraphs = [str(self), *(f"Warning {notice}" for notice in self.warnings)]
        return "\n\n".join(textwrap.fill(text, 88, break_on_hyphens=False) for text in paragraphs)

    def _repr_html_(self) -> str:
        verdict, _, reasons = str(self).partition(". ")
        warnings = [f"Warning {notice}" for notice in self.warnings]
        return html_view([reasons], after=warnings, title=f"{verdict}.")

    def __getstate__(self) -> dict[str, Any]:
        """A copy holds the promised limit, and not the posterior that it comes from."""
        return {**vars(self), "promised_limit": self.promised_limit}


# It may need further draws, which a loop over many verdicts should not wait for.
Decision.promised_limit = Deferred("promised_limit")  # type: ignore[assignment, misc]


def more_data_sentence(looks: int) -> str:
    if looks > 1:
        return f"More data may settle it, within the {looks:,} looks that were planned."
    return (
        "More data may settle it. If you will decide again as they come in, give the number of "
        "looks beforehand, with --looks or looks=: each further look is another chance of a false "
        "verdict."
    )


def measure_of(decision: Decision) -> RiskMeasure:
    """The risk measure as requested, before any setting was filled in from the data."""
    return decision._asked or make_measure(
        decision.measure, **{name: getattr(decision, name) for name in _SETTINGS}
    )


def decide(
    posterior: Posterior, limit: float, risk_measure: RiskMeasure, confidence: float, looks: int = 1
) -> Decision:
    limit, looks = finite("limit", limit), check_looks(looks)
    confidence = check_proportion("confidence", confidence, above=0.5)
    risk_measure.check_limit(limit)
    required = required_probability(confidence, looks)
    judgement, settled, draws, is_borderline = settle(posterior, risk_measure, limit, required)
    central, direction = interval(draws, 0.8), risk_measure.direction(posterior.sign)
    resolved, nonstationary = (
        risk_measure.for_data(posterior.data).settings,
        posterior.data.nonstationary,
    )
    settings: dict[str, Any] = {name: resolved.get(name) for name in _SETTINGS}
    bound = posterior.data.sample.bound if risk_measure.has_data_sign else np.inf
    notices = prior_dependence(posterior, risk_measure, limit, required, judgement.verdict)
    return Decision(
        judgement.probability,
        judgement.verdict,
        promised_limit=partial(promised_limit, posterior, settled, risk_measure, required),  # type: ignore[arg-type]
        limit=limit,
        floor=direction < 0,
        measure=risk_measure.name,
        **settings,
        confidence=confidence,
        pwme=risk_measure.pwme(posterior),
        looks=looks,
        borderline=is_borderline,
        warnings=tuple(notices),
        _scale=(central["upper"] - central["lower"]) / 2 or abs(central["median"]) or 1.0,
        _is_padded=is_promise_padded(posterior, settled),
        _asked=risk_measure,
        _remark=judgement.remark,
        _bound=direction * bound + 0.0,
        _covariates=values_sentence(nonstationary) if nonstationary else "",
    )
