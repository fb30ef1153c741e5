"""How an answer moves with the threshold and with the prior, by quick refits."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import special

from .._data.sample import Sample
from .._data.threshold import Threshold, find_threshold
from .._models.model_files import load_model
from .._models.preprocessing import threshold_for_rounding
from .._risk.measure import RiskMeasure
from .._sampling.posterior import Posterior, refit
from .._utils.caching import cached_per_owner
from .._utils.errors import UnusableSeries
from .._utils.quantiles import interval
from ..priors import GammaPrior, TruncatedNormal

Intervals = dict[str, dict[str, float]]
OWN = "this fit's"


@cached_per_owner
def across_thresholds(posterior: Posterior) -> list[Posterior]:
    """Refits with about a quarter to three times as many exceedances. Events stay as they are.

    Covariates are taken out of the fitted values alone, so with them no lower threshold is tried.
    """
    data = posterior.stationary.data
    sample = Sample(data.outcomes, posterior.sign)
    most = min(3 * data.k, max(data.k, sample.m // 2), sample.m - 1)
    counts = np.geomspace(min(max(3, data.k / 4), most), most, 9).round().astype(int).tolist()
    levels = (find_threshold(sample, Threshold(count=n)) for n in counts if n >= 2)
    moved = {threshold_for_rounding(sample, level, posterior.model) for level in levels}
    found, lowest = [], data.threshold if posterior.data.nonstationary else -np.inf
    for level in sorted({max(level, lowest) for level in moved} | {data.threshold}):
        with suppress(UnusableSeries):  # ties, or a prior that needs a larger tail
            found.append(refit(data.at_threshold(level), posterior.model, posterior.settings.seed))
    return found


@cached_per_owner
def across_priors(posterior: Posterior, risk_measure: RiskMeasure, prob: float) -> Intervals:
    """The answer under this fit's priors, and under other reasonable ones."""
    model, default = posterior.model, load_model("default")
    others = {
        "default": default.gamma,
        "tapered": load_model("tapered").gamma,
        "flat": load_model("flat").gamma,
        "near exponential": TruncatedNormal(0, 0.3),
        "leaning heavy": TruncatedNormal(0.4, 0.3),
    }
    found = {OWN: interval(draws := risk_measure.draws(posterior), prob)}
    for name, prior in others.items():
        if posterior.data.nonstationary and prior != model.gamma:
            if (picks := _under(posterior, prior)) is not None:
                found[name] = interval(draws.ravel()[picks], prob)
        elif not posterior.data.nonstationary and (
            (prior, default.g_s) != (model.gamma, model.g_s) or posterior.settings.sampler == "own"
        ):
            changed = model.replace(gamma=prior, g_s=default.g_s)
            other = refit(posterior.data, changed, posterior.settings.seed, draws=4000)
            found[name] = interval(risk_measure.draws(other), prob)
    return found


def _under(posterior: Posterior, prior: GammaPrior) -> Any:
    """The draws that another prior on gamma would give, by resampling. None if too few would."""
    gamma, data = posterior.draws["gamma"].ravel(), posterior.data.stationary
    new, old = (
        p._log_density(np, gamma, p._parameters(data)) for p in (prior, posterior.model.gamma)
    )
    weights = special.softmax(new - old)
    if 1 / (weights @ weights) < gamma.size / 20:
        return None
    return np.searchsorted(np.cumsum(weights), (np.arange(gamma.size) + 0.5) / gamma.size)


def prior_sway(found: Intervals) -> float:
    """The most that another prior moves the median or an end, as a share of the interval."""
    own = found[OWN]
    moves = (abs(other[stat] - own[stat]) for other in found.values() for stat in own)
    return max(moves) / ((own["upper"] - own["lower"]) or np.inf)


@cached_per_owner
def alone(member: Posterior) -> Posterior:
    """A group of a pooled fit, fitted on its own."""
    return refit(member.data, member.model, member.settings.seed, 4000)
