"""How the values were observed, as facts and in words."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

from .._ground.display import count, exact
from .._kinds.record import Record
from .._record.blocks import in_words
from .covariates import volatility_sentence, where_facts
from .figures import unit_suffix

Facts = dict[str, Any]
_BLOCK_FACTS = ("name", "values", "missing", "left_out", "worst_left_out")


def record_facts(data: Record) -> Facts:
    """Each is None for a record that it does not bear on."""
    sample, settings = data.sample, data.settings()
    blocks, (censored, entries) = sample.blocks, sample.marks
    facts: Facts = dict.fromkeys(("maxima", "censored", "truncated", "decluster"))
    facts |= {"covariates": data.changing and where_facts(data.changing)}
    facts |= {"volatility": sample.volatility}
    if blocks and sample.observed:
        block = in_words(blocks.name, sample.observed.per_year, sample.year_share)
        facts["maxima"] = {name: getattr(blocks, name) for name in _BLOCK_FACTS}
        facts["maxima"]["block"] = f"{block} ({blocks.season} only)" if blocks.season else block
    if censored is not None:
        facts["censored"] = {"values": int(censored.sum()), "in_tail": int(data.censored.sum())}
    if entries is not None:
        facts["truncated"] = {
            "values": int((entries > -math.inf).sum()),
            "floor": sample.sign * data.floor + 0.0,
            "unused": int((sample.costs < data.floor).sum()),
        }
    if seconds := settings["decluster_seconds"]:
        facts["decluster"] = {"hours": seconds / 3600, "chosen": settings["gap_chosen"]}
    return facts | {
        "history": sample.history and dataclasses.asdict(sample.history),
        "moved_to_history": sample.moved_to_history,
        "effective_k": data.k * data.worth if data.worth < 1 else None,
    }


def record_sentences(facts: Facts) -> list[str]:
    side, unit = "above" if facts["tail"] == "upper" else "below", unit_suffix(facts)
    sentences = _incomplete(facts, side, unit)
    if facts["covariates"]:
        sentences.append(facts["covariates"]["text"])
    if facts["volatility"]:
        sentences.append(volatility_sentence(facts))
    if past := facts["history"]:
        passed = "; ".join(map(exact, past["values"]))
        which = f"only {count(len(past['values']), 'value')} ({passed})" if passed else "nothing"
        sentences.append(
            f"In {count(past['years'], 'year')} before the record, {which} went {side} "
            f"{exact(past['level'])}{unit}. Those years are taken to be like the record's. The "
            "PWME and the empirical figures are blind to them."
        )
    if moved := facts["moved_to_history"]:
        sentences.append(
            f"Left out of the record: {count(moved, 'row')} that the history lists, so that "
            "nothing is counted twice."
        )
    if (events := facts["decluster"]) and events["chosen"]:
        hours = events["hours"]
        pause = count(hours / 24, "day") if hours % 24 == 0 else count(hours, "hour")
        sentences.append(f"A pause of over {pause} ends an event; that was chosen from the data.")
    if facts["effective_k"]:
        sentences.append(
            f"The exceedances cluster, so they are weighed as {facts['effective_k']:,.0f} "
            "independent ones."
        )
    return sentences


def _incomplete(facts: Facts, side: str, unit: str) -> list[str]:
    sentences = []
    if capped := facts["censored"]:
        sentences.append(
            f"Censored: {count(capped['values'], 'value')}, {capped['in_tail']:,} of them in the "
            "tail. Figures are for outcomes with no cap, and take the caps to be unrelated to them."
        )
    if cut := facts["truncated"]:
        sentences.append(f"Truncated: {count(cut['values'], 'value')}.")
        if cut["floor"] is not None:
            sentences.append(
                f"Figures are for the outcomes {side} {exact(cut['floor'])}{unit}, and the data "
                "say nothing of the rest."
            )
        if cut["unused"]:
            sentences.append(
                f"That leaves {count(cut['unused'], 'value')} unused, as no value leads from them "
                "to the others."
            )
    if sentences:
        sentences.append(
            "The tail's share, the body and so the mean allow for that, by the product-limit "
            "estimate. The PWME and the empirical figures are blind to it."
        )
    return [" ".join(sentences)] if sentences else []


def maxima_sentence(facts: Facts) -> str:
    found, kind = facts["maxima"], "maxima" if facts["tail"] == "upper" else "minima"
    source = f"The {facts['m']:,} values are taken as {kind}"
    if found["values"]:
        blank = f" ({found['missing']:,} more are missing)" if found["missing"] else ""
        source = f"From {found['values']:,} values{blank}, {facts['m']:,} {kind} were taken"
    return (
        f"{source}, one for each block of {found['block']}. All are fitted, by the generalized "
        "extreme value law."
    )
