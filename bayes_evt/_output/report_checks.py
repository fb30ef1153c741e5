"""The sections of a fit's report that check it: the model, its sensitivity, and the sampler."""

from __future__ import annotations

import numpy as np

from .._diagnostics import predictive_check
from .._diagnostics.loo import PARETO_K_LIMIT, loo
from .._risk.measure import RiskMeasure
from .._sampling.posterior import Posterior
from .._utils import compat
from .._utils.formatting import chance, count, number
from ..plots._checks import draw_largest, draw_pareto_k, draw_quantiles
from ..plots._sensitivity import draw_mean_excess, draw_prior_sensitivity, draw_threshold_stability
from . import report_lead
from .report_page import Section, panel
from .report_sections import (
    alone_sentences,
    forest_panels,
    sampler_parts,
)
from .summary import Summary
from .text_pooled import heterogeneity_sentence

_FEWEST_DRAWS = 100  # for ArviZ's estimates of error


def predictive_check_section(posterior: Posterior, summary: Summary, prob: float) -> Section:
    check = summary["predictive_check"]
    verdict = "fails" if check["p_value"] <= predictive_check.SIGNIFICANCE else "passes"
    p_value = f"{check['p_value']:.2f}" if check["p_value"] >= 0.1 else f"{check['p_value']:.3f}"
    caveat = " With so few exceedances it can catch very little." if summary["k"] < 10 else ""
    text = (
        f"The tail {verdict} the posterior predictive check, with a p-value of "
        f"{p_value}; {predictive_check.SIGNIFICANCE} or less fails.{caveat} The "
        "chance that a record like this one holds a worse value than its own worst is "
        f"{chance(check['p_largest'])}."
    )
    if summary["covariates"]:
        text += " The checks are of the residuals, with the covariates taken out."
        text += " Those are refitted without pooling." * ("pooling" in summary)
    largest_guide = "The line should not lie far out at either end."
    if posterior.data.censored.any():
        largest_guide = f"{largest_guide} The predictions are censored as the data were."
    panels = [
        panel(
            "Quantiles", "Most dots should lie inside the band.", draw_quantiles, posterior, prob
        ),
        panel(
            "The worst value",
            largest_guide,
            draw_largest,
            posterior,
        ),
    ]
    return Section("Does the model fit?", [text], panels=panels)


def sensitivity_section(
    posterior: Posterior,
    headline: RiskMeasure,
    prob: float,
    prior_shift: float,
    changes_verdict: bool,
) -> Section:
    stability_guide = "It should not drift by more than its band."
    mean_excess_guide = "It should be about straight from the threshold used outward."
    prior_guide = "The closer these are, the less the prior matters."
    if not posterior.data.has_threshold:
        stability_guide = (
            f"Values short of the threshold are treated as censored. {stability_guide}"
        )
    refitted: list[tuple[str, RiskMeasure | None]] = [("Shape", None)]
    if not posterior.data.nonstationary:
        refitted.append((headline.title, headline))
    panels = [
        panel(
            f"{title} by threshold",
            stability_guide,
            draw_threshold_stability,
            posterior,
            measure,
            prob,
        )
        for title, measure in refitted
    ]
    if posterior.data.has_threshold:
        panels.insert(0, panel("Mean excess", mean_excess_guide, draw_mean_excess, posterior))
    panels.append(
        panel(
            f"{headline.title} by prior",
            prior_guide,
            draw_prior_sensitivity,
            posterior,
            headline,
            prob,
        )
    )
    text = (
        f"{report_lead.prior_influence_sentence(prior_shift, changes_verdict)} The largest move "
        f"of the median or of an end is {prior_shift:.0%} of the interval's width."
    )
    return Section("Do the threshold and the prior matter?", [text], panels=panels)


def pooling_section(posterior: Posterior, summary: Summary, headline: RiskMeasure) -> Section:
    """For a group of a pooled fit. Refits at other thresholds or priors would not be pooled."""
    pooling = summary["pooling"]
    text = [
        heterogeneity_sentence(pooling),
        "Other thresholds and priors are not tried here, as each needs a new pooled fit.",
        *alone_sentences(posterior),
    ]
    panels = forest_panels({pooling["group"]: posterior}, headline, summary["prob"])
    return Section("What does pooling change?", text, panels=panels)


def sampling_section(
    posterior: Posterior, summary: Summary, plotted: list[RiskMeasure], prob: float
) -> Section:
    if summary["draws"] * summary["chains"] < _FEWEST_DRAWS:
        return Section("Sampling", ["There are too few draws for diagnostics. Ask for more."])
    text, panels = sampler_parts(
        {name: posterior.draws[name] for name in ("gamma", "g_s")}, summary
    )
    errors = [["Monte Carlo error", "median", "lower end", "upper end"]]
    for risk_measure in plotted:
        draws, probs = risk_measure.draws(posterior), (0.5, (1 - prob) / 2, (1 + prob) / 2)
        errors.append(
            [str(risk_measure), *(number(compat.quantile_mcse(draws, p), None, 2) for p in probs)]
        )
    loo_result = loo(posterior)
    subset = (
        ""
        if loo_result.ranks.size == summary["k"]
        else f", on {loo_result.ranks.size} of the exceedances,"
    )
    n_influential = int(np.count_nonzero(loo_result.pareto_k > PARETO_K_LIMIT))
    text.append(
        f"PSIS-LOO{subset} gives an expected log predictive density of {loo_result.elpd:,.1f} "
        f"(standard error {loo_result.error:.1f}), with "
        f"{count(n_influential, 'Pareto k value')} above {PARETO_K_LIMIT}. "
        "Never compare it across thresholds, since the data differ."
    )
    guide = "A high first dot is usual: the most extreme value says the most about a tail."
    panels.append(panel("Influence", guide, draw_pareto_k, posterior))
    return Section("Sampling", text, [errors], panels)
