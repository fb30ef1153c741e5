"""The diagnostics and warnings of a single or pooled fit, computed on first use and cached."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._risk import covariate_effects
from .._risk.measure import RiskMeasure, no_baseline, notices_of
from .._sampling.pooled import PooledPosterior
from .._sampling.posterior import USER_DRAWS, Posterior
from .._utils.caching import cached_property
from .._utils.errors import Notice, Notices
from .._utils.progress import is_quick, working
from . import convergence, heterogeneity, predictive_check, tail_and_prior
from .series_warnings import SERIES_CODES, series_notices, summarise_notices

_WIDE_SPREAD = 0.4  # between groups, on the logit scale; about 0.2 in gamma


class Diagnostics:
    """The checks of one posterior."""

    def __init__(self, posterior: Posterior) -> None:
        self.posterior = posterior

    def of(self, posterior: Posterior) -> Diagnostics:
        """Those of the same draws, in other units or at other covariates."""
        return Diagnostics(posterior)

    @property
    def pooling_notices(self) -> list[Notice]:
        """For a group of a pooled fit, the warnings that it should not have been pooled."""
        return []

    @property
    def are_quick(self) -> bool:
        """Whether the checks take milliseconds. Those of Markov chains import ArviZ."""
        posterior = self.posterior
        is_direct = posterior.settings.sampler == "direct"
        return is_direct and is_quick(posterior.data.m, posterior.draws["gamma"].size)

    @cached_property
    def convergence(self) -> dict[str, Any]:
        with working("Checking the fit", quick=self.are_quick):
            return convergence.diagnose(self.posterior.draws, self.posterior)

    @cached_property
    def predictive_check(self) -> dict[str, float]:
        with working("Checking the fit", quick=self.are_quick):
            return predictive_check.predictive_check(self.posterior.stationary)

    @cached_property
    def warnings(self) -> list[Notice]:
        """The warnings about the data and the fit, which hold for any risk measure."""
        posterior, nonstationary = self.posterior, self.posterior.data.nonstationary
        remedy = "Ask for more draws."
        if posterior.settings.sampler == USER_DRAWS:
            remedy = "Sample again, with more draws or in other coordinates."
        elif posterior.stats and not nonstationary:
            remedy = "Ask for more draws, or use the direct sampler."
        with working("Checking the fit", quick=self.are_quick):
            return Notices(
                [
                    *convergence.poor_convergence(self.convergence, remedy),
                    *tail_and_prior.draws_conflict(posterior),
                    *series_notices(posterior),
                    *predictive_check.poor_fit(self.predictive_check, posterior.data),
                    *no_baseline(posterior.baseline),
                    *(
                        covariate_effects.extrapolation_notices(nonstationary)
                        if nonstationary
                        else []
                    ),
                ]
            )

    def notices(self, risk_measures: Sequence[RiskMeasure]) -> list[Notice]:
        """`warnings`, followed by the warnings of these risk measures."""
        return list(dict.fromkeys(self.warnings + notices_of(self.posterior, risk_measures)))


class GroupDiagnostics(Diagnostics):
    """One group of a pooled fit. Convergence and the number of exceedances are judged jointly."""

    def __init__(self, posterior: Posterior, label: Any, pooled: PooledDiagnostics) -> None:
        super().__init__(posterior)
        self.label, self.pooled = label, pooled

    def of(self, posterior: Posterior) -> GroupDiagnostics:
        return GroupDiagnostics(posterior, self.label, self.pooled)

    @cached_property
    def convergence(self) -> dict[str, Any]:
        return self.pooled.convergence

    @property
    def pooling_notices(self) -> list[Notice]:
        return self.pooled.pooling_notices_for([self.label])

    @cached_property
    def data_notices(self) -> list[Notice]:
        """The warnings about this group's data alone."""
        notices = series_notices(self.posterior) + no_baseline(self.posterior.baseline)
        if nonstationary := self.posterior.data.nonstationary:
            notices += covariate_effects.extrapolation_notices(nonstationary)
        if self.pooled.total_k >= tail_and_prior.FEW:
            notices = [notice for notice in notices if notice.code != "few_exceedances"]
        return notices

    @cached_property
    def warnings(self) -> list[Notice]:
        return Notices(self.pooled.convergence_notices + self.pooling_notices + self.data_notices)


class PooledDiagnostics:
    """The checks of a hierarchical fit, and of each of its groups."""

    def __init__(self, pool: PooledPosterior) -> None:
        self.pool = pool
        self.total_k = sum(member.data.k for member in pool.members.values())
        self.members = {
            label: GroupDiagnostics(member, label, self) for label, member in pool.members.items()
        }

    @cached_property
    def convergence(self) -> dict[str, Any]:
        with working("Checking the fit"):
            return convergence.diagnose(self.pool.draws, self.pool.first)

    @property
    def convergence_notices(self) -> list[Notice]:
        return convergence.poor_convergence(self.convergence, "Ask for more draws.")

    @cached_property
    def homogeneity(self) -> heterogeneity.Heterogeneity:
        with working("Checking the fit"):
            return heterogeneity.check_heterogeneity(self.pool.members, self.pool.pool.shares_scale)

    def pooling_notices_for(self, labels: list[Any]) -> list[Notice]:
        """The warnings that any of these groups does not belong, and that the groups differ."""
        return [
            *heterogeneity.discordant(self.homogeneity, labels),
            *heterogeneity.heterogeneous(self.homogeneity, self.pool.pool.shares_scale),
        ]

    @property
    def pooling_notices(self) -> list[Notice]:
        return self.pooling_notices_for([*self.members])

    def summarise_notices(
        self, notices: Callable[[GroupDiagnostics], list[Notice]]
    ) -> list[Notice]:
        """One warning for each code, naming the groups for which `notices` gives it.

        A code with no short message keeps that of its first group.
        """
        by_code: dict[str, dict[Any, str]] = {}
        for label, member in self.members.items():
            for notice in notices(member):
                by_code.setdefault(notice.code, {}).setdefault(label, notice.message)
        summarised, total = [], len(self.members)
        for code, messages in by_code.items():
            if code in SERIES_CODES:
                summarised += summarise_notices({code: [*messages]}, total)
            else:
                label, message = next(iter(messages.items()))
                where = f"In {len(messages):,} of {total:,} series, such as {label}"
                summarised.append(Notice(code, f"{where}: {message}"))
        return summarised

    def notices(self, risk_measures: Sequence[RiskMeasure]) -> list[Notice]:
        notices = self.convergence_notices + self.pooling_notices
        if skipped := self.pool.skipped:
            message = f"These groups could not be fitted, and were left out: {', '.join(skipped)}."
            notices.append(Notice("series_skipped", message))
        if np.quantile(self.pool.common["gamma_spread"], 0.1) > _WIDE_SPREAD:
            message = (
                "The groups' shapes clearly differ, so pooling gains little and pulls the "
                "heaviest tails down. Pool only groups that are alike, or fit them separately."
            )
            notices.append(Notice("shapes_differ", message))
        return notices + self.summarise_notices(
            lambda member: member.data_notices + notices_of(member.posterior, risk_measures)
        )
