"""From the draws of a risk measure to a verdict on a limit, whatever the seed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._sampling.further_draws import draws_quickly, has_more_draws, with_more_draws
from .._sampling.other_priors import under_prior, with_default_priors
from .._sampling.posterior import Posterior
from .._utils import compat, formatting
from .._utils.arrays import Array
from .._utils.errors import Notice
from ..priors import FromBody, Tapered
from .limit_reached import exceedance_counts
from .measure import RiskMeasure

VERDICTS = ("within", "exceeds", "undecided")
_SIGMAS = 4.0  # Monte Carlo standard errors; a probability further from a cut is on its side
_LIGHT_TAIL = 0.2  # a median gamma; benchmarks/verdicts.py measures the check


class Judgement(NamedTuple):
    probability: float  # that the risk measure is within the limit
    verdict: str
    remark: str = ""
    is_counted: bool = False  # from the data's own count, and so with no Monte Carlo error


class Settled(NamedTuple):
    """A judgement, with the posterior and the draws that it rests on."""

    judgement: Judgement
    posterior: Posterior
    draws: Array
    is_borderline: bool


def _verdict(p_within: float, p_beyond: float, required: float) -> str:
    if p_within >= required:
        return "within"
    return "exceeds" if p_beyond >= required else "undecided"


def judge(
    posterior: Posterior, risk_measure: RiskMeasure, draws: Array, limit: float, required: float
) -> Judgement:
    """The verdict from these draws. Either verdict needs the probability `required`.

    If the limit lies on the bound, a draw that reaches it fails, since none can exceed it. If the
    data have already reached the limit too often, their count overrides a verdict of "within".
    """
    data, direction = posterior.data, risk_measure.direction(posterior.sign)
    losses, limit = direction * draws, direction * limit
    on_bound = risk_measure.has_data_sign and limit == data.sample.bound
    n_within = int(np.count_nonzero(losses < limit if on_bound else losses <= limit))
    verdict = _verdict(n_within / draws.size, (draws.size - n_within) / draws.size, required)
    counts = exceedance_counts(data, risk_measure) if verdict == "within" else None
    if counts and counts.too_often(limit):
        probability = counts.probability_within(limit)
        times = formatting.count(counts.count(limit), "time")
        remark = (
            f"The data have already reached the {counts.noun} {times}, which is too often, so that "
            "chance rests on their count and not on the fitted tail."
        )
        verdict = _verdict(probability, 1 - probability, required)
        return Judgement(probability, verdict, remark, is_counted=True)
    remark = "The limit is the bound, so reaching it counts as failing." if on_bound else ""
    return Judgement(n_within / draws.size, verdict, remark)


def _margin(posterior: Posterior, losses: Array, probability: float) -> float:
    """How far Monte Carlo error may move the share of the draws under this quantile."""
    size = float(losses.size)
    if posterior.settings.sampler != "direct":
        is_under = losses <= np.quantile(losses, probability, method="lower")
        size = size if is_under.all() else np.fmin(size, compat.bulk_ess(1.0 * is_under))
    return _SIGMAS * float(np.sqrt(probability * (1 - probability) / size))


def settle(
    posterior: Posterior, risk_measure: RiskMeasure, limit: float, required: float
) -> Settled:
    """Judge, and if Monte Carlo error could change the verdict, judge again on more draws."""

    def on(source: Posterior) -> Settled:
        draws = risk_measure.draws(source)
        judgement = judge(source, risk_measure, draws, limit, required)
        cut = required if judgement.probability > 0.5 else 1 - required
        margin = _margin(source, risk_measure.direction(source.sign) * draws, cut)
        is_close = abs(judgement.probability - cut) < margin and not judgement.is_counted
        return Settled(judgement, source, draws, is_close)

    first = on(posterior)
    more = with_more_draws(posterior) if first.is_borderline else None
    return on(more) if more else first


def is_promise_padded(posterior: Posterior, settled: Posterior) -> bool:
    """Whether further draws would be slow, and have not been made."""
    return settled is posterior and has_more_draws(posterior) and not draws_quickly(posterior)


def promised_limit(
    posterior: Posterior, settled: Posterior, risk_measure: RiskMeasure, required: float
) -> float:
    """The tightest limit that `settle` calls "within". `settled` has the draws that it used.

    That limit is borderline, so it comes from the further draws. If those would be slow, and have
    not been made, it is the tightest limit that needs none.
    """
    if draws_quickly(posterior):
        settled = with_more_draws(posterior) or posterior
    direction = risk_measure.direction(posterior.sign)
    losses = direction * risk_measure.draws(settled)
    if is_promise_padded(posterior, settled):
        required = min(required + _margin(posterior, losses, required), 1.0)
    ordered = np.sort(losses, axis=None)
    promised = ordered[np.searchsorted(np.arange(1, ordered.size + 1) / ordered.size, required)]
    if risk_measure.has_data_sign and promised == posterior.data.sample.bound:
        return direction * float(np.nextafter(promised, np.inf))
    counts = exceedance_counts(posterior.data, risk_measure)
    rejected = counts and counts.largest_rejected_limit(promised)
    return direction * float(promised if rejected is None else np.nextafter(rejected, np.inf))


def prior_dependence(
    posterior: Posterior, risk_measure: RiskMeasure, limit: float, required: float, verdict: str
) -> list[Notice]:
    """A warning if the vague prior `tapered` gives another verdict.

    The default prior errs on very heavy tails, and its fits of those hardly ever look light. So
    where it does find a light tail, the warning would only be a false alarm.
    """
    is_pooled = posterior.joint is not None and posterior.joint.pool is not None
    is_default = posterior.model == with_default_priors(posterior.model, FromBody())
    if is_pooled or (is_default and np.median(posterior.draws["gamma"]) < _LIGHT_TAIL):
        return []
    other = under_prior(posterior, Tapered())
    if other is None:
        return []
    if other.indices is None:
        judgement = settle(other.posterior, risk_measure, limit, required).judgement
    else:
        draws = risk_measure.draws(other.posterior).ravel()[other.indices]
        judgement = judge(other.posterior, risk_measure, draws, limit, required)
    if judgement.verdict == verdict:
        return []
    advice = "Rely on it only as far as you trust your priors."
    if isinstance(posterior.model.gamma, FromBody):
        advice = (
            "The default prior understates very heavy tails. If yours may be one, go by the more "
            "cautious verdict, or add data."
        )
    message = (
        f'The verdict "{verdict}" rests on the prior. Under the vaguer model tapered it is '
        f'"{judgement.verdict}", with a chance of {probability_text(judgement, required)}. {advice}'
    )
    return [Notice("prior_dependent", message)]


def probability_text(judgement: Judgement, required: float) -> str:
    """The probability in words, which must not round to a value with another verdict."""
    rounded, verdict = round(judgement.probability, 2), judgement.verdict
    if verdict == "undecided" and rounded >= required - 1e-9:
        return f"just under {formatting.percent(required)}"
    if verdict == "undecided" and rounded <= 1 - required + 1e-9:
        return f"just over {formatting.percent(1 - required)}"
    if verdict == "within" and rounded < required - 1e-9:
        return f"at least {formatting.percent(required)}"
    if verdict == "exceeds" and rounded > 1 - required + 1e-9:
        return f"at most {formatting.percent(1 - required)}"
    return formatting.chance(judgement.probability)
