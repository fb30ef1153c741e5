"""How the values were observed: block maxima, censoring, truncation, history and clusters.

This module builds that part of the summary, and puts it into sentences.
"""

from __future__ import annotations

import dataclasses
import math

from .._data.block_maxima import block_in_words
from .._models.tail_data import TailData
from .._utils.formatting import count, exact
from .table_cells import Summary, unit_suffix
from .text_covariates import covariate_values_summary, volatility_sentence

_BLOCK_FIELDS = ("name", "values", "missing", "left_out", "worst_left_out")


def observation_summary(data: TailData) -> Summary:
    """An entry is None where it does not apply to these data."""
    sample, settings = data.sample, data.settings()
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
            "unused": int((sample.losses < data.floor).sum()),
        }
    if seconds := settings["decluster_seconds"]:
        summary["decluster"] = {"hours": seconds / 3600, "chosen": settings["gap_chosen"]}
    return summary | {
        "history": dataclasses.asdict(sample.history[0]) if sample.history else None,
        "moved_to_history": sample.moved_to_history,
        "effective_k": data.k * data.likelihood_weight if data.likelihood_weight < 1 else None,
    }


def observation_sentences(summary: Summary) -> list[str]:
    side, unit = "above" if summary["tail"] == "upper" else "below", unit_suffix(summary)
    sentences = _censoring_sentences(summary, side, unit)
    if summary["covariates"]:
        sentences.append(summary["covariates"]["text"])
    if summary["volatility"]:
        sentences.append(volatility_sentence(summary))
    if history := summary["history"]:
        listed_values = "; ".join(map(exact, history["values"]))
        which = (
            f"only {count(len(history['values']), 'value')} ({listed_values})"
            if listed_values
            else "nothing"
        )
        sentences.append(
            f"In {count(history['years'], 'year')} before the record, {which} went {side} "
            f"{exact(history['level'])}{unit}. Those years are taken to be like the record's. The "
            "PWME and the empirical figures ignore them."
        )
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
            f"The exceedances cluster, so they are weighed as {summary['effective_k']:,.0f} "
            "independent ones."
        )
    return sentences


def _censoring_sentences(summary: Summary, side: str, unit: str) -> list[str]:
    sentences = []
    if censored := summary["censored"]:
        sentences.append(
            f"Censored: {count(censored['values'], 'value')}, {censored['in_tail']:,} of them in "
            "the tail. Figures are for outcomes with no cap, and take the caps to be unrelated to "
            "them."
        )
    if truncated := summary["truncated"]:
        sentences.append(f"Truncated: {count(truncated['values'], 'value')}.")
        if truncated["floor"] is not None:
            sentences.append(
                f"Figures are for the outcomes {side} {exact(truncated['floor'])}{unit}, and the "
                "data say nothing of the rest."
            )
        if truncated["unused"]:
            sentences.append(
                f"That leaves {count(truncated['unused'], 'value')} unused: the risk set is empty "
                "between them and the others, so the Kaplan-Meier estimate is undefined there."
            )
    if sentences:
        sentences.append(
            "The tail's share, the body and so the mean allow for that, by the Kaplan-Meier "
            "estimate. The PWME and the empirical figures ignore it."
        )
    return [" ".join(sentences)] if sentences else []


def maxima_sentence(summary: Summary) -> str:
    blocks, kind = summary["maxima"], "maxima" if summary["tail"] == "upper" else "minima"
    source = f"The {summary['m']:,} values are taken as {kind}"
    if blocks["values"]:
        missing = f" ({blocks['missing']:,} more are missing)" if blocks["missing"] else ""
        source = f"From {blocks['values']:,} values{missing}, {summary['m']:,} {kind} were taken"
    return (
        f"{source}, one for each block of {blocks['block']}. All are fitted, by the generalized "
        "extreme value distribution (GEV)."
    )
