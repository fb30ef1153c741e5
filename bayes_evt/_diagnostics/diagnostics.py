"""A posterior with its checks, each run once and only when it is wanted."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._risk import covariate_effects
from .._risk.measure import RiskMeasure, no_baseline, notices_of
from .._sampling.pooled import PooledPosterior
from .._sampling.posterior import OWN, Posterior
from .._utils.errors import Notice
from . import convergence, tail_and_prior
from . import predictive_check as goodness
from .series_warnings import series_notices, summarised

_WIDE_SPREAD = 0.4  # in the logit, which is about 0.2 in gamma


class Diagnostics:
    def __init__(self, posterior: Posterior) -> None:
        self.posterior = posterior

    @cached_property
    def convergence(self) -> dict[str, Any]:
        return convergence.diagnose(self.posterior.draws, self.posterior)

    @cached_property
    def predictive_check(self) -> dict[str, float]:
        return goodness.predictive_check(self.posterior.stationary)

    @cached_property
    def warnings(self) -> list[Notice]:
        """About the data and the fit, whatever is asked."""
        found, remedy = self.posterior, "Ask for more draws."
        if found.settings.sampler == OWN:
            remedy = "Sample again, with more draws or in other coordinates."
        elif found.stats and not found.data.nonstationary:
            remedy = "Ask for more draws, or use the direct sampler."
        return [
            *convergence.poor_convergence(self.convergence, remedy),
            *tail_and_prior.draws_conflict(found),
            *series_notices(self.posterior),
            *goodness.poor_fit(self.predictive_check, self.posterior.data),
            *no_baseline(self.posterior.baseline),
            *(
                covariate_effects.outside(found.data.nonstationary)
                if found.data.nonstationary
                else []
            ),
        ]

    def notices(self, risk_measures: Sequence[RiskMeasure]) -> list[Notice]:
        """Those, and the questions' own."""
        return list(dict.fromkeys(self.warnings + notices_of(self.posterior, risk_measures)))


class _GroupDiagnostics(Diagnostics):
    """A group leaves the sampler's checks to its pool, and borrows the others' exceedances."""

    def __init__(self, posterior: Posterior, k_in_all: int) -> None:
        super().__init__(posterior)
        self._enough = k_in_all >= tail_and_prior.FEW

    @cached_property
    def warnings(self) -> list[Notice]:
        notices = series_notices(self.posterior) + no_baseline(self.posterior.baseline)
        return [n for n in notices if not (self._enough and n.code == "few_exceedances")]


class PooledDiagnostics:
    def __init__(self, pool: PooledPosterior) -> None:
        self.pool, k = pool, sum(member.data.k for member in pool.members.values())
        self.members: dict[Any, Diagnostics] = {
            label: _GroupDiagnostics(member, k) for label, member in pool.members.items()
        }

    @cached_property
    def convergence(self) -> dict[str, Any]:
        return convergence.diagnose(self.pool.draws, self.pool.first)

    def summarised(self, notices: Callable[[Diagnostics], list[Notice]]) -> list[Notice]:
        flagged: dict[str, list[Any]] = {}
        for label, member in self.members.items():
            for code in dict.fromkeys(notice.code for notice in notices(member)):
                flagged.setdefault(code, []).append(label)
        return summarised(flagged, len(self.members))

    def notices(self, risk_measures: Sequence[RiskMeasure]) -> list[Notice]:
        notices = convergence.poor_convergence(self.convergence, "Ask for more draws.")
        if skipped := self.pool.skipped:
            message = f"These groups could not be fitted, and were left out: {', '.join(skipped)}."
            notices.append(Notice("series_skipped", message))
        if np.quantile(self.pool.common["gamma_spread"], 0.1) > _WIDE_SPREAD:
            message = (
                "The groups' shapes plainly differ, so pooling gains little and pulls the "
                "heaviest tails down. Pool only groups that are alike, or fit them separately."
            )
            notices.append(Notice("shapes_differ", message))
        return notices + self.summarised(lambda member: member.notices(risk_measures))
