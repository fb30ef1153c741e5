"""Covariates and volatility: their part of the summary, and its sentences and tables."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .._data.covariates import season_in_words
from .._diagnostics.covariates import elpd_gains, known_elpd_gains
from .._diagnostics.sensitivity import is_group
from .._models.nonstationary import Nonstationary
from .._risk.covariate_effects import seasonal_cycles, values_sentence
from .._sampling.posterior import Posterior
from .._utils.arrays import Array
from .._utils.formatting import chance, exact, number, percent
from .._utils.quantiles import STATS, interval
from ..plots._labels import covariate_label
from .table_cells import Summary, Table, cells, header, unit_suffix

_SUBJECTS = {
    "location": "location",
    "scale": "scale",
    "rate": "odds of an exceedance",
    "scaling": "size of every outcome",
}


def covariate_values_summary(data: Nonstationary) -> Summary:
    """The formulas, and the covariate values that the results are for."""
    covariates = data.design.covariates
    fixed_values = covariates.fixed_values(data.at)
    return {
        "formulas": data.design.formulas,
        "at": {covariate_label(name): value for name, value in fixed_values.items()},
        "averaged": [
            covariate_label(name) for name in covariates.columns if name not in fixed_values
        ],
        "moving_threshold": data.has_sloping_threshold,
        "waves": data.design.n_harmonics,
        "in_history": _in_history(data) if data.sample.history else None,
        "text": values_sentence(data),
    }


def _in_history(data: Nonstationary) -> Summary:
    """What each covariate is taken to have been in the historical years."""
    covariates = data.design.covariates
    others = (name for name in covariates.columns if name not in covariates.clocks)
    return {"by_year": list(covariates.clocks), "as_in_record": [*map(covariate_label, others)]}


def covariate_summary(posterior: Posterior, prob: float, may_refit: bool) -> Summary:
    """The above, with the effects, the seasonal amplitudes and the LOO comparisons."""
    data: Nonstationary = posterior.data.nonstationary
    effects = [
        {"name": name, "part": part, "column": column, "per": _effect_unit(data, column)}
        | interval(posterior.draws[name], prob)
        | {"prob_positive": float(np.mean(posterior.draws[name] > 0))}
        | {"percent": _percent(posterior.draws[name], prob) if part == "scaling" else None}
        for part, part_effects in data.effects.items()
        for name, column in zip(part_effects.names, data.design.names[part], strict=True)
    ]
    seasons = [
        {"part": part, "peak": swing.peak} | interval(swing.draws, prob)
        for part, swing in seasonal_cycles(posterior).items()
    ]
    gains = None
    if not is_group(posterior):  # whose refits would not be pooled
        gains = elpd_gains(posterior) if may_refit else known_elpd_gains(posterior)
    loo = (
        None
        if gains is None
        else [
            {"covariate": covariate_label(name), "verdict": gain.verdict} | gain._asdict()
            for name, gain in gains.items()
        ]
    )
    return covariate_values_summary(data) | {"effects": effects, "seasons": seasons, "loo": loo}


def _percent(coefficients: Array, prob: float) -> Summary:
    """The change for one unit of a covariate, 100 (exp(c) - 1)."""
    with np.errstate(over="ignore"):
        return {key: 100 * float(np.expm1(c)) for key, c in interval(coefficients, prob).items()}


def _effect_unit(data: Nonstationary, column: str) -> str:
    """What an effect is measured per, or against which category."""
    if column in data.design.covariates.clocks:
        return "a year"
    if "[T." in column and ":" not in column:
        categories = data.design.covariates.columns.get(column.partition("[T.")[0])
        return f"against {'the first label' if categories is None else min(categories)}"
    return "per unit"


def _effect_cells(row: Summary, units: str | None) -> list[str]:
    """The median and the interval, in words. A scaling, or a modest log, is a percentage."""
    stats, unit = {key: row[key] for key in STATS}, f" {units or ''}".rstrip()
    if row["percent"] and None not in row["percent"].values():
        stats, unit = row["percent"], "%"
    elif row["part"] != "location":
        unit = " in its log"
        if max(map(abs, stats.values())) < 3:
            stats, unit = {key: 100 * float(np.expm1(x)) for key, x in stats.items()}, "%"
    elif units == "m" and max(map(abs, stats.values())) < 0.02:
        stats, unit = {key: 1000 * x for key, x in stats.items()}, " mm"
    median, span = cells(stats, 1)
    return [f"{'+' * (stats['median'] > 0)}{median}{unit} {row['per']}", span]


def _is_harmonic(row: Summary) -> bool:
    return bool(re.fullmatch(r"(season|harmonics\(\d+\))\[(sin|cos)\d*\]", row["column"]))


def effect_tables(summary: Summary) -> list[Table]:
    """The table of effects, if any. Single harmonics are left out: a sentence gives their sum."""
    rows = [
        [f"{row['column']} on the {_SUBJECTS[row['part']]}", *_effect_cells(row, summary["units"])]
        for row in summary["covariates"]["effects"]
        if not _is_harmonic(row)
    ]
    return [[header(summary, "effect"), *rows]] if rows else []


def trend_sentences(summary: Summary) -> list[str]:
    sentences = []
    for row in (summary["covariates"] or {}).get("effects", ()):
        if row["per"] == "a year":
            (size, span), rising = _effect_cells(row, summary["units"]), row["prob_positive"]
            sentences.append(
                f"The {_SUBJECTS[row['part']]} changes by {size} ({span}). The chance that it is "
                f"{'rising' if rising >= 0.5 else 'falling'} is {chance(max(rising, 1 - rising))}."
            )
        elif row["part"] == "scaling" and not _is_harmonic(row):
            size, span = _effect_cells(row, summary["units"])
            sentences.append(
                f"With {row['column']}, the {_SUBJECTS['scaling']} changes by {size} ({span})."
            )
    return sentences


def effect_sentences(summary: Summary) -> list[str]:
    sentences, covariates = trend_sentences(summary), summary["covariates"]
    for row in covariates["seasons"]:
        stats: dict[str, Any] = {key: row[key] for key in STATS}
        if row["part"] == "location":
            median, span = cells(stats, 1)
            size = f"{median}{unit_suffix(summary)} ({span}) beyond"
        else:
            median, span = cells({key: float(np.exp(x)) for key, x in stats.items()}, 1)
            size = f"{median} times ({span})"
        sentences.append(
            f"The season takes the {_SUBJECTS[row['part']]} furthest in "
            f"{season_in_words(row['peak'])}, to {size} the mildest."
        )
    if covariates["waves"] > 1:
        sentences.append(
            f"It is a sum of {covariates['waves']} harmonics, a number chosen from the data."
        )
    if "pooling" in summary or "groups" in summary:
        return [*sentences, "Each effect is one for all the groups."]
    if covariates["loo"] is None:
        return [
            *sentences,
            "To see whether each covariate helps to predict (LOO), call to_dict() and print the "
            "fit again, or write its report. That refits the model once without each.",
        ]
    verdicts = (
        f"{row['covariate']} {row['verdict']} ({row['elpd']:+,.1f}, standard error "
        f"{row['error']:,.1f})"
        for row in covariates["loo"]
    )
    return [
        *sentences,
        "In predicting each value from the rest (LOO), against the same fit without it, "
        f"{'; '.join(verdicts)}.",
    ]


def volatility_sentence(summary: Summary) -> str:
    volatility, unit = summary["volatility"], unit_suffix(summary)
    sizes = f"{number(volatility['next'])}{unit}, against a typical {number(volatility['typical'])}"
    if volatility["filter"] == "garch":
        source, ignored_error = "that GARCH(1, 1) gives for it", "The filter's own uncertainty"
    else:
        source, ignored_error = "that was given for it", "Any error in the scales"
        if not volatility["next_given"]:
            source = "of the last value, as none was given for it"
    last = f", after {volatility['after']}" if volatility.get("after") else ""
    return (
        f"Figures are for the next step{last}. Each value was rescaled to the volatility {source}: "
        f"{sizes}. The threshold and the baselines are of those values. {ignored_error} is left "
        "out of the intervals."
    )


def design_life_sentence(row: Summary, summary: Summary, chance_text: str) -> str:
    """The probability of at least one exceedance during a span of years."""
    (first, last), side = row["during"], "above" if summary["tail"] == "upper" else "below"
    span = " to ".join(f"{number(100 * row[end], digits=2)}%" for end in ("lower", "upper"))
    fixed = [
        name for name in (summary["covariates"] or {}).get("at", ()) if name not in row["moving"]
    ]
    assumption = "The tail is taken to stay as it is."
    if row["moving"]:
        assumption = f"The trend in {' and '.join(row['moving'])} is taken to go on."
        if fixed:
            assumption += f" Held as above: {', '.join(fixed)}."
    return (
        f"The chance of going {side} {exact(row['level'])}{unit_suffix(summary)} at least "
        f"once in the {last - first + 1:,} years from {first} to {last} is {chance_text} "
        f"(the posterior mean; {percent(summary['prob'])} credible interval {span}). {assumption}"
    )
