"""The paper's point estimate, which stands beside every posterior."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._ground.errors import UnusableSeries
from .._maths import estimators
from .._maths.law import TailLaw
from .._record.exceedances import Exceedances, split
from .._record.sample import Sample
from .._record.threshold import Threshold, find_threshold

_PAPER = Threshold(quantile=estimators.PAPER_QUANTILE)


@dataclass(frozen=True)
class Baseline:
    """The PWME's tail law, or in `absence` the reason why there is none."""

    k: int
    threshold: float
    law: TailLaw | None
    absence: str = ""


def pwme_of(data: Exceedances) -> Baseline:
    gamma, g_s = estimators.pwme_parameters(data.excess)
    if not (gamma < 1 and g_s > 0):  # only rounding can bring this about
        reason = "Its gamma reaches 1, where CVaR is infinite. Check the largest value."
        return Baseline(data.k, data.threshold, None, reason)
    mu, zeta = data.outcomes.sum() / data.outcomes.size, data.k / data.outcomes.size
    law = TailLaw(
        data.threshold, float(gamma), float(g_s), zeta, mu, data.body, bound=data.sample.bound
    )
    return Baseline(data.k, data.threshold, law)


def paper_baseline(sample: Sample) -> Baseline:
    threshold = find_threshold(sample, _PAPER)
    try:
        return pwme_of(Exceedances(sample, threshold, *split(sample, threshold)))
    except UnusableSeries:
        k = int(np.count_nonzero(sample.costs > threshold))
        reason = (
            f"It needs 2 exceedances, and the paper's threshold (the worst tenth) leaves {k}. "
            "Give a threshold that leaves more, or add data."
        )
        return Baseline(k, threshold, None, reason)
