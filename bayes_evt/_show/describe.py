"""A fit's facts in words and tables, for a terminal, a notebook or the report."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterable

from .._ground import display
from .._ground.display import exact, number, percent, printable
from .._kinds.recipe import KINDS
from .._maths.law import MEASURES
from .covariates import effect_sentences, effect_tables, life_sentence
from .figures import Facts, Table, by_measure, cells, header, named_rows, shown, unit_suffix
from .insurance import insurance_parts
from .record import maxima_sentence, record_sentences

WIDTH = 88


def risk_rows(facts: Facts, digits: int = 2) -> Table:
    rows = named_rows(by_measure(facts["risk"], MEASURES), digits, "pwme", "empirical")
    return [header(facts, "measure", "PWME", "empirical"), *rows]


def parameter_rows(facts: Facts, digits: int = 2) -> Table:
    labels = {"gamma": "shape, gamma", "g_s": "scale, g_s"}
    if facts["maxima"]:
        labels = {"location": "location", "scale": "scale", "gamma": "shape, gamma"}
    return [header(facts, "law" if facts["maxima"] else "tail", "PWME")] + [
        [
            label,
            *cells(facts["parameters"][name] | {"pwme": facts["baseline"][name]}, digits, "pwme"),
        ]
        for name, label in labels.items()
    ]


def return_level_rows(facts: Facts, digits: int = 2) -> Table:
    levels = [(f"{exact(row['period'])}-year", row) for row in facts["return_levels"]]
    return [header(facts, "return level", "PWME"), *named_rows(levels, digits, "pwme")]


def origin_sentence(facts: Facts) -> str:
    side, unit = "above" if facts["tail"] == "upper" else "below", unit_suffix(facts)
    text = (
        f"Of {facts['m']:,} values, {facts['k']:,} {KINDS[facts['basis']].beyond} {side} the "
        f"threshold {facts['threshold']:,.8g}{unit}."
    )
    if facts["maxima"]:
        text = maxima_sentence(facts)
    elif facts["covariates"] and facts["covariates"]["moving_threshold"]:
        text = (
            f"Of {facts['m']:,} values, {facts['k']:,} {KINDS[facts['basis']].beyond} {side} a "
            f"threshold that moves with the location, and here stands at {facts['threshold']:,.5g}"
            f"{unit}."
        )
    elif (step := facts["rounding"]) and abs(facts["threshold"] / step % 1 - 0.5) < 1e-6:
        text += f" It lies between two of their steps of {step:.3g}, as they are rounded."
    if facts["bound"] is not None:
        text += f" No outcome can go {side} {exact(facts['bound'])}{unit}"
        reached = facts["at_bound"]
        text += f", and {reached:,} reached it." if reached else "."
    return f"{text} Figures{', and so alpha,' * bool(facts['maxima'])} are per {facts['basis']}."


def observed_sentences(facts: Facts) -> list[str]:
    """What was taken for granted about how the values were observed."""
    return ([facts["observed"]["text"]] if facts["observed"] else []) + record_sentences(facts)


def cluster_sentences(facts: Facts) -> list[str]:
    index = facts.get("extremal_index")
    if not (index and (facts["effective_k"] or facts["decluster"])):
        return []
    median, span = cells(index, 1)
    return [
        f"The extremal index is {median} ({span}), by K-gaps with K = {index['K']:,}. One over it "
        "is the mean number of exceedances in a cluster."
    ]


def observed_by_name(parts: Iterable[tuple[object, Facts | None]]) -> list[str]:
    """The observed time of several groups or options, with those that are alike in one line."""
    names: dict[str, list[str]] = {}
    for name, observed in parts:
        if observed:
            names.setdefault(observed["text"], []).append(str(name))
    return [f"{', '.join(alike)}: {text}" for text, alike in names.items()]


def records_by_name(options: list[Facts]) -> list[str]:
    return [f"{row['option']}: {' '.join(row['record'])}" for row in options if row["record"]]


def observed_by_group(facts: Facts) -> list[str]:
    return observed_by_name((group["group"], group["observed"]) for group in facts["groups"])


def rate_sentence(facts: Facts) -> str:
    if facts["maxima"]:
        return (
            "The T-year level has a chance of 1/T of being passed in a year. A fit of exceedances "
            "counts every passing instead, so this is about its level for T - 0.5 years."
        )
    kind = KINDS[facts["basis"]].counted
    return (
        f"A year is taken to hold {display.count(facts['per_year'], 'observation')}, and so "
        f"{facts['exceedances_per_year']:.3g} {kind}."
    )


def next_outcomes(facts: Facts, n: int = 1) -> str:
    """With covariates they are not the record's next, but any at the stated ones."""
    if facts["covariates"]:
        return f"{'one' if n == 1 else f'any of {n:,}'} such {facts['basis']}{'s' * (n > 1)}"
    return f"the next {facts['basis']}" if n == 1 else f"any of the next {n:,} {facts['basis']}s"


def level_sentences(facts: Facts) -> list[str]:
    side = "above" if facts["tail"] == "upper" else "below"
    sentences = []
    for row in facts.get("levels", ()):
        subject = next_outcomes(facts, row["within"] or 1)
        risk = row["probability"]
        odds = f"{number(100 * risk, digits=2)}%" if 1e-6 < risk < 0.995 else display.chance(risk)
        event = "reaches the bound of" if row["level"] == facts["bound"] else f"is {side}"
        text = (
            f"The chance that {subject} {event} {exact(row['level'])}{unit_suffix(facts)} is "
            f"{odds if risk > 1e-6 else 'under 1 in a million'}."
        )
        if "during" in row:
            text = life_sentence(row, facts, odds if risk > 1e-6 else "under 1 in a million")
        elif "return_period" in row:
            text += " " + _period_sentence(row["return_period"], facts["prob"])
        sentences.append(text)
    return sentences


def _period_sentence(stats: Facts, prob: float) -> str:
    (text,) = shown([stats], 1)
    if stats["upper"] is not None:
        return f"It returns every {text['median']} years ({text['lower']} to {text['upper']})."
    if stats["lower"] is None:
        return "The tail almost surely ends before that."
    middle = "probably" if stats["median"] is None else "possibly"
    about = "" if stats["median"] is None else f"about {text['median']} years, and "
    return (
        f"Its return period is {about}at least {text['lower']} years with "
        f"{percent((1 + prob) / 2)} probability; the tail {middle} ends before that level."
    )


def baseline_sentences(facts: Facts) -> list[str]:
    baseline = facts["baseline"]
    if baseline["gamma"] is None or baseline["threshold"] == facts["threshold"] or facts["maxima"]:
        return []
    return [
        f"The PWME, and so its g_s, uses the worst tenth: {baseline['k']:,} values beyond "
        f"{baseline['threshold']:,.8g}."
    ]


def glossary(facts: Facts) -> list[tuple[str, str]]:
    worst = f"the worst {percent(facts['risk'][0]['alpha'])}"
    side = "excess over" if facts["tail"] == "upper" else "shortfall below"
    return [
        ("VaR", f"the level where {worst} of {facts['basis']}s begin"),
        ("CVaR", f"the average of {worst}"),
        ("rho", f"the {side} the mean in {worst}, averaged over all {facts['basis']}s"),
        ("PWME", "a point estimate by probability-weighted moments, as a baseline"),
        ("empirical", "the figure read off the data, with no model"),
        ("gamma", "below 0 the tail has an end; above 0 it is heavy"),
    ]


def sampler_sentence(facts: Facts) -> str:
    found, total = facts["diagnostics"], facts["draws"] * facts["chains"]
    if facts["sampler"] == "direct":
        return f"Model {facts['model']}, {total:,} independent draws."
    source = f"Model {facts['model']}, {total:,} NUTS draws"
    if facts["sampler"] == "own":
        source = f"Your own model, {total:,} draws of gamma and g_s"
    diverged = "divergences not known"
    if found["divergences"] is not None:
        diverged = display.count(found["divergences"], "divergence")
    return (
        f"{source}: R-hat {number(found['r_hat'], digits=4)}, bulk ESS "
        f"{number(found['ess_bulk'])}, {diverged}."
    )


def title(facts: Facts) -> str:
    name = f" of {facts['name']}" if facts["name"] else ""
    units = f" ({facts['units']})" if facts["units"] else ""
    return f"{facts['tail'].capitalize()}-tail risk{name}{units}"


def wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(
        printable(text),
        WIDTH,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def warning_text(notice: dict[str, str]) -> str:
    return wrap(f"Warning [{notice['code']}]: {notice['message']}", "  ")


def as_text(facts: Facts, with_warnings: bool = False) -> str:
    parts = [
        "\n".join(
            [
                printable(title(facts)),
                *map(wrap, [origin_sentence(facts), *observed_sentences(facts)]),
            ]
        ),
        display.table(risk_rows(facts)),
        "\n".join([display.table(parameter_rows(facts)), *map(wrap, baseline_sentences(facts))]),
    ]
    if facts["covariates"]:
        effects = [*map(display.table, effect_tables(facts)), *map(wrap, effect_sentences(facts))]
        parts.append("\n".join(effects))
    if "return_levels" in facts:
        parts.append(f"{display.table(return_level_rows(facts))}\n{wrap(rate_sentence(facts))}")
    text, tables = insurance_parts(facts)
    parts += map(display.table, tables)
    parts += map(wrap, [*text, *level_sentences(facts), *cluster_sentences(facts)])
    return _finish(parts, facts, with_warnings)


def _finish(parts: list[str], facts: Facts, with_warnings: bool) -> str:
    parts.append("\n".join(f"{term:<10} {meaning}" for term, meaning in glossary(facts)))
    parts.append(wrap(sampler_sentence(facts)))
    if with_warnings:
        parts += map(warning_text, facts["warnings"])
    return "\n\n".join(parts)


def html_table(rows: Table) -> str:
    def row(texts: list[str], tag: str) -> str:
        return "".join(f"<{tag}>{html.escape(printable(cell))}</{tag}>" for cell in texts)

    body = "".join(f"<tr>{row(texts, 'td')}</tr>" for texts in rows[1:])
    return f"<table><thead><tr>{row(rows[0], 'th')}</tr></thead><tbody>{body}</tbody></table>"


def html_block(lead: list[str], tables: list[Table], notices: list[dict[str, str]]) -> str:
    def paragraphs(texts: list[str]) -> str:
        return "".join(f"<p>{html.escape(printable(text))}</p>" for text in texts)

    after = [f"Warning [{notice['code']}]: {notice['message']}" for notice in notices]
    body = paragraphs(lead) + "".join(map(html_table, tables)) + paragraphs(after)
    # The classes stop a notebook from reading dollar signs in a name as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def as_html(facts: Facts) -> str:
    lead = [f"{title(facts)}. {origin_sentence(facts)} {sampler_sentence(facts)}"]
    lead, tables = lead + observed_sentences(facts), [risk_rows(facts), parameter_rows(facts)]
    if facts["covariates"]:
        lead, tables = lead + effect_sentences(facts), tables + effect_tables(facts)
    return html_block(lead, tables, facts["warnings"])


def group_rows(facts: Facts, measure: str = "CVaR") -> Table:
    """One measure for each group of a pooled fit."""
    rows = [[facts["by"], "measure", "m", "k", *header(facts, "", "PWME", "empirical")[1:]]]
    for group in facts["groups"]:
        own = risk_rows(facts | group)[1 + MEASURES.index(measure) :: len(MEASURES)]
        counts = f"{group['m']:,}", f"{group['k']:,}"
        rows += [[str(group["group"]), name, *counts, *figures] for name, *figures in own]
    return rows


def pooled_sentence(facts: Facts) -> str:
    median, span = cells(facts["parameters"]["gamma_centre"], 2)
    return (
        f"{len(facts['groups']):,} groups share what they know about the tail's shape. A typical "
        f"group's gamma is {median} ({span}). Figures are per {facts['basis']}."
    )


def pooled_text(facts: Facts, with_warnings: bool = False) -> str:
    parts = [
        "\n".join(
            [
                printable(title(facts)),
                *map(wrap, [pooled_sentence(facts), *observed_by_group(facts)]),
            ]
        )
    ]
    parts += [display.table(group_rows(facts, measure), left=2) for measure in MEASURES]
    return _finish(parts, facts | facts["groups"][0], with_warnings)
