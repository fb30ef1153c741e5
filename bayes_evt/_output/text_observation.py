"""How the values were observed: block maxima, censoring, truncation, history and clusters.

This module builds that part of the summary, and puts it into sentences.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._data.block_maxima import block_in_words
from .._data.censoring import Censoring
from .._data.history import History
from .._models.point_mass import reaches_bound
from .._models.tail_data import TailData
from .._utils.formatting import count, exact, number
from .table_cells import Summary, threshold_text, unit_suffix
from .text_covariates import covariate_values_summary, volatility_sentence

_BLOCK_FIELDS = ("name", "values", "missing", "left_out", "worst_left_out")


def censored_by_side(censoring: Censoring, sign: int) -> tuple[Any, Any]:
    """The flags of the values that are at least, and at most, as recorded."""
    harmful, _, mild = censoring
    return (harmful, mild) if sign > 0 else (mild, harmful)


def is_censored(data: TailData) -> bool:
    """Whether any value is marked as censored, or is a maximum short of the threshold."""
    harmful, _, mild = data.sample.censoring
    return harmful is not None or mild is not None or data.low_maxima.size > 0


def ignored_by_baseline(data: TailData) -> list[str]:
    """What the fit allows for, and the PWME and the empirical figures do not."""
    sample = data.sample
    applies = {
        "the censoring": is_censored(data) or (sample.blocks and reaches_bound(data)),
        "the truncation": sample.censoring.truncation_points is not None,
        "the history": sample.history,
        "the covariates": data.nonstationary,
    }
    return [name for name, is_present in applies.items() if is_present]


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def observation_summary(data: TailData, draws: Mapping[str, Any] | None = None) -> Summary:
    """An entry is None where it does not apply to these data.

    `draws` tell an old saved fit, which has none of the mass at a bound, from a new one.
    """
    sample, settings, stationary = data.sample, data.settings(), data.stationary
    blocks, (censored, truncation_points, _) = sample.blocks, sample.censoring
    summary: Summary = dict.fromkeys(("maxima", "censored", "truncated", "decluster"))
    summary |= {"covariates": data.nonstationary and covariate_values_summary(data.nonstationary)}
    summary |= {"volatility": sample.volatility}
    if blocks and sample.observed:
        block = block_in_words(blocks.name, sample.observed.per_year, sample.year_share)
        summary["maxima"] = {name: getattr(blocks, name) for name in _BLOCK_FIELDS}
        summary["maxima"]["block"] = f"{block} ({blocks.season} only)" if blocks.season else block
    if censored is not None:
        summary["censored"] = {"values": int(censored.sum()), "in_tail": int(data.censored.sum())}
    if truncation_points is not None:
        summary["truncated"] = {
            "values": int((truncation_points > -math.inf).sum()),
            "floor": sample.sign * data.floor + 0.0,
            "unused": int((stationary.sample.losses < stationary.floor).sum()),
        }
    if seconds := settings["decluster_seconds"]:
        summary["decluster"] = {"hours": seconds / 3600, "chosen": settings["gap_chosen"]}
    right, left = censored_by_side(sample.censoring, sample.sign)
    periods = [_period_summary(period) for period in sample.history]
    mass_at_bound = None
    if reaches_bound(data):
        is_drawn = not data.nonstationary if draws is None else "at_bound" in draws
        mass_at_bound = "observed" if is_drawn else "fitted"
    return summary | {
        "right_censored": _side_summary(data, right),
        "left_censored": _side_summary(data, left),
        "low_maxima": _low_maxima_summary(data),
        "mass_at_bound": mass_at_bound,
        "history": _without_unused_keys(periods[0]) if periods else None,
        "historical_periods": periods,
        "moved_to_history": sample.moved_to_history,
        "effective_k": data.k * data.likelihood_weight if data.likelihood_weight < 1 else None,
    }


def _side_summary(data: TailData, flags: Any) -> Summary | None:
    if flags is None:
        return None
    past_threshold = np.union1d(data.positions, data.stationary.undecided)
    return {"values": int(flags.sum()), "in_tail": int(flags[past_threshold].sum())}


def _low_maxima_summary(data: TailData) -> Summary | None:
    """`only_zeros` is true where the threshold is the one that zeros get by default."""
    low, sample = data.low_maxima, data.sample
    if not low.size:
        return None
    return {
        "values": low.size,
        "zeros": int((low == 0).sum()),
        "threshold": sample.sign * data.threshold + 0.0,
        "only_zeros": bool(not low.any() and data.threshold in sample.losses),
    }


def _period_summary(period: History) -> Summary:
    return {
        "years": period.years,
        "level": period.level,
        "values": [value for value in period.values if not isinstance(value, tuple)],
        "intervals": [list(value) for value in period.values if isinstance(value, tuple)],
        "start": period.start,
    }


def _without_unused_keys(period: Summary) -> Summary:
    """A period with no interval and no start has just `years`, `level` and `values`."""
    return {k: v for k, v in period.items() if k == "values" or v not in (None, [])}


def observation_sentences(summary: Summary) -> list[str]:
    side, unit = "above" if summary["tail"] == "upper" else "below", unit_suffix(summary)
    paragraphs = [
        _low_maxima_sentences(summary, unit),
        _censoring_sentences(summary, side, unit),
        _bound_sentences(summary),
    ]
    sentences = [" ".join(paragraph) for paragraph in paragraphs if paragraph]
    if summary["covariates"]:
        sentences.append(summary["covariates"]["text"])
    if summary["volatility"]:
        sentences.append(volatility_sentence(summary))
    if summary["historical_periods"]:
        sentences.append(" ".join(_history_sentences(summary, side, unit)))
    if moved := summary["moved_to_history"]:
        sentences.append(
            f"Left out of the record: {count(moved, 'row')} that the history lists, so that "
            "nothing is counted twice."
        )
    if (declustering := summary["decluster"]) and declustering["chosen"]:
        hours = declustering["hours"]
        run_length = count(hours / 24, "day") if hours % 24 == 0 else count(hours, "hour")
        sentences.append(
            f"A cluster ends after more than {run_length} with no exceedance; that run length was "
            "chosen from the data."
        )
    if summary["effective_k"]:
        sentences.append(
            f"The exceedances cluster, so they are weighted as {summary['effective_k']:,.0f} "
            "independent ones."
        )
    return sentences


def _extreme(summary: Summary) -> str:
    return "maximum" if summary["tail"] == "upper" else "minimum"


def _low_maxima_sentences(summary: Summary, unit: str) -> list[str]:
    if not (low := summary["low_maxima"]):
        return []
    mild, nearest = ("under", "smallest") if summary["tail"] == "upper" else ("above", "largest")
    threshold = f"{threshold_text(low['threshold'], summary)}{unit}"
    if low["only_zeros"]:
        subject = (
            f"Censored: {count(low['zeros'], 'zero')}, taken only as lying {mild} the threshold "
            f"{threshold}, which is the {nearest} other value."
        )
    else:
        zeros = f" ({low['zeros']:,} of them zero)" if low["zeros"] else ""
        subject = (
            f"Censored: {count(low['values'], 'value')} {mild} the threshold {threshold}{zeros}, "
            "taken only as lying there."
        )
        if low["zeros"] >= 3:
            subject += (
                " Unless a threshold is given, zeros that stand apart from the other values are "
                f"censored with the {nearest} of those."
            )
    return [
        subject,
        f"Such blocks count, but their sizes do not shape the GEV. Figures {mild} the threshold "
        "come from the values as recorded. The PWME ignores this, and fits them all as exact.",
    ]


def _censoring_sentences(summary: Summary, side: str, unit: str) -> list[str]:
    sentences = _censored_side_sentences(summary)
    is_marked = bool(sentences)
    if summary["truncated"]:
        sentences += _truncation_sentences(summary, side, unit)
    if not sentences:
        return []
    if summary["covariates"] and "scaling" in summary["covariates"]["formulas"]:
        limits = [*["caps"] * is_marked, *["deductibles"] * bool(summary["truncated"])]
        sentences.append(
            f"The scaling applies to the outcomes alone: {listed(limits)} stay as recorded, in "
            "the money of their day."
        )
    if not summary["maxima"]:
        mild_side = "left_censored" if summary["tail"] == "upper" else "right_censored"
        on_both_sides = summary[mild_side] and summary["censored"]
        sentences.append(
            "The tail's share, the body and so the mean allow for that, by "
            f"the {'Turnbull' if on_both_sides else 'Kaplan-Meier'} estimate."
        )
        if summary[mild_side]:
            past = "under the smallest" if summary["tail"] == "upper" else "above the largest"
            sentences.append(
                f"Values that are censored {past} exact one count at their limits, so with many of "
                "them the mean looks worse than it is, and rho is understated."
            )
    return [*sentences, "The PWME and the empirical figures ignore it."]


def _censored_side_sentences(summary: Summary) -> list[str]:
    sentences, blocks = [], summary["maxima"]
    harmful_side = "right" if summary["tail"] == "upper" else "left"
    where = "above" if summary["tail"] == "upper" else "below"
    for side, relation in (("right", "at least"), ("left", "at most")):
        if not (censored := summary[f"{side}_censored"]):
            continue
        in_tail = (
            "in the tail"
            if side == harmful_side
            else f"{where} the threshold, and not counted as lying there"
        )
        among = "" if blocks else f", {censored['in_tail']:,} of them {in_tail}"
        sentences.append(
            f"{side.capitalize()}-censored: {count(censored['values'], 'value')}{among}. The true "
            f"value of each is taken to be {relation} the recorded one."
        )
    if not sentences:
        return []
    is_extracted = blocks and blocks["values"]
    if summary["censored"] and (summary["decluster"] or is_extracted):
        sentences.append(
            f"A {'block' if blocks else 'cluster'}'s {_extreme(summary)} counts as "
            f"{harmful_side}-censored if any of its values is."
        )
    return [
        *sentences,
        "Figures are for the true outcomes, with no cap or cut-off, and take the censoring limits "
        "to be unrelated to them.",
    ]


def _truncation_sentences(summary: Summary, side: str, unit: str) -> list[str]:
    truncated = summary["truncated"]
    sentences = [f"Truncated: {count(truncated['values'], 'value')}."]
    if summary["maxima"]:
        sentences.append(
            f"A block is taken to be recorded only if its {_extreme(summary)} reached its "
            "truncation point. Figures are for all blocks, recorded or not, so they rest on the "
            "GEV's form where there are no data."
        )
    if (floor := truncated["floor"]) is not None:
        moves = summary["covariates"] and summary["covariates"]["moving_threshold"]
        point = f"{threshold_text(floor, summary)}{unit}"
        if moves:
            point = (
                f"{number(floor)}{unit} (the lowest truncation point, moved with the covariates)"
            )
        sentences.append(
            f"Figures are for the outcomes {side} {point}, and the data say nothing of the rest."
        )
    if truncated["unused"]:
        sentences.append(
            f"That leaves {count(truncated['unused'], 'value')} unused: the risk set is empty "
            "between them and the others, so the Kaplan-Meier estimate is undefined there."
        )
    return sentences


def _bound_sentences(summary: Summary) -> list[str]:
    if not summary["mass_at_bound"] or not (summary["maxima"] or summary["covariates"]):
        return []
    sentences = ["A value on the bound is censored: but for the bound, it might have gone further."]
    if summary["mass_at_bound"] == "observed":
        return [
            *sentences,
            "The chance of reaching the bound comes from the share of blocks that did. The PWME "
            "ignores this, and fits those values as exact.",
        ]
    return [
        *sentences,
        "With covariates, the chance of reaching the bound is the fitted tail's beyond it, and not "
        "the share of values that did. It is too small if reaching the bound has a separate cause.",
    ]


def _history_sentences(summary: Summary, side: str, unit: str) -> list[str]:
    sentences = [_period_sentence(period, side, unit) for period in summary["historical_periods"]]
    covariates = summary["covariates"] and summary["covariates"]["in_history"]
    if not covariates:
        sentences.append("Those years are taken to be like the record's.")
    else:
        if names := covariates["by_year"]:
            sentences.append(
                f"The trend in {listed(names)} is taken to hold through those years, and a "
                "historical value to be from any year of its period."
            )
        if names := covariates["as_in_record"]:
            sentences.append(
                f"In those years, {listed(names)} {'is' if len(names) == 1 else 'are'} taken to "
                "have varied as in the record."
            )
    return [*sentences, "The PWME and the empirical figures ignore the history."]


def _period_sentence(period: Summary, side: str, unit: str) -> str:
    entries = [*map(exact, period["values"])]
    entries += [f"between {exact(low)} and {exact(high)}" for low, high in period["intervals"]]
    which = f"only {count(len(entries), 'value')} ({'; '.join(entries)})" if entries else "nothing"
    when = "outside the record" if period["start"] is None else f"from {period['start']:g}"
    level = period["level"]
    may_fall_short = any(
        low < level < high or level == (high if side == "above" else low)
        for low, high in period["intervals"]
    )
    verb = "may have gone" if may_fall_short else "went"
    return (
        f"In {count(period['years'], 'year')} {when}, {which} {verb} {side} {exact(level)}{unit}."
    )


def maxima_sentence(summary: Summary) -> str:
    blocks, kind = summary["maxima"], "maxima" if summary["tail"] == "upper" else "minima"
    source = f"The {summary['m']:,} values are taken as {kind}"
    if blocks["values"]:
        missing = f" ({blocks['missing']:,} more are missing)" if blocks["missing"] else ""
        source = f"From {blocks['values']:,} values{missing}, {summary['m']:,} {kind} were taken"
    fitted = "They are fitted" if summary["low_maxima"] else "All are fitted,"
    return (
        f"{source}, one for each block of {blocks['block']}. {fitted} by the generalized "
        "extreme value distribution (GEV)."
    )
