"""The probability that one outcome exceeds a level, such as the probability of a collision."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from .._models.tail_data import TailData
from .._models.tail_distribution import TailDistribution
from .._sampling.posterior import Posterior
from .._utils.arguments import as_list, finite
from .._utils.arrays import Array
from .._utils.errors import InputError, Notice, UnusableSeries
from .._utils.formatting import exact, told_apart
from . import extrapolation, predictive
from .body_uncertainty import with_count_uncertainty
from .measure import RiskMeasure


@dataclass(frozen=True)
class TailProbability(RiskMeasure):
    """P(Y > level), or P(Y < level) for a lower tail. At a bound, it is P(Y = bound)."""

    name = "tail_probability"
    has_data_sign = False
    is_probability = True

    level: Any = None  # in the sign of the data
    _sign: int = field(default=1, compare=False)  # -1 for a lower tail; set by `for_data`

    def __post_init__(self) -> None:
        if self.level is None:
            raise InputError(
                "A tail probability needs the level that an outcome would pass. Give one, as in "
                "level=0 or --level 0."
            )
        object.__setattr__(self, "level", finite("level", self.level) + 0.0)

    def of(self, distribution: TailDistribution) -> Array:
        return np.clip(distribution.survival(self._sign * self.level), 0, 1)

    def draws(self, posterior: Posterior) -> Array:
        return with_count_uncertainty(super().draws(posterior), posterior)

    def __str__(self) -> str:
        return f"probability of passing {exact(self.level)}"

    @property
    def title(self) -> str:
        return "Tail probability"

    def units(self, data: TailData) -> None:
        return None

    def subject(self, data: TailData) -> str:
        sample = data.sample
        verb = "goes above" if sample.sign > 0 else "goes below"
        if sample.sign * self.level == sample.bound:
            verb = "reaches"
        level = f"{exact(self.level)} {sample.units or ''}".rstrip()
        return f"The probability that one {data.basis} {verb} {level} is"

    def meaning(self, data: TailData) -> str:
        return "That is the tail probability."

    def for_data(self, data: TailData) -> Self:
        return replace(self, _sign=data.sample.sign)

    def check(self, posterior: Posterior) -> None:
        data, loss = posterior.data, posterior.sign * self.level
        data.check_estimable(loss)
        if loss < data.threshold and data.has_threshold and not data.has_body:
            threshold, level = told_apart(posterior.threshold, self.level)
            raise UnusableSeries(
                f"Clusters are counted only beyond the threshold, {threshold}, so the "
                f"data give no probability of passing {level}. Ask about a level "
                "beyond the threshold, or fit with a threshold short of the level.",
                "level_outside_tail",
            )

    def check_limit(self, limit: float) -> None:
        if 0 < limit < 1:
            return
        remedy = "Give one such as 0.01, for 1%."
        if 1 <= limit < 100:
            remedy = f"For {exact(limit)}%, give {limit / 100:.12g}."
        elif limit == 0:
            remedy = f"No data can show that a probability is 0. {remedy}"
        raise InputError(
            f"The limit is on the {self}, so it must lie between 0 and 1, not {exact(limit)}. "
            f"{remedy}"
        )

    def warnings(self, posterior: Posterior) -> list[Notice]:
        """Those of any level, less those about a body's uncertainty, which the draws include."""
        data, loss = posterior.data, posterior.sign * self.level
        if loss > data.sample.bound:
            return []
        if loss == data.sample.losses.max() < data.sample.bound:
            return [self._reached_notice(data)]
        notices = predictive.level_notices(posterior, self.level)
        if extrapolation.is_hidden(posterior, loss) and data.sample.censoring.at_most is not None:
            return notices
        return [notice for notice in notices if notice.code != "alpha_in_body"]

    def _reached_notice(self, data: TailData) -> Notice:
        level, n_reached = exact(self.level), np.count_nonzero(data.sample.values == self.level)
        return Notice(
            "ties_at_maximum",
            f"The level {level} is reached by {n_reached:,} of the {data.m:,} values and passed by "
            "none. The probability is that of going beyond it, and leaves those out. If no outcome "
            f"can go further, as with collisions at a gap of 0, fit with --bound {level}, or "
            f"bound={level} in Python, for the probability of reaching it.",
        )

    def pairing_scores(self, data: TailData) -> Array:
        """Whether a run passed the level, or the threshold if the level lies beyond that.

        The error is mostly a count's, and counts agree less closely than excesses do.
        """
        passed, loss = super().pairing_scores(data) > 0, data.sample.sign * self.level
        if loss < data.threshold:
            passed |= (data.sample.losses > loss) & ~data.sample.censoring.filled(data.m).at_most
        if passed.all():  # a constant has no correlation
            passed = data.sample.losses > data.sample.losses.min()
        return passed.astype(float)

    def empirical(self, data: TailData) -> float:
        loss = data.sample.sign * self.level
        passed = data.outcomes >= loss if loss == data.sample.bound else data.outcomes > loss
        return float(passed.mean())


def at_levels(level: Any) -> list[TailProbability]:
    """A TailProbability for each distinct level. `level` is a number, a sequence or None."""
    return list(dict.fromkeys(map(TailProbability, () if level is None else as_list(level))))
