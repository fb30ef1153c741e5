"""What every question supplies. Verdicts, plans, comparisons, plots and reports take any."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from .._models.pwme import Baseline
from .._models.remedies import takes_bound
from .._models.tail_data import TailData
from .._models.tail_distribution import TailDistribution
from .._sampling.posterior import Posterior
from .._utils.arrays import Array
from .._utils.errors import Notice
from .._utils.quantiles import interval

_IMPOSSIBLE = 0.05  # of the draws, which brings it into a 90% interval


@dataclass(frozen=True)
class RiskMeasure(ABC):
    """One number that sums up a law's risk. The fields are its settings, such as alpha."""

    name: ClassVar[str]  # as in measure= and --measure
    is_level: ClassVar[bool] = True  # a level has the data's sign, and a deviation is positive
    per_outcome: ClassVar[bool] = True  # so that answers on different bases do not compare

    @abstractmethod
    def of(self, distribution: TailDistribution) -> Array:
        """The number, as a cost."""

    @abstractmethod
    def __str__(self) -> str:
        """Its name in tables and on axes."""

    @property
    def title(self) -> str:
        """Its name over a picture, whose axis gives the settings."""
        return str(self)

    def units(self, data: TailData) -> str | None:
        return data.sample.units

    def subject(self, data: TailData) -> str:
        """The words before "about 12 mm" in a report's first sentence."""
        return f"The {self} is"

    def meaning(self, data: TailData) -> str:
        """A sentence to follow that one."""
        return f"That is per {data.basis}."

    def on(self, data: TailData) -> Self:
        """The question, with the settings that it leaves to the record filled in."""
        return self

    def check(self, posterior: Posterior) -> None:
        """Raise UnusableSeries if the posterior has no answer."""
        return None

    def notices(self, data: TailData) -> list[Notice]:
        """What to know before trusting the answer."""
        return []

    def obstacle(self, distribution: TailDistribution) -> str:
        """Why a baseline with this law gives no answer, or "" if it gives one."""
        return ""

    def empirical(self, data: TailData) -> float:
        """The figure read off the data, in their own sign, if there is one."""
        return np.nan

    @classmethod
    def takes(cls) -> list[str]:
        return [field.name for field in dataclasses.fields(cls) if field.name[0] != "_"]

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments of `ask` that give this question."""
        return {"measure": self.name} | {name: getattr(self, name) for name in self.takes()}

    def direction(self, sign: int) -> int:
        """1 if larger is worse, and -1 if smaller is."""
        return sign if self.is_level else 1

    def draws(self, posterior: Posterior) -> Array:
        asked = self.on(posterior.data)
        asked.check(posterior)
        return self.direction(posterior.sign) * asked.of(posterior.distribution)

    def warnings(self, posterior: Posterior) -> list[Notice]:
        """The question's own notices, and one if a level has a sign that no value has."""
        data = posterior.data
        if not self.is_level or data.peaks.max() > 0 or data.sample.bound < np.inf:
            return self.notices(data)
        if np.mean(posterior.sign * self.draws(posterior) > 0) < _IMPOSSIBLE:
            return self.notices(data)
        side = "below" if posterior.sign < 0 else "above"
        remedy = ": fit with --bound 0, or bound=0 in Python."
        if not takes_bound(data, 0.0):
            remedy = (
                ". This fit cannot take a bound at zero yet, so read a level past zero as zero."
            )
        message = (
            f"No value is {side} zero, but the {self} may well be. If that is impossible, the "
            f"figures mislead{remedy}"
        )
        return [Notice("wrong_sign", message), *self.notices(data)]

    def point(self, baseline: Baseline, sign: int) -> float:
        """The baseline's answer, or NaN."""
        if baseline.distribution is None or self.obstacle(baseline.distribution):
            return np.nan
        return float(self.direction(sign) * self.of(baseline.distribution))

    def pwme(self, posterior: Posterior) -> float:
        return self.on(posterior.data).point(posterior.baseline, posterior.sign)

    def figures(self, posterior: Posterior, prob: float) -> dict[str, float]:
        """The median, lower, upper and pwme."""
        return interval(self.draws(posterior), prob) | {"pwme": self.pwme(posterior)}


def no_baseline(baseline: Baseline, risk_measures: Sequence[RiskMeasure] = ()) -> list[Notice]:
    distribution = baseline.distribution
    reasons = (
        [baseline.absence]
        if distribution is None
        else [asked.obstacle(distribution) for asked in risk_measures]
    )
    return [
        Notice("no_baseline", f"The PWME baseline does not exist. {reason}")
        for reason in dict.fromkeys(filter(None, reasons))
    ]


def notices_of(posterior: Posterior, risk_measures: Sequence[RiskMeasure]) -> list[Notice]:
    """The questions' own warnings, and why the baseline cannot answer them."""
    data = posterior.data
    own = dict.fromkeys(
        notice for risk_measure in risk_measures for notice in risk_measure.warnings(posterior)
    )
    return [
        *own,
        *no_baseline(posterior.baseline, [risk_measure.on(data) for risk_measure in risk_measures]),
    ]
