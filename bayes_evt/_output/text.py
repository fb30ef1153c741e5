"""A fit's summary in sentences and tables, for a terminal, a notebook or the report."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable

from .._data.exceedances import NOUNS
from .._models.tail_distribution import MEASURES
from .._utils import formatting
from .._utils.formatting import exact, number, percent, printable
from .._utils.html_views import html_view
from .table_cells import (
    Summary,
    Table,
    by_measure,
    cells,
    format_figures,
    header,
    in_percent,
    named_rows,
    percent_span,
    threshold_text,
    unit_suffix,
)
from .text_covariates import (
    design_life_sentence,
    effect_sentences,
    effect_tables,
    volatility_sentence,
)
from .text_insurance import insurance_parts
from .text_observation import maxima_sentence, observation_sentences
from .text_pooled import maxima_by_group_sentences, member_sentences, names, pooling_sentences

WIDTH = 88


def risk_rows(summary: Summary, digits: int = 2) -> Table:
    rows = named_rows(by_measure(summary["risk"], MEASURES), digits, "pwme", "empirical")
    return [header(summary, "measure", "PWME", "empirical"), *rows]


def parameter_rows(summary: Summary, digits: int = 2) -> Table:
    family, labels = "GPD", {"gamma": "shape, gamma", "g_s": "scale, g_s"}
    if summary["maxima"]:
        family, labels = "GEV", {"location": "location", "scale": "scale", "gamma": "shape, gamma"}
    rows = [header(summary, family, "PWME")]
    for name, label in labels.items():
        figures = summary["parameters"][name] | {"pwme": summary["baseline"][name]}
        rows.append([label, *cells(figures, digits, "pwme")])
    return rows


def return_level_rows(summary: Summary, digits: int = 2) -> Table:
    levels = [(f"{exact(row['period'])}-year", row) for row in summary["return_levels"]]
    return [header(summary, "return level", "PWME"), *named_rows(levels, digits, "pwme")]


def fitted_values_sentence(summary: Summary) -> str:
    """Which values were fitted, and what one outcome is."""
    side, unit = "above" if summary["tail"] == "upper" else "below", unit_suffix(summary)
    beyond = NOUNS[summary["basis"]].beyond
    counts = f"Of {summary['m']:,} values, {summary['k']:,} {beyond} {side}"
    threshold = threshold_text(summary["threshold"], summary)
    text = f"{counts} the threshold {threshold}{unit}."
    if summary["maxima"]:
        text = maxima_sentence(summary)
    elif summary["covariates"] and summary["covariates"]["moving_threshold"]:
        text = (
            f"{counts} a threshold that moves with the covariates, and here stands at "
            f"{threshold}{unit}."
        )
    elif (step := summary["rounding"]) and abs(summary["threshold"] / step % 1 - 0.5) < 1e-6:
        text += f" It lies between two of their steps of {step:.3g}, as they are rounded."
    if summary["bound"] is not None:
        text += f" No outcome can go {side} {exact(summary['bound'])}{unit}"
        reached = summary["at_bound"]
        text += f", and {reached:,} reached it." if reached else "."
    subject = "Figures, and so alpha," if summary["maxima"] else "Figures"
    return f"{text} {subject} are per {summary['basis']}."


def observed_sentences(summary: Summary) -> list[str]:
    """What was assumed about how the values were observed."""
    observed_time = [summary["observed"]["text"]] if summary["observed"] else []
    return _pooling_sentences(summary) + observed_time + observation_sentences(summary)


def _pooling_sentences(summary: Summary) -> list[str]:
    return member_sentences(summary["pooling"]) if "pooling" in summary else []


def condition_sentences(summary: Summary) -> list[str]:
    """Those of `observed_sentences` that say for which time or covariates the figures hold."""
    sentences = [summary[key]["text"] for key in ("observed", "covariates") if summary[key]]
    sentences = _pooling_sentences(summary) + sentences
    return [*sentences, volatility_sentence(summary)] if summary["volatility"] else sentences


def cluster_sentences(summary: Summary) -> list[str]:
    index = summary.get("extremal_index")
    if not (index and (summary["effective_k"] or summary["decluster"])):
        return []
    median, span = cells(index, 1)
    return [
        f"The extremal index is {median} ({span}), by K-gaps with K = {index['K']:,}. One over it "
        "is the mean number of exceedances in a cluster."
    ]


def observed_by_name(parts: Iterable[tuple[object, Summary | None]]) -> list[str]:
    """The observed time of several groups or options, with those that are alike in one line."""
    names_by_text: dict[str, list[str]] = {}
    for name, observed in parts:
        if observed:
            names_by_text.setdefault(observed["text"], []).append(str(name))
    return [f"{', '.join(alike)}: {text}" for text, alike in names_by_text.items()]


def observation_sentences_by_option(options: list[Summary]) -> list[str]:
    """For each option, how its data were observed: maxima, censoring, covariates and so on."""
    return [f"{row['option']}: {' '.join(row['record'])}" for row in options if row["record"]]


def _by_group(summary: Summary, sentences: Callable[[Summary], list[str]]) -> list[str]:
    """Each sentence once, after the names of the groups that it holds for."""
    labels_by_text: dict[str, list[object]] = {}
    for group in summary["groups"]:
        for text in sentences(summary | group):
            labels_by_text.setdefault(text, []).append(group["group"])
    total = len(summary["groups"])
    return [
        f"{'Every group' if len(labels) == total else names(labels, total)}: {text}"
        for text, labels in labels_by_text.items()
    ]


def covariate_values_by_group(summary: Summary) -> list[str]:
    return _by_group(summary, lambda one: [one["covariates"]["text"]] if one["covariates"] else [])


def observed_by_group(summary: Summary) -> list[str]:
    """How each group's values were observed. The table gives the number of maxima."""

    def sentences(group: Summary) -> list[str]:
        observed = group["observed"]
        is_plain = observed and group["maxima"] and (observed["missing"] or 0) < 1e-9
        time = [observed["text"]] if observed and not is_plain else []
        if group["bound"] is not None:
            side = "above" if group["tail"] == "upper" else "below"
            time.append(f"No outcome can go {side} {exact(group['bound'])}{unit_suffix(group)}.")
        return time + observation_sentences(group)

    return maxima_by_group_sentences(summary) + _by_group(summary, sentences)


def rate_sentence(summary: Summary) -> str:
    """How a return period relates to the observations."""
    if summary["maxima"]:
        return (
            "The T-year level has a chance of 1/T of being exceeded in a year. A peaks over "
            "threshold fit counts every exceedance instead, so this is about its level for "
            "T - 0.5 years."
        )
    kind = NOUNS[summary["basis"]].counted
    return (
        f"A year is taken to hold {formatting.count(summary['per_year'], 'observation')}, and so "
        f"{summary['exceedances_per_year']:.3g} {kind}."
    )


def next_outcomes(summary: Summary, n: int = 1) -> str:
    """A phrase for n future outcomes. With covariates, they are any at the stated values."""
    if summary["covariates"]:
        return f"{'one' if n == 1 else f'any of {n:,}'} such {summary['basis']}{'s' * (n > 1)}"
    return (
        f"the next {summary['basis']}" if n == 1 else f"any of the next {n:,} {summary['basis']}s"
    )


def level_sentences(summary: Summary) -> list[str]:
    """The probability of exceeding each requested level, and its return period."""
    side = "above" if summary["tail"] == "upper" else "below"
    sentences = []
    for row in summary.get("levels", ()):
        subject = next_outcomes(summary, row["within"] or 1)
        probability = row["probability"]
        if probability <= 1e-6:
            chance_text = "under 1 in a million"
        elif probability < 0.995:
            chance_text = f"{number(100 * probability, digits=2)}%"
        else:
            chance_text = formatting.chance(probability)
        event = "reaches the bound of" if row["level"] == summary["bound"] else f"is {side}"
        text = (
            f"The chance that {subject} {event} {exact(row['level'])}{unit_suffix(summary)} is "
            f"{chance_text}{_chance_interval(row, summary)}."
        )
        if "during" in row:
            text = design_life_sentence(row, summary, chance_text)
        elif "return_period" in row:
            text += " " + _period_sentence(row["return_period"], summary["prob"])
        sentences.append(text)
    return sentences


def _chance_interval(row: Summary, summary: Summary) -> str:
    """The credible interval of one outcome's chance of passing a level, if it says anything."""
    figures = row.get("tail_probability")
    if not figures or figures["lower"] == figures["upper"] == row["probability"]:
        return ""
    span = f"{percent(summary['prob'])} credible interval {percent_span(figures)}"
    if row["within"] == 1:
        return f" (the posterior mean; {span})"
    return f" (for any one {summary['basis']}, {span})"


def _period_sentence(stats: Summary, prob: float) -> str:
    (text,) = format_figures([stats], 1)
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


def baseline_sentences(summary: Summary) -> list[str]:
    """A note on the PWME's threshold, where it differs from the fit's."""
    baseline = summary["baseline"]
    if (
        baseline["gamma"] is None
        or baseline["threshold"] == summary["threshold"]
        or summary["maxima"]
    ):
        return []
    return [
        f"The PWME, and so its g_s, uses the worst tenth: {baseline['k']:,} values beyond "
        f"{threshold_text(baseline['threshold'], summary)}."
    ]


def glossary(summary: Summary) -> list[tuple[str, str]]:
    worst = f"the worst {percent(summary['risk'][0]['alpha'])}"
    side = "excess over" if summary["tail"] == "upper" else "shortfall below"
    family = ("GPD", "the generalized Pareto distribution, fitted beyond the threshold")
    if summary["maxima"]:
        family = ("GEV", "the generalized extreme value distribution, fitted to block extremes")
    return [
        ("VaR", f"value at risk: where {worst} of {summary['basis']}s begin"),
        ("CVaR", f"expected shortfall: the average of {worst}"),
        ("rho", f"the {side} the mean in {worst}, averaged over all {summary['basis']}s"),
        ("PWME", "a point estimate by probability-weighted moments, as a baseline"),
        ("empirical", "the figure read off the data, with no model"),
        family,
        ("gamma", "the shape: below 0 the tail has an end; above 0 it is heavy"),
    ]


def sampler_sentence(summary: Summary) -> str:
    return " ".join([_draws_sentence(summary), *prior_sentences(summary)])


def prior_sentences(summary: Summary) -> list[str]:
    """Each distribution that the user gave as a prior, as it was used."""
    sentences = []
    for name, prior in summary["priors"].items():
        is_zero = abs(prior["median"]) < 1e-4 * (prior["upper"] - prior["lower"])
        median, span = cells(prior | {"median": 0.0} if is_zero else prior, 2)
        cut = f"{100 * prior['cut']:.3g}% of its mass lay outside the range of {name}"
        sentences.append(
            f"The prior on {name} is {prior['distribution']}: {median} ({span})."
            + f" It was truncated, as {cut}." * (prior["cut"] >= 1e-6)
        )
    if summary.get("covariates") and {"g_s", "location", "scale"} & set(summary["priors"]):
        sentences.append("The priors hold at the covariates' means.")
    return sentences


def _draws_sentence(summary: Summary) -> str:
    convergence, total = summary["diagnostics"], summary["draws"] * summary["chains"]
    if summary["sampler"] == "direct":
        return f"Model {summary['model']}, {total:,} independent draws."
    source = f"Model {summary['model']}, {total:,} NUTS draws"
    if summary["sampler"] == "own":
        source = f"Your own model, {total:,} draws of gamma and g_s"
    diverged = "divergences not known"
    if convergence["divergences"] is not None:
        diverged = formatting.count(convergence["divergences"], "divergence")
    return (
        f"{source}: R-hat {number(convergence['r_hat'], digits=4)}, bulk ESS "
        f"{number(convergence['ess_bulk'])}, {diverged}."
    )


def title(summary: Summary) -> str:
    name = f" of {summary['name']}" if summary["name"] else ""
    units = f" ({summary['units']})" if summary["units"] else ""
    return f"{summary['tail'].capitalize()}-tail risk{name}{units}"


def wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(
        printable(text),
        WIDTH,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def warning_sentence(notice: dict[str, str]) -> str:
    return f"Warning [{notice['code']}]: {notice['message']}"


def warning_text(notice: dict[str, str]) -> str:
    return wrap(warning_sentence(notice), "  ")


def as_text(summary: Summary, with_warnings: bool = False) -> str:
    parts = [
        "\n".join(
            [
                printable(title(summary)),
                *map(wrap, [fitted_values_sentence(summary), *observed_sentences(summary)]),
            ]
        ),
        formatting.table(risk_rows(summary)),
        "\n".join(
            [formatting.table(parameter_rows(summary)), *map(wrap, baseline_sentences(summary))]
        ),
    ]
    if summary["covariates"]:
        effects = [
            *map(formatting.table, effect_tables(summary)),
            *map(wrap, effect_sentences(summary)),
        ]
        parts.append("\n".join(effects))
    if "return_levels" in summary:
        parts.append(
            f"{formatting.table(return_level_rows(summary))}\n{wrap(rate_sentence(summary))}"
        )
    text, tables = insurance_parts(summary)
    parts += map(formatting.table, tables)
    parts += map(wrap, [*text, *level_sentences(summary), *cluster_sentences(summary)])
    return _join_with_footer(parts, summary, with_warnings)


def _join_with_footer(parts: list[str], summary: Summary, with_warnings: bool) -> str:
    """Join the parts of a text summary, and add the glossary, the sampler and the warnings."""
    parts.append("\n".join(f"{term:<10} {meaning}" for term, meaning in glossary(summary)))
    parts.append(wrap(sampler_sentence(summary)))
    if with_warnings:
        parts += map(warning_text, summary["warnings"])
    return "\n\n".join(parts)


def as_html(summary: Summary) -> str:
    lead = [f"{title(summary)}. {fitted_values_sentence(summary)}"]
    lead, tables = lead + observed_sentences(summary), [risk_rows(summary), parameter_rows(summary)]
    if summary["covariates"]:
        lead, tables = lead + effect_sentences(summary), tables + effect_tables(summary)
    lead.append(sampler_sentence(summary))
    return html_view(lead, tables, map(warning_sentence, summary["warnings"]))


def group_rows(summary: Summary, measure: str = "CVaR") -> Table:
    """One measure for each group of a pooled fit."""
    rows = [[summary["by"], "measure", "m", "k", *header(summary, "", "PWME", "empirical")[1:]]]
    for group in summary["groups"]:
        measure_rows = risk_rows(summary | group)[1 + MEASURES.index(measure) :: len(MEASURES)]
        counts = f"{group['m']:,}", f"{group['k']:,}"
        rows += [[str(group["group"]), name, *counts, *figures] for name, *figures in measure_rows]
    return rows


def requested_group_tables(summary: Summary) -> list[Table]:
    """For a pooled fit, the tables of return levels and of tail probabilities, if requested."""
    return_levels = [[summary["by"], *header(summary, "return level", "PWME")]]
    chances = [[summary["by"], *header(summary, "chance (%) of passing", "empirical")]]
    for group in summary["groups"]:
        label = str(group["group"])
        if "return_levels" in group:
            return_levels += [[label, *row] for row in return_level_rows(summary | group)[1:]]
        for row in group.get("levels", ()):
            figures = ["", "", ""]
            if row["tail_probability"]:
                figures = cells(in_percent(row["tail_probability"]), 1, "empirical")
            chances.append([label, f"{exact(row['level'])}{unit_suffix(summary)}", *figures])
    return [table for table in (return_levels, chances) if len(table) > 1]


def _pooled_lead(summary: Summary) -> list[str]:
    sharing, *others = pooling_sentences(summary)
    return [f"{sharing} Figures are per {summary['basis']}.", *others, *observed_by_group(summary)]


def pooled_text(summary: Summary, with_warnings: bool = False) -> str:
    parts = ["\n".join([printable(title(summary)), *map(wrap, _pooled_lead(summary))])]
    tables = requested_group_tables(summary) + [group_rows(summary, name) for name in MEASURES]
    parts += [formatting.table(table, left=2) for table in tables]
    if summary["covariates"]:
        effects = map(formatting.table, effect_tables(summary))
        parts.append("\n".join([*effects, *map(wrap, effect_sentences(summary))]))
    return _join_with_footer(parts, summary | summary["groups"][0], with_warnings)


def pooled_html(summary: Summary) -> str:
    first, *lead = _pooled_lead(summary)
    lead, tables = [f"{title(summary)}. {first}", *lead], [group_rows(summary)]
    if summary["covariates"]:
        lead, tables = lead + effect_sentences(summary), tables + effect_tables(summary)
    return html_view(lead, tables, map(warning_sentence, summary["warnings"]))
