"""Is a risk measure within a limit?"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._ground import display
from .._ground.arguments import finite, share
from .._ground.arrays import Array
from .._maths.intervals import interval
from .._posterior.posterior import Posterior
from .._questions.question import Question
from .._questions.registry import ask

VERDICTS = ("within", "exceeds", "undecided")
_SETTINGS = ("alpha", "lam", "period", "per_year", "attachment", "width")


@dataclass(frozen=True)
class Decision:
    """The answer of `Fit.decide`. Printed, it reads as plain sentences.

    Attributes
    ----------
    probability
        The posterior probability that the measure is within the limit.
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
    _asked: Question | None = field(default=None, repr=False, compare=False)
    attachment: float | None = None
    width: float | None = None

    def __str__(self) -> str:
        what, side = question_of(self), -1 if self.floor else 1
        bound, sure = "at least" if self.floor else "at most", display.percent(self.confidence)
        step = 10.0 ** (math.floor(math.log10(self._scale)) - 1)
        promise = side * step * math.ceil(side * self.promised_limit / step)  # the safe way
        promised = display.number(promise, self._scale, 2)
        if self.verdict == "within" and side * promise > side * self.limit:
            promised = display.exact(self.limit)
        text = (
            f"Verdict: {self.verdict}. The chance that the {what} is {bound} "
            f"{display.exact(self.limit)} is {self._chance()}; a verdict either way needs {sure} "
            f"confidence. With {sure} confidence it can be promised to be {bound} {promised}."
        )
        if math.isnan(self.pwme):
            return text
        said = "within" if side * self.pwme <= side * self.limit else "beyond"
        figure = display.beside(self.pwme, self.limit, self._scale)
        return f"{text} The PWME point estimate, {figure}, is {said} the limit."

    def _chance(self) -> str:
        """It must not round onto, or past, a bar that it falls short of."""
        shown, bar = round(self.probability, 2), self.confidence
        if self.verdict == "undecided" and shown >= bar - 1e-9:
            return f"just under {display.percent(bar)}"
        if self.verdict == "undecided" and shown <= 1 - bar + 1e-9:
            return f"just over {display.percent(1 - bar)}"
        if self.verdict == "within" and shown < bar - 1e-9:
            return f"at least {display.percent(bar)}"
        return display.chance(self.probability)


def question_of(decision: Decision) -> Question:
    """As it was asked, before the record filled in any setting."""
    return decision._asked or ask(decision.measure, **{n: getattr(decision, n) for n in _SETTINGS})


def judge(draws: Array, limit: float, direction: int, confidence: float) -> tuple[float, str]:
    """The probability of being within the limit, and the verdict."""
    within = int(np.count_nonzero(direction * draws <= direction * limit))
    if within / draws.size >= confidence:
        verdict = "within"
    else:
        verdict = "exceeds" if (draws.size - within) / draws.size >= confidence else "undecided"
    return within / draws.size, verdict


def decide(posterior: Posterior, limit: float, question: Question, confidence: float) -> Decision:
    limit, confidence = finite("limit", limit), share("confidence", confidence, above=0.5)
    draws, direction = question.draws(posterior), question.direction(posterior.sign)
    ordered = np.sort(direction * draws, axis=None)
    enough = np.searchsorted(np.arange(1, ordered.size + 1) / ordered.size, confidence)
    middle, used = interval(draws, 0.8), question.on(posterior.data).settings
    settings: dict[str, Any] = {name: used.get(name) for name in _SETTINGS}
    return Decision(
        *judge(draws, limit, direction, confidence),
        promised_limit=float(direction * ordered[enough]),
        limit=limit,
        floor=direction < 0,
        measure=question.name,
        **settings,
        confidence=confidence,
        pwme=question.pwme(posterior),
        _scale=(middle["upper"] - middle["lower"]) / 2 or abs(middle["median"]) or 1.0,
        _asked=question,
    )
