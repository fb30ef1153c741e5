"""The interface of a risk measure. Decisions, plans, comparisons, plots and reports accept any."""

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

# Warn if this fraction of the draws has an impossible sign, as a 90% interval then includes it.
_WRONG_SIGN_FRACTION = 0.05


@dataclass(frozen=True)
class RiskMeasure(ABC):
    """A scalar function of the loss distribution. The fields are its settings, such as alpha."""

    name: ClassVar[str]  # as in measure= and --measure
    # True for a measure that has the sign of the data, such as VaR. False for one that is
    # positive in either tail, such as a semideviation.
    has_data_sign: ClassVar[bool] = True
    # Whether it refers to one outcome, so that fits per day and per cluster are not comparable.
    per_outcome: ClassVar[bool] = True
    is_probability: ClassVar[bool] = False  # if so, text and axes show it in percent

    @abstractmethod
    def of(self, distribution: TailDistribution) -> Array:
        """Evaluate the measure, as a loss, for each draw in `distribution`."""

    @abstractmethod
    def __str__(self) -> str:
        """The label in tables and on axes."""

    @property
    def title(self) -> str:
        """The title of a plot whose axis label already gives the settings."""
        return str(self)

    def units(self, data: TailData) -> str | None:
        return data.sample.units

    def subject(self, data: TailData) -> str:
        """The words before "about 12 mm" in a report's first sentence."""
        return f"The {self} is"

    def meaning(self, data: TailData) -> str:
        """The report's second sentence, which explains the first."""
        return f"That is per {data.basis}."

    def for_data(self, data: TailData) -> Self:
        """This measure, with the settings that depend on the data filled in."""
        return self

    def check(self, posterior: Posterior) -> None:
        """Raise UnusableSeries if the measure is undefined for this posterior."""
        return None

    def check_limit(self, limit: float) -> None:
        """Raise InputError if the measure cannot be held to this limit."""
        return None

    def notices(self, data: TailData) -> list[Notice]:
        """The warnings that depend only on the settings and the data, such as extrapolation."""
        return []

    def why_undefined(self, distribution: TailDistribution) -> str:
        """Why the measure is undefined for this baseline distribution, or "" if it is defined."""
        return ""

    def empirical(self, data: TailData) -> float:
        """The empirical estimate in the sign of the data, or NaN if there is none."""
        return np.nan

    def pairing_scores(self, data: TailData) -> Array:
        """A score for each run. Paired options' errors have the correlation of their scores.

        It is the excess, and 0 for a value that is not fitted, such as a shared suspension time.
        """
        excesses = np.zeros(data.m)
        excesses[data.positions] = data.peaks - data.threshold
        return excesses

    @classmethod
    def setting_names(cls) -> list[str]:
        """The names of the settings."""
        return [field.name for field in dataclasses.fields(cls) if not field.name.startswith("_")]

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments with which `make_measure` rebuilds this measure."""
        return {"measure": self.name} | {name: getattr(self, name) for name in self.setting_names()}

    def direction(self, sign: int) -> int:
        """1 if a larger value is worse, and -1 if a smaller one is."""
        return sign if self.has_data_sign else 1

    def draws(self, posterior: Posterior) -> Array:
        """Posterior draws by (chain, draw), in the sign of the data."""
        resolved = self.for_data(posterior.data)
        resolved.check(posterior)
        return self.direction(posterior.sign) * resolved.of(posterior.distribution)

    def warnings(self, posterior: Posterior) -> list[Notice]:
        """`notices`, and a warning if the measure may have a sign that no observation has."""
        data = posterior.data
        if not self.has_data_sign or data.peaks.max() > 0 or data.sample.bound < np.inf:
            return self.notices(data)
        if np.mean(posterior.sign * self.draws(posterior) > 0) < _WRONG_SIGN_FRACTION:
            return self.notices(data)
        side = "below" if posterior.sign < 0 else "above"
        remedy = ": fit with --bound 0, or bound=0 in Python."
        if not takes_bound(data, 0.0):
            remedy = ". This fit cannot take a bound at zero, so read a level past zero as zero."
        message = (
            f"No value is {side} zero, but the {self} may well be. If that is impossible, the "
            f"figures mislead{remedy}"
        )
        return [Notice("wrong_sign", message), *self.notices(data)]

    def baseline_estimate(self, baseline: Baseline, sign: int) -> float:
        """The baseline's point estimate in the sign of the data, or NaN."""
        if baseline.distribution is None or self.why_undefined(baseline.distribution):
            return np.nan
        return float(self.direction(sign) * self.of(baseline.distribution))

    def pwme(self, posterior: Posterior) -> float:
        """The probability-weighted moments estimate for the posterior's data, or NaN."""
        return self.for_data(posterior.data).baseline_estimate(posterior.baseline, posterior.sign)

    def estimates(self, posterior: Posterior, prob: float) -> dict[str, float]:
        """The posterior median, the ends of the credible interval, and the PWME."""
        return interval(self.draws(posterior), prob) | {"pwme": self.pwme(posterior)}


def no_baseline(baseline: Baseline, risk_measures: Sequence[RiskMeasure] = ()) -> list[Notice]:
    """A warning for each distinct reason that the PWME is missing."""
    if baseline.distribution is None:
        reasons = [baseline.absence]
    else:
        reasons = [measure.why_undefined(baseline.distribution) for measure in risk_measures]
    return [
        Notice("no_baseline", f"The PWME baseline does not exist. {reason}")
        for reason in dict.fromkeys(filter(None, reasons))
    ]


def notices_of(posterior: Posterior, risk_measures: Sequence[RiskMeasure]) -> list[Notice]:
    """The distinct warnings of these measures, including those about a missing PWME."""
    distinct_notices = dict.fromkeys(
        notice for measure in risk_measures for notice in measure.warnings(posterior)
    )
    resolved = [measure.for_data(posterior.data) for measure in risk_measures]
    return [*distinct_notices, *no_baseline(posterior.baseline, resolved)]
